"""Mean length at age as the model implies it, beside that of the survey's aged fish."""

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from lbsa.assessment.dynamics import grow, growth_matrix
from lbsa.assessment.posterior import in_years, parameter
from lbsa.assessment.stock import Stock
from lbsa.inference.groups import Groups
from lbsa.inference.summary import INTERVAL

Array = NDArray[np.float64]

OLDEST = 4
FEWEST_AGED = 5
"""A mean from fewer aged fish than this is left blank."""


def keyed_mean_length(aged: Array, measured: Array, length_cm: Array) -> Array:
    """Mean length at age through an age-length key, which undoes length-stratified sampling.

    `aged` is ages by classes. A class with no aged fish borrows the key of the nearest with some.
    """
    has_ages = np.flatnonzero(aged.sum(axis=0))
    if not len(has_ages):
        return np.full(len(aged), np.nan)
    nearest = has_ages[np.abs(np.arange(len(length_cm))[:, None] - has_ages).argmin(axis=1)]
    numbers = aged[:, nearest] / aged[:, nearest].sum(axis=0) * measured
    enough = (aged.sum(axis=1) >= FEWEST_AGED) & (numbers.sum(axis=1) > 0)
    return np.where(enough, numbers @ length_cm / np.maximum(numbers.sum(axis=1), 1e-300), np.nan)


def length_at_age_table(stock: Stock, groups: Groups, n_draws: int = 60) -> pd.DataFrame:
    """The content of length_at_age.csv.

    The model's fish are those that a survey early in the year would catch, so that they compare
    with its aged fish. With no such survey they are the fish in the sea on 1 January.
    """
    early = [survey for survey in stock.surveys if survey.growth_time == 0]
    survey = next((s for s in early if s.ages is not None), early[0] if early else None)
    length_cm, posterior = stock.classes.midpoints, groups["posterior"]
    total = posterior.sizes["chain"] * posterior.sizes["draw"]
    chosen = np.unique(np.linspace(0, total - 1, n_draws).astype(int))

    def some(draws: xr.DataArray) -> Array:
        return draws.to_numpy().reshape(total, *draws.shape[2:])[chosen]

    selectivity = posterior["fishery_selectivity"]
    F, linf, k, share = (some(posterior[name]) for name in ("F", "linf", "k", "recruit_share"))
    cv = some(parameter(groups, "growth_cv"))
    M = some(parameter(groups, "M_scale"))[:, None] * stock.life.M
    seen = some(posterior["survey_selectivity"].sel(survey=survey.name)) if survey else 1.0
    timing = survey.effort["timing"].mean() if survey else 0.0
    by_age = np.repeat(share[None], OLDEST, axis=0)
    means = []
    for y, year in enumerate(stock.years):
        growth = growth_matrix(length_cm, linf[:, y], k[:, y], cv)
        Z = M + F[:, y, None] * some(in_years(selectivity, [year]))[:, 0]
        for _ in range(OLDEST - 1 if y == 0 else 0):
            by_age[1:] = grow(growth, np.exp(-Z) * grow(growth, by_age[:-1]))
        caught = by_age * seen * np.exp(-timing * Z)
        means.append(caught @ length_cm / caught.sum(axis=-1))
        by_age[1:] = grow(growth, np.exp(-Z) * grow(growth, by_age[:-1]))

    quantiles = np.quantile(means, [0.5, (1 - INTERVAL) / 2, (1 + INTERVAL) / 2], axis=-1)
    observed = np.full((len(stock.years), OLDEST), np.nan)
    if survey and survey.ages is not None:
        aged = survey.aged(stock.classes, stock.years, OLDEST + 1)
        measured = stock.classes.tabulate(survey.lengths, stock.years)
        for y in range(len(stock.years)):
            observed[y] = keyed_mean_length(aged[:, y], measured[y], length_cm)[:OLDEST]
    index = pd.MultiIndex.from_product([stock.years, range(1, OLDEST + 1)], names=["year", "age"])
    columns = ("model_cm", "model_lower_cm", "model_upper_cm", "aged_fish_cm")
    values = [x.ravel() for x in (*quantiles, observed)]
    return pd.DataFrame(dict(zip(columns, values, strict=True)), index).reset_index()
