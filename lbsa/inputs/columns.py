"""What a table's columns are, and which header cells name them."""

import difflib
import functools
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from lbsa.inputs.limits import EARLIEST_YEAR, LATEST_YEAR
from lbsa.inputs.sheets import Cell


def _units(*groups: tuple[float, str]) -> dict[str, float]:
    return {name: factor for factor, names in groups for name in names.split()}


#: Units by their letters and digits alone, so that ``'000 t`` is ``000t``.
TONNES = _units(
    (1, "t tonnes tonne tons ton metrictons metrictonnes mt tonnesliveweight"),
    (1e-3, "kg kgs kilos kilograms kilogrammes"),
    (1e3, "kt kilotonnes 000t 1000t 000tonnes 1000tonnes 000stonnes thousandtonnes thousandt"),
    (1e3, "thousandsoftonnes"),
)
CENTIMETRES = _units((1, "cm centimetres centimeters"), (0.1, "mm millimetres millimeters"))
FISH = _units(
    (1, "fish individuals number numbers n count"),
    (1e3, "thousands thousand 000 000s 1000 1000s x1000"),
    (1e6, "millions million"),
)
SQUARE_KM = _units(
    (1, "km2 sqkm squarekm"), (1e-6, "m2 sqm"), (1e-2, "ha hectares"), (1.852**2, "nm2 nmi2 sqnm")
)
SHARE = _units((1, "proportion fraction share"), (1e-2, "% percent pct"))

_UNIT_WORDS = frozenset(
    {*TONNES, *CENTIMETRES, *SQUARE_KM, "thousands", "thousand", "millions", "million", "%"}
    | {"percent", "g", "lb", "m", "km", "in", "log", "ln", "day", "days", "month", "months"}
)


@dataclass(frozen=True)
class Column:
    """One column of a tidy table.

    Attributes
    ----------
    name
        The canonical name. Headers match it whatever their case, spacing and punctuation.
    kind
        ``"number"``, ``"integer"`` or ``"text"``.
    aliases
        Other headers that mean the same, without their unit.
    required
        Whether the file must have the column. An absent one comes back blank.
    allow_blank
        Whether a cell may be blank: NaN for numbers, and ``""`` for text.
    minimum, maximum
        Inclusive bounds, in the canonical unit.
    units
        Factors to the canonical unit, by the unit's letters and digits in lower case. The first
        is the canonical unit, which a header with no unit is taken to mean.
    words
        Words that stand for numbers, in lower case, such as ``{"yes": 1, "no": 0}``.
    """

    name: str
    kind: Literal["number", "integer", "text"] = "number"
    aliases: Sequence[str] = ()
    required: bool = True
    allow_blank: bool = False
    minimum: float | None = None
    maximum: float | None = None
    units: Mapping[str, float] = field(default_factory=dict)
    words: Mapping[str, float] = field(default_factory=dict)

    @property
    def stems(self) -> list[str]:
        """The column's names with no unit, as letters and digits alone."""
        stem, _, suffix = self.name.rpartition("_")
        own = stem if stem and suffix.lower() in self.units else self.name
        return [squash(name) for name in (own, *self.aliases)]


YEAR = Column(
    "year",
    "integer",
    ("years", "yr", "survey year", "calendar year", "année", "año", "ano", "jahr", "jaar", "år"),
    minimum=EARLIEST_YEAR,
    maximum=LATEST_YEAR,
)


def optional_column(
    name: str, *aliases: str, units: Mapping[str, float] | None = None, maximum: float | None = None
) -> Column:
    """Make a column of numbers from 0 up, which may be absent or have blanks."""
    return Column(name, "number", aliases, False, True, 0, maximum, units or {})


def cv_column(name: str, *aliases: str) -> Column:
    """Make an optional column of coefficients of variation."""
    # A larger CV is a percentage that has lost its sign.
    return optional_column(name, *aliases, units=SHARE, maximum=4)


@dataclass(frozen=True)
class Heading:
    """A header cell that names a column."""

    column: Column
    position: int
    text: str
    #: The unit that the header states, if any.
    unit: str | None = None
    #: Words in brackets that may be a unit which the column does not know.
    unknown_unit: str | None = None


def words_of(text: str) -> list[str]:
    """Split text into lower-case words with no accents or punctuation."""
    plain = unicodedata.normalize("NFKD", re.sub("[¹⁴⁵⁶⁷⁸⁹]", "", text)).casefold()
    return re.findall(r"[^\W_]+|%", "".join(c for c in plain if not unicodedata.combining(c)))


