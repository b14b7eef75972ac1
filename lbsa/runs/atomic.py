"""Folders and files that appear whole or not at all."""

import contextlib
import os
import shutil
import signal
import threading
import time
import uuid
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock

from lbsa.errors import InputError


def check_writable(folder: Path) -> None:
    """Refuse a folder that could not be made, without making anything."""
    parent = next(p for p in folder.absolute().parents if p.exists())
    if not (parent.is_dir() and os.access(parent, os.W_OK | os.X_OK)):
        raise InputError(f"Cannot write {folder}, as {parent} is not a writable folder. Use --out.")


def _hidden_beside(target: Path) -> Path:
    return target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}.partial")


@contextlib.contextmanager
def staged_folder(target: Path, *, keep_earlier: bool = True) -> Iterator[Path]:
    """Yield a hidden folder that becomes `target` when the block ends without an error.

    A folder already at `target` is renamed to ``<name>.earlier-<its time>`` beside it. Without
    `keep_earlier` it is then deleted, which suits only what can be made again in moments.
    """
    target = target.resolve()
    staging = _hidden_beside(target)
    staging.mkdir(parents=True)
    try:
        yield staging
        for file in staging.rglob("*"):
            if file.is_file():
                _flush(file)
        with FileLock(target.with_name(f".{target.name}.lock")), _uninterrupted():
            earlier = _move_aside(target)
            try:
                staging.rename(target)
            except OSError:
                if earlier:
                    earlier.rename(target)
                raise
        if earlier and not keep_earlier:
            shutil.rmtree(earlier)
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _flush(file: Path) -> None:
    with file.open("rb+") as handle:
        os.fsync(handle.fileno())


def _move_aside(target: Path) -> Path | None:
    if not target.exists():
        return None
    if not any(target.iterdir()):
        target.rmdir()
        return None
    stamp = time.strftime("%Y%m%d-%H%M%S", time.localtime(target.stat().st_mtime))
    earlier, count = target.with_name(f"{target.name}.earlier-{stamp}"), 1
    while earlier.exists():
        count += 1
        earlier = target.with_name(f"{target.name}.earlier-{stamp}-{count}")
    return target.rename(earlier)


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C and a polite kill until the block has ended."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    handlers = {
        number: signal.signal(number, lambda received, _: caught.append(received))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler or signal.SIG_DFL)
        for received in caught:
            signal.raise_signal(received)
