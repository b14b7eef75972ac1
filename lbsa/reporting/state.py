"""The state of a stock by year and its checklist: what needs no figure."""

import numpy as np
import pandas as pd

from lbsa.population.fitted import Fitted
from lbsa.reporting import validation_tables as tables
from lbsa.reporting.blocks import Callout, Part, Table
from lbsa.reporting.numbers import plain_number
from lbsa.runs.run import Run
from lbsa.validation import checklist as checks
from lbsa.validation.draws import last_catch_year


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


def by_year_part(run: Run) -> Part:
    """That table for every year, beside the catches that the model was given."""
    table = state_table(run.table("stock"), run.posterior["mean_F"].attrs["range"])
    given, fitted = run.groups["constant_data"], Fitted.thinned(run.groups, 1)
    catches = {"Catch (t)": fitted.observed_catch_t}
    if (given["discards_t"] > 0).any():
        parts = {f"{x.capitalize()} (t)": given[f"{x}_t"].values for x in ("landings", "discards")}
        is_split = ~np.isnan([*parts.values()]).all(axis=0)
        unsplit = np.where(is_split, np.nan, fitted.observed_catch_t)
        catches = parts | {"Catch, not split (t)": unsplit}
    for title, values in catches.items():
        if not np.isnan(values).all():
            table[title] = [_as_given(t) for t in values]
    last = last_catch_year(run.groups)
    notes = {
        "Medians with 90% intervals, and the catches as they were given.": True,
        "Some discards are approximated.": given["discards_approximate"].any(),
        f"No catch is given after {last}, so later F is only a step of its random walk.": (
            last < table["Year"].max()
        ),
    }
    return Part("Estimates by year", [Table(table, " ".join(x for x in notes if notes[x]))])


def _as_given(tonnes: float) -> str:
    return f"{tonnes:,.0f}" if tonnes >= 100 else plain_number(tonnes)


def checklist_parts(run: Run) -> list[Part]:
    """The acceptance checklist."""
    found = checks.checklist(run)
    outcomes = {check.outcome for check in found}
    summary = Callout("APPROXIMATE. " * run.approximate + checks.tally(found), "good")
    if "FAIL" in outcomes:
        summary = Callout(
            f"{summary.text} Explain each failure before using this for advice.", "bad"
        )
    elif outcomes != {"pass"}:
        summary = Callout(
            summary.text + " A check not run is not a pass." * ("not run" in outcomes)
        )
    return [Part("Acceptance checklist", [summary, Table(tables.checklist(found))])]
