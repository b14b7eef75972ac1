"""The table of priors as Stan takes it, and the coordinates that the sampler moves in.

Nothing here changes the posterior. See stan/sampler/.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from lbsa.assessment.F_prior import is_closed
from lbsa.assessment.kinds import KINDS
from lbsa.assessment.parameters import BULK, Parameters
from lbsa.assessment.rows import Parameter
from lbsa.assessment.stock import Stock
from lbsa.inference.engine import Array, StanData
from lbsa.inference.problem import Values
from lbsa.inference.skew import NO_SKEW
from lbsa.inputs.priors import fixed
from lbsa.population.curves import logistic

SCALING = ("recruit_precision", "recruit_anchor", "shock_precision", "shock_anchor")
_SINGLE = {name for name, kind in KINDS.items() if kind.of == "stock"} | {
    *("linf_step", "k_step", "increment_scale", "steepness", "initial_F_ratio")
}
"""The parameters of which Stan takes one, and not an array."""
FEW_SHOCKS = 12
"""So few of one scale make no funnel, and are centred in full. The data pin sums of a walk's steps
far better than each step, and those sums would otherwise bend with the scale."""


def shock_groups(parameters: Parameters) -> dict[str, list[tuple[str, int]]]:
    """By Stan's name for each walk: what each of its shocks is of, and the row of its scale."""
    uses = parameters.uses

    def yearly(label: str, years: Iterable[int], scale: str) -> list[tuple[str, int]]:
        return [(f"{label} {year}", uses[scale][0]) for year in years]

    def of_fleets(
        label: str, steps: Iterable[tuple[int, int]], scale: str
    ) -> list[tuple[str, int]]:
        return [(f"{label} {f} {year}", uses[scale][i]) for i, (f, year) in enumerate(steps)]

    return {
        "linf": yearly("linf_walk", parameters.growth_step_years, "linf_step"),
        "k": yearly("k_walk", parameters.growth_step_years, "k_step"),
        "recruit_length": yearly(
            "recruit_length", parameters.recruit_length_years, "recruit_length_variation"
        ),
        "selectivity": of_fleets("l50_walk", parameters.selectivity_steps, "fishery_l50_step"),
        "M": yearly("M_walk", parameters.M_step_years, "M_step"),
        "drift": [
            (f"drift {i} {year}", uses["index_drift"][i]) for i, year in parameters.drift_knots
        ],
        "retention": of_fleets("retention_walk", parameters.retention_steps, "retention_l50_step"),
    }


def shocks(parameters: Parameters) -> list[tuple[str, int]]:
    """All of those, in Stan's order."""
    return [shock for group in shock_groups(parameters).values() for shock in group]


def _ids(parameters: Parameters) -> dict[str, Any]:
    """The data of stan/assessment/parameter_ids.stan."""
    ids: dict[str, Any] = {
        f"at_{name}": int(rows[0]) + 1 if name in _SINGLE else rows + 1
        for name, rows in parameters.uses.items()
    }
    taken = 0
    for name, group in shock_groups(parameters).items():
        ids[f"at_{name}_shocks"] = taken + 1 + np.arange(len(group))
        taken += len(group)
    return ids


def coordinate_data(stock: Stock, parameters: Parameters) -> dict[str, Any]:
    """The priors, and how each row is reached from an unbounded number."""
    rows = parameters.rows
    free = np.array([parameters.is_sampled(row) for row in rows])
    priors = [fixed(0) if parameters.bulk_integrated and r.kind == BULK else r.prior for r in rows]
    # Hunter's prior of a range is so wide that it has a long flat tail toward a knife edge.
    by_root = np.array(
        [
            row.kind in ("fishery_range", "survey_range") and row.prior.distribution == "lognormal"
            for row in rows
        ]
    ) & (not stock.config.scales_by_data)
    raw_at = np.cumsum(free) * free
    pairs = zip(parameters.uses["fishery_l50"], parameters.uses["fishery_range"], strict=True)
    stretched = [
        (raw_at[l50], raw_at[width])
        for l50, width in dict.fromkeys(pairs)
        if _has_split(stock) and free[l50] and free[width] and by_root[width]
    ]
    renewed = [
        (error + 1, share + 1)
        for kind in ("length_correlation", "length_persistence")
        for error, share in dict.fromkeys(
            zip(parameters.uses["length_error"], parameters.uses[kind], strict=True)
        )
        if (rows[error].prior.distribution, rows[share].prior.distribution) == ("lognormal", "beta")
    ]
    return {
        "n_rows": len(rows),
        "prior": np.array([prior.to_stan() for prior in priors], dtype=float),
        **_ids(parameters),
        "raw_at": raw_at,
        "root_scale": [
            float(r.prior.quantile(0.5)) if root else 0.0
            for r, root in zip(rows, by_root, strict=True)
        ],
        "knee": _knees(stock, parameters),
        "usual_biomass": parameters.guess.biomass_share,
        "n_stretches": len(stretched),
        "stretched": np.array(stretched, dtype=np.int64).reshape(-1, 2),
        "n_renewals": len(renewed),
        "renewed": np.array(renewed, dtype=np.int64).reshape(-1, 2),
        "recruits_are_correlated": int(parameters.row("recruit_correlation").prior.value != 0),
        "n_shocks": len(shocks(parameters)),
        "shock_scale_row": np.array([row + 1 for _, row in shocks(parameters)], dtype=np.int64),
        **first_scaling(stock, parameters),
        **NO_SKEW,
    }


def _has_split(stock: Stock) -> bool:
    """Whether the one fleet's landings and discards are both fitted."""
    split = stock.fleets[0].catches.table[["landings_t", "discards_t"]].notna().any().all()
    return len(stock.fleets) == 1 and bool(split)


