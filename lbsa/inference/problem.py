"""What an analysis hands to the sampler, and what it gets back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lbsa.inference.convergence import Diagnostics
from lbsa.inference.engine import Array, StanData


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
    monitor: Callable[[Mapping[str, Array]], Mapping[str, Array]] | None = None
    """From Stan's outputs to what must converge; by default, (transformed) parameters."""
    single: tuple[str, ...] = ()
    """Large outputs to keep in single precision."""


@dataclass(frozen=True)
class Draws:
    """A sampled problem. Every array starts with chains by draws."""

    posterior: Mapping[str, Array]
    """Parameters, transformed parameters and generated quantities, by their Stan names."""
    prior: Mapping[str, Array]
    """Parameters and transformed parameters, with ``use_data`` at 0."""
    stats: Mapping[str, Array]
    diagnostics: Diagnostics
