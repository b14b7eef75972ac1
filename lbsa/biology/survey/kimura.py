"""Kimura's von Bertalanffy fit to weighted mean lengths (Hunter 2017, eq. 4.7-4.11)."""

import numpy as np

from lbsa.biology.survey.regression import Array, Fit, weighted_fit

_K = np.geomspace(0.01, 5, 40)


def kimura_length(age: Array, linf: float, k: float, l0: float) -> Array:
    """Eq. 4.7."""
    return np.asarray(linf - (linf - l0) * np.exp(-k * age))


def fit_kimura(age: Array, mean_cm: Array, weights: Array) -> Fit | None:
    """Linf, k and L0, or None if the means do not rise toward an asymptote.

    The covariance is the whole inverse Hessian. The error variance is the weighted sum of squares
    over the number of means less three: over the number of fish, as eq. 4.10 is printed, the
    weights would count each fish twice.
    """
    from scipy.optimize import minimize_scalar

    def given(k: float) -> Fit:
        remaining = np.exp(-k * (age - age.min()))
        return weighted_fit(np.column_stack([1 - remaining, remaining]), mean_cm, weights)

    best = int(np.argmin([given(k).aic for k in _K]))
    if best in (0, len(_K) - 1):
        return None
    bounds = (_K[best - 1], _K[best + 1])
    k = minimize_scalar(lambda k: given(k).aic, bounds=bounds, options={"xatol": 1e-8}).x
    linf, youngest = given(k).estimate
    if linf <= youngest:
        return None
    l0 = linf - (linf - youngest) * np.exp(k * age.min())
    remaining, residual = np.exp(-k * age), mean_cm - kimura_length(age, linf, k, l0)
    slopes = np.column_stack([1 - remaining, (linf - l0) * age * remaining, remaining])
    cross, bend = (weights * residual @ (age**power * remaining) for power in (1, 2))
    second = np.array([[0, cross, 0], [cross, -(linf - l0) * bend, -cross], [0, -cross, 0]])
    hessian = slopes.T * weights @ slopes - second
    if np.linalg.eigvalsh(hessian).min() <= 1e-13 * np.trace(hessian):
        return None
    freedom = len(age) - 3
    variance = weights @ residual**2 / freedom if freedom else np.nan
    return Fit(
        np.array([linf, k, l0]), variance * np.linalg.inv(hessian), freedom, given(k).aic + 2
    )
