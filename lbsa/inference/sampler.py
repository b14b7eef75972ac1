"""The tuned sampling path: mode, pilot, then rounds of draws until they have converged."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from lbsa.inference.convergence import (
    MAX_SHORTCUT_ERROR,
    MIN_ESS,
    STANDARDS,
    Diagnostics,
    diagnose,
    diagnose_refit,
)
from lbsa.inference.engine import STATS, Array
from lbsa.inference.problem import Draws, Problem
from lbsa.inference.progress import sampling_note, stage
from lbsa.inference.record import Record, digest_of
from lbsa.inference.target import Target
from lbsa.inference.warmup import WARM_STEP, Walker
from lbsa.inputs.settings import SamplerSettings

ACCEPTANCE_TARGETS = (0.9, 0.95, 0.98, 0.994)
"""After a divergence every draw is set aside, and sampling starts again at the next target."""
WARM_ACCEPTANCE = 0.93
"""The first target after a warm start, whose short pilot seldom meets the rare tight places."""
ROUND = 250
"""The draws a chain that can show that the chains disagree."""
STRETCH = 50
"""The most draws a chain between two looks for divergences."""
FAR_SHORT = 1.5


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
        self.record = Record()
        self.diagnostics: Diagnostics | None = None
        self.caution = self.restarts = self.divergences_set_aside = 0
        self.max_draws = settings.max_draws
        self.most_kept = max(
            2 * settings.min_draws, STANDARDS[settings.standard].most_kept // settings.chains
        )
        with stage(self._label("Finding the mode"), 1, shown):
            self.walker.start()
        if not self._take_up_draws():
            self._tune()

    def _tune(self) -> None:
        walker, chains = self.walker, self.settings.chains
        acceptance = WARM_ACCEPTANCE if walker.warm else ACCEPTANCE_TARGETS[0]
        with stage(self._label("Tuning"), sum(walker.pilot) * chains, self.shown) as step:
            if walker.tune(acceptance, step):
                self.caution = 1
                walker.shorten_step(0.75)

    def _take_up_draws(self) -> bool:
        """Go on from an earlier fit's draws, if they are of this very posterior."""
        earlier = self.walker.warm and self.walker.warm.record
        if not earlier or len(earlier.kept.points) != self.settings.chains:
            return False
        if earlier.digest != digest_of(self.problem.data):
            return False
        self.record, self.max_draws = earlier, self.max_draws + earlier.made
        self.walker.retune(earlier.kept, None)
        if earlier.divergences:  # which no further draws would mend
            self._restart(None)
        else:
            self.walker.shorten_step(1 / WARM_STEP)
            self._assess()
        return True

    @property
    def n_draws(self) -> int:
        return self.record.made

    def _label(self, text: str) -> str:
        return f"{text} ({self.problem.name})" if self.problem.name else text

    def _note(self) -> str:
        effective = self.diagnostics.min_ess if self.diagnostics else None
        needed = int(self.diagnostics.ess_needed) if self.diagnostics else MIN_ESS
        return sampling_note(self.record.divergences, effective, needed) if self.n_draws else ""

    def converge(self, at_least: int) -> None:
        while (wanted := self._draws_wanted(at_least)) > self.n_draws:
            if self.problem.is_skewed and self.diagnostics:
                self._learn(self.diagnostics.shortfall)
            label = self._label(f"Sampling draws {self.n_draws + 1}-{wanted}")
            total = self.settings.chains * (wanted - self.n_draws)
            with stage(label, total, self.shown, self._note) as step:
                while self.n_draws < wanted and not self._should_slow_down():
                    new = self.walker.run(min(wanted - self.n_draws, STRETCH), step)
                    self.record = self.record.with_draws(new, self.most_kept)
            if self._should_slow_down():
                self.caution += 1
                self._restart(ACCEPTANCE_TARGETS[self.caution])
                continue
            found = self._assess()
            coarse = found.shortcut_error > MAX_SHORTCUT_ERROR
            if coarse and self._can_restart() and self.target.refine():
                self._restart(None)

    def _learn(self, shortfall: float) -> None:
        """Refit the metric after the first round, and after any other while far from converged."""
        is_first = self.n_draws <= self.settings.min_draws
        if is_first or shortfall > FAR_SHORT:
            self.walker.learn(self.record.kept)
        if is_first and not self.caution:
            self.walker.lengthen_step(self.record.kept, ACCEPTANCE_TARGETS[0])

    def _can_restart(self) -> bool:
        """Whether fresh draws could converge within the caps."""
        room = self.settings.max_draws * self.settings.chains >= MIN_ESS
        affordable = self.walker.gradients < self.settings.max_gradients / 2
        return room and affordable and not self._chains_disagree()

    def _should_slow_down(self) -> bool:
        diverged = self.record.divergences > 0
        return diverged and self.caution + 1 < len(ACCEPTANCE_TARGETS) and self._can_restart()

    def _chains_disagree(self) -> bool:
        """Whether there are several modes, and the chains keep to different ones.

        Their means must lie so far apart that an effective draw costs some 250 draws or more,
        which no affordable run would mend. That must still be so in their latest draws.
        """
        searched = not self.problem.estimate_held  # else only one mode was sought
        if (searched and self.walker.n_modes == 1) or self.n_draws < ROUND:
            return False
        points = self.record.kept.points
        is_apart = [
            x.mean(axis=1).var(axis=0, ddof=1) > 250 / self.n_draws * x.var(axis=1).mean(axis=0)
            for x in (points, points[:, -points.shape[1] // 5 :])
        ]
        return bool(np.all(is_apart, axis=0).any())

    def _restart(self, acceptance: float | None) -> None:
        self.restarts += 1
        self.divergences_set_aside += self.record.divergences
        self.walker.retune(self.record.kept, acceptance)
        self.record, self.diagnostics = Record(), None

    def _draws_wanted(self, at_least: int) -> int:
        have, found = self.n_draws, self.diagnostics
        wanted = max(at_least, self.settings.min_draws)
        affordable = self.walker.gradients < self.settings.max_gradients
        if found and affordable and not self._chains_disagree():
            # Aim a little past the limits, so that other software's estimates agree with ours.
            short = 1.03 * found.shortfall
            if short > 1:
                wanted = max(wanted, int(have * np.clip(short**0.8, 1.15, 2)))
        if wanted > have:  # no draw is made after the last that would be kept
            wanted += -wanted % 2 ** ((wanted - 1) // self.most_kept).bit_length()
        return min(wanted, self.max_draws)

    def _assess(self) -> Diagnostics:
        target, cores, monitor = self.target, self.walker.cores, self.problem.monitor
        if (points := self.record.without_outputs).size:
            outputs = target.outputs(points, self.rng, cores)
            names = () if monitor else target.density.constrain(points[0, 0], transformed=True)
            new = monitor(outputs) if monitor else {name: outputs[name] for name in names}
            self.record = self.record.with_outputs(outputs, new)
        record, standard = self.record, self.settings.standard
        assert record.outputs and record.monitored
        if standard != "full" and self.problem.reported:
            series = {name: record.monitored[name] for name in self.problem.reported}
            found = diagnose_refit(series, record.divergences, cores, standard)
        else:
            found = diagnose(record.monitored, record.divergences, cores)
        if target.shortcuts:
            error = target.error(record.kept, record.outputs["log_density"])
            found = replace(found, shortcut_error=error)
        self.diagnostics = found
        return found

    def finish(self) -> Draws:
        record, tuning = self.record, replace(self.walker.tuning, record=None)
        assert self.diagnostics and record.outputs
        prior, prior_gradients = self._prior()
        details = {
            "chains": self.settings.chains,
            "draws_per_chain": record.kept.points.shape[1],
            "draws_made_per_chain": record.made,
            "restarts": self.restarts,
            "modes_found": self.walker.n_modes,
            "chains_disagree": not self.diagnostics.converged and self._chains_disagree(),
        }
        gradients = self.walker.gradients + prior_gradients
        diagnostics = replace(
            self.diagnostics,
            gradient_evaluations=gradients,
            details=details,
            divergences_set_aside=self.divergences_set_aside,
        )
        if not diagnostics.converged:
            bare = replace(record, outputs=None, monitored=None)
            tuning = replace(tuning, record=replace(bare, digest=digest_of(self.problem.data)))
        stats = {name: record.kept.stat(name) for name in STATS}
        return Draws(record.outputs, prior, stats, diagnostics, tuning)

    def _prior(self) -> tuple[Mapping[str, Array], int]:
        """Draws of the prior, which are for figures and need not converge."""
        shape = self.settings.chains, min(self.record.kept.points.shape[1], 250)
        if self.problem.draw_prior:
            draws = self.problem.draw_prior(shape[0] * shape[1], self.rng)
            return {name: x.reshape(shape + x.shape[1:]) for name, x in draws.items()}, 0
        target = Target(self.problem, use_data=False)
        walker = Walker(target, self.settings.model_copy(update={"engine": "embedded"}), self.rng)
        walker.start()
        walker.tune(0.9)
        points = walker.run(shape[1], max_depth=6).points
        return target.density.constrain(points, transformed=True), walker.gradients
