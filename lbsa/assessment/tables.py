"""The CSV tables of an assessment, and its summary for the console."""

import numpy as np
import pandas as pd

from lbsa.assessment.parameters import KINDS, Parameters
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
    ]
    return pd.concat(frames)[["year", "quantity", "unit", "median", "lower", "upper", "interval"]]


def parameters_table(parameters: Parameters, groups: Groups) -> pd.DataFrame:
    """The content of parameters.csv, with each scalar's prior and how far the data narrowed it."""
    posterior, prior = groups["posterior"], groups["prior"]
    rows = {row.name: row for row in parameters.rows if row.name in posterior}
    others = ("F", "recruits", "initial_recruits", "next_recruits", "bulk_discard_share")
    table = parameter_table(posterior, [*rows, *(name for name in others if name in posterior)])

    def width(draws: np.ndarray) -> float:
        return float(np.ptp(np.quantile(draws, [0.05, 0.95])))

    names = table["parameter"]
    table["prior"] = names.map({name: str(row.prior) for name, row in rows.items()})
    table["width_over_prior"] = names.map(
        {name: width(posterior[name].to_numpy()) / width(prior[name].to_numpy()) for name in rows}
    )
    table["meaning"] = names.map({name: KINDS[row.kind][1] for name, row in rows.items()})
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
