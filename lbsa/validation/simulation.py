"""Simulated stocks: one posterior draw as the truth, observed again as the real stock was."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from lbsa.assessment.observations import predict_lengths
from lbsa.assessment.parameters import joined
from lbsa.assessment.samples import LengthSeries, whole_fish
from lbsa.assessment.stock import Stock
from lbsa.inference.groups import Groups
from lbsa.inputs.config import snapshot, with_settings
from lbsa.inputs.tables import write_table
from lbsa.population.fitted import parameter
from lbsa.validation.draws import Array

TRUTH_COLUMNS = {
    "ssb": "ssb_t",
    "biomass": "biomass_t",
    "F": "F",
    "mean_F": "mean_F",
    "recruits": "recruits",
}
"""Each yearly quantity's column in truth.csv, which has the form of a reference table."""

_DRAWN_GROUPS = ("posterior", "expected", "sample_stats")


def simulated_stock(
    stock: Stock, groups: Groups, seed: int, number: int, scratch: Path
) -> dict[str, bytes]:
    """The files of one simulated stock: its config, its data and its truth.

    Stock `number` (from 1) is the same for a `seed`, however many others are made. Tables pass
    through the folder `scratch`.
    """
    chains, draws = (groups["posterior"].sizes[dim] for dim in ("chain", "draw"))
    order = np.random.default_rng(seed).permutation(chains * draws)
    chain, draw = divmod(int(order[(number - 1) % len(order)]), draws)
    truth = {**groups} | {g: groups[g].isel(chain=[chain], draw=[draw]) for g in _DRAWN_GROUPS}
    rng = np.random.default_rng([seed, number])

    settings = _labels(stock, number, f"draw {draw} of chain {chain}")
    for key, name, table in _tables(stock, truth, rng):
        write_table(table, scratch / name)
        settings[key] = str(scratch / name)
    for i, survey in enumerate(stock.surveys, 1):
        settings[f"survey[{i}].account"] = None
        if not survey.settings.fit_ages:
            settings[f"survey[{i}].ages"] = None
    for i, series in enumerate(stock.series, 1):
        # A weight that follows the mean count would drift from the one that made the data.
        if series.source == "survey" and _has_set_weight(series):
            settings[f"survey[{i}].weight"] = series.weight

    posterior = truth["posterior"].isel(chain=0, draw=0)
    yearly = {column: posterior[name].to_numpy() for name, column in TRUTH_COLUMNS.items()}
    write_table(pd.DataFrame({"year": stock.years, **yearly}), scratch / "truth.csv")
    settings["reference"] = [{"label": "Simulated truth", "table": str(scratch / "truth.csv")}]
    scalars = {str(name): float(x) for name, x in posterior.items() if x.ndim == 0}
    files = snapshot(with_settings(stock.config, settings))
    heading = b"# SIMULATED DATA, made by `lbsa simulate`. truth.csv holds the stock behind them.\n"
    return files | {
        "config.toml": heading + files["config.toml"],
        "true_parameters.toml": tomli_w.dumps(scalars).encode(),
    }


def _has_set_weight(series: LengthSeries) -> bool:
    return series.fit.likelihood != "dirichlet_multinomial" and series.fit.reweighting == "none"


def _labels(stock: Stock, number: int, source: str) -> dict[str, Any]:
    """The settings that mark a config as simulated, and hold what the real data had decided."""
    name = stock.config.stock.name
    caveat = f"The data are SIMULATED, from {source} of an assessment of {name}."
    return {
        "stock.name": f"{name} (simulated stock {number})",
        "stock.code": None,
        "stock.caveats": [caveat],
        "stock.length_range_cm": stock.classes.lower_edges[[0, -1]].tolist(),
        "catch.zero_below_t": stock.fleets[0].catches.zero_below_t,
        "catch.approximate_discards": None,
    }


