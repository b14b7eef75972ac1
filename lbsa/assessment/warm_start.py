"""tuning.npz: a run's tuning, from which a peel, a variant or next year's fit can start."""

import io
import zipfile
from pathlib import Path

import numpy as np

from lbsa.assessment.parameters import Parameters
from lbsa.assessment.shortcuts import first_scaling
from lbsa.assessment.stock import Stock
from lbsa.errors import InputError
from lbsa.inference.problem import Tuning

_FIELDS = ("labels", "recruit_years", "positions", "inverse_metric", "step_size", "level")
_BY_RECRUIT_YEAR = ("recruit_precision", "recruit_anchor")
_COORDINATES = 2
"""Raise it when Stan's unconstrained coordinates change their meaning. A file without it has 1."""


def _labels(stock: Stock, parameters: Parameters) -> list[str]:
    """What each of Stan's unconstrained coordinates means. A prior scales its own coordinate."""
    steps = stock.years[1:] if stock.config.growth.form == "random_walk" else stock.years[:0]
    return [
        *(f"{row.name} ~ {row.prior}" for row in parameters.sampled),
        *(f"F {year}" for year in stock.years),
        *(f"recruits {year}" for year in stock.recruit_years),
        *(f"{name}_walk {year}" for name in ("linf", "k") for year in steps),
    ]


def tuning_file(tuning: Tuning, stock: Stock, parameters: Parameters) -> bytes:
    """The content of tuning.npz."""
    content = io.BytesIO()
    np.savez(
        content,
        coordinates=_COORDINATES,
        labels=_labels(stock, parameters),
        recruit_years=stock.recruit_years,
        positions=tuning.positions,
        inverse_metric=tuning.inverse_metric,
        step_size=tuning.step_size,
        level=tuning.level,
        # A fit whose chains start in rival modes keeps the first scaling.
        **{**first_scaling(stock, parameters), **tuning.scaling},
    )
    return content.getvalue()


def read_tuning(path: Path, stock: Stock, parameters: Parameters) -> Tuning | None:
    """Another run's tuning carried over to this model, or None if the two differ too much."""
    try:
        with np.load(path, allow_pickle=False) as file:
            stored = {name: file[name] for name in (*_FIELDS, *_BY_RECRUIT_YEAR)}
            coordinates = file.get("coordinates", 1)
    except (OSError, ValueError, KeyError, EOFError, TypeError, zipfile.BadZipFile):
        raise InputError(
            f"{path}: sampler.warm_start must name the tuning.npz of an assessment's run folder. "
            "Name one, or remove the key."
        ) from None
    labels = _labels(stock, parameters)
    place = {label.split(" ~ ")[0]: i for i, label in enumerate(stored["labels"])}
    source = np.array([place.get(label.split(" ~ ")[0], -1) for label in labels])
    known = source >= 0
    same = np.isin(labels, stored["labels"])
    if coordinates != _COORDINATES or same.mean() < 0.9:
        return None
    positions = np.where(known, stored["positions"][:, source], 0.0)
    metric = np.where(known & known[:, None], stored["inverse_metric"][np.ix_(source, source)], 0)
    for i in np.flatnonzero(~known):
        continues_F = labels[i].startswith("F ") and labels[i - 1].startswith("F ")
        positions[:, i] = positions[:, i - 1] if continues_F else 0
        metric[i, i] = 0.25
    nearest = np.abs(stock.recruit_years[:, None] - stored["recruit_years"]).argmin(axis=1)
    scaling = {name: stored[name][nearest] for name in _BY_RECRUIT_YEAR}
    # The last year classes have been seen least, and that stays so when the last year moves.
    for back in (1, 2):
        ratio = stored["recruit_precision"][-back] / scaling["recruit_precision"][-back]
        scaling["recruit_precision"][-back] *= min(ratio, 1)
    return Tuning(positions, metric, float(stored["step_size"]), int(stored["level"]), scaling)
