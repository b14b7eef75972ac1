"""Summaries of the draws that advice works on."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lbsa.inference.summary import INTERVAL

Array = NDArray[np.float64]


def spread(draws: ArrayLike, axis: int = 0) -> dict[str, Any]:
    """The ``median``, ``lower`` and ``upper`` of draws, some of which may be infinite."""
    values = np.asarray(draws, dtype=float)
    levels = [0.5, (1 - INTERVAL) / 2, (1 + INTERVAL) / 2]
    found = np.quantile(
        values, levels, axis, method="nearest" if np.isinf(values).any() else "linear"
    )
    return dict(zip(("median", "lower", "upper"), found, strict=True))
