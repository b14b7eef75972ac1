"""Cells to checked values in each column's canonical unit."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from lbsa.errors import InputError
from lbsa.inputs.columns import Heading, cell_text, squash
from lbsa.inputs.numerals import Numeral, is_missing, marks_shown, parse_numeral, shows_ungrouped
from lbsa.inputs.sheets import Cell, Row
from lbsa.inputs.wording import listed, quoted

#: Text that a spreadsheet would take for a formula, behind any apostrophes that guard it.
FORMULA = re.compile(r"'*[=+\-@\t\r]")


class _CellFault(Exception):
    """What is wrong with a cell, before its place is known."""


def convert(
    path: Path, rows: Sequence[Row], headings: Sequence[Heading], delimiter: str | None
) -> tuple[list[pd.Series], list[str]]:
    """Give the values under each heading, indexed by row number, and notices about them."""
    index = pd.Index([number for number, _ in rows], name="row")
    cells = [[row[heading.position] for _, row in rows] for heading in headings]
    numerals = [
        {cell: n for cell in dict.fromkeys(column) if (n := parse_numeral(cell))}
        if heading.column.kind != "text"
        else {}
        for heading, column in zip(headings, cells, strict=True)
    ]
    file_marks = set().union(*(marks_shown(column.values()) for column in numerals))
    series, notices = [], []
    for heading, column, parsed in zip(headings, cells, numerals, strict=True):
        mark = _decimal_mark(list(parsed.values()), file_marks, delimiter)
        values: dict[Cell, float | str] = {}
        for cell in dict.fromkeys(column):
            try:
                values[cell] = _value(cell, parsed.get(cell), heading, mark)
            except _CellFault as fault:
                place = f"row {index[column.index(cell)]}, column {quoted(heading.text)}"
                raise InputError(f"{path}, {place}: {fault}") from None
        kind = heading.column.kind
        result = pd.Series([values[c] for c in column], index, str if kind == "text" else float)
        # A workbook stores a cell that shows 20% as 0.2.
        percent = heading.unit in {"%", "percent", "pct"} and delimiter is None
        if percent and 0 < result.max() <= 0.01:
            raise InputError(
                f"{path}, column {quoted(heading.text)}: every value is at most 1, so they may be "
                f"shares and not percentages. Head the column {heading.column.name} if they are."
            )
        whole = kind == "integer" and result.notna().all()
        series.append(result.astype(np.int64) if whole else result)
        for cell, numeral in parsed.items():
            if numeral.ambiguous and mark and (delimiter != "," or mark == "," or "," in str(cell)):
                notices.append(
                    f"{quoted(cell)} in column {quoted(heading.text)} was read as "
                    f"{numeral.under(mark):g}, going by the file's other numbers."
                )
                break
        if footnoted := [quoted(cell) for cell, n in parsed.items() if n.footnoted]:
            notices.append(f"footnote marks were ignored in {listed(footnoted, 3)}.")
    return series, notices if len(notices) <= 4 else [*notices[:3], "and so on in other columns."]


def _decimal_mark(column: list[Numeral], file_marks: set[str], delimiter: str | None) -> str | None:
    """Give the mark that settles a column's ambiguous numbers, or None if nothing does."""
    signs = {"." if "." in n.digits else "," for n in column if n.ambiguous}
    if not signs:
        return "."
    own = marks_shown(column)
    marks = own or file_marks
    # A point in a comma-separated file is a decimal point unless its own column says otherwise.
    if delimiter == "," and signs == {"."} and own != {","}:
        return None if marks == {","} else "."
    if len(marks) != 1:
        return None
    # Thousands would be grouped throughout a column, or not at all.
    if signs - marks and shows_ungrouped(column):
        return None
    return next(iter(marks))


def _value(cell: Cell, numeral: Numeral | None, heading: Heading, mark: str | None) -> float | str:
    column = heading.column
    blank = cell == "" if column.kind == "text" else is_missing(cell)
    if blank and column.required and not column.allow_blank:
        raise _CellFault("the value is missing. Fill it in, or delete the row.")
    if column.kind == "text":
        text = cell_text(cell)
        return text[1:] if text.startswith("'") and FORMULA.match(text) else text
    if blank:
        if not column.allow_blank:
            raise _CellFault("the value is missing. Fill it in, or delete the row.")
        return math.nan
    if numeral is None and cell_text(cell).casefold() in column.words:
        return column.words[cell_text(cell).casefold()]
    unit = squash(numeral.unit) if numeral and numeral.unit else None
    if numeral is None or (unit and unit not in column.units):
        cure = ", or leave the cell blank if it is unknown" if column.allow_blank else ""
        raise _CellFault(f"{quoted(cell)} is not a number. Write one plain number{cure}.")
    factor = column.units[stated] if (stated := unit or heading.unit) else 1
    if numeral.ambiguous and mark is None:
        readings = sorted({numeral.under("."), numeral.under(",")})
        if column.kind != "integer" or readings[0].is_integer():
            raise _CellFault(
                f"{quoted(cell)} could be {readings[1]:g} or {readings[0]:g}. Save the table "
                "with no thousands separators, as a comma-separated file with decimal points "
                "or as .xlsx."
            )
        value = readings[1]
    else:
        value = numeral.under(mark or ".")
    # Rounding to 15 figures gives 1234 kg the very value that 1.234 t has.
    return _checked(value if factor == 1 else float(f"{value * factor:.15g}"), cell, heading)


def _checked(value: float, cell: Cell, heading: Heading) -> float:
    column, shown = heading.column, quoted(cell_text(cell))
    if not math.isfinite(value) or (column.kind == "integer" and abs(value) > 2**53):
        raise _CellFault(f"{shown} is too large to be meant. Correct it.")
    if column.kind == "integer" and not value.is_integer():
        raise _CellFault(f"{shown} is not a whole number. Correct it.")
    if column.minimum is not None and value < column.minimum:
        fault = "negative" if column.minimum == 0 else f"below {column.minimum:g}"
        cure = ", or leave the cell blank if it is unknown" if column.allow_blank else ""
        raise _CellFault(f"{shown} is {fault}, which {column.name} cannot be. Correct it{cure}.")
    if column.maximum is not None and value > column.maximum:
        raise _CellFault(
            f"{shown} is above {column.maximum:g}, which {column.name} cannot be. "
            "Correct it, or check its unit."
        )
    return value + 0.0  # not -0.0
