"""The least-squares fits against Cook et al.'s tables, and the rest against separate workings."""

import numpy as np
import pandas as pd
import pytest

import lbsa
from lbsa.biology.cook.growth import schnute_fournier
from lbsa.biology.cook.life_history import live, simulate_population
from lbsa.biology.cook.maturity import fit_maturity
from lbsa.biology.cook.stock import StockAtAge, reference_points, smoothed_slope
from lbsa.biology.cook.study import read_study
from lbsa.inference.embedded import stan_function
from lbsa.inputs.config import with_settings
from tests.biology.studies import ROOT, example
from tests.conftest import TEST_DATA, needs_test_data

DATA = ROOT / "data/north_sea_cod"
XSA = TEST_DATA / "north-sea/nscod_flxsa_cod4.csv"
CONFIG = lbsa.read_config(example("north_sea_cod"))
TRAITS = CONFIG.life_history.model_dump()


@pytest.fixture(scope="module")
def study():
    return read_study(CONFIG)


def test_table_4(study):
    printed, fit = pd.read_csv(DATA / "published_growth.csv"), study.growth
    assert list(fit.year_classes[2:]) == list(printed["year_at_age1"].dropna())
    assert np.append(fit.effects[2:], fit.curve) == pytest.approx(printed["value"], abs=1e-4)
    # Each printed s.d. belongs to the row above it.
    shifted = np.append(fit.effects_sd[1:], fit.curve_sd[:-1])
    assert shifted == pytest.approx(printed["sd_as_printed"], abs=1e-4)
    assert fit.curve_sd[-1] == pytest.approx(0.0674, abs=1e-4)


def test_table_5(study):
    printed = pd.read_csv(DATA / "published_maturity.csv").groupby("weights")
    for name, fit in {
        "market": study.maturity.fit,
        "research_vessel": study.maturity.check,
    }.items():
        rows = printed.get_group(name)
        assert fit.names == list(rows["parameter"])
        assert fit.terms == pytest.approx(rows["value"], abs=1e-4)
        assert fit.sd == pytest.approx(rows["sd"], abs=1e-4)


def test_ogives_beyond_the_modelled_ages():
    age, weight = np.repeat([1, 2, 3], 4), np.tile([1.0, 1.1, 1.3, 1.6], 3)
    logit = -4 + age + np.where(age == 2, 0.5, 1.5) * weight
    fit = fit_maturity(age, weight, np.where(age == 1, 0, 1 / (1 + np.exp(-logit))))
    assert fit.terms == pytest.approx([-4, 1, 0.5, 1.5])
    assert fit.ogive([0, 1, 2, 4], 4.0) == pytest.approx([0, 0, 0.5, 1])
    assert np.isnan(fit.ogive([2], [np.nan])).all()


def test_stan_has_the_same_curve_and_a_unit_autoregression():
    curve = {"w1": 0.5, "wA": 12.0, "k": 0.75, "c": 2.8}
    stan = stan_function("schnute_fournier", "functions/weight_at_age.stan")
    assert stan(n=6, **curve) == pytest.approx(schnute_fournier(np.arange(6), 5, **curve))
    stan = stan_function("autoregression", "functions/weight_at_age.stan")
    factor = np.array([stan(innovations=unit, correlation=0.6) for unit in np.eye(3)])
    assert (factor.T @ factor)[2] == pytest.approx([0.36, 0.6, 1])


def test_the_best_age_to_mature():
    eggs, weights = live(TRAITS, np.arange(1, 9), 200, 10)
    assert eggs == pytest.approx([4.355, 5.137, 5.313, 5.301, 5.146, 4.889, 4.566, 4.207], abs=1e-3)
    expected = [0.700, 1.830, 3.675, 6.307, 7.347, 8.471, 9.680, 10.974, 12.354, 13.820]
    assert weights[3] == pytest.approx(expected, abs=1e-3)
    assert {live(TRAITS, np.arange(1, 9), last)[0].argmax() + 1 for last in (10, 15, 50)} == {3}


def test_the_simulated_population():
    matures, _ = simulate_population(TRAITS, TRAITS["cv"], 20_000, 8, 100, np.random.default_rng(1))
    mature = (matures[:, None] <= np.arange(1, 6)).mean(axis=0)
    assert mature == pytest.approx([0.051, 0.070, 0.567, 0.966, 0.999], abs=0.02)


def test_replacement_by_hand():
    """With one spawning age, spawners per recruit are exp(-F - M) times its weight."""
    ssb = np.array([10.0, 20, 40, 60, 90, 140])
    every = np.ones((7, 2))
    stock = StockAtAge(
        np.arange(7), np.array([1, 2]), every, 0.3 * every, 0.2 * every, every * [0, 1],
        2000 * every, np.ones(7, bool), np.ones(2, bool), plus_group=False,
    )  # fmt: skip
    recruits = 3 * ssb / (1 + ssb / 50)
    points = reference_points(stock, stock.maturity, ssb, recruits)
    assert points["Fcrash_beverton_holt"] == pytest.approx(np.log(2 * 3) - 0.2, abs=1e-5)
    assert points["Fmed"] == pytest.approx(np.log(2 * np.median(recruits / ssb)) - 0.2)
    assert smoothed_slope(ssb, np.exp(1 + 0.01 * ssb)) == pytest.approx(np.exp(1.1) / 10)


@needs_test_data
@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        (
            {},
            [
                -0.560,
                1.000,
                0.875,
                1.165,
                0.767,
                0.896,
                1.072,
                1.168,
                0.941,
                0.799,
                0.913,
                1.073,
                1.136,
                0.950,
            ],
        ),
        (
            {"replace_weights": True, "mean_weight_ages": [1, 3], "revised_years": [1963, 1995]},
            [
                -0.466,
                1.047,
                0.886,
                1.255,
                0.763,
                0.898,
                1.078,
                1.176,
                0.945,
                0.809,
                0.922,
                1.106,
                1.169,
                0.968,
            ],
        ),
    ],
    ids=["the run's weights", "the paper's weights"],
)
def test_reference_points_on_a_later_assessment(settings, expected):
    at_age = {"table": str(XSA), "years": [1963, 1995], "mean_F_ages": [2, 8], **settings}
    study = read_study(with_settings(CONFIG, {"at_age": at_age, "life_history": None}))
    stock, known = study.stock, ~np.isnan(study.biomass_t)
    assert list(study.year_classes[known]) == list(range(1967, 1996))
    r = np.corrcoef(study.growth.effects[known], study.biomass_t[known])[0, 1]
    ogives = stock.maturity, study.revised_ogive()
    ratio = (stock.biomass_t(ogives[1]) / stock.biomass_t(ogives[0]))[stock.years >= 1974]
    names = ["Fmed", *(f"Fcrash_{x}" for x in ("shepherd", "ricker", "beverton_holt", "smoother"))]
    both = [reference_points(stock, ogive, *stock.parents_and_recruits(ogive)) for ogive in ogives]
    points = np.array([[found[name] for name in names] for found in both])
    found = [r, ratio.mean(), ratio.min(), ratio.max(), *points.ravel()]
    assert found == pytest.approx(expected, abs=0.005)
    # The paper's own assessment is not at hand, so its values are only a guide.
    assert -0.65 < r < -0.40
    assert points[:, :2] == pytest.approx(np.array([[0.82, 0.89], [0.82, 0.88]]), abs=0.1)
    assert (points[:, 1:] > points[:, :1]).all()
    assert np.abs(points[1] - points[0]).max() < 0.06
