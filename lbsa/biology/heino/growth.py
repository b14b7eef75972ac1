"""Growth laws of immature fish, which take a length a year back or a year on."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from lbsa.biology.classical import Array
from lbsa.errors import InputError


@dataclass(frozen=True)
class GrowthLaw:
    """A law by which length at an age is ``offset + factor * length`` a year later."""

    name: str
    step: Callable[[int], tuple[float, float]]
    """From the earlier age to the offset and the factor."""

    def __call__(self, lengths: Array, age: int) -> Array:
        """The lengths at `age` of fish that have `lengths` a year later."""
        offset, factor = self.step(age)
        return offset + factor * lengths

    def increment(self, lengths: Array, age: int) -> Array:
        """The growth in the next year of fish that have `lengths` at `age`."""
        offset, factor = self.step(age)
        return (lengths - offset) / factor - lengths


def linear(t0: float = 0.0) -> GrowthLaw:
    """Each fish grows at its own constant rate, from no length at age `t0`. This is the paper's."""
    name = "linear" + f" from age {t0:g}" * (t0 != 0)
    return GrowthLaw(name, lambda age: (0.0, (age - t0) / (age + 1 - t0)))


def von_bertalanffy(linf: float, k: float) -> GrowthLaw:
    """Every fish closes the same share of its gap to one `linf` each year."""
    step = (float(-linf * np.expm1(k)), float(np.exp(k)))
    return GrowthLaw(f"von Bertalanffy, Linf {linf:g} cm, k {k:g}", lambda _: step)


def proportional(mean_lengths: Mapping[int, float]) -> GrowthLaw:
    """Each fish stays a fixed multiple of the mean length at its age."""

    def step(age: int) -> tuple[float, float]:
        if lacking := {age, age + 1} - mean_lengths.keys():
            raise InputError(f"growth.table: it has no length for age {min(lacking)}. Add one.")
        return 0.0, mean_lengths[age] / mean_lengths[age + 1]

    return GrowthLaw("in proportion to the mean length at age", step)
