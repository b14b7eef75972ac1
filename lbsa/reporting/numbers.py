"""Numbers as they are printed for people."""

import math
import re
from numbers import Integral, Real

import pandas as pd

_NO_VALUE = {"does not exist", "not identified"}


def plain_number(value: object) -> str:
    """Three significant figures, with thousands separated. Integers, such as years, stay whole."""
    if value is None or value is pd.NA:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral) or not isinstance(value, Real):
        return str(value)
    number = float(value)
    if math.isnan(number):
        return ""
    if math.isinf(number) or number == 0 or not 1e-4 <= abs(number) < 1e12:
        return f"{number:z.3g}"
    rounded = float(f"{number:.3g}")
    return f"{rounded:,.{max(0, 2 - math.floor(math.log10(abs(rounded))))}f}"


def as_text(frame: pd.DataFrame) -> tuple[list[list[str]], list[bool]]:
    """A table's cells as text, and whether each column holds numbers and so aligns right."""
    rows = [[plain_number(cell) for cell in row] for row in frame.itertuples(index=False)]
    numeric = [
        all(cell[0] in "0123456789+-−<>" or cell in _NO_VALUE for cell in column if cell)
        and not set(column) <= _NO_VALUE
        for column in zip(*rows, strict=True)
    ]
    return rows, numeric or [False] * frame.shape[1]


def tone_of(cell: str) -> str:
    """``good``, ``caution`` or ``bad`` for a table's cell that holds a verdict, or else nothing."""
    if re.fullmatch(r"([\d.]+ )?FAIL", cell):
        return "bad"
    return {"pass": "good", "caution": "caution"}.get(cell, "")
