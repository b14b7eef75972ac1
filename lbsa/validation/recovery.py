"""How well fits to simulated data recover the truth: bias, and the coverage of intervals."""

import numpy as np
import pandas as pd

from lbsa.validation.simulation import TRUTH_COLUMNS

COVERAGE_RANGE = (0.80, 0.97)
"""The accepted share of 90% intervals that hold the truth."""

_ESTIMATE = ["median", "lower", "upper"]


def against_truth(
    stock: pd.DataFrame, parameters: pd.DataFrame, truth: pd.DataFrame, scalars: dict[str, float]
) -> pd.DataFrame:
    """One fit's stock.csv and parameters.csv, beside truth.csv and the true scalar parameters.

    Returns
    -------
    DataFrame
        ``quantity``, ``year`` (blank for a scalar), ``truth``, ``median``, ``lower``, ``upper``.
    """
    names = {column: name for name, column in TRUTH_COLUMNS.items()}
    yearly = truth.rename(columns=names).melt("year", var_name="quantity", value_name="truth")
    single = pd.DataFrame(scalars.items(), columns=["quantity", "truth"])
    table = pd.concat(
        [
            yearly.merge(stock, on=["quantity", "year"]),
            single.merge(parameters, left_on="quantity", right_on="parameter"),
        ]
    )
    return table[["quantity", "year", "truth", *_ESTIMATE]].astype({"year": "Int64"})


def recovery_table(estimates: pd.DataFrame) -> pd.DataFrame:
    """Bias and coverage for each quantity, from `against_truth` of every ``stock``.

    The years of one stock err together, so the standard error comes from the spread between
    stocks and not from the number of intervals.

    Returns
    -------
    DataFrame
        ``quantity``, ``stocks``, ``bias`` (the median of estimate / truth - 1), ``coverage`` and
        ``coverage_se``; then ``last_year_bias`` and ``last_year_coverage`` of yearly quantities.
    """
    table = estimates.assign(
        error=estimates["median"] / estimates["truth"] - 1,
        covered=estimates["truth"].between(estimates["lower"], estimates["upper"]).astype(float),
    )
    rows = []
    for quantity, found in table.groupby("quantity", sort=False):
        by_stock = found.groupby("stock")["covered"].mean()
        last = found[(found["year"] == found["year"].max()).fillna(False)]
        rows.append(
            {
                "quantity": quantity,
                "stocks": len(by_stock),
                "bias": found["error"].median(),
                "coverage": by_stock.mean(),
                "coverage_se": by_stock.sem(),
                "last_year_bias": last["error"].median() if len(last) else np.nan,
                "last_year_coverage": last["covered"].mean(),
            }
        )
    return pd.DataFrame(rows)
