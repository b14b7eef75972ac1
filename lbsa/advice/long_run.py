"""The long-run chance of SSB below Blim, which defines Fpa and Flim."""

from dataclasses import dataclass

import numpy as np

from lbsa.advice.draws import Array, batches, subset
from lbsa.advice.per_recruit import F_grid
from lbsa.advice.population import Biology, Fishery
from lbsa.advice.projection import Future, rule_multiplier

DRAWS, YEARS, SETTLING_YEARS = 400, 100, 50
_WIDE = F_grid(12)


@dataclass(frozen=True)
class LongRun:
    """Some draws of a stock, ready to be fished for a century at many levels at once."""

    biology: Biology
    fishery: Fishery
    numbers: Array

    def ssb(self, mean_F: Array, future: Future, trigger: float | None) -> Array:
        """SSB at the end of each year: levels of F by draws by years.

        This is `project` with the two half-years of growth joined, in single precision and with
        no catch, which makes it some ten times faster.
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
            natural = _single(np.exp(-life.M))[:, None]
            selectivity = -_single(gear.selectivity)[:, None]
            F = gear.full_F(mean_F[:, None])
            ssb = np.tile(life.ssb(self.numbers[some]), (len(mean_F), 1))
            midyear = _single(self.numbers[some, None] @ growth)
            for y in range(years):
                if trigger is not None or y == 0:
                    scale = (
                        1
                        if trigger is None
                        else rule_multiplier(ssb, trigger, future.errors[some, y])
                    )
                    fishing = _single(F * scale).T[..., None] * selectivity
                    survival = np.exp(np.maximum(fishing, -25)) * natural
                moved = (midyear * survival + 1e-12) @ onward
                recruits = curve.recruits(ssb) * future.deviations[some, y]
                ssb = moved[..., -1].T + recruits * young_ssb
                midyear = moved[..., :-1] + _single(recruits).T[..., None] * arriving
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
    """Single precision, without the tiny values whose products make a processor crawl."""
    return np.where(values < 1e-12, 0, values).astype(np.float32)


def _crossing(levels: Array, log_ratio: Array) -> Array:
    """The first F at which SSB falls to Blim, for each column of log(SSB / Blim)."""
    margin = np.expm1(log_ratio)  # SSB is nearer a straight line than its log, in a collapse
    first = np.argmax(margin < 0, axis=0)
    columns, before = np.arange(margin.shape[1]), np.maximum(first - 1, 0)
    above, below = margin[before, columns], margin[first, columns]
    part = above / np.where(first > 0, above - below, 1)
    found = levels[before] + part * (levels[first] - levels[before])
    return np.where((margin < 0).any(axis=0), found, np.inf)
