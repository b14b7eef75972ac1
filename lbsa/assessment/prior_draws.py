"""Independent draws of the assessment's prior, as stan/assessment.stan defines it."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from lbsa.assessment.parameters import Parameters, is_closed
from lbsa.assessment.stan_data import (
    CLOSED,
    F_ceiling,
    F_level_weights,
    growth_steps_taken,
    k_ceiling,
    spline_weights,
)
from lbsa.assessment.stock import Stock

Array = NDArray[np.float64]


def draw_prior(
    stock: Stock, parameters: Parameters, count: int, rng: np.random.Generator
) -> dict[str, Array]:
    """`count` draws of the rows' values, F, growth and recruits.

    Stan restricts the joint prior to positive F, and thins it out toward the ceilings of F and k.
    So draws are rejected to match.
    """
    kept: list[dict[str, Array]] = []
    for _ in range(200):
        draws = _unrestricted(stock, parameters, 2 * count, rng)
        positive = (draws["F"] > 0).all(axis=(1, 2))
        if stock.config.stock.F_walk == "log":
            excess = (np.minimum(draws["F"] / F_ceiling(stock), 10) ** 8).sum(axis=(1, 2))
            positive &= rng.exponential(size=len(excess)) > excess
        if ceiling := k_ceiling(stock, parameters):
            excess = (np.minimum(draws["k"] / ceiling, 10) ** 16).sum(axis=1)
            positive &= rng.exponential(size=len(excess)) > excess
        kept.append({name: values[positive] for name, values in draws.items()})
        if sum(len(part["F"]) for part in kept) >= count:
            break
    joined = {name: np.concatenate([part[name] for part in kept]) for name in draws}
    return {name: values[np.arange(count) % len(values)] for name, values in joined.items()}


def _unrestricted(
    stock: Stock, parameters: Parameters, count: int, rng: np.random.Generator
) -> dict[str, Array]:
    uses, correlation = parameters.uses, stock.config.growth.correlation

    def correlated(first: Array, noise: Array) -> Array:
        return np.asarray(correlation * first + np.sqrt(1 - correlation**2) * noise)

    linf_at, k_at = uses["linf_knots"], uses["k_knots"]
    score = rng.standard_normal((count, len(parameters.rows)))
    score[:, k_at] = correlated(score[:, linf_at], score[:, k_at])
    value = np.column_stack(
        [
            row.prior.quantile(ndtr(z), positive=True)
            for row, z in zip(parameters.rows, score.T, strict=True)
        ]
    )

    def of(kind: str) -> Array:
        return value[:, uses[kind]]

    weights = spline_weights(parameters.knot_years, stock.years).T
    taken = growth_steps_taken(stock, parameters).T
    steps = rng.standard_normal((2, count, len(taken)))
    deviation, r = (
        rng.standard_normal((count, len(stock.recruit_years))),
        of("recruit_correlation")[:, 0],
    )
    for t in range(1, deviation.shape[1]):
        deviation[:, t] = r * deviation[:, t - 1] + np.sqrt(1 - r**2) * deviation[:, t]
    return {
        "value": value,
        "F": _walks_of_F(stock, parameters, of("F_step"), rng),
        "linf": of("linf_knots") @ weights * np.exp(of("linf_step") * steps[0] @ taken),
        "k": np.maximum(of("k_knots") @ weights, 0)
        * np.exp(of("k_step") * correlated(*steps) @ taken),
        "recruits": of("recruit_mean")
        * np.exp(of("recruit_sd") * deviation - of("recruit_sd") ** 2 / 2),
    }


def _walks_of_F(
    stock: Stock, parameters: Parameters, step: Array, rng: np.random.Generator
) -> Array:
    """Draws by years by fleets."""
    in_logs = stock.config.stock.F_walk == "log"
    shape = len(step), len(stock.years) - 1, len(stock.fleets)
    steps = step[:, None] * (rng.standard_t(4, shape) if in_logs else rng.standard_normal(shape))
    walk = np.cumsum(np.insert(steps, 0, 0, axis=1), axis=1)
    walk -= (walk * F_level_weights(stock, parameters)).sum(axis=1, keepdims=True)
    level = np.column_stack(
        [row.prior.quantile(rng.random(len(step)), positive=True) for row in parameters.F_levels]
    )[:, None]
    closed = np.column_stack([is_closed(stock, fleet) for fleet in stock.fleets])
    return np.asarray(
        level * np.exp(walk) * np.where(closed, CLOSED, 1) if in_logs else level + walk
    )
