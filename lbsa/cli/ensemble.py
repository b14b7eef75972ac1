"""The command ensemble."""

from pathlib import Path
from typing import Annotated

import typer

import lbsa
from lbsa.cli.console import say, show_table
from lbsa.cli.fit import RunArgument
from lbsa.cli.options import Cores, Quick, Scheduler, finish_batch


def ensemble(
    run: RunArgument,
    members: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Your own models, as [[member]] sections of a TOML file."
        ),
    ] = None,
    quick: Quick = False,
    scheduler: Scheduler = None,
    cores: Cores = None,
) -> None:
    """Fit a set of reasonable models, pool them, and show which doubt matters most."""
    from lbsa.analyses import analysis_named
    from lbsa.reporting.ensemble import doubts_for_reading

    result = lbsa.ensemble(run, members, quick=quick, scheduler=scheduler, cores=cores)
    show_table(analysis_named(result.run.analysis).headline(result.run), result.run.title)
    show_table(doubts_for_reading(result.doubts), "What each doubt does to the last year")
    for text in result.run.caveats:
        say(f"Caveat: {text}", "yellow")
    say(f"Wrote {result.run.path}. For advice from it, add --ensemble to `lbsa advise`.")
    finish_batch(result.fits)
