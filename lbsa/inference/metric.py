"""The metric and step size of NUTS, from pilot draws."""

import numpy as np

from lbsa.inference.engine import Array
from lbsa.inference.mode import LogDensity


def _power(matrix: Array, exponent: float) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray((vectors * np.maximum(values, 1e-300) ** exponent) @ vectors.T)


def refit_metric(points: Array, gradients: Array, earlier: Array, trust: float = 3.0) -> Array:
    """The inverse metric that best fits draws and their gradients.

    It is the matrix geometric mean of the draws' covariance and the inverse of the gradients'
    covariance (Seyboldt et al., as in nutpie), which is exact for a normal once there are more
    draws than dimensions. Both are shrunk toward `earlier`, which counts as `trust` draws.
    """
    root = np.linalg.cholesky(earlier)
    x = np.linalg.solve(root, (points - points.mean(axis=0)).T)
    g = root.T @ (gradients - gradients.mean(axis=0)).T
    prior = trust * np.eye(len(root))
    spread, stiffness = x @ x.T + prior, g @ g.T + prior
    half, inverse_half = _power(stiffness, 0.5), _power(stiffness, -0.5)
    mean = root @ inverse_half @ _power(half @ spread @ half, 0.5) @ inverse_half @ root.T
    return np.asarray((mean + mean.T) / 2)


def next_step_size(step_size: float, acceptance: float, target: float) -> float:
    """A step size nearer to the target acceptance. Rejection grows about as its square."""
    change = ((1 - target) / max(1 - acceptance, 1e-3)) ** 0.5
    return float(step_size * np.clip(change, 0.3, 2.0))


def stable_step_size(
    density: LogDensity, points: Array, inverse_metric: Array, rng: np.random.Generator
) -> float:
    """The step at which leapfrog would turn unstable, at the most tightly curved of some points."""
    root, greatest = np.linalg.cholesky(inverse_metric), 1.0
    for point in points:
        gradient, bend = density(point)[1], rng.standard_normal(len(point))
        for _ in range(8):  # by the power method
            direction = root @ bend / np.linalg.norm(bend)
            bend = root.T @ (gradient - density(point + 1e-5 * direction)[1]) / 1e-5
        greatest = max(greatest, float(np.linalg.norm(bend)))
    return float(2 / np.sqrt(greatest))
