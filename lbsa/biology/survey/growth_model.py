"""From lengths at age to the Stan data of the growth models, and from draws to groups."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lbsa.biology.survey.at_age import length_at_age
from lbsa.biology.survey.config import GrowthConfig
from lbsa.biology.survey.labels import GroupBuilder, keyed
from lbsa.biology.survey.populations import Population
from lbsa.biology.survey.regression import Array, centring
from lbsa.inference.groups import Groups
from lbsa.inference.problem import Draws, Problem
from lbsa.inputs.wording import counted

#: Hunter's (2017) table 2.2: shape and rate for Linf and for k, then mean and s.d. for t0.
TABLE_2_2 = {
    "cod": (13.3, 0.12, 5.3, 27.1, -0.35, 0.51),
    "haddock": (27.6, 0.40, 8.7, 36.2, -0.52, 0.48),
    "whiting": (15.3, 0.33, 3.2, 9.2, -0.98, 1.08),
    "Norway pout": (50.9, 2.4, 8.3, 13.9, 0.0, 1.5),
    "saithe": (26.0, 0.22, 8.1, 55.7, -0.78, 0.57),
}
#: The prior s.d. of each trend, and the prior median of each scale, in Stan's order.
TRENDS = {"young_length_trend": 0.15, "gain_trend": 0.25, "k_trend": 0.25}
SCALES = {
    "young_length_sd": 0.06,
    "gain_sd": 0.1,
    "k_sd": 0.15,
    "year_sd": 0.025,
    "residual_sd": 0.025,
}
SCALE_SDLOG = 0.6
UNITS = {
    **dict.fromkeys(("linf", "central_linf", "sigma", "mean_length", "se"), "cm"),
    **dict.fromkeys(("k", "central_k"), "a year"),
    **dict.fromkeys(("t0", "central_t0", "age"), "years"),
    **dict.fromkeys(TRENDS, "log a decade"),
    **dict.fromkeys(SCALES, "log"),
}


@dataclass(frozen=True)
class GrowthData:
    """One population, ready to fit."""

    population: Population
    printed: bool
    at_age: pd.DataFrame
    """Every year and age."""
    cells: pd.DataFrame
    """Those within the config's ages."""
    fitted: pd.DataFrame
    """Those in the likelihood. Empty if the population cannot be fitted."""
    curves: tuple[int, ...]
    """The cohorts whose curves are reported."""
    omitted: dict[int, str]
    """The reason for each of the others."""
    prior: Array
    """Means and s.d., as two rows by Linf, k and t0."""


def curve_priors(population: Population) -> Array:
    """The config's priors, else those of table 2.2, else vague ones around the longest fish."""
    if row := TABLE_2_2.get(population.species):
        pairs = [(shape / rate, shape**0.5 / rate) for shape, rate in (row[:2], row[2:4])]
        pairs.append(row[4:])
    else:
        longest = population.aged["length_cm"].quantile(0.99)
        pairs = [(1.1 * longest, 0.4 * longest), (0.4, 0.25), (-0.5, 1.5)]
    given = population.settings.priors
    for i, prior in enumerate((given.linf, given.k, given.t0)):
        pairs[i] = (prior.mean, prior.sd) if prior else pairs[i]
    return np.array(pairs).T


def growth_data(population: Population, config: GrowthConfig) -> GrowthData:
    """Raise the lengths through the keys, and settle which cohorts can be estimated."""
    printed = config.growth.model == "hunter"
    at_age = length_at_age(population, config.key, printed=printed)
    # Early in the year, a fish recorded as age 0 is a slip or has barely hatched.
    youngest, oldest = config.growth.ages or (int(population.timing < 0.5), np.inf)
    cells = at_age[at_age["age"].between(youngest, oldest)]
    fitted = cells[cells["raised"] > 0] if printed else cells
    needed, omitted = 3 if printed else 2, {}
    ages = fitted.groupby("cohort").size()
    sampled = population.aged[population.aged["age"].between(youngest, oldest)]
    born = (sampled["year"] - sampled["age"]).tolist()
    for cohort in range(min(born), max(born) + 1) if born else ():
        if (count := int(ages.get(cohort, 0))) == 0:
            omitted[cohort] = "none of its fish were both aged and in a length sample"
        elif fitted["age"].nunique() < 3:
            omitted[cohort] = "the whole population has fewer than 3 ages"
        elif count < needed:
            omitted[cohort] = f"sampled at {counted(count, 'age')}, and a curve needs {needed}"
    curves = tuple(int(cohort) for cohort in ages.index if cohort not in omitted)
    if printed or fitted["age"].nunique() < 3:
        fitted = fitted[fitted["cohort"].isin(curves)]
    return GrowthData(
        population, printed, at_age, cells, fitted, curves, omitted, curve_priors(population)
    )


def growth_problem(data: GrowthData) -> Problem:
    """The Stan program of one population."""
    cells = data.fitted
    cohorts, cohort_at = np.unique(cells["cohort"], return_inverse=True)
    shared = {
        "n_cohorts": len(cohorts),
        "n_cells": len(cells),
        "cohort": cohort_at + 1,
        "age": cells["age"].to_numpy() + data.population.timing,
        "prior_mean": data.prior[0],
        "prior_sd": data.prior[1],
    }
    return _printed(data, shared) if data.printed else _hierarchical(data, shared, cohorts)


def central_cohort(cells: pd.DataFrame) -> float:
    """The cohort that the central curve describes."""
    return float(cells["cohort"].mean())


