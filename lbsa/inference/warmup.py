"""A set of chains with their metric and step size, and how these are tuned."""

from collections.abc import Callable

import numpy as np

from lbsa.errors import SamplingError
from lbsa.inference.cmdstan import CmdStan
from lbsa.inference.embedded import Density
from lbsa.inference.engine import Array, Chains, Engine, Request
from lbsa.inference.metric import next_step_size, refit_metric
from lbsa.inference.mode import climb, covariance_at, curvature
from lbsa.inference.problem import Problem
from lbsa.inference.progress import Advance, stage
from lbsa.inputs.settings import SamplerSettings

SEARCHES = 3
PILOT = (10, 15, 30, 40, 50, 15, 15)


class Walker:
    """Chains on one density."""

    def __init__(
        self,
        density: Density,
        problem: Problem,
        settings: SamplerSettings,
        rng: np.random.Generator,
    ) -> None:
        self.density, self.problem, self.settings, self.rng = density, problem, settings, rng
        self.engine: Engine = CmdStan(density) if settings.engine == "cmdstan" else density
        self.cores = settings.cores or 1
        self.leapfrogs = 0
        self.step_size = 0.5 / density.size**0.25
        self.positions: Array = np.zeros((settings.chains, density.size))
        self.metric: Array = np.eye(density.size)

    @property
    def gradients(self) -> int:
        """Gradient evaluations so far."""
        return self.leapfrogs + self.density.evaluations

    def run(self, draws: int, advance: Advance | None = None, max_depth: int = 10) -> Chains:
        """Move every chain on."""
        seed = int(self.rng.integers(2**31))
        request = Request(
            self.positions, self.metric, self.step_size, draws, seed, max_depth, self.cores
        )
        chains = self.engine.run(request, advance)
        self.positions = chains.points[:, -1]
        self.leapfrogs += int(chains.stat("n_steps").sum())
        return chains

    def warm_up(self, target: float, label: Callable[[str], str], shown: bool) -> None:
        """Find the mode, start around it, and tune."""
        density, problem = self.density, self.problem
        held = np.array(
            [n in problem.held or n.split(".")[0] in problem.held for n in density.names]
        )
        start = density.unconstrain(problem.start)
        with stage(label("Finding the mode"), SEARCHES, shown):
            modes = [
                climb(
                    density, start + 0.3 * (i > 0) * ~held * self.rng.normal(size=len(held)), ~held
                )
                for i in range(SEARCHES)
            ]
            best = max(modes, key=lambda mode: mode.log_density)
            if not np.isfinite(best.log_density):
                raise SamplingError("The model is undefined at its start. Check the priors.")
            self.metric = covariance_at(curvature(density, best.point), held)
        for chain in range(len(self.positions)):
            step = np.linalg.cholesky(self.metric) @ self.rng.normal(size=density.size)
            while density(best.point + step)[0] < best.log_density - 2 * density.size - 10:
                step /= 2
            self.positions[chain] = best.point + step
        with stage(label("Tuning"), sum(PILOT) * self.settings.chains, shown) as advance:
            recent = []
            for i, draws in enumerate(PILOT):
                chains = self.run(draws, advance, 6 if i < 2 else 8)
                acceptance = chains.stat("acceptance_rate").mean()
                self.step_size = next_step_size(self.step_size, acceptance, target)
                if 1 <= i < len(PILOT) - 2:
                    recent.append((chains.flat, density.at(chains.flat)[1]))
                    if i >= 2:
                        points, gradients = map(np.concatenate, zip(*recent[-2:], strict=True))
                        self.metric = refit_metric(points, gradients, self.metric)

    def retune(self, chains: Chains, target: float) -> None:
        """Refit the metric to draws that diverged, and shorten the step."""
        points = chains.flat[:: max(1, len(chains.flat) // 1000)]
        self.metric = refit_metric(points, self.density.at(points)[1], self.metric)
        shorter = 0.75 * self.step_size
        acceptance = chains.stat("acceptance_rate").mean()
        self.step_size = min(shorter, next_step_size(self.step_size, acceptance, target))
