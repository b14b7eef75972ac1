"""What the analyses that set a classical estimate beside a posterior have in common."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from pydantic import AfterValidator, Field

from lbsa.inference.summary import INTERVAL
from lbsa.inputs.priors import Prior

Array = NDArray[np.float64]
N = TypeVar("N", int, float)


def _above_zero(prior: Prior) -> Prior:
    if any(x is not None and x <= 0 for x in (prior.value, prior.mean)) or (prior.lower or 0) < 0:
        shown = f"{prior.value:g}" if prior.is_fixed else str(prior)
        raise ValueError(f"it cannot be negative or zero, as {shown} is. Give a value above 0")
    return prior


def _not_fixed(prior: Prior) -> Prior:
    if prior.is_fixed:
        raise ValueError("this is estimated, so it cannot be a number. Give a distribution")
    return prior


def _normal(prior: Prior) -> Prior:
    if prior.distribution != "normal":
        raise ValueError('write this prior as {distribution = "normal", mean = 0, sd = 1}')
    return prior


def _ordered(pair: tuple[N, N]) -> tuple[N, N]:
    if pair[0] > pair[1]:
        raise ValueError(f"{list(pair)} runs backwards. Put the lower value first")
    return pair


Positive = Annotated[float, Field(gt=0)]
Span = Annotated[tuple[int, int], AfterValidator(_ordered)]
PositiveSpan = Annotated[tuple[Positive, Positive], AfterValidator(_ordered)]
PositivePrior = Annotated[Prior, AfterValidator(_above_zero)]
EstimatedPrior = Annotated[PositivePrior, AfterValidator(_not_fixed)]
NormalPrior = Annotated[Prior, AfterValidator(_normal)]

QUANTILES = (0.5, (1 - INTERVAL) / 2, (1 + INTERVAL) / 2)


def centre(prior: Prior) -> float:
    """The value that a classical method takes for a positive parameter: its prior median."""
    return float(prior.quantile(0.5, positive=True))


def raw_start(prior: Prior, values: ArrayLike) -> Array:
    """Roughly the raw numbers that Stan's ``to_support`` carries to `values`."""
    from scipy.special import ndtr

    raw = np.linspace(-4, 4, 161)
    return np.asarray(np.interp(np.asarray(values), prior.quantile(ndtr(raw), positive=True), raw))


def spread(draws: ArrayLike, prefix: str = "") -> dict[str, Any]:
    """The columns median, lower and upper, for draws that start with chains by draws."""
    found = np.quantile(np.asarray(draws), QUANTILES, axis=(0, 1))
    names = ("median", "lower", "upper")
    return {prefix + name: np.ravel(x) for name, x in zip(names, found, strict=True)}


def normal_log_density(x: ArrayLike, mean: ArrayLike, sd: ArrayLike) -> Array:
    """The log density of a normal distribution."""
    score = (np.asarray(x) - np.asarray(mean)) / np.asarray(sd)
    return np.asarray(-0.5 * score**2 - np.log(np.asarray(sd) * np.sqrt(2 * np.pi)))


def by_name(columns: Array, names: Iterable[str]) -> dict[str, Array]:
    """Split the last axis of draws into named variables."""
    return {name: columns[..., i] for i, name in enumerate(names)}


@dataclass(frozen=True)
class Estimate:
    """A row of classical.csv."""

    parameter: str
    value: float
    sd: float = np.nan
    unit: str = ""
    note: str = ""


def classical_table(estimates: Iterable[Estimate], draws: Mapping[Any, Any]) -> pd.DataFrame:
    """Each classical estimate, beside the posterior of the same quantity where there is one."""
    rows = []
    for estimate in estimates:
        found = spread(draws.get(estimate.parameter, [[np.nan]]), "posterior_")
        row = vars(estimate) | {name: x[0] for name, x in found.items()}
        rows.append(row | {"interval": INTERVAL})
    table = pd.DataFrame(rows)
    return table[[*table.columns.drop("note"), "note"]]
