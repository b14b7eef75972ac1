"""The HH, HL and CA records of the wanted species, typed but not yet interpreted."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lbsa.errors import InputError
from lbsa.inputs.datras.blocks import Block, is_missing_code, read_blocks
from lbsa.inputs.datras.fields import KEY, NAMES, NUMERIC, TAXON
from lbsa.inputs.datras.rows import first_of_each, group_numbers, mapped
from lbsa.inputs.datras.species import Species, identify
from lbsa.inputs.datras.unpack import open_sources
from lbsa.inputs.limits import EARLIEST_YEAR, LATEST_YEAR
from lbsa.inputs.numerals import Numeral, parse_numeral
from lbsa.inputs.wording import counted, listed, quoted

_DAMAGED_SHIP = re.compile(r"\d([.,]\d+)?E\+\d+|\d\d0{3,}([.,]0+)?")
_WHOLE_RANGES = {"year": (EARLIEST_YEAR, LATEST_YEAR), "quarter": (1, 4)}


@dataclass(frozen=True)
class Records:
    """Frames with the fields of `fields.NAMES`, and ``file``, ``row`` and ``block``.

    A missing code is ``""`` and a missing number is NaN, except that a longitude keeps its -9.
    """

    hh: pd.DataFrame
    hl: pd.DataFrame
    ca: pd.DataFrame
    #: Each haul and coding system that has an HL row of any species, with its first row.
    sampled: pd.DataFrame
    #: The parts of a haul's key that every HH and HL block has.
    key: list[str]
    species_count: int
    account: list[str]


def _text(cell: str) -> str:
    text = cell.strip().strip("'").upper()
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    return "" if is_missing_code(text) else text


def _code(cell: str) -> str:
    """Bring 1.0 and 01 to 1."""
    text = _text(cell)
    whole = re.fullmatch(r"([0-9]{1,15})([.,]0*)?", text)
    return str(int(whole[1])) if whole else text


@lru_cache(maxsize=100_000)
def _identifier(cell: str) -> str:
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
    **dict.fromkeys(("ship", "station", "haul_number"), _identifier),
    **dict.fromkeys(("rectangle", "area_code", "aphia", "code"), _text),
    "length_code": lambda cell: "." if cell.strip() == "," else _code(cell),
}


@lru_cache(maxsize=100_000)
def _numeral(cell: str) -> Numeral | None:
    numeral = parse_numeral(cell.strip())
    return numeral if numeral and not numeral.unit else None


def _number(cell: str, name: str, block: Block) -> float:
    numeral = _numeral(cell)
    if numeral is None:
        if _text(cell) not in {"", "."}:
            raise ValueError(f"{quoted(cell)} is not a number. Correct it, or write -9.")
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
    if name in _WHOLE_RANGES:
        low, high = _WHOLE_RANGES[name]
        if not (low <= value <= high and value.is_integer()):
            raise ValueError(f"{quoted(cell)} is not a {name}. Correct it.")
    if abs(value) > 1e12:
        raise ValueError(f"{quoted(cell)} is too large to be meant. Correct it.")
    return math.nan if value == -9 and not name.endswith("longitude") else value


def _raw(block: Block, frame: pd.DataFrame, name: str) -> pd.Series:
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


def _typed(block: Block, frame: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    columns: dict[str, Any] = {}
    for name in names:
        if name not in block.header.positions:
            columns[name] = np.full(len(frame), np.nan if name in NUMERIC else "", dtype=None)
            continue
        cells = _raw(block, frame, name)
        if name not in NUMERIC:
            columns[name] = mapped(cells, _CLEANERS.get(name, _code))
            continue
        codes, distinct = pd.factorize(cells.to_numpy())
        values = np.empty(len(distinct), int if name in _WHOLE_RANGES else float)
        for index, cell in enumerate(distinct):
            try:
                values[index] = _number(cell, name, block)
            except ValueError as fault:
                column = block.header.names[block.header.positions[name][0]]
                row = frame.index[(codes == index).argmax()]
                raise InputError(f"{block.source}, row {row}, column {column}: {fault}") from None
        columns[name] = values[codes]
    columns["file"] = np.array([block.source], object).repeat(len(frame))
    columns["row"] = frame.index.to_numpy()
    return _plain_frame(columns)


def _plain_frame(columns: dict[str, np.ndarray]) -> pd.DataFrame:
    """Keep text as Python objects, which share their memory and behave alike in any pandas."""
    kinds = {name: object if c.dtype.kind in "OU" else c.dtype for name, c in columns.items()}
    return pd.DataFrame({name: pd.Series(c, dtype=kinds[name]) for name, c in columns.items()})


def _learn_marks(block: Block, frame: pd.DataFrame) -> None:
    for name in NUMERIC & set(block.header.positions):
        for cell in pd.unique(frame[block.header.positions[name][0]].to_numpy()):
            if not cell.isdigit() and (numeral := _numeral(cell)):
                block.marks |= {"."} if numeral.comma is None else set()
                block.marks |= {","} if numeral.point is None else set()


def _identify_rows(
    block: Block, frame: pd.DataFrame, wanted: Sequence[Species], seen: set[str]
) -> tuple[np.ndarray, np.ndarray]:
    """Give each row's wanted species, or ``""``, and its coding system."""
    present = [name for name in TAXON if name in block.header.positions]
    codes = group_numbers({name: _raw(block, frame, name) for name in present}, present)
    firsts = first_of_each(codes)
    names, systems = [], []
    for *taxon, _, row in _typed(block, frame.iloc[firsts], TAXON).itertuples(index=False):
        try:
            name, system, code = identify(taxon, wanted)
        except ValueError as fault:
            raise InputError(f"{block.source}, row {row}: {fault}") from None
        names.append(name)
        systems.append(system)
        if system and block.header.record == "HL":
            seen.add(name or code)
    return np.array(names, object)[codes], np.array(systems, object)[codes]


