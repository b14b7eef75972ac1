"""The biology and fishery of one year, draw by draw, and what a year does to the stock."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lbsa.advice.draws import Array, Fitted, batches
from lbsa.assessment.dynamics import growth_matrix, length_at_age
from lbsa.assessment.life import logistic


@dataclass(frozen=True)
class Biology:
    """Growth, deaths and spawning. Arrays are draws by classes."""

    growth: Array
    """Half a year's growth: draws by classes reached by classes left."""
    M: Array
    recruit_share: Array
    weight_t: Array
    spawning_weight_t: Array
    mean_F_lengths_cm: Array
    """Draws by the lengths that mean F covers, which follow growth if it covers ages."""

    def ssb(self, numbers: Array) -> Array:
        """Spawning stock biomass in tonnes."""
        return np.asarray(np.vecdot(numbers, self.spawning_weight_t))


@dataclass(frozen=True)
class Fishery:
    """What a unit of fully selected F does."""

    selectivity: Array
    """Draws by classes."""
    landed: Array
    """The share of the catch that is landed, draws by classes."""
    mean_selectivity: Array
    """Mean F over fully selected F, for each draw."""
    landed_F_share: Array
    """The share of mean F that is landed, for each draw."""

    def full_F(self, mean_F: ArrayLike) -> Array:
        """The fully selected F that gives a mean F. Draws are the last axis."""
        return np.asarray(mean_F) / self.mean_selectivity


def fish(
    biology: Biology, fishery: Fishery, midyear: Array, F: Array
) -> tuple[Array, Array, Array]:
    """Survivors at length, landings and discards (t), from the mid-year stock and a full F."""
    fishing = F[..., None] * fishery.selectivity
    Z = biology.M + fishing
    survivors = midyear * np.exp(-Z)
    caught_t = fishing / Z * (midyear - survivors) * biology.weight_t
    return survivors, np.vecdot(caught_t, fishery.landed), np.vecdot(caught_t, 1 - fishery.landed)


def biology_in(
    fitted: Fitted, years: Sequence[int], growth_years: Sequence[int] | None = None
) -> Biology:
    """The mean biology of some years, with the growth of others if they are named."""
    given, length_cm = fitted.given, fitted.length_cm
    shape = fitted.count, len(length_cm)
    linf, k = (fitted.values(x, year=growth_years or years).mean(axis=1) for x in ("linf", "k"))
    cv = fitted.values("growth_cv")
    growth = np.empty((*shape, shape[1]))
    for some in batches(*shape):
        growth[some] = growth_matrix(length_cm, linf[some], k[some], cv[some])
    if "mean_F_ages" in given:
        ages = given["mean_F_ages"].to_numpy() + 0.5  # fishing acts at mid-year
        covered = length_at_age(ages, linf, k, fitted.values("recruit_length"))
    else:
        covered = np.tile(given["mean_F_lengths_cm"].to_numpy(), (fitted.count, 1))
    weight_t = given["weight_g"].to_numpy() / 1e6
    maturity = given["maturity"].sel(year=list(years)).mean("year").to_numpy()
    return Biology(
        growth=growth,
        M=fitted.values("M_scale")[:, None] * given["given_M"].to_numpy(),
        recruit_share=fitted.values("recruit_share"),
        weight_t=np.broadcast_to(weight_t, shape),
        spawning_weight_t=np.broadcast_to(weight_t * maturity, shape),
        mean_F_lengths_cm=covered,
    )


def fishery_in(
    fitted: Fitted,
    years: Sequence[int],
    biology: Biology,
    *,
    shift_cm: float = 0.0,
    discards_avoided: float = 0.0,
    discards_landed: float = 0.0,
) -> Fishery:
    """The mean fishery of some years, or a changed one.

    Parameters
    ----------
    shift_cm
        Moves the selectivity curve to larger fish.
    discards_avoided
        The share of the discarded fish that live instead.
    discards_landed
        The share of the other discards that is landed. The stock does not feel it.
    """
    length_cm, n = fitted.length_cm, len(fitted.length_cm)
    # The classes, and after them the lengths of mean F.
    lengths = np.hstack([np.tile(length_cm, (fitted.count, 1)), biology.mean_F_lengths_cm])
    caught, landed = np.zeros((2, *lengths.shape))
    for year in years:
        start = fitted.block("selectivity", year)
        suffix = "" if start == fitted.years[0] else f"_from_{start}"
        l50, range_cm = (fitted.values(f"fishery_{x}{suffix}")[:, None] for x in ("l50", "range"))
        selected = logistic(lengths, l50 + shift_cm, range_cm) / len(years)
        retention = fitted.values("retention", retention_block=fitted.block("retention", year))
        retention = np.hstack([retention, _read_off(retention, length_cm, lengths[:, n:])])
        caught += selected
        landed += (
            selected * retention * (1 - fitted.values("bulk_discard_share", year=year)[:, None])
        )
    discarded = (caught - landed) * (1 - discards_avoided)
    caught = np.maximum(landed + discarded, 1e-30)
    landed = landed + discarded * discards_landed
    return Fishery(
        selectivity=caught[:, :n],
        landed=(landed / caught)[:, :n],
        mean_selectivity=caught[:, n:].mean(axis=1),
        landed_F_share=landed[:, n:].sum(axis=1) / caught[:, n:].sum(axis=1),
    )


def _read_off(curves: Array, length_cm: Array, wanted_cm: Array) -> Array:
    """Each draw's curve at its own lengths, on straight lines between the midpoints."""
    place = np.interp(wanted_cm, length_cm, np.arange(len(length_cm)))
    left = np.minimum(place.astype(int), len(length_cm) - 2)
    below, above = (np.take_along_axis(curves, left + i, axis=1) for i in (0, 1))
    return np.asarray(below + (above - below) * (place - left))
