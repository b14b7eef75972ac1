"""What the jobs that check a stored assessment have in common."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from lbsa import pipeline
from lbsa.analyses import read_config
from lbsa.assessment.stock import Stock, read_stock
from lbsa.errors import InputError, SamplingError
from lbsa.inputs.settings import SamplerSettings
from lbsa.inputs.tables import write_table
from lbsa.inputs.writing import remove_file
from lbsa.jobs.batch import Batch, Task
from lbsa.runs.atomic import check_writable
from lbsa.runs.run import Run, load
from lbsa.runs.write import marked
from lbsa.validation.draws import BASE

REFIT_DRAWS = 125


def open_assessment(run: str | Path | Run, job: str, out: Path | None = None) -> Run:
    """Open the run that a job works on, and refuse one whose results could not be written."""
    run = load(run)
    run.require("assessment", f"`lbsa {job}`")
    if run.is_ensemble:
        raise InputError(
            f"{run.path} is an ensemble, and `lbsa {job}` works on one fit. Name the run that "
            "holds it, or one of the folders in its members folder."
        )
    try:
        check_writable((out or run.path / job) / "table")
    except InputError:
        raise InputError(
            f"Cannot write {out or run.path / job}. Remove any file in its way, or copy the run "
            "to a folder that you can write to."
        ) from None
    return run


def stock_of(run: Run) -> Stock:
    """The data and config that a run was fitted to."""
    return read_stock(read_config(run.config_path))


def warm_start(run: Run) -> dict[str, Any]:
    """The setting that starts a refit from this run's tuning, if it kept any."""
    tuning = run.path / "tuning.npz"
    return {"sampler.warm_start": str(tuning)} if tuning.is_file() else {}


def refit_settings(
    run: Run, quick: bool, cold: bool = False, in_full: bool = False
) -> dict[str, Any]:
    """How a run's refits start, and whether they are quick. Those of a quick run always are.

    Unless they are wanted `in_full`, they are held to the standard for refits.
    """
    start: dict[str, Any] = {"sampler.warm_start": None} if cold else warm_start(run)
    if not (in_full or quick or run.approximate):
        start["sampler.standard"] = "refit"
        if read_config(run.config_path).sampler.min_draws == SamplerSettings().min_draws:
            start["sampler.min_draws"] = REFIT_DRAWS
    return start | {"sampler.quick": quick or run.approximate}


def base_task(run: Run, job: str, settings: Mapping[str, Any]) -> list[Task]:
    """A quick fit of a sampled run's own config, if its refits are quick.

    Against the run itself, the error of the approximation would pass for an effect of the refit.
    """
    if run.approximate or not settings["sampler.quick"]:
        return []
    return [Task.checked(BASE, run.path / job / BASE, run.config_path, settings)]


def base_and_refits(run: Run, batch: Batch) -> tuple[Run, dict[str, Run]]:
    """The fit to compare with, and the other fits that finished."""
    if BASE in batch.failures:
        raise SamplingError(f"The quick fit of the run's own config failed: {batch.failures[BASE]}")
    refits = {name: fit for name, fit in batch.runs.items() if name != BASE}
    require_some(Batch(refits, batch.failures))
    return batch.runs.get(BASE, run), refits


def require_some(batch: Batch) -> None:
    """Stop a job none of whose fits finished."""
    if not batch.runs:
        reasons = "".join(f"\n  {name}: {message}" for name, message in batch.failures.items())
        raise SamplingError(f"Every fit failed.{reasons}")


def publish(
    run: Run, job: str, tables: Mapping[str, pd.DataFrame], report: bool, quick: bool = False
) -> None:
    """Store a job's tables in the run, and draw the run's report again to show them.

    The report looks for the first table, so that one is removed first and written last.
    """
    remove_file(run.path / job / f"{next(iter(tables))}.csv")
    for name, table in reversed(list(tables.items())):
        write_table(marked(table, quick or run.approximate), run.path / job / f"{name}.csv")
    if report:
        pipeline.report(run, short=run.approximate and _has_short_report(run))


def _has_short_report(run: Run) -> bool:
    from lbsa.reporting.report import SHORT

    page = run.path / "report.html"
    return not page.is_file() or SHORT.encode() in page.read_bytes()
