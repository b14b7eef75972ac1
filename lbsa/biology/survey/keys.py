"""Age-length keys, as draws of the probability of age given length.

Counts of aged fish are laid out as ages by length classes, youngest first. Both keys carry weak
priors, without which a year whose ages do not overlap in length would have no estimate.
"""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_LOG_SLOPES = np.linspace(np.log(0.01), np.log(10), 70)
"""The grid of log slopes of a continuation ratio, per cm."""


def softmax(logs: Array, axis: int = 0) -> Array:
    """Shares that sum to 1 along an axis, from their logarithms up to a constant."""
    shares = np.exp(logs - logs.max(axis=axis, keepdims=True))
    return np.asarray(shares / shares.sum(axis=axis, keepdims=True))


def _expit(x: Array) -> Array:
    return 0.5 + 0.5 * np.tanh(x / 2)


def key_from_ratios(ratios: Array) -> Array:
    """Hunter's eq. 4.5. `ratios` ends with ages, short of the oldest, by lengths."""
    ones = np.ones((*ratios.shape[:-2], 1, ratios.shape[-1]))
    reached = np.concatenate([ones, np.cumprod(1 - ratios, axis=-2)], axis=-2)
    return reached * np.concatenate([ratios, ones], axis=-2)


def _profile(young: Array, older: Array, length_cm: Array) -> tuple[Array, Array]:
    """A grid of intercepts for each slope of eq. 4.3, and the log evidence of each cell.

    Where the ages do not overlap, the posterior has a flat top and steep sides, which no normal
    approximation can follow.
    """
    used = young + older > 0
    young, total, length = young[used], (young + older)[used], length_cm[used]
    older = total - young
    # Half-way between the two groups, where the logit is moderate however steep the curve.
    centre = (young @ length / young.sum() + older @ length / older.sum()) / 2
    slope = np.exp(_LOG_SLOPES)
    offset = -slope[:, None] * (length - centre)
    precision = 1 / (3**2 + (slope * max(np.ptp(length) / 4, 1)) ** 2)
    level = np.zeros(len(slope))
    reach = 1 + slope
    for _ in range(30):
        p = _expit(level[:, None] + offset)
        curvature = (p * (1 - p)) @ total + precision
        step = (young.sum() - p @ total - precision * level) / curvature
        level += np.clip(step, -reach, reach)
        reach = reach * 0.92
        if np.abs(step).max() < 0.05:
            break
    half = np.minimum(4.5 * curvature**-0.5, 7 + slope * np.ptp(length) / 2)[:, None]
    levels = level[:, None] + half * np.linspace(-1, 1, 41)
    logit = levels[..., None] + offset[:, None]
    fit = logit @ young - (np.maximum(logit, 0) + np.log1p(np.exp(-np.abs(logit)))) @ total
    prior = (np.log(precision)[:, None] - precision[:, None] * levels**2) / 2
    return levels + slope[:, None] * centre, fit + prior + np.log(half)


def continuation_ratio_keys(
    aged: Array, length_cm: Array, rng: np.random.Generator, draws: int
) -> list[Array]:
    """Stari's keys (Hunter 2017, eq. 4.1-4.5), one a year.

    Each year has its own logistic curves. Their slopes fall with length, and have a lognormal
    prior centred on the slope that suits that age best over all years.

    Parameters
    ----------
    aged
        Years by ages by classes.
    length_cm
        The classes' midpoints.

    Returns
    -------
    list of numpy.ndarray
        For each year, draws by ages by classes. An age not seen in a year has probability 0.
    """
    older = aged[:, ::-1].cumsum(axis=1)[:, ::-1] - aged
    seen, followed = aged.sum(axis=2) > 0, older.sum(axis=2) > 1e-9
    profiles = {
        (y, a): _profile(aged[y, a], np.maximum(older[y, a], 0), length_cm)
        for y, a in np.argwhere(seen & followed)
    }
    vague = -0.5 * (_LOG_SLOPES - np.log(12 / np.median(length_cm))) ** 2
    priors = {}
    for age in {a for _, a in profiles}:
        pooled = vague + sum(
            np.logaddexp.reduce(x[1], 1) for (_, a), x in profiles.items() if a == age
        )
        priors[age] = -0.5 * ((_LOG_SLOPES - _LOG_SLOPES[pooled.argmax()]) / 0.5) ** 2
    keys = []
    for y in range(len(aged)):
        ratios = np.zeros((draws, *aged.shape[1:]))
        ratios[:, seen[y] & ~followed[y]] = 1
        for a in np.flatnonzero(seen[y] & followed[y]):
            intercepts, evidence = profiles[y, a]
            chances = softmax((evidence + priors[a][:, None]).ravel())
            at = np.unravel_index(rng.choice(len(chances), draws, p=chances), evidence.shape)
            slope = np.exp(_LOG_SLOPES[at[0]])
            ratios[:, a] = _expit(intercepts[at][:, None] - slope[:, None] * length_cm)
        keys.append(key_from_ratios(ratios[:, :-1]))
    return keys


def _log_joint(theta: Array, edges: Array) -> tuple[Array, Array, Array]:
    """Log p(length, age) by eq. 2.1-2.4, log q(length | age) and the standardised edges.

    `theta` ends with three rows by age: log shares, means, and log s.d.
    """
    from scipy.special import log_ndtr

    shares, mean, log_sd = (theta[..., i, :, None] for i in range(3))
    z = (edges - mean) * np.exp(-log_sd)
    # In the upper tail a class is the difference of two numbers near 1, so it is mirrored.
    mirrored = z[..., :-1] > 0
    high = log_ndtr(np.where(mirrored, -z[..., :-1], z[..., 1:]))
    low = log_ndtr(np.where(mirrored, -z[..., 1:], z[..., :-1]))
    given_age = high + np.log(-np.expm1(low - high))
    return np.log(softmax(shares, axis=-2)) + given_age, given_age, z


