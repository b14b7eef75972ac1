import itertools

import numpy as np
import pytest
from scipy.special import ndtr

from lbsa.inference.groups import draws_dataset
from lbsa.population.observation import correlated_sample_size, correlated_shares
from lbsa.validation.residuals import (
    length_residuals,
    residual_table,
    runs_table,
    runs_test,
    standard_scores,
)
from tests.validation.made_up import LENGTH_CM, NOISE, bell, length_groups, lognormal_groups


@pytest.mark.parametrize("signs", ["++++-----", "++--++---", "+-+-+-+--", "-+-------", "--+++++--"])
def test_the_runs_test_is_exact(signs):
    def count(order):
        return len(list(itertools.groupby(order)))

    places = itertools.combinations(range(9), signs.count("+"))
    counts = np.array([count([i in above for i in range(9)]) for above in places])
    found = runs_test(np.array([1.0 if sign == "+" else -2.0 for sign in signs]))
    assert found == pytest.approx((count(signs), counts.mean(), (counts <= count(signs)).mean()))


def test_residuals_all_of_one_sign_fail():
    assert runs_test(np.ones(10))[2] == 2 / 2**10


def test_noise_passes_a_drift_fails_and_a_short_series_is_not_judged():
    outcomes = [
        runs_table(residual_table(lognormal_groups(logs)))["passed"].item()
        for logs in (NOISE, NOISE + np.linspace(-1, 1, 30), NOISE[:5])
    ]
    assert outcomes == [True, False, None]


def test_a_residual_is_the_log_error_over_its_sd():
    table = residual_table(lognormal_groups(NOISE))
    np.testing.assert_allclose(table["residual"], (NOISE - NOISE.mean()) / 0.3, atol=0.03)


def test_a_zero_scores_as_the_middle_of_what_it_may_hide():
    scores = standard_scores(np.array([0.0, 0.0]), np.array([5.0, 1e30]), np.ones(2), 5.0)
    assert ndtr(scores[0]) == pytest.approx(0.25)
    assert -70 < scores[1] < -60


def test_length_residuals_have_unit_spread_under_the_model_and_show_a_shift():
    right, wrong = length_groups(bell(), years=400, draws=5), length_groups(bell(21))
    assert residual_table(right)["residual"].std() == pytest.approx(1, abs=0.1)
    assert length_residuals(right, "survey_lengths").stack().std() == pytest.approx(1, abs=0.05)
    assert residual_table(wrong)["residual"].mean() == pytest.approx(200**0.5 / 3, rel=0.1)
    by_length = length_residuals(wrong, "survey_lengths").mean()
    assert by_length[16.5] < -0.5 < 0.5 < by_length[24.5]


def test_every_series_of_a_fit_has_residuals(rich_run):
    table = residual_table(rich_run.groups)
    assert set(table["series"]) == set(rich_run.groups["observed_data"])
    assert np.isfinite(table[["observed", "expected", "residual"]]).all(axis=None)


def test_correlated_errors_give_independent_unit_residuals():
    groups, name, rng = (
        length_groups(bell(), years=2000, draws=1),
        "survey_lengths",
        np.random.default_rng(4),
    )
    error, correlation, persistence = np.full(2000, 0.1), np.array(0.6), np.array(0.7)
    expected, series = np.tile(bell(sd_cm=6), (2000, 1)), groups["observed_data"][name]
    series[:] = correlated_shares(expected, error, correlation, persistence, rng)
    series.attrs |= {"likelihood": "correlated", "suffix": "", "size_ratio": np.ones(2000)}
    groups["expected"][name][:] = expected
    size = correlated_sample_size(expected, LENGTH_CM, error, correlation)
    groups["expected"][f"{name}_sample_size"][:] = size
    values = {"length_error": 0.1, "length_persistence": 0.7}
    groups["posterior"] = draws_dataset({k: np.full((4, 1), x) for k, x in values.items()})
    scores = residual_table(groups)["residual"]
    assert abs(scores.autocorr()) < 0.07 and scores.std() == pytest.approx(1, abs=0.07)
    # A little under 1, as the shares add up to one
    assert 0.8 < length_residuals(groups, name).to_numpy().std() < 1
