"""One self-contained HTML page."""

import base64
from collections.abc import Sequence

import jinja2

from lbsa.reporting.blocks import Block, Figure, Part
from lbsa.reporting.numbers import as_text
from lbsa.reporting.style import to_svg


def _data_address(figure: Figure) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(to_svg(figure)).decode()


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
