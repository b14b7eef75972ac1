"""The lines of a DATRAS source, cut at its headers and split into columns of text."""

import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from lbsa.errors import InputError
from lbsa.inputs.datras.fields import NAMES, Header, parse_header, split_line
from lbsa.inputs.datras.unpack import Source
from lbsa.inputs.wording import quoted

_MISSING = re.compile(r"|NA|N/A|#N/A|NAN|NULL|<NA>|-|[-−]0*9([.,]0*)?(E\+?0+)?")
_RECORD_LINE = re.compile(rb'^"?(HH|HL|CA)"?[,;\t|]', re.M)
_LONGEST_PREAMBLE = 1_000
_SPREADSHEET_ROWS = (65_536, 1_048_576)


@dataclass
class Block:
    """The records under one header."""

    source: str
    header: Header
    #: The cells in a record, which the first full one settles.
    width: int | None = None
    #: 1 where R has put a row number before each record but not before the header.
    offset: int = 0
    #: The decimal marks that its numbers have shown so far.
    marks: set[str] = field(default_factory=set)
    #: The cells that were not numbers, and were taken as missing.
    odd: list[str] = field(default_factory=list)


def is_missing_code(text: str) -> bool:
    """Whether a trimmed cell in capitals is blank, NA, or -9 in any spelling."""
    return _MISSING.fullmatch(text) is not None


def read_blocks(source: Source, tally: Counter[str]) -> Iterator[tuple[Block, pd.DataFrame]]:
    """Give a source's records in pieces, as raw text by column position, indexed by row number.

    Rows that are passed over are counted in `tally`, by the reason.
    """
    block = None
    row = 1
    for chunk in source.chunks:
        if b"\x00" in chunk:
            if source.optional and block is None:
                return
            raise InputError(f"{source.name} is not a text file, or is damaged. Download it again.")
        for lines, may_be_header in _cut_at_headers(chunk):
            header = parse_header(lines, f"{source.name}, row {row}") if may_be_header else None
            if header:
                block = Block(source.name, header)
                tally["header"] += header.record is not None
            elif block is None or block.header.record is None:
                if match := _RECORD_LINE.search(lines):
                    row += lines.count(b"\n", 0, match.start())
                    raise _headless(source.name, row, match[1].decode())
                if block is not None:
                    tally["rows of a type other than HH, HL or CA"] += lines.count(b"\n")
                elif row > _LONGEST_PREAMBLE:
                    return
            elif (frame := _split(block, lines, row, tally)) is not None:
                yield block, frame
            row += lines.count(b"\n")
    if block and row - 1 in _SPREADSHEET_ROWS:
        raise InputError(
            f"{source.name} has exactly {row - 1:,} rows, the most that a spreadsheet holds, so it "
            "was probably cut short by one. Use the download as it came."
        )


def _headless(name: str, row: int, record: str) -> InputError:
    return InputError(
        f"{name}, row {row}: {record} records begin here with no {record} header above them. "
        "Put back the row of column names, or use the download as it came."
    )


def _cut_at_headers(chunk: bytes) -> Iterator[tuple[bytes, bool]]:
    """Cut out each line that has the word quarter, as every header does."""
    lower = chunk.lower()
    start = 0
    while (found := lower.find(b"quarter", start)) >= 0:
        begin, end = lower.rfind(b"\n", 0, found) + 1, lower.find(b"\n", found) + 1
        if begin > start:
            yield chunk[start:begin], False
        yield chunk[begin:end], True
        start = end
    if start < len(chunk):
        yield chunk[start:], False


def _filled(cells: list[str]) -> int:
    return sum(not is_missing_code(cell.upper()) for cell in cells)


def _settle_width(block: Block, cells: list[str], place: str) -> None:
    header = block.header
    used = max(max(positions) for positions in header.positions.values()) + 1
    at = header.positions.get("record", [0])[0] + 1
    if len(cells) == len(header.names) + 1 and cells[at].upper() == header.record:
        block.offset = 1
    # The DATRAS download service has sent HH headers with two names more than their rows have.
    elif len(cells) < used or any(cells[len(header.names) :]):
        raise _ragged(block, cells, place)
    block.width = len(cells)


