"""The stock carried forward, year by year, by the assessment's own dynamics."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lbsa.advice.draws import Array
from lbsa.advice.stock_recruit import StockRecruit
from lbsa.population.dynamics import Biology, Fishery, live_a_year
from lbsa.population.fitted import batches, subset


@dataclass(frozen=True)
class Future:
    """What chance holds for each draw. Arrays are draws by years."""

    curve: StockRecruit
    deviations: Array
    """Recruits at the end of each year, over those of the curve."""
    errors: Array
    """The SSB that each year's assessment sees, over the true one."""


@dataclass(frozen=True)
class Trajectory:
    """Draws by years. The stock is that of 1 January, and has one year more than the catch."""

    ssb: Array
    biomass: Array
    large_share: Array
    F: Array
    """Mean F."""
    landings: Array
    discards: Array
    recruits: Array
    """Those that arrive at the end of each year."""
    numbers: Array
    """Draws by classes, after the last year."""


def rule_multiplier(ssb: ArrayLike, trigger: float, error: ArrayLike = 1.0) -> Array:
    """Realised F over the target, under the MSY rule.

    A stock that is thought larger than it is gets both too high an F from the rule and too large
    a catch for that F.
    """
    return np.asarray(np.minimum(1, np.multiply(ssb, error) / trigger) * error)


def project(
    biology: Biology,
    fishery: Fishery,
    numbers: Array,
    F: Array,
    future: Future,
    *,
    trigger: float | None = None,
    large: ArrayLike = 0.0,
) -> Trajectory:
    """Project numbers at length over the years of `future`.

    Parameters
    ----------
    F
        Fully selected F for each draw. With a `trigger` SSB, it is the target of the MSY rule.
    large
        The share of each class that counts as large fish.
    """
    count, years = future.deviations.shape
    ssb, biomass, large_t = np.empty((3, count, years + 1))
    applied, landings, discards, recruits = np.empty((4, count, years))
    last = np.empty(numbers.shape)
    for some in batches(*numbers.shape):
        life, gear, curve = (
            subset(biology, some),
            subset(fishery, some),
            subset(future.curve, some),
        )
        now = numbers[some]
        for y in range(years + 1):
            ssb[some, y] = life.ssb(now)
            biomass[some, y] = np.vecdot(now, life.weight_t)
            large_t[some, y] = np.vecdot(now * np.asarray(large), life.weight_t)
            if y == years:
                break
            applied[some, y] = F[some]
            if trigger is not None:
                applied[some, y] *= rule_multiplier(ssb[some, y], trigger, future.errors[some, y])
            survivors, landings[some, y], discards[some, y] = live_a_year(
                life, gear, now, applied[some, y]
            )
            recruits[some, y] = curve.recruits(ssb[some, y]) * future.deviations[some, y]
            now = survivors + recruits[some, y, None] * life.recruit_share
        last[some] = now
    mean_F = applied * fishery.mean_selectivity[:, None]
    large_share = large_t / np.maximum(biomass, 1e-300)
    return Trajectory(ssb, biomass, large_share, mean_F, landings, discards, recruits, last)
