"""The CSV tables of an assessment, and its summary for the console."""

import numpy as np
import pandas as pd

from lbsa.assessment.kinds import KINDS
from lbsa.assessment.parameters import BULK, Parameters
from lbsa.assessment.posterior import YEARLY_UNITS
from lbsa.inference.groups import Groups
from lbsa.inference.summary import INTERVAL, interval, parameter_table
from lbsa.reporting.numbers import plain_number


def stock_table(groups: Groups) -> pd.DataFrame:
    """The content of stock.csv: a row for each yearly quantity in each year."""
    frames = [
        interval(groups["posterior"][name])
        .to_dataframe()
        .reset_index()
        .assign(quantity=name, unit=unit, interval=INTERVAL)
        for name, unit in YEARLY_UNITS.items()
        if name in groups["posterior"]
    ]
    return pd.concat(frames)[["year", "quantity", "unit", "median", "lower", "upper", "interval"]]


def fleet_table(groups: Groups) -> pd.DataFrame:
    """The content of fleets.csv: each fleet's F, landings and discards, laid out as stock.csv."""
    frames = [
        interval(groups["posterior"][f"fleet_{name}"])
        .to_dataframe()
        .reset_index()
        .assign(quantity=name, unit=YEARLY_UNITS[name], interval=INTERVAL)
        for name in ("F", "landings", "discards")
    ]
    columns = ["fleet", "year", "quantity", "unit", "median", "lower", "upper", "interval"]
    return pd.concat(frames)[columns]


def parameters_table(
    parameters: Parameters, groups: Groups, is_sampled: bool = True
) -> pd.DataFrame:
    """The content of parameters.csv, with each scalar's prior and how far the data narrowed it."""
    posterior, prior = groups["posterior"], groups["prior"]
    rows = {row.name: row for row in parameters.rows if row.name in posterior}
    others = ["F", "fleet_F", "recruits", "initial_recruits", "next_recruits"]
    if any(row.kind == BULK for row in parameters.named):
        others += [BULK, f"fleet_{BULK}"]
    names = [*rows, *(name for name in others if name in posterior)]
    table = parameter_table(posterior, names, chains=is_sampled)

    def width(draws: np.ndarray) -> float:
        return float(np.ptp(np.quantile(draws, [0.05, 0.95])))

    names = table["parameter"]
    table["prior"] = names.map({name: str(row.prior) for name, row in rows.items()})
    table["width_over_prior"] = names.map(
        {name: width(posterior[name].to_numpy()) / width(prior[name].to_numpy()) for name in rows}
    )
    table["meaning"] = names.map({name: KINDS[row.kind].meaning for name, row in rows.items()})
    return table


def state_table(stock: pd.DataFrame, mean_F_range: str) -> pd.DataFrame:
    """The stock's state for people to read, from stock.csv."""
    columns = {
        "SSB (t)": ("ssb", 1.0),
        "Biomass (t)": ("biomass", 1.0),
        f"Mean F ({mean_F_range})": ("mean_F", 1.0),
        "Recruits (millions)": ("recruits", 1e6),
    }
    table = pd.DataFrame({"Year": stock["year"].unique()})
    for title, (quantity, unit) in columns.items():
        rows = stock.loc[stock["quantity"] == quantity, ["median", "lower", "upper"]] / unit
        table[title] = ["{} ({} to {})".format(*map(plain_number, row)) for row in rows.to_numpy()]
    return table
