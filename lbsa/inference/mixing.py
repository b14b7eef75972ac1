"""R-hat and effective sample sizes (Vehtari et al. 2021), for many columns at once.

The tests hold these to ArviZ, which takes seconds for each look at a fit's hundreds of columns.
stanli 0.24 is quick, but can report a high tail ESS for a chain that is stuck in the lower tail.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.special import ndtri

from lbsa.inference.engine import Array


def rhat_and_ess(draws: Array, cores: int = 1) -> tuple[Array, Array, Array]:
    """R-hat, bulk ESS and tail ESS of draws laid out as chains by draws by columns.

    A column that is constant or not finite gets NaN.
    """
    blocks = np.array_split(np.moveaxis(draws, 2, 0), 1 + draws.shape[2] // 32)
    with ThreadPoolExecutor(cores) as pool:
        rhat, bulk, tail = np.concatenate(list(pool.map(_summarise, blocks)), axis=1)
    return rhat, bulk, tail


def _summarise(x: Array) -> Array:
    """From here on, arrays are columns by chains by draws."""
    with np.errstate(invalid="ignore", divide="ignore"):
        low, high = np.quantile(x, [0.05, 0.95], axis=(1, 2), keepdims=True)
        usable = np.isfinite(x).all(axis=(1, 2)) & (np.ptp(x, axis=(1, 2)) > 0)
        half = x.shape[2] // 2
        x = np.concatenate([x[..., :half], x[..., -half:]], axis=1)
        scores = _normal_scores(x)
        folded = _normal_scores(np.abs(x - np.median(x, axis=(1, 2), keepdims=True)))
        tail = np.fmin(_ess(1.0 * (x <= low)), _ess(1.0 * (x <= high)))
        return np.where(usable, [np.fmax(_rhat(scores), _rhat(folded)), _ess(scores), tail], np.nan)


def _normal_scores(x: Array) -> Array:
    """Normal quantiles of the ranks. Ties, as from a repeated draw, share their mean rank."""
    flat = x.reshape(len(x), -1)
    size = flat.shape[1]
    by_twice_rank = ndtri((np.arange(2, 2 * size + 1) / 2 - 3 / 8) / (size + 1 / 4))
    scores = np.empty(flat.shape)
    for row, values in zip(scores, flat, strict=True):
        _, place, count = np.unique(values, return_inverse=True, return_counts=True)
        row[:] = by_twice_rank[2 * np.cumsum(count) - count - 1][place]
    return scores.reshape(x.shape)


def _rhat(x: Array) -> Array:
    n = x.shape[2]
    within = x.var(axis=2, ddof=1).mean(axis=1)
    return np.asarray(np.sqrt((n - 1) / n + x.mean(axis=2).var(axis=1, ddof=1) / within))


def _ess(x: Array) -> Array:
    """By Geyer's initial monotone sequence."""
    from scipy import fft  # which a quick fit does without

    chains, n = x.shape[1:]
    means, padded = x.mean(axis=2, keepdims=True), fft.next_fast_len(2 * n, real=True)
    power = (np.abs(fft.rfft(x - means, padded)) ** 2).mean(axis=1)
    covariance = fft.irfft(power, padded)[:, :n] / n
    variance = covariance[:, :1] + means.var(axis=1, ddof=1)
    correlation = 1 - (covariance[:, :1] * n / (n - 1) - covariance) / variance
    correlation[:, 0] = 1
    pairs = correlation[:, : 2 * ((n - 1) // 2)].reshape(len(x), -1, 2)
    sums = pairs.sum(axis=2)
    counted = np.logical_and.accumulate(sums > 0, axis=1)
    counted[:, -1] = False
    rest = np.maximum(pairs[np.arange(len(x)), counted.sum(axis=1), 0], 0)
    time = 2 * (np.minimum.accumulate(sums, axis=1) * counted).sum(axis=1) + rest - 1
    return np.asarray(chains * n / np.maximum(time, 1 / np.log10(chains * n)))
