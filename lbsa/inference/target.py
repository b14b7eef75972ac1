"""A problem's density as it now stands, with its scaling and its level of approximation."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lbsa.inference.embedded import Density, Outputs
from lbsa.inference.engine import Array, Chains, StanData
from lbsa.inference.problem import Problem
from lbsa.inference.programs import program_source


class Target:
    """The posterior or the prior of a problem."""

    def __init__(self, problem: Problem, use_data: bool = True, cores: int = 1) -> None:
        self.cores = cores
        self.problem, self.source = problem, program_source(problem.program)
        self.shortcuts = problem.shortcuts if use_data else None
        self.scaling: StanData = {}
        self.level = 0
        self._data = {**problem.data, "use_data": int(use_data)}
        self._spent = problem.gradients_spent * use_data
        self._outputs: Outputs | None = None
        self.density = Density(self.source, self._data)

    @property
    def approximates(self) -> bool:
        """Whether its density is fitted to where the posterior lies."""
        return self.shortcuts is not None and self.shortcuts.approximates

    @functools.cached_property
    def held(self) -> NDArray[np.bool_]:
        """The coordinates of the problem's `held` parameters."""
        # Any model can name them, and a warm start may have no other use for the density's own.
        is_spare = self.problem.warm_start and not self.approximates
        names = self._exact_outputs().names if is_spare else self.density.names
        return np.array([bool({n, n.split(".")[0]} & {*self.problem.held}) for n in names])

    def _exact_outputs(self) -> Outputs:
        self._outputs = self._outputs or Outputs(self.source, self._data)
        return self._outputs

    @property
    def gradients(self) -> int:
        """Gradient evaluations so far, outside NUTS."""
        return self._spent + self.density.evaluations

    def _change(self, data: Mapping[str, Any]) -> None:
        self._spent, self._data = self.gradients, {**self._data, **data}
        self.density, self._outputs = Density(self.source, self._data), None

    def rescale(self, scaling: StanData) -> None:
        """Change what the unconstrained coordinates mean."""
        self.scaling = scaling
        self._change(scaling)

    def anchor(self, mode: Array, rng: np.random.Generator) -> None:
        """Add whatever scaling needs the outputs at the mode."""

        def outputs_under(scaling: StanData) -> dict[str, Array]:
            self._change(scaling)
            return self.outputs(mode[None, None], rng, 1)

        if self.shortcuts and (further := self.shortcuts.anchored(outputs_under)):
            self.rescale({**self.scaling, **further})

    def fit_to(self, points: Array) -> None:
        """Make the approximation hold around these points."""
        if self.shortcuts and self.shortcuts.approximates:
            draws = self.density.constrain(points, transformed=True)
            self._change(self.shortcuts.approximate(draws, self.level))

    def refine(self) -> bool:
        """Ask more of the next `fit_to`, if there is more to ask."""
        possible = self.shortcuts is not None and self.level + 1 < self.shortcuts.levels
        self.level += possible
        return possible

    def outputs(self, points: Array, rng: np.random.Generator, cores: int) -> dict[str, Array]:
        """The exact model's outputs at points laid out as chains by draws by parameters."""
        seed, single = int(rng.integers(2**31)), self.problem.single
        if self.shortcuts and self.shortcuts.approximates:
            exact = self.shortcuts.exact(self.density.constrain(points, transformed=True))
            outputs = Outputs(self.source, {**self._data, **exact})
        else:
            outputs = self._exact_outputs()
        found = outputs.at(points, seed, cores, single)
        return self.shortcuts.complete(found, rng) if self.shortcuts else found

    def error(self, chains: Chains, exact_log_density: Array) -> float:
        """The s.d. over draws of the error in the log density that NUTS used."""
        return float(np.std(chains.stat("lp") - exact_log_density))
