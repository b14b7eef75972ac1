"""The cells of DATRAS records as codes and numbers."""

import math
import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from lbsa.errors import InputError
from lbsa.inputs.datras.blocks import Block, is_missing_code
from lbsa.inputs.datras.fields import NUMERIC, TAXON
from lbsa.inputs.datras.rows import mapped
from lbsa.inputs.limits import EARLIEST_YEAR, LATEST_YEAR
from lbsa.inputs.numerals import Numeral, parse_numeral
from lbsa.inputs.wording import quoted

WHOLE_RANGES = {"year": (EARLIEST_YEAR, LATEST_YEAR), "quarter": (1, 4)}


def code_text(cell: str) -> str:
    """Give a cell in capitals, or ``""`` if it is missing."""
    text = cell.strip().strip("'").upper()
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    return "" if is_missing_code(text) else text


def _code(cell: str) -> str:
    """Bring 1.0 and 01 to 1."""
    text = code_text(cell)
    whole = re.fullmatch(r"([0-9]{1,15})([.,]0*)?", text)
    return str(int(whole[1])) if whole else text


@lru_cache(maxsize=100_000)
def identifier(cell: str) -> str:
    """Give one spelling to a code and to the number that a spreadsheet makes of it.

    74E9, 7.40E+10 and 74000000000 all become 74E9, so damaged and sound files still match.
    """
    text = _code(cell)
    if not re.fullmatch(r"[0-9]+([.,][0-9]+)?E\+?[0-9]{1,3}|[0-9]+", text):
        return text
    value = float(text.replace(",", "."))
    if not math.isfinite(value) or (text.isdigit() and len(text) > 15):
        return text
    digits = str(int(value)) if value < 1e15 else f"{value:.14e}"
    if "e" in digits:
        digits = digits[0] + digits[2:16] + "0" * (int(digits[17:]) - 14)
    return f"{digits[:2]}E{len(digits) - 2}" if re.fullmatch(r"\d\d0{3,}", digits) else digits


_CLEANERS: dict[str, Callable[[str], str]] = {
    **dict.fromkeys(("ship", "station", "haul_number"), identifier),
    **dict.fromkeys(("rectangle", "area_code", "aphia", "code"), code_text),
    "length_code": lambda cell: "." if cell.strip() == "," else _code(cell),
}


@lru_cache(maxsize=100_000)
def _numeral(cell: str) -> Numeral | None:
    numeral = parse_numeral(cell.strip())
    return numeral if numeral and not numeral.unit else None


class NotANumber(ValueError):
    """A cell that has no reading as a number."""


def _number(cell: str, name: str, block: Block) -> float:
    numeral = _numeral(cell)
    if numeral is None:
        if code_text(cell) not in {"", "."}:
            raise NotANumber(f"{quoted(cell)} is not a number. Correct it, or write -9.")
        value = math.nan
    elif name == "year":
        value = max(numeral.under("."), numeral.under(","))
    elif not numeral.ambiguous or len(block.marks) == 1:
        value = numeral.under(next(iter(block.marks), "."))
    elif "." in cell and (not block.marks or block.header.delimiter == ","):
        value = numeral.under(".")
    elif name in {"number", "total", "factor", "distance", "weight"} and not is_missing_code(cell):
        raise ValueError(
            f"{quoted(cell)} could be {numeral.under('.'):g} or {numeral.under(','):g}. "
            "Use the download as it came, or save it with decimal points."
        )
    else:
        value = min(numeral.under("."), numeral.under(","), key=abs)
    if name in WHOLE_RANGES:
        low, high = WHOLE_RANGES[name]
        if not (low <= value <= high and value.is_integer()):
            raise ValueError(f"{quoted(cell)} is not a {name}. Correct it.")
    if abs(value) > 1e12:
        raise ValueError(f"{quoted(cell)} is too large to be meant. Correct it.")
    return math.nan if value == -9 and not name.endswith("longitude") else value


def raw_cells(block: Block, frame: pd.DataFrame, name: str) -> pd.Series:
    """Give a field's cells, joining columns that a merge of two vintages has left half empty."""
    first, *others = block.header.positions[name]
    cells = frame[first]
    for position in others:
        ours, theirs = mapped(cells, _code), mapped(frame[position], _code)
        clash = (ours != "") & (theirs != "") & (ours != theirs)
        if clash.any() and name not in TAXON:
            names = block.header.names
            raise InputError(
                f"{block.source}, row {frame.index[clash.argmax()]}: the columns {names[first]} "
                f"and {names[position]} mean the same and disagree. Delete one."
            )
        cells = cells.where((ours != "") | (theirs == ""), frame[position])
    return cells


def typed(block: Block, frame: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """Give some fields as codes and numbers, with ``file`` and ``row``."""
    columns: dict[str, Any] = {}
    odd = np.zeros(len(frame), bool)
    for name in names:
        if name not in block.header.positions:
            columns[name] = np.full(len(frame), np.nan if name in NUMERIC else "", dtype=None)
            continue
        cells = raw_cells(block, frame, name)
        if name not in NUMERIC:
            columns[name] = mapped(cells, _CLEANERS.get(name, _code))
            continue
        codes, distinct = pd.factorize(cells.to_numpy())
        values = np.empty(len(distinct), int if name in WHOLE_RANGES else float)
        faulty = np.zeros(len(frame), bool)
        for index, cell in enumerate(distinct):
            try:
                values[index] = _number(cell, name, block)
            except ValueError as fault:
                column = block.header.names[block.header.positions[name][0]]
                row = frame.index[(codes == index).argmax()]
                place = f"{block.source}, row {row}, column {column}"
                faulty |= codes == index
                rare = len(distinct) > 1 and faulty.sum() <= max(1, len(frame) / 100)
                if not (rare and isinstance(fault, NotANumber)) or name in WHOLE_RANGES:
                    raise InputError(f"{place}: {fault}") from None
                values[index] = np.nan
                block.odd.append(f"{quoted(cell)} ({place})")
        if name in ("number", "factor"):
            odd |= faulty
        columns[name] = values[codes]
    if odd.any():  # An unreadable count or factor makes the record unusable, like a negative one.
        columns["number"] = np.where(odd, -1.0, columns["number"])
    columns["file"] = np.array([block.source], object).repeat(len(frame))
    columns["row"] = frame.index.to_numpy()
    return plain_frame(columns)


def plain_frame(columns: dict[str, np.ndarray]) -> pd.DataFrame:
    """Keep text as Python objects, which share their memory and behave alike in any pandas."""
    kinds = {name: object if c.dtype.kind in "OU" else c.dtype for name, c in columns.items()}
    return pd.DataFrame({name: pd.Series(c, dtype=kinds[name]) for name, c in columns.items()})


def learn_marks(block: Block, frame: pd.DataFrame) -> None:
    """Note on a block the decimal marks that its numbers show."""
    for name in NUMERIC & set(block.header.positions):
        for cell in pd.unique(frame[block.header.positions[name][0]].to_numpy()):
            if not cell.isdigit() and (numeral := _numeral(cell)):
                block.marks |= {"."} if numeral.comma is None else set()
                block.marks |= {","} if numeral.point is None else set()
