"""The regressions and tests that follow a fit. Pure functions of arrays."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lbsa.inference.summary import INTERVAL

Array = NDArray[np.float64]

SIGNIFICANT = 0.05
"""Hunter's threshold for keeping a term."""
CORRELATIONS = np.array([0.0, 0.2, 0.4, 0.6, 0.8])
"""Between successive years' departures from a line. Each is equally likely beforehand."""


@dataclass(frozen=True)
class Fit:
    """A linear model. With no degrees of freedom left, its covariance is NaN."""

    estimate: Array
    covariance: Array
    freedom: float
    aic: float

    @property
    def se(self) -> Array:
        """The standard errors."""
        return np.sqrt(np.diag(self.covariance))

    @property
    def p_values(self) -> Array:
        """Of two-sided t tests against zero."""
        from scipy.special import stdtr

        t = np.abs(self.estimate) / np.maximum(self.se, 1e-300)
        return np.asarray(2 * stdtr(self.freedom, -t))

    def interval(self, term: int) -> Array:
        """One term's estimate, and the ends of its interval."""
        from scipy.special import stdtrit

        half = stdtrit(self.freedom, (1 + INTERVAL) / 2) * self.se[term]
        return np.asarray(self.estimate[term] + np.array([0, -half, half]))


def with_intercept(*columns: ArrayLike) -> Array:
    """A design matrix of a constant and the given columns, each less its mean."""
    values = np.column_stack(columns).astype(float)
    return np.column_stack([np.ones(len(values)), values - values.mean(axis=0)])


def weighted_fit(
    design: Array,
    y: Array,
    weights: Array | None = None,
    *,
    count: float | None = None,
    within: float = 0.0,
) -> Fit:
    """Weighted least squares.

    Where each `y` is the mean of `weights` individuals, give their `count` and their sum of
    squares `within` the groups: the result is then that of a fit to the individuals.
    """
    root = np.sqrt(np.ones(len(y)) if weights is None else weights)
    solver = np.linalg.pinv(design * root[:, None])
    estimate = solver @ (y * root)
    squares = max(float(np.sum(((y - design @ estimate) * root) ** 2)) + within, 1e-300)
    n = len(y) if count is None else count
    freedom = n - design.shape[1]
    variance = squares / freedom if freedom > 0 else np.nan
    aic = n * np.log(squares / n) + 2 * (design.shape[1] + 1)
    return Fit(estimate, variance * solver @ solver.T, freedom, aic)


def _correlated(x: Array) -> Array:
    """For each of CORRELATIONS, the matrix between the times `x`."""
    return np.asarray(CORRELATIONS[:, None, None] ** np.abs(x[:, None] - x))


def _generalised(design: Array, scatter: Array) -> tuple[Array, Array, Array]:
    """For each covariance of the data: its whitener, the solver, and its part of the evidence."""
    whitener = np.linalg.inv(np.linalg.cholesky(scatter))
    white = whitener @ design
    volume = np.linalg.slogdet(scatter)[1] + np.linalg.slogdet(white.mT @ white)[1]
    return whitener, np.linalg.pinv(white) @ whitener, -volume / 2


def coefficient_draws(
    design: Array, y: Array, weights: Array, x: Array, rng: np.random.Generator
) -> Array:
    """Draws by coefficients, for `y` laid out as posterior draws by the times `x`.

    Each draw is regressed, and its coefficients are then drawn given the size and autocorrelation
    of its residuals. So the result holds the uncertainty both of the values and of their line.
    """
    scatter = _correlated(x) / np.sqrt(np.outer(weights, weights))
    whitener, solver, volume = _generalised(design, scatter)
    estimate = y @ solver.mT
    squares = (((y - estimate @ design.T) @ whitener.mT) ** 2).sum(axis=2) + 1e-300
    freedom = len(design) - design.shape[1]
    evidence = volume[:, None] - freedom * np.log(squares) / 2
    at, each = (evidence + rng.gumbel(size=evidence.shape)).argmax(axis=0), np.arange(len(y))
    noise = rng.normal(size=y.shape) @ (solver @ np.linalg.inv(whitener)).mT
    scale = np.sqrt(squares[at, each] / rng.chisquare(freedom, len(y)))
    return np.asarray(estimate[at, each] + scale[:, None] * noise[at, each])


def trend_with_scatter(
    x: Array, y: Array, se: Array, rng: np.random.Generator, weights: Array | None = None
) -> Array:
    """Draws of a line's level (at the mean of x) and slope, through means with known errors.

    The true means scatter about the line, with autocorrelation. The s.d. of that scatter has a
    half-normal prior, with a scale of a quarter of the mean of `y`. With `weights`, the line is
    that of weighted least squares, and only its error comes from this model.
    """
    design, draws = with_intercept(x), 10_000
    sd = np.geomspace(0.002, 3, 40)  # in units of the prior's scale
    variance = (sd * y.mean() / 4)[:, None, None, None] ** 2
    scatter = (variance * _correlated(x)).reshape(-1, len(x), len(x)) + np.diag(se**2)
    whitener, solver, evidence = _generalised(design, scatter)
    evidence -= ((whitener @ (y - solver @ y @ design.T)[..., None]) ** 2).sum(axis=(1, 2)) / 2
    evidence += np.repeat(np.log(sd) - sd**2 / 2, len(CORRELATIONS))  # the grid's steps, the prior
    chance = np.exp(evidence - evidence.max())
    at = rng.choice(len(chance), draws, p=chance / chance.sum())
    if weights is not None:
        solver[:] = np.linalg.solve(design.T * weights @ design, design.T * weights)
    root = np.linalg.cholesky(solver @ scatter @ solver.mT)
    estimate, noise = (solver @ y)[at], (root[at] @ rng.normal(size=(draws, 2, 1)))[..., 0]
    # Mirrored, so that the median hardly depends on the random numbers.
    return np.concatenate([estimate + noise, estimate - noise])


