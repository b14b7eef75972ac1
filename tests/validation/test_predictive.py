import numpy as np
import pytest

from lbsa.validation.checklist import predictive_check
from lbsa.validation.predictive import predictive_table
from tests.validation.made_up import NOISE, bell, length_groups, lognormal_groups


@pytest.mark.parametrize(
    ("groups", "outcome", "words"),
    [
        (lambda: lognormal_groups(NOISE), "pass", "All 3"),
        (lambda: lognormal_groups(2 * NOISE), "FAIL", "scatter more"),
        (lambda: lognormal_groups(NOISE / 3), "caution", "scatter less"),
        (lambda: lognormal_groups(NOISE - np.linspace(0, 1, 30)), "FAIL", "drift downward"),
        (lambda: lognormal_groups(0.4 * np.cos(np.arange(30) / 2.3)), "FAIL", "on one side"),
        (lambda: length_groups(bell()), "pass", "All 5"),
        (
            lambda: length_groups(bell(sd_cm=3.4)),
            "FAIL",
            "more small fish than expected; hold more",
        ),
        (lambda: length_groups(bell(19.5)), "FAIL", "fewer large fish"),
    ],
)
def test_each_misfit_is_found_and_named(groups, outcome, words):
    check = predictive_check(predictive_table(groups()))
    assert check.outcome == outcome
    assert words in check.finding