def read_records(files: Sequence[Path], wanted: Sequence[Species]) -> Records:
    """Read DATRAS files of any packing, keeping the fish records of the wanted species."""
    pieces: dict[str, list[pd.DataFrame]] = {"HH": [], "HL": [], "CA": [], "sampled": []}
    blocks: list[Block] = []
    tally: Counter[str] = Counter()
    rows: Counter[str] = Counter()
    ships: set[str] = set()
    seen: set[str] = set()
    passed_over = []
    for path in files:
        blocks_before_file = len(blocks)
        for source in open_sources(path):
            blocks_before = len(blocks)
            for block, frame in read_blocks(source, tally):
                if not blocks or blocks[-1] is not block:
                    blocks.append(block)
                rows[str(block.header.record)] += len(frame)
                for position in block.header.positions.get("ship", []):
                    ships.update(pd.unique(frame[position].to_numpy()))
                for kind, piece in _pieces(block, frame, wanted, seen).items():
                    pieces[kind].append(piece.assign(block=len(blocks)))
            if len(blocks) == blocks_before and source.optional:
                passed_over.append(Path(source.name).name)
        if len(blocks) == blocks_before_file:
            if not tally.pop("header", 0):
                raise InputError(
                    f"{path} holds no DATRAS records. It needs a header row (RecordType, Quarter, "
                    "Country, ...) and HH, HL or CA rows, as in an exchange download."
                )
            passed_over.append(path.name)
        tally.pop("header", 0)
    account = [
        f"Read {counted(len(files), 'file')} ({listed((path.name for path in files), 4)}): "
        f"{rows['HH']:,} haul, {rows['HL']:,} length and {rows['CA']:,} individual records."
    ]
    if passed_over:
        account.append(f"Passed over, as they hold no records: {listed(passed_over, 4)}.")
    account += [f"Passed over {count:,} {what}." for what, count in tally.items() if count]
    if damaged := sorted(ship for ship in ships if _DAMAGED_SHIP.fullmatch(_text(ship))):
        restored = listed(f"{ship} to {_identifier(ship)}" for ship in damaged)
        account.append(f"Restored ship codes that had been saved as numbers: {restored}.")
    if any((b.width or 0) < len([name for name in b.header.names if name]) for b in blocks):
        account.append("A header has more names than its rows have cells; the last were ignored.")
    keyed = [block.header.positions for block in blocks if block.header.record != "CA"]
    key = [name for name in KEY if all(name in positions for positions in keyed)]
    hh, hl, ca, sampled = (_joined(kind, frames) for kind, frames in pieces.items())
    return Records(hh, hl, ca, sampled, key, len(seen), account)


def _fields(record: str) -> list[str]:
    return [name for name in NAMES[record] if name != "record" and name not in TAXON]


def _pieces(
    block: Block, frame: pd.DataFrame, wanted: Sequence[Species], seen: set[str]
) -> dict[str, pd.DataFrame]:
    record, positions = str(block.header.record), block.header.positions
    _learn_marks(block, frame)
    if record == "HH":
        return {record: _typed(block, frame, _fields(record))}
    species, systems = _identify_rows(block, frame, wanted, seen)
    ours = species != ""
    fish = _typed(block, frame[ours], _fields(record))
    extra = _plain_frame({"species": species[ours], "system": systems[ours]})
    pieces = {record: pd.concat([fish, extra], axis=1)}
    if record == "HL":
        keys = [position for name in KEY for position in positions.get(name, [])]
        firsts = first_of_each(group_numbers({**frame, "system": systems}, [*keys, "system"]))
        hauls = _typed(block, frame.iloc[firsts], KEY)
        pieces["sampled"] = pd.concat([hauls, _plain_frame({"system": systems[firsts]})], axis=1)
    return pieces


def _joined(kind: str, frames: list[pd.DataFrame]) -> pd.DataFrame:
    if frames:
        return pd.concat(frames, ignore_index=True)
    names = [
        *(_fields(kind) if kind in NAMES else KEY),
        "file",
        "row",
        "block",
        "species",
        "system",
    ]
    whole = {*_WHOLE_RANGES, "row", "block"}
    return _plain_frame(
        {n: np.empty(0, int if n in whole else float if n in NUMERIC else object) for n in names}
    )
