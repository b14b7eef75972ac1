"""Numbers at length by year, laid out long or wide."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from lbsa.errors import InputError
from lbsa.inputs.across import YEAR_LABEL
from lbsa.inputs.columns import (
    CENTIMETRES,
    FISH,
    YEAR,
    Column,
    Heading,
    cell_text,
    match_header,
    match_heading,
    words_of,
)
from lbsa.inputs.ices.cpue import read_cpue
from lbsa.inputs.layout import Layout, find_header, read_body
from lbsa.inputs.limits import MAX_LENGTH_CLASSES, MAX_LENGTH_CM
from lbsa.inputs.sheets import Cell, read_sheets
from lbsa.inputs.tables import Table, checked_key, header_score, no_header, read_tidy, unit_notices
from lbsa.inputs.values import convert
from lbsa.inputs.wording import listed, quoted, spans

LENGTH = Column(
    "length_cm",
    aliases=("len", "lngt", "l", "lengths", "length class", "lngtclass", "size", "lower edge"),
    minimum=0,
    maximum=MAX_LENGTH_CM,
    units=CENTIMETRES,
)
NUMBER = Column(
    "number",
    aliases=(
        *("n", "no", "num", "count", "counts", "frequency", "freq", "fish", "numbers"),
        *("number at length", "numbers at length", "number of fish", "no of fish", "number caught"),
    ),
    minimum=0,
    units=FISH,
)
_COUNT = replace(NUMBER, allow_blank=True)
_LONG = (YEAR, LENGTH, _COUNT)
_KEY = ("year", "length_cm")
# Past this, a length with no stated unit is likelier to be in mm.
_LONGEST_UNLABELLED_CM = 200
_EDGE = r"\d+(?:[.,]\d+)?(?:e\+?\d+)?"
_CLASS = re.compile(
    rf"(?:(?:x|l|len|length|lngt|cm|mm)[ _.]?|>=|≥|\[)?\s*({_EDGE})"
    rf"(?:\s*(?:-|–|to|,\s|;)\s*<?{_EDGE}\)?)?\s*\+?[ _]?\(?(?:cm|mm)?\)?\+?",
    re.I,
)


def read_lengths(path: str | Path) -> Table:
    """Read numbers at length by year, from a survey or from landings or discards.

    The file is long (year, length, number), or wide with a row a year or a row a length. It
    may also be one of DATRAS's products of CPUE at length.

    Parameters
    ----------
    path
        A delimited text file or a workbook.

    Returns
    -------
    Table
        ``year``, ``length_cm`` (the class's lower edge) and ``number``, sorted. Zeros are kept
        as given. A year with only blanks is left out.
    """
    path = Path(path)
    sheets = read_sheets(path)
    if layout := find_header(path, sheets, lambda cells: header_score(cells, _LONG)):
        table = _read_long(layout)
    elif cpue := read_cpue(path, sheets):
        table = cpue
    elif layout := find_header(path, sheets, _wide_score):
        table = _read_wide(layout)
    else:
        raise InputError(
            f"{no_header(path, sheets, _LONG)} A wide table has year and then a column a length, "
            "or length_cm and then a column a year."
        )
    frame = table.frame
    if not (frame["number"] > 0).any():
        raise InputError(f"{path} has no fish: every number is zero or blank. Check the file.")
    edges = np.unique(frame["length_cm"])
    if len(edges) > MAX_LENGTH_CLASSES:
        raise _too_many_classes(path, len(edges))
    if len(edges) > 1 and np.all(edges % 1 == 0.5):
        table = table.noting(
            "every length ends in .5. They are read as the classes' lower edges; "
            "if they are midpoints, subtract half a class."
        )
    return check_length_unit(table)


def _too_many_classes(path: Path, count: int) -> InputError:
    return InputError(
        f"{path} has {count:,} different lengths, over the limit of {MAX_LENGTH_CLASSES:,} "
        "length classes. Group them into wider classes."
    )


def check_length_unit(table: Table) -> Table:
    """Refuse lengths that look like millimetres under a header with no unit."""
    header, lengths = dict(table.headers)["length_cm"], table.frame["length_cm"]
    if lengths.max() > _LONGEST_UNLABELLED_CM and not re.search("cm|mm|met", header, re.I):
        raise table.error(
            lengths.idxmax(),
            f"a length of {lengths.max():g} with no unit may be in mm. "
            "Put cm or mm in the header, as in length_mm.",
        )
    longest = table.frame[table.frame["number"] != 0].groupby("year")["length_cm"].max()
    if longest.max() > 7 * longest.min():
        table = table.noting(
            f"the longest fish is {longest.min():g} cm in {longest.idxmin()} and {longest.max():g} "
            f"cm in {longest.idxmax()}. Check that no year is in another unit."
        )
    return table


def _lower_edge(cell: Cell) -> Cell:
    """Reduce a label such as ``L10``, ``10-11`` or ``100 mm`` to its number and unit."""
    if isinstance(cell, str) and (match := _CLASS.fullmatch(cell)):
        unit = re.search("cm|mm", cell, re.I)
        return f"{match[1]} {unit[0]}" if unit else match[1]
    return cell


def _plus_group_notices(labels: list[Cell]) -> list[str]:
    groups = {cell for cell in labels if isinstance(cell, str) and re.search("[+>≥]", cell)}
    return [
        f"the fish of the plus group {quoted(group)} are all placed at its lower edge."
        for group in sorted(groups)
        if _CLASS.fullmatch(group)
    ]


def _with_lower_edges(layout: Layout, position: int) -> tuple[Layout, list[str]]:
    labels = [cells[position] for _, cells in layout.below if position < len(cells)]
    # Twice the limit allows for respelt labels, and spares a huge file the rest of the reading.
    if len(set(labels)) > 2 * MAX_LENGTH_CLASSES:
        raise _too_many_classes(layout.path, len(set(labels)))
    edges = {label: _lower_edge(label) for label in set(labels)}
    below = [
        (number, [edges[c] if i == position else c for i, c in enumerate(cells)])
        for number, cells in layout.below
    ]
    return replace(layout, below=below), _plus_group_notices(labels)


def _read_long(layout: Layout) -> Table:
    position = match_header(layout.header, _LONG)["length_cm"][0].position
    layout, notices = _with_lower_edges(layout, position)
    table = read_tidy(layout, _LONG, _KEY).noting(*notices)
    frame = table.frame
    blank = frame["number"].isna()
    stray = blank & ~blank.groupby(frame["year"]).transform("all")
    if stray.any():
        raise table.error(
            stray.idxmax(),
            "the number is missing, though its year has others. Write 0 if no fish of this "
            "length were caught, or delete the whole year if it is unknown.",
        )
    return _without_blanks(table)


def _without_blanks(table: Table) -> Table:
    kept = table.frame.dropna(subset="number")
    if empty := set(table.frame["year"]) - set(kept["year"]):
        table = table.noting(f"no numbers for {spans(empty)}, taken as not sampled.")
    return replace(table, frame=kept)


def _wide_parts(cells: list[Cell]) -> tuple[Heading, dict[int, Cell]] | None:
    """Give a wide header's corner, and the year or length that heads each other column."""
    texts = [cell_text(cell) for cell in cells]
    years: dict[int, Cell] = {
        i: match[1] for i, text in enumerate(texts) if (match := YEAR_LABEL.fullmatch(text))
    }
    lengths = {i: _lower_edge(cells[i]) for i, text in enumerate(texts) if _CLASS.fullmatch(text)}
    side, labels = (LENGTH, years) if years and set(lengths) <= set(years) else (YEAR, lengths)
    if not labels or min(labels) == 0:
        return None
    for position, text in enumerate(texts):
        # A corner may name both directions, as in "Year \\ Length (cm)".
        for part in (text, *re.split(r"[/\\]", text)):
            if heading := match_heading(side, part, position):
                return replace(heading, text=text), labels
    if len(labels) > 1 and not any(texts[: min(labels)]):
        return Heading(side, min(labels) - 1, side.stems[0]), labels
    return None


def _wide_score(cells: list[Cell]) -> int:
    parts = _wide_parts(cells)
    if parts is None:
        return 0
    return 2 if cells[parts[0].position] else 1


def _read_wide(layout: Layout) -> Table:
    parts = _wide_parts(layout.header)
    assert parts is not None
    corner, labels = parts
    path, delimiter = layout.path, layout.sheet.delimiter
    place = f"{path}, row {layout.header_row}"
    others = [
        cell_text(cell)
        for i, cell in enumerate(layout.header)
        if i != corner.position and i not in labels and cell != ""
    ]
    by_year = corner.column is YEAR
    for text in others:
        if re.search(r"\d", text):
            raise InputError(
                f"{place}: the column {quoted(text)} is not "
                f"{'a length. Head it with its lower edge' if by_year else 'a year. Rename it'}, "
                "or delete it if its fish are in other columns too."
            )
    if corner.unknown_unit is not None:
        raise InputError(f"{place}: the unit of {quoted(corner.text)} is not known. Use cm or mm.")
    if by_year:
        notices = _plus_group_notices(layout.header)
        unit = re.search("cm|mm", " ".join(map(cell_text, layout.header)), re.I)
        unit_name = unit[0].lower() if unit else _unit_above(layout)
        top = Heading(LENGTH, 0, f"length ({unit_name})" if unit_name else "length", unit_name)
    else:
        layout, notices = _with_lower_edges(layout, corner.position)
        top = Heading(YEAR, 0, "year")
    counts = [Heading(_COUNT, i, cell_text(layout.header[i])) for i in labels]
    body = read_body(layout, [corner, *counts])
    notices += [*layout.sheet.notices, *body.notices]
    notices += unit_notices(layout, [corner, top], body)
    _refuse_scaled_counts(layout, [*body.notes, corner.text])
    if others:
        notices.append(f"columns not used: {listed(map(quoted, others))}.")
    (across,), _ = convert(
        path, [(layout.header_row, [label]) for label in labels.values()], [top], delimiter
    )
    if across.duplicated().any():
        twice = across[across.duplicated()].iloc[0]
        raise InputError(
            f"{place}: two columns are headed {twice:g}. Keep one if they are copies, and add "
            "them up if they are parts."
        )
    (down, *numbers), value_notices = convert(path, body.rows, [corner, *counts], delimiter)
    frame = pd.DataFrame(
        {
            corner.column.name: down.repeat(len(across)),
            top.column.name: np.tile(across, len(down)),
            "number": np.column_stack(numbers).ravel(),
        }
    )[["year", "length_cm", "number"]]
    blank = frame["number"].isna()
    if (blank & ~blank.groupby(frame["year"].to_numpy()).transform("all")).any():
        notices.append("blank cells in a year that has numbers are taken as no fish.")
    headers = (*((h.column.name, h.text) for h in (corner, top)), ("number", "number"))
    table = Table(frame, path, headers=headers).noting(*notices, *value_notices)
    return _without_blanks(checked_key(table, _KEY, others))


def _unit_above(layout: Layout) -> str | None:
    """Give the unit of a caption such as ``Length (mm)`` over the lengths."""
    heading = match_heading(LENGTH, layout.titles[-1]) if layout.titles else None
    return heading.unit if heading else None


def _refuse_scaled_counts(layout: Layout, notes: list[str]) -> None:
    for note in notes:
        if any(FISH.get(word, 1) != 1 for word in words_of(re.sub(r"\d[,. ]?000", "", note))):
            raise InputError(
                f"{layout.path}: the file says {quoted(note)}, but a wide table holds single "
                "fish. Multiply the numbers out and delete those words, or use the long layout "
                'with the header "number (thousands)".'
            )
