from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import lbsa
from lbsa.biology.heino import growth
from lbsa.biology.heino.generator import Population, simulate_cohort
from lbsa.biology.heino.ogives import gulland_ogive
from lbsa.biology.heino.reconstruction import Fish, back_project, count_modes, fit_norm
from lbsa.biology.heino.robustness import Case, cases, replicate, robustness_table
from lbsa.inference.embedded import stan_function
from tests.biology.studies import ROOT


def fish(lengths, numbers):
    return Fish(np.array(lengths, float), np.array(numbers, float))


def test_back_projection_by_hand():
    maturing = {3: fish([42], [10]), 4: fish([48], [30]), 5: fish([50], [7])}
    immature = back_project(maturing, {3: 0.2, 4: 0.75}, growth.linear())
    assert (immature[4].lengths, immature[4].numbers) == (pytest.approx([40]), pytest.approx([10]))
    assert immature[3].lengths == pytest.approx([30, 36])
    assert immature[3].numbers == pytest.approx([10, 30])


def test_any_growth_law_and_a_missing_age():
    maturing = {3: fish([42], [10]), 5: fish([50], [7])}
    immature = back_project(maturing, {3: 0.5}, lambda lengths, age: lengths - age)
    assert list(immature) == [3]
    assert immature[3].lengths == pytest.approx([43])


def test_the_regression_is_that_of_statsmodels_and_of_stan():
    import statsmodels.api as sm

    maturing, immature = Fish.normal(75, 4, 30), Fish.normal(60, 7, 9000)
    both, matures = Fish.merged([maturing, immature]), np.repeat([1.0, 0.0], len(maturing.lengths))
    model = sm.GLM(
        matures, sm.add_constant(both.lengths), sm.families.Binomial(), var_weights=both.numbers
    )
    norm = fit_norm(maturing, immature)
    assert (norm.c0, norm.c1) == pytest.approx(model.fit().params, rel=1e-6)
    stan = stan_function("weighted_logistic", "functions/reconstruction.stan")
    assert stan(x=both.lengths, y=matures, w=both.numbers) == pytest.approx(
        [norm.c0, norm.c1], rel=1e-5
    )


def test_two_normals_of_one_variance_have_a_known_norm():
    norm = fit_norm(Fish.normal(74, 4, 100), Fish.normal(66, 4, 100))
    assert (norm.midpoint, norm.width) == pytest.approx((70, 2 * np.log(3) / 0.5), rel=1e-3)


@pytest.mark.parametrize(
    ("maturing", "immature", "why"),
    [
        (Fish.normal(70, 4, 9), Fish.normal(65, 4, 99), "under 10 maturing"),
        (Fish.normal(70, 4, 99), Fish.normal(65, 4, 4.9), "under 5 immature"),
        (fish([70, 72], [9, 9]), fish([60, 70], [9, 9]), "do not overlap"),
    ],
)
def test_ages_that_cannot_be_fitted(maturing, immature, why):
    assert why in fit_norm(maturing, immature).skipped


def test_the_check_of_one_peak_can_fail():
    assert count_modes(Fish.normal(70, 4, 200), Fish.normal(63, 4, 300)) == 1
    assert count_modes(Fish.normal(70, 4, 200), Fish.normal(54, 4, 300)) == 2


@pytest.mark.parametrize(
    "law",
    [
        growth.linear(),
        growth.von_bertalanffy(130, 0.15),
        growth.proportional({a: 20 * a**0.6 for a in range(1, 99)}),
    ],
    ids=lambda law: law.name,
)
def test_a_whole_cohort_gives_the_true_norm(law):
    whole = Population(sample_size=10**6, growth=law)
    ogive = simulate_cohort(whole, np.random.default_rng(1)).ogive
    ages = (
        (6, 10)
        if law.name == "linear"
        else tuple(4 + np.flatnonzero((ogive > 0.05) & (ogive < 0.99))[[0, -1]])
    )
    found = replicate(Case("", whole), ages, np.random.default_rng(1))
    assert len(found) == ages[1] - ages[0] + 1
    assert found[:, 1] == pytest.approx(70, abs=0.3)
    assert found[:, 2] == pytest.approx(5, abs=0.3)


def test_the_generators_ogive_and_gullands_bias():
    rng = np.random.default_rng(1)
    ogive = simulate_cohort(Population(), rng).ogive[1:7]
    assert ogive == pytest.approx([0.0016, 0.085, 0.504, 0.874, 0.981, 0.998], abs=0.002)
    for letter, expected in {"A": 0, "I": 0.096, "J": 0.089}.items():
        cohort = simulate_cohort(cases(Population())[letter].population, rng)
        bias = gulland_ogive(cohort.first_time / np.maximum(cohort.spawners, 1)) - cohort.ogive
        assert np.abs(bias).max() == pytest.approx(expected, abs=0.003 if expected else 1e-12)


def test_fish_that_never_reach_the_norm_are_refused():
    stunted = replace(Population(), growth=growth.von_bertalanffy(45, 0.3))
    with pytest.raises(lbsa.InputError, match="still immature"):
        simulate_cohort(stunted, np.random.default_rng(1))


def test_the_papers_table_1():
    ours = robustness_table(Population(), (5, 10), 100).set_index("case")
    printed = pd.read_csv(
        ROOT / "data/northeast_arctic_cod/published_robustness.csv", index_col="row"
    )
    assert list(ours.index) == list(printed.index)
    assert (ours["replicates"] == 100).all()
    for row in ours.index:
        found = ours.loc[row, ["midpoint_cm", "width_cm", "slope"]].to_numpy(float)
        expected = printed.loc[row, ["midpoint_mean", "width_mean", "slope_mean"]].to_numpy(float)
        limits = (1.2, 0.7, 1.0) if row in "BCHM" else (0.5, 0.35, 0.3)
        assert (np.abs(found - expected) <= limits).all(), (row, found, expected)
    assert list(np.sign(ours["slope"][list("DKEL")])) == [1, 1, -1, -1]
    assert ours["curvature"]["F"] * ours["curvature"]["G"] < 0
