from dataclasses import replace

import numpy as np
import pytest

from lbsa.advice.basis import pairs
from lbsa.advice.forecast import forecast
from lbsa.advice.projection import project
from lbsa.advice.recruitment import constant
from lbsa.errors import InputError
from lbsa.population.years import biology_in, fishery_in
from tests.advice.stocks import basis_of, steady


@pytest.mark.parametrize("name", ["small_run", "odd_run"])
def test_a_forecast_with_the_fitted_F_and_recruits_returns_the_fitted_stock(name, request):
    fitted = basis_of(request.getfixturevalue(name))[0].fitted
    numbers = fitted.values("numbers", year=fitted.years[0])
    for year in fitted.years[:-1]:
        life = biology_in(fitted, [year])
        gear = fishery_in(fitted, [year], life)
        future = steady(constant(fitted.values("recruits", year=year + 1)), 1)
        path = project(life, gear, numbers, fitted.values("F", year=year), future)
        numbers, reported = path.numbers, path.landings[:, 0]
        if fitted.given["misreported"].sel(year=year):
            reported = reported / fitted.values("misreporting")
        for quantity, ours in (
            ("ssb", path.ssb[:, 0]),
            ("biomass", path.biomass[:, 0]),
            ("mean_F", path.F[:, 0]),
            ("landings", reported),
            ("discards", path.discards[:, 0]),
        ):
            assert ours == pytest.approx(fitted.values(quantity, year=year), rel=1e-3), quantity
    last = fitted.values("numbers", year=fitted.years[-1])
    assert (np.abs(numbers - last).sum(axis=1) / last.sum(axis=1)).max() < 1e-3


def test_the_year_after_the_last_catch_is_the_intermediate_year(small_run):
    basis, notes = basis_of(small_run)
    ahead = forecast(basis, notes)
    assert (basis.intermediate_year, basis.advice_year) == (2013, 2014)
    recent = basis.fitted.values("mean_F", year=[2010, 2011, 2012]).mean(axis=1)
    assert ahead.intermediate.F[:, 0] == pytest.approx(recent)


def test_a_last_year_with_no_catch_is_itself_the_intermediate_year(odd_run):
    basis, notes = basis_of(odd_run)
    ahead, fitted = forecast(basis, notes), basis.fitted
    assert (basis.intermediate_year, basis.advice_year) == (2007, 2008)
    assert basis.fishery_years == [2005, 2006]  # not 2004, which had the old gear
    assert ahead.intermediate.ssb[:, 0] == pytest.approx(fitted.values("ssb", year=2007), rel=1e-5)
    assert ahead.intermediate.recruits[:, 0] == pytest.approx(fitted.values("next_recruits"))


def test_the_advice_year_is_one_step_of_the_projection(small_run):
    basis, notes = basis_of(small_run)
    year = forecast(basis, notes).advice_year
    future = steady(constant(year.next_recruits), 1)
    path = project(year.biology, year.fishery, year.numbers, year.fishery.full_F(0.3), future)
    expected = path.landings[:, 0], path.discards[:, 0], path.ssb[:, 1]
    np.testing.assert_allclose(year.outcome(0.3), expected)


def test_an_intermediate_catch_is_taken_in_every_draw_or_refused(small_run):
    between = forecast(*basis_of(small_run, intermediate_catch_t=900)).intermediate
    assert between.landings + between.discards == pytest.approx(900)
    assert pytest.approx(0.2) == forecast(*basis_of(small_run, intermediate_F=0.2)).intermediate.F
    with pytest.raises(InputError, match=r"intermediate_catch_t.*tonnes"):
        forecast(*basis_of(small_run, intermediate_catch_t=9e8))


def test_recruits_can_be_taken_from_chosen_years(small_run):
    settings = {"stock_recruit": "resampling", "forecast_recruitment_years": (2007, 2008)}
    basis, notes = basis_of(small_run, **settings)
    drawn = forecast(basis, notes).advice_year.next_recruits
    matches = np.isclose(basis.fitted.values("recruits", year=[2007, 2008]), drawn[:, None])
    assert matches.any(axis=1).all()
    assert matches.any(axis=0).all()


@pytest.mark.parametrize("age", [2, 3])
def test_older_recruits_come_from_the_ssb_of_their_own_birth(small_run, age):
    given = small_run.groups["constant_data"].assign(recruit_age=age)
    basis, notes = basis_of(small_run.holding(small_run.groups | {"constant_data": given}))
    fitted, ones = basis.fitted, np.ones(100)
    assert basis.recruit_years[0] == 2001 + age
    assert pairs(fitted, [2012])[0][:, 0] == pytest.approx(fitted.values("ssb", year=2012 - age))
    # One recruit for each tonne, with no scatter, shows whose young they are.
    curve = replace(basis.recruitment.curve, slope=ones, scale=1e12 * ones)
    basis = replace(basis, recruitment=replace(basis.recruitment, curve=curve))
    vars(basis)["residuals"] = lambda years: np.zeros((100, 1))
    ahead = forecast(basis, notes)
    ssb = {year: fitted.values("ssb", year=year) for year in fitted.years}
    ssb |= {2013: ahead.intermediate.ssb[:, 0], 2014: ahead.advice_year.ssb}
    year = ahead.advice_year
    recruits = ahead.intermediate_recruits, ahead.intermediate.recruits[:, 0], year.next_recruits
    np.testing.assert_allclose(recruits, [ssb[y - age] for y in (2013, 2014, 2015)])
    future = replace(steady(curve, age), earlier_ssb=ahead.earlier_ssb)
    path = project(year.biology, year.fishery, year.numbers, 0 * ones, future)
    np.testing.assert_allclose(path.recruits.T, [ssb[y] for y in range(2015 - age, 2015)])
