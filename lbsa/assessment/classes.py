"""The model's length classes, and putting tables of lengths into them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from lbsa.errors import InputError
from lbsa.inputs.limits import MAX_LENGTH_CLASSES

Array = NDArray[np.float64]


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

    def tabulate(
        self, table: pd.DataFrame, years: NDArray[np.int64], edges: Array | None = None
    ) -> Array:
        """Sum a table of year, length_cm and number into `years` by classes, or between `edges`."""
        rows = table[table["year"].isin(years)]
        if edges is None:
            count, column = self.count, self.index(rows["length_cm"])
        else:
            count, column = len(edges) - 1, np.searchsorted(edges[1:-1], rows["length_cm"], "right")
        counts = np.zeros((len(years), count))
        np.add.at(
            counts, (np.searchsorted(years, rows["year"]), column), rows["number"].to_numpy(float)
        )
        return counts

    def own_edges(self, table: pd.DataFrame) -> Array | None:
        """The edges on which to fit a table whose classes are wider than these or straddle them.

        Each of its lengths is then the lower edge of a class that reaches to the next. Classes that
        are narrower than the model's are joined. It is None if the table fills the model's classes.
        """
        numbers = table.groupby("length_cm")["number"].sum()
        lengths = numbers.index.to_numpy(float)
        if len(lengths) < 3 or self._filled_by(lengths, numbers.to_numpy(float)):
            return None
        inner = np.unique(lengths[np.abs(lengths - self.lower_edges[1:, None]).argmin(axis=1)])
        top = self.lower_edges[-1] + self.width_cm
        inner = inner[(inner > max(lengths[0], self.lowest_cm)) & (inner < top - self.width_cm / 2)]
        if not len(inner):
            return None
        steps = np.diff(np.r_[max(lengths[0], self.lowest_cm), inner])
        return np.r_[inner[0] - steps[0], inner, inner[-1] + steps[-1]]

    def _filled_by(self, lengths: Array, numbers: Array) -> bool:
        step, gaps = table_step(lengths), np.diff(lengths)
        # Equal gaps in a row are wide classes. A lone gap is a length that no fish had.
        wide = gaps > max(1.001 * step, self.width_cm / 5)
        alike = np.isclose(gaps[1:], gaps[:-1])
        in_a_row = wide[2:] & alike[1:] & alike[:-1]
        if numbers[1:-2][in_a_row].sum() > 0.002 * numbers.sum():
            return False
        misfit = np.array([self.width_cm, lengths[0] - self.lowest_cm]) / step
        is_fine = step < self.width_cm / 5  # so that straddling moves few fish
        return is_fine or bool(np.isclose(misfit, np.round(misfit), atol=1e-3).all())

    def shares_in(self, edges: Array | None) -> Array:
        """The share of each class (column) between each pair of edges. The two ends are open."""
        if edges is None:
            return np.eye(self.count)
        below = np.clip((edges[1:-1, None] - self.lower_edges) / self.width_cm, 0, 1)
        return np.asarray(np.diff(below, axis=0, prepend=0, append=1))


def table_step(lengths: Array) -> float:
    """The widest step that all of a table's lengths lie on."""
    gaps = np.diff(np.unique(lengths))
    return float(np.gcd.reduce(np.round(gaps * 1e5).astype(np.int64)) / 1e5) if len(gaps) else 1.0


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
    return classes_between(lowest, highest, width_cm)


def classes_between(lowest: float, highest: float, width_cm: float) -> LengthClasses:
    """The classes whose lower edges run from `lowest` to at most `highest`."""
    count = int(np.floor((highest - lowest) / width_cm + 1e-6)) + 1
    if not 5 <= count <= MAX_LENGTH_CLASSES:
        raise InputError(
            f"stock.class_width_cm: {lowest:g} to {highest:g} cm in classes of {width_cm:g} cm "
            f"makes {count} classes, and 5 to {MAX_LENGTH_CLASSES} are allowed. Change the width "
            "or stock.length_range_cm, and check that the lengths are in cm."
        )
    return LengthClasses(float(lowest), width_cm, count)
