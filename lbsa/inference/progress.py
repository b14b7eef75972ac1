"""Progress bars, or plain lines where the output is not a terminal."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

Advance = Callable[[int], None]

LINE_SECONDS = 30
"""The time between two lines about one stage, where there is no bar."""


def sampling_note(divergences: int, effective: float | None, needed: int) -> str:
    """How the draws stand: those that diverged, and the effective ones at the last look."""
    found = f"{divergences} divergence{'s' * (divergences != 1)}"
    if effective is None:
        return found
    return f"{found}, {int(effective)} effective draws ({needed} needed)"


@contextlib.contextmanager
def stage(
    label: str, total: int, shown: bool, note: Callable[[], str] = str
) -> Iterator[Advance | None]:
    """Show one stage of `total` steps, with its time left and whatever `note` says at the moment.

    It yields the function that counts steps, if anything is shown.
    """
    if not shown:
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn
    from rich.text import Text

    console, clock = Console(file=sys.stderr), _Clock(total)
    if not (console.is_terminal or console.is_jupyter):
        yield _lines(label, clock, note)
        return

    class Noted(Progress):
        def get_renderables(self) -> Iterator[Any]:
            yield from super().get_renderables()
            if noted:
                yield Text(f"  {noted}")

    noted = note()
    text, timing = (
        TextColumn(x, markup=False) for x in ("{task.description:<34}", "{task.fields[time]}")
    )
    columns = text, BarColumn(bar_width=30), timing
    with Noted(*columns, console=console, redirect_stdout=False, redirect_stderr=False) as bar:
        # A stage of one step has no known length, and its bar only pulses.
        task = bar.add_task(label, total=total if total > 1 else None, time="")

        def advance(steps: int) -> None:
            nonlocal noted
            clock.done, noted = clock.done + steps, note()
            bar.update(task, completed=clock.done, time=clock.left())

        yield advance
        noted = note()
        bar.update(task, total=total, completed=total, time=duration(clock.elapsed()))


def duration(seconds: float) -> str:
    """A time as people say it."""
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


class _Clock:
    def __init__(self, total: int) -> None:
        self.total, self.done, self._started = total, 0, time.monotonic()

    def elapsed(self) -> float:
        return time.monotonic() - self._started

    def left(self) -> str:
        """The time left at the pace so far. The first few steps say little about it."""
        if not 0.03 * self.total <= self.done < self.total:
            return ""
        return f"{duration(self.elapsed() * (self.total / self.done - 1))} left"


def _joined(*texts: str) -> str:
    return ", ".join(filter(None, texts))


def _lines(label: str, clock: _Clock, note: Callable[[], str]) -> Advance:
    print(f"{label}... {note()}".rstrip(), file=sys.stderr, flush=True)
    told = 0.0

    def advance(steps: int) -> None:
        nonlocal told
        clock.done += steps
        if clock.elapsed() - told >= LINE_SECONDS and clock.left():
            told, share = clock.elapsed(), f"{clock.done / clock.total:.0%} done"
            print(f"  {_joined(share, clock.left(), note())}", file=sys.stderr, flush=True)

    return advance
