"""Where the fits of a batch run: on this computer's cores, or on a Dask cluster."""

import itertools
import sys
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from functools import partial
from typing import Any

from lbsa.errors import InputError
from lbsa.jobs._worker import Order, fit_apart, fit_here

Finished = Generator[tuple[int, Callable[[], dict[str, bytes]]], None, None]
"""As each fit ends: its place in the batch, and a call that gives its files or raises."""

CONNECT_SECONDS = 10


def on_cores(orders: Sequence[Order], cores: int) -> Finished:
    """Give each core a fit. Whole fits share cores better than the chains of one fit do."""
    if cores == 1:
        yield from ((i, partial(fit_here, order)) for i, order in enumerate(orders))
        return
    stop, not_started = threading.Event(), itertools.count(len(orders), -1)

    def start(order: Order) -> dict[str, bytes]:
        return fit_apart(order, max(1, cores // next(not_started)), stop)  # the last take spares

    pool = ThreadPoolExecutor(cores)
    try:
        places = {pool.submit(start, order): i for i, order in enumerate(orders)}
        while places:  # Windows hears Ctrl-C only between waits
            for future in wait(places, timeout=0.2, return_when=FIRST_COMPLETED).done:
                yield places.pop(future), future.result
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        stop.set()
        pool.shutdown()


def on_cluster(orders: Sequence[Order], address: str) -> Finished:
    """Give each worker thread a fit. Dask starts the fits of a lost worker again on another."""
    with _connect(address) as client:
        from distributed import as_completed as as_finished

        if not client.nthreads():
            print(f"Waiting for a worker to join {address}...", file=sys.stderr, flush=True)
        places = {
            client.submit(fit_apart, order, 1, pure=False): i for i, order in enumerate(orders)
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