def fit_normal_mixture(
    aged: Array, measured: Array, length_cm: Array, width_cm: float, sd_cm: Array
) -> tuple[Array, Array]:
    """Minimise Hunter's eq. 2.6 for one year, by Fisher scoring.

    Parameters
    ----------
    aged, measured
        The aged fish, with some at every age, and the length sample.
    sd_cm
        The expected s.d. of length at each age.

    Returns
    -------
    estimate : numpy.ndarray
        Log shares, means and log s.d., as three rows by age.
    covariance : numpy.ndarray
        That of the estimate, flattened.
    """
    count, eye = len(aged), np.eye(len(aged))
    edges = np.append(length_cm - width_cm / 2, length_cm[-1] + width_cm / 2)
    raised = aged / np.maximum(aged.sum(axis=0), 1e-9) * np.maximum(measured, 1e-3)
    shares = raised.sum(axis=1) / raised.sum()
    start = np.array([np.log(shares), raised @ length_cm / raised.sum(axis=1), np.log(sd_cm)])
    precision = np.concatenate([np.full(count, 1 / 9), (2 * sd_cm) ** -2, np.full(count, 1 / 0.09)])

    def objective(theta: Array) -> float:
        joint = _log_joint(theta, edges)[0]
        at_length = np.logaddexp.reduce(joint, axis=0)
        fit = measured @ at_length + (aged * (joint - at_length)).sum()
        return float(precision @ (theta - start).ravel() ** 2 / 2 - fit)

    theta, value = start, objective(start)
    for _ in range(200):
        joint, given_age, z = _log_joint(theta, edges)
        low, high = (
            np.exp(-(end**2) / 2 - given_age) / np.sqrt(2 * np.pi) for end in (z[:, :-1], z[:, 1:])
        )
        score = np.concatenate(
            [
                (eye - softmax(theta[0]))[:, None] * np.ones((1, len(length_cm), 1)),
                eye[:, None] * ((low - high) * np.exp(-theta[2, :, None]))[..., None],
                eye[:, None] * (low * z[:, :-1] - high * z[:, 1:])[..., None],
            ],
            axis=2,
        )
        key = softmax(joint)
        marginal = np.einsum("al,alp->lp", key, score)
        conditional = (score - marginal).reshape(-1, 3 * count)
        gradient = measured @ marginal + aged.ravel() @ conditional
        gradient -= precision * (theta - start).ravel()
        information = marginal.T * (measured.sum() * np.exp(joint).sum(axis=0)) @ marginal
        information += conditional.T * (key * aged.sum(axis=0)).ravel() @ conditional
        information += np.diag(precision)
        step = np.linalg.solve(information, gradient).reshape(3, count)
        step /= max(1, np.abs(step).max())
        while (after := objective(theta + step)) > value and np.abs(step).max() > 1e-9:
            step /= 2
        theta, gain, value = theta + step, value - after, after
        if gain < 1e-4:
            break
    return theta, np.linalg.inv(information)


def _sd_at_age(aged: Array, length_cm: Array, width_cm: float) -> Array:
    """The s.d. of length as a line in the mean length, over all years (section 2.2.2)."""
    count = aged.sum(axis=2)
    means = aged @ length_cm / np.maximum(count, 1e-9)
    squares = (aged * (length_cm - means[..., None]) ** 2).sum(axis=(0, 2))
    freedom = np.maximum(count - 1, 0).sum(axis=0)
    mean = aged.sum(axis=0) @ length_cm / np.maximum(count.sum(axis=0), 1e-9)
    known = freedom >= 5
    sd = 0.12 * mean
    if known.sum() >= 2 and np.ptp(mean[known]) > 0:
        spread = np.sqrt(squares[known] / freedom[known])
        sd = np.polyval(np.polyfit(mean[known], spread, 1, w=np.sqrt(freedom[known])), mean)
    return np.asarray(np.maximum(sd, np.maximum(0.04 * mean, width_cm / 2)))


def normal_mixture_keys(
    aged: Array,
    measured: Array,
    length_cm: Array,
    width_cm: float,
    rng: np.random.Generator,
    draws: int,
) -> list[Array]:
    """Martin and Cook's keys (Hunter 2017, eq. 2.1-2.6), laid out as `continuation_ratio_keys`.

    The draws come from the normal approximation at each year's best fit.
    """
    edges = np.append(length_cm - width_cm / 2, length_cm[-1] + width_cm / 2)
    sd_cm = _sd_at_age(aged, length_cm, width_cm)
    keys = []
    for counts, catch in zip(aged, measured, strict=True):
        seen = counts.sum(axis=1) > 0
        theta, covariance = fit_normal_mixture(
            counts[seen], catch, length_cm, width_cm, sd_cm[seen]
        )
        noise = rng.normal(size=(draws, theta.size)) @ np.linalg.cholesky(covariance).T
        key = np.zeros((draws, *counts.shape))
        key[:, seen] = softmax(_log_joint(theta + noise.reshape(-1, *theta.shape), edges)[0], 1)
        keys.append(key)
    return keys
