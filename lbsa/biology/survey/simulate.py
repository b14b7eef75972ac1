"""Simulated surveys with a known truth, for testing the methods.

Fish are simulated one by one, and not from the fitted models: cohorts vary in Linf and k with
autocorrelation, each fish keeps its relative size for life, and it matures by a reaction norm.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from lbsa.biology.survey.regression import Array
from lbsa.inputs.tables import write_table


@dataclass(frozen=True)
class Survey:
    """The tables of a simulated survey, and the truth behind them."""

    lengths: pd.DataFrame
    ages: pd.DataFrame
    effort: pd.DataFrame
    truth: pd.DataFrame
    """By cohort: ``linf``, ``k``, ``t0``, ``lp50_1``, ``lp50_2`` and ``temperature``."""

    def write(self, folder: Path) -> dict[str, Path]:
        """Write the tables, and return them as the keys of a ``[[population]]``."""
        paths = {name: folder / f"{name}.csv" for name in ("lengths", "ages", "effort")}
        for name, path in paths.items():
            write_table(getattr(self, name), path)
        return paths


def _wandering(rng: np.random.Generator, count: int, sd: float) -> Array:
    values = rng.normal(0, sd, count)
    for i in range(1, count):
        values[i] = 0.4 * values[i - 1] + np.sqrt(1 - 0.4**2) * values[i]
    return values


def _sampled(fish: pd.DataFrame, width_cm: float, per_class: int) -> tuple[pd.DataFrame, ...]:
    """The length sample, and a subsample stratified by length. The fish are in random order."""
    fish = fish.assign(length_cm=np.maximum(fish["length_cm"] // width_cm, 1) * width_cm, number=1)
    classes = fish.groupby(["year", "length_cm"], as_index=False)
    return classes["number"].sum(), classes.head(per_class).reset_index(drop=True)


def simulate_survey(
    seed: int,
    *,
    years: int = 16,
    caught: int = 1500,
    aged_per_class: int = 5,
    width_cm: float = 1.0,
    cm_per_degree: float = 0.0,
) -> Survey:
    """A whiting-like survey on 1 January, from 2001, in which growth and Lp50 both fall.

    `cm_per_degree` is the effect on Lp50 of the temperature in a cohort's year of birth.
    """
    rng, oldest = np.random.default_rng(seed), 6
    cohorts = np.arange(2001 - oldest, 2000 + years)
    since, count = cohorts - cohorts.mean(), len(cohorts)
    warmth = 0.05 * since + rng.normal(0, 0.6, count)
    lp50 = 19 - 0.2 * since + _wandering(rng, count, 1.0) + cm_per_degree * warmth
    truth = pd.DataFrame(
        {
            "linf": rng.uniform(38, 50) * np.exp(-0.008 * since + _wandering(rng, count, 0.05)),
            "k": rng.uniform(0.3, 0.45) * np.exp(_wandering(rng, count, 0.08)),
            "t0": rng.normal(-0.3, 0.05, count),
            "lp50_1": lp50,
            "lp50_2": lp50 + 3 + rng.normal(0, 0.7, count),
            "temperature": 11 + warmth,
        },
        pd.Index(cohorts, name="cohort"),
    )
    strength = pd.Series(rng.lognormal(0, 0.6, count), cohorts)
    ages, catches = np.arange(1, oldest + 1), []
    for year in range(2001, 2001 + years):
        expected = caught * 0.55 * strength[year - ages].to_numpy() * np.exp(-0.9 * (ages - 1))
        age = rng.permutation(np.repeat(ages, rng.poisson(expected)))
        own = {name: x.to_numpy() for name, x in truth.loc[year - age].items()}
        size, mature = rng.normal(1, 0.11, len(age)), np.zeros(len(age), bool)
        length = -(size * own["linf"]) * np.expm1(-own["k"] * (ages[:, None] - own["t0"]))
        for a in ages:
            midpoint = own[f"lp50_{min(a, 2)}"]
            mature |= (a <= age) & (rng.logistic(midpoint, 1.8) < length[a - 1])
        columns = {
            "year": year,
            "age": age,
            # A few hauls meet fish that are all a little longer or shorter than the rest.
            "length_cm": length[age - 1, np.arange(len(age))] * rng.lognormal(0, 0.01),
            "sex": rng.choice(["F", "M"], len(age)),
            "mature": mature.astype(int),
        }
        catches.append(pd.DataFrame(columns))
    lengths, aged = _sampled(pd.concat(catches), width_cm, aged_per_class)
    effort = pd.DataFrame({"year": range(2001, 2001 + years), "swept_km2": 1.0, "timing": 0.0})
    return Survey(lengths, aged, effort, truth)


def simulate_herring(seed: int, *, years: int = 12, quarter: int = 1) -> Survey:
    """A survey of mixed spawners, staged on eight stages at first and on the ICES scale later.

    The aged fish have the truth in ``true_autumn``. Autumn spawners are half a year older, are
    commoner to the north, and become commoner with the years.
    """
    rng, catches = np.random.default_rng(seed), []
    north = {"39E4": -1.0, "42E3": 0.0, "45E3": 1.0}
    for i in range(years):
        count = 2500
        age = np.minimum(rng.geometric(0.35, count), 8)
        place = rng.choice(list(north), count)
        odds = (
            pd.Series(north)[place].to_numpy() + 0.1 * (i - years / 2) + rng.normal(0, 0.4, 9)[age]
        )
        autumn = rng.logistic(size=count) < odds
        true_age = age + (quarter - 0.5) / 4 + np.where(autumn, 0.25, -0.25)
        length = -31 * np.expm1(-0.5 * true_age) * rng.normal(1, 0.055, count)
        adult, ripe = rng.logistic(22, 1, count) < length, autumn == (quarter == 3)
        stage = np.where(ripe, rng.choice([3, 4, 5, 6], count), rng.choice([2, 7, 8], count))
        stage, eight = np.where(adult, stage, 1), i < years // 3
        columns = {
            "year": 2001 + i,
            "age": age,
            "length_cm": length,
            "sex": rng.choice(["F", "M"], count),
            "stage": (stage if eight else np.array([0, 1, 2, 2, 2, 2, 3, 4, 2])[stage]).astype(str),
            "scale": "eight-stage" if eight else "ices",
            "rectangle": place,
            "true_autumn": autumn.astype(int),
        }
        catches.append(pd.DataFrame(columns))
    lengths, aged = _sampled(pd.concat(catches), 0.5, 10)
    timing = (quarter - 0.5) / 4
    effort = pd.DataFrame({"year": range(2001, 2001 + years), "swept_km2": 1.0, "timing": timing})
    return Survey(lengths, aged, effort, pd.DataFrame())
