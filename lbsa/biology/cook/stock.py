"""Spawning stock and replacement from an age-based assessment.

Ogives are years by ages. Any leading axes of one, such as draws, lead the results.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lbsa.advice.replacement import Fcrash, Fmed
from lbsa.advice.stock_recruit import Form, fit_stock_recruit
from lbsa.biology.classical import Array

FORMS: tuple[Form, ...] = ("shepherd", "ricker", "beverton_holt", "hockey_stick")


@dataclass(frozen=True)
class StockAtAge:
    """An assessment's results, as years by ages."""

    years: NDArray[np.int64]
    ages: NDArray[np.int64]
    number: Array
    F: Array
    M: Array
    maturity: Array
    weight_kg: Array
    averaged: NDArray[np.bool_]
    """The years whose means stand for the present."""
    in_mean_F: NDArray[np.bool_]
    """The ages over which F is averaged."""
    plus_group: bool = True

    def biomass_t(self, share: ArrayLike = 1.0) -> Array:
        """Biomass on 1 January, or SSB if `share` is an ogive."""
        return np.asarray((self.number * self.weight_kg * np.asarray(share)).sum(axis=-1) / 1000)

    @property
    def mean_F(self) -> Array:
        """Mean F in each year."""
        return np.asarray(self.F[:, self.in_mean_F].mean(axis=1))

    def spawners_per_recruit(self, mean_F: ArrayLike, ogive: Array) -> Array:
        """Tonnes of SSB that a recruit gives in its life, at the present selectivity."""
        F, M, weight, mature = (
            x[..., self.averaged, :].mean(axis=-2) for x in (self.F, self.M, self.weight_kg, ogive)
        )
        Z = np.asarray(mean_F)[..., None] * F / F[self.in_mean_F].mean() + M
        alive = np.exp(Z - np.cumsum(Z, axis=-1))
        if self.plus_group:
            alive[..., -1] /= -np.expm1(-Z[..., -1])
        return np.asarray((alive * weight * mature).sum(axis=-1) / 1000)

    def parents_and_recruits(self, ogive: Array) -> tuple[Array, Array]:
        """SSB, and the number at the youngest age that it gave."""
        lag = int(self.ages[0])
        ssb = self.biomass_t(ogive)[..., : len(self.years) - lag]
        return ssb, np.broadcast_to(self.number[lag:, 0], ssb.shape)


def smoothed_slope(ssb: Array, recruits: Array) -> Array:
    """Recruits per SSB at the lowest SSB, by a tricube-weighted line of log recruits on SSB."""
    x = (ssb - ssb.min(axis=-1, keepdims=True)) / np.ptp(ssb, axis=-1, keepdims=True)
    weights, y = (1 - x**3) ** 3, np.log(recruits)
    mean_x, mean_y, mean_xx, mean_xy = (np.average(v, -1, weights) for v in (x, y, x * x, x * y))
    slope = (mean_xy - mean_x * mean_y) / np.maximum(mean_xx - mean_x**2, 1e-12)
    return np.asarray(np.exp(mean_y - slope * mean_x) / ssb.min(axis=-1))


def reference_points(
    stock: StockAtAge, ogive: Array, ssb: Array, recruits: Array
) -> dict[str, Array]:
    """Fmed, and Fcrash by each stock-recruit curve and by the smoother."""

    def curve(mean_F: Array) -> Array:
        return stock.spawners_per_recruit(mean_F, ogive)

    slopes = {str(form): fit_stock_recruit(form, ssb, recruits).slope for form in FORMS}
    slopes["smoother"] = smoothed_slope(ssb, recruits)
    crashes = {f"Fcrash_{name}": Fcrash(curve, slope) for name, slope in slopes.items()}
    return {"Fmed": Fmed(curve, ssb, recruits)} | crashes
