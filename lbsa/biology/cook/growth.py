"""Schnute and Fournier's growth curve with year-class effects, by least squares on logs."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lbsa.biology.classical import Array
from lbsa.errors import InputError

CURVE_PARAMETERS = ("w1", "wA", "k", "c")


@dataclass(frozen=True)
class GrowthFit:
    """The paper's table 4. The first year class is the baseline, with an effect of 0."""

    curve: Array
    """w1, wA, k and c."""
    curve_sd: Array
    year_classes: NDArray[np.int64]
    """Each by the year in which it was aged 1."""
    effects: Array
    """On the log scale."""
    effects_sd: Array
    residual_sd: float


def schnute_fournier(
    step: ArrayLike, steps: int, w1: float, wA: float, k: float, c: float
) -> Array:
    """Weight `step` years after the youngest age, where the oldest is `steps` years after it."""
    return np.asarray(w1 + (wA - w1) * ((1 - k ** np.asarray(step)) / (1 - k**steps)) ** c)


def fit_growth(year: ArrayLike, age: ArrayLike, weight: ArrayLike) -> GrowthFit:
    """Fit the paper's equation 2 to mean weights, given with the year and the age of each."""
    from scipy.optimize import least_squares

    age, log_weight = np.asarray(age), np.log(np.asarray(weight))
    classes, member = np.unique(np.asarray(year) - age + 1, return_inverse=True)
    step = age - age.min()
    spare = len(age) - len(classes) - 3
    if len(set(age)) < 4 or spare < 2:
        raise InputError(
            f"{len(age)} weights of {len(set(age))} ages cannot give a growth curve and "
            f"{len(classes)} year-class effects. Give four or more ages, in several years."
        )

    def residuals(x: Array) -> Array:
        curve = schnute_fournier(step, step.max(), *np.exp(x[:4]))
        return np.asarray(np.log(curve) + np.append(0, x[4:])[member] - log_weight)

    ends = [log_weight[step == end].mean() for end in (0, step.max())]
    start = np.concatenate([ends, np.log([0.75, 3]), np.zeros(len(classes) - 1)])
    with np.errstate(all="ignore"):  # a trial step may overflow, and is then shortened
        found = least_squares(residuals, start, "3-point", xtol=1e-12, ftol=1e-12, max_nfev=200)
    if not found.success or np.linalg.cond(found.jac) > 1e7:
        raise InputError(
            "these weights do not fix the growth curve and the year-class effects. Check that "
            "weight rises with age, and that year classes are followed over several years."
        )
    residual_sd = np.sqrt(2 * found.cost / spare)
    sd = residual_sd * np.sqrt(np.diag(np.linalg.inv(found.jac.T @ found.jac)))
    curve = np.exp(found.x[:4])
    effects, effects_sd = np.append(0, found.x[4:]), np.append(np.nan, sd[4:])
    return GrowthFit(curve, curve * sd[:4], classes, effects, effects_sd, float(residual_sd))
