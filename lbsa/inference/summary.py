"""Medians and intervals of draws."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr

from lbsa.inference.mixing import rhat_and_ess

INTERVAL = 0.9
"""Every interval that lbsa reports is the central 90%, unless it says otherwise."""


def interval(draws: xr.DataArray, width: float = INTERVAL) -> xr.Dataset:
    """The `median`, `lower` and `upper` of a variable over chains and draws."""
    values = draws.transpose("chain", "draw", ...).to_numpy()
    quantile = np.nanquantile if np.isnan(values).any() else np.quantile
    found = quantile(values, [0.5, (1 - width) / 2, (1 + width) / 2], axis=(0, 1))
    dims = [dim for dim in draws.dims if dim not in ("chain", "draw")]
    coords = {name: x for name, x in draws.coords.items() if set(x.dims) <= set(dims)}
    names = "median", "lower", "upper"
    return xr.Dataset({name: (dims, x) for name, x in zip(names, found, strict=True)}, coords)


def parameter_table(
    posterior: xr.Dataset, names: Iterable[str], chains: bool = True
) -> pd.DataFrame:
    """The content of parameters.csv: a row for each element of the named variables.

    Draws that are not from Markov `chains` have no R-hat or ESS.
    """
    labels, units, columns = [], [], []
    for name in names:
        draws = posterior[name].transpose("chain", "draw", ...)
        axes = [draws[dim].to_numpy() for dim in draws.dims[2:]]
        for index in np.ndindex(draws.shape[2:]):
            where = ", ".join(str(axis[i]) for axis, i in zip(axes, index, strict=True))
            labels.append(f"{name}[{where}]" if where else name)
            units.append(draws.attrs.get("units", ""))
        columns.append(draws.to_numpy().reshape(*draws.shape[:2], -1))
    values = np.concatenate(columns, axis=2).astype(float)
    median, lower, upper = np.quantile(
        values, [0.5, (1 - INTERVAL) / 2, (1 + INTERVAL) / 2], axis=(0, 1)
    )
    rhat, bulk, tail = rhat_and_ess(values) if chains else np.full((3, len(labels)), np.nan)
    return pd.DataFrame(
        {
            "parameter": labels,
            "unit": units,
            "median": median,
            "lower": lower,
            "upper": upper,
            "interval": INTERVAL,
            "mean": values.mean(axis=(0, 1)),
            "sd": values.std(axis=(0, 1), ddof=1),
            "rhat": rhat,
            "ess_bulk": np.floor(bulk),
            "ess_tail": np.floor(tail),
        }
    )
