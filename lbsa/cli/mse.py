"""The command mse."""

from typing import Annotated

import typer

import lbsa
from lbsa.cli.advice import Changes, parse_changes
from lbsa.cli.console import say, show_table
from lbsa.cli.fit import RunArgument
from lbsa.cli.options import Cores, Scheduler


def mse(
    run: RunArgument,
    replicates: Annotated[int, typer.Option(metavar="NUMBER", help="Of true stocks.")] = 50,
    years: Annotated[int, typer.Option(metavar="NUMBER", help="For which each is managed.")] = 20,
    rules: Annotated[
        str | None,
        typer.Option(metavar="NAMES", help="Such as msy,rfb; by default all that apply."),
    ] = None,
    interval: Annotated[
        int, typer.Option(metavar="YEARS", help="For which the advice of a fit holds.")
    ] = 1,
    ensemble: Annotated[
        bool, typer.Option("--ensemble", help="Take the true stocks from the run's ensemble.")
    ] = False,
    changes: Changes = None,
    seed: Annotated[int, typer.Option(metavar="NUMBER", help="Of the stocks and their luck.")] = 1,
    scheduler: Scheduler = None,
    cores: Cores = None,
) -> None:
    """Follow each advice rule on simulated stocks, and compare their catches and risks."""
    from lbsa.reporting.closed_loop import cautions, summary_for_reading

    result = lbsa.mse(
        run,
        replicates,
        years,
        rules=None if rules is None else rules.lower().replace(",", " ").split(),
        interval=interval,
        ensemble=ensemble,
        settings=parse_changes(changes),
        seed=seed,
        scheduler=scheduler,
        cores=cores,
    )
    show_table(summary_for_reading(result.summary), f"{years} years under each rule (SIMULATED)")
    for text in cautions(result.summary):
        say(f"Caveat: {text}", "yellow")
    say(f"Wrote {lbsa.load(run).path / 'mse'}, and added the figures to the report.")
    for number, message in result.failures.items():
        say(f"FAILED: replicate {number}. {message}", "bold red")
    if result.failures:
        say("The other replicates are saved. Repeat the command to try the failed ones again.")
        raise typer.Exit(1)
