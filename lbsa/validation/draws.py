"""Stored draws as plain arrays, and the names of a run's series."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from lbsa.inference.groups import Groups

Array = NDArray[np.float64]

TOTALS = ("landings", "discards", "catch", "survey_total")
"""The kinds of series that are lognormal totals."""

MAIN_QUANTITIES = {"ssb": "SSB", "mean_F": "mean F", "recruits": "recruits"}
"""What advice rests on, by its name in the posterior and in words."""


def flat(draws: xr.DataArray, most: int | None = None) -> Array:
    """Chains and draws as one leading axis, thinned evenly to `most` draws.

    Variables of one run are thinned alike, so their draws stay paired.
    """
    values = draws.to_numpy().reshape(-1, *draws.shape[2:])
    if most and len(values) > most:
        values = values[np.linspace(0, len(values) - 1, most).astype(int)]
    return np.asarray(values, dtype=float)


def series_names(groups: Groups, *kinds: str) -> list[str]:
    """The observed series of the given kinds."""
    return [str(name) for name, x in groups["observed_data"].items() if x.attrs["kind"] in kinds]


def years_of(series: xr.DataArray) -> NDArray[np.int64]:
    """The years of an observed series."""
    return np.asarray(series[series.dims[0]], dtype=np.int64)


def in_words(series: str) -> str:
    """A series' name for a reader."""
    return series.replace("_", " ")