def _tables(
    stock: Stock, truth: Groups, rng: np.random.Generator
) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """Each simulated table, with the config key that names it and its file name."""
    catch = stock.fleets[0].catches.table.drop(columns="approximate")
    for name in ("landings", "discards"):
        if name in truth["observed_data"]:
            catch.loc[catch[f"{name}_t"].notna(), f"{name}_t"] = _totals(truth, name, rng)
    yield "catch.table", "simulated_catch.csv", catch.reset_index()

    # The surveys' series come first, in their order.
    for i, series in enumerate(stock.series):
        if series.source == "survey":
            survey, suffix = stock.surveys[i], stock.suffix(series.name)
            totals = pd.Series(_totals(truth, joined("survey_total", suffix), rng), survey.years)
            name, key = joined("survey_lengths", suffix), f"survey[{i + 1}].lengths"
        else:
            totals = pd.Series(series.counts.sum(axis=1), series.years)
            name, key = f"{series.source}_lengths", f"catch.{series.source}_lengths.table"
        counts = _lengths(stock, truth, series, name, totals, rng)
        yield key, f"simulated_{name}.csv", _long(counts, stock, year=totals.index)
        if series.source == "survey" and survey.settings.fit_ages:
            yield f"survey[{i + 1}].ages", "simulated_ages.csv", _ages(stock, truth, rng)


def _one(truth: Groups, name: str) -> Array:
    return np.asarray(truth["expected"][name][0, 0], dtype=float)


def _totals(truth: Groups, name: str, rng: np.random.Generator) -> Array:
    totals = rng.lognormal(np.log(_one(truth, name)), _one(truth, f"{name}_sdlog"))
    return np.where(totals < truth["observed_data"][name].attrs["zero_below"], 0, totals)


def _lengths(
    stock: Stock,
    truth: Groups,
    series: LengthSeries,
    name: str,
    totals: pd.Series,
    rng: np.random.Generator,
) -> Array:
    """Counts by year and class that add up to `totals`.

    A year in which the real survey caught nothing has no fitted shares, and borrows the nearest.
    """
    nearest = np.abs(totals.index.to_numpy()[:, None] - series.years).argmin(axis=1)
    fish, weight = np.maximum(totals.to_numpy(), 1), np.ones((1, 1))
    if series.fit.likelihood == "dirichlet_multinomial":
        fish = np.round(fish)
        weight = parameter(truth, joined("length_weight", stock.suffix(series.name))).to_numpy()
    else:
        series = replace(series, weight=float(_one(truth, f"{name}_sample_size")[0]))
    shares = _one(truth, name)[nearest][None, None]
    series = replace(series, counts=fish[:, None], size_ratio=series.size_ratio[nearest])
    length_cm, errors = series.midpoints(stock.classes), {"length_weight": weight}
    counts = predict_lengths(series, shares, length_cm, errors, rng)[0][0, 0]
    return np.asarray(np.round(counts.astype(float), 4) * (totals.to_numpy() > 0)[:, None])


def _ages(stock: Stock, truth: Groups, rng: np.random.Generator) -> pd.DataFrame:
    """New ages for as many fish as were aged in each year and length class."""
    aged = truth["observed_data"]["ages"]
    chances = _one(truth, "ages").swapaxes(1, 2)
    fish = whole_fish(aged.to_numpy().sum(axis=1)).astype(int)
    counts = rng.multinomial(fish, chances / chances.sum(axis=-1, keepdims=True)).swapaxes(1, 2)
    table = _long(
        counts.astype(float), stock, year=aged["ages_year"].to_numpy(), age=aged["age"].to_numpy()
    )
    return table[table["number"] > 0]


def _long(counts: Array, stock: Stock, **axes: Any) -> pd.DataFrame:
    index = pd.MultiIndex.from_product(
        [*axes.values(), stock.classes.lower_edges], names=[*axes, "length_cm"]
    )
    return pd.DataFrame({"number": counts.ravel()}, index).reset_index()
