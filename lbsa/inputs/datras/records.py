"""The HH, HL and CA records of the wanted species, typed but not yet interpreted."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from lbsa.errors import InputError
from lbsa.inputs.datras.blocks import Block, read_blocks
from lbsa.inputs.datras.cells import (
    WHOLE_RANGES,
    code_text,
    identifier,
    learn_marks,
    plain_frame,
    raw_cells,
    typed,
)
from lbsa.inputs.datras.fields import KEY, NAMES, NUMERIC, TAXON
from lbsa.inputs.datras.rows import first_of_each, group_numbers, mapped
from lbsa.inputs.datras.species import Species, identify
from lbsa.inputs.datras.unpack import open_sources
from lbsa.inputs.wording import counted, listed

_DAMAGED_SHIP = re.compile(r"\d([.,]\d+)?E\+\d+|\d\d0{3,}([.,]0+)?")
_SAMPLED = (*KEY, "survey_name")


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
    #: The names of the surveys that the files give by a code.
    survey_names: dict[str, str]


def _identify_rows(
    block: Block, frame: pd.DataFrame, wanted: Sequence[Species], seen: set[str]
) -> tuple[np.ndarray, np.ndarray]:
    """Give each row's wanted species, or ``""``, and its coding system."""
    present = [name for name in TAXON if name in block.header.positions]
    codes = group_numbers({name: raw_cells(block, frame, name) for name in present}, present)
    firsts = first_of_each(codes)
    names, systems = [], []
    for *taxon, _, row in typed(block, frame.iloc[firsts], TAXON).itertuples(index=False):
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
    if damaged := sorted(ship for ship in ships if _DAMAGED_SHIP.fullmatch(code_text(ship))):
        restored = listed(f"{ship} to {identifier(ship)}" for ship in damaged)
        account.append(f"Restored ship codes that had been saved as numbers: {restored}.")
    if any((b.width or 0) < len([name for name in b.header.names if name]) for b in blocks):
        account.append("A header has more names than its rows have cells; the last were ignored.")
    keyed = [block.header.positions for block in blocks if block.header.record != "CA"]
    key = [name for name in KEY if all(name in positions for positions in keyed)]
    hh, hl, ca, sampled = (_joined(kind, frames) for kind, frames in pieces.items())
    if odd := [cell for block in blocks for cell in block.odd]:
        account.append(f"Warning: cells that are not numbers were set aside: {listed(odd, 3)}.")
    return Records(hh, hl, ca, sampled, key, len(seen), account, _name_surveys(hh, hl, ca, sampled))


def _name_surveys(*frames: pd.DataFrame) -> dict[str, str]:
    """Put DATRASSurvey's name in place of each survey code, in the records that lack it too."""
    names: dict[str, str] = {}
    for frame in frames:
        named = frame.loc[frame["survey_name"] != "", ["survey", "survey_name"]].drop_duplicates()
        names.update((code, name) for code, name in named.to_numpy() if code)
    for frame in frames:
        by_code = mapped(frame["survey"], lambda code: names.get(code, code))
        given = frame.pop("survey_name").to_numpy(object)
        frame["survey"] = pd.Series(np.where(given != "", given, by_code), frame.index, object)
    return names


def _fields(record: str) -> list[str]:
    return [name for name in NAMES[record] if name != "record" and name not in TAXON]


def _pieces(
    block: Block, frame: pd.DataFrame, wanted: Sequence[Species], seen: set[str]
) -> dict[str, pd.DataFrame]:
    record, positions = str(block.header.record), block.header.positions
    learn_marks(block, frame)
    if record == "HH":
        return {record: typed(block, frame, _fields(record))}
    species, systems = _identify_rows(block, frame, wanted, seen)
    ours = species != ""
    fish = typed(block, frame[ours], _fields(record))
    extra = plain_frame({"species": species[ours], "system": systems[ours]})
    pieces = {record: pd.concat([fish, extra], axis=1)}
    if record == "HL":
        keys = [position for name in KEY for position in positions.get(name, [])]
        firsts = first_of_each(group_numbers({**frame, "system": systems}, [*keys, "system"]))
        hauls = typed(block, frame.iloc[firsts], _SAMPLED)
        pieces["sampled"] = pd.concat([hauls, plain_frame({"system": systems[firsts]})], axis=1)
    return pieces


def _joined(kind: str, frames: list[pd.DataFrame]) -> pd.DataFrame:
    if frames:
        return pd.concat(frames, ignore_index=True)
    names = [
        *(_fields(kind) if kind in NAMES else _SAMPLED),
        "file",
        "row",
        "block",
        "species",
        "system",
    ]
    whole = {*WHOLE_RANGES, "row", "block"}
    return plain_frame(
        {n: np.empty(0, int if n in whole else float if n in NUMERIC else object) for n in names}
    )
