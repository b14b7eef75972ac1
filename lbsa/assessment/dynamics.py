"""The model's dynamics in NumPy, for work on stored draws. They match stan/functions.

Length is the last axis. Parameters may have any leading axes, such as draws.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr

Array = NDArray[np.float64]


def mean_increment(length_cm: Array, linf: ArrayLike, k: ArrayLike, duration: float = 0.5) -> Array:
    """Mean growth in cm over `duration` years, which fades smoothly to nothing above Linf."""
    room = 0.5 * np.logaddexp(0, (np.asarray(linf)[..., None] - length_cm) / 0.5)
    return np.asarray(room * -np.expm1(-np.asarray(k)[..., None] * duration) + 1e-6)


def growth_matrix(
    length_cm: Array, linf: ArrayLike, k: ArrayLike, cv: ArrayLike, duration: float = 0.5
) -> Array:
    """The chance of growing from each class (last axis) to each class (the axis before it).

    `length_cm` holds the midpoints of equal classes.
    """
    n = len(length_cm)
    mean = mean_increment(length_cm, linf, k, duration) / (length_cm[1] - length_cm[0])
    sdlog = np.sqrt(np.log1p(np.square(cv)))[..., None]
    target, source = np.tril_indices(n, -1)
    distance = target - source
    z = (np.log(mean)[..., source] - np.log(distance)) / sdlog
    # The expected excess over each distance, whose differences give the chance of passing a class.
    excess = mean[..., None, :] + np.maximum(np.arange(n) - np.arange(n)[:, None], 0)
    excess[..., target, source] = mean[..., source] * ndtr(z + sdlog / 2) - distance * ndtr(
        z - sdlog / 2
    )
    passes = -np.diff(excess, axis=-2)
    return np.asarray(np.tril(np.maximum(-np.diff(passes, axis=-2, prepend=1, append=0), 0)))


def grow(growth: Array, numbers: Array) -> Array:
    """Numbers at length after one step of a growth matrix."""
    return np.asarray((growth @ numbers[..., None])[..., 0])


def length_at_age(age: ArrayLike, linf: Array, k: Array, recruit_length: Array) -> Array:
    """Length on the growth curve through recruits aged 1. Age becomes the last axis."""
    linf, k, recruit_length = linf[..., None], k[..., None], recruit_length[..., None]
    return np.asarray(
        linf - np.maximum(linf - recruit_length, 0) * np.exp(-k * (np.asarray(age) - 1))
    )
