"""Series of length distributions, from a survey or from the catch."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from lbsa.assessment.config import LengthFit

Source = Literal["survey", "landings", "discards"]


@dataclass(frozen=True)
class LengthSeries:
    """Length distributions that share a likelihood and a weight."""

    name: str
    source: Source
    years: NDArray[np.int64]
    counts: NDArray[np.float64]
    """Years by classes."""
    fit: LengthFit
    weight: float
    """The effective sample size of a robust likelihood."""
    tails: tuple[int, int]
    """The first and last class that is fitted. Each takes the fish beyond it."""


def length_series(
    name: str,
    source: Source,
    years: NDArray[np.int64],
    counts: NDArray[np.float64],
    fit: LengthFit,
    default_weight: float,
) -> LengthSeries:
    """A series of the years that have fish."""
    if fit.likelihood == "dirichlet_multinomial":
        counts = whole_fish(counts)
    has_fish = counts.sum(axis=1) > 0
    counts = counts[has_fish]
    tails = sparse_tails(counts, fit.pool_tails)
    return LengthSeries(
        name, source, years[has_fish], counts, fit, fit.weight or default_weight, tails
    )


def whole_fish(counts: NDArray[np.float64]) -> NDArray[np.float64]:
    """Round raised counts along the last axis, so that neither the total nor a tail is lost."""
    return np.diff(np.round(np.cumsum(counts, axis=-1)), axis=-1, prepend=0)


def sparse_tails(counts: NDArray[np.float64], share: float) -> tuple[int, int]:
    """The classes in which each tail of the mean distribution reaches `share` of the fish."""
    last_class = counts.shape[1] - 1
    if share == 0 or len(counts) == 0:
        return 0, last_class
    mean = (counts / counts.sum(axis=1, keepdims=True)).mean(axis=0)
    first = min(int(np.searchsorted(np.cumsum(mean), share)), last_class - 1)
    last = last_class - int(np.searchsorted(np.cumsum(mean[::-1]), share))
    return first, max(last, first + 1)


def pool_tails(values: NDArray[np.float64], first: int, last: int) -> NDArray[np.float64]:
    """Classes `first` to `last` of the last axis, with those beyond added to the two ends."""
    return np.add.reduceat(values, [0, *range(first + 1, last + 1)], axis=-1)


def francis_weight(
    observed: NDArray[np.float64], expected: NDArray[np.float64], length_cm: NDArray[np.float64]
) -> float:
    """The sample size that explains the scatter of mean lengths (Francis 2011, method TA1.8).

    Both arrays hold shares, years by classes.
    """
    mean = expected @ length_cm
    variance = expected @ length_cm**2 - mean**2
    return float(1 / np.var((observed @ length_cm - mean) / np.sqrt(variance), ddof=1))
