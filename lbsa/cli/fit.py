"""The commands init, check, fit and report."""

from pathlib import Path
from typing import Annotated

import typer

import lbsa
from lbsa.cli.console import NOT_CONVERGED, say, show_plan, show_run

RunArgument = Annotated[Path, typer.Argument(help="A run folder that `lbsa fit` wrote.")]


def init(
    folder: Annotated[Path, typer.Argument(help="The folder to write into.")],
    example: Annotated[
        str | None, typer.Option(help="The example to start from, such as clyde_whiting.")
    ] = None,
) -> None:
    """Write a commented config and its data, ready to fit."""
    import shlex

    config = lbsa.init(folder, example) if example else lbsa.init(folder)
    say(f"Wrote {config} and its data. Next: lbsa fit {shlex.quote(str(config))}")


def check(config: Annotated[Path, typer.Argument(help="A TOML config.")]) -> None:
    """Validate a config and its data, and say what would be fitted."""
    plan = lbsa.check(config)
    show_plan(plan)
    say("Ready to fit, but read the warnings first." if plan.warnings else "Ready to fit.")


def fit(
    config: Annotated[Path, typer.Argument(help="A TOML config.")],
    out: Annotated[
        Path | None, typer.Option(help="The run folder; by default results/<config name>.")
    ] = None,
    seed: Annotated[int | None, typer.Option(help="The same seed gives the same draws.")] = None,
    engine: Annotated[str | None, typer.Option(help="embedded (the default) or cmdstan.")] = None,
) -> None:
    """Run any analysis and write its run folder and report."""
    run = lbsa.fit(config, out, seed=seed, engine=engine, announce=show_plan)
    show_run(run)
    if not run.converged:
        raise typer.Exit(NOT_CONVERGED)


def report(run: RunArgument) -> None:
    """Write a run's report again, without refitting."""
    say(f"Wrote {lbsa.report(run)}")
