"""Leave-one-out cross-validation. One observation is one year of one series."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import logsumexp, ndtr

from lbsa.inference.groups import Groups
from lbsa.inference.mixing import rhat_and_ess
from lbsa.validation.draws import TOTALS, Array, emphasis_of, flat, years_of
from lbsa.validation.importance import leave_out_weights
from lbsa.validation.residuals import fresh_scores, standard_scores

MAX_PARETO_K = 0.7
"""Above this an estimate is unreliable, and usually too hopeful (Vehtari et al. 2017)."""
_DENSITIES = ("dirichlet_multinomial", "correlated")


def is_density(series: xr.DataArray) -> bool:
    """Whether a series' likelihood sums to one over all possible data, so that scores compare.

    The robust multinomial does not, and nor does the down-weighted likelihood of aged fish. The
    correlated likelihood is a density of evened shares, so it compares only with itself.
    """
    attrs = series.attrs
    return attrs["kind"] in TOTALS or attrs.get("likelihood") in _DENSITIES


def pointwise_loo(groups: Groups, names: Iterable[str] | None = None) -> pd.DataFrame:
    """Each observation's score and PIT when it is left out.

    Returns
    -------
    DataFrame
        ``series``, ``year``, ``elpd`` (the expected log predictive density), ``p_loo`` (its share
        of the effective parameters), ``pareto_k`` and ``pit``: the predicted chance of a value
        below the observed total, or below the observed mean length.
    """
    rows = []
    for name in map(str, groups["observed_data"]) if names is None else names:
        by_chain, below = groups["log_likelihood"][name], _chance_below(groups, name)
        log_lik, emphasis = flat(by_chain), emphasis_of(groups, name)
        effective = np.nan_to_num(rhat_and_ess(by_chain.to_numpy().astype(float))[1], nan=np.inf)
        efficiency = np.clip(effective / len(log_lik), 0.01, 1)
        for i, year in enumerate(years_of(groups["observed_data"][name])):
            log_weights, k = leave_out_weights(emphasis * log_lik[:, i], efficiency[i])
            elpd = logsumexp(log_weights + log_lik[:, i])
            fitted = logsumexp(log_lik[:, i]) - np.log(len(log_lik))
            rows.append((name, year, elpd, fitted - elpd, k, np.exp(log_weights) @ below[:, i]))
    return pd.DataFrame(rows, columns=["series", "year", "elpd", "p_loo", "pareto_k", "pit"])


def _chance_below(groups: Groups, name: str) -> Array:
    observed = groups["observed_data"][name]
    if observed.attrs["kind"] in TOTALS:
        expected, sdlog = (flat(groups["expected"][x]) for x in (name, f"{name}_sdlog"))
        scores = standard_scores(observed.to_numpy(), expected, sdlog, observed.attrs["zero_below"])
        return np.asarray(ndtr(scores))
    if observed.attrs["kind"] == "lengths":
        predicted = fresh_scores(groups, name, flat(groups["posterior_predictive"][name]))
        return np.asarray(predicted < fresh_scores(groups, name, observed.to_numpy()), dtype=float)
    return np.full(flat(groups["log_likelihood"][name]).shape, np.nan)


def sum_and_error(values: Array) -> tuple[float, float]:
    """The sum of pointwise scores, and its standard error."""
    return float(values.sum()), float(np.sqrt(len(values) * values.var()))


def loo_by_series(groups: Groups, pointwise: pd.DataFrame) -> pd.DataFrame:
    """The sum of `pointwise_loo` over each series, with a test that its PIT values are uniform.

    The score of a likelihood that is not a density is left blank, as it means nothing.
    """
    from scipy.stats import kstest

    rows = []
    for name, points in pointwise.groupby("series", sort=False):
        scored = is_density(groups["observed_data"][name])
        elpd, se = sum_and_error(points["elpd"].to_numpy()) if scored else (np.nan, np.nan)
        pit = points["pit"].dropna()
        rows.append(
            {
                "series": name,
                "years": len(points),
                "elpd": elpd,
                "elpd_se": se,
                "p_loo": points["p_loo"].sum(),
                "unreliable": int((points["pareto_k"] > MAX_PARETO_K).sum()),
                "inside_90": pit.between(0.05, 0.95).mean(),
                "uniform_p": kstest(pit, "uniform").pvalue if len(pit) else np.nan,
            }
        )
    return pd.DataFrame(rows)
