"""Fishing mortalities at which a stock just replaces itself.

A curve is any falling function from F to spawners per recruit, by length or by age. It is called
with an array of F in the shape of the result, such as one F for each draw.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Curve = Callable[[Array], ArrayLike]


def F_where(
    curve: Curve, target: ArrayLike, highest: ArrayLike = 10.0, halvings: int = 40
) -> Array:
    """The F at which a falling curve meets a target, by bisection.

    Returns
    -------
    ndarray
        0 where the curve is not above the target even without fishing, and infinity where it is
        still above at `highest`. Unlike NaN, these keep their rank in the quantiles of draws.
    """
    goal, high = np.broadcast_arrays(np.asarray(target, float), np.asarray(highest, float))
    low = np.zeros(goal.shape)
    never, always = np.asarray(curve(low)) <= goal, np.asarray(curve(high)) > goal
    for _ in range(halvings):
        middle = (low + high) / 2
        above = np.asarray(curve(middle)) > goal
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    return np.where(never, 0.0, np.where(always, np.inf, (low + high) / 2))


def Fmed(curve: Curve, ssb: ArrayLike, recruits: ArrayLike, highest: ArrayLike = 10.0) -> Array:
    """The F at which half the year classes (the last axis) would have replaced their parents."""
    survival = np.median(np.asarray(recruits) / np.asarray(ssb), axis=-1)
    return F_where(curve, 1 / survival, highest)


def Fcrash(curve: Curve, slope_at_origin: ArrayLike, highest: ArrayLike = 10.0) -> Array:
    """The F above which a stock dies out, given its stock-recruit curve's slope at the origin."""
    return F_where(curve, 1 / np.asarray(slope_at_origin, float), highest)