def _ragged(block: Block, cells: list[str], place: str) -> InputError:
    return InputError(
        f"{place}: {len(cells)} cells under a header of {len(block.header.names)}. The file is cut "
        "short, a cell holds a stray delimiter or quotation mark, or these rows lack their own "
        "header. Mend the row, or download the file again."
    )


def _split(block: Block, lines: bytes, first_row: int, tally: Counter[str]) -> pd.DataFrame | None:
    header = block.header
    data = np.frombuffer(lines, np.uint8)
    ends = np.flatnonzero(data == ord("\n")) + 1
    starts = np.concatenate([[0], ends[:-1]])
    widths = np.diff(
        np.searchsorted(np.flatnonzero(data == ord(header.delimiter)), ends), prepend=0
    )
    widths += 1
    keep = ends - starts > 1

    def check(line: int) -> None:
        # pandas would pad a short row and trim a long one, and so read cells in the wrong column.
        cells = split_line(lines[starts[line] : ends[line]], header.delimiter)
        place = f"{block.source}, row {first_row + line}"
        kinds = {cell.upper() for cell in cells[:2]} & set(NAMES)
        if _filled(cells) <= 1 or (not kinds and len(cells) < 6 and not cells[0].isdigit()):
            keep[line] = False
            tally["empty records or notes"] += any(cells)
        elif kinds and header.record not in kinds:
            raise _headless(block.source, first_row + line, kinds.pop())
        elif block.width is None:
            _settle_width(block, cells, place)
        elif len(cells) != block.width:
            raise _ragged(block, cells, place)

    for line in map(int, np.flatnonzero(keep)):
        if block.width is not None:
            break
        check(line)
    for line in map(int, np.flatnonzero(keep & (widths != block.width))):
        check(line)
    if not keep.any():
        return None
    if not keep.all():
        lines = data[np.repeat(keep, ends - starts)].tobytes()
    positions = sorted(p + block.offset for ps in header.positions.values() for p in ps)
    try:
        frame = pd.read_csv(
            io.BytesIO(lines),
            sep=header.delimiter,
            header=None,
            usecols=positions,
            dtype=object,
            na_filter=False,
            skipinitialspace=True,
            encoding_errors="replace",
        )
    except ValueError:
        frame = None
    if frame is None or len(frame) != keep.sum():
        odd = next((n for n, text in enumerate(lines.split(b"\n")) if text.count(b'"') % 2), 0)
        raise InputError(
            f"{block.source}, row {first_row + np.flatnonzero(keep)[odd]}: a quotation mark opens "
            "a cell and nothing closes it. Remove the mark."
        )
    frame.index = pd.Index(first_row + np.flatnonzero(keep))
    frame.columns = frame.columns - block.offset
    return _own_records(block, frame, tally)


def _own_records(block: Block, frame: pd.DataFrame, tally: Counter[str]) -> pd.DataFrame | None:
    """Drop the rows that hold no record, and refuse those of another record type."""
    positions = block.header.positions
    doubtful = np.zeros(len(frame), bool)
    for name in ("record", "year"):
        for position in positions.get(name, []):
            codes, texts = pd.factorize(frame[position].to_numpy())
            sound = [t == block.header.record or t[:2].isdigit() for t in texts]
            doubtful |= ~np.array(sound)[codes]
    empty = []
    for row, *cells in frame[doubtful].itertuples():
        kind = (
            frame.at[row, positions["record"][0]].strip().upper() if "record" in positions else ""
        )
        if _filled([cell.strip() for cell in cells]) <= 2 or kind in {"TOTAL", "SUM"}:
            empty.append(row)
        elif kind in NAMES and kind != block.header.record:
            raise _headless(block.source, row, kind)
        elif kind != block.header.record and not is_missing_code(kind):
            raise InputError(
                f"{block.source}, row {row}: the record type {quoted(kind)} is not "
                f"{block.header.record}, as its header is. Mend the row, or download the file "
                "again."
            )
    tally["empty records or notes"] += len(empty)
    frame = frame.drop(index=empty) if empty else frame
    return frame if len(frame) else None
