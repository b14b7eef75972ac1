"""Pareto-smoothed importance sampling, through either generation of ArviZ.

Importing ArviZ takes seconds, so nothing here runs during a fit.
"""

import warnings
from typing import Any

import numpy as np
import xarray as xr

from lbsa.validation.draws import Array


def _arviz() -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # 0.23 announces 1.0 once a day
        import arviz

    return arviz


def leave_out_weights(log_lik: Array, efficiency: float = 1.0) -> tuple[Array, float]:
    """Log weights that undo one observation's part in the posterior, and their Pareto k.

    Parameters
    ----------
    log_lik
        The observation's log likelihood in each draw.
    efficiency
        Effective draws over draws.
    """
    if np.ptp(log_lik) < 1e-9:  # the observation tells the draws nothing, and no tail can be fitted
        return np.full(len(log_lik), -np.log(len(log_lik))), 0.0
    arviz = _arviz()
    with np.errstate(all="ignore"):
        if arviz.__version__.startswith("0."):
            log_weights, k = arviz.psislw(-log_lik, reff=efficiency)
        else:
            from arviz_stats.base import array_stats

            log_weights, k = array_stats.psislw(log_lik, r_eff=efficiency)  # it negates them itself
    return np.asarray(log_weights), float(np.nan_to_num(k, nan=np.inf, posinf=np.inf))


def power_scaling(quantities: xr.Dataset, log_density: xr.DataArray) -> dict[str, float]:
    """How far each scalar quantity moves when one factor of the posterior is raised to a power.

    The measure is that of Kallioinen et al. (2024). `log_density` is the factor's, by chain and
    draw.
    """
    arviz = _arviz()
    groups = {"posterior": quantities, "log_prior": log_density.to_dataset(name="factor")}
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # ArviZ's own use of xarray
        if arviz.__version__.startswith("0."):
            found = arviz.psens(arviz.InferenceData(**groups), component="prior")
        else:
            found = arviz.psense(xr.DataTree.from_dict(groups), group="prior")
    if isinstance(found, xr.DataArray):
        found = found.to_dataset(name=next(iter(quantities)))
    return {str(name): float(found[name]) for name in quantities}
