"""The reciprocal curve, and the balances that tie its two parameters. Ages are in years."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from lbsa.biology.classical import Array
from lbsa.errors import InputError

Probiom = Literal["probiom_spreadsheet", "probiom_corrected", "probiom_text", "probiom_text_age_1"]

STARTING_NUMBER = 100_000.0
"""The size of the paper's cohort. It cancels from every balance."""


@dataclass(frozen=True)
class Growth:
    """Von Bertalanffy growth in cm, with weight in grams as ``weight_a * length ** weight_b``."""

    linf: float
    k: float
    t0: float = 0.0
    weight_a: float = np.nan
    weight_b: float = np.nan

    def length(self, age: ArrayLike) -> Array:
        """Length at age."""
        return np.asarray(-self.linf * np.expm1(-self.k * (np.asarray(age) - self.t0)))

    def age(self, length_cm: float) -> float:
        """Age at a length, which must be below Linf."""
        if length_cm >= self.linf:
            raise InputError(
                f"a length of {length_cm:g} cm is not below Linf ({self.linf:g} cm), so no age "
                "has it. Lower the length, or raise Linf."
            )
        return float(self.t0 - np.log1p(-length_cm / self.linf) / self.k)

    def mean_weights(self, lengths: Array) -> Array:
        """Mean weight between each pair of neighbouring lengths."""
        power = self.weight_b + 1
        return np.asarray(self.weight_a * np.diff(lengths**power) / (power * np.diff(lengths)))


def mean_reciprocal(start: ArrayLike, end: ArrayLike) -> Array:
    """The mean of 1/t from `start` to `end`, which may be equal. Mean M is A + B times this."""
    start = np.asarray(start, dtype=float)
    stretch = np.asarray(end) / start - 1
    return np.asarray(
        np.where(stretch == 0, 1, np.log1p(stretch) / np.where(stretch == 0, 1, stretch)) / start
    )


def age_edges(first_age: float, last_age: int) -> Array:
    """The bounds of the paper's intervals: the first age, then each birthday."""
    return np.append(first_age, np.arange(1.0, last_age + 1))


def probiom(A: float, B: float, growth: Growth, edges: Array, variant: Probiom) -> dict[str, Array]:
    """The columns of a PROBIOM table, with a row for each interval between `edges`.

    Parameters
    ----------
    variant
        ``probiom_spreadsheet`` is the paper's figure 1, slips included: survival uses the next
        row's M. ``probiom_corrected`` mends that. ``probiom_text`` follows the printed equations,
        and ``probiom_text_age_1`` does so without the first year.

    Returns
    -------
    dict
        Columns by name. ``lost_g`` and ``produced_g`` are NaN in rows outside the balance.
    """
    M = A + B * mean_reciprocal(edges[:-1], edges[1:])
    length = growth.length((edges[:-1] + edges[1:]) / 2)
    if variant in ("probiom_spreadsheet", "probiom_corrected"):
        deaths = np.delete(M, 1 if variant == "probiom_spreadsheet" else -1)
        number = STARTING_NUMBER * np.exp(-np.append(0, np.cumsum(deaths)))
        weight = np.append(np.nan, growth.mean_weights(length))
        biomass = number * weight
        lost = np.append([np.nan, np.nan], -np.diff(number[1:]) * weight[2:])
        produced = np.append(np.nan, np.diff(np.log(weight)) * biomass[:-1])
    else:
        deaths, at_edges = M * np.diff(edges), growth.length(edges)
        number = STARTING_NUMBER * np.exp(deaths - np.cumsum(deaths))
        weight = growth.mean_weights(at_edges)
        biomass = number * -np.expm1(-deaths) / deaths * weight
        lost, produced = deaths * biomass, growth.weight_b * np.diff(np.log(at_edges)) * biomass
        if variant == "probiom_text_age_1":
            lost[0] = produced[0] = np.nan
    return {
        "age_from": edges[:-1],
        "age_to": edges[1:],
        "length_cm": length,
        "weight_g": weight,
        "M": M,
        "number": number,
        "biomass_g": biomass,
        "lost_g": lost,
        "produced_g": produced,
    }


def probiom_imbalance(A: float, B: float, growth: Growth, edges: Array, variant: Probiom) -> float:
    """The log of biomass lost over biomass produced, which is 0 at the balance."""
    table = probiom(A, B, growth, edges, variant)
    return float(np.log(np.nansum(table["lost_g"]) / np.nansum(table["produced_g"])))


def _deaths(A: float, B: float, first_age: float, parental_age: float) -> Array:
    edges = np.append(age_edges(first_age, int(np.ceil(parental_age)) - 1), parental_age)
    return np.asarray((A + B * mean_reciprocal(edges[:-1], edges[1:])) * np.diff(edges))


def forem(A: float, B: float, first_age: float, parental_age: float, eggs: float) -> float:
    """How many of a female's lifetime eggs reach the mean parental age. Replacement needs 2."""
    return float(eggs * np.exp(-_deaths(A, B, first_age, parental_age).sum()))


def backm(A: float, B: float, first_age: float, parental_age: float) -> float:
    """The eggs that leave two fish at the mean parental age."""
    return float(2 * np.exp(_deaths(A, B, first_age, parental_age).sum()))


def mean_parental_age(ages: Array, adult_M: float, eggs: ArrayLike = 1.0) -> float:
    """The mean of the spawning `ages` in an unfished stock, weighted by numbers times `eggs`."""
    return float(np.average(ages, weights=np.exp(-adult_M * (ages - ages[0])) * np.asarray(eggs)))
