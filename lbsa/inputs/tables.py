"""Read any tidy table as people save it, and write tables that spreadsheets open safely."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from lbsa.errors import InputError
from lbsa.inputs.across import by_year_and_age, years_across
from lbsa.inputs.columns import (
    CENTIMETRES,
    TONNES,
    YEAR,
    Column,
    Heading,
    cell_text,
    is_unit_row,
    match_header,
    resembles,
    stated_unit,
)
from lbsa.inputs.ices.lowestoft import lowestoft
from lbsa.inputs.layout import Body, Layout, find_header, read_body, refuse_split_columns, row_text
from lbsa.inputs.limits import MAX_YEARS
from lbsa.inputs.sheets import Cell, Sheet, read_sheets
from lbsa.inputs.values import FORMULA, convert
from lbsa.inputs.wording import listed, quoted
from lbsa.inputs.writing import write_whole

__all__ = ["YEAR", "Column", "Table", "read_table", "write_table"]

_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


@dataclass(frozen=True)
class Table:
    """A table that has been read and checked.

    Attributes
    ----------
    frame
        The columns under their canonical names and in their canonical units. The index is each
        row's number in the file.
    path
        The file.
    notices
        What was assumed, converted or left out, each beginning with the file's name.
    headers
        The file's own header for each column that it has, by canonical name.
    """

    frame: pd.DataFrame
    path: Path
    notices: tuple[str, ...] = ()
    headers: tuple[tuple[str, str], ...] = ()

    def has(self, name: str) -> bool:
        """Whether the file itself has a column."""
        return name in dict(self.headers)

    def error(self, row: object, message: str) -> InputError:
        """Make the error for a fault in one row."""
        return InputError(f"{self.path}, row {row}: {message}")

    def noting(self, *notices: str) -> "Table":
        """Give a copy with more notices."""
        return replace(self, notices=(*self.notices, *(f"{self.path.name}: {n}" for n in notices)))


def read_table(path: str | Path, columns: Sequence[Column], *, key: Sequence[str] = ()) -> Table:
    """Read a tidy table from a delimited text file or a workbook.

    Parameters
    ----------
    path
        The file. Titles, blank rows, totals, footnotes and other columns are left out. Its years
        or ages may run across, and it may be a Lowestoft file.
    columns
        The columns to find.
    key
        Columns whose values together may appear only once. Rows come back sorted by them.

    Returns
    -------
    Table

    Raises
    ------
    InputError
        If the file is faulty or has more than one reading.
    """
    path = Path(path)
    return read_tidy(find_layout(path, read_sheets(path), columns), columns, key)


def find_layout(path: Path, sheets: Sequence[Sheet], columns: Sequence[Column]) -> Layout:
    """Find the table in a file, and turn it to a row a record if it is laid out otherwise."""
    names = [column.name for column in columns]
    if "year" in names and (layout := lowestoft(path, sheets, columns)):
        return layout
    layout = find_header(path, sheets, lambda cells: header_score(cells, columns))
    if "year" in names and (layout is None or header_score(layout.header, columns) == 1):
        values = [c for c in columns if c.required and c.name not in ("year", "age")]
        if "age" not in names and "length_cm" not in names:
            layout = years_across(path, sheets, columns) or layout
        elif "age" in names and len(values) == 1 and values[0].name != "length_cm":
            layout = by_year_and_age(path, sheets, values[0])
    if layout is None:
        raise no_header(path, sheets, columns)
    return layout


def header_score(cells: Sequence[Cell], columns: Sequence[Column]) -> int:
    """Count the columns that a row names, or give 0 if it lacks a required one."""
    found = match_header(cells, columns)
    return len(found) if all(c.name in found for c in columns if c.required) else 0


def no_header(path: Path, sheets: Sequence[Sheet], columns: Sequence[Column]) -> InputError:
    """Explain which columns are lacking from the row that is most like a header."""
    rows = [row for sheet in sheets if sheet.delimiter != " " for row in sheet.head()]
    wanted = f"The table's columns are {', '.join(column.name for column in columns)}."
    if not rows:
        return InputError(f"{path} is empty. {wanted}")
    number, cells = max(rows, key=lambda row: len(match_header(row[1], columns)))
    found = match_header(cells, columns)
    if not found:
        return InputError(
            f"{path}: no header row was found; the file begins {quoted(row_text(cells))}. "
            f"Put the names of the columns above the data. {wanted}"
        )
    lacking = [column for column in columns if column.required and column.name not in found]
    near = [(c, text) for c in lacking for text in map(cell_text, cells) if resembles(text, c)]
    cure = _rename(*near[0]) if near else "Add it, or rename it and keep its unit"
    return InputError(
        f"{path}, row {number}: the header {quoted(row_text(cells))} has no column "
        f"{' or '.join(column.name for column in lacking)}. {cure}. {wanted}"
    )


def _rename(column: Column, text: str) -> str:
    """Say how to rename a column without losing its unit or its fellow parts."""
    unit = f"convert it to {next(iter(column.units))} and " if column.units else ""
    return f"If {quoted(text)} is {column.name}, and not a part of it, {unit}rename it"


def read_tidy(layout: Layout, columns: Sequence[Column], key: Sequence[str]) -> Table:
    """Read the table whose header has been found."""
    try:
        return _read_tidy(layout, columns, key)
    except InputError as error:
        if not layout.turned:
            raise
        raise InputError(
            f"{error} The years run across this table, so read row for column and column for row."
        ) from None


def _read_tidy(layout: Layout, columns: Sequence[Column], key: Sequence[str]) -> Table:
    layout = _with_unit_row(layout, columns)
    headings = _headings(layout, columns)
    refuse_split_columns(layout, headings)
    used = {heading.position for heading in headings}
    others = [cell_text(c) for i, c in enumerate(layout.header) if i not in used and c != ""]
    present = {heading.column.name: heading.text for heading in headings}
    for column in columns:
        for text in others:
            if column.name not in present and resembles(text, column):
                raise InputError(
                    f"{layout.path}, row {layout.header_row}: is the column {quoted(text)} meant "
                    f"as {column.name}? {_rename(column, text)}. For parts, put the sum of "
                    "the parts in its place, and if it is something else, delete it."
                )
    body = read_body(layout, headings)
    for position, cell in enumerate(layout.header):
        if position not in used and "unit" in cell_text(cell).lower():
            units = dict.fromkeys(cell_text(cells[position]) for _, cells in body.rows)
            body = replace(body, notes=[*body.notes, *(f"{cell}: {unit}" for unit in units)])
    notices = [*layout.sheet.notices, *body.notices, *unit_notices(layout, headings, body)]
    if others:
        notices.append(f"columns not used: {listed(map(quoted, others))}.")
    series, value_notices = convert(layout.path, body.rows, headings, layout.sheet.delimiter)
    values = dict(zip(present, series, strict=True))
    frame = pd.DataFrame(
        {c.name: values.get(c.name, "" if c.kind == "text" else np.nan) for c in columns}
    )
    table = Table(frame, layout.path, headers=tuple(present.items()))
    return checked_key(table.noting(*notices, *value_notices), key, others)


def _with_unit_row(layout: Layout, columns: Sequence[Column]) -> Layout:
    """Join a row of units to the header above it."""
    headings = [found[0] for found in match_header(layout.header, columns).values()]
    if not layout.below or not is_unit_row(layout.below[0][1], headings):
        return layout
    header, units = list(layout.header), layout.below[0][1]
    for heading in headings:
        unit = cell_text(units[heading.position]) if heading.position < len(units) else ""
        if unit.strip("()[]-"):
            header[heading.position] = f"{heading.text} ({unit.strip('()[]')})"
    return replace(layout, header=header, below=layout.below[1:])


def _headings(layout: Layout, columns: Sequence[Column]) -> list[Heading]:
    place = f"{layout.path}, row {layout.header_row}"
    headings = []
    for name, (heading, *rivals) in match_header(layout.header, columns).items():
        if rivals:
            raise InputError(
                f"{place}: the columns {quoted(heading.text)} and {quoted(rivals[0].text)} both "
                f"give {name}. If they are parts of it, put their sum in their place, and "
                "otherwise delete the one that is not wanted."
            )
        if heading.unknown_unit is not None:
            by_factor = {factor: unit for unit, factor in [*heading.column.units.items()][::-1]}
            known = f", or name one of {listed(reversed(by_factor.values()))}" if by_factor else ""
            raise InputError(
                f"{place}: the unit of {quoted(heading.text)} is not known. "
                f"Convert the column and head it {name}{known}."
            )
        headings.append(heading)
    return headings


def unit_notices(layout: Layout, headings: Sequence[Heading], body: Body) -> list[str]:
    """Say which units were converted or assumed, and refuse a unit that only a note gives."""
    notices = []
    stated = [h.text for h in headings if h.unit]
    for heading in headings:
        units = heading.column.units
        canonical = next(iter(units), "")
        if heading.unit and units[heading.unit] != 1:
            notices.append(f"{quoted(heading.text)} was converted to {canonical}.")
        elif units and not heading.unit:
            weighed = units in (TONNES, CENTIMETRES)
            if note := stated_unit(heading.column, body.notes + (stated if weighed else [])):
                raise InputError(
                    f"{layout.path}, row {layout.header_row}: {quoted(heading.text)} states no "
                    f"unit, and the file says {quoted(note[0])}. Head it "
                    f"{quoted(f'{heading.text} ({note[1]})')} if that is its unit, or else put its "
                    "true unit in the brackets."
                )
            if weighed:
                notices.append(f"{quoted(heading.text)} states no unit; {canonical} is assumed.")
    return notices


def checked_key(table: Table, key: Sequence[str], others: Sequence[str] = ()) -> Table:
    """Refuse a repeated key or too many years, and sort by the key."""
    frame, names = table.frame, list(key)
    years = frame.select_dtypes("number").get("year")
    if years is not None and years.max() - years.min() >= MAX_YEARS:
        raise table.error(
            (years - years.median()).abs().idxmax(),
            f"the years run from {years.min():g} to {years.max():g}, over the limit of "
            f"{MAX_YEARS} years. Correct the year, or shorten the table.",
        )
    if not names:
        return table
    repeated = frame.duplicated(names).to_numpy()
    if repeated.any():
        keys = frame[names].astype(object)
        second = keys.iloc[repeated.argmax()]
        first = frame.index[(keys.eq(second) | (keys.isna() & second.isna())).all(axis=1)][0]
        what = ", ".join(f"{name} {cell_text(second[name])}" for name in names)
        hint = f" (the column {listed(map(quoted, others), 3)} is not used)" if others else ""
        raise table.error(
            second.name,
            f"{what} is already in row {first}{hint}. Keep the row that is right. Add rows "
            "together only if they are parts of one total, such as areas or fleets.",
        )
    return replace(table, frame=frame.sort_values(names, kind="stable"))


def _csv_cell(value: object) -> str:
    if isinstance(value, str):
        guarded = FORMULA.match(value.lstrip(" ")) and not _PLAIN_NUMBER.fullmatch(value)
        return f"'{value.lstrip(' ')}" if guarded else value
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, float | np.floating):
        return str(value).removesuffix(".0")
    return str(value)


def table_bytes(frame: pd.DataFrame) -> bytes:
    """Give the contents of the file that `write_table` writes."""
    buffer = io.StringIO()
    # With both line-end characters named, the writer quotes a cell that holds either.
    writer = csv.writer(buffer, lineterminator="\r\n")
    lines = []
    for row in (frame.columns, *frame.itertuples(index=False, name=None)):
        writer.writerow(map(_csv_cell, row))
        lines.append(buffer.getvalue()[:-2] + "\n")
        buffer.seek(0)
        buffer.truncate()
    text = "".join(lines)
    # Excel takes UTF-8 for the local code page unless the file has a byte-order mark.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def write_table(frame: pd.DataFrame, path: str | Path) -> None:
    """Write a frame's columns, without its index, as a UTF-8 CSV file.

    Numbers keep every digit, and missing values are blank. Text that a spreadsheet would run as
    a formula gets a leading apostrophe, which `read_table` takes off again.

    Parameters
    ----------
    frame
        The table.
    path
        The file, which is replaced whole or not at all.
    """
    write_whole(table_bytes(frame), Path(path))
