"""Results of several populations along one dimension of posterior.nc, and back.

Populations differ in their cohorts and ages, so each dimension is a flat list. Its labels read
like ``whiting, Clyde, 1999``, and each part is also a coordinate, such as ``curve_cohort``.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lbsa.biology.survey.regression import Array
from lbsa.inference.groups import REQUIRED_GROUPS
from lbsa.inference.summary import INTERVAL

QUANTILES = (0.5, (1 - INTERVAL) / 2, (1 + INTERVAL) / 2)
_ON_NO_DRAWS = ("observed_data", "constant_data")


class GroupBuilder:
    """Collects the pieces of every group, a problem at a time."""

    def __init__(self, units: Mapping[str, str]) -> None:
        self._units = units
        self._rows: dict[str, list[pd.DataFrame]] = defaultdict(list)
        self._values: dict[tuple[str, str, str], list[Any]] = defaultdict(list)

    def add(self, dim: str, rows: pd.DataFrame, **groups: Mapping[str, Any]) -> None:
        """Extend a dimension by `rows`, with variables by group whose last axis follows them."""
        self._rows[dim].append(rows)
        for group, variables in groups.items():
            for name, values in variables.items():
                self._values[group, dim, name].append(np.asarray(values))

    def build(self) -> dict[str, xr.Dataset]:
        """The groups."""
        groups = {name: xr.Dataset() for name in REQUIRED_GROUPS}
        coords = {}
        for dim, parts in self._rows.items():
            rows = pd.concat(parts, ignore_index=True)
            labels = [", ".join(map(str, row)) for row in rows.itertuples(index=False)]
            coords[dim] = {dim: np.array(labels, str)} | {
                f"{dim}_{name}": (dim, np.array(rows[name].tolist())) for name in rows
            }
        for (group, dim, name), pieces in self._values.items():
            values = np.concatenate(pieces, axis=-1)
            lead = () if group in _ON_NO_DRAWS else ("chain", "draw")
            counted = {d: np.arange(n) for d, n in zip(lead, values.shape, strict=False)}
            attrs = {"units": self._units[name]} if name in self._units else {}
            if values.size:
                groups[group][name] = xr.DataArray(
                    values, {**counted, **coords[dim]}, (*lead, dim), attrs=attrs
                )
        return groups


def rows_of(variable: xr.DataArray) -> pd.DataFrame:
    """The parts of the labels along a variable's last dimension."""
    prefix = f"{variable.dims[-1]}_"
    names = [str(name) for name in variable.coords if str(name).startswith(prefix)]
    return pd.DataFrame({name.removeprefix(prefix): variable[name].to_numpy() for name in names})


def draws_of(variable: xr.DataArray, keys: Mapping[str, str] | None = None) -> Array:
    """A variable as draws by rows: all of them, or those with the given parts of a label."""
    own = np.ones(variable.shape[-1], bool)
    for name, value in (keys or {}).items():
        own &= variable[f"{variable.dims[-1]}_{name}"].to_numpy() == value
    return variable.to_numpy().reshape(-1, len(own))[:, own].astype(float)


def summarised(draws: Array, name: str, prefix: str | None = None) -> dict[str, Any]:
    """The median of draws as `name`, and their interval as its ``_lower`` and ``_upper``.

    A draw of NaN counts as above all others, and a quantile among those is NaN.
    """
    ordered = np.sort(draws, axis=0)
    median, lower, upper = (ordered[round(q * (len(draws) - 1))] for q in QUANTILES)
    prefix = f"{name}_" if prefix is None else prefix
    return {name: median, f"{prefix}lower": lower, f"{prefix}upper": upper}


def keyed(keys: Mapping[str, object], frame: pd.DataFrame) -> pd.DataFrame:
    """A table with constant columns put in front."""
    return frame.assign(**keys)[[*keys, *frame.columns]].reset_index(drop=True)


def joined(frames: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    """Tables one under another. With no rows at all it still has `columns`."""
    filled = [frame for frame in frames if len(frame)]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame(columns=columns)
