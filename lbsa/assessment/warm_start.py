"""tuning.npz: a run's tuning, from which a peel, a variant or next year's fit can start."""

import io
import re
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lbsa.assessment.coordinates import SCALING, first_scaling, shocks
from lbsa.assessment.following import anchors_of, following_data
from lbsa.assessment.parameters import Parameters, joined
from lbsa.assessment.stock import Stock
from lbsa.errors import InputError
from lbsa.inference.engine import Array
from lbsa.inference.problem import Tuning
from lbsa.inference.record import Record

_FIELDS = ("labels", "recruit_years", "positions", "inverse_metric", "step_size", "level")
_RECENT_YEARS = 3
_COORDINATES = 3
"""Raise it when Stan's unconstrained coordinates change their meaning. A file without it has 1."""


def _labels(stock: Stock, parameters: Parameters) -> list[str]:
    """What each of Stan's unconstrained coordinates means. A prior scales its own coordinate."""
    F = "log_F" if stock.config.stock.F_walk == "log" else "F"
    return [
        *(f"{row.name} ~ {row.prior}" for row in parameters.sampled),
        *(
            f"{joined(F, fleet.name)} {year}"
            for fleet in stock.fleets
            for year in stock.estimated_years
        ),
        *(f"recruits {year}" for year in stock.recruit_years),
        *(label for label, _ in shocks(parameters)),
    ]


def stored_tuning(tuning: Tuning, stock: Stock, parameters: Parameters) -> dict[str, Any]:
    """A tuning with what another model needs to know of it."""
    return {
        "coordinates": _COORDINATES,
        "quick": stock.config.sampler.quick,
        "labels": np.array(_labels(stock, parameters)),
        "shocks": np.array([label for label, _ in shocks(parameters)], dtype=str),
        "recruit_years": stock.recruit_years,
        **{name: getattr(tuning, name) for name in _FIELDS[2:]},
        **first_scaling(stock, parameters),  # which a fit keeps if its chains start in rival modes
        **{name: x for name, x in tuning.scaling.items() if name in SCALING},
        "anchors": anchors_of(stock, parameters, tuning.scaling, len(tuning.inverse_metric)),
        **(tuning.record.to_stored() if tuning.record else {}),
    }


def tuning_file(tuning: Tuning, stock: Stock, parameters: Parameters) -> bytes:
    """The content of tuning.npz."""
    content = io.BytesIO()
    np.savez(content, **stored_tuning(tuning, stock, parameters))
    return content.getvalue()


def read_tuning(path: Path, stock: Stock, parameters: Parameters) -> Tuning | None:
    """Another run's tuning carried over to this model, or None if the two differ too much."""
    try:
        with np.load(path, allow_pickle=False) as file:
            stored = dict(file) | {name: file[name] for name in (*_FIELDS, *SCALING[:2])}
    except (OSError, ValueError, KeyError, EOFError, TypeError, zipfile.BadZipFile):
        raise InputError(
            f"{path}: sampler.warm_start must name the tuning.npz of an assessment's run folder. "
            "Name one, or remove the key."
        ) from None
    return carried_over(stored, stock, parameters, stock.config.sampler.quick)


def recent_coordinates(
    stored: Mapping[str, Any], stock: Stock, parameters: Parameters
) -> NDArray[np.bool_]:
    """The coordinates that are new since a stored tuning, or of its last years."""
    earlier = {label.split(" ~ ")[0] for label in stored["labels"]}
    late = tuple(f" {year}" for year in stored["recruit_years"][-_RECENT_YEARS:])
    names = (label.split(" ~ ")[0] for label in _labels(stock, parameters))
    return np.array([name not in earlier or name.endswith(late) for name in names])


def carried_over(
    stored: Mapping[str, Any], stock: Stock, parameters: Parameters, quick: bool
) -> Tuning | None:
    """A stored tuning as a start for this model, or None if the two differ too much."""
    labels = _labels(stock, parameters)
    place = {label.split(" ~ ")[0]: i for i, label in enumerate(stored["labels"])}
    source = np.array([place.get(label.split(" ~ ")[0], -1) for label in labels])
    known = source >= 0
    # A quick fit needs only somewhere to climb from, and leaves nothing that would tune NUTS.
    alike = known.mean() > 0.7 if quick else np.isin(labels, stored["labels"]).mean() >= 0.8
    if (
        stored.get("coordinates", 1) != _COORDINATES
        or not alike
        or (stored.get("quick") and not quick)
    ):
        return None
    positions = np.where(known, stored["positions"][:, source], 0.0)
    metric = np.where(known & known[:, None], stored["inverse_metric"][np.ix_(source, source)], 0)
    for i in np.flatnonzero(~known):
        name = labels[i].split()[0]
        continues_F = name.removeprefix("log_")[0] == "F" and labels[i - 1].split()[0] == name
        positions[:, i] = positions[:, i - 1] if continues_F else 0
        metric[i, i] = 0.25
    _keep_lognormals(labels, stored["labels"][source], positions)
    scaling = _carried_scaling(stored, stock, parameters)
    if np.isfinite(anchors := stored.get("anchors", np.nan)).any():
        scaling |= following_data(stock, parameters, np.where(known, anchors[source], np.nan))
    step, level = float(stored["step_size"]), int(stored["level"])
    return Tuning(positions, metric, step, level, scaling, Record.from_stored(stored))


def _keep_lognormals(labels: list[str], earlier: list[str], positions: Array) -> None:
    """Move coordinates whose lognormal prior has shifted, so that their parameters stay put."""
    for i, pair in enumerate(zip(labels, earlier, strict=True)):
        new, old = (re.fullmatch(r"(\w+) ~ lognormal\((\w+) (\S+), sdlog (\S+)\)", x) for x in pair)
        if new and old and new[1] == old[1] and new[0] != old[0] and "range" not in new[1]:
            to, start = (
                float(x[3]) if x[2] == "meanlog" else np.log(float(x[3])) for x in (new, old)
            )
            moved = (start + float(old[4]) * positions[:, i] - to) / float(new[4])
            if abs(moved.mean()) < abs(positions[:, i].mean()) + 3:
                positions[:, i] = moved


def _carried_scaling(
    stored: Mapping[str, Any], stock: Stock, parameters: Parameters
) -> dict[str, Any]:
    nearest = np.abs(stock.recruit_years[:, None] - stored["recruit_years"]).argmin(axis=1)
    scaling = {name: stored[name][nearest] for name in SCALING[:2]}
    # The last year classes have been seen least, and that stays so when the last year moves.
    precision = scaling["recruit_precision"]
    precision[-2:] = np.minimum(precision[-2:], stored["recruit_precision"][-2:])
    for name in SCALING[2:]:
        earlier = dict(zip(stored.get("shocks", ()), stored.get(name, ()), strict=True))
        scaling[name] = np.array([earlier.get(label, 0.0) for label, _ in shocks(parameters)])
    return scaling
