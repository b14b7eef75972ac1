"""A reference point: its value, its doubt, and how far to trust it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd

from lbsa.advice.draws import Array, spread
from lbsa.inference.summary import INTERVAL
from lbsa.inputs.advice_settings import HIGHEST_F, AdviceSettings, Choice

Source = Literal["given", "estimated", "assumed", "not identified", "does not exist"]


@dataclass(frozen=True)
class Point:
    """A reference point. What is unknown or beyond the highest F is NaN."""

    value: float = np.nan
    lower: float = np.nan
    upper: float = np.nan
    source: Source = "estimated"
    note: str = ""
    below_zero: bool = False
    """Whether it does not exist because even F = 0 is too high."""
    draws: Array | None = field(default=None, compare=False, repr=False)

    @classmethod
    def of(cls, draws: Array, note: str) -> "Point":
        """The median and interval of draws."""
        median, lower, upper = map(float, spread(draws).values())
        if np.isinf(median):
            return cls(source="does not exist", note=f"{note} No F up to {HIGHEST_F:g} does so.")
        if np.isinf(upper):
            note += f" It lies beyond F = {HIGHEST_F:g} in {np.isinf(draws).mean():.0%} of draws."
            upper = np.nan
        return cls(median, lower, upper, note=note, draws=draws)

    @classmethod
    def pooled(cls, value: float, like: Array, note: str) -> "Point":
        """One value from all draws together, which varies among them in proportion to `like`."""
        if np.isinf(value):
            return cls.of(np.array([value]), note)
        middle = float(spread(like)["median"])
        if not (0 < middle < np.inf and value > 0):
            return cls(value, note=note)
        return replace(cls.of(like * (value / middle), note), value=value)

    @property
    def known(self) -> bool:
        """Whether it has a value."""
        return not np.isnan(self.value)

    def assumed(self, why: str = "") -> "Point":
        """The same point, no longer called estimated."""
        if self.source != "estimated":
            return self
        return replace(self, source="assumed", note=f"{self.note} {why}".strip())

    def capped(self, limit: "Point", name: str) -> "Point":
        """This point, or the `limit` if that is lower. Say so in its note."""
        if not self.value > limit.value:
            return self
        firm = self.source == "estimated" and limit.source in ("estimated", "given")
        basis = f"{self.note} " * self.note.startswith("Proxy")
        note = f"{basis}Capped from {self.value:.3g} at {name}."
        return replace(limit, source="estimated" if firm else "assumed", note=note)


Points = dict[str, Point]


def given_point(settings: AdviceSettings, name: str) -> Point | None:
    """The user's own value of a point, if there is one."""
    value = getattr(settings, name.replace(" ", "_"))
    return None if value is None else Point(value, source="given", note="From the settings.")


def points_table(points: Mapping[str, Point], choice: Choice) -> pd.DataFrame:
    """The content of reference_points.csv."""
    rows = [(name, p.value, p.lower, p.upper, p.source, p.note) for name, p in points.items()]
    table = pd.DataFrame(rows, columns=["name", "value", "lower", "upper", "source", "note"])
    table.insert(4, "interval", np.where(table["lower"].notna(), INTERVAL, np.nan))
    table.insert(5, "unit", np.where(table["name"].str.startswith("F"), "1/year", "t"))
    return table.assign(stock_recruit=choice)
