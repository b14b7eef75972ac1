"""One fleet's rows of a table that has a ``fleet`` column."""

import contextlib
import csv
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from lbsa.errors import InputError
from lbsa.inputs.columns import cell_text, squash
from lbsa.inputs.layout import Layout, find_header
from lbsa.inputs.sheets import Cell, read_sheets
from lbsa.inputs.wording import listed, quoted

_HEADERS = ("fleet", "fleets", "fleetname")


def _place(cells: Sequence[Cell]) -> int | None:
    return next((i for i, cell in enumerate(cells) if squash(cell_text(cell)) in _HEADERS), None)


def _score(cells: Sequence[Cell]) -> int:
    return 2 * (len(cells) > 2 and _place(cells) is not None)


def has_fleet_column(path: Path) -> bool:
    """Whether a table says which fleet each row is of."""
    return find_header(path, read_sheets(path), _score) is not None


@contextlib.contextmanager
def rows_of_fleet(path: Path, fleet: str, fleets: Sequence[str]) -> Iterator[Path]:
    """Give a file with only one fleet's rows, for any reader to read.

    Each row keeps its number, and errors name the user's own file.

    Parameters
    ----------
    path
        The table. With no ``fleet`` column it is given as it is.
    fleet
        The fleet's name. With none, the table is given as it is.
    fleets
        The names of all fleets. A row of any other is refused.
    """
    layout = find_header(path, read_sheets(path), _score) if fleet else None
    if layout is None:
        yield path
        return
    others = _rows_of_others(layout, fleet, fleets)
    rows = {number: cells for number, cells in layout.sheet.rows() if number not in others}
    with tempfile.TemporaryDirectory(prefix="lbsa") as folder:
        copy = Path(folder) / path.name
        with copy.open("w", encoding="utf-8-sig", newline="") as file:
            writer = csv.writer(file, delimiter=layout.sheet.delimiter or ",")
            writer.writerows(map(cell_text, rows.get(i + 1, [])) for i in range(max(rows)))
        try:
            yield copy
        except InputError as error:
            raise InputError(str(error).replace(str(copy), str(path))) from None


def _rows_of_others(layout: Layout, fleet: str, fleets: Sequence[str]) -> set[int]:
    place, known, owners = _place(layout.header) or 0, set(map(squash, fleets)), {}
    for number, cells in layout.below:
        name = cell_text(cells[place]) if place < len(cells) else ""
        if squash(name) in known:
            owners[number] = squash(name)
        elif sum(cell_text(cell)[:1].isdigit() for cell in cells) > 1:  # and so is not a note
            fault = f"there is no fleet called {quoted(name)}" if name else "the fleet is blank"
            raise InputError(
                f"{layout.path}, row {number}: {fault}. The config has {listed(fleets)}. Correct "
                "the name, or add a [[fleet]] for it. Delete its rows only if they are not of "
                "this stock, or are already in another fleet's."
            )
    if squash(fleet) not in owners.values():
        raise InputError(
            f"{layout.path}: its fleet column has no row of {quoted(fleet)}. Add that fleet's "
            "rows, or name another table for it."
        )
    return {number for number, owner in owners.items() if owner != squash(fleet)}
