"""Numbers as people type them, in either convention for the decimal mark.

``1,234`` and ``1.234`` have two readings. They are settled by the other numbers of the file or
not at all.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from lbsa.inputs.sheets import Cell

_MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "n.a", "nan", "#n/a", "<na>", "null", "none", "missing", "nd", "n.d."}
    | {"-", "--", "---", "–", "—", "−", ".", "..", "...", "…", "?", ":", "\\n"}
)
_FOOTNOTE_MARK = re.compile(r"\s*(?:[*†‡§]+|[¹²³⁴⁵⁶⁷⁸⁹]\)?|\([a-z]\)|\[\w\])$")
# Other thousands separators, typographic minus signs and full-width characters.
_PLAIN = str.maketrans(
    dict.fromkeys("\u00a0\u202f\u2009\u2007'’", " ")
    | dict.fromkeys("−–", "-")
    | {chr(code + 0xFEE0): chr(code) for code in range(0x28, 0x7F)}
)
_EXPONENT = r"(?:[eE][+-]?[0-9]{1,3})?"
_FORMS = {
    decimal: re.compile(
        rf"[+-]?(?:(?:[0-9]+(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+){_EXPONENT}"
        rf"|[1-9][0-9]{{0,2}}([{group} ])[0-9]{{3}}(?:\1[0-9]{{3}})*(?:[{decimal}][0-9]+)?)"
    )
    for decimal, group in (".,", ",.")
}
_WITH_UNIT = re.compile(r"(.*[0-9])\s*([a-zA-Z%][a-zA-Z0-9²^ ]*)")


@dataclass(frozen=True)
class Numeral:
    """A cell's value under each decimal mark, or None where that mark cannot explain it."""

    point: float | None
    comma: float | None
    unit: str = ""
    footnoted: bool = False
    digits: str = ""

    @property
    def ambiguous(self) -> bool:
        """Whether the two marks give different numbers."""
        return self.point is not None and self.comma is not None and self.point != self.comma

    def under(self, mark: str) -> float:
        """Give the value under a decimal mark, or its only value."""
        first, second = (self.point, self.comma) if mark == "." else (self.comma, self.point)
        value = second if first is None else first
        assert value is not None
        return value


def is_missing(cell: Cell) -> bool:
    """Whether a cell is blank or a usual sign for no value."""
    return isinstance(cell, str) and cell.casefold() in _MISSING


def parse_numeral(cell: Cell) -> Numeral | None:
    """Read a cell as a number with an optional unit or footnote mark, or give None."""
    if isinstance(cell, float):
        return Numeral(cell, cell)
    if len(cell) > 400:
        return None
    # Spreadsheets keep a number as text with a leading apostrophe, or as ="12".
    text = re.sub(r'^="(.*)"$|^\'(.*?)\'?$', lambda m: m[1] or m[2] or "", cell)
    text = text.translate(_PLAIN)
    if numeral := _read(text, "", False):
        return numeral
    if (with_unit := _WITH_UNIT.fullmatch(text)) and (
        numeral := _read(with_unit[1], with_unit[2], False)
    ):
        return numeral
    return _read(_FOOTNOTE_MARK.sub("", text), "", True)


def _read(text: str, unit: str, footnoted: bool) -> Numeral | None:
    point, comma = (
        float(text.replace(group, "").replace(" ", "").replace(decimal, "."))
        if _FORMS[decimal].fullmatch(text)
        else None
        for decimal, group in (".,", ",.")
    )
    if point is None and comma is None:
        return None
    return Numeral(point, comma, unit, footnoted, text.lstrip("+-"))


def marks_shown(column: Iterable[Numeral]) -> set[str]:
    """Give the decimal marks that a column's numbers prove to be in use."""
    numerals = list(column)
    marks = {"." for n in numerals if n.comma is None} | {"," for n in numerals if n.point is None}
    # A format with three decimals would write 811 as 811,000, and a free one would write
    # 13,880 as 13,88. A column with both 811 and 13,880 is therefore grouped in thousands.
    grouped = [n.digits for n in numerals if n.ambiguous]
    if (
        len(grouped) >= 5
        and any(digits.endswith("0") for digits in grouped)
        and any(re.fullmatch("[1-9][0-9]{2}", n.digits) for n in numerals)
        and not shows_ungrouped(numerals)
    ):
        marks |= {"." if "," in digits else "," for digits in grouped}
    return marks


def shows_ungrouped(column: Iterable[Numeral]) -> bool:
    """Whether a column writes a number of four digits or more with no thousands separator."""
    return any(re.match("[0-9]{4}", numeral.digits) for numeral in column)
