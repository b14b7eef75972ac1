"""The posterior mode with some coordinates held, and the curvature there."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lbsa.inference.engine import Array

LogDensity = Callable[[Array], tuple[float, Array]]


@dataclass(frozen=True)
class Mode:
    """The end of one search."""

    point: Array
    log_density: float


def climb(
    density: LogDensity,
    start: Array,
    free: NDArray[np.bool_],
    root: Array | None = None,
    max_evaluations: int = 600,
) -> Mode:
    """Climb from `start` over the `free` coordinates, along the columns of `root` if known."""
    from scipy.optimize import minimize

    shape = np.eye(free.sum()) if root is None else root[free]
    best = Mode(start, density(start)[0])
    if not (np.isfinite(best.log_density) and free.any()):
        return best
    ceiling = -best.log_density + 1e3

    def downhill(step: Array) -> tuple[float, Array]:
        nonlocal best
        point = start.copy()
        point[free] += shape @ step
        value, gradient = density(point)
        if value > best.log_density:
            best = Mode(point, value)
        # A line search backs away from a high finite value, but gives up at an infinite one.
        return (-value if np.isfinite(value) else ceiling), -shape.T @ gradient[free]

    options = {"maxfun": max_evaluations, "maxcor": 30, "gtol": 0.02, "ftol": 1e-9}
    minimize(downhill, np.zeros(free.sum()), jac=True, method="L-BFGS-B", options=options)
    return best


def curvature(density: LogDensity, point: Array, step: float = 1e-5) -> Array:
    """Minus the Hessian, by differences of gradients."""
    gradient = density(point)[1]
    rows = np.array([gradient - density(point + step * axis)[1] for axis in np.eye(len(point))])
    return np.asarray((rows + rows.T) / (2 * step))


def covariance_at(precision: Array, held: NDArray[np.bool_]) -> Array:
    """A covariance from minus the Hessian, made positive definite.

    A held coordinate is not at its mode, so its cross terms mislead: it is taken as independent.
    """
    precision = np.where(held[:, None] | held, 0.0, precision) + np.diag(
        np.where(held, np.maximum(np.abs(np.diag(precision)), 1), 0)
    )
    scale = 1 / np.sqrt(np.maximum(np.abs(np.diag(precision)), 1e-4))
    values, vectors = np.linalg.eigh(precision * np.outer(scale, scale))
    values = np.maximum(np.abs(values), 1e-6 + 0.05 * (values < 0))
    covariance = (vectors / values) @ vectors.T * np.outer(scale, scale)
    return np.asarray((covariance + covariance.T) / 2)
