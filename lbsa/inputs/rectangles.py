"""ICES statistical rectangles, and the ICES divisions that they make up."""

import math
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from lbsa.errors import InputError
from lbsa.inputs.tables import Column, read_table
from lbsa.inputs.wording import listed, quoted

# Letters step by 10 degrees from 50 W, with no I. The A column has only four rectangles.
_LETTERS = "ABCDEFGHJKLM"
_RECTANGLE = re.compile(r"(?!00)\d\d(?:A[0-3]|[B-HJ-M]\d)", re.ASCII)

# Boxes of (south, north, west, east), in degrees, after the boundaries of FAO fishing area 27.
# A rectangle that a boundary or a coast cuts goes to the division with most of its sea.
_DIVISIONS: dict[str, tuple[tuple[float, float, int, int], ...]] = {
    "4.a": ((57.5, 62, -4, 7), (57, 58, -5, -4), (60, 61.5, 7, 8)),
    "4.b": (
        (57, 57.5, -4, 8),
        (55.5, 57, -4, 9),
        (53.5, 55.5, -2, 9),
        (53, 53.5, 8, 12),
        (53.5, 54, 9, 10),
        (56.5, 57, 9, 10),
        (52.5, 53, 11, 13),
    ),
    "4.c": ((51, 53.5, 0, 8),),
    "6.a": ((54.5, 60, -12, -7), (55, 60, -7, -5), (55, 56.5, -5, -4), (58, 60.5, -5, -4)),
    "6.b": ((54.5, 60, -18, -12),),
    "7.a": ((52, 54.5, -7, -2), (54.5, 55, -6, -3), (55, 55.5, -4, -3), (52, 52.5, -8, -7)),
    "7.b": ((52.5, 54.5, -12, -8),),
    "7.c": ((52.5, 54.5, -18, -12),),
    "7.f": ((51, 52, -5, -2), (50.5, 51, -6, -4), (50, 50.5, -7, -5)),
    "7.g": ((51, 52, -9, -5), (50.5, 51, -9, -6), (50, 50.5, -9, -7)),
    "7.j": ((48, 52.5, -12, -9),),
    "7.k": ((48, 52.5, -18, -12),),
}
_WHOLE_SUBAREAS = ("4", "6")
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii", "xiii", "xiv")
_AREA_TABLE = (
    Column("rectangle", "text", ("ICESNAME", "StatRec", "ICES rectangle", "statistical rectangle")),
    Column("area", "text", ("Area_27", "ICES area", "division"), allow_blank=True),
)


def is_rectangle(code: str) -> bool:
    """Whether a code, in capitals, has the form of a rectangle."""
    return _RECTANGLE.fullmatch(code) is not None


def rectangle_at(latitude: float, longitude: float) -> str:
    """Give the rectangle of a position in degrees north and east, or ``""`` outside the grid."""
    if not (36 <= latitude < 85.5 and -44 <= longitude < 69):
        return ""
    tens, units = divmod(math.floor(longitude) + 50, 10)
    return f"{int((latitude - 36) * 2) + 1:02d}{_LETTERS[tens]}{units if tens else units - 6}"


def centre(rectangle: str) -> tuple[float, float]:
    """Give the latitude and longitude of a rectangle's middle."""
    tens = _LETTERS.index(rectangle[2])
    return 35.75 + int(rectangle[:2]) / 2, -49.5 + 10 * tens + int(rectangle[3]) + 6 * (tens == 0)


def is_near(rectangle: str, latitude: float, longitude: float) -> bool:
    """Whether a position lies in a rectangle or in one that touches it."""
    north, east = centre(rectangle)
    return abs(latitude - north) <= 0.75 and abs(longitude - east) <= 1.5


def restorations(code: str) -> list[str]:
    """Give the rectangles that a spreadsheet would turn into this number, likeliest first.

    390000 can only be 39E4, but 400000 is 40E4 or 04E5.
    """
    if not re.fullmatch(r"\d[\d., ]{0,20}(E[+-]?\d{1,2})?", code):
        return []
    grouped = re.fullmatch(r"\d{1,3}([., ]\d{3})+", code)
    try:
        value = float(re.sub("[., ]", "", code) if grouped else code.replace(",", "."))
    except ValueError:
        return []
    rows = ((value / 10**power, power) for power in range(10))
    return [f"{int(row):02d}E{power}" for row, power in rows if row.is_integer() and 0 < row < 100]


