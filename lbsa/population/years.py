"""The growth, biology and fishery of some years of a stored assessment, draw by draw."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lbsa.population.curves import Array, read_off, recruit_distribution, tapered
from lbsa.population.dynamics import Biology, Fishery
from lbsa.population.fitted import Fitted, batches
from lbsa.population.growth import Growth, length_at_age


def growth_in(fitted: Fitted, years: Sequence[int]) -> Growth:
    """The mean growth of some years."""
    given = fitted.given
    linf, k = (fitted.values(name, year=years).mean(axis=1) for name in ("linf", "k"))
    increments = scale = None
    if "annual_increment_cm" in given:
        scale = fitted.values("increment_scale")
        increments = given["annual_increment_cm"].to_numpy()
    spread: Any = given.attrs.get("growth_spread", "increments")
    softness_cm = float(given.get("growth_softness_cm", 0.5))
    cv = fitted.values("growth_cv")
    return Growth(fitted.length_cm, linf, k, cv, spread, softness_cm, increments, scale)


def growth_matrices(growth: Growth, duration: float = 0.5) -> Array:
    """Every draw's matrix, made a few at a time to keep the memory small."""
    count, classes = len(growth.cv), len(growth.length_cm)
    matrices, scale = np.empty((count, classes, classes)), growth.increment_scale
    for some in batches(count, classes):
        part = replace(
            growth,
            linf=growth.linf[some],
            k=growth.k[some],
            cv=growth.cv[some],
            increment_scale=None if scale is None else scale[some],
        )
        matrices[some] = part.matrix(duration)
    return matrices


def biology_in(
    fitted: Fitted, years: Sequence[int], growth_years: Sequence[int] | None = None
) -> Biology:
    """The mean biology of some years, with the growth of others if they are named."""
    given, growth = fitted.given, growth_in(fitted, growth_years or years)
    shape = fitted.count, len(fitted.length_cm)
    if "mean_F_ages" in given:
        ages = given["mean_F_ages"].to_numpy() + 0.5  # fishing acts at mid-year
        recruit_length = fitted.values("recruit_length")
        covered = length_at_age(ages, growth.linf, growth.k, recruit_length, fitted.recruit_age)
    else:
        covered = np.tile(given["mean_F_lengths_cm"].to_numpy(), (fitted.count, 1))
    weight_t = given["weight_g"].to_numpy() / 1e6
    maturity = given["maturity"].sel(year=list(years)).mean("year").to_numpy()
    if fitted.has("M"):
        M = fitted.values("M")
    else:  # format version 1
        M = fitted.values("M_scale")[:, None] * given["given_M"].to_numpy()
    if fitted.has("M_factor"):
        M = M * fitted.values("M_factor", year=years).mean(axis=1, keepdims=True)
    return Biology(
        growth=growth_matrices(growth),
        M=M,
        recruit_share=fitted.values("recruit_share"),
        weight_t=np.broadcast_to(weight_t, shape),
        spawning_weight_t=np.broadcast_to(weight_t * maturity, shape),
        mean_F_lengths_cm=covered,
    )


def recruits_in(fitted: Fitted, year: int) -> Array:
    """The share of one year's recruits in each class."""
    if not fitted.has("yearly_recruit_length"):
        return fitted.values("recruit_share")
    mean_cm = fitted.values("yearly_recruit_length", year=year)
    return recruit_distribution(fitted.length_cm, mean_cm, fitted.values("recruit_length_sd"))


def fishery_in(
    fitted: Fitted,
    years: Sequence[int],
    biology: Biology,
    *,
    shift_cm: float = 0.0,
    discards_avoided: float = 0.0,
    discards_landed: float = 0.0,
) -> Fishery:
    """The mean fishery of some years, or a changed one. Each fleet keeps its share of F.

    Parameters
    ----------
    shift_cm
        Moves the selectivity curves to larger fish.
    discards_avoided
        The share of the dead discards that live instead.
    discards_landed
        The share of the other dead discards that is landed. The stock does not feel it.
    """
    length_cm, n = fitted.length_cm, len(fitted.length_cm)
    # The classes, and after them the lengths of mean F. Fleets are the second axis.
    lengths = np.hstack([np.tile(length_cm, (fitted.count, 1)), biology.mean_F_lengths_cm])[:, None]
    caught, landed = np.zeros((2, fitted.count, len(fitted.fleets), lengths.shape[-1]))
    for year in years:
        l50, range_cm, taper = (x[..., None] for x in _selectivity_shape(fitted, year))
        selected = tapered(lengths, l50 + shift_cm, range_cm, taper) / len(years)
        if fitted.has("fleet_F"):
            F = fitted.by_fleet("fleet_F", year=year)
            selected *= (F / fitted.by_fleet("F", year=year))[..., None]
        kept = fitted.by_fleet("retention", retention_block=fitted.block("retention", year))
        kept = np.concatenate([kept, read_off(kept, length_cm, lengths[..., n:])], axis=-1)
        bulk = "fleet_bulk_discard_share" if fitted.has("fleet_F") else "bulk_discard_share"
        caught += selected
        landed += selected * kept * (1 - fitted.by_fleet(bulk, year=year)[..., None])
    survival = np.asarray(fitted.given.get("discard_survival", 0.0)).reshape(-1, 1)
    discarded = (caught - landed) * (1 - survival) * (1 - discards_avoided)
    landed, discarded = landed + discarded * discards_landed, discarded * (1 - discards_landed)
    dead, all_landed = np.maximum((landed + discarded).sum(axis=1), 1e-30), landed.sum(axis=1)
    shares = np.stack([landed, discarded], axis=2)[..., :n] / dead[:, None, None, :n]
    return Fishery(
        selectivity=dead[:, :n],
        landed=(all_landed / dead)[:, :n],
        mean_selectivity=dead[:, n:].mean(axis=1),
        landed_F_share=all_landed[:, n:].sum(axis=1) / dead[:, n:].sum(axis=1),
        fleet_shares=shares if len(fitted.fleets) > 1 else None,
    )


def _selectivity_shape(fitted: Fitted, year: int) -> list[Array]:
    """Each fleet's l50, range and taper in a year, as draws by fleets."""
    start = fitted.block("selectivity", year)
    if fitted.has("selectivity_l50"):
        names = ("selectivity_l50", "selectivity_range", "selectivity_taper")
        return [fitted.by_fleet(name, selectivity_block=start) for name in names]
    suffix = "" if start == fitted.years[0] else f"_from_{start}"  # format version 1
    l50, range_cm = (fitted.by_fleet(f"fishery_{x}{suffix}") for x in ("l50", "range"))
    return [l50, range_cm, 0 * l50]
