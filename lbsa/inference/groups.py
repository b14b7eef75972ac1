"""From arrays of draws to the labelled groups of posterior.nc."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from lbsa.inference.problem import Draws

Groups = Mapping[str, xr.Dataset]

REQUIRED_GROUPS = (
    "posterior",
    "observed_data",
    "constant_data",
    "posterior_predictive",
    "log_likelihood",
    "log_prior",
    "prior",
)


def draws_dataset(
    values: Mapping[str, ArrayLike],
    dims: Mapping[str, Sequence[str]] | None = None,
    coords: Mapping[str, Any] | None = None,
    units: Mapping[str, str] | None = None,
) -> xr.Dataset:
    """Label arrays that start with chains by draws. `dims` names each one's further axes."""
    arrays = {name: np.asarray(x) for name, x in values.items()}
    dataset = data_dataset(
        arrays,
        {name: ("chain", "draw", *(dims or {}).get(name, ())) for name in arrays},
        coords,
        units,
    )
    return dataset.assign_coords({d: np.arange(dataset.sizes[d]) for d in ("chain", "draw")})


def data_dataset(
    values: Mapping[str, ArrayLike],
    dims: Mapping[str, Sequence[str]] | None = None,
    coords: Mapping[str, Any] | None = None,
    units: Mapping[str, str] | None = None,
) -> xr.Dataset:
    """Label arrays of data, with those of `coords` that they use."""
    dims, units = dims or {}, units or {}
    dataset = xr.Dataset(
        {
            name: (
                dims.get(name, ()),
                np.asarray(x),
                {"units": units[name]} if name in units else {},
            )
            for name, x in values.items()
        }
    )
    used = {
        name: x
        for name, x in (coords or {}).items()
        if (x[0] if isinstance(x, tuple) else name) in dataset.dims
    }
    return dataset.assign_coords(used)


def sample_stats(results: Sequence[Draws]) -> xr.Dataset:
    """The sampler's statistics. Independent problems are taken together as one joint model."""

    def stacked(name: str) -> Any:
        return np.stack([result.stats[name] for result in results])

    if "energy" not in results[0].stats:  # a quick fit
        return draws_dataset({"lp": stacked("lp").sum(axis=0)})
    return draws_dataset(
        {
            "lp": stacked("lp").sum(axis=0),
            "energy": stacked("energy").sum(axis=0),
            "diverging": stacked("diverging").any(axis=0),
            "n_steps": stacked("n_steps").sum(axis=0).astype(int),
            "tree_depth": stacked("tree_depth").max(axis=0).astype(int),
            "step_size": stacked("step_size").min(axis=0),
            "acceptance_rate": stacked("acceptance_rate").mean(axis=0),
        }
    )
