"""Tables of an index of abundance, of yearly sample sizes, and of growth increments."""

import re
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from lbsa.errors import InputError
from lbsa.inputs.columns import SHARE, YEAR, Column
from lbsa.inputs.length_tables import LENGTH
from lbsa.inputs.tables import Table, read_table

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
_FISH = {
    **dict.fromkeys(("numbers", "number", "fish", "n", "no", "individuals", "count"), 1.0),
    **dict.fromkeys(("thousands", "thousand", "1000s", "000s"), 1e3),
    **dict.fromkeys(("millions", "million"), 1e6),
    **dict.fromkeys(("billions", "billion"), 1e9),
}
_TONNES = {
    **dict.fromkeys(("t", "tonnes", "tonne", "mt", "metric tons", "biomass"), 1.0),
    **dict.fromkeys(("kt", "kilotonnes", "thousand tonnes", "1000 t"), 1e3),
    **dict.fromkeys(("kg", "kilograms"), 1e-3),
    **dict.fromkeys(("g", "grams"), 1e-6),
}


@dataclass(frozen=True)
class IndexUnit:
    """What an index counts."""

    text: str
    is_biomass: bool
    size: float
    """The fish or tonnes in one unit."""
    is_rate: bool
    """Whether it is per haul, per hour or the like, and so cannot be a total."""


def index_unit(text: str, source: str) -> IndexUnit:
    """The meaning of a unit such as ``thousands``, ``t`` or ``kg per hour``."""
    amount, *per = re.split(r"\s*/\s*|\s+per\s+", " ".join(text.lower().split()), maxsplit=1)
    amount = amount.strip(" .")
    if amount not in _FISH | _TONNES:
        raise InputError(
            f"{source}: the unit '{text}' is not known. Write numbers, thousands, millions, t or "
            "kg, with any effort after it, as in 'kg per hour'."
        )
    return IndexUnit(text, amount in _TONNES, (_FISH | _TONNES)[amount], bool(per))


def read_index(path: Path, unit: str | None = None) -> tuple[Table, IndexUnit]:
    """An index by year, with its one unit: the table's own, or else `unit` from the config."""
    table = read_table(path, _INDEX, key=("year",))
    stated = table.frame.dropna(subset=["index", "unit"])["unit"].astype(str)
    found = [index_unit(text, f"{path}, row {row}") for row, text in stated.items() if text.strip()]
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
    return table, found[0]


def read_sample_sizes(path: Path) -> pd.Series:
    """The ``samples`` column of a table of lengths, by year. It is empty if there is none."""
    try:
        frame = read_table(path, (YEAR, LENGTH, _SAMPLES)).frame
    except InputError:
        try:  # a table with lengths or years across has no such column
            read_table(path, (YEAR, LENGTH))
        except InputError:
            return pd.Series(dtype=float)
        raise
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
