"""The search for a posterior's modes, and the chains' starts around them."""

from dataclasses import dataclass

import numpy as np

from lbsa.errors import SamplingError
from lbsa.inference.engine import Array
from lbsa.inference.laplace import laplace
from lbsa.inference.mode import Mode, climb, covariance_at, curvature
from lbsa.inference.problem import Problem
from lbsa.inference.target import Target

FEWEST_SEARCHES, MOST_SEARCHES = 3, 8
RIVAL = 10.0
"""A mode whose log density is within this of the highest gets a chain of its own."""


@dataclass(frozen=True)
class Start:
    """Where sampling begins."""

    positions: Array
    covariance: Array
    n_modes: int


def opening(target: Target, rng: np.random.Generator) -> Array:
    """The problem's own start, with any approximation made to hold widely around it."""
    start = target.density.unconstrain(target.problem.start)
    target.fit_to(start + 0.6 * rng.standard_normal((12, len(start))))
    return start


def _distinct_modes(target: Target, rng: np.random.Generator) -> list[Mode]:
    """Climb from scattered starts, and from more if they disagree. The highest comes first."""
    start, free = opening(target, rng), ~target.held
    modes: list[Mode] = []
    for i in range(MOST_SEARCHES):
        if i >= FEWEST_SEARCHES and len(modes) == 1:
            break
        scatter = 0.4 * (i > 0) * free * rng.standard_normal(len(start))
        found = climb(target.density, start + scatter, free)
        if np.isfinite(found.log_density) and not any(_joined(target, found, m) for m in modes):
            modes.append(found)
    if not modes:
        raise SamplingError(
            "The model is undefined at every start that was tried. Check that the priors suit "
            "the scale of the data."
        )
    return sorted(modes, key=lambda mode: -mode.log_density)


def _joined(target: Target, one: Mode, other: Mode) -> bool:
    """Whether two ends of searches are one mode: alike in height, with no valley between."""
    between = target.density((one.point + other.point) / 2)[0]
    heights = one.log_density, other.log_density
    return bool(np.ptp(heights) < 1 and between > min(heights) - 1)


def _around(point: Array, covariance: Array, count: int, rng: np.random.Generator) -> Array:
    return point + rng.standard_normal((count, len(point))) @ np.linalg.cholesky(covariance).T


def find_start(target: Target, chains: int, rng: np.random.Generator) -> Start:
    """Find the modes with the scales held, and spread the chains around the highest ones."""
    if target.problem.estimate_held:
        normal = laplace(target, opening(target, rng), rng)
        modes = [Mode(normal.mode, target.density(normal.mode)[0])]
    else:
        modes = _distinct_modes(target, rng)
    best = modes[0].point
    covariance = covariance_at(curvature(target.density, best), target.held)
    centres = [m.point for m in modes if m.log_density > modes[0].log_density - RIVAL]
    if target.shortcuts and len(centres) == 1:
        draws = np.where(target.held, best, _around(best, covariance, 400, rng))
        draws[0] = best
        scaling, values = target.shortcuts.rescale(
            target.density.constrain(draws, transformed=True)
        )
        target.rescale(scaling)
        centres = [best := target.density.unconstrain(values)]
        target.anchor(best, rng)
        covariance = covariance_at(curvature(target.density, best), target.held)
    positions = []
    for chain in range(chains):
        centre = centres[chain % len(centres)]
        lowest = target.density(centre)[0] - 2 * len(centre) - 10
        step = _around(0 * centre, covariance, 1, rng)[0]
        while target.density(centre + step)[0] < lowest:
            step /= 2
        positions.append(centre + step)
    target.fit_to(np.concatenate([_around(c, covariance, 30, rng) for c in centres]))
    return Start(np.array(positions), covariance, len(modes))


def outputs_at_mode(problem: Problem) -> tuple[dict[str, Array], dict[str, Array], int]:
    """A program's outputs and parameters at the mode nearest its start, and the gradients used."""
    rng = np.random.default_rng(0)
    target = Target(problem)
    start = opening(target, rng)
    point = climb(target.density, start, ~target.held).point
    outputs = {name: x[0, 0] for name, x in target.outputs(point[None, None], rng, 1).items()}
    return outputs, target.density.constrain(point), target.gradients - problem.gradients_spent
