"""The Stan data of a reaction norm analysis, and its draws as labelled groups."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from lbsa.biology.classical import Array, by_name, normal_log_density, raw_start
from lbsa.biology.heino.reconstruction import NODES, QUARTILE_LOGITS, Fish
from lbsa.biology.heino.study import JOINT, Study
from lbsa.inference.groups import Groups, data_dataset, draws_dataset
from lbsa.inference.problem import Draws, Problem

_COUNTED_LOGIT_SD = 3.0
"""The prior of a logit maturing fraction that counts will decide."""


def _open_cells(study: Study) -> pd.DataFrame:
    """The cells that leave some fish immature, with the ogive's entry for each."""
    cells = study.spawners.cells
    left = cells[cells.duplicated("cohort", keep="last")]
    entries = [study.ogive.entry(c, a) for c, a in zip(left["cohort"], left["age"], strict=True)]
    return left.assign(entry=entries)


def _counts(study: Study) -> pd.DataFrame:
    entries = study.ogive.entries
    if study.ogive.counts == "none":
        return entries.iloc[:0].assign(successes=0, trials=0)
    return entries[entries["trials"] > 0]


def _ogive_data(study: Study) -> dict[str, Any]:
    from scipy.special import logit

    ogive, errors, left, counts = (
        study.ogive,
        study.ogive_errors,
        _open_cells(study),
        _counts(study),
    )
    entries, entry = ogive.entries, left["entry"].to_numpy()
    centre, scale = np.zeros(len(entries)), _COUNTED_LOGIT_SD
    if ogive.counts == "none":
        used, entry = np.unique(entry, return_inverse=True)
        entries = entries.iloc[used]
        centre, scale = logit(entries["maturing"].to_numpy()), errors["age_sd"]
    last = ~entries.duplicated("cohort", keep="last").to_numpy()
    return {
        "n_ogive": len(entries),
        "logit_centre": centre,
        "logit_scale": float(scale),
        "counts": ("none", "mature", "first_time").index(ogive.counts),
        "starts_series": (~entries.duplicated("cohort")).to_numpy(int),
        "fully_mature": last * float(ogive.counts == "first_time"),
        "n_counts": len(counts),
        "count_entry": counts.index.to_numpy(int) + 1,
        "successes": counts["successes"].to_numpy(int),
        "trials": counts["trials"].to_numpy(int),
        "survival_ratio": study.config.ogive.survival_ratio,
        "like_mature": int(study.config.ogive.maturing_survive_like == "mature"),
        "n_open": len(left),
        "open_cell": left.index.to_numpy(int) + 1,
        "open_entry": entry + 1,
        "age_from_centre": (
            left["age"] - np.average(left["age"], weights=left["number"])
        ).to_numpy(),
        "shift_sd": float(errors["shift_sd"]),
        "tilt_sd": float(errors["tilt_sd"]),
    }


def standard_shape(sample: Fish) -> Fish:
    """A sample's shape, with mean 0, s.d. 1 and a total of 1, on a few lengths."""
    if np.ptp(sample.lengths) == 0:
        return Fish.normal(0, 1, 1)
    if len(sample.lengths) > NODES:
        numbers, edges = np.histogram(sample.lengths, NODES, weights=sample.numbers)
        sums = np.histogram(sample.lengths, edges, weights=sample.numbers * sample.lengths)[0]
        sample = Fish(sums[numbers > 0] / numbers[numbers > 0], numbers[numbers > 0])
    return Fish((sample.lengths - sample.mean) / sample.sd, sample.numbers / sample.total)


def _reconstruction_data(study: Study) -> dict[str, Any]:
    """Parts and nodes, in an order that gives every norm, joint or not, one unbroken run."""
    cells, left = study.spawners.cells, _open_cells(study)
    index = {
        (c, a): i + 1 for i, (c, a) in enumerate(zip(cells["cohort"], cells["age"], strict=True))
    }
    shapes = {(c, a): standard_shape(study.spawners.fish[c][a]) for c, a in index}
    ordered = left.assign(joint=left["cohort"].isin(study.joint)).sort_values(["age", "joint"])
    parts: list[tuple[int, int, float, float]] = []
    nodes: list[tuple[int, float, float, float]] = []
    runs: dict[tuple[str, int], tuple[int, int]] = {}
    for cohort, age, joint in ordered[["cohort", "age", "joint"]].itertuples(index=False):
        first = len(nodes)
        for later in (a for a in study.spawners.fish[cohort] if a >= age):
            line = np.array([0.0, 1.0])
            for earlier in range(later - 1, age - 1, -1):
                line = study.growth(line, earlier)
            parts.append((index[cohort, later], index[cohort, age], line[0], line[1] - line[0]))
            shape = shapes[cohort, later]
            nodes += [
                (len(parts), score, share, float(later == age))
                for score, share in zip(shape.lengths, shape.numbers, strict=True)
            ]
        runs[str(cohort), age] = (first, len(nodes))
        if joint:
            runs[JOINT, age] = (runs.get((JOINT, age), (first,))[0], len(nodes))
    fitted = study.fitted[["cohort", "age"]].itertuples(index=False)
    starts, ends = np.array([runs[cohort, age] for cohort, age in fitted]).T
    names = ["source", "target_cell", "growth_offset", "growth_factor"]
    names += ["node_part", "node_score", "node_share", "node_matures"]
    columns = (*zip(*parts, strict=True), *zip(*nodes, strict=True))
    return dict(zip(names, map(np.array, columns), strict=True)) | {
        "n_parts": len(parts),
        "n_nodes": len(nodes),
        "n_norms": len(starts),
        "first_node": starts + 1,
        "node_count": ends - starts,
    }


