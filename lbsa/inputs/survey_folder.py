"""Write a survey's tables together, and lose no file that was there before."""

import itertools
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path

from lbsa.errors import InputError
from lbsa.inputs.wording import listed


def write_folder(out: Path, contents: Mapping[str, bytes | None]) -> list[str]:
    """Write files, setting aside any that they would change or, by None, leave stale.

    Returns the warning, if any files were set aside.
    """
    new = {name: data for name, data in contents.items() if data is not None}
    staging, warnings = None, []
    try:
        out.mkdir(parents=True, exist_ok=True)
        # Staged first, so that a full disk leaves the earlier tables as they were.
        staging = Path(tempfile.mkdtemp(prefix=".preparing-", dir=out))
        for name, data in new.items():
            (staging / name).write_bytes(data)
        present = [name for name in contents if (out / name).exists()]
        if any((out / name).read_bytes() != contents[name] for name in present):
            folder = _set_aside(out, present)
            warnings.append(
                f"Warning: the earlier {listed(present)} differed, and were moved to {folder}."
            )
        for name in new:
            if not (out / name).exists():
                (staging / name).replace(out / name)
    except OSError as error:
        raise InputError(
            f"The tables cannot be written to {out}: {error.strerror or error}. Choose a folder "
            "that you can write to, with room, and close any of its files that are open."
        ) from None
    finally:
        if staging is not None:
            shutil.rmtree(staging, ignore_errors=True)
    return warnings


def _set_aside(out: Path, names: list[str]) -> Path:
    """Move all the files to a new folder, or none if one is locked."""
    folders = (out / "replaced" / str(number) for number in itertools.count(1))
    folder = next(folder for folder in folders if not folder.exists())
    folder.mkdir(parents=True)
    try:
        for name in names:
            (out / name).replace(folder / name)
    except OSError:
        for moved in list(folder.iterdir()):
            moved.replace(out / moved.name)
        folder.rmdir()
        raise
    return folder
