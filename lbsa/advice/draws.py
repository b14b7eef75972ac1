"""The posterior draws that advice works on, as plain arrays with draws first."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from lbsa.assessment.posterior import parameter
from lbsa.inference.groups import Groups
from lbsa.inference.summary import INTERVAL

Array = NDArray[np.float64]
T = TypeVar("T")


@dataclass(frozen=True)
class Fitted:
    """Evenly spaced draws of a stored assessment."""

    groups: Groups
    chosen: NDArray[np.int64]

    @classmethod
    def thinned(cls, groups: Groups, most: int) -> "Fitted":
        """At most so many draws, from all chains."""
        sizes = groups["posterior"].sizes
        return cls(groups, evenly(sizes["chain"] * sizes["draw"], most))

    @property
    def count(self) -> int:
        """The number of draws."""
        return len(self.chosen)

    @property
    def given(self) -> xr.Dataset:
        """The data and biology that the fit took as known."""
        return self.groups["constant_data"]

    @property
    def years(self) -> list[int]:
        """The fitted years."""
        return [int(year) for year in self.given["year"].to_numpy()]

    @property
    def length_cm(self) -> Array:
        """The midpoints of the classes."""
        return self.given["length"].to_numpy()

    def values(self, name: str, **where: int | Sequence[int]) -> Array:
        """The draws of a variable, or of a parameter that was fixed."""
        draws = parameter(self.groups, name).sel(where).to_numpy()
        return draws.reshape(-1, *draws.shape[2:])[self.chosen].astype(float)

    def block(self, curve: str, year: int) -> int:
        """The first year of the ``selectivity`` or ``retention`` block that holds a year."""
        starts = self.groups["posterior"][f"{curve}_block"].to_numpy()
        return int(starts[starts <= year][-1])


def evenly(total: int, most: int) -> NDArray[np.int64]:
    """At most so many evenly spaced positions."""
    return np.linspace(0, total - 1, min(total, most)).round().astype(np.int64)


def subset(record: T, draws: slice | NDArray[np.int64]) -> T:
    """Some draws of a dataclass whose arrays all have draws first."""
    whole: Any = record
    values = {field.name: getattr(whole, field.name) for field in fields(whole)}
    return replace(whole, **{k: v[draws] for k, v in values.items() if isinstance(v, np.ndarray)})


def batches(count: int, classes: int) -> Iterator[slice]:
    """Runs of draws whose growth matrices stay in the processor's cache from year to year."""
    size = max(8, 400_000 // classes**2)
    return (slice(first, first + size) for first in range(0, count, size))


def spread(draws: ArrayLike, axis: int = 0) -> dict[str, Any]:
    """The ``median``, ``lower`` and ``upper`` of draws, some of which may be infinite."""
    values = np.asarray(draws, dtype=float)
    levels = [0.5, (1 - INTERVAL) / 2, (1 + INTERVAL) / 2]
    found = np.quantile(
        values, levels, axis, method="nearest" if np.isinf(values).any() else "linear"
    )
    return dict(zip(("median", "lower", "upper"), found, strict=True))
