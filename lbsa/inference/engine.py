"""What an engine must do: run Stan's NUTS with a given metric and step size."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
StanData = Mapping[str, Any]

# Stan's sampler columns, in its order, under ArviZ's names.
STATS = ("lp", "acceptance_rate", "step_size", "tree_depth", "n_steps", "diverging", "energy")


@dataclass(frozen=True)
class Request:
    """One stretch of NUTS, without adaptation."""

    starts: Array
    """Unconstrained, chains by parameters."""
    inverse_metric: Array
    """A vector is a diagonal."""
    step_size: float
    draws: int
    seed: int
    max_depth: int
    cores: int


@dataclass(frozen=True)
class Chains:
    """What a stretch of NUTS gave."""

    points: Array
    """Unconstrained: chains by draws by parameters."""
    stats: Array
    """Chains by draws by STATS."""

    def stat(self, name: str) -> Array:
        """One of STATS, chains by draws."""
        return self.stats[..., STATS.index(name)]

    @property
    def flat(self) -> Array:
        """The points of all chains together."""
        return self.points.reshape(-1, self.points.shape[-1])

    @staticmethod
    def join(parts: Sequence["Chains"]) -> "Chains":
        """Stretches laid end to end."""
        return Chains(
            np.concatenate([part.points for part in parts], axis=1),
            np.concatenate([part.stats for part in parts], axis=1),
        )


class Engine(Protocol):
    """One Stan program with its data."""

    def run(self, request: Request, advance: Callable[[int], None] | None) -> Chains:
        """Sample, calling `advance` with the number of draws made since its last call."""
