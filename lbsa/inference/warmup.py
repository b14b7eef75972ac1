"""A set of chains with their metric and step size, and how these are tuned."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lbsa.inference.cmdstan import CmdStan
from lbsa.inference.convergence import MAX_SHORTCUT_ERROR
from lbsa.inference.embedded import Density
from lbsa.inference.engine import Array, Chains, Request
from lbsa.inference.metric import next_step_size, refit_metric, stable_step_size
from lbsa.inference.mode import LogDensity
from lbsa.inference.problem import Tuning
from lbsa.inference.progress import Advance
from lbsa.inference.search import find_start
from lbsa.inference.skew import Skew, fit_skew
from lbsa.inference.target import Target
from lbsa.inputs.settings import SamplerSettings

# Draws a chain in each round of the pilot. The first round only leaves the start, and the last
# two only set the step size.
COLD_PILOT = (8, 12, 25, 35, 45, 12, 12)
WARM_PILOT = (8, 35, 10, 10)
WARM_STEP = 0.7
"""The first step of a warm start, as a share of the earlier fit's."""
ROUGH_ACCEPTANCE = 0.8
"""While a skewed posterior's metric is still far out, a safe step would hardly move the chains."""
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
        self._skew: Skew | None = None
        """With one, the metric and the step are those of its straight coordinates."""
        self._straight: tuple[Density, Skew, Density] | None = None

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
                    self.warm, positions=positions, step_size=WARM_STEP * self.warm.step_size
                )
                return
            self.warm, self.pilot = None, COLD_PILOT
            target.rescale({name: target.problem.data[name] for name in target.scaling})
        found = find_start(target, chains, self.rng)
        self.n_modes = found.n_modes
        self._state = Tuning(found.positions, found.covariance, 0.5 / target.density.size**0.25)

    def run(self, draws: int, advance: Advance | None = None, max_depth: int = 10) -> Chains:
        """Move every chain on."""
        state, skew, density = self._state, self._skew, self._moved_density()
        engine = CmdStan(density) if self.settings.engine == "cmdstan" else density
        seed = int(self.rng.integers(2**31))
        request = Request(
            skew.straight(state.positions) if skew else state.positions,
            state.inverse_metric,
            state.step_size,
            draws,
            seed,
            max_depth,
            self.cores,
        )
        chains = engine.run(request, advance)
        if skew:
            chains.stat("lp")[...] -= skew.log_slope(chains.points)
            chains = replace(chains, points=skew.own(chains.points))
        self._state = replace(state, positions=chains.points[:, -1])
        self.leapfrogs += int(chains.stat("n_steps").sum())
        return chains

    def _moved_density(self) -> Density:
        own, skew = self.target.density, self._skew
        if not skew:
            return own
        if not (self._straight and self._straight[0] is own and self._straight[1] is skew):
            self._straight = own, skew, Density(own.source, {**own.data, **skew.to_stan()})
        return self._straight[2]

    def tune(self, acceptance: float, advance: Advance | None = None) -> int:
        """Run the pilot. Returns the divergences of its last two rounds."""
        rounds: list[Chains] = []
        gradients: list[Array] = []
        last_refit = len(self.pilot) - 3
        for i, draws in enumerate(self.pilot):
            is_rough = self.target.problem.is_skewed and i < last_refit
            rounds.append(self.run(draws, advance, max_depth=5 if i < 2 or is_rough else 7))
            self._aim_step(rounds[-1], ROUGH_ACCEPTANCE if is_rough else acceptance)
            if 1 <= i <= last_refit:
                gradients.append(self.target.density.at(rounds[-1].flat)[1])
                points = np.concatenate([part.flat for part in rounds[1:][-2:]])
                if i >= 2 or i == last_refit:
                    self._refit(points, np.concatenate(gradients[-2:]), i == last_refit)
                if i == last_refit:
                    self._choose_level(rounds[1:][-2:])
                else:
                    self.target.fit_to(points)
            if self.target.problem.is_skewed and i > last_refit:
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
        self._refit(points, self.target.density.at(points)[1], True)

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
        density: LogDensity = self.target.density
        if self._skew:
            density, points = self._skew.applied_to(density), self._skew.straight(points)
        limit = SAFETY * stable_step_size(density, points, metric, self.rng)
        return limit / self._state.step_size

    def _refit(self, points: Array, gradients: Array, with_skew: bool) -> None:
        if with_skew and self.target.problem.is_skewed:
            self._skew = fit_skew(points, gradients, self._state.inverse_metric)
        if self._skew:
            points = self._skew.straight(points)
            gradients = self._skew.gradients(points, gradients)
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