def _knees(stock: Stock, parameters: Parameters) -> NDArray[np.float64]:
    """For each half-normal extra CV of the catch, the raw value below which it hardly matters.

    These CVs mix slowly only where landings and discards are both fitted.
    """
    knees = np.zeros(len(parameters.rows))
    if _has_split(stock):
        least = parameters.catches["cv"].groupby(parameters.uses["catch_extra_cv"]).min()
        for row, given in least.items():
            family, mean, sd = parameters.rows[row].prior.to_stan()[:3]
            if family == 1 and mean == 0 and given > 0:
                knees[row] = min(np.log(np.expm1(min(0.8 * given / sd, 1))), -1)
    return knees


def first_scaling(stock: Stock, parameters: Parameters) -> dict[str, Array]:
    """A scaling to find the mode with: recruits half centred on their prior mean."""
    middle = parameters.row("recruit_mean").prior.quantile(0.5, positive=True)
    count, none = len(stock.recruit_years), np.zeros(len(shocks(parameters)))
    # A prior from the data leaves the stock's size wide open, and so is no place to anchor.
    precision = np.full(count, 0.0 if stock.config.scales_by_data else 1.0)
    return dict(zip(SCALING, (precision, np.full(count, np.log(middle)), none, none), strict=True))


def fitted_scaling(
    stock: Stock, parameters: Parameters, around_mode: Values
) -> tuple[StanData, Mapping[str, Any]]:
    """Centre each recruitment and shock as far as its data are precise. The first draw is the mode.

    Each anchor is where the data alone would put it, so that the mode has raw values of 0.
    """
    value = around_mode["value"][0]
    mean, sd, r = (value[parameters.uses[f"recruit_{x}"][0]] for x in ("mean", "sd", "correlation"))
    centre, step_sd = np.log(mean) - sd**2 / 2, sd * np.sqrt(1 - r**2)
    log_recruits = np.log(around_mode["recruits"])
    contrast = log_recruits - log_recruits.mean(axis=1, keepdims=True)
    variance = contrast.var(axis=0) if contrast.shape[1] > 1 else np.array([step_sd**2])
    if r:  # what is left once the year before is known
        shared = np.cov(contrast.T, bias=True).diagonal(1)
        variance[1:] -= shared**2 / variance[:-1]
    precision = np.maximum(1 / variance - step_sd**-2, 0.1)
    if stock.config.scales_by_data:  # its data pin runs of year classes better than each one
        precision *= 6
    deviation = log_recruits[0] - centre
    expected = r * np.r_[0, deviation[:-1]]
    anchor = centre + expected + (deviation - expected) * (1 + 1 / (precision * step_sd**2))

    rows = np.array([row for _, row in shocks(parameters)], dtype=np.int64)
    scale = value[rows]
    units = around_mode.get("shocks", np.empty((2, 0)))
    strength = np.maximum(1 / units.var(axis=0) - 1, 0)
    strength = np.where(strength > 0.25, strength, 0)  # less than that may be sampling noise
    strength = np.where(np.bincount(rows)[rows] <= FEW_SHOCKS, 100, strength)
    pulled = strength / (1 + strength)
    shock_anchor = np.divide(scale * units[0], pulled, out=0 * scale, where=pulled > 0)
    scaling = dict(
        zip(SCALING, (precision, anchor, strength / scale**2, shock_anchor), strict=True)
    )
    mode = {name: around_mode[name][0] for name in ("raw", "raw_F")}
    return scaling, mode | {"raw_recruits": 0.0, "raw_shocks": units[0] * (pulled == 0)}


def start_values(stock: Stock, parameters: Parameters) -> dict[str, Any]:
    """Near the prior medians. An F that walks in logs starts in proportion to the catch."""
    start: dict[str, Any] = {"raw": [_raw_start(row) for row in parameters.sampled], "raw_F": 2.0}
    if stock.config.stock.F_walk == "log":
        first, columns = stock.watched_years[0], []
        for fleet in stock.fleets:
            catch_t = fleet.catches.total_t.where(~is_closed(stock, fleet)).ffill().bfill()
            columns.append(catch_t.fillna(1).iloc[stock.n_early :])  # steady if none is known
        total = sum(columns[1:], columns[0])
        F = parameters.guess.F * np.column_stack(columns) / total.loc[first:].mean()
        l50, range_cm = (
            np.array([parameters.rows[i].prior.quantile(0.5) for i in parameters.uses[name]])
            for name in ("fishery_l50", "fishery_range")
        )
        curves = logistic(stock.classes.midpoints, l50[:, None], range_cm[:, None])
        selected = (curves @ parameters.guess.biomass_share)[
            parameters.selectivity_of.T[stock.n_early :]
        ]
        start["raw_F"] = np.log(np.minimum(F, 1.0) * selected)
    return start


def scale_coordinates(parameters: Parameters) -> tuple[str, ...]:
    """The coordinates that must be held while a mode is sought."""
    sampled = enumerate(parameters.sampled, 1)
    return tuple(f"raw.{i}" for i, row in sampled if KINDS[row.kind].is_scale)


def _raw_start(row: Parameter) -> float:
    """Where to_support in coordinates.stan gives about the prior's median.

    The s.d. of recruitment is held at a typical 0.8 instead, if its prior allows. Hunter's prior
    has a median of 0.18, at which the mode would hardly follow the year classes.
    """
    family, a, b, lower, upper = row.prior.to_stan()
    if family == 3:
        return float(ndtri(((row.prior.quantile(0.5) - lower) / (upper - lower)) ** min(a, 1)))
    if row.kind == "recruit_sd" and family == 2:
        return float(np.clip((np.log(0.8) - a) / b, -2, 2))
    return 0.0
