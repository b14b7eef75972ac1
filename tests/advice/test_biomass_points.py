from unittest.mock import patch

import numpy as np
import pytest
import xarray as xr

from lbsa.advice.biomass_points import biomass_points
from lbsa.advice.per_recruit import PerRecruit
from lbsa.advice.points import Point
from tests.advice.stocks import basis_of

PROXY = Point(0.3, note="F40%SPR")


def points_and_warnings(run, unfished_t=1e9, **settings):
    with patch("lbsa.advice.basis._unfished_ssb", lambda x, _: np.full(x.count, unfished_t)):
        basis, notes = basis_of(run, **settings)
    return biomass_points(basis, notes, PROXY), " ".join(notes.warnings)


def with_history(run, ssb_kt, F=0.1):
    """The run with a made-up SSB for 2001-2012, and recruits in proportion to it."""
    posterior = run.posterior
    zero = 0 * posterior["ssb"].astype(float)
    ssb = zero + xr.DataArray(1000.0 * np.array(ssb_kt), {"year": posterior["year"]})
    recruits = 1e4 * ssb.shift(year=1).fillna(1e4)
    recruits *= np.random.default_rng(1).lognormal(0, 0.01, zero.shape)
    changed = posterior.assign(ssb=ssb, recruits=recruits, mean_F=zero + F)
    return run.holding(run.groups | {"posterior": changed})


RECOVERED = [50, 40, 30, 20, 10, 15, 25, 35, 45, 55, 60, 58]
FALLING = [60, 55, 50, 45, 40, 35, 30, 25, 20, 15, 10, 5]


def test_blim_follows_the_type_and_says_so(small_run):
    run = with_history(small_run, RECOVERED)
    found = {n: points_and_warnings(run, stock_type=n, ssb_sigma=0.2)[0] for n in (1, 5, 6)}
    assert found[1]["Blim"].value == 50_000
    assert found[5]["Blim"].value == found[6]["Bpa"].value == 10_000
    assert found[6]["Blim"].value == pytest.approx(10_000 / np.exp(1.645 * 0.2))
    assert "The lowest SSB (2005). Type 5, no sign" in found[5]["Blim"].note
    assert found[5]["Blim"].source == found[6]["Blim"].source == "assumed"


@pytest.mark.parametrize(("number", "name"), [(4, "Bpa"), (5, "Blim"), (6, "Bpa")])
def test_a_stock_at_its_lowest_does_not_take_that_as_its_limit(small_run, number, name):
    points, warnings = points_and_warnings(with_history(small_run, FALLING), stock_type=number)
    assert points[name].value == 50_000  # the mean of 55, 50 and 45
    assert "lowest in 2012" in warnings


@pytest.mark.parametrize(("F", "blim"), [(0.2, 40_000), (0.4, 60_000)])
def test_with_no_plateau_blim_is_near_the_highest_ssb_only_after_heavy_fishing(small_run, F, blim):
    history = [50, 45, 30, 20, 10, 15, 40, 35, 25, 55, 60, 58]
    points, warnings = points_and_warnings(with_history(small_run, history, F))
    assert points["Blim"].value == pytest.approx(blim, rel=0.02)
    assert points["Blim"].source == "assumed"
    assert "Type 3" in points["Blim"].note
    assert f"above F40%SPR in {F > 0.3:.0%} of those years" in warnings


@pytest.mark.parametrize("number", [1, 3, 4, 5, 6])
def test_a_stock_that_was_never_low_gets_a_share_of_the_unfished_ssb(small_run, number):
    run = with_history(small_run, RECOVERED)
    points, warnings = points_and_warnings(run, 20_000, stock_type=number, ssb_sigma=0.2)
    assert (points["Blim"].value, points["Blim"].source) == (5_000, "assumed")
    assert points["Bpa"].value == pytest.approx(5_000 * np.exp(1.645 * 0.2))
    assert "above 25% of the unfished SSB" in warnings
    assert points_and_warnings(run, 20_000, Blim=9_000)[0]["Blim"].value == 9_000


def test_the_unfished_ssb_does_not_follow_a_choice_of_poor_years(small_run):
    every = {"biology_years": [2002, 2012], "draws": 50}
    basis, poor = (basis_of(small_run, **every, recruitment_years=x)[0] for x in (None, 5))
    recruits = basis.fitted.values("recruits", year=basis.recruit_years).mean(axis=1)
    expected = recruits * PerRecruit.of(basis.biology, basis.fishery).ssb(0.0)
    mean_ssb = basis.fitted.values("ssb", year=basis.fitted.years[:-1]).mean(axis=1)
    expected = np.maximum(expected, mean_ssb)
    np.testing.assert_allclose(poor.unfished_ssb_t, expected)
    assert (basis.recruitment.curve.scale <= 0.4 * expected * 1.000001).all()
