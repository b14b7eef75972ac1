"""Hindcasts: each peel forecasts the next value of every index, from what it alone has seen."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri, stdtrit

from lbsa.assessment.parameters import joined
from lbsa.assessment.stock import Stock
from lbsa.assessment.surveys import Survey
from lbsa.inference.groups import Groups
from lbsa.inference.summary import INTERVAL
from lbsa.population.curves import Array, recruit_distribution
from lbsa.population.dynamics import live_a_year, total_mortality
from lbsa.population.fitted import Fitted
from lbsa.population.observation import fish_met, young_of_year
from lbsa.population.years import biology_in, fishery_in, growth_in

DRAWS_USED = 1000
F_STEP_DEGREES_OF_FREEDOM = 4
"""Of the steps in log F, as in stan/functions/priors.stan."""
COLUMNS = {
    "survey": str,
    "year": int,
    **dict.fromkeys(("observed", "forecast", "lower", "upper", "previous"), float),
    "peel_year": int,
    "unit": str,
}


@dataclass(frozen=True)
class YearClass:
    """One year's recruits in each draw."""

    number: Array
    length_cm: Array


class Outlook:
    """A fit's stock in its own years and after them, draw by draw.

    After the last year F walks on, and recruits follow their autoregression from the last year
    class that was seen. Growth, M, selectivity and each fleet's share of F stay as they were.
    """

    def __init__(self, stock: Stock, groups: Groups) -> None:
        self.stock, self.fitted = stock, Fitted.thinned(groups, DRAWS_USED)
        self.last, self._rng = self.fitted.years[-1], np.random.default_rng(0)
        self.growth = growth_in(self.fitted, [self.last])
        self.biology = biology_in(self.fitted, [self.last])
        self.fishery = fishery_in(self.fitted, [self.last], self.biology)
        values = self.fitted.values
        F = self.fitted.by_fleet("fleet_F" if self.fitted.has("fleet_F") else "F", year=self.last)
        self.fleet_F, self.numbers = {self.last: F}, {self.last: values("numbers", year=self.last)}
        length_cm = values("recruit_length")
        self.recruits = {self.last: YearClass(values("recruits", year=self.last), length_cm)}
        if self.fitted.has("next_recruits"):  # a late survey has met them
            if self.fitted.has("next_recruit_length"):
                length_cm = values("next_recruit_length")
            self.recruits[self.last + 1] = YearClass(values("next_recruits"), length_cm)

    def chances(self) -> Array:
        """Uniform numbers, evenly spread so that a forecast has little noise of its own."""
        return np.asarray((self._rng.permutation(self.fitted.count) + 0.5) / self.fitted.count)

    def year_class(self, year: int) -> YearClass:
        """The recruits of a year after the last."""
        if year not in self.recruits:
            mean, sd, correlation, length_cm, variation = (
                self.fitted.values(f"recruit_{name}")
                for name in ("mean", "sd", "correlation", "length", "length_variation")
            )
            median = mean * np.exp(-(sd**2) / 2)
            deviation = correlation * np.log(self.year_class(year - 1).number / median)
            deviation += sd * np.sqrt(1 - correlation**2) * ndtri(self.chances())
            limit = self.stock.recruit_length_limit
            length_cm *= np.exp(limit * np.tanh(variation * ndtri(self.chances()) / limit))
            self.recruits[year] = YearClass(median * np.exp(deviation), length_cm)
        return self.recruits[year]

    def F(self, year: int) -> Array:
        """The fully selected F of all fleets, in the last year or a later one."""
        if year not in self.fleet_F:
            self.F(year - 1)
            earlier = zip(self.stock.fleets, self.fleet_F[year - 1].T, strict=True)
            self.fleet_F[year] = np.column_stack([self._step(f.name, F) for f, F in earlier])
        return np.asarray(self.fleet_F[year].sum(axis=1))

    def _step(self, fleet: str, F: Array) -> Array:
        size = self.fitted.values(joined("F_step", fleet))
        if self.stock.config.stock.F_walk == "log":
            return np.asarray(F * np.exp(size * stdtrit(F_STEP_DEGREES_OF_FREEDOM, self.chances())))
        return np.asarray(F - size * ndtri(self.chances() * ndtr(F / size)))  # it stays above zero

    def on_1_january(self, year: int) -> Array:
        """Numbers at length in the last year or a later one."""
        if year not in self.numbers:
            before, recruits = self.on_1_january(year - 1), self.year_class(year)
            sdlog = self.fitted.values("recruit_length_sd")
            share = recruit_distribution(self.fitted.length_cm, recruits.length_cm, sdlog)
            survivors = live_a_year(self.biology, self.fishery, before, self.F(year - 1))[0]
            self.numbers[year] = survivors + recruits.number[:, None] * share
        return self.numbers[year]

    def index(self, survey: Survey, year: int, timing: float) -> Array:
        """The expected index, in the unit of `Survey.index` and at its latest catchability."""
        values = self.fitted.values
        Z = total_mortality(self.biology, self.fishery, self.F(year))
        met = fish_met(self.growth, self.on_1_january(year), Z, timing, survey.growth_time)
        if survey.growth_time > 0.5:
            young, sdlog = self.year_class(year + 1), values("recruit_length_sd")
            lead = 1 - survey.growth_time
            each = young_of_year(self.growth, self.biology.M, young.length_cm, sdlog, lead)
            met = met + young.number[:, None] * each
        if survey.unit.is_biomass:
            met = met * self.biology.weight_t
        seen = np.vecdot(met, values("survey_selectivity", survey=survey.name))
        scale = (survey.effort["effort"] / survey.effort["swept_km2"].fillna(1)).iloc[-1]
        return np.asarray(seen * values("latest_catchability", survey=survey.name) * scale)

    def as_observed(self, survey: Survey, expected: Array) -> Array:
        """An expected index with the error of a usual year."""
        name = joined("survey_total", self.stock.suffix(survey.name), "sdlog")
        sdlog = self.fitted.groups["expected"][name].to_numpy()
        usual = np.median(sdlog, axis=-1).ravel()[self.fitted.chosen]
        return np.asarray(expected * np.exp(usual * ndtri(self.chances())))


