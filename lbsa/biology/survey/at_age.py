"""Length and abundance at age, from the length samples raised through their keys."""

import numpy as np
import pandas as pd

from lbsa.biology.survey.config import KeySection
from lbsa.biology.survey.keys import Array, continuation_ratio_keys, normal_mixture_keys
from lbsa.biology.survey.populations import Population
from lbsa.biology.survey.regression import weighted_fit

KEY_DRAWS = 200
COLUMNS = (
    *("year", "age", "cohort", "aged", "mean_length_cm", "se_cm", "key_se_cm", "sd_cm"),
    *("raised", "raised_mean_cm", "raised_variance", "per_km2"),
)


def _moments(numbers: Array, length_cm: Array) -> tuple[Array, Array, Array]:
    count = numbers.sum(axis=-1)
    shares = numbers / np.where(count > 0, count, np.nan)[..., None]
    mean = shares @ length_cm
    return count, mean, np.maximum(shares @ length_cm**2 - mean**2, 0)


def _counts(population: Population, years: Array) -> tuple[Array, Array, Array, Array]:
    """Ages, class midpoints, the aged fish by year, age and class, and the catch."""
    aged, measured = (t[t["year"].isin(years)] for t in (population.aged, population.measured))
    lowest = min(aged["length_cm"].min(), measured["length_cm"].min())
    aged_at, measured_at = (
        ((t["length_cm"] - lowest) / population.width_cm).round().astype(int)
        for t in (aged, measured)
    )
    length_cm = lowest + population.width_cm * np.arange(max(aged_at.max(), measured_at.max()) + 1)
    ages, age_at = np.unique(aged["age"], return_inverse=True)
    counts = np.zeros((len(years), len(ages), len(length_cm)))
    np.add.at(counts, (years.searchsorted(aged["year"]), age_at, aged_at), aged["number"])
    catch = np.zeros((len(years), len(length_cm)))
    np.add.at(catch, (years.searchsorted(measured["year"]), measured_at), measured["number"])
    return ages, length_cm, counts, catch


def length_at_age(
    population: Population, settings: KeySection, *, printed: bool = False
) -> pd.DataFrame:
    """A row for each year and age that has aged fish and a length sample.

    ``mean_length_cm`` lets the aged fish keep their ages and sends the rest through the key. Its
    ``se_cm`` joins the key's uncertainty, ``key_se_cm``, to the sampling error of the lengths.
    The ``raised`` columns are Hunter's whole fish, every one sent through the key (eq. 4.6).
    With `printed`, the normal mixture counts every measured fish as independent, as he did.
    """
    years = np.intersect1d(population.aged["year"], population.measured["year"])
    if not len(years):
        return pd.DataFrame(columns=list(COLUMNS), dtype=float)
    ages, length_cm, aged, catch = _counts(population, years)
    # Every aged fish was caught, whether or not its haul or its unit is that of the lengths.
    scale = np.maximum(aged.sum(axis=(1, 2)) / catch.sum(axis=1), 1)
    measured = np.maximum(catch * scale[:, None], aged.sum(axis=1))
    # Fish of one haul are alike, so a large catch is worth far fewer independent lengths.
    worth = np.maximum(settings.effective_measured, aged.sum(axis=(1, 2))) / measured.sum(axis=1)
    worth = np.minimum(worth, 1)
    rng = np.random.default_rng(0)  # part of reading the data, which no sampler's seed changes
    if settings.method == "normal_mixture":
        fitted = measured if printed else measured * worth[:, None]
        keys = normal_mixture_keys(aged, fitted, length_cm, population.width_cm, rng, KEY_DRAWS)
    else:
        keys = continuation_ratio_keys(aged, length_cm, rng, KEY_DRAWS)
    swept = pd.Series(population.swept_km2, dtype=float).reindex(years).to_numpy()
    rows = []
    for y, key in enumerate(keys):
        seen = aged[y].sum(axis=1) > 0
        counts, key = aged[y, seen], key[:, seen]
        number, mean, variance = _moments(counts + key * (measured[y] - counts.sum(0)), length_cm)
        average = key.mean(axis=0)
        raised = _moments(np.round(average * catch[y] * scale[y]), length_cm)
        in_path = population.in_path(pd.DataFrame({"length_cm": length_cm, "number": catch[y]}))
        cells = {
            "year": years[y],
            "age": ages[seen],
            "aged": counts.sum(axis=1),
            "mean_length_cm": mean.mean(axis=0),
            "key_se_cm": mean.std(axis=0),
            "variance": variance.mean(axis=0),
            "effective": np.maximum(number.mean(axis=0) * worth[y], counts.sum(axis=1)),
            **dict(zip(("raised", "raised_mean_cm", "raised_variance"), raised, strict=True)),
            "per_km2": average @ in_path.to_numpy() / swept[y],
        }
        rows.append(pd.DataFrame(cells))
    table = pd.concat(rows, ignore_index=True)
    table["cohort"] = table["year"] - table["age"]
    table["sd_cm"] = _pooled_sd(table)
    table["se_cm"] = np.sqrt(table["key_se_cm"] ** 2 + table["sd_cm"] ** 2 / table["effective"])
    return table[list(COLUMNS)]


def _pooled_sd(table: pd.DataFrame) -> pd.Series:
    """Each cell's s.d. of length. That of a few fish is drawn to its age's, and that to all."""
    freedom = (table["aged"] - 1).clip(lower=0)
    squares = table["variance"] / table["mean_length_cm"] ** 2 * table["aged"] * (freedom > 0)
    overall = (squares.sum() + 5 * 0.12**2) / (freedom.sum() + 5)
    of_age = [x.groupby(table["age"]).transform("sum") for x in (squares, freedom)]
    typical = (of_age[0] + 10 * overall) / (of_age[1] + 10)
    return table["mean_length_cm"] * ((squares + 10 * typical) / (freedom + 10)) ** 0.5


def year_class_strength(cells: pd.DataFrame) -> pd.DataFrame:
    """Hunter's eq. 2.10: each cohort's log numbers per km2 at age 0, and its mortality Z.

    A cohort needs two ages, and three for the standard errors.
    """
    rows = []
    for cohort, own in cells[cells["per_km2"] > 0].groupby("cohort"):
        if len(own) >= 2:
            design = np.column_stack([np.ones(len(own)), -own["age"]])
            fit = weighted_fit(design, np.log(own["per_km2"].to_numpy()))
            rows.append((cohort, len(own), fit.estimate[0], fit.se[0], fit.estimate[1], fit.se[1]))
    return pd.DataFrame(
        rows, columns=["cohort", "ages", "log_strength", "log_strength_se", "Z", "Z_se"]
    )


def log_density(population: Population) -> pd.Series:
    """The log of the fish of all ages per km2, by year. Years with none are left out."""
    if population.swept_km2 is None:
        return pd.Series(dtype=float)
    caught = population.in_path(population.measured).groupby(population.measured["year"]).sum()
    return (caught / population.swept_km2).dropna().map(np.log)