def model_design(terms: Mapping[str, Array], names: Sequence[str]) -> Array:
    """The design of a constant and some terms. ``a:b`` is the product of two, each centred."""
    columns = [np.prod([terms[t] - terms[t].mean() for t in n.split(":")], axis=0) for n in names]
    return with_intercept(*columns) if names else np.ones((len(next(iter(terms.values()))), 1))


def select_by_aic(
    terms: Mapping[str, Array], y: Array, weights: Array, products: Sequence[str] = ()
) -> tuple[str, ...]:
    """The subset of terms with the lowest AIC (Hunter 2017, eq. 2.9 and 4.16).

    One of `products`, named ``a:b``, can enter too, with both its terms and if it is significant.
    """

    def fitted(names: Sequence[str]) -> Fit:
        return weighted_fit(model_design(terms, names), y, weights)

    sizes = range(min(len(terms), len(y) - 3) + 1)
    subsets = [names for size in sizes for names in itertools.combinations(terms, size)]
    for product in products:
        parents = [s for s in subsets if set(product.split(":")) <= set(s) and len(s) < len(y) - 3]
        larger = [(*names, product) for names in parents if ":" not in names[-1]]
        subsets += [names for names in larger if fitted(names).p_values[-1] < SIGNIFICANT]
    return min(subsets, key=lambda names: fitted(names).aic)


def principal_components(predictors: Array, kept: float) -> tuple[Array, Array]:
    """The leading components that hold a share `kept` of the standardised predictors' variance.

    Returns their design, with a constant, and the matrix that carries its coefficients back to
    the predictors' own units.
    """
    sd = predictors.std(axis=0)
    standard = (predictors - predictors.mean(axis=0)) / sd
    _, values, vectors = np.linalg.svd(standard, full_matrices=False)
    count = int(np.searchsorted(np.cumsum(values**2) / np.sum(values**2), kept - 1e-9)) + 1
    back = np.column_stack([np.zeros(len(sd)), vectors[:count].T / sd[:, None]])
    return with_intercept(standard @ vectors[:count].T), back


def nemenyi(samples: Sequence[Array]) -> Array:
    """The p-value of each pair of independent samples, by Nemenyi's test on their joint ranks.

    Samples laid out as draws by values give the median p-value over the draws.
    """
    from scipy.stats import rankdata, studentized_range

    sizes = np.array([sample.shape[-1] for sample in samples])
    ranks = rankdata(np.hstack([np.atleast_2d(sample) for sample in samples]), axis=1)
    means = np.add.reduceat(ranks, sizes.cumsum() - sizes, axis=1) / sizes
    # The variance of the ranks themselves is n (n + 1) / 12 corrected for ties.
    means /= np.maximum(ranks.std(axis=1, ddof=1, keepdims=True), 1e-9)
    gaps = np.median(np.abs(means[:, :, None] - means[:, None]), axis=0)
    distance = gaps * np.sqrt(2 / (1 / sizes[:, None] + 1 / sizes))
    return np.asarray(studentized_range.sf(distance, len(samples), np.inf))


def penalised_logistic(
    design: Array, successes: Array, trials: Array, penalty: Array
) -> tuple[Array, float, float]:
    """A logistic regression with a quadratic penalty: coefficients, deviance and effective size.

    The deviance is minus twice the log likelihood. Counts may be fractions.
    """

    def deviance(beta: Array) -> float:
        logit = design @ beta
        return float(2 * (trials @ np.logaddexp(0, logit) - successes @ logit))

    beta = np.zeros(design.shape[1])
    value = deviance(beta)
    for _ in range(60):
        p = 0.5 + 0.5 * np.tanh(design @ beta / 2)
        information = design.T * (trials * p * (1 - p)) @ design
        gradient = design.T @ (successes - trials * p) - penalty @ beta
        step = np.linalg.solve(information + penalty, gradient)
        for _ in range(30):
            after = deviance(beta + step) + float((beta + step) @ penalty @ (beta + step))
            if after <= value:
                break
            step /= 2
        beta, gain, value = beta + step, value - after, after
        if gain < 1e-5:
            break
    return (
        beta,
        deviance(beta),
        float(np.trace(np.linalg.solve(information + penalty, information))),
    )


def centring(scores: Array) -> Array:
    """The share of each unit normal effect's variance that the data remove.

    `scores` is observations by effects: the change in each observation, in its own s.d.
    """
    return np.asarray(1 - np.diag(np.linalg.inv(scores.T @ scores + np.eye(scores.shape[1]))))


def ratio_test(smaller: tuple[Array, float, float], larger: tuple[Array, float, float]) -> float:
    """The p-value of the likelihood ratio between two results of `penalised_logistic`."""
    from scipy.special import chdtrc

    return float(chdtrc(max(larger[2] - smaller[2], 1), max(smaller[1] - larger[1], 0)))
