import numpy as np
import pytest

from lbsa.advice.forecast import forecast
from lbsa.advice.rebuilding import large_classes, large_fish_history, rebuilding, set_goals
from lbsa.errors import InputError
from tests.advice.stocks import basis_of

POINTS = {"Fmsy": 0.4, "MSY Btrigger": 20_000, "Blim": 12_000}


@pytest.fixture(scope="module")
def paths(small_run):
    scenarios = [
        {"name": "hard", "F": 1},
        {"name": "mesh", "F": 1, "selectivity_shift_cm": 6},
        {"name": "avoid", "F": 1, "discards_avoided": 1},
        {"name": "land", "F": 1, "discards_landed": 1},
        {"name": "double", "F_multiplier": 2},
        {"name": "rule", "F": "msy_rule"},
    ]
    settings = {"stock_recruit": "resampling", "rebuilding_years": 30, "assessment_error": 0}
    basis, notes = basis_of(small_run, draws=101, scenario=scenarios, **settings)
    table = rebuilding(basis, forecast(basis, notes), POINTS, set_goals(basis, POINTS, notes))
    return {name: rows.set_index("year") for name, rows in table.groupby("scenario")}


def test_every_scenario_runs_for_thirty_years_from_the_same_stock(paths):
    assert len(paths) == 8
    assert all(list(path.index) == list(range(2014, 2045)) for path in paths.values())
    assert len({path.loc[2014, "ssb_t"] for path in paths.values()}) == 1


@pytest.mark.parametrize("kinder", ["No fishing", "mesh", "avoid"])
def test_sparing_fish_brings_back_the_stock_and_its_large_fish(paths, kinder):
    columns = ["ssb_t", "large_fish_share", "p_recovered"]
    gain = paths[kinder][columns] - paths["hard"][columns]
    assert (gain.loc[2020:, columns[:2]] > 0).all(axis=None)
    assert (gain["p_recovered"] >= 0).all()
    assert gain["p_recovered"].mean() > 0


def test_an_unfished_stock_reaches_the_default_goal_for_large_fish(paths):
    assert (paths["No fishing"]["catch_t"] == 0).all()
    assert paths["No fishing"].loc[2044, "large_fish_share"] == pytest.approx(0.25, abs=0.1)
    assert paths["No fishing"].loc[2044, "p_large_fish_back"] > 0.7
    assert paths["hard"].loc[2044, "p_large_fish_back"] < 0.1


def test_landing_the_discards_changes_the_landings_but_not_the_stock(paths):
    np.testing.assert_allclose(paths["land"]["ssb_t"], paths["hard"]["ssb_t"])
    np.testing.assert_allclose(paths["land"]["landings_t"], paths["hard"]["catch_t"])
    np.testing.assert_allclose(paths["avoid"]["discards_t"], 0, atol=1e-9)


def test_F_follows_the_scenario(paths):
    np.testing.assert_allclose(paths["double"]["F"], 2 * paths["Status quo"]["F"])
    np.testing.assert_allclose(paths["hard"]["F"], 1)
    assert (paths["mesh"]["F"] < 1).all()
    rule = paths["rule"]
    np.testing.assert_allclose(rule["F"], 0.4 * np.minimum(1, rule["ssb_t"] / 20_000))


def test_large_fish_are_counted_by_weight_from_their_length(small_run):
    basis, notes = basis_of(small_run, large_fish_cm=31)
    at = np.isin(basis.fitted.length_cm, [28, 30, 32])
    assert large_classes(basis, 29.5)[at].tolist() == [0, 0.75, 1]
    biomass = small_run.posterior["numbers"] * small_run.groups["constant_data"]["weight_g"]
    share = biomass.sel(length=slice(31, None)).sum("length") / biomass.sum("length")
    history = large_fish_history(basis, set_goals(basis, POINTS, notes))
    np.testing.assert_allclose(history["median"], share.median(("chain", "draw")), rtol=1e-4)
    basis, notes = basis_of(small_run, large_fish_cm=400)
    with pytest.raises(InputError, match=r"large_fish_cm.*up to 45 cm"):
        set_goals(basis, POINTS, notes)
