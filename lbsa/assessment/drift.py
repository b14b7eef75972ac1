"""The slow drift of an index's catchability, as weights on unit normals."""

import numpy as np
from numpy.typing import NDArray

KNOT_YEARS = 4
YEARLY_CORRELATION = 0.9


def drift_knots(years: NDArray[np.int64]) -> NDArray[np.int64]:
    """From an index's first year to its last or just beyond, so that a new year moves none."""
    return np.arange(years[0], years[-1] + KNOT_YEARS, KNOT_YEARS)


def drift_weights(years: NDArray[np.int64]) -> NDArray[np.float64]:
    """Years by knots. The drift is an autoregression at the knots, and straight between them.

    Its mean over the years is taken off, so that `catchability` stays the average one.
    """
    knots = drift_knots(years)
    root = np.linalg.cholesky(YEARLY_CORRELATION ** np.abs(knots[:, None] - knots))
    weights = np.column_stack([np.interp(years, knots, column) for column in root.T])
    return np.asarray(weights - weights.mean(axis=0))
