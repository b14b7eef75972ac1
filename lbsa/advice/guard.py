"""The limit of the guarded rule, which rests on the index and the catch alone.

A model with a wrong M can take a stock for several times its size, and go on doing so as it falls.
So the catch may rise only in steps, and must come down while the index is falling or low.
"""

from dataclasses import dataclass

import pandas as pd

from lbsa.advice.category3 import has_trend, index_trend, index_trigger
from lbsa.advice.rounding import tonnes

RISE = 1.3
"""The most in two years."""
REOPENING = 0.25
"""The share of the usual catch from which a closed fishery starts again."""


@dataclass(frozen=True)
class Limit:
    """The most that may be advised, and why."""

    catch_t: float
    why: str


def catch_limit(
    index: pd.Series,
    catch_t: pd.Series,
    previous_advice_t: float | None,
    trigger: float | None = None,
    years: int = 1,
) -> Limit:
    """The limit on advice that is to hold for so many `years`, from yearly series."""
    index, catch_t = index.dropna().sort_index(), catch_t.dropna().sort_index()
    b = min(1.0, index.iloc[-1] / (trigger or index_trigger(index)))
    r = min(1.0, index_trend(index)) if has_trend(index) else 1.0
    last, origin = catch_t.iloc[-3:].mean(), "the recent catch"
    if previous_advice_t is not None:
        last, origin = previous_advice_t, "the last advice"
    if b == 1 and last < (least := REOPENING * catch_t[catch_t > 0].median()):
        last, origin = least, "a quarter of the usual catch"
    factor = (RISE * r * b) ** (years / 2)
    why = f"{factor:.2f} x {origin} of {tonnes(last)} t (the index gives r = {r:.2f}, b = {b:.2f})"
    return Limit(float(last * factor), why)
