from dataclasses import replace

import numpy as np
import pytest

from lbsa.advice.per_recruit import PerRecruit
from lbsa.advice.recruitment import NAMES, fit_recruitment
from lbsa.advice.reference_points import reference_points
from lbsa.advice.results import work_out
from lbsa.inputs.advice_settings import AdviceSettings
from tests.advice.stocks import basis_of


def points_of(basis, notes, **changes):
    only_needed = {c: basis.recruitments[c] for c in ("hockey_stick", basis.settings.stock_recruit)}
    basis = replace(basis, **{"recruitments": only_needed} | changes)
    found = reference_points(basis, PerRecruit.of(basis.biology, basis.fishery), notes)
    return found[basis.settings.stock_recruit]


def test_the_defaults_follow_the_conventions(advice):
    table = advice.reference_points
    value = table["value"]
    sigma = np.log(advice.run.posterior["ssb"].sel(year=2012)).std(ddof=1).item()
    assert value["Bpa"] == pytest.approx(value["Blim"] * np.exp(1.645 * sigma))
    assert value["MSY Btrigger"] == value["Bpa"]
    assert value["Fmsy lower"] <= value["Fmsy"] <= value["Fmsy upper"]
    assert value["F0.1"] < value["Fmax"]
    assert value["F40%SPR"] < value["F30%SPR"]
    known = table.dropna(subset=["value", "upper"])
    assert ((known["lower"] <= known["value"]) & (known["value"] <= known["upper"])).all()
    every = advice.table("reference_points_by_recruitment").set_index(["stock_recruit", "name"])
    assert len(every) == len(NAMES) * len(table)
    assert every.loc[("resampling", "Fcrash"), "source"] == "does not exist"
    assert every.loc[("resampling", "Fmsy uncapped"), "value"] == pytest.approx(value["Fmax"], 1e-4)


def test_given_points_win_even_against_each_other(small_run):
    given = {"Fmsy": 0.6, "Fmsy_lower": 0.1, "Fmsy_upper": 0.7, "Fpa": 0.2, "Flim": 0.9}
    given |= {"Blim": 11_000, "Bpa": 12_000, "MSY_Btrigger": 30_000}
    basis, notes = basis_of(small_run, **given)
    points = points_of(basis, notes)
    for key, value in given.items():
        point = points[key.replace("_", " ")]
        assert (point.value, point.source) == (value, "given")
    assert any("Fmsy (0.6, given) is above Fpa" in text for text in notes.warnings)


def test_given_points_carry_into_those_derived_from_them(small_run):
    basis, notes = basis_of(small_run, Blim=5, Fpa=0.01, stock_recruit="resampling")
    points = points_of(basis, notes)
    assert points["Bpa"].value == pytest.approx(5 * np.exp(1.645 * basis.sigma))
    assert points["Fmsy"].value == points["Fmsy upper"].value == 0.01
    assert 0.009 < points["Fmsy lower"].value < 0.01
    assert any("Blim" in text and "in tonnes" in text for text in notes.warnings)
    assert points_of(*basis_of(small_run, Bpa=2000))["Blim"].value < 2000


def test_where_no_F_is_precautionary_there_is_no_Fpa_and_no_catch(small_run):
    # SSB is well above this Blim, but it dips below in the long run if recruits are poor.
    poor = {"recruitment_years": (2007, 2007), "stock_recruit": "resampling", "draws": 100}
    settings = poor | {"forecast_recruitment_years": 1, "rebuilding_years": 1}
    settings["Blim"] = 0.7 * small_run.posterior["ssb"].sel(year=2012).median().item()
    summary, tables = work_out(small_run, AdviceSettings(**settings))
    points = tables["reference_points"].set_index("name")
    assert points.loc["Fpa", "source"] == "does not exist"
    assert points.loc["Fmsy", "value"] > 0
    assert summary["catch_t"] == 0
    assert "long-run risk" in summary["headline"]
    assert work_out(small_run, AdviceSettings(**settings, Fmsy=0.05))[0]["catch_t"] > 0


def test_a_flat_topped_yield_curve_is_reported_and_F01_stands_in(small_run):
    basis, notes = basis_of(small_run, stock_recruit="resampling", maximise="catch", Fpa=5)
    points = points_of(basis, notes, biology=replace(basis.biology, M=2 * basis.biology.M))
    for name in ("Fmax", "Fmsy uncapped", "Fmsy upper"):
        assert (points[name].known, points[name].source) == (False, "not identified")
    assert (points["Fmsy"].value, points["Fmsy"].source) == (points["F0.1"].value, "assumed")


def simulated_recruitment(recruits_from):
    ssb = np.tile(np.geomspace(4000, 60_000, 30), (100, 1))
    noise = np.random.default_rng(3).lognormal(0, 0.2, ssb.shape)
    return {"hockey_stick": fit_recruitment("hockey_stick", ssb, recruits_from(ssb) * noise)}


def test_blim_is_the_breakpoint_where_there_is_one(small_run):
    bent = simulated_recruitment(lambda ssb: 2e4 * np.minimum(ssb, 15_000))
    points = points_of(*basis_of(small_run), recruitments=bent)
    assert points["Blim"].value == pytest.approx(15_000, rel=0.05)
    assert points["Blim"].source == points["Fcrash"].source == "estimated"
    assert 0 < points["Flim"].value < points["Fcrash"].value


def test_a_cloud_is_reported_and_blim_is_the_lowest_ssb(small_run):
    cloud = simulated_recruitment(lambda ssb: 2e8)
    points = points_of(*basis_of(small_run), recruitments=cloud)
    lowest = small_run.table("stock").query("quantity == 'ssb'")["median"].min()
    assert points["Blim"].value == pytest.approx(lowest)
    assert points["Blim"].source == points["Fmsy"].source == "assumed"
    assert points["Fcrash"].source == "not identified"


def test_recruits_that_never_level_off_are_reported():
    assert "no levelling" in simulated_recruitment(lambda ssb: 1e4 * ssb)["hockey_stick"].doubt
