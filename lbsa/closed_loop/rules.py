"""The rules that a closed loop can follow, and what a rule is told."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import pandas as pd

from lbsa.advice.category3 import Category3, index_trigger, of_stock
from lbsa.advice.guard import catch_limit
from lbsa.assessment.stock import Stock
from lbsa.closed_loop.assessor import Estimate, estimate
from lbsa.closed_loop.data import extended
from lbsa.closed_loop.truth import Truth
from lbsa.errors import InputError
from lbsa.inputs.advice_settings import AdviceSettings

CATEGORY_3 = {"rfb": 2, "rb": 2, "chr": 1}
"""The years for which each one's advice holds."""


@dataclass(frozen=True)
class Situation:
    """What is known when a catch is advised. Its data lag behind as the real ones did."""

    truth: Truth = field(repr=False)
    """The true stock on 1 January of `year`. Only a rule with perfect knowledge may look."""
    previous_advice_t: float | None
    """The advice for the year before, if there was any."""
    settings: AdviceSettings = field(repr=False)
    """The ``[advice]`` section."""
    _real: Stock = field(repr=False)
    _shift: int = 0
    _earlier: Estimate | None = field(default=None, repr=False)

    @property
    def year(self) -> int:
        """The year whose catch is asked for."""
        return self.truth.year

    @cached_property
    def _stock(self) -> Stock:
        return extended(self._real, self.truth, self._shift)

    @property
    def index(self) -> pd.Series:
        """The first survey's index of biomass, by year."""
        return self._stock.biomass_index()

    @property
    def catch_t(self) -> pd.Series:
        """The reported catch, by year."""
        return self._stock.catch_t.dropna()

    @property
    def catch_lengths(self) -> pd.DataFrame | None:
        """The catch's numbers as years by lengths in cm, if it is measured."""
        return self._stock.catch_lengths()

    @cached_property
    def assessment(self) -> Estimate:
        """A quick fit of the data, and its forecast. It is made only for a rule that asks."""
        known = {"intermediate_F": None, "intermediate_catch_t": self.previous_advice_t}
        settings = self.settings.model_copy(update=known if self._shift else {})
        return estimate(self._stock, settings, self._earlier)

    def _later(self, truth: Truth, advice_t: float) -> "Situation":
        """The situation a year on."""
        earlier = vars(self).get("assessment", self._earlier)
        changes: dict[str, Any] = {
            "truth": truth,
            "previous_advice_t": advice_t,
            "_earlier": earlier,
        }
        return replace(self, _shift=self._shift + 1, **changes)


@dataclass(frozen=True)
class Rule:
    """A way to set the catch."""

    advise: Callable[[Situation], float]
    interval: int = 1
    """The years for which its advice holds."""
    assesses: bool = False
    """Whether it may ask for an assessment."""


def _no_fishing(_: Situation) -> float:
    return 0.0


def _status_quo(now: Situation) -> float:
    return now.truth.catch_at(now.truth.status_quo_F)


def _msy(now: Situation) -> float:
    return now.assessment.catch_at(now.assessment.msy_F)


def _fractile(now: Situation) -> float:
    return now.assessment.catch_at(now.assessment.msy_F, now.settings.fractile)


def _guarded(trigger: float, interval: int, now: Situation) -> float:
    limit = catch_limit(now.index, now.catch_t, now.previous_advice_t, trigger, interval)
    return min(_fractile(now), limit.catch_t)


def _category3(rule: str, stock: Stock, settings: AdviceSettings) -> Category3:
    own = settings.category3.model_copy(update={"rule": rule})
    return of_stock(stock, settings.model_copy(update={"category3": own}))


def _with_first_points(rule: str, stock: Stock, settings: AdviceSettings) -> Rule:
    """ICES sets a stock's trigger, Lc and harvest rate once, when a rule is first applied."""
    steps = _category3(rule, stock, settings).steps.set_index("name")["value"]
    names = {"Itrigger": "Itrigger", "Lc_cm": "Lc", "harvest_rate": "H"}
    own = settings.category3.model_copy(update={key: steps.get(x) for key, x in names.items()})
    held = settings.model_copy(update={"category3": own})
    return Rule(partial(_by_category3, rule, held), CATEGORY_3[rule])


def _by_category3(rule: str, settings: AdviceSettings, now: Situation) -> float:
    settings = settings.model_copy(update={"previous_advice_t": now.previous_advice_t})
    return _category3(rule, now._stock, settings).catch_t


def standard_rules(stock: Stock, settings: AdviceSettings, interval: int = 1) -> dict[str, Rule]:
    """lbsa's rules, which advise every `interval` years, and those of category 3 that can."""
    rules = {
        "no_fishing": Rule(_no_fishing),
        "status_quo": Rule(_status_quo),
        "msy": Rule(_msy, interval, assesses=True),
        "fractile": Rule(_fractile, interval, assesses=True),
    }
    if (stock.catch_t > 0).any():
        trigger = settings.category3.Itrigger or index_trigger(stock.biomass_index())
        rules["guarded"] = Rule(partial(_guarded, trigger, interval), interval, assesses=True)
    for name in CATEGORY_3:
        with contextlib.suppress(InputError):
            rules[name] = _with_first_points(name, stock, settings)
    return rules
