"""Runs side by side. Each is set against the first."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from lbsa.runs.run import Run
from lbsa.runs.shown import Shown


@dataclass(frozen=True, repr=False)
class Comparison(Shown):
    """What `compare` found. Each table is also a CSV file of the same name."""

    path: Path
    runs: Mapping[str, Run]
    """By label."""
    inputs: pd.DataFrame
    """The files and the fitted data that differ."""
    settings: pd.DataFrame
    """The keys that differ, with a column for each run."""
    estimates: pd.DataFrame
    """The yearly estimates of assessments, and their change."""
    parameters: pd.DataFrame
    """Every parameter, and its change."""
    advice: pd.DataFrame
    """The advised catch and the reference points of the runs that have them."""
    ranking: pd.DataFrame
    """Predictive fit, if the runs can be ranked by it."""
    ranking_notes: tuple[str, ...]
    """Why they cannot, or what to beware of."""
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<lbsa comparison of {', '.join(self.runs)} at {self.path}>"


def against_first(tables: Mapping[str, pd.DataFrame], keys: list[str]) -> pd.DataFrame:
    """Stack the runs' medians and intervals, each with its change from the first run's.

    ``shift`` is the change over half the width of the first run's interval.
    """
    columns = [*keys, "unit", "median", "lower", "upper"]
    if not tables:
        return pd.DataFrame(columns=["run", *columns, "first", "change_pct", "shift"])
    first = next(iter(tables.values())).drop_duplicates(keys)
    base = first[keys].assign(first=first["median"], half=(first["upper"] - first["lower"]) / 2)
    stacked = pd.concat([table.assign(run=label) for label, table in tables.items()])
    both = stacked.reindex(columns=["run", *columns]).merge(base, how="left", on=keys)
    change = both["median"] - both["first"]
    both["change_pct"] = 100 * change / both["first"].abs().replace(0, np.nan)
    both["shift"] = change / both.pop("half").replace(0, np.nan)
    return both
