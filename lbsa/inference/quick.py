"""The quick fit: draws from the normal approximation, in place of NUTS."""

import contextlib
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from lbsa.errors import SamplingError
from lbsa.inference.convergence import Approximation
from lbsa.inference.engine import Array
from lbsa.inference.laplace import Normal, laplace, rival_mode, updated
from lbsa.inference.problem import Draws, Problem, Tuning
from lbsa.inference.progress import stage
from lbsa.inference.sampler import usable_cores
from lbsa.inference.search import opening
from lbsa.inference.target import Target
from lbsa.inputs.settings import SamplerSettings

DRAWS = 100
"""For each chain. They come in opposite pairs, so that medians have next to no noise."""
LOPSIDED = 1.5
"""Where the median and the mode differ by this factor, NUTS may well agree with neither."""


def approximate(
    problems: Sequence[Problem], settings: SamplerSettings, *, progress: bool = False
) -> list[Draws]:
    """Fit independent problems quickly. Each must be able to draw its own prior."""
    seeds = np.random.SeedSequence(settings.seed).spawn(len(problems))
    import scipy.linalg  # noqa: F401  (so that its BLAS is loaded in time to be limited)

    with threadpool_limits(1), stage("Finding the mode", 1, progress):
        return [
            _fit(problem, settings, np.random.default_rng(seed))
            for problem, seed in zip(problems, seeds, strict=True)
        ]


def refit(
    problem: Problem, count: int, rng: np.random.Generator, changed: NDArray[np.bool_] | None = None
) -> tuple[dict[str, Array], Tuning]:
    """The outputs of so many draws, and a start for the next fit, whose positions are the mode and
    the mean. With the `changed` coordinates, the approximation in such a start is only `updated`.

    Raises
    ------
    SamplingError
        If the search for the mode does not settle.
    """
    target, warm = _target(problem, 1), problem.warm_start
    if warm and changed is not None:
        _take_up(target, warm, rng)
        mode, mean = warm.positions
        normal = updated(target, Normal(mode, mean, warm.inverse_metric, 0.0, True), changed)
    else:
        normal = _normal(target, rng)
    if not normal.settled:
        raise SamplingError("The search for the mode did not settle.")
    positions = np.stack([normal.mode, normal.mean])
    tuning = Tuning(positions, normal.covariance, 0.0, target.level, target.scaling)
    return _draws(target, normal, (1, count), rng)[0], tuning


def _target(problem: Problem, cores: int) -> Target:
    target = Target(problem, cores=cores)
    target.level = 2 if target.shortcuts else 0
    return target


def _take_up(target: Target, warm: Tuning, rng: np.random.Generator) -> Array:
    """Scale the target as an earlier fit was, and return where to climb from."""
    target.rescale(warm.scaling)
    start = warm.positions.mean(axis=0)
    if target.approximates:
        target.fit_to(rng.multivariate_normal(start, warm.inverse_metric, 30))
    return np.asarray(start)


def _normal(target: Target, rng: np.random.Generator) -> Normal:
    if warm := target.problem.warm_start:
        start = _take_up(target, warm, rng)
        if np.isfinite(target.density(start)[0]):
            normal = laplace(target, start, rng, warm.inverse_metric)
            if normal.settled:
                return normal
        target.rescale({name: target.problem.data[name] for name in target.scaling})
    return laplace(target, opening(target, rng), rng)


def _best_normal(target: Target) -> tuple[Normal, list[str]]:
    """The approximation at the best mode that is found, and any reasons to distrust it."""
    rng = np.random.default_rng(0)  # so that a seed changes only the draws
    normal, reasons = _normal(target, rng), []
    if not target.problem.warm_start and (rival := rival_mode(target, normal, rng)):
        other = laplace(target, rival.point, rng, normal.covariance)
        normal = max(normal, other, key=lambda x: (x.settled, x.log_density))
        reasons.append("the data have a rival explanation, and it shows only one")
    return normal, reasons


def _lopsidedness(
    target: Target, mode: Array, outputs: dict[str, Array], rng: np.random.Generator
) -> list[str]:
    """A reason for distrust, if the first reported series ends far from its value at the mode."""
    monitor, reported = target.problem.monitor, target.problem.reported
    if not (monitor and reported):
        return []
    at_mode, median = (
        np.median(monitor(x)[reported[0]][..., -1])
        for x in (target.outputs(mode[None, None], rng, 1), outputs)
    )
    if max(at_mode, median) <= LOPSIDED * min(at_mode, median):
        return []
    return [f"the posterior is lopsided, with its median at {median / at_mode:.2g} times its mode"]


def _draws(
    target: Target, normal: Normal, size: tuple[int, int], rng: np.random.Generator
) -> tuple[dict[str, Array], Array]:
    """Draws and their log densities. One where the model is undefined is pulled toward the mode."""
    noise = rng.standard_normal((size[0] * size[1] // 2, len(normal.mean)))
    noise = np.stack([noise, -noise], axis=1).reshape(2 * len(noise), -1)
    points = normal.mean + noise @ np.linalg.cholesky(normal.covariance).T
    shape = *size, -1
    if target.shortcuts:  # its outputs hold the log density, which spares a gradient for each draw
        with contextlib.suppress(SamplingError), np.errstate(all="ignore"):
            outputs = target.outputs(points.reshape(shape), rng, target.cores)
            if np.isfinite(outputs["log_density"]).all():
                return outputs, outputs["log_density"]
    values = target.density.at(points)[0]
    while len(undefined := np.flatnonzero(~np.isfinite(values))):
        points[undefined] = (points[undefined] + normal.mode) / 2
        values[undefined] = target.density.at(points[undefined])[0]
    return target.outputs(points.reshape(shape), rng, target.cores), values.reshape(size)


def _fit(problem: Problem, settings: SamplerSettings, rng: np.random.Generator) -> Draws:
    assert problem.draw_prior
    target, shape = _target(problem, settings.cores or usable_cores()), (settings.chains, DRAWS)
    normal, distrust = _best_normal(target)
    outputs, log_density = _draws(target, normal, shape, rng)
    prior = {
        name: x.reshape(shape + x.shape[1:])
        for name, x in problem.draw_prior(settings.chains * DRAWS, rng).items()
    }
    distrust += _lopsidedness(target, normal.mode, outputs, rng)
    tuning = Tuning(normal.mode[None], normal.covariance, 0.0, target.level, target.scaling)
    found = Approximation.of(normal.settled, target.gradients, distrust)
    return Draws(outputs, prior, {"lp": log_density}, found, tuning)
