"""Catch by year: landings and discards, or a total with no split."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from lbsa.errors import InputError
from lbsa.inputs.columns import TONNES, YEAR, cv_column, match_header, optional_column
from lbsa.inputs.ices.catch_records import read_intercatch, read_nominal
from lbsa.inputs.ices.graphs import graphs_layout, is_graphs_table
from lbsa.inputs.sheets import Sheet, read_sheets
from lbsa.inputs.tables import Table, find_layout, read_tidy
from lbsa.inputs.wording import spans

_SPLIT = (
    YEAR,
    optional_column(
        "landings_t",
        *("landing", "landed", "landings weight", "total landings", "ICES landings"),
        units=TONNES,
    ),
    optional_column(
        "discards_t",
        *("discard", "discarded", "discards weight", "total discards", "ICES discards"),
        units=TONNES,
    ),
    cv_column("landings_cv", "cv landings", "cv of landings"),
    cv_column("discards_cv", "cv discards", "cv of discards"),
)
_CATCH = (
    *_SPLIT,
    optional_column(
        "catch_t",
        *("catches", "total catch", "total catches", "catch weight", "ICES catch", "ICES catches"),
        units=TONNES,
    ),
    cv_column("catch_cv", "cv catch", "cv of catch", "total catch cv", "catches cv"),
)
_PARTS = ["landings_t", "discards_t"]


def read_catch(path: str | Path) -> Table:
    """Read the catch by year, as landings and discards or as their total.

    Parameters
    ----------
    path
        A delimited text file or a workbook, in tonnes or in the unit that it states. It may
        be a download of Stock Assessment Graphs, nominal catches, a Lowestoft file or an
        InterCatch file.

    Returns
    -------
    Table
        ``year``, ``landings_t``, ``discards_t``, ``landings_cv``, ``discards_cv``, ``catch_t``
        and ``catch_cv``. A blank cell or an absent column is NaN, and a zero is 0. ``catch_t``
        is the whole catch, and is given only in years with neither landings nor discards.
    """
    path = Path(path)
    sheets = read_sheets(path)
    table = (
        read_intercatch(path, sheets) or read_nominal(path, sheets) or _read_yearly(path, sheets)
    )
    table = replace(table, frame=table.frame.reindex(columns=[c.name for c in _CATCH]))
    return _with_jumps(_reconciled(table))


def _read_yearly(path: Path, sheets: Sequence[Sheet]) -> Table:
    layout = find_layout(path, sheets, _CATCH)
    if is_graphs_table(layout):
        layout = graphs_layout(layout, _CATCH)
    found = match_header(layout.header, _CATCH)
    totals = [h for h in found.get("catch_t", []) if h.unknown_unit is None]
    # Beside a split, a header such as "Catch area" is no misspelt total.
    split_only = len(totals) != 1 and any(part in found for part in _PARTS)
    table = read_tidy(layout, _SPLIT if split_only else _CATCH, ["year"])
    if not any(map(table.has, [*_PARTS, "catch_t"])):
        raise InputError(
            f"{path} has no column landings_t, discards_t or catch_t. Give landings and "
            "discards in tonnes, or head a total with no split catch_t."
        )
    return table


def _with_jumps(table: Table) -> Table:
    """Point out where part of a table may be in another unit."""
    for name in (*_PARTS, "catch_t"):
        caught = table.frame[table.frame[name] > 0]
        if (jump := np.log10(caught[name]).diff().abs() > 2.5).any():
            table = table.noting(
                f"{name} changes over 300-fold in {spans(caught['year'][jump])}. Check that every "
                "year is in the same unit."
            )
    return table


def _reconciled(table: Table) -> Table:
    """Check the split against the total, and keep the total only where there is no split."""
    frame = table.frame.copy()
    total, years = frame["catch_t"], frame["year"]
    given, added = frame[_PARTS].count(axis=1), frame[_PARTS].sum(axis=1, min_count=1)
    # Published figures are rounded one by one.
    apart = (total - added).abs() > 0.02 * total + (total % 1 == 0)
    short = apart & (given == 1) & (total > added)
    clash = apart & ~short
    gross = clash & ((added > 2 * total) | (added < total / 2))
    if gross.sum() > (total.notna() & (given > 0)).sum() / 2:
        row = gross.idxmax()
        raise table.error(
            row,
            f"landings and discards come to {added[row]:g} t, but the total catch is "
            f"{total[row]:g} t. Give all three for the whole stock and in their true units, or "
            "keep only the total.",
        )
    if clash.any():
        table = table.noting(
            f"landings and discards do not add up to the total catch in {spans(years[clash])}. "
            "They are used, and the total is not; add any other catch to one of them."
        )
    for part in _PARTS:
        blank, name = frame[part].isna(), part.removesuffix("_t")
        if (filled := short & blank).any():
            frame.loc[filled, part] = (total - added)[filled]
            table = table.noting(
                f"{name} in {spans(years[filled])} are taken as the rest of the total catch."
            )
        if (equal := blank & (given == 1) & total.notna() & ~apart).any():
            table = table.noting(
                f"the total catch in {spans(years[equal])} leaves nothing for {name}, which are "
                "taken as unknown. Write 0 if there were none."
            )
    frame.loc[given > 0, ["catch_t", "catch_cv"]] = np.nan
    return replace(table, frame=frame)
