"""The tuned sampling path: mode, pilot, then rounds of draws until they have converged."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from lbsa.inference.convergence import (
    MAX_SHORTCUT_ERROR,
    MIN_ESS,
    Diagnostics,
    diagnose,
    diagnose_refit,
)
from lbsa.inference.engine import STATS, Array, Chains
from lbsa.inference.problem import Draws, Problem
from lbsa.inference.progress import sampling_note, stage
from lbsa.inference.target import Target
from lbsa.inference.warmup import Walker
from lbsa.inputs.settings import SamplerSettings

ACCEPTANCE_TARGETS = (0.9, 0.95, 0.98, 0.994)
"""After a divergence every draw is set aside, and sampling starts again at the next target."""
WARM_ACCEPTANCE = 0.93
"""The first target after a warm start, whose short pilot seldom meets the rare tight places."""
ROUND = 250
"""The most draws a chain between two looks for divergences."""


def usable_cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def sample(
    problems: Sequence[Problem], settings: SamplerSettings, *, progress: bool = False
) -> list[Draws]:
    """Sample independent problems until each has converged or reached a cap.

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
        self.target = Target(problem, cores=settings.cores or 1)
        self.walker = Walker(self.target, settings, rng)
        self.kept: list[Chains] = []
        self.outputs: list[dict[str, Array]] = []
        self.monitored: list[Mapping[str, Array]] = []
        self.diagnostics: Diagnostics | None = None
        self.caution = self.restarts = 0
        with stage(self._label("Finding the mode"), 1, shown):
            self.walker.start()
        acceptance = WARM_ACCEPTANCE if self.walker.warm else ACCEPTANCE_TARGETS[0]
        with stage(self._label("Tuning"), sum(self.walker.pilot) * settings.chains, shown) as step:
            if self.walker.tune(acceptance, step):
                self.caution = 1
                self.walker.shorten_step(0.75)

    @property
    def n_draws(self) -> int:
        return sum(part.points.shape[1] for part in self.kept)

    def _label(self, text: str) -> str:
        return f"{text} ({self.problem.name})" if self.problem.name else text

    def _note(self) -> str:
        diverged = sum(int(part.stat("diverging").sum()) for part in self.kept)
        effective = self.diagnostics.min_ess if self.diagnostics else None
        needed = int(self.diagnostics.ess_needed) if self.diagnostics else MIN_ESS
        return sampling_note(diverged, effective, needed) if self.kept else ""

    def converge(self, at_least: int) -> None:
        while (wanted := self._draws_wanted(at_least)) > self.n_draws:
            if self.problem.is_skewed and len(self.outputs) == 1:
                self.walker.learn(Chains.join(self.kept))
                if not self.caution:
                    self.walker.lengthen_step(Chains.join(self.kept), ACCEPTANCE_TARGETS[0])
            label = self._label(f"Sampling draws {self.n_draws + 1}-{wanted}")
            total = self.settings.chains * (wanted - self.n_draws)
            with stage(label, total, self.shown, self._note) as step:
                done = len(self.kept)
                while self.n_draws < wanted and not self._should_slow_down():
                    self.kept.append(self.walker.run(min(wanted - self.n_draws, ROUND), step))
            if self._should_slow_down():
                self.caution += 1
                self._restart(ACCEPTANCE_TARGETS[self.caution])
                continue
            self._assess(self.kept[done:])
            assert self.diagnostics
            coarse = self.diagnostics.shortcut_error > MAX_SHORTCUT_ERROR
            if coarse and self._can_restart() and self.target.refine():
                self._restart(None)

    def _can_restart(self) -> bool:
        """Whether fresh draws could converge within the caps."""
        room = self.settings.max_draws * self.settings.chains >= MIN_ESS
        affordable = self.walker.gradients < self.settings.max_gradients / 2
        return room and affordable and not self._chains_disagree()

    def _should_slow_down(self) -> bool:
        diverged = any(part.stat("diverging").any() for part in self.kept)
        return diverged and self.caution + 1 < len(ACCEPTANCE_TARGETS) and self._can_restart()

    def _chains_disagree(self) -> bool:
        """Whether there are several modes, and the chains keep to different ones.

        Their means must lie so far apart that an effective draw costs some 250 draws or more,
        which no affordable run would mend.
        """
        searched = not self.problem.estimate_held  # else only one mode was sought
        if (searched and self.walker.n_modes == 1) or self.n_draws < ROUND:
            return False
        points = Chains.join(self.kept).points
        within = points.var(axis=1).mean(axis=0)
        return bool((points.mean(axis=1).var(axis=0, ddof=1) > 250 / self.n_draws * within).any())

    def _restart(self, acceptance: float | None) -> None:
        self.restarts += 1
        self.walker.retune(Chains.join(self.kept), acceptance)
        self.kept, self.outputs, self.monitored, self.diagnostics = [], [], [], None

    def _draws_wanted(self, at_least: int) -> int:
        have, found = self.n_draws, self.diagnostics
        wanted = max(at_least, self.settings.min_draws)
        affordable = self.walker.gradients < self.settings.max_gradients
        if found and affordable and not self._chains_disagree():
            # Aim a little past the limits, so that other software's estimates agree with ours.
            short = 1.03 * found.shortfall
            if short > 1:
                wanted = max(wanted, int(have * np.clip(short**0.8, 1.15, 2)))
        return min(wanted, self.settings.max_draws)

    def _assess(self, new: Sequence[Chains]) -> None:
        target, cores = self.target, self.walker.cores
        outputs = target.outputs(Chains.join(new).points, self.rng, cores)
        self.outputs.append(outputs)
        if self.problem.monitor:
            self.monitored.append(self.problem.monitor(outputs))
        else:
            names = target.density.constrain(new[0].flat[0], transformed=True)
            self.monitored.append({name: outputs[name] for name in names})
        chains = Chains.join(self.kept)
        monitored, diverged = _join(self.monitored), int(chains.stat("diverging").sum())
        if self.settings.standard == "refit" and self.problem.reported:
            found = diagnose_refit(
                {x: monitored[x] for x in self.problem.reported}, diverged, cores
            )
        else:
            found = diagnose(monitored, diverged, cores)
        if target.shortcuts:
            exact = np.concatenate([part["log_density"] for part in self.outputs], axis=1)
            found = replace(found, shortcut_error=target.error(chains, exact))
        self.diagnostics = found

    def finish(self) -> Draws:
        assert self.diagnostics
        prior, prior_gradients = self._prior()
        chains = Chains.join(self.kept)
        details = {
            "chains": self.settings.chains,
            "draws_per_chain": self.n_draws,
            "restarts": self.restarts,
            "modes_found": self.walker.n_modes,
            "chains_disagree": not self.diagnostics.converged and self._chains_disagree(),
        }
        gradients = self.walker.gradients + prior_gradients
        diagnostics = replace(self.diagnostics, gradient_evaluations=gradients, details=details)
        stats = {name: chains.stat(name) for name in STATS}
        return Draws(_join(self.outputs), prior, stats, diagnostics, self.walker.tuning)

    def _prior(self) -> tuple[Mapping[str, Array], int]:
        """Draws of the prior, which are for figures and need not converge."""
        shape = self.settings.chains, min(self.n_draws, 250)
        if self.problem.draw_prior:
            draws = self.problem.draw_prior(shape[0] * shape[1], self.rng)
            return {name: x.reshape(shape + x.shape[1:]) for name, x in draws.items()}, 0
        target = Target(self.problem, use_data=False)
        walker = Walker(target, self.settings.model_copy(update={"engine": "embedded"}), self.rng)
        walker.start()
        walker.tune(0.9)
        points = walker.run(shape[1], max_depth=6).points
        return target.density.constrain(points, transformed=True), walker.gradients


def _join(parts: Sequence[Mapping[str, Array]]) -> dict[str, Array]:
    return {name: np.concatenate([part[name] for part in parts], axis=1) for name in parts[0]}