def hindcast(full: Stock, peel: Stock, groups: Groups) -> pd.DataFrame:
    """One peel's forecast of the first value of each index that it has not seen.

    The full data lend the forecast only that survey's date. ``previous`` is the naive forecast:
    the latest index that the peel had. ``lower`` and ``upper`` include the survey's own error.
    """
    outlook, whole, rows = Outlook(peel, groups), {s.name: s for s in full.surveys}, []
    for survey in peel.surveys:
        index = whole[survey.name].index
        seen, index = survey.index[survey.index > 0], index[index > 0]  # zero has no log
        unseen = index[(index.index > survey.years[-1]) & (index.index >= outlook.last)]
        if len(unseen):
            year = int(unseen.index[0])
            expected = outlook.index(survey, year, whole[survey.name].effort["timing"][year])
            tails = [(1 - INTERVAL) / 2, (1 + INTERVAL) / 2]
            limits = np.quantile(outlook.as_observed(survey, expected), tails)
            unit = survey.unit.text if survey.settings.index else "fish per km2 swept"
            found = unseen[year], np.median(expected), *limits, seen.iloc[-1]
            rows.append((survey.name, year, *found, outlook.last, unit))
    return pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS)


def nearest_forecasts(hindcasts: pd.DataFrame) -> pd.DataFrame:
    """Each observation once, with the forecast of the latest peel that had not seen it."""
    in_order = hindcasts.sort_values("peel_year", kind="stable")
    return in_order.drop_duplicates(["survey", "year"], keep="last").reset_index(drop=True)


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
