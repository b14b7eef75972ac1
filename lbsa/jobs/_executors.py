"""Where the jobs of a batch run: on this computer's cores, or on a Dask cluster."""

import itertools
import sys
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from functools import partial
from typing import Any

import cloudpickle

import lbsa
from lbsa.errors import InputError
from lbsa.inference.sampler import usable_cores
from lbsa.jobs._process import Process, call_apart

Job = Callable[[int], Any]
"""It is told how many cores it may use."""
Finished = Generator[tuple[int, Callable[[], Any]], None, None]
"""As each job ends: its place in the batch, and a call that gives its result or raises."""

CONNECT_SECONDS = 10


def check_cores(cores: int | None) -> None:
    """Refuse a number of cores that no computer has."""
    if cores is not None and cores < 1:
        raise InputError(f"cores is {cores}. Give 1 or more.")


def place_of_work(scheduler: str | None, cores: int | None) -> str:
    """Where jobs will run, in words."""
    cores = cores or usable_cores()
    return scheduler or f"{cores} core" + "s" * (cores > 1)


def carry_out(jobs: Sequence[Job], scheduler: str | None, cores: int | None) -> Finished:
    """Start the jobs. Closing what this returns stops those that have not ended."""
    return _on_cluster(jobs, scheduler) if scheduler else _on_cores(jobs, cores or usable_cores())


def _on_cores(jobs: Sequence[Job], cores: int) -> Finished:
    """Give each core a job. Whole fits share cores better than the chains of one fit do."""
    if cores == 1:
        yield from ((i, partial(job, 1)) for i, job in enumerate(jobs))
        return
    stop, not_started = threading.Event(), itertools.count(len(jobs), -1)
    processes: dict[int, Process] = {}

    def start(job: Job) -> Any:
        process = processes.setdefault(threading.get_ident(), Process(stop))
        spare = cores // next(not_started)  # the last jobs take the cores that will fall idle
        return process.call(cloudpickle.dumps(job), max(1, spare))

    pool = ThreadPoolExecutor(cores)
    try:
        places = {pool.submit(start, job): i for i, job in enumerate(jobs)}
        while places:  # Windows hears Ctrl-C only between waits
            for future in wait(places, timeout=0.2, return_when=FIRST_COMPLETED).done:
                yield places.pop(future), future.result
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        stop.set()
        pool.shutdown()
        for process in processes.values():
            process.close()


def _on_cluster(jobs: Sequence[Job], address: str) -> Finished:
    """Give each worker thread a job. Dask starts those of a lost worker again on another."""
    with _connect(address) as client:
        from distributed import as_completed as as_finished

        if not client.nthreads():
            print(f"Waiting for a worker to join {address}...", file=sys.stderr, flush=True)
        places = {
            client.submit(call_apart, cloudpickle.dumps(job), lbsa.__version__, pure=False): i
            for i, job in enumerate(jobs)
        }
        for future in as_finished(places, loop=client.loop):
            yield places.pop(future), future.result
            future.release()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install it with: pip install 'dask[distributed]'"
        ) from None
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Give the address that "
            "`dask scheduler` prints, or leave out --scheduler to use this computer."
        ) from None
