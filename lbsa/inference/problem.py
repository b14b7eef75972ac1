"""What an analysis hands to the sampler, and what it gets back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from lbsa.inference.convergence import Diagnostics
from lbsa.inference.engine import Array, StanData
from lbsa.inference.record import Record

Values = Mapping[str, Array]
"""Stan variables by name, with draws along their leading axes."""


class Shortcuts(Protocol):
    """Data that make a program quicker to sample, fitted to where its posterior lies."""

    @property
    def levels(self) -> int:
        """How many levels `approximate` has."""

    @property
    def approximates(self) -> bool:
        """Whether `approximate` and `exact` have anything to set."""

    def rescale(self, around_mode: Values) -> tuple[StanData, Mapping[str, Any]]:
        """Data for a better scaling of the parameters, and the mode's parameters under it."""

    def anchored(self, outputs_under: Callable[[StanData], Values]) -> StanData:
        """Further scaling that leaves the mode in place, given its outputs under any other."""

    def approximate(self, draws: Values, level: int) -> StanData:
        """Data for a cheaper density near these draws. Each level is more exact than the last."""

    def exact(self, draws: Values) -> StanData:
        """Data under which these draws have no error of any consequence."""

    def complete(self, outputs: Values, rng: np.random.Generator) -> dict[str, Array]:
        """Stan's outputs with anything that it integrated out, and the exact ``log_density``."""


@dataclass(frozen=True)
class Tuning:
    """Where a sampler ended, from which another can start."""

    positions: Array
    """Unconstrained, chains by parameters."""
    inverse_metric: Array
    step_size: float
    level: int = 0
    scaling: StanData = field(default_factory=dict)
    """What `Shortcuts.rescale` gave."""
    record: Record | None = None
    """The draws of a fit that did not converge. One of the same posterior goes on from them."""


@dataclass(frozen=True)
class Problem:
    """A Stan program with its data.

    The program must take ``int use_data``, and leave out its likelihood when that is 0.
    """

    program: str | Path
    """A name in the Stan folder without ``.stan``, or a file."""
    data: StanData
    name: str = ""
    """Tells the problems of one run apart, in progress bars and diagnostics."""
    start: Mapping[str, Any] = field(default_factory=dict)
    """Parameter values near the prior medians. Those not given start at Stan's origin."""
    held: tuple[str, ...] = ()
    """Parameters kept at their start while the mode is sought, as ``sigma`` or ``sigma.2``.

    Name every scale of a random effect: the free joint mode would put it at zero.
    """
    estimate_held: bool = False
    """Whether NUTS starts where a quick fit puts those, and not at their start."""
    is_skewed: bool = False
    """Whether the posterior is far from normal. It is then tuned with more care, and its program
    must take the data of a `Skew`."""
    monitor: Callable[[Mapping[str, Array]], Mapping[str, Array]] | None = None
    """From Stan's outputs to what must converge; by default, (transformed) parameters."""
    reported: tuple[str, ...] = ()
    """The yearly series among those to which the standard for refits applies, if it has one."""
    single: tuple[str, ...] = ()
    """Large outputs to keep in single precision."""
    draw_prior: Callable[[int, np.random.Generator], Values] | None = None
    """Makes a number of independent draws of the prior, in place of NUTS with ``use_data`` at 0."""
    shortcuts: Shortcuts | None = None
    warm_start: Tuning | None = None
    gradients_spent: int = 0
    """Gradient evaluations that went into making the data, to be counted with the sampler's."""


@dataclass(frozen=True)
class Draws:
    """A sampled problem. Every array starts with chains by draws."""

    posterior: Mapping[str, Array]
    """Parameters, transformed parameters and generated quantities, by their Stan names."""
    prior: Mapping[str, Array]
    """Parameters and transformed parameters, with ``use_data`` at 0."""
    stats: Mapping[str, Array]
    diagnostics: Diagnostics
    tuning: Tuning
