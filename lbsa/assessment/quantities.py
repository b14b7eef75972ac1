"""From Stan's outputs to the named quantities that must converge."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from lbsa.assessment.dynamics import length_at_age
from lbsa.assessment.life import logistic
from lbsa.assessment.parameters import Parameters
from lbsa.assessment.stock import Stock

Array = NDArray[np.float64]


def by_name(parameters: Parameters, rows: Array) -> dict[str, Array]:
    """Split an array whose last axis runs over the table of parameters. Fixed scalars are left."""
    named = {
        row.name: rows[..., i]
        for i, row in enumerate(parameters.rows)
        if not row.prior.is_fixed and row.kind != "bulk_discard_share"
    }
    named["bulk_discard_share"] = rows[..., np.array(parameters.places["bulk_share_at"]) - 1]
    return named


def named_parameters(
    stock: Stock, parameters: Parameters, outputs: Mapping[str, Array]
) -> dict[str, Array]:
    """Every estimated parameter, under the name that users see."""
    recruits = outputs["recruits"]
    first, last = np.searchsorted(stock.recruit_years, stock.years[[0, -1]])
    named = by_name(parameters, outputs["value"])
    named |= {name: outputs[name] for name in ("F", "linf", "k")}
    named["recruits"] = recruits[..., first : last + 1]
    if first:
        named["initial_recruits"] = recruits[..., :first]
    if last + 1 < recruits.shape[-1]:
        named["next_recruits"] = recruits[..., -1]
    return named


def stock_quantities(
    stock: Stock, parameters: Parameters, outputs: Mapping[str, Array]
) -> dict[str, Array]:
    """The parameters, and the yearly series that are derived from them."""
    weight_t = stock.life.weight_g / 1e6
    return named_parameters(stock, parameters, outputs) | {
        "mean_F": outputs["F"] * _mean_selectivity(stock, parameters, outputs),
        "biomass": np.einsum("cdly,l->cdy", outputs["numbers"], weight_t),
        "ssb": np.einsum("cdly,yl->cdy", outputs["numbers"], stock.life.maturity * weight_t),
        "landings": outputs["landings"],
        "discards": outputs["discards"],
    }


def _mean_selectivity(stock: Stock, parameters: Parameters, outputs: Mapping[str, Array]) -> Array:
    """Fishery selectivity by year, averaged over the lengths or ages of mean F."""
    value, places = outputs["value"], parameters.places
    rows = np.array(places["selectivity_at"])[places["selectivity_block"] - 1] - 1
    if stock.mean_F_ages:
        # Fishing acts at mid-year, so each age has the length that it has then.
        ages = np.arange(stock.mean_F_ages[0], stock.mean_F_ages[1] + 1) + 0.5
        recruit_length = value[..., [places["recruit_length_at"] - 1]]
        lengths = length_at_age(ages, outputs["linf"], outputs["k"], recruit_length)
    else:
        lengths = stock.mean_F_lengths_cm
    l50, range_cm = value[..., rows[:, 0], None], value[..., rows[:, 1], None]
    return np.asarray(logistic(lengths, l50, range_cm).mean(axis=-1))
