"""The part of a download that a user asks for."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from lbsa.errors import InputError
from lbsa.inputs.rectangles import split_names
from lbsa.inputs.wording import listed, quoted, spans


@dataclass(frozen=True)
class Filter:
    """The quarter, years, surveys and gears that a user has chosen."""

    quarter: int
    years: tuple[int, int] | None
    survey: str | Iterable[str] | None
    gear: str | Iterable[str] | None

    def _codes(self) -> dict[str, list[str]]:
        given = {"survey": self.survey, "gear": self.gear}
        return {k: [c.upper() for c in split_names(v)] for k, v in given.items() if v is not None}

    def keeps(self, rows: pd.DataFrame, quarter: pd.Series | None = None) -> pd.Series:
        """Mark the chosen rows."""
        keep = rows["quarter"] == (self.quarter if quarter is None else quarter)
        if self.years:
            keep &= rows["year"].between(*self.years)
        for name, codes in self._codes().items():
            keep &= rows[name].isin(["", *codes])
        return keep

    def hauls(self, hauls: pd.DataFrame) -> pd.DataFrame:
        """Give the chosen hauls, and refuse a choice that has none."""
        for name, codes in self._codes().items():
            present = sorted(set(hauls[name]) - {""})
            for code in set(codes) - set(present):
                raise InputError(
                    f"No haul has the {name} {quoted(code)}. "
                    + (f"Choose from {listed(present, 20)}." if present else "The files name none.")
                )
        chosen = hauls[self.keeps(hauls)]
        if chosen.empty:
            held = listed(f"quarter {q} of {spans(y)}" for q, y in hauls.groupby("quarter")["year"])
            raise InputError(
                f"No haul of quarter {self.quarter} fits the choice. The files hold {held}."
            )
        return chosen
