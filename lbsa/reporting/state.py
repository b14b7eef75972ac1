"""The state of a stock by year, for the console and the report."""

import pandas as pd

from lbsa.reporting.numbers import plain_number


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
