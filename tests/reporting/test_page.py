import numpy as np
import pandas as pd
import pytest

from lbsa.reporting.blocks import Table, Text
from lbsa.reporting.numbers import plain_number
from lbsa.reporting.page import render_card
from lbsa.reporting.reaction_norm import _shown
from lbsa.reporting.style import drawn
from lbsa.reporting.survey_biology import _cohorts, ranged


def test_backticks_become_code_and_what_they_hold_stays_text():
    assert "Run <code>lbsa &lt;b&gt;</code>." in render_card("", [Text("Run `lbsa <b>`.")])


def test_a_failure_does_not_look_like_a_pass():
    page = render_card("", [Table(pd.DataFrame({"Outcome": ["pass", "FAIL", "0.002 FAIL", "x"]}))])
    for cell in ('"good">pass', '"bad">FAIL', '"bad">0.002 FAIL', "<td>x"):
        assert cell in page


@pytest.mark.parametrize(
    ("row", "text"),
    [([-0.01, -7, 9], "0 (-7 to 9)"), ([-7.04, -14.85, -0.47], "-7.0 (-14.8 to -0.5)")],
)
def test_rounding_gives_no_minus_zero_and_hides_no_sign(row, text):
    assert ranged(pd.DataFrame([row]), 0, 1, 2) == [text]
    assert plain_number(-0.0) == "0"


def test_cohorts_are_given_as_runs_of_years():
    assert _cohorts(pd.Series([str(y) for y in (*range(1980, 2006), 2009)])) == "1980-2005, 2009"


def test_a_norm_with_no_clear_slope_shows_no_length():
    ends = {"classical": 88.9, "median": 93.2, "lower": -62.7, "upper": 253}
    row = {f"{what}_{end}": x for what in ("midpoint", "width") for end, x in ends.items()}
    norms = pd.DataFrame([row | {"age": 12, "measured": 41, "skipped": None, "significant": False}])
    assert "".join(map(plain_number, _shown(norms).iloc[0])) == "1241slope not significant"


def test_the_ticks_of_mean_recruitment_do_not_overprint():
    import xarray as xr

    from lbsa.reporting.common import priors_and_posteriors
    from lbsa.runs.run import Run

    names = [f"recruit_mean{i}" for i in range(5)]
    draws = xr.Dataset(dict.fromkeys(names, ("draw", np.linspace(1e7, 9e7, 50))))
    run = Run(None, {}).holding({"prior": draws, "posterior": draws})
    figure = drawn(priors_and_posteriors(run, names))
    figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in figure.axes[0].get_xticklabels()]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert figure.axes[0].get_title("left") == "recruit_mean0 (millions)"
