"""One fit of a batch, from the bytes of its inputs to the bytes of its run folder.

A worker so needs no file system in common with whoever asked for the fit. Each fit has its own
process, where a crash costs no other fit and a script needs no ``__main__`` guard.

The process learns that its parent has died when the system frees the parent's lock on a file. It
must not wait on standard input for that: on Windows, NumPy cannot load while a thread does so.
"""

import os
import shutil
import subprocess
import sys
import threading
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

import lbsa
from lbsa.errors import InputError, SamplingError
from lbsa.inputs.writing import InUseError, scratch_folder


@dataclass(frozen=True)
class Order:
    """All that a worker needs for one fit."""

    inputs: Mapping[str, bytes]
    report: bool
    version: str


def fit_here(order: Order) -> dict[str, bytes]:
    """Fit on one core in this process, and return the run's files by relative path."""
    with scratch_folder() as scratch:
        _unpack(order, Path(scratch))
        _fit(Path(scratch), 1, order.report)
        return _pack(Path(scratch))


def fit_apart(order: Order, cores: int, stop: threading.Event | None = None) -> dict[str, bytes]:
    """Fit in a new process, which ends if `stop` is set or this process dies."""
    if order.version != lbsa.__version__:
        raise InputError(
            f"The worker has lbsa {lbsa.__version__}, and this computer {order.version}. "
            "Install the same release on both."
        )
    with scratch_folder() as name:
        scratch = Path(name)
        _unpack(order, scratch)
        command = [sys.executable, "-P", "-m", __name__, name, str(cores), str(int(order.report))]
        # The process finds lbsa where this one did, even if that is not an installed package.
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        environment["PYTHONIOENCODING"] = "utf-8"  # of the log
        with (
            FileLock(scratch / "parent.lock"),
            (scratch / "log").open("wb") as log,
            subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=environment
            ) as process,
        ):
            stop = stop or threading.Event()
            while process.poll() is None:
                if stop.wait(0.05):
                    process.kill()
                    process.wait()
        if process.returncode:
            raise SamplingError(_last_words(scratch, process.returncode))
        return _pack(scratch)


def describe(error: BaseException) -> str:
    """A failure in one message."""
    plain = isinstance(error, InputError | SamplingError | InUseError)
    return str(error) if plain else f"{type(error).__name__}: {error}"


def _last_words(scratch: Path, status: int) -> str:
    if (scratch / "error").exists():
        return (scratch / "error").read_text(encoding="utf-8")
    lines = (scratch / "log").read_text(encoding="utf-8", errors="replace").strip().splitlines()
    said = f" It last said: {lines[-1]}" if lines else ""
    return f"Its process died with status {status}, perhaps for want of memory.{said}"


def _unpack(order: Order, scratch: Path) -> None:
    (scratch / "inputs").mkdir()
    for name, content in order.inputs.items():
        (scratch / "inputs" / name).write_bytes(content)


def _fit(scratch: Path, cores: int, report: bool) -> None:
    lbsa.fit(
        scratch / "inputs" / "config.toml",
        scratch / "run",
        settings={"sampler.cores": cores},
        progress=False,
        report=report,
        announce=lambda plan: None,
    )


def _pack(scratch: Path) -> dict[str, bytes]:
    """The run without its inputs, which the sender has."""
    run = scratch / "run"
    files = (p for p in run.rglob("*") if p.is_file() and not p.is_relative_to(run / "inputs"))
    return {file.relative_to(run).as_posix(): file.read_bytes() for file in files}


def _main(scratch: Path, cores: int, report: bool) -> None:
    def follow_parent() -> None:
        with FileLock(scratch / "parent.lock").acquire(poll_interval=0.2):
            pass
        shutil.rmtree(scratch, ignore_errors=True)
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
    try:
        _fit(scratch, cores, report)
    except Exception as error:
        (scratch / "error").write_text(describe(error), encoding="utf-8")
        sys.exit(1)


if __name__ == "__main__":
    _main(Path(sys.argv[1]), int(sys.argv[2]), sys.argv[3] == "1")
