"""The options that the commands of many fits share, and how those commands end."""

from typing import TYPE_CHECKING, Annotated

import typer

from lbsa.cli.console import NOT_CONVERGED, say

if TYPE_CHECKING:
    from lbsa.jobs.batch import Batch

Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Fit on the Dask cluster of this scheduler."),
]
Cores = Annotated[
    int | None, typer.Option(min=1, help="How many of this computer's cores; by default all.")
]
Quick = Annotated[
    bool,
    typer.Option(
        "--quick", help="Use the mode and a normal approximation: seconds, and approximate."
    ),
]


def finish_batch(batch: "Batch") -> None:
    """Name the fits that went wrong, and exit with the status that says so."""
    if batch.approximate:
        say("APPROXIMATE: these were quick fits, which are for exploring.", "bold yellow")
    if slow := [name for name, run in batch.runs.items() if not run.succeeded]:
        say(f"NOT CONVERGED: {', '.join(slow)}. Do not rely on their results.", "bold red")
    for name, message in batch.failures.items():
        say(f"FAILED: {name}. {message}", "bold red")
    if batch.failures:
        say("The other fits are saved. Repeat the command to try the failed ones again.")
        raise typer.Exit(1)
    if slow:
        raise typer.Exit(NOT_CONVERGED)
