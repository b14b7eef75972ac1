"""What every report owes its readers."""

import base64
import html
import re
from unittest.mock import patch

from tests.conftest import ROOT


def named_in(page):
    """The name of each figure of a page, or None where it has none."""
    found = [re.search(r'"name"[^>]*>(.*?)<', x) for x in re.findall("<figure>.*?</figure>", page)]
    return [name and html.unescape(name[1]) for name in found]


def assert_every_figure_is_offered(result, page="report.html"):
    """Each figure of the page has a name of its own in `plots`, and the last draws the same."""
    from lbsa.reporting.blocks import Figure
    from lbsa.reporting.style import to_svg

    text = (result.path / page).read_text("utf-8")
    names, plots = named_in(text), result.plots
    assert len(set(names)) == len(names) == text.count("<img") > 0
    assert set(names) <= set(plots)
    listed = (ROOT / "docs/plots.md").read_text("utf-8")
    assert [x for x in plots if f"`{x}`" not in listed and "_lengths" not in x] == []
    assert "`" not in text and not re.search(r"[>( ]-0(\.0*)?[<) %]", text)
    shown = re.findall(r"base64,([^\"]*)", text)[-1]
    with patch("lbsa.reporting.report.marks_of", return_value=""):  # a mark moves the ticks
        drawn = to_svg(Figure(lambda: result.plot(names[-1]), ""))
    labels = [re.findall(rb"<!-- (.*?) -->", svg) for svg in (base64.b64decode(shown), drawn)]
    assert labels[0] and labels[0] == labels[1]