def _hierarchical(data: GrowthData, shared: dict[str, object], cohorts: Array) -> Problem:
    cells = data.fitted
    years, year_at = np.unique(cells["year"], return_inverse=True)
    by_age = cells.groupby("age").agg(aged=("aged", "sum"), mean=("mean_length_cm", "mean"))
    young, old = np.quantile(
        by_age.index, [0.1, 0.9], method="inverted_cdf", weights=by_age["aged"]
    )
    span = max(old - young, 2)
    young_cm, old_cm = np.interp([young, young + span], by_age.index, by_age["mean"])
    stan = shared | {
        "n_years": len(years),
        "year": year_at + 1,
        "mean_cm": cells["mean_length_cm"].to_numpy(),
        "se_cm": cells["se_cm"].to_numpy(),
        "decades": (cohorts - central_cohort(cells)) / 10,
        "young_age": young + data.population.timing,
        "span": float(span),
        "trend_sd": np.array(list(TRENDS.values())),
        "scale_median": np.array(list(SCALES.values())),
        "scale_sdlog": SCALE_SDLOG,
    }
    centre = np.log([young_cm, max(old_cm - young_cm, young_cm / 10), data.prior[0, 1]])
    stan["centring"] = centring(_scores(cells, cells["age"].to_numpy() - young, span, centre))
    return Problem("growth", stan, data.population.label, {"centre": centre}, held=("log_ratio",))


def _scores(cells: pd.DataFrame, since: Array, span: float, centre: Array) -> Array:
    """How far each random effect moves each mean length, in its errors, near the start."""
    young, gain, k = np.exp(centre)
    gained, faster = (gain * np.expm1(-x * since) / np.expm1(-x * span) for x in (k, 1.1 * k))
    mean = cells["mean_length_cm"].to_numpy()
    error = np.hypot(cells["se_cm"].to_numpy(), SCALES["residual_sd"] * mean)
    moves = {
        ("cohort", "young_length_sd"): young,
        ("cohort", "gain_sd"): gained,
        ("cohort", "k_sd"): (faster - gained) / np.log(1.1),
        ("year", "year_sd"): mean,
    }
    return np.hstack(
        [
            pd.get_dummies(cells[by]).to_numpy() * (cm * SCALES[scale] / error)[:, None]
            for (by, scale), cm in moves.items()
        ]
    )


def _printed(data: GrowthData, shared: dict[str, object]) -> Problem:
    cells = data.fitted
    # Each curve is pinned at its two best-sampled ages, which the likelihood holds most tightly.
    best = cells.sort_values("raised", kind="stable").groupby("cohort").tail(2)
    pins = best.sort_values("age").groupby("cohort")[["age", "raised_mean_cm"]]
    young, step = pins.first(), pins.last() - pins.first()
    largest = float(data.population.aged["length_cm"].max())
    stan = shared | {
        "count": cells["raised"].to_numpy(),
        "mean_cm": cells["raised_mean_cm"].to_numpy(),
        # Fish of one class differ too. Without this, three fish on a curve would have no error.
        "variance_cm2": np.maximum(
            cells["raised_variance"].to_numpy(), data.population.width_cm**2 / 12
        ),
        "young_age": young["age"].to_numpy() + data.population.timing,
        "span": step["age"].to_numpy(float),
        "largest_sigma": largest,
    }
    start = {
        "log_young": np.log(young["raised_mean_cm"].to_numpy()),
        "log_gain": np.log(np.maximum(step["raised_mean_cm"].to_numpy(), 0.5)),
        "log_k": np.full(len(young), np.log(data.prior[0, 1])),
        "sigma": np.full(len(young), largest / 15),
    }
    return Problem("growth_printed", stan, data.population.label, start)


def growth_groups(
    fits: Sequence[GrowthData], draws: Sequence[Draws], rng: np.random.Generator
) -> Groups:
    """The groups of posterior.nc."""
    builder = GroupBuilder(UNITS)
    for data, found in zip(fits, draws, strict=True):
        keys, cells, posterior = data.population.keys, data.fitted, found.posterior
        both = {"posterior": posterior, "prior": found.prior}
        shown = np.isin(np.unique(cells["cohort"]), data.curves)
        names = ("linf", "k", "t0", "sigma") if data.printed else ("linf", "k", "t0")
        builder.add(
            "curve",
            keyed(keys, pd.DataFrame({"cohort": np.array(data.curves, int)})),
            **{group: {n: x[n][..., shown] for n in names} for group, x in both.items()},
        )
        whole = {"log_prior": {"total": posterior["log_prior"][..., None]}}
        for group, x in {} if data.printed else both.items():
            whole[group] = {
                **{name: x[name] for name in ("central_linf", "central_k", "central_t0")},
                **{name: x["trend"][..., [i]] for i, name in enumerate(TRENDS)},
                **{name: x["scale"][..., [i]] for i, name in enumerate(SCALES)},
            }
        builder.add("population", pd.DataFrame([keys]), **whole)
        replicate = rng.normal(posterior["fitted"], posterior["error_sd"])
        builder.add(
            "cell",
            keyed(keys, cells[["cohort", "age"]]),
            observed_data={
                "mean_length": cells["raised_mean_cm" if data.printed else "mean_length_cm"]
            },
            constant_data={"se": cells["se_cm"], "aged": cells["aged"], "raised": cells["raised"]},
            posterior_predictive={"mean_length": replicate.astype("f4")},
            log_likelihood={"mean_length": posterior["log_lik"].astype("f4")},
        )
    return builder.build()
