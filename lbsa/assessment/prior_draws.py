"""Independent draws of the assessment's prior, as stan/assessment.stan defines it."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from lbsa.assessment.parameters import Parameters
from lbsa.assessment.stan_data import spline_weights
from lbsa.assessment.stock import Stock

Array = NDArray[np.float64]


def draw_prior(
    stock: Stock, parameters: Parameters, count: int, rng: np.random.Generator
) -> dict[str, Array]:
    """`count` draws of the rows' values, F, growth and recruits.

    Stan restricts the joint prior to positive F, so draws whose walk goes below zero are rejected.
    """
    kept: list[dict[str, Array]] = []
    for _ in range(200):
        draws = _unrestricted(stock, parameters, 2 * count, rng)
        positive = (draws["F"] > 0).all(axis=1)
        kept.append({name: values[positive] for name, values in draws.items()})
        if sum(len(part["F"]) for part in kept) >= count:
            break
    joined = {name: np.concatenate([part[name] for part in kept]) for name in draws}
    return {name: values[np.arange(count) % len(values)] for name, values in joined.items()}


def _unrestricted(
    stock: Stock, parameters: Parameters, count: int, rng: np.random.Generator
) -> dict[str, Array]:
    places, n_years = parameters.places, len(stock.years)
    correlation = stock.config.growth.correlation

    def correlated(first: Array, noise: Array) -> Array:
        return np.asarray(correlation * first + np.sqrt(1 - correlation**2) * noise)

    linf_at, k_at = (np.array(places[f"{name}_at"]) - 1 for name in ("linf", "k"))
    score = rng.standard_normal((count, len(parameters.rows)))
    score[:, k_at] = correlated(score[:, linf_at], score[:, k_at])
    value = np.column_stack(
        [
            row.prior.quantile(ndtr(z), positive=True)
            for row, z in zip(parameters.rows, score.T, strict=True)
        ]
    )

    def of(kind: str) -> Array:
        return value[:, [places[f"{kind}_at"] - 1]]

    def walk(steps: Array) -> Array:
        return np.cumsum(np.insert(steps, 0, 0, axis=1), axis=1)

    steps = rng.standard_normal((3, count, n_years - 1))
    first_F = parameters.first_F.quantile(rng.random((count, 1)), positive=True)
    weights = spline_weights(parameters.knot_years, stock.years).T
    linf, k = value[:, linf_at] @ weights, np.maximum(value[:, k_at] @ weights, 0)
    if stock.config.growth.form == "random_walk":
        linf = linf * np.exp(walk(of("linf_step") * steps[1]))
        k = k * np.exp(walk(of("k_step") * correlated(steps[1], steps[2])))
    deviation = of("recruit_sd") * rng.standard_normal((count, len(stock.recruit_years)))
    return {
        "value": value,
        "F": first_F + walk(of("F_step") * steps[0]),
        "linf": linf,
        "k": k,
        "recruits": of("recruit_mean") * np.exp(deviation - of("recruit_sd") ** 2 / 2),
    }
