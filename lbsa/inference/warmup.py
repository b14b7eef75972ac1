"""A set of chains with their metric and step size, and how these are tuned."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lbsa.inference.cmdstan import CmdStan
from lbsa.inference.convergence import MAX_SHORTCUT_ERROR
from lbsa.inference.engine import Array, Chains, Request
from lbsa.inference.metric import next_step_size, refit_metric, stable_step_size
from lbsa.inference.problem import Tuning
from lbsa.inference.progress import Advance
from lbsa.inference.search import find_start
from lbsa.inference.target import Target
from lbsa.inputs.settings import SamplerSettings

# Draws a chain in each round of the pilot. The first round only leaves the start, and the last
# two only set the step size.
COLD_PILOT = (8, 12, 25, 35, 45, 12, 12)
WARM_PILOT = (8, 35, 10, 10)
SAFETY = 0.5
"""The longest step, as a share of that which is just stable at the draws of a pilot."""


class Walker:
    """Chains on one target."""

    def __init__(self, target: Target, settings: SamplerSettings, rng: np.random.Generator) -> None:
        self.target, self.settings, self.rng = target, settings, rng
        self.cores = settings.cores or 1
        self.leapfrogs = 0
        self.n_modes = 1
        self.warm = target.problem.warm_start if target.shortcuts else None
        self.pilot = WARM_PILOT if self.warm else COLD_PILOT
        self._state: Tuning

    @property
    def gradients(self) -> int:
        """Gradient evaluations so far."""
        return self.leapfrogs + self.target.gradients

    @property
    def tuning(self) -> Tuning:
        """Where the chains stand."""
        return replace(self._state, level=self.target.level, scaling=self.target.scaling)

    def start(self) -> None:
        """Place the chains: where an earlier run left off, or else around the modes."""
        target, chains = self.target, self.settings.chains
        if self.warm:
            target.rescale(self.warm.scaling)
            target.level = self.warm.level
            positions = self.warm.positions[np.arange(chains) % len(self.warm.positions)]
            spread = self.rng.multivariate_normal(positions.mean(0), self.warm.inverse_metric, 60)
            target.fit_to(np.concatenate([positions, spread]))
            if np.isfinite(target.density.at(positions)[0]).all():
                self._state = replace(
                    self.warm, positions=positions, step_size=0.7 * self.warm.step_size
                )
                return
            self.warm, self.pilot = None, COLD_PILOT
            target.rescale({name: target.problem.data[name] for name in target.scaling})
        found = find_start(target, chains, self.rng)
        self.n_modes = found.n_modes
        self._state = Tuning(found.positions, found.covariance, 0.5 / target.density.size**0.25)

    def run(self, draws: int, advance: Advance | None = None, max_depth: int = 10) -> Chains:
        """Move every chain on."""
        state, density = self._state, self.target.density
        engine = CmdStan(density) if self.settings.engine == "cmdstan" else density
        seed = int(self.rng.integers(2**31))
        request = Request(
            state.positions,
            state.inverse_metric,
            state.step_size,
            draws,
            seed,
            max_depth,
            self.cores,
        )
        chains = engine.run(request, advance)
        self._state = replace(state, positions=chains.points[:, -1])
        self.leapfrogs += int(chains.stat("n_steps").sum())
        return chains

    def tune(self, acceptance: float, advance: Advance | None = None) -> int:
        """Run the pilot. Returns the divergences of its last two rounds."""
        rounds: list[Chains] = []
        gradients: list[Array] = []
        last_refit = len(self.pilot) - 3
        for i, draws in enumerate(self.pilot):
            rounds.append(self.run(draws, advance, max_depth=5 if i < 2 else 7))
            self._aim_step(rounds[-1], acceptance)
            if 1 <= i <= last_refit:
                gradients.append(self.target.density.at(rounds[-1].flat)[1])
                points = np.concatenate([part.flat for part in rounds[1:][-2:]])
                if i >= 2 or i == last_refit:
                    self._refit(points, np.concatenate(gradients[-2:]))
                if i == last_refit:
                    self._choose_level(rounds[1:][-2:])
                else:
                    self.target.fit_to(points)
            if self.target.problem.is_skewed:
                count = 24 if i == len(self.pilot) - 1 else 6
                self.shorten_step(min(1, self._safe_factor(Chains.join(rounds[-2:]), count)))
        return int(Chains.join(rounds[-2:]).stat("diverging").sum())

    def retune(self, kept: Chains, acceptance: float | None) -> None:
        """Learn from draws that are being set aside. With an `acceptance`, shorten the step."""
        self.learn(kept)
        self.target.fit_to(kept.flat)
        if acceptance:
            self._aim_step(kept, acceptance, at_most=0.75)

    def learn(self, kept: Chains) -> None:
        """Refit the metric to the draws so far, which stay valid under any metric."""
        points = kept.flat[:: max(1, len(kept.flat) // 800)]
        self._refit(points, self.target.density.at(points)[1])

    def shorten_step(self, factor: float) -> None:
        """Multiply the step size."""
        self._state = replace(self._state, step_size=factor * self._state.step_size)

    def _aim_step(self, chains: Chains, acceptance: float, at_most: float = np.inf) -> None:
        found = chains.stat("acceptance_rate").mean()
        self.shorten_step(min(next_step_size(1.0, found, acceptance), at_most))

    def lengthen_step(self, kept: Chains, acceptance: float) -> None:
        """Take as long a step as these draws allow, under a metric that has learnt from them."""
        wanted = next_step_size(1.0, kept.stat("acceptance_rate").mean(), acceptance)
        self.shorten_step(max(1, min(wanted, self._safe_factor(kept, 48))))

    def _safe_factor(self, chains: Chains, count: int) -> float:
        """The most that the step can grow, and not diverge where the density curves most.

        A pilot's acceptance cannot show that, as it seldom meets such a place.
        """
        points, metric = self.rng.choice(chains.flat, count), self._state.inverse_metric
        limit = SAFETY * stable_step_size(self.target.density, points, metric, self.rng)
        return limit / self._state.step_size

    def _refit(self, points: Array, gradients: Array) -> None:
        trust = 30 if self.warm else 3  # a whole run's metric outweighs one short pilot
        metric = refit_metric(points, gradients, self._state.inverse_metric, trust)
        self._state = replace(self._state, inverse_metric=metric)

    def _choose_level(self, rounds: Sequence[Chains]) -> None:
        """Refine the approximation until it holds, with room to spare, on draws new to it."""
        target = self.target
        if not target.approximates:
            return
        points = Chains.join(rounds).points
        half = points.shape[1] // 2
        trial = points[:, half :: max(1, half // 15)]
        exact = target.outputs(trial, self.rng, self.cores)["log_density"].ravel()
        while True:
            target.fit_to(points[:, :half])
            error = np.std(target.density.at(trial.reshape(len(exact), -1))[0] - exact)
            if error < 0.7 * MAX_SHORTCUT_ERROR or not target.refine():
                return target.fit_to(points)
