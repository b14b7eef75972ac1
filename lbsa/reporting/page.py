"""One self-contained HTML page."""

import base64
from collections.abc import Sequence

import jinja2

from lbsa.reporting.blocks import Block, Figure, Part, Picture
from lbsa.reporting.numbers import as_text


def to_svg(figure: Figure) -> bytes:
    """A figure's picture. A page with none from matplotlib does not import it."""
    from lbsa.reporting import style

    return style.to_svg(figure)


def _data_address(figure: Figure | Picture) -> str:
    svg = figure.svg if isinstance(figure, Picture) else to_svg(figure)
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()


def render_page(title: str, subtitle: str, lead: Sequence[Block], parts: Sequence[Part]) -> str:
    """The HTML of a page: `lead` under the title, then the parts with links to each."""
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("lbsa.reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(
        kind=lambda block: type(block).__name__, as_text=as_text, data_address=_data_address
    )
    shown = [part for part in parts if part.blocks]
    return templates.get_template("page.html").render(
        title=title, subtitle=subtitle, lead=lead, parts=shown
    )
