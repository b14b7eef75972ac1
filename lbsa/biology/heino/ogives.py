"""Maturity ogives, and the share of fish that mature at each age.

Arrays run over consecutive ages, and no fish is mature before the first. The maturing fraction is
the share that matures among the fish that had not spawned before. `survival_ratio` is the survival
of mature fish over that of immature ones, and `like` says which of them a maturing fish is like.
"""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from lbsa.biology.classical import Array

Like = Literal["mature", "immature"]


def _odds_factor(maturing: float, survival_ratio: float, like: Like) -> float:
    """What a year does to the ratio of past spawners to the fish that have not yet spawned."""
    return survival_ratio + (like == "mature") * maturing * (1 - survival_ratio)


def gulland_ogive(
    first_time_share: ArrayLike, survival_ratio: float = 1.0, like: Like = "mature"
) -> Array:
    """Gulland's ogive from first-time spawners as a share of all spawners.

    All fish are taken as mature at the last age. A `survival_ratio` other than 1 corrects for
    unequal survival, which Gulland ignored.
    """
    shares = np.asarray(first_time_share, dtype=float)
    ogive = np.ones(len(shares))
    for i in range(len(shares) - 1, 0, -1):
        repeats = ogive[i] * (1 - shares[i])
        maturing = ogive[i] * shares[i] / (1 - repeats) if repeats < 1 else 1.0
        others = (1 - repeats) * _odds_factor(maturing, survival_ratio, like)
        ogive[i - 1] = repeats / (repeats + others)
    return ogive


def maturing_fraction(
    ogive: ArrayLike, survival_ratio: float = 1.0, like: Like = "mature"
) -> Array:
    """The maturing fraction at each age, by either formula of the paper's appendix.

    It is negative where the ogive is impossible at this survival ratio.
    """
    now = np.asarray(ogive, dtype=float)
    before = np.append(0, now[:-1])
    repeats = before * (survival_ratio - now * (survival_ratio - 1))
    could = 1 - (repeats if like == "mature" else before)
    return np.asarray(np.divide(now - repeats, could, out=np.ones(len(now)), where=before < 1))


def maturation_probability(ogive: ArrayLike, survival_ratio: float = 1.0) -> Array:
    """The chance of starting to mature in the year before each age (the paper's equation 2).

    It differs from the maturing fraction because the maturing then survive like the mature.
    """
    maturing = maturing_fraction(ogive, survival_ratio, "mature")
    return np.asarray(maturing / (maturing + survival_ratio * (1 - maturing)))


def ogive_from_maturing(
    maturing: ArrayLike, survival_ratio: float = 1.0, like: Like = "mature"
) -> Array:
    """The inverse of `maturing_fraction`."""
    ogive = [0.0]
    for m in np.asarray(maturing, dtype=float):
        past = ogive[-1] * _odds_factor(m, survival_ratio, like)
        ogive.append((past + m * (1 - ogive[-1])) / (past + 1 - ogive[-1]))
    return np.array(ogive[1:])


def maturing_from_numbers(numbers: ArrayLike, Z: float) -> Array:
    """The maturing fraction if `numbers` of first-time spawners were sampled with equal effort.

    `Z` is the total mortality a year of the fish that have not yet spawned.
    """
    counts = np.asarray(numbers, dtype=float)
    at_start = counts * np.exp(Z * np.arange(len(counts)))
    return np.asarray(at_start / np.cumsum(at_start[::-1])[::-1])


def distorted(ogive: ArrayLike, steepness: float = 1.0, shift: float = 0.0) -> Array:
    """An ogive whose logit is multiplied by `steepness`, then raised by `shift`."""
    from scipy.special import expit, logit

    return np.asarray(expit(steepness * logit(np.asarray(ogive)) + shift))
