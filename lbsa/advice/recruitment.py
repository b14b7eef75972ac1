"""Future recruitment: a curve for each draw, what the data say of it, and its scatter."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lbsa.advice.draws import Array
from lbsa.advice.projection import autoregressive
from lbsa.advice.stock_recruit import StockRecruit, fit_stock_recruit
from lbsa.inputs.advice_settings import Choice

NAMES: dict[Choice, str] = {
    "hockey_stick": "Hockey stick",
    "beverton_holt": "Beverton-Holt",
    "ricker": "Ricker",
    "shepherd": "Shepherd",
    "resampling": "Resampling",
}


HIGHEST_BREAK, HIGHEST_CLEAR_BREAK = 0.25, 0.4
"""The most that a hockey stick's breakpoint can be, over the unfished SSB; and where the data show
it clearly. A stock that has never been low says nothing of where its recruitment would fail."""


@dataclass(frozen=True)
class Recruitment:
    """One stock-recruit choice, fitted to every draw."""

    choice: Choice
    curve: StockRecruit
    rises: bool
    """Whether the curve beats constant recruitment, by AIC, in most draws."""
    levels: bool
    """Whether it likewise beats recruitment in proportion to SSB."""
    highest_break_t: Array
    """Of a hockey stick, for each draw."""

    @property
    def doubt(self) -> str:
        """Why the curve is not identified, or nothing if it is."""
        if self.choice == "resampling" or (self.rises and self.levels):
            return ""
        if self.rises:
            return "recruitment shows no levelling off at high SSB"
        return "the stock-recruit points are a cloud, with no clear fall at low SSB"


def constant(recruits: Array) -> StockRecruit:
    """Recruitment that ignores SSB: a hockey stick that breaks at a gram."""
    ones = np.ones(recruits.shape)
    return StockRecruit("hockey_stick", recruits * 1e6, ones / 1e6, ones, ones > 0)


def breaking_at(breakpoint_t: Array, ssb: Array, recruits: Array) -> StockRecruit:
    """The best hockey stick with a given breakpoint for each draw."""
    slope = np.exp(np.log(recruits / np.minimum(ssb, breakpoint_t[:, None])).mean(axis=1))
    return StockRecruit("hockey_stick", slope, breakpoint_t, np.ones(len(slope)), slope < 0)


def fit_recruitment(
    choice: Choice, ssb: Array, recruits: Array, unfished_ssb: ArrayLike = np.inf
) -> Recruitment:
    """Fit pairs of SSB and the recruits that it gave, given as draws by years."""
    typical = np.exp(np.log(recruits).mean(axis=1))
    unfished = np.broadcast_to(unfished_ssb, len(ssb))
    if choice == "resampling":
        return Recruitment(choice, constant(typical), False, True, unfished)
    curve = fit_stock_recruit(choice, ssb, recruits)
    extra_parameters = 2 if choice == "shepherd" else 1
    to_beat = curve.residuals(ssb, recruits).var(axis=1) * np.exp(
        2 * extra_parameters / ssb.shape[1]
    )
    rises, levels = (
        bool(np.mean(np.log(simple).var(axis=1) > to_beat) > 0.5)
        for simple in (recruits, recruits / ssb)
    )
    highest = unfished * (HIGHEST_CLEAR_BREAK if rises and levels else HIGHEST_BREAK)
    if choice == "hockey_stick":
        # A breakpoint fitted to a cloud is noise. Nothing is known below the lowest SSB seen.
        bend = curve.scale if rises else ssb.min(axis=1)
        curve = breaking_at(np.minimum(bend, highest), ssb, recruits)
    return Recruitment(choice, curve, rises, levels, highest)


def bootstrapped(
    recruitment: Recruitment,
    ssb: Array,
    recruits: Array,
    picks: NDArray[np.int64],
    some: slice | NDArray[np.int64] = slice(None),
) -> StockRecruit:
    """The same kind of curve for `some` draws, fitted to the years that `picks` holds for each."""
    choice, lowest = recruitment.choice, ssb.min(axis=1)
    if choice == "resampling":  # which picks past recruits as they were
        return fit_recruitment(choice, ssb, recruits).curve
    ssb, recruits = (np.take_along_axis(x, picks, axis=1) for x in (ssb, recruits))
    if choice != "hockey_stick":
        return fit_stock_recruit(choice, ssb, recruits)
    bend = fit_stock_recruit(choice, ssb, recruits).scale if recruitment.rises else lowest
    return breaking_at(np.minimum(bend, recruitment.highest_break_t[some]), ssb, recruits)


def autocorrelation(residuals: Array) -> Array:
    """The lag-1 autocorrelation of each draw's residuals."""
    centred = residuals - residuals.mean(axis=1, keepdims=True)
    lagged = np.vecdot(centred[:, 1:], centred[:, :-1])
    return np.asarray(lagged / np.maximum(np.vecdot(centred, centred), 1e-300))


def lognormal_scatter(
    sigma: Array, correlation: ArrayLike, years: int, rng: np.random.Generator
) -> Array:
    """Draws by years of recruits over the curve, as in EqSim: AR(1) logs, cut off at 3 s.d."""
    series = autoregressive(correlation, len(sigma), years, rng)
    return np.asarray(np.exp(sigma[:, None] * np.clip(series, -3, 3)))


def resampled(residuals: Array, years: int, rng: np.random.Generator) -> Array:
    """Draws by years of recruits over the curve, each picked from its own draw's log residuals."""
    picks = rng.integers(residuals.shape[1], size=(years, len(residuals))).T
    return np.asarray(np.exp(np.take_along_axis(residuals, picks, axis=1)))
