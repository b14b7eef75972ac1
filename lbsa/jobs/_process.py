"""A process that does jobs one after another, so that it loads lbsa only once.

A crash there costs one job, and a script needs no ``__main__`` guard. Jobs and results pass through
files, and the process learns that its parent has died when the system frees the parent's lock on
one. It must not wait on standard input: on Windows, NumPy cannot load while a thread does so.
"""

import contextlib
import gc
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import Any

from filelock import FileLock

import lbsa
from lbsa.errors import InputError, SamplingError
from lbsa.inputs.writing import InUseError, scratch_folder

_POLL_SECONDS = 0.01


class Process:
    """It starts with the first job, and again after a crash. It ends once `stop` is set."""

    def __init__(self, stop: threading.Event | None = None) -> None:
        self._stop, self._held = stop or threading.Event(), contextlib.ExitStack()
        self._child: subprocess.Popen[bytes] | None = None
        self._count = 0

    def _start(self) -> "subprocess.Popen[bytes]":
        self._scratch, self._count = Path(self._held.enter_context(scratch_folder())), 0
        self._held.enter_context(FileLock(self._scratch / "parent.lock", thread_local=False))
        log = self._held.enter_context((self._scratch / "log").open("wb"))
        # It finds lbsa where this process did, even if that is not an installed package.
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        environment["PYTHONIOENCODING"] = "utf-8"  # of the log
        command = [sys.executable, "-P", "-m", __name__, str(self._scratch)]
        child = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=environment
        )
        self._held.enter_context(child)
        self._held.callback(child.kill)
        return child

    def call(self, job: bytes, cores: int) -> Any:
        """What a pickled function returns, given the number of cores that it may use."""
        child = self._child = self._child or self._start()
        self._count += 1
        _post(self._scratch / f"job{self._count}", (job, cores))
        result = self._scratch / f"result{self._count}"
        while not result.with_suffix(".ready").exists():
            if self._stop.wait(_POLL_SECONDS) or child.poll() is not None:
                log = (self._scratch / "log").read_text(encoding="utf-8", errors="replace")
                self.close()
                said = "".join(f" It last said: {line}" for line in log.strip().splitlines()[-1:])
                raise SamplingError(
                    f"Its process died with status {child.returncode}, perhaps for want of "
                    f"memory.{said}"
                )
        value, failure = _collect(result)
        if failure is not None:
            raise SamplingError(failure)
        return value

    def close(self) -> None:
        """End the process, and remove its files."""
        self._child = None
        self._held.close()


def call_apart(job: bytes, version: str) -> Any:
    """Do one job on one core in a new process, for a computer that has this `version` of lbsa."""
    if version != lbsa.__version__:
        raise InputError(
            f"The worker has lbsa {lbsa.__version__}, and this computer {version}. "
            "Install the same release on both."
        )
    with contextlib.closing(Process()) as process:
        return process.call(job, 1)


def describe(error: BaseException) -> str:
    """A failure in one message."""
    plain = isinstance(error, InputError | SamplingError | InUseError)
    return str(error) if plain else f"{type(error).__name__}: {error}"


def _post(file: Path, content: Any) -> None:
    file.write_bytes(pickle.dumps(content))
    file.with_suffix(".ready").touch()


def _collect(file: Path) -> Any:
    content = pickle.loads(file.read_bytes())
    with contextlib.suppress(OSError):
        file.unlink()
    return content


def _serve(scratch: Path) -> None:
    def follow_parent() -> None:
        with FileLock(scratch / "parent.lock").acquire(poll_interval=0.2):
            pass
        shutil.rmtree(scratch, ignore_errors=True)
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
    tempfile.tempdir = str(scratch)  # so that a job that is cut short leaves nothing behind
    gc.set_threshold(50_000)
    for count in range(1, sys.maxsize):
        while not (scratch / f"job{count}.ready").exists():
            time.sleep(_POLL_SECONDS)
        job, cores = _collect(scratch / f"job{count}")
        try:
            _post(scratch / f"result{count}", (pickle.loads(job)(cores), None))
        except Exception as error:
            _post(scratch / f"result{count}", (None, describe(error)))
        gc.collect()
        if count == 1:
            gc.freeze()  # the imports


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
