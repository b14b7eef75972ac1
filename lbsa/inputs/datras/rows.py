"""Small operations on frames of records, in which a few values repeat many times."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd


def place(record: Any) -> str:
    """Name the file and row of a record."""
    return f"{record['file']}, row {record['row']}"


def mapped(cells: pd.Series, function: Callable[[Any], Any], dtype: type = object) -> np.ndarray:
    """Apply a function once to each different cell of a column."""
    codes, distinct = pd.factorize(cells.to_numpy(), use_na_sentinel=False)
    return np.array([function(cell) for cell in distinct], dtype)[codes]


def group_numbers(frame: pd.DataFrame | Mapping, names: Iterable[Hashable]) -> np.ndarray:
    """Number the different rows of some columns from 0, in the order that they first appear."""
    codes = np.zeros(1, np.int64)
    for name in names:
        own, distinct = pd.factorize(np.asarray(frame[name]), use_na_sentinel=False)
        codes, _ = pd.factorize(codes * len(distinct) + own)
    return codes


def first_of_each(groups: np.ndarray) -> np.ndarray:
    """Give the position of each group's first row."""
    return np.unique(groups, return_index=True)[1]
