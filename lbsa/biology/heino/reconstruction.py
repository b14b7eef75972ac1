"""Back-projection of a cohort's immature fish, its checks, and the reaction norm at one age."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lbsa.biology.classical import Array
from lbsa.errors import InputError

FEWEST_MATURING, FEWEST_IMMATURE = 10, 5
"""The paper fits no age with fewer fish than these."""
QUARTILE_LOGITS = 2 * np.log(3)
NODES = 21


@dataclass(frozen=True)
class Fish:
    """A length distribution: lengths in cm, and the number of fish at each."""

    lengths: Array
    numbers: Array

    @classmethod
    def normal(cls, mean: float, sd: float, number: float) -> "Fish":
        """A normal distribution, on a grid that integrates smooth functions all but exactly."""
        scores = np.linspace(-4.5, 4.5, NODES)
        shares = np.exp(-(scores**2) / 2)
        return cls(mean + sd * scores, number * shares / shares.sum())

    @classmethod
    def merged(cls, groups: Sequence["Fish"]) -> "Fish":
        """Several groups as one."""
        return cls(
            np.concatenate([g.lengths for g in groups]), np.concatenate([g.numbers for g in groups])
        )

    @property
    def total(self) -> float:
        """The number of fish."""
        return float(self.numbers.sum())

    @property
    def mean(self) -> float:
        """Their mean length."""
        return float(self.lengths @ self.numbers) / self.total

    @property
    def sd(self) -> float:
        """The standard deviation of their lengths."""
        return float(np.sqrt((self.lengths - self.mean) ** 2 @ self.numbers / self.total))

    def smoothed(self, grid: Array, bandwidth: float) -> Array:
        """Fish per cm along a grid of lengths, by a normal kernel."""
        kernel = np.exp(-0.5 * ((grid[:, None] - self.lengths) / bandwidth) ** 2)
        return np.asarray(kernel @ self.numbers / (bandwidth * np.sqrt(2 * np.pi)))


@dataclass(frozen=True)
class Norm:
    """The reaction norm at one age: logit of the chance of maturing = c0 + c1 * length."""

    c0: float = np.nan
    c1: float = np.nan
    skipped: str = ""
    """Why it was not fitted, if it was not."""

    @property
    def midpoint(self) -> float:
        """The length with an even chance of maturing."""
        return -self.c0 / self.c1 if self.c1 else np.nan

    @property
    def width(self) -> float:
        """The span of lengths from a 25% to a 75% chance."""
        return QUARTILE_LOGITS / self.c1 if self.c1 else np.nan


def back_project(
    maturing: Mapping[int, Fish],
    fraction: Mapping[int, float],
    growth: Callable[[Array, int], Array],
) -> dict[int, Fish]:
    """Reconstruct the immature fish of one cohort.

    Parameters
    ----------
    maturing
        The sampled first-time spawners by age. No fish is left immature at the last age.
    fraction
        The maturing fraction at each other sampled age.
    growth
        Any function from lengths and an age to what those lengths were at that age, a year
        earlier, such as a `GrowthLaw`.

    Returns
    -------
    dict
        By age, the immature fish, in the numbers that go with the sample of maturing ones.
    """
    could_mature, immature = maturing[max(maturing)], {}
    for age in range(max(maturing) - 1, min(maturing) - 1, -1):
        could_mature = Fish(growth(could_mature.lengths, age), could_mature.numbers)
        if age not in maturing:
            continue
        if not 0 < fraction[age] < 1:
            fault = f"has no fish maturing at age {age}, yet some first spawned then"
            if fraction[age] >= 1:
                fault = f"has all fish mature at age {age}, yet some first spawned later"
            raise InputError(f"the ogive {fault}. Mend it, or narrow spawners.ages.")
        wanted = maturing[age].total * (1 - fraction[age]) / fraction[age]
        immature[age] = Fish(
            could_mature.lengths, could_mature.numbers * wanted / could_mature.total
        )
        could_mature = Fish.merged([immature[age], maturing[age]])
    return dict(sorted(immature.items()))


def fit_norm(maturing: Fish, immature: Fish) -> Norm:
    """The weighted logistic regression of maturing on length, unless the fish cannot bear one.

    These are plain Newton steps because the robustness study needs thousands of fits.
    """
    if maturing.total < FEWEST_MATURING - 1e-9:
        return Norm(skipped=f"under {FEWEST_MATURING} maturing fish")
    if immature.total < FEWEST_IMMATURE - 1e-9:
        return Norm(skipped=f"under {FEWEST_IMMATURE} immature fish")
    if (
        maturing.lengths.min() >= immature.lengths.max()
        or maturing.lengths.max() <= immature.lengths.min()
    ):
        return Norm(skipped="lengths do not overlap")
    both = Fish.merged([maturing, immature])
    mean, sd, numbers = both.mean, both.sd, both.numbers
    x = np.stack([np.ones(len(numbers)), (both.lengths - mean) / sd])
    matures = np.arange(len(numbers)) < len(maturing.numbers)
    line = np.array([np.log(maturing.total / immature.total), 0.0])
    for _ in range(200):
        p = 0.5 + 0.5 * np.tanh(line @ x / 2)
        information = (x * numbers * (p * (1 - p) + 1e-15)) @ x.T
        step = np.linalg.solve(information, x @ (numbers * (matures - p)))
        line += step / max(1, np.abs(step).max() / 2)
        if np.abs(step).max() < 1e-7:
            return Norm(float(line[0] - line[1] * mean / sd), float(line[1] / sd))
    return Norm(skipped="lengths barely overlap")


def bandwidth(maturing: Fish, immature: Fish) -> float:
    """Silverman's smoothing width for the measured sample, and no finer than a normal's grid."""
    return max(0.9 * maturing.total**-0.2, 0.35) * max(maturing.sd, immature.sd, 1e-6)


def count_modes(maturing: Fish, immature: Fish) -> int:
    """Peaks of the combined lengths that stand out by a tenth of the highest."""
    both, width = Fish.merged([maturing, immature]), bandwidth(maturing, immature)
    grid = np.linspace(both.lengths.min() - 3 * width, both.lengths.max() + 3 * width, 300)
    heights = both.smoothed(grid, width)
    peaks = np.flatnonzero((heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:])) + 1
    top = int(heights.argmax())
    dips = [heights[min(i, top) : max(i, top) + 1].min() for i in map(int, peaks)]
    return 1 + int(np.sum(heights[peaks] - dips > 0.1 * heights[top]))
