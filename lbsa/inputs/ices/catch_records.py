"""Catches that come in many records a year: ICES's nominal catches and InterCatch's exports."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from lbsa.errors import InputError
from lbsa.inputs.across import years_of
from lbsa.inputs.columns import (
    TONNES,
    YEAR,
    Column,
    Heading,
    cell_text,
    match_header,
    optional_column,
    squash,
)
from lbsa.inputs.layout import Layout, find_header, read_body
from lbsa.inputs.sheets import Cell, Sheet
from lbsa.inputs.tables import Table, checked_key, header_score, read_tidy
from lbsa.inputs.values import convert
from lbsa.inputs.wording import counted, listed, quoted


def _text(name: str, *aliases: str, required: bool = False) -> Column:
    return Column(name, "text", aliases, required, not required)


_NOMINAL = (
    _text("species", required=True),
    _text("area", "division", required=True),
    _text("country"),
    _text("units", "unit"),
)
_INTERCATCH = (
    YEAR,
    _text("category", "catch cat", "catch category", required=True),
    replace(
        optional_column("caton_kg", "catch", units={"kg": 1, "t": 1e3, "tonnes": 1e3}),
        required=True,
    ),
    _text("stock"),
    _text("unit", "UnitCATON"),
    *(_text(name) for name in ("country", "area", "season", "sex", "AgeOrLength")),
    _text("fleet", "fleets"),
    _text("report", "report cat", "reporting category"),
)
# The cells of an SI record of the exchange format, which has no header.
_SI = {2: "year", 11: "category", 18: "caton", 9: "stock", 17: "unit"}
_CATEGORIES = {
    **dict.fromkeys(("l", "landings"), "landings_t"),
    **dict.fromkeys(("d", "discards", "b", "bms", "bmslanding", "bmslandings"), "discards_t"),
    **dict.fromkeys(("c", "catch"), "catch_t"),
    **dict.fromkeys(("r", "logbookregistereddiscard", "logbookregistereddiscards"), "logbook"),
}


def single(path: Path, values: pd.Series, what: str) -> None:
    """Refuse a table that holds several species, stocks or the like."""
    if len(names := sorted({squash(x): x for x in set(values) - {""}}.values())) > 1:
        raise InputError(f"{path} has more than one {what}: {listed(names)}. Keep the rows of one.")


def _yearly(table: Table, frame: pd.DataFrame) -> Table:
    frame = frame.rename_axis(index="year", columns=None).reset_index()
    headers = tuple((name, name) for name in frame)
    return checked_key(replace(table, frame=frame.round(6), headers=headers), ["year"])


def read_nominal(path: Path, sheets: Sequence[Sheet]) -> Table | None:
    """Add up the nominal catches of one species as landings, or give None for another table."""
    layout = find_header(path, sheets, lambda c: header_score(c, _NOMINAL) if years_of(c) else 0)
    if layout is None:
        return None
    years = years_of(layout.header)
    stubs = [found[0] for found in match_header(layout.header, _NOMINAL).values()]
    amounts = [Heading(optional_column("landings"), i, year) for i, year in years.items()]
    body = read_body(layout, [*stubs, *amounts])
    texts, _ = convert(path, body.rows, stubs, layout.sheet.delimiter)
    records = pd.DataFrame({h.column.name: text for h, text in zip(stubs, texts, strict=True)})
    single(path, records["species"], "species")
    _refuse_overlaps(path, records)
    units = records.get("units", pd.Series("t", records.index))
    factor = units.map(lambda unit: {**TONNES, "tlw": 1}.get(squash(unit)))
    if factor.isna().any():
        row = factor.isna().idxmax()
        raise InputError(
            f"{path}, row {row}: the unit {quoted(units[row])} is not known. "
            "Convert the row to tonnes, and write TLW."
        )
    hidden = re.compile(r"(0\s*)?c", re.I)
    rows = [
        (n, ["" if hidden.fullmatch(str(c)) else "0" if c == "<0.5" else c for c in cells])
        for n, cells in body.rows
    ]
    values, notices = convert(path, rows, amounts, layout.sheet.delimiter)
    landings = [(value * factor).sum(min_count=1) for value in values]
    if secret := sum(bool(hidden.fullmatch(str(c[i]))) for _, c in body.rows for i in years):
        notices.append(f"the landings lack {counted(secret, 'confidential figure')}.")
    blank = sum(int(x.isna().sum()) for x in values if x.notna().any()) - secret
    if blank > 0:
        notices.append(f"the sums lack {counted(blank, 'blank figure')}.")
    table = Table(records, path).noting(
        f"read as nominal catches, which are official landings, summed over "
        f"{counted(len(records), 'row')} of {listed(records['area'].unique(), 12)}.",
        *layout.sheet.notices,
        *body.notices,
        *notices,
    )
    return _yearly(table, pd.DataFrame({"landings_t": landings}, list(map(int, years.values()))))


def _refuse_overlaps(path: Path, records: pd.DataFrame) -> None:
    """Refuse rows that would be counted twice, as ICES lists each area beside its parts."""
    for whole, part in itertools.permutations(records["area"].unique(), 2):
        if part.startswith((f"{whole}.", f"{whole}_")):
            raise InputError(
                f"{path}: the area {whole} includes {part}, so their sum would count fish twice. "
                "Keep only areas that do not overlap, and that together make up the stock's."
            )
    countries = records.get("country", pd.Series("", records.index))
    totals = countries.str.fullmatch(r"(?i)(grand )?total|all|sum")
    twice = records.duplicated() | (totals & ~totals.all())
    if twice.any():
        raise InputError(
            f"{path}, row {twice.idxmax()}: this row repeats or sums other rows. Keep one row "
            "for each country and area."
        )


def _is_si(cells: Sequence[Cell]) -> bool:
    return squash(cell_text(cells[0])) == "si"


def _intercatch_layout(path: Path, sheets: Sequence[Sheet]) -> Layout | None:
    for sheet in sheets:
        if any(_is_si(cells) and len(cells) > max(_SI) for _, cells in sheet.head()):
            rows = [(n, cells + [""] * max(_SI)) for n, cells in sheet.rows() if _is_si(cells)]
            below = [
                (n, ["" if cells[i] in ("-9", -9) else cells[i] for i in _SI]) for n, cells in rows
            ]
            header: list[Cell] = [*_SI.values()]
            return Layout(path, sheet, [], 0, header, below)
    layout = find_header(path, sheets, _intercatch_score)
    if layout is None:
        return None
    # A second table repeats the first one's catches for each age or length.
    first = itertools.takewhile(
        lambda row: not re.match(r"TABLE \d", "".join(map(cell_text, row[1]))), layout.below
    )
    return replace(layout, titles=[], below=list(first))


def _intercatch_score(cells: list[Cell]) -> int:
    names = {squash(cell_text(cell)) for cell in cells[:200]}
    # Every header scores alike, so that the first table wins over a later one with more columns.
    return 2 * bool(names & {"catchcat", "catchcategory"} and header_score(cells, _INTERCATCH))


def read_intercatch(path: Path, sheets: Sequence[Sheet]) -> Table | None:
    """Add up an InterCatch file by year and catch category, or give None for another table."""
    layout = _intercatch_layout(path, sheets)
    if layout is None:
        return None
    found = match_header(layout.header, _INTERCATCH)
    weight = found["caton_kg"][0]
    if not (weight.unit or "unit" in found or squash(weight.text) == "caton"):
        raise InputError(
            f"{path}: {quoted(weight.text)} has no unit. Add (kg) or (t) to it, whichever it is in."
        )
    # Its other columns have names too like these to be checked for misspellings.
    places = [headings[0].position for headings in found.values()]
    body = read_body(layout, [headings[0] for headings in found.values()])
    below = [(number, [cells[i] for i in places]) for number, cells in body.rows]
    table = read_tidy(
        replace(layout, header=[layout.header[i] for i in places], below=below), _INTERCATCH, []
    )
    frame = table.frame
    single(path, frame["stock"], "stock")
    if table.has("AgeOrLength") or table.has("sex"):  # A stratum's catch is on each of its rows.
        frame = frame.drop(columns=["AgeOrLength", "sex"])
        frame = frame[~frame.map(lambda x: squash(x) if isinstance(x, str) else x).duplicated()]
    kind = frame["category"].map(lambda text: _CATEGORIES.get(squash(text)))
    unstated = "" if "unit" in found and not weight.unit else "kg"
    factor = frame["unit"].map(lambda unit: TONNES.get(squash(unit or unstated)))
    factor = factor.where(frame["caton_kg"] > 0, 1.0)  # no weight needs no unit
    for name, known in (("category", kind), ("unit", factor)):
        if known.isna().any():
            row = known.isna().idxmax()
            raise table.error(
                row,
                f"the {name} {quoted(frame[name][row])} is not one of InterCatch's. Correct it.",
            )
    tonnes = frame["caton_kg"] * (1e-3 if weight.unit else factor)
    sums = tonnes.groupby([frame["year"], kind]).sum(min_count=1).unstack()
    sums = sums.reindex(columns=["landings_t", "discards_t", "catch_t"])
    # Where some fleets report only a total, only the total is known.
    unsplit = sums["catch_t"] > 0
    sums["catch_t"] = sums.sum(axis=1).where(unsplit)
    sums.loc[unsplit, ["landings_t", "discards_t"]] = float("nan")
    table = table.noting(
        *body.notices,
        f"read as InterCatch records, and {len(frame):,} were summed. Landings below the minimum "
        "size count as discards, and logbook discards are left out, as the estimates hold them.",
    )
    if (blank := tonnes.isna() & (kind != "logbook")).any():
        table = table.noting(f"the sums lack {counted(blank.sum(), 'record')} with no weight.")
    return _yearly(table, sums)
