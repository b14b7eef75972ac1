import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import expit, ndtr

from lbsa.biology.survey.at_age import length_at_age, log_density, year_class_strength
from lbsa.biology.survey.config import GrowthConfig, KeySection
from lbsa.biology.survey.keys import (
    continuation_ratio_keys,
    fit_normal_mixture,
    key_from_ratios,
    normal_mixture_keys,
)
from lbsa.biology.survey.populations import read_populations
from lbsa.biology.survey.simulate import simulate_survey
from tests.biology.survey.surveys import population

LENGTH = np.arange(8, 45) + 0.5
METHODS = ["continuation_ratio", "normal_mixture"]


def joint(shares, means, sds):
    cdf = ndtr((np.arange(8, 46) - np.array(means)[:, None]) / np.array(sds)[:, None])
    return np.array(shares)[:, None] * np.diff(cdf)


def read(survey, folder, **keys):
    config = GrowthConfig(name="x", population=[population(survey, folder, **keys)])
    return read_populations(config)[0]


def test_ratios_become_a_key_by_equation_4_5():
    assert key_from_ratios(np.array([[0.5], [0.4]]))[:, 0] == pytest.approx([0.5, 0.2, 0.3])


def test_many_aged_fish_give_the_logistic_curves_that_made_them():
    key = key_from_ratios(expit(np.array([[0.7], [0.3]]) * (np.array([[21], [30]]) - LENGTH)))
    found = continuation_ratio_keys(500 * key[None], LENGTH, np.random.default_rng(0), 200)[0]
    assert found.sum(axis=1) == pytest.approx(1)
    assert found.mean(axis=0) == pytest.approx(key, abs=0.015)


def test_the_mixture_minimises_equation_2_6():
    rng = np.random.default_rng(1)
    truth = joint([0.7, 0.3], [18, 27], [2, 3])
    measured = rng.poisson(3000 * truth.sum(axis=0)).astype(float)
    aged = rng.multinomial(np.minimum(measured, 20).astype(int), (truth / truth.sum(axis=0)).T).T

    def printed(x):
        p = joint([x[0], 1 - x[0]], x[1:3], x[3:]) + 1e-300
        return -measured @ np.log(p.sum(axis=0)) - (aged * np.log(p / p.sum(axis=0))).sum()

    best = minimize(printed, [0.7, 18, 27, 2, 3], method="Nelder-Mead").x
    theta, _ = fit_normal_mixture(aged.astype(float), measured, LENGTH, 1, np.array([2.5, 2.5]))
    assert [expit(theta[0, 0] - theta[0, 1]), *theta[1], *np.exp(theta[2])] == pytest.approx(
        best, abs=0.02
    )


@pytest.mark.parametrize("method", METHODS)
def test_ages_that_do_not_overlap_leave_the_gap_uncertain(method):
    aged = np.zeros((1, 3, len(LENGTH)))
    aged[0, 0, 5:9], aged[0, 2, 22:26] = 3, 3
    rng = np.random.default_rng(0)
    if method == "normal_mixture":
        key = normal_mixture_keys(aged, aged.sum(axis=1), LENGTH, 1, rng, 400)[0]
    else:
        key = continuation_ratio_keys(aged, LENGTH, rng, 400)[0]
    assert (key[:, 1] == 0).all()
    assert key[:, 0, 5].mean() > 0.9 and key[:, 0, 25].mean() < 0.1
    assert key[:, 0, 11:19].std(axis=0).max() > 0.2


@pytest.mark.parametrize("width", [1.0, 0.5])
@pytest.mark.parametrize("method", METHODS)
def test_the_key_undoes_stratification_and_knows_its_error(tmp_path, method, width):
    survey = simulate_survey(3, years=30, width_cm=width)
    one = read(survey, tmp_path)
    cells = length_at_age(one, KeySection(method=method)).join(survey.truth, on="cohort")
    cells = cells.join(
        one.aged.groupby(["year", "age"])["length_cm"].mean().rename("raw"), on=["year", "age"]
    ).query("age <= 4")
    true = -cells["linf"] * np.expm1(-cells["k"] * (cells["age"] - cells["t0"]))
    error = cells["mean_length_cm"] - true
    assert one.width_cm == width
    assert abs(error.mean()) < min(0.15, (cells["raw"] - true).mean() / 3)
    # The simulation shifts each year's fish by 1%, which no key can know.
    assert 0.75 < (error / np.hypot(cells["se_cm"], 0.01 * true)).std() < 1.2


def test_precision_follows_the_fish_aged_and_not_the_fish_raised(tmp_path):
    def error(**design):
        cells = length_at_age(read(simulate_survey(1, years=6, **design), tmp_path), KeySection())
        return cells.query("age == 3")["se_cm"].mean()

    few = error(aged_per_class=2)
    assert error(aged_per_class=2, caught=30_000) > 0.7 * few > error(aged_per_class=30)


def test_year_class_strength_is_the_intercept_of_a_catch_curve():
    age = np.array([1, 2, 4, 1])
    cells = pd.DataFrame({"cohort": [1, 1, 1, 2], "age": age, "per_km2": 500 * np.exp(-0.8 * age)})
    found = year_class_strength(cells)
    assert found[["cohort", "log_strength", "Z"]].to_numpy().ravel() == pytest.approx(
        [1, np.log(500), 0.8]
    )


def test_catchability_raises_abundance_and_leaves_lengths_alone(tmp_path):
    survey = simulate_survey(1, years=4)
    (tmp_path / "q.csv").write_text("length_cm,catchability\n10,0.25\n50,0.25\n")
    plain, raised = read(survey, tmp_path), read(survey, tmp_path, catchability=tmp_path / "q.csv")
    before, after = (length_at_age(one, KeySection()) for one in (plain, raised))
    assert after["per_km2"].to_numpy() == pytest.approx(4 * before["per_km2"].to_numpy())
    assert after["mean_length_cm"].equals(before["mean_length_cm"])
    caught = survey.lengths.groupby("year")["number"].sum()
    assert np.exp(log_density(raised)).to_numpy() == pytest.approx(4 * caught.to_numpy())