@functools.lru_cache(4096)  # the search for a header tries every name on every cell
def squash(text: str) -> str:
    """Reduce a name to its letters and digits."""
    return "".join(words_of(text))


def cell_text(cell: Cell) -> str:
    """Give a cell as a spreadsheet shows it."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def match_heading(column: Column, text: str, position: int = 0) -> Heading | None:
    """Read a header cell as a name of the column, with any unit, or give None."""
    if len(text) > 200:
        return None
    whole = squash(text)
    for stem in column.stems:
        if whole == stem:
            return Heading(column, position, text)
        if whole.startswith(stem):
            rest = whole[len(stem) :]
            for unit in (rest, rest.removeprefix("in")):
                if unit in column.units:
                    return Heading(column, position, text, unit)
    bracketed = re.fullmatch(r"([^(\[]+)[(\[](.*)[)\]]\W*", text, re.S)
    inner = match_heading(column, bracketed[1], position) if bracketed else None
    if not bracketed or not inner:
        return None
    remark = set(words_of(bracketed[2])) - set(words_of(column.name)) - {inner.unit}
    scaled = remark & _UNIT_WORDS or re.search(r"000|10\s*[\^³⁶]|\de\d", bracketed[2])
    doubtful = column.kind != "text" and (scaled or (column.units and not inner.unit))
    return Heading(column, position, text, inner.unit, bracketed[2] if doubtful else None)


def match_header(cells: Sequence[Cell], columns: Sequence[Column]) -> dict[str, list[Heading]]:
    """Give, by column name, the cells of a row that name it. A column's own name beats an alias."""
    texts = [(i, cell) for i, cell in enumerate(cells[:5000]) if isinstance(cell, str) and cell]
    texts = [(i, text) for i, text in texts if not text[0].isdigit() or not text[-1].isdigit()]
    names = {column.name for column in columns}
    found: dict[str, list[Heading]] = {}
    for column in columns:
        headings = [
            heading
            for position, text in texts
            if (text == column.name or text not in names)
            and (heading := match_heading(column, text, position))
        ]
        own = [h for h in headings if squash(h.text).startswith(column.stems[0])]
        known = [h for h in own or headings if h.unknown_unit is None]
        if headings:
            found[column.name] = known or own or headings
    # "Landings (CV)" is the CV column, and not landings in an unknown unit.
    taken = {h.position for hs in found.values() for h in hs if h.unknown_unit is None}
    return {
        name: headings
        for name, headings in found.items()
        if headings[0].unknown_unit is None or headings[0].position not in taken
    }


def resembles(text: str, column: Column) -> bool:
    """Whether a header that matched nothing may be a misspelling or a variant of the column."""
    words = words_of(text[:200])
    bare = "".join(word for word in words if word not in column.units)
    return any(
        len(stem) >= 5
        and (stem in words or difflib.SequenceMatcher(None, bare, stem).ratio() >= 0.82)
        for stem in column.stems
    )


def is_unit_row(cells: Sequence[Cell], headings: Sequence[Heading]) -> bool:
    """Whether the row under a header holds its units."""
    under = [(h, cell_text(cells[h.position])) for h in headings if h.position < len(cells)]
    filled = [(h, text) for h, text in under if squash(text) and h.column.kind != "text"]
    named = [
        bool(re.search(r"[^\W\d]|%|^\(?'000", text))
        and (squash(text) in {*h.column.units, *h.column.stems, *_UNIT_WORDS} or text[0] in "([")
        for h, text in filled
    ]
    return bool(named) and all(named)


def stated_unit(column: Column, notes: Sequence[str]) -> tuple[str, str] | None:
    """Find a title or footnote that names a unit other than the canonical one, and that unit."""
    for note in notes:
        words = words_of(re.sub(r"\d[,. ]000", "", note[:1000]))
        phrases = {"".join(words[i : i + n]) for i in range(len(words)) for n in (1, 2, 3)}
        if column.units == TONNES and (odd := phrases & {"lb", "lbs", "pounds", "cwt"}):
            return note, min(odd)
        for unit in sorted(phrases, key=lambda phrase: (-len(phrase), phrase)):
            if column.units.get(unit, 1) != 1 and unit not in {"%", "1000", "ha", "percent"}:
                return note, unit
    return None
