"""Write a survey's tables together, and lose no file that was there before."""

import contextlib
import itertools
import shutil
import tempfile
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from lbsa.errors import InputError
from lbsa.inputs.wording import listed
from lbsa.inputs.writing import patiently


def write_folder(out: Path, contents: Mapping[str, bytes | None]) -> list[str]:
    """Write files, setting aside any that they would change or, by None, leave stale.

    Returns the warning, if any files were set aside.
    """
    new = {name: data for name, data in contents.items() if data is not None}
    staging, aside, placed = None, None, []
    try:
        out.mkdir(parents=True, exist_ok=True)
        # Staged first, so that a full disk leaves the earlier tables as they were.
        staging = Path(tempfile.mkdtemp(prefix=".preparing-", dir=out))
        for name, data in new.items():
            (staging / name).write_bytes(data)
        present = [name for name in contents if (out / name).exists()]
        if any((out / name).read_bytes() != contents[name] for name in present):
            numbered = (out / "replaced" / str(number) for number in itertools.count(1))
            aside = next(folder for folder in numbered if not folder.exists())
            aside.mkdir(parents=True)
            for name in present:
                _move(out / name, aside)
        for name in new:
            if not (out / name).exists():
                _move(staging / name, out)
                placed.append(name)
    except OSError as error:
        name = Path(error.filename or "").name
        raise InputError(
            f"The tables cannot be written to {out}{f' ({name})' * (name in contents)}: "
            f"{error.strerror or error}. {_undo(out, placed, aside)} Choose a folder that you can "
            "write to, with room, and close any of its files that are open."
        ) from None
    finally:
        if staging is not None:
            shutil.rmtree(staging, ignore_errors=True)
    if aside is None:
        return []
    return [f"Warning: the earlier {listed(present)} differed, and were moved to {aside}."]


def _move(file: Path, folder: Path) -> None:
    patiently(partial(file.replace, folder / file.name))


def _undo(out: Path, placed: list[str], aside: Path | None) -> str:
    """Take out the new files and put the earlier ones back. Say what could not be."""
    for name in placed:
        with contextlib.suppress(OSError):
            patiently((out / name).unlink)
    left = []
    if stuck := [name for name in placed if (out / name).exists()]:
        left.append(f"Only {listed(stuck)} there are new, so do not use the folder as it is.")
    if aside is not None and aside.is_dir():
        for file in sorted(aside.iterdir()):
            with contextlib.suppress(OSError):
                _move(file, out)
        if names := sorted(file.name for file in aside.iterdir()):
            left.append(f"The earlier {listed(names)} could not be put back, and are in {aside}.")
        with contextlib.suppress(OSError):  # only if they are empty
            aside.rmdir()
            aside.parent.rmdir()
    return " ".join(left) or "Nothing there was changed."
