from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from lbsa.assessment.parameters import joined
from lbsa.jobs._studies import stock_of
from lbsa.validation.draws import flat
from lbsa.validation.hindcast import expected_index, forecast_index, hindcast, mase, year_after


@pytest.mark.parametrize("name", ["q1", "spring", "q4"])
def test_a_step_with_the_fitted_F_and_recruits_gives_what_stan_expects(rich_run, name):
    stock, groups = stock_of(rich_run), rich_run.groups
    survey, posterior = next(s for s in stock.surveys if s.name == name), rich_run.posterior
    F, recruits = (flat(posterior[x].sel(year=2012)) for x in ("F", "recruits"))
    year, effort = year_after(groups, 2011, F, recruits), survey.effort.loc[2012]
    young = flat(posterior["next_recruits"])
    index = expected_index(stock, groups, survey, year, effort["timing"], young)
    by_stan = flat(groups["expected"][joined("survey_total", stock.suffix(name))])[:, -1]
    np.testing.assert_allclose(index * effort["swept_km2"], by_stan, rtol=2e-3)


def test_the_forecast_uses_recruits_that_a_late_survey_has_met(rich_run):
    stock, groups = stock_of(rich_run), rich_run.groups

    def forecast(factor):
        met = rich_run.posterior["next_recruits"] * factor
        changed = {**groups, "posterior": rich_run.posterior.assign(next_recruits=met)}
        return forecast_index(stock, changed, stock.surveys[0], 0.15)

    (older, _), (usual, seen), (more, _) = map(forecast, (0, 1, 9))
    assert (usual > older).all()
    np.testing.assert_allclose(more - older, 9 * (usual - older))
    assert np.log(seen).std() > np.log(usual).std()


def with_next_year(stock, **effort):
    def extended(survey):
        row = survey.effort.tail(1).rename(lambda year: year + 1).assign(**effort)
        return replace(survey, effort=pd.concat([survey.effort, row]))

    return replace(stock, surveys=tuple(map(extended, stock.surveys)))


def test_a_hindcast_does_not_look_at_the_catch_that_it_forecasts(rich_run):
    stock, groups = stock_of(rich_run), rich_run.groups
    few, many = (hindcast(with_next_year(stock, total=n), stock, groups) for n in (10, 1e6))
    assert list(few["survey"]) == ["q1", "q4", "spring"]
    pd.testing.assert_frame_equal(few.drop(columns="observed"), many.drop(columns="observed"))
    last = [s.effort["total"][2012] / s.effort["swept_km2"][2012] for s in stock.surveys]
    assert list(few["previous"]) == last
    assert (few["lower"] < few["forecast"]).all() and (few["forecast"] < few["upper"]).all()


def test_a_year_with_no_survey_or_no_fish_is_not_scored(rich_run):
    stock, groups = stock_of(rich_run), rich_run.groups
    assert hindcast(stock, stock, groups).empty
    assert mase(hindcast(with_next_year(stock, total=0), stock, groups)).empty


def test_mase_is_the_ratio_of_mean_absolute_log_errors():
    logs = {"observed": [0, 1, 5], "forecast": [0.2, 0.6, 8], "previous": [-0.2, 0, 4]}
    table = mase(np.exp(pd.DataFrame(logs)).assign(survey=["q1", "q1", "late"]))
    assert list(table["survey"]) == ["q1", "late"]
    assert list(table["mase"]) == pytest.approx([0.3 / 0.6, 3])
    assert list(table["years"]) == [2, 1]
