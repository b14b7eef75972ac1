"""Which growth moves Stan computes, and in which years. See stan/functions/growth.stan."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def reach_needed(increment: NDArray[np.float64], cv: NDArray[np.float64], z: float) -> NDArray[Any]:
    """How many classes each class must reach, to hold increments `z` s.d. above the median.

    `increment` is the mean in class widths, draws by classes, and `cv` has one value a draw.
    """
    sdlog = np.sqrt(np.log1p(cv**2))[:, None]
    longest = (increment * np.exp(z * sdlog - sdlog**2 / 2)).max(axis=0)
    return np.ceil(longest).astype(int)


def band_data(reach: NDArray[Any]) -> dict[str, Any]:
    """Stan's index arrays for moves of at most `reach` classes from each class."""
    n = len(reach)
    reach = np.minimum(np.maximum(reach, 1), np.arange(n)[::-1])
    source = np.repeat(np.arange(n), reach + 1)
    distance = np.concatenate([np.arange(r + 1) for r in reach])
    is_edge = distance > 0
    first_edge = 2 * n + np.cumsum(reach) - reach

    def excess_at(d: NDArray[Any]) -> NDArray[Any]:
        """Where Stan keeps a class's excess over d widths: -1 and 0 first, then the edges."""
        d = np.minimum(d, reach[source])
        return np.where(d <= 0, (d + 1) * n + source, first_edge[source] + d - 1)

    # The last move is x - 2x + x, the zero that pads the arrivals.
    stencil = [np.append(excess_at(distance + step), 0) for step in (-1, 0, 1)]
    target = source + distance
    order = np.argsort(target, kind="stable")
    per_class = np.bincount(target)
    slot = np.arange(len(order)) - np.repeat(np.cumsum(per_class) - per_class, per_class)
    arrival = np.full((n, per_class.max()), len(source))
    arrival[target[order], slot] = order
    # Padding points at different classes, so that its gradient updates do not queue on one.
    padding = np.arange(arrival.size).reshape(arrival.shape) % n
    arrival_class = np.where(arrival == len(source), padding, np.append(source, 0)[arrival])
    return {
        "n_edges": int(is_edge.sum()),
        "edge_class": source[is_edge] + 1,
        "edge_distance": distance[is_edge].astype(float),
        "n_moves": len(source) + 1,
        "stencil": np.array(stencil) + 1,
        "n_arrivals": arrival.size,
        "arrival_move": arrival.ravel() + 1,
        "arrival_class": arrival_class.ravel() + 1,
    }


def node_data(n_years: int, n_nodes: int) -> dict[str, Any]:
    """Stan's data for polynomial interpolation between years near the Chebyshev nodes."""
    years = np.arange(n_years)
    angles = np.pi * (np.arange(n_nodes) + 0.5) / n_nodes
    nodes = np.unique(np.round((n_years - 1) * (1 - np.cos(angles)) / 2).astype(int))
    if 2 * n_nodes > n_years and n_nodes > 1:
        nodes, weight = years, np.eye(n_years)
    else:
        basis = np.polynomial.chebyshev.chebvander(np.linspace(-1, 1, n_years), len(nodes) - 1)
        weight = np.linalg.solve(basis[nodes].T, basis.T)
    return {"n_nodes": len(nodes), "node_year": nodes + 1, "node_weight": weight}
