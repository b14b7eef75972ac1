"""Plain text and tables on the console. Nothing that a user wrote is read as markup."""

import os
import shlex
import subprocess
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

    from lbsa.analyses import Plan
    from lbsa.runs.run import Run

NOT_CONVERGED = 3
"""The exit status of a run that was written but did not converge."""


def say(text: str, style: str | None = None) -> None:
    """Print a line."""
    from rich.console import Console

    Console(markup=False, highlight=False, emoji=False, soft_wrap=True).print(text, style=style)


def show_table(frame: "pd.DataFrame", title: str | None = None) -> None:
    """Print a table, with numbers to three significant figures."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    from lbsa.reporting.numbers import as_text

    rows, numeric = as_text(frame)
    table = Table(box=box.SIMPLE_HEAD, title=title, title_justify="left")
    for name, right in zip(frame.columns, numeric, strict=True):
        table.add_column(str(name), justify="right" if right else "left", overflow="fold")
    for row in rows:
        table.add_row(*row)
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 140
    console.print(table)


def show_plan(plan: "Plan") -> None:
    """Print what is about to be fitted."""
    say(plan.title, "bold")
    for heading, text in plan.fitted.items():
        say(f"  {heading}: {text}")
    for text in plan.files:
        say(f"  Read: {text}", "dim")
    for text in plan.notices:
        say(f"  Note: {text}", "dim")
    for text in plan.assumptions:
        say(f"  Assumed: {text}")
    for text in plan.caveats:
        say(f"Caveat: {text}", "yellow")
    for text in plan.warnings:
        say(f"Warning: {text}", "bold yellow")


def show_run(run: "Run") -> None:
    """Print a run's main results, its caveats and the verdict on convergence."""
    from lbsa.analyses import analysis_named
    from lbsa.inference.convergence import verdict

    say(f"\n{run.title}: written to {run.path}", "bold")
    show_table(analysis_named(run.analysis).headline(run))
    for text in run.caveats:
        say(f"Caveat: {text}", "yellow")
    for text in run.diagnostics.get("doubts", ()):
        say(f"Warning: {text}", "bold yellow")
    say(
        verdict(run.diagnostics),
        "green" if run.converged else "bold yellow" if run.succeeded else "bold red",
    )


def quoted(path: object) -> str:
    """A path as the user's shell takes it. cmd.exe does not know single quotes."""
    return subprocess.list2cmdline([str(path)]) if os.name == "nt" else shlex.quote(str(path))
