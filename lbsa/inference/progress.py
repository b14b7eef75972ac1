"""Progress bars, or plain lines where the output is not a terminal."""

import contextlib
import sys
from collections.abc import Callable, Iterator

Advance = Callable[[int], None]


@contextlib.contextmanager
def stage(label: str, total: int, shown: bool) -> Iterator[Advance | None]:
    """Show one stage of `total` steps. It yields the function that counts steps, if any."""
    if not shown:
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    console = Console(file=sys.stderr)
    if not (console.is_terminal or console.is_jupyter):
        print(f"{label}...", file=sys.stderr, flush=True)
        yield None
        return
    text = TextColumn("{task.description:<34}", markup=False)
    columns = text, BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(*columns, console=console, redirect_stdout=False, redirect_stderr=False) as bar:
        task = bar.add_task(label, total=total)
        yield lambda steps: bar.advance(task, steps)
        bar.update(task, completed=total)