def split_names(names: str | Iterable[str]) -> list[str]:
    """Give the items of a list, or of text such as ``39E4, 39E5``."""
    items = [names] if isinstance(names, str) else names
    parts = (part.strip() for item in items for part in re.split("[,;]", str(item)))
    return list(dict.fromkeys(part for part in parts if part))


def parse_rectangles(names: str | Iterable[str]) -> frozenset[str]:
    """Check rectangles that a user has listed."""
    codes = [code for name in split_names(names) for code in name.upper().split()]
    for code in codes or [""]:
        if not is_rectangle(code):
            guess = restorations(code)
            cure = f'If it is {guess[0]}, write "{guess[0]}" in quotes.' if guess else ""
            raise InputError(
                f"{quoted(code)} is not an ICES rectangle, which has two digits, a letter and a "
                f"digit, as in 39E4. {cure}".strip()
            )
    return frozenset(codes)


def area_name(text: str) -> str:
    """Bring ``VIa``, ``6a`` or ``27.6.a`` to ``6.a``. Other names only lose their capitals."""
    plain = unicodedata.normalize("NFKC", text).strip().casefold()
    bare = re.sub(r"^(ices\s*)?(division|div\.?|sub-?area|area)?\s*(27\.)?", "", plain)
    match = re.fullmatch(r"(\d{1,2}|[ivx]+)[. ]?([a-hj-k])?((?:\.?\d\w*)?(?:\.\w)*)", bare)
    if not match or not (match[1].isdigit() or match[1] in _ROMAN):
        return plain
    number = match[1] if match[1].isdigit() else str(_ROMAN.index(match[1]) + 1)
    return ".".join(part for part in (number, match[2], match[3].lstrip(".")) if part)


def _built_in_areas() -> dict[str, set[str]]:
    return {
        name: {
            rectangle_at(half_degrees / 2, longitude)
            for south, north, west, east in boxes
            for half_degrees in range(int(2 * south), int(2 * north))
            for longitude in range(west, east)
        }
        for name, boxes in _DIVISIONS.items()
    }


def _read_areas(path: str | Path) -> dict[str, set[str]]:
    table = read_table(path, _AREA_TABLE)
    areas: dict[str, set[str]] = {}
    for row, given, area in table.frame.itertuples():
        codes = [given.upper()] if is_rectangle(given.upper()) else restorations(given.upper())
        if not codes:
            raise table.error(row, f"{quoted(given)} is not an ICES rectangle. Correct it.")
        if area:
            areas.setdefault(area_name(area), set()).add(codes[0])
    return areas


def area_rectangles(names: str | Iterable[str], table: str | Path | None = None) -> frozenset[str]:
    """Give the rectangles of one or more areas.

    Parameters
    ----------
    names
        ICES divisions such as ``6.a``, ``VIa`` or ``27.6.a``, or any areas of `table`.
    table
        A file with the columns ``rectangle`` and ``area``, in place of the built-in divisions.

    Returns
    -------
    frozenset of str
    """
    areas = _built_in_areas() if table is None else _read_areas(table)
    rectangles: set[str] = set()
    for given in split_names(names) or [""]:
        name = area_name(given)
        whole = table is not None or name in _WHOLE_SUBAREAS
        parts = [a for a in areas if a == name or (whole and a.startswith(f"{name}."))]
        if not parts and table is not None:
            raise InputError(f"{table} has no area {quoted(given)}. It has {listed(areas, 30)}.")
        if not parts:
            raise InputError(
                f"The area {quoted(given)} is not built in. Choose from {listed(areas, 30)}, list "
                "its rectangles, or give a table of rectangle and area with --area-table."
            )
        rectangles.update(*(areas[part] for part in parts))
    return frozenset(rectangles)
