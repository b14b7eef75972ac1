import numpy as np
import pytest
from scipy import stats

from lbsa.validation.loo import loo_by_series, pointwise_loo
from tests.validation.made_up import NOISE, bell, length_groups, lognormal_groups


def test_scores_and_pit_agree_with_exact_refits():
    logs = NOISE[:10]
    others = (logs.sum() - logs) / 9
    exact = stats.norm(others, 0.3 * np.sqrt(1 + 1 / 9))
    table = pointwise_loo(lognormal_groups(logs, draws=5000))
    np.testing.assert_allclose(table["elpd"], exact.logpdf(logs) - logs, atol=0.08)
    np.testing.assert_allclose(table["pit"], exact.cdf(logs), atol=0.005)
    assert table["p_loo"].sum() > 0.5


@pytest.mark.parametrize(("mean_cm", "uniform"), [(20, True), (20.3, False)])
def test_the_pit_of_mean_length_shows_a_shift(mean_cm, uniform):
    groups = length_groups(bell(mean_cm))
    summary = loo_by_series(groups, pointwise_loo(groups))
    assert (summary["uniform_p"].item() > 0.01) == uniform


def test_only_a_probability_distribution_is_scored(rich_run):
    summary = loo_by_series(rich_run.groups, pointwise_loo(rich_run.groups)).set_index("series")
    assert summary["elpd"][["landings", "survey_total_q4", "survey_lengths"]].notna().all()
    assert summary["elpd"][["ages", "survey_lengths_q4", "landings_lengths"]].isna().all()


def test_leaving_out_undoes_only_the_emphasis_that_a_series_had():
    groups = lognormal_groups(NOISE)
    whole = pointwise_loo(groups)["p_loo"].sum()
    groups["observed_data"]["landings"].attrs["emphasis"] = 0.25
    assert pointwise_loo(groups)["p_loo"].sum() == pytest.approx(whole / 4, rel=0.1)
