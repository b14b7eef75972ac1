"""Tables of an index of abundance, of yearly sample sizes, and of growth increments."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from lbsa.errors import InputError
from lbsa.inputs.columns import SHARE, YEAR, Column, words_of
from lbsa.inputs.layout import find_header
from lbsa.inputs.length_tables import LENGTH
from lbsa.inputs.sheets import read_sheets
from lbsa.inputs.tables import Table, header_score, read_table, read_tidy
from lbsa.inputs.wording import quoted

_SAMPLES = Column("samples", "number", ("sample size", "nsamp", "n samples"), False, True, 0)
_INDEX = (
    YEAR,
    Column("index", "number", ("cpue", "lpue", "survey index", "value"), True, True, 0),
    # A larger CV is a percentage that has lost its sign.
    Column("cv", "number", ("index cv", "survey cv"), False, True, 0, 4, SHARE),
    Column("unit", "text", ("units",), required=False, allow_blank=True),
    Column("timing", "number", ("survey timing", "time of year"), False, True, 0, 1, SHARE),
    _SAMPLES,
)
_FISH = "fish number numbers n no nos num individuals count counts abundance animals"
_TONNES = {
    **dict.fromkeys(("t", "tonne", "tonnes", "ton", "tons", "mt"), 1.0),
    **dict.fromkeys(("kt", "kilotonne", "kilotonnes"), 1e3),
    **dict.fromkeys(("kg", "kgs", "kilos", "kilogram", "kilograms"), 1e-3),
    **dict.fromkeys(("g", "grams"), 1e-6),
    **dict.fromkeys(("lb", "lbs", "pounds"), 0.45359237e-3),
}
_MULTIPLES = {
    **dict.fromkeys(("thousand", "thousands", "1000", "1000s", "000", "000s"), 1e3),
    **dict.fromkeys(("million", "millions"), 1e6),
    **dict.fromkeys(("billion", "billions"), 1e9),
}
_WEIGHT = {"biomass", "weight"}
_KNOWN = {*_FISH.split(), *_TONNES, *_MULTIPLES, *_WEIGHT}
_FILLERS = {"of", "in", "metric", "total", "mean", "relative"}
_EFFORT = re.compile(r"/|(?<![a-z])per(?![a-z])|[ .·*][a-z]+\^?[-−]\d\)?$")
_HEADER = re.compile(r"(index|cpue|lpue|survey index)[\s_(\[,]+(.+?)[)\]]?", re.I)


@dataclass(frozen=True)
class IndexUnit:
    """What an index counts."""

    text: str
    is_biomass: bool
    size: float
    """The fish or tonnes in one unit."""
    is_rate: bool
    """Whether it is per haul, per hour or the like, and so cannot be a total."""


def _meaning(text: str) -> IndexUnit | None:
    amount, *effort = _EFFORT.split(text.lower().strip(), maxsplit=1)
    words = [word for word in words_of(amount) if word not in _FILLERS]
    weights = [_TONNES[word] for word in words if word in _TONNES]
    multiples = [_MULTIPLES[word] for word in words if word in _MULTIPLES]
    is_biomass = bool(weights or _WEIGHT & {*words})
    is_mixed = is_biomass and bool({*words} & {*_FISH.split()} - {"fish"})
    if not words or {*words} - _KNOWN or is_mixed or max(len(weights), len(multiples)) > 1:
        return None
    is_rate = bool(effort) or "relative" in words_of(amount)
    return IndexUnit(text, is_biomass, math.prod(weights + multiples, start=1.0), is_rate)


def index_unit(text: str, source: str) -> IndexUnit:
    """The meaning of a unit such as ``thousands``, ``1000 t`` or ``kg per hour``."""
    unit = _meaning(text)
    if unit is None:
        raise InputError(
            f"{source}: the unit {quoted(text)} is not known. Write numbers, thousands, millions, "
            "t or kg, with any effort after it, as in 'kg per hour'."
        )
    return unit


def _units_in_headers(path: Path) -> dict[str, IndexUnit]:
    """By cell, the unit of any that reads like ``index (kg/h)`` or ``cpue_t``."""
    cells = {cell for sheet in read_sheets(path) for _, row in sheet.head() for cell in row}
    matches = (_HEADER.fullmatch(cell) for cell in cells if isinstance(cell, str))
    return {match[0]: unit for match in matches if match and (unit := _meaning(match[2]))}


def read_index(path: Path, unit: str | None = None) -> tuple[Table, IndexUnit]:
    """Read an index of abundance by year.

    Parameters
    ----------
    path
        A delimited text file or a workbook.
    unit
        The config's unit. It must agree with any in the table's ``unit`` column or its header.

    Returns
    -------
    Table
        ``year``, ``index``, ``cv``, ``unit``, ``timing`` and ``samples``.
    IndexUnit
        The one unit of all years.
    """
    headed, (year, index, *others) = _units_in_headers(path), _INDEX
    index = replace(index, aliases=(*index.aliases, *headed))
    table = read_table(path, (year, index, *others), key=("year",))
    stated = table.frame.dropna(subset=["index", "unit"])["unit"].astype(str)
    found = [index_unit(text, f"{path}, row {row}") for row, text in stated.items() if text.strip()]
    found += [headed[text] for name, text in table.headers if name == "index" and text in headed]
    found += [index_unit(unit, f"{path} (unit in the config)")] if unit else []
    if not found:
        raise InputError(
            f"{path}: the index has no unit, so it could be of numbers or of biomass. Add a column "
            'called unit, or unit = "numbers" or unit = "t" beside its name in the config.'
        )
    for other in found:
        if (other.is_biomass, other.size) != (found[0].is_biomass, found[0].size):
            raise InputError(
                f"{path}: the index is given both in {found[0].text} and in {other.text}. Put "
                "every year in one unit, and make any unit in the config the same."
            )
    return table, max(found, key=lambda unit: unit.is_rate)


def read_sample_sizes(path: Path) -> pd.Series:
    """The ``samples`` column of a table of lengths, by year. It is empty if there is none."""
    columns = YEAR, replace(_SAMPLES, required=True)
    layout = find_header(path, read_sheets(path), lambda cells: header_score(cells, columns))
    if layout is None:
        return pd.Series(dtype=float)
    frame = read_tidy(layout, columns, key=()).frame
    sizes = frame.dropna(subset="samples").groupby("year")["samples"]
    if (differs := sizes.nunique() > 1).any():
        raise InputError(
            f"{path}: the column samples has several values in {differs.idxmax()}. Give each "
            "year's one sample size on any or all of its rows."
        )
    return sizes.first().astype(float)


def read_increments(path: Path) -> Table:
    """Mean growth in a year by length, in order of length."""
    aliases = ("annual increment", "growth increment", "mean increment")
    increment = Column("increment_cm", "number", aliases, minimum=0, units=LENGTH.units)
    table = read_table(path, (LENGTH, increment), key=("length_cm",))
    if len(table.frame) < 2 or not table.frame["increment_cm"].max() > 0:
        raise InputError(f"{path}: give increments at two lengths or more, with one above zero.")
    return table
