"""From Stan's outputs to the named quantities that must converge."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from lbsa.assessment.parameters import BULK, Parameters
from lbsa.assessment.stock import Stock
from lbsa.population.curves import read_off, tapered
from lbsa.population.growth import length_at_age

Array = NDArray[np.float64]


def by_name(parameters: Parameters, rows: Array) -> dict[str, Array]:
    """Split an array whose last axis runs over the table of parameters. Fixed scalars are left."""
    return {
        row.name: rows[..., i]
        for i, row in enumerate(parameters.rows)
        if not row.prior.is_fixed and row.kind != BULK
    }


def bulk_shares(parameters: Parameters, rows: Array) -> Array:
    """The bulk discard shares of such an array, with fleets by years last."""
    return rows[..., parameters.uses[BULK].reshape(parameters.retention_of.shape)]


def named_parameters(
    stock: Stock, parameters: Parameters, outputs: Mapping[str, Array]
) -> dict[str, Array]:
    """Every estimated parameter, under the name that users see."""
    recruits, bulk = outputs["recruits"], bulk_shares(parameters, outputs["value"])
    first, last = np.searchsorted(stock.recruit_years, stock.years[[0, -1]])
    named = by_name(parameters, outputs["value"])
    if len(stock.fleets) == 1:
        named[BULK] = bulk[..., 0, :]
    else:
        named |= {"fleet_F": outputs["F"].swapaxes(-1, -2), f"fleet_{BULK}": bulk}
    named |= {"F": outputs["F"].sum(axis=-1), "linf": outputs["linf"], "k": outputs["k"]}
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
    found = named_parameters(stock, parameters, outputs) | {
        "mean_F": _mean_F(stock, parameters, outputs),
        "biomass": np.einsum("cdly,l->cdy", outputs["numbers"], weight_t),
        "ssb": np.einsum("cdly,yl->cdy", outputs["numbers"], stock.life.maturity * weight_t),
    }
    for name in ("landings", "discards"):
        found[name] = outputs[name].sum(axis=-1)
        if len(stock.fleets) > 1:
            found[f"fleet_{name}"] = outputs[name].swapaxes(-1, -2)
    if len(parameters.M_step_years):
        found["M_factor"] = outputs["M_factor"]
    if parameters.drift_knots:
        found["catchability_factor"] = outputs["catchability_factor"][..., _latest_cruises(stock)]
    if len(parameters.recruit_length_years):
        at = np.searchsorted(stock.recruit_years, stock.years)
        found["yearly_recruit_length"] = outputs["yearly_recruit_length"][..., at]
        if "next_recruits" in found:
            found["next_recruit_length"] = outputs["yearly_recruit_length"][..., -1]
    return found


def _latest_cruises(stock: Stock) -> NDArray[np.int64]:
    """Indices by years: the place of the latest cruise so far, or else of the first."""
    firsts = np.cumsum([0, *(len(survey.years) for survey in stock.surveys[:-1])])
    within = [np.searchsorted(survey.years[1:], stock.years, "right") for survey in stock.surveys]
    return np.asarray(firsts[:, None] + within)


def _mean_F(stock: Stock, parameters: Parameters, outputs: Mapping[str, Array]) -> Array:
    """Deaths by fishing, averaged over the lengths or ages of mean F."""
    if stock.mean_F_ages:
        # Fishing acts at mid-year, so each age has the length that it has then.
        ages = np.arange(stock.mean_F_ages[0], stock.mean_F_ages[1] + 1) + 0.5
        curve = outputs["linf"], outputs["k"], outputs["recruit_length"][..., None]
        lengths = length_at_age(ages, *curve, stock.recruit_age)
    else:
        lengths = stock.mean_F_lengths_cm
    total, bulk = np.zeros(outputs["linf"].shape), bulk_shares(parameters, outputs["value"])
    for i, fleet in enumerate(stock.fleets):
        shape = (
            outputs[name][..., parameters.selectivity_of[i], None]
            for name in ("selectivity_l50", "fishery_range", "fishery_taper")
        )
        dead = tapered(lengths, *shape)
        if survival := fleet.settings.discard_survival:
            curves = outputs["retention"].swapaxes(-1, -2)[..., parameters.retention_of[i], :]
            kept = read_off(curves, stock.classes.midpoints, np.broadcast_to(lengths, dead.shape))
            dead *= 1 - survival * (1 - kept * (1 - bulk[..., i, :, None]))
        total += outputs["F"][..., i] * dead.mean(axis=-1)
    return total
