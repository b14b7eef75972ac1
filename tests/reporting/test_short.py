import subprocess
import sys
from xml.etree import ElementTree

import pandas as pd
import pytest

from lbsa.reporting.sketch import Graph, sketch, ticks
from tests.conftest import ROOT


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ((0, 0.47, 6), [0, 0.1, 0.2, 0.3, 0.4]),
        ((1956.3, 2015.7, 4), [1960, 1980, 2000]),
        ((2009.3, 2012.7, 8, 1), [2010, 2011, 2012]),
    ],
)
def test_ticks_are_round(limits, expected):
    assert ticks(*limits) == pytest.approx(expected)


def test_points_lie_on_their_ticks_and_a_title_stays_text():
    fit = pd.DataFrame({"median": 20, "lower": 10, "upper": 30}, [2001, 2002, 2003])
    picture = ElementTree.fromstring(sketch([Graph("<b> & c", fit, pd.Series({2002: 40}))]))
    labels = {text.text: text.attrib for text in picture.iterfind(".//{*}text")}
    (point,) = picture.iterfind(".//{*}circle")
    assert (point.get("cx"), point.get("cy")) == (labels["2002"]["x"], labels["40"]["y"])
    line = picture.find(".//{*}polyline").get("points").split()
    assert line[0] == f"{labels['2001']['x']},{labels['20']['y']}" and "<b> & c" in labels


def test_the_short_report_does_without_the_slow_imports(tmp_path):
    script = (
        "import shutil, sys, lbsa; lbsa.report(shutil.copytree(*sys.argv[1:]), short=True); "
        "print({'matplotlib', 'arviz', 'scipy.stats'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, ROOT / "tests/runs/format_1", tmp_path / "run"]
    assert subprocess.check_output(command, text=True).strip() == "set()"
    assert "<figure>" in (tmp_path / "run/report.html").read_text("utf-8")
