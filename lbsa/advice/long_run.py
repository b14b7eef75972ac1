"""The long-run chance of SSB below Blim, which defines Fpa and Flim."""

from dataclasses import dataclass

import numpy as np

from lbsa.advice.draws import Array
from lbsa.advice.per_recruit import F_grid
from lbsa.advice.projection import Future, rule_multiplier
from lbsa.population.dynamics import Biology, Fishery
from lbsa.population.fitted import batches, subset

YEARS, SETTLING_YEARS = 100, 50
_WIDE = F_grid(12)
_TINY = 1e-12
"""Products of smaller values underflow in single precision, which makes a processor crawl."""


def draws_to_simulate(classes: int, in_use: bool) -> int:
    """400, or for a stock-recruit choice that is only shown, as few as 100 in a large model."""
    return 400 if in_use else int(np.clip(400 * (45 / classes) ** 2, 100, 400))


@dataclass(frozen=True)
class LongRun:
    """Some draws of a stock, ready to be fished for a century at many levels at once."""

    biology: Biology
    fishery: Fishery
    numbers: Array

    def ssb(self, mean_F: Array, future: Future, trigger: float | None) -> Array:
        """SSB at the end of each year: levels of F by draws by years.

        This is `project` with the two half-years of growth joined, in single precision and with
        no catch, so that it is fast enough for hundreds of thousands of years.
        """
        count, years = future.deviations.shape
        result = np.empty((len(mean_F), count, years))
        for some in batches(*self.numbers.shape):
            life, gear = subset(self.biology, some), subset(self.fishery, some)
            curve, growth = subset(future.curve, some), life.growth.swapaxes(1, 2)
            # One product takes survivors to next year's mid-year stock and, last, to their SSB.
            spawning = growth @ life.spawning_weight_t[..., None]
            onward = _single(np.concatenate([growth @ growth, spawning], axis=2))
            arriving = _single(life.recruit_share[:, None] @ growth)
            young_ssb = life.ssb(life.recruit_share)
            M, selectivity = _single(life.M)[:, None], _single(gear.selectivity)[:, None]
            F = gear.full_F(mean_F[:, None])
            ssb = np.tile(life.ssb(self.numbers[some]), (len(mean_F), 1))
            midyear = _single(self.numbers[some, None] @ growth)
            survival = _survival(F, selectivity, M)
            for y in range(years):
                if trigger is not None:
                    applied = F * rule_multiplier(ssb, trigger, future.errors[some, y])
                    survival = _survival(applied, selectivity, M)
                survivors = midyear * survival
                moved = np.maximum(survivors, _TINY, out=survivors) @ onward
                recruits = curve.recruits(ssb) * future.deviations[some, y]
                ssb = moved[..., -1].T + recruits * young_ssb
                midyear = _single(recruits.T)[..., None] * arriving
                midyear += moved[..., :-1]
                result[:, some, y] = ssb
        return result

    def F_at_risk(
        self, risk: float, blim: float, future: Future, trigger: float | None = None
    ) -> tuple[float, Array]:
        """The mean F with a given chance of SSB below `blim`, over all draws and within each.

        It is 0 where the chance is higher with no fishing, and infinite where it is never reached.
        """

        def settled(levels: Array) -> Array:
            return np.log(self.ssb(levels, future, trigger)[..., SETTLING_YEARS:] / blim)

        wide = settled(_WIDE)
        each = _crossing(_WIDE, np.quantile(wide, risk, axis=2))
        margin = np.quantile(wide, risk, axis=(1, 2))
        first = int(np.argmax(margin < 0))
        if first == 0:
            return 0.0 if margin[0] < 0 else np.inf, each
        close = np.linspace(_WIDE[first - 1], _WIDE[first], 6)
        inner = np.quantile(settled(close[1:-1]), risk, axis=(1, 2))
        return float(
            _crossing(close, np.r_[margin[first - 1], inner, margin[first]][:, None])[0]
        ), each


def _single(values: Array) -> np.ndarray:
    return np.ascontiguousarray(values * (values > _TINY), dtype=np.float32)


def _survival(F: Array, selectivity: np.ndarray, M: np.ndarray) -> np.ndarray:
    """Draws by levels by classes, from F as levels by draws."""
    log_survival = -_single(F.T)[..., None] * selectivity
    log_survival -= M
    np.maximum(log_survival, -25, out=log_survival)
    return np.asarray(np.exp(log_survival, out=log_survival))


def _crossing(levels: Array, log_ratio: Array) -> Array:
    """The first F at which SSB falls to Blim, for each column of log(SSB / Blim)."""
    margin = np.expm1(log_ratio)  # SSB is nearer a straight line than its log, in a collapse
    first = np.argmax(margin < 0, axis=0)
    columns, before = np.arange(margin.shape[1]), np.maximum(first - 1, 0)
    above, below = margin[before, columns], margin[first, columns]
    part = above / np.where(first > 0, above - below, 1)
    found = levels[before] + part * (levels[first] - levels[before])
    return np.where((margin < 0).any(axis=0), found, np.inf)
