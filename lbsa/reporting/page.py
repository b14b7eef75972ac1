"""One self-contained HTML page, or a piece of one for a notebook."""

import base64
import functools
import re
from collections.abc import Iterable, Sequence

import jinja2
from markupsafe import Markup, escape

from lbsa.reporting.blocks import Block, Figure, Part, Picture
from lbsa.reporting.numbers import as_text, tone_of


def to_svg(figure: Figure) -> bytes:
    """A figure's picture. A page with none from matplotlib does not import it."""
    if figure.sketch:
        return figure.sketch()
    from lbsa.reporting import style

    return style.to_svg(figure)


def _data_address(figure: Figure | Picture) -> str:
    svg = figure.svg if isinstance(figure, Picture) else to_svg(figure)
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()


def _prose(text: str) -> Markup:
    """Escaped text, with whatever stands between backticks set as code."""
    return Markup(re.sub(r"`([^`\n]+)`", r"<code>\1</code>", str(escape(text))))


def _cell_text(text: str, is_number: bool) -> Markup:
    """A number may break only before its interval."""
    if not (is_number and text):
        return _prose(text)
    return Markup(" ").join(Markup("<span>%s</span>") % x for x in re.split(r" (?=\()", text))


def _cell_class(text: str, is_number: bool) -> Markup:
    names = " ".join(filter(None, ("number" * is_number, tone_of(text))))
    return Markup(f' class="{names}"' * bool(names))


@functools.cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("lbsa.reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(
        kind=lambda block: type(block).__name__,
        as_text=as_text,
        data_address=_data_address,
        prose=_prose,
        cell_text=_cell_text,
        cell_class=_cell_class,
    )
    return templates


def render_page(title: str, subtitle: str, lead: Sequence[Block], parts: Sequence[Part]) -> str:
    """The HTML of a page: `lead` under the title, then the parts with links to each."""
    shown = [part for part in parts if part.blocks]
    page = _templates().get_template("page.html")
    return page.render(title=title, subtitle=subtitle, lead=lead, parts=shown)


def render_card(title: str, blocks: Iterable[Block]) -> str:
    """HTML to go inside another page. Its styles reach nothing else there."""
    return _templates().get_template("card.html").render(title=title, blocks=list(blocks))
