"""Hindcasts: each peel forecasts the survey index of the year after its last."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from lbsa.assessment.dynamics import grow, growth_matrix
from lbsa.assessment.parameters import joined, lay_out
from lbsa.assessment.posterior import in_years, parameter
from lbsa.assessment.stock import Stock
from lbsa.assessment.surveys import Survey
from lbsa.inference.groups import Groups
from lbsa.inference.summary import INTERVAL
from lbsa.validation.draws import Array, flat

DRAWS_USED = 1000
COLUMNS = ["survey", "year", "observed", "forecast", "lower", "upper", "previous"]


@dataclass(frozen=True)
class Year:
    """One year of the stock in each draw. Draws come first, and length last."""

    length_cm: Array
    numbers: Array
    """On 1 January."""
    Z: Array
    M: Array
    linf: Array
    k: Array
    growth_cv: Array

    def grown(self, numbers: Array, duration: float = 0.5) -> Array:
        """Numbers at length after `duration` years of this year's growth."""
        matrix = growth_matrix(self.length_cm, self.linf, self.k, self.growth_cv, duration)
        return grow(matrix, numbers)

    def survivors(self) -> Array:
        """The fish left on the next 1 January, before its recruits join them."""
        return self.grown(np.exp(-self.Z) * self.grown(self.numbers))

    def present(self, timing: float, growth_time: float) -> Array:
        """The recruited fish that a survey meets, as stan/assessment/predictions.stan has them."""
        alive = np.exp(-timing * self.Z)
        if growth_time == 0:
            return alive * self.numbers
        if growth_time <= 0.5:
            return alive * self.grown(self.numbers, growth_time)
        return self.grown(alive * self.grown(self.numbers), growth_time - 0.5)


def _scalar(groups: Groups, name: str) -> Array:
    return flat(parameter(groups, name), DRAWS_USED)


def _yearly(groups: Groups, name: str, year: int) -> Array:
    return flat(groups["posterior"][name].sel(year=year), DRAWS_USED)


def year_after(groups: Groups, year: int, F: Array, recruits: Array) -> Year:
    """The year after `year`, given its F and recruits. Growth and selectivity carry over."""
    posterior = groups["posterior"]
    selectivity = flat(in_years(posterior["fishery_selectivity"], [year]), DRAWS_USED)[:, 0]
    M = _scalar(groups, "M_scale")[:, None] * groups["constant_data"]["given_M"].to_numpy()
    length_cm = posterior["length"].to_numpy()
    growth = _yearly(groups, "linf", year), _yearly(groups, "k", year), _scalar(groups, "growth_cv")
    Z = M + _yearly(groups, "F", year)[:, None] * selectivity
    survivors = Year(length_cm, _yearly(groups, "numbers", year), Z, M, *growth).survivors()
    numbers = survivors + recruits[:, None] * flat(posterior["recruit_share"], DRAWS_USED)
    return Year(length_cm, numbers, M + F[:, None] * selectivity, M, *growth)


def expected_index(
    stock: Stock, groups: Groups, survey: Survey, year: Year, timing: float, young: Array
) -> Array:
    """Fish per km2 swept in each draw, at the survey's latest catchability.

    `young` is the recruitment of the following year, which a late survey meets early.
    """
    present = year.present(timing, survey.growth_time)
    if survey.growth_time > 0.5:
        present = present + young[:, None] * _young_of_year(groups, year, 1 - survey.growth_time)
    selectivity = flat(
        groups["posterior"]["survey_selectivity"].sel(survey=survey.name), DRAWS_USED
    )
    parameters, names = lay_out(stock), [s.name for s in stock.surveys]
    cruises = sum(len(s.years) for s in stock.surveys[: names.index(survey.name) + 1])
    row = parameters.rows[parameters.places["catchability_at"][cruises - 1] - 1]
    seen = (present * selectivity).sum(axis=-1) * _scalar(groups, row.name)
    return np.asarray(seen / stock.config.stock.area_km2)


def _young_of_year(groups: Groups, year: Year, lead: float) -> Array:
    """Fish at length for each of next year's recruits, as in stan/functions/population.stan."""
    room = year.linf - _scalar(groups, "recruit_length")
    mean = np.logaddexp(0, year.linf - room * np.exp(year.k * lead))
    sdlog = _scalar(groups, "recruit_length_sd")[:, None]
    edges = (year.length_cm[1:] + year.length_cm[:-1]) / 2
    below = ndtr(np.log(edges / mean[:, None]) / sdlog + sdlog / 2)
    return np.asarray(np.diff(below, prepend=0, append=1) * np.exp(year.M * lead))


def forecast_index(
    peel: Stock, groups: Groups, survey: Survey, timing: float
) -> tuple[Array, Array]:
    """Draws of next year's index from a peel alone: its expected value, and as it would be seen.

    F takes one more step of its walk. Recruits come from their distribution, unless a late survey
    in the peel's last year has met them.
    """
    last, rng = int(peel.years[-1]), np.random.default_rng(0)
    F, step = _yearly(groups, "F", last), _scalar(groups, "F_step")

    def chances() -> Array:  # evenly spread, so that the forecast has little noise of its own
        return np.asarray((rng.permutation(len(F)) + 0.5) / len(F))

    def new_recruits() -> Array:
        sd = _scalar(groups, "recruit_sd")
        return np.asarray(
            _scalar(groups, "recruit_mean") * np.exp(sd * ndtri(chances()) - sd**2 / 2)
        )

    met = "next_recruits" in groups["posterior"]
    recruits = _scalar(groups, "next_recruits") if met else new_recruits()
    next_F = F - step * ndtri(chances() * ndtr(F / step))  # a normal step that stays above zero
    year = year_after(groups, last, next_F, recruits)
    expected = expected_index(peel, groups, survey, year, timing, new_recruits())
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
