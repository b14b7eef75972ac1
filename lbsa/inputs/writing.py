"""Writing files that other programs may have open.

Windows will not replace, remove or rename an open file, nor rename the folder around it. A virus
scanner holds a new file for a moment, and a spreadsheet holds one for as long as it shows it.
"""

import contextlib
import itertools
import secrets
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

PAUSES_S = (0.05, 0.1, 0.2, 0.4, 0.8)
"""The waits between tries, which outlast a virus scanner."""


class InUseError(PermissionError):
    """The file or folder `target` could not be replaced. Its new content is at `kept`."""

    def __init__(self, target: Path, kept: Path, cause: OSError) -> None:
        super().__init__(
            f"{target} could not be replaced ({cause.strerror or cause}), as happens while a "
            f"program such as Excel has a file of it open. The new version is kept as {kept}. "
            "Use that, or close the program and repeat the command"
        )
        self.target, self.kept = target, kept


def patiently(action: Callable[[], object]) -> None:
    """Do something to a file, and try again for a short while if access is refused."""
    for pause in PAUSES_S:
        try:
            action()
            return
        except PermissionError:
            time.sleep(pause)
    action()


def dated_name(path: Path, label: str, when: float | None = None, suffix: str = "") -> Path:
    """An unused ``<name>.<label>-<time>`` beside `path`, which keeps its `suffix` at the end."""
    stamp = time.strftime("%Y%m%d-%H%M%S", time.localtime(when))
    stem = f"{path.name.removesuffix(suffix)}.{label}-{stamp}"
    counts = itertools.chain([""], (f"-{count}" for count in itertools.count(2)))
    names = (path.with_name(f"{stem}{count}{suffix}") for count in counts)
    return next(name for name in names if not name.exists())


def write_whole(data: bytes, path: Path) -> None:
    """Write a file so that it is never seen half-written, making its folder if need be.

    Raises
    ------
    InUseError
        If a file with other content is there and cannot be replaced. Both are then kept.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{secrets.token_hex(6)}.part")
    try:
        partial.write_bytes(data)
        try:
            patiently(lambda: partial.replace(path))
        except PermissionError as error:
            if not path.exists():  # it is our own new file that something holds
                path.write_bytes(data)
            elif not _holds(path, data):
                kept = dated_name(path, "new", suffix=path.suffix)
                kept.write_bytes(data)
                raise InUseError(path, kept, error) from error
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def remove_file(path: Path) -> None:
    """Remove a file if it is there, or say why it may be stuck."""
    try:
        patiently(lambda: path.unlink(missing_ok=True))
    except PermissionError as error:
        raise PermissionError(
            f"{path} could not be replaced ({error.strerror or error}), as happens while a "
            "program such as Excel has it open. Close it and repeat the command, which keeps "
            "any refits that have finished"
        ) from error


def scratch_folder() -> "tempfile.TemporaryDirectory[str]":
    """A temporary folder. A file in it that cannot be removed does not cost the work done there."""
    return tempfile.TemporaryDirectory(prefix="lbsa", ignore_cleanup_errors=True)


def _holds(path: Path, data: bytes) -> bool:
    try:
        return path.read_bytes() == data
    except OSError:
        return False
