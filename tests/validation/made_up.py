"""Groups of a model whose answers are known exactly."""

import numpy as np
from scipy import stats

from lbsa.inference.groups import data_dataset, draws_dataset

LENGTH_CM = np.arange(10.5, 30)


def lognormal_groups(logs, sdlog=0.3, offset=0.0, draws=1000):
    """Landings that are lognormal about one level with a flat prior, which is `offset` out."""
    rng, logs = np.random.default_rng(1), np.asarray(logs, dtype=float)
    level = rng.normal(logs.mean() + offset, sdlog / np.sqrt(len(logs)), (4, draws, 1)) + 0 * logs
    dims = dict.fromkeys(("landings", "landings_sdlog"), ("landings_year",))
    coords = {"landings_year": 2000 + np.arange(len(logs))}
    observed = data_dataset({"landings": np.exp(logs)}, dims, coords)
    observed["landings"].attrs = {"kind": "landings", "zero_below": 1e-9}
    drawn = {
        "expected": {"landings": np.exp(level), "landings_sdlog": 0 * level + sdlog},
        "posterior_predictive": {"landings": rng.lognormal(level, sdlog)},
        "log_likelihood": {"landings": stats.norm.logpdf(logs, level, sdlog) - logs},
    }
    return {"observed_data": observed} | {
        g: draws_dataset(x, dims, coords) for g, x in drawn.items()
    }


def bell(mean_cm=20.0, sd_cm=3.0):
    shares = stats.norm.pdf(LENGTH_CM, mean_cm, sd_cm)
    return shares / shares.sum()


def length_groups(true_shares, fish=200, years=30, draws=100):
    """Multinomial samples from `true_shares`, and a model that is sure that they are `bell()`."""
    rng, name = np.random.default_rng(2), "survey_lengths"
    dims = {name: (f"{name}_year", "length"), f"{name}_sample_size": (f"{name}_year",)}
    coords = {f"{name}_year": 1990 + np.arange(years), "length": LENGTH_CM}
    observed = data_dataset({name: 1.0 * rng.multinomial(fish, true_shares, years)}, dims, coords)
    observed[name].attrs = {
        "kind": "lengths",
        "likelihood": "dirichlet_multinomial",
        "fitted_classes": [0, len(LENGTH_CM) - 1],
    }
    each = np.ones((4, draws, years))
    drawn = {
        "expected": {name: each[..., None] * bell(), f"{name}_sample_size": each * fish},
        "posterior_predictive": {name: rng.multinomial(fish, bell(), each.shape)},
    }
    log_lik = {name: each * stats.multinomial.logpmf(observed[name], fish, bell())}
    return {
        "observed_data": observed,
        "log_likelihood": draws_dataset(log_lik, {name: dims[name][:1]}, coords),
    } | {g: draws_dataset(x, dims, coords) for g, x in drawn.items()}


NOISE = np.random.default_rng(3).normal(0, 0.3, 30)
