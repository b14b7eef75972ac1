"""Hindcasts: each peel forecasts the survey index of the year after its last."""

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from lbsa.assessment.parameters import joined
from lbsa.assessment.stock import Stock
from lbsa.assessment.surveys import Survey
from lbsa.inference.groups import Groups
from lbsa.inference.summary import INTERVAL
from lbsa.population.dynamics import live_a_year, total_mortality
from lbsa.population.fitted import Fitted
from lbsa.population.observation import fish_met, young_of_year
from lbsa.population.years import biology_in, fishery_in, growth_in
from lbsa.validation.draws import Array, flat

DRAWS_USED = 1000
COLUMNS = ["survey", "year", "observed", "forecast", "lower", "upper", "previous"]


def forecast_index(
    peel: Stock, groups: Groups, survey: Survey, timing: float
) -> tuple[Array, Array]:
    """Draws of next year's index from a peel alone: its expected value, and as it would be seen."""
    fitted, last = Fitted.thinned(groups, DRAWS_USED), int(peel.years[-1])
    rng, values = np.random.default_rng(0), fitted.values
    F, step = values("F", year=last), values("F_step")

    def chances() -> Array:  # evenly spread, so that the forecast has little noise of its own
        return np.asarray((rng.permutation(len(F)) + 0.5) / len(F))

    def new_recruits() -> Array:
        sd = values("recruit_sd")
        return np.asarray(values("recruit_mean") * np.exp(sd * ndtri(chances()) - sd**2 / 2))

    growth, biology = growth_in(fitted, [last]), biology_in(fitted, [last])
    fishery = fishery_in(fitted, [last], biology)
    recruits = values("next_recruits") if fitted.has("next_recruits") else new_recruits()
    numbers = live_a_year(biology, fishery, values("numbers", year=last), F)[0]
    numbers += recruits[:, None] * biology.recruit_share
    Z = total_mortality(biology, fishery, F - step * ndtri(chances() * ndtr(F / step)))
    met = fish_met(growth, numbers, Z, timing, survey.growth_time)
    if survey.growth_time > 0.5:
        size = values("recruit_length"), values("recruit_length_sd")
        young = young_of_year(growth, biology.M, *size, 1 - survey.growth_time)
        met += new_recruits()[:, None] * young
    seen = np.vecdot(met, values("survey_selectivity", survey=survey.name))
    expected = seen * values("latest_catchability", survey=survey.name) / peel.config.stock.area_km2
    errors = groups["expected"][joined("survey_total", peel.suffix(survey.name), "sdlog")]
    return expected, expected * np.exp(flat(errors, DRAWS_USED)[:, -1] * ndtri(chances()))


def hindcast(full: Stock, peel: Stock, groups: Groups) -> pd.DataFrame:
    """One peel's forecast of each survey that took place in the next year, in fish per km2 swept.

    The full data lend the forecast only that survey's date. ``previous`` is the naive forecast:
    the latest index that the peel had. ``lower`` and ``upper`` include the survey's own error.
    """
    year, rows = int(peel.years[-1]) + 1, []
    efforts = {survey.name: survey.effort for survey in full.surveys}
    for survey in peel.surveys:
        effort = efforts[survey.name]
        index = (effort["total"] / effort["swept_km2"])[effort["total"] > 0]  # zero has no log
        if year in index.index:
            expected, seen = forecast_index(peel, groups, survey, effort["timing"][year])
            limits = np.quantile(seen, [(1 - INTERVAL) / 2, (1 + INTERVAL) / 2])
            previous = index[index.index < year].iloc[-1]
            rows.append((survey.name, year, index[year], np.median(expected), *limits, previous))
    return pd.DataFrame(rows, columns=COLUMNS).astype(
        {"year": int} | dict.fromkeys(COLUMNS[2:], float)
    )


def mase(hindcasts: pd.DataFrame) -> pd.DataFrame:
    """Each survey's mean absolute error in the log index, over that of the naive forecast."""
    logs = np.log(hindcasts[["forecast", "previous"]].div(hindcasts["observed"], axis=0))
    errors = logs.abs().groupby(hindcasts["survey"], sort=False)
    means = errors.mean()
    columns = {
        "mase": means["forecast"] / means["previous"],
        "years": errors.size(),
        "model_error": means["forecast"],
        "naive_error": means["previous"],
    }
    return pd.DataFrame(columns).reset_index()
