"""The proportion mature from age and weight, by least squares on the logit."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lbsa.biology.classical import Array
from lbsa.errors import InputError

FEWEST_YEARS = 2
"""An age needs this many proportions between 0 and 1 to have a slope of its own."""


@dataclass(frozen=True)
class MaturityFit:
    """The paper's table 5: logit p = a0 + a1 * age + b[age] * weight."""

    ages: NDArray[np.int64]
    """Those with a slope."""
    terms: Array
    """a0, a1, then b at each of `ages`."""
    sd: Array
    residual_sd: float
    constant: Mapping[int, float]
    """The mean proportion at each other sampled age, which is nearly always 0 or 1."""

    @property
    def names(self) -> list[str]:
        """The names of the terms."""
        return ["a0", "a1", *(f"b{age}" for age in self.ages)]

    def ogive(self, age: ArrayLike, weight: ArrayLike, terms: Array | None = None) -> Array:
        """The proportion mature. Older fish than were sampled all are, and younger ones are not.

        `terms` replaces the fitted ones, and any leading axes of it lead the result.
        """
        age, weight = np.broadcast_arrays(np.asarray(age), np.asarray(weight))
        rows = design(self.ages, age, np.nan_to_num(weight))
        logit = np.tensordot(self.terms if terms is None else terms, rows, (-1, -1))
        modelled = np.where(np.isnan(weight), np.nan, 0.5 + 0.5 * np.tanh(logit / 2))
        others = (age > self.ages.max()).astype(float)
        for sampled, proportion in self.constant.items():
            others[age == sampled] = proportion
        return np.where(np.isin(age, self.ages), modelled, others)


def design(ages: NDArray[np.int64], age: ArrayLike, weight: ArrayLike) -> Array:
    """What multiplies each term, along a new last axis."""
    age, weight = np.asarray(age)[..., None], np.asarray(weight)[..., None]
    return np.concatenate([np.ones(age.shape), age, (age == ages) * weight], axis=-1)


def fit_maturity(age: ArrayLike, weight: ArrayLike, proportion: ArrayLike) -> MaturityFit:
    """Fit the paper's equation 5. Like the paper, leave out proportions of exactly 0 and 1."""
    age, weight, p = np.asarray(age), np.asarray(weight), np.asarray(proportion)
    inside = (p > 0) & (p < 1)
    ages, years = np.unique(age[inside], return_counts=True)
    ages = ages[years >= FEWEST_YEARS]
    used = inside & np.isin(age, ages)
    rows, logit = design(ages, age[used], weight[used]), np.log(p[used] / (1 - p[used]))
    spare = len(rows) - rows.shape[1]
    if spare < 2 or np.linalg.matrix_rank(rows) < rows.shape[1]:
        raise InputError(
            f"{used.sum()} proportions between 0 and 1 cannot separate the effects of age and "
            "weight. Give two or more such ages, in several years whose weights differ."
        )
    if gaps := set(range(ages.min(), ages.max())) - set(age):
        raise InputError(f"no proportion mature at age {min(gaps)} has a weight. Add them.")
    terms, squares = np.linalg.lstsq(rows, logit)[:2]
    residual_sd = float(np.sqrt(squares[0] / spare))
    sd = residual_sd * np.sqrt(np.diag(np.linalg.inv(rows.T @ rows)))
    constant = {int(a): float(p[age == a].mean()) for a in np.setdiff1d(age, ages)}
    return MaturityFit(ages, terms, sd, residual_sd, constant)
