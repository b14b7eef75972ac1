"""The model's length classes, and putting tables of lengths into them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from lbsa.errors import InputError
from lbsa.inputs.limits import MAX_LENGTH_CLASSES


@dataclass(frozen=True)
class LengthClasses:
    """Equal classes. The first takes all smaller fish, and the last all larger ones."""

    lowest_cm: float
    width_cm: float
    count: int

    @property
    def lower_edges(self) -> NDArray[np.float64]:
        """Lower edges in cm."""
        return self.lowest_cm + self.width_cm * np.arange(self.count, dtype=float)

    @property
    def midpoints(self) -> NDArray[np.float64]:
        """Midpoints in cm."""
        return self.lower_edges + self.width_cm / 2

    def index(self, length_cm: ArrayLike) -> NDArray[np.int64]:
        """The class of each length."""
        position = np.floor((np.asarray(length_cm) - self.lowest_cm) / self.width_cm + 1e-6)
        return np.clip(position, 0, self.count - 1).astype(np.int64)

    def tabulate(self, table: pd.DataFrame, years: NDArray[np.int64]) -> NDArray[np.float64]:
        """Sum a table of year, length_cm and number into `years` by classes."""
        rows = table[table["year"].isin(years)]
        counts = np.zeros((len(years), self.count))
        cells = np.searchsorted(years, rows["year"]), self.index(rows["length_cm"])
        np.add.at(counts, cells, rows["number"].to_numpy(float))
        return counts

    def check_fits(self, table: pd.DataFrame, path: Path) -> None:
        """Refuse a table whose own classes are wider than these, or straddle them."""
        lengths = np.unique(table["length_cm"].to_numpy(float))
        if len(lengths) < 8:  # too few to tell a class width from a gap
            return
        step = np.gcd.reduce(np.round(np.diff(lengths) * 1000).astype(int)) / 1000
        misfit = np.array([self.width_cm, lengths[0] - self.lowest_cm]) / step
        whole = np.isclose(misfit, np.round(misfit), atol=1e-3)
        if step < self.width_cm / 5:  # fine enough that straddling moves few fish
            return
        if not whole[0]:
            raise InputError(
                f"{path}: its lengths are {step:g} cm apart, so they cannot fill classes of "
                f"{self.width_cm:g} cm. Set stock.class_width_cm to {step:g} or a multiple of it."
            )
        if not whole[1]:
            raise InputError(
                f"{path}: lengths such as {lengths[0]:g} do not lie on the edges of classes that "
                f"start at {self.lowest_cm:g} cm. Give lower edges, not midpoints, or start "
                "stock.length_range_cm on one of the table's edges."
            )


def length_quantile(table: pd.DataFrame, share: float) -> float:
    """The lower edge of the class in which `share` of a table's fish is reached."""
    numbers = table.groupby("length_cm")["number"].sum()
    return float(numbers.index[np.searchsorted(numbers.cumsum(), share * numbers.sum())])


def choose_classes(
    length_range_cm: tuple[float, float] | None, width_cm: float, lengths: pd.DataFrame
) -> LengthClasses:
    """The configured classes, or ones that reach well past the bulk of the fish at both ends."""
    if length_range_cm:
        lowest, highest = length_range_cm
    else:
        lowest = width_cm * max(1, np.floor(0.6 * length_quantile(lengths, 0.01) / width_cm))
        highest = 1.15 * length_quantile(lengths, 0.999)
    count = int(np.floor((highest - lowest) / width_cm + 1e-6)) + 1
    if not 5 <= count <= MAX_LENGTH_CLASSES:
        raise InputError(
            f"stock.class_width_cm: {lowest:g} to {highest:g} cm in classes of {width_cm:g} cm "
            f"makes {count} classes, and 5 to {MAX_LENGTH_CLASSES} are allowed. Change the width "
            "or stock.length_range_cm, and check that the lengths are in cm."
        )
    return LengthClasses(float(lowest), width_cm, count)
