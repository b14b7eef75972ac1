"""Future recruitment: a curve for each draw, what the data say of it, and its scatter."""

from dataclasses import dataclass

import numpy as np

from lbsa.advice.draws import Array
from lbsa.advice.stock_recruit import StockRecruit, fit_stock_recruit
from lbsa.inputs.advice_settings import Choice

NAMES: dict[Choice, str] = {
    "hockey_stick": "Hockey stick",
    "beverton_holt": "Beverton-Holt",
    "ricker": "Ricker",
    "shepherd": "Shepherd",
    "resampling": "Resampling",
}


@dataclass(frozen=True)
class Recruitment:
    """One stock-recruit choice, fitted to every draw."""

    choice: Choice
    curve: StockRecruit
    rises: bool
    """Whether the curve beats constant recruitment, by AIC, in most draws."""
    levels: bool
    """Whether it likewise beats recruitment in proportion to SSB."""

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


def fit_recruitment(choice: Choice, ssb: Array, recruits: Array) -> Recruitment:
    """Fit pairs of SSB and the next year's recruits, given as draws by years."""
    typical = np.exp(np.log(recruits).mean(axis=1))
    if choice == "resampling":
        return Recruitment(choice, constant(typical), rises=False, levels=True)
    curve = fit_stock_recruit(choice, ssb, recruits)
    extra_parameters = 2 if choice == "shepherd" else 1
    to_beat = curve.residuals(ssb, recruits).var(axis=1) * np.exp(
        2 * extra_parameters / ssb.shape[1]
    )
    rises, levels = (
        bool(np.mean(np.log(simple).var(axis=1) > to_beat) > 0.5)
        for simple in (recruits, recruits / ssb)
    )
    if choice == "hockey_stick" and not rises:
        # A breakpoint fitted to a cloud is noise. Nothing is known below the lowest SSB seen.
        lowest = ssb.min(axis=1)
        curve = StockRecruit(
            choice, typical / lowest, lowest, curve.shape, curve.identified & False
        )
    return Recruitment(choice, curve, rises, levels)


def resampled(residuals: Array, years: int, rng: np.random.Generator) -> Array:
    """Draws by years of recruits over the curve, each picked from its own draw's log residuals."""
    picks = rng.integers(residuals.shape[1], size=(years, len(residuals))).T
    return np.asarray(np.exp(np.take_along_axis(residuals, picks, axis=1)))
