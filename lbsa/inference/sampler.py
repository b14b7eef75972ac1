"""The tuned sampling path: mode, pilot, then rounds of draws until they have converged."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from lbsa.inference.convergence import MAX_RHAT, MIN_ESS, Diagnostics, diagnose
from lbsa.inference.embedded import Density, Outputs
from lbsa.inference.engine import STATS, Array, Chains
from lbsa.inference.problem import Draws, Problem
from lbsa.inference.programs import program_source
from lbsa.inference.progress import stage
from lbsa.inference.warmup import Walker
from lbsa.inputs.settings import SamplerSettings

ACCEPTANCE_TARGETS = (0.85, 0.93, 0.975, 0.993)
"""Divergent draws are all set aside, and sampling starts again at the next target."""


def usable_cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def sample(
    problems: Sequence[Problem], settings: SamplerSettings, *, progress: bool = False
) -> list[Draws]:
    """Sample independent problems until each has converged or reached the cap.

    All end with the same number of draws, so that they can share one posterior.
    """
    settings = settings.model_copy(update={"cores": settings.cores or usable_cores()})
    seeds = np.random.SeedSequence(settings.seed).spawn(len(problems))
    import scipy.linalg  # noqa: F401  (so that its BLAS is loaded in time to be limited)

    with threadpool_limits(1):  # more threads would be slower, and would change the rounding
        fits = [
            _Fit(problem, settings, np.random.default_rng(seed), progress)
            for problem, seed in zip(problems, seeds, strict=True)
        ]
        while True:
            for fit in fits:
                fit.converge(at_least=max(other.n_draws for other in fits))
            if len({fit.n_draws for fit in fits}) == 1:
                return [fit.finish() for fit in fits]


class _Fit:
    """One problem on its way to convergence."""

    def __init__(
        self, problem: Problem, settings: SamplerSettings, rng: np.random.Generator, shown: bool
    ) -> None:
        self.problem, self.settings, self.rng, self.shown = problem, settings, rng, shown
        self.source = program_source(problem.program)
        self.walker: Walker | None = None
        self.kept: list[Chains] = []
        self.outputs: list[dict[str, Array]] = []
        self.diagnostics: Diagnostics | None = None
        self.restarts = 0

    @property
    def n_draws(self) -> int:
        return sum(part.points.shape[1] for part in self.kept)

    def label(self, text: str) -> str:
        return f"{text} ({self.problem.name})" if self.problem.name else text

    def converge(self, at_least: int) -> None:
        if self.walker is None:
            density = Density(self.source, {**self.problem.data, "use_data": 1})
            self.walker = Walker(density, self.problem, self.settings, self.rng)
            self.walker.warm_up(ACCEPTANCE_TARGETS[0], self.label, self.shown)
            self.writer = Outputs(self.source, density.data)
            names = list(density.constrain(self.walker.positions[0], transformed=True))
            self.monitor = self.problem.monitor or (lambda found: {n: found[n] for n in names})
        while more := self._draws_wanted(at_least):
            self._extend(more)

    def _draws_wanted(self, at_least: int) -> int:
        assert self.walker
        have, cap, found = self.n_draws, self.settings.max_draws, self.diagnostics
        wanted = max(at_least, self.settings.min_draws)
        if found and self.walker.gradients < self.settings.max_gradients:
            # Aim a little past the limits, so that other software's estimates agree with ours.
            short = max(1.03 * MIN_ESS / max(found.min_ess, 1), (found.max_rhat - 1) / 0.0097)
            assert MAX_RHAT > 1.0097
            if short > 1:
                wanted = max(wanted, int(have * np.clip(1.05 * short, 1.2, 2)))
        return min(max(min(wanted, cap) - have, 0), 500)

    def _extend(self, draws: int) -> None:
        assert self.walker
        label = self.label(f"Sampling draws {self.n_draws + 1}-{self.n_draws + draws}")
        with stage(label, self.settings.chains * draws, self.shown) as advance:
            self.kept.append(self.walker.run(draws, advance))
        divergences = int(Chains.join(self.kept).stat("diverging").sum())
        affordable = self.walker.gradients < self.settings.max_gradients / 2
        if divergences and self.restarts + 1 < len(ACCEPTANCE_TARGETS) and affordable:
            self.restarts += 1
            self.walker.retune(Chains.join(self.kept), ACCEPTANCE_TARGETS[self.restarts])
            self.kept, self.outputs, self.diagnostics = [], [], None
            return
        seed = int(self.rng.integers(2**31))
        self.outputs.append(
            self.writer.at(self.kept[-1].points, seed, self.walker.cores, self.problem.single)
        )
        self.diagnostics = diagnose(_join([self.monitor(x) for x in self.outputs]), divergences)

    def finish(self) -> Draws:
        assert self.walker and self.diagnostics
        density = Density(self.source, {**self.problem.data, "use_data": 0})
        settings = self.settings.model_copy(update={"engine": "embedded"})
        walker = Walker(density, self.problem, settings, self.rng)
        walker.warm_up(0.9, self.label, shown=False)
        prior = density.constrain(walker.run(min(self.n_draws, 250)).points, transformed=True)
        chains = Chains.join(self.kept)
        details = {
            "chains": self.settings.chains,
            "draws_per_chain": self.n_draws,
            "restarts_after_divergences": self.restarts,
        }
        diagnostics = replace(
            self.diagnostics,
            gradient_evaluations=self.walker.gradients + walker.gradients,
            details=details,
        )
        stats = {name: chains.stat(name) for name in STATS}
        return Draws(_join(self.outputs), prior, stats, diagnostics)


def _join(parts: Sequence[Mapping[str, Array]]) -> dict[str, Array]:
    return {name: np.concatenate([part[name] for part in parts], axis=1) for name in parts[0]}