def _measured(study: Study) -> tuple[Array, Array, Array, Array]:
    """Each cell's number of fish, mean, s.d., and the degrees of freedom of the s.d."""
    cells = study.spawners.cells
    number, mean, sd = (
        cells[c].to_numpy(float) for c in ("number", "mean_length_cm", "sd_length_cm")
    )
    return number, mean, sd, (number - 1) * (sd > 0)


def _norms(found: Mapping[str, Array]) -> dict[str, Array]:
    c0, c1 = found["c0"], found["c1"]
    return {"midpoint": -c0 / c1, "width": QUARTILE_LOGITS / c1, "slope": c1}


def reaction_norm_problem(study: Study) -> Problem:
    """The Stan program and its data."""
    priors, (number, mean, sd, degrees) = study.config.priors, _measured(study)
    data = {
        "n_cells": len(number),
        "fish": number,
        "sample_mean": mean,
        "sample_sd": sd,
        "degrees": degrees,
        "length_prior": np.array(priors.mean_length.to_stan(), float),
        "cv_prior": np.array(priors.length_cv.to_stan(), float),
        **_ogive_data(study),
        **_reconstruction_data(study),
    }
    start = {
        "raw_length": raw_start(priors.mean_length, mean),
        "raw_cv": raw_start(priors.length_cv, sd / mean) * (degrees > 0),
    }

    def monitor(found: Mapping[str, Array]) -> dict[str, Array]:
        names = ("mean_length", "sd_length", "raw_maturing", "raw_bias", "maturing_logit")
        return {name: found[name] for name in names} | _norms(found)

    return Problem("reaction_norm", data, start=start, monitor=monitor)


def _labels(frame: pd.DataFrame) -> list[str]:
    return [f"{c or 'all'} age {a}" for c, a in zip(frame["cohort"], frame["age"], strict=True)]


def reaction_norm_groups(study: Study, draws: Draws, rng: np.random.Generator) -> Groups:
    """The groups of posterior.nc."""
    from scipy.special import expit, gammaln, log_expit, xlogy

    found, counts = draws.posterior, _counts(study)
    number, mean, sd, degrees = _measured(study)
    coords = {
        "cell": _labels(study.spawners.cells),
        "open_cell": _labels(_open_cells(study)),
        "norm": _labels(study.fitted),
        "count": _labels(counts),
    }
    by_cell = ("mean_length", "sd_length", "sample_mean", "sample_sd", "fish_measured")
    dims = {name: ["cell"] for name in by_cell} | {name: ["norm"] for name in _norms(found)}
    dims |= {
        "maturing_fraction": ["open_cell"],
        "ogive_count": ["count"],
        "ogive_sample": ["count"],
    }
    units = dict.fromkeys(("midpoint", "width", *by_cell[:-1]), "cm") | {"slope": "per cm"}

    def unknowns(values: Mapping[str, Array]) -> dict[str, Array]:
        lengths = {name: values[name] for name in ("mean_length", "sd_length")}
        return lengths | {"maturing_fraction": expit(values["maturing_logit"])}

    mu, sigma = found["mean_length"], found["sd_length"]
    half = np.maximum(degrees, 1) / 2
    square = half * (np.where(degrees > 0, sd, 1) / sigma) ** 2  # a gamma variable of shape `half`
    sd_density = (
        xlogy(half, square) - square - gammaln(half) + np.log(2 / np.where(degrees > 0, sd, 1))
    )
    observed, constant = {"sample_mean": mean, "sample_sd": sd}, {"fish_measured": number}
    likelihood = {
        "sample_mean": normal_log_density(mean, mu, sigma / np.sqrt(number)),
        "sample_sd": sd_density * (degrees > 0),
    }
    predicted: dict[str, Any] = {
        "sample_mean": rng.normal(mu, sigma / np.sqrt(number)),
        "sample_sd": sigma * np.sqrt(rng.gamma(half, size=sigma.shape) / half) * (degrees > 0),
    }
    if len(counts):
        hits, trials, x = (
            counts["successes"].to_numpy(),
            counts["trials"].to_numpy(),
            found["count_logit"],
        )
        ways = gammaln(trials + 1) - gammaln(hits + 1) - gammaln(trials - hits + 1)
        observed["ogive_count"], constant["ogive_sample"] = hits, trials
        likelihood["ogive_count"] = ways + hits * log_expit(x) + (trials - hits) * log_expit(-x)
        predicted["ogive_count"] = rng.binomial(trials, expit(x))
    return {
        "posterior": draws_dataset(_norms(found) | unknowns(found), dims, coords, units),
        "prior": draws_dataset(unknowns(draws.prior), dims, coords, units),
        "observed_data": data_dataset(observed, dims, coords, units),
        "constant_data": data_dataset(constant, dims, coords),
        "posterior_predictive": draws_dataset(predicted, dims, coords, units),
        "log_likelihood": draws_dataset(likelihood, dims, coords),
        "log_prior": draws_dataset(
            by_name(found["log_prior"], ("mean_length", "length_cv", "ogive"))
        ),
    }
