"""What the jobs that check a stored assessment have in common."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lbsa.analyses import read_config
from lbsa.assessment.stock import Stock, read_stock
from lbsa.errors import InputError, SamplingError
from lbsa.inference.convergence import STANDARDS
from lbsa.inputs.settings import SamplerSettings, Standard
from lbsa.inputs.wording import listed
from lbsa.jobs.batch import Batch, Task
from lbsa.population.fitted import level_of
from lbsa.population.levels import LENGTHS_ALONE
from lbsa.runs.atomic import check_writable
from lbsa.runs.record import read_archive
from lbsa.runs.run import Run, load
from lbsa.validation.draws import BASE


def open_assessment(run: str | Path | Run, job: str, out: Path | None = None) -> Run:
    """Open the run that a job works on, and refuse one whose results could not be written."""
    run = load(run)
    run.require("assessment", f"`lbsa {job}`")
    if run.is_ensemble:
        raise InputError(
            f"{run.path} is an ensemble, and `lbsa {job}` works on one fit. Name the run that "
            "holds it, or one of the folders in its members folder."
        )
    if job in ("mse", "simulate", "selftest"):
        require_catches(run, f"`lbsa {job}`")
    try:
        check_writable((out or run.path / job) / "table")
    except InputError:
        raise InputError(
            f"Cannot write {out or run.path / job}. Remove any file in its way, or copy the run "
            "to a folder that you can write to."
        ) from None
    return run


def require_catches(run: Run, purpose: str) -> None:
    """Refuse a run of lengths alone."""
    if level_of(run.read_groups("constant_data")) == LENGTHS_ALONE:
        raise InputError(
            f"{run.path} rests on lengths alone, and {purpose} needs the stock's size. Name the "
            "catch's table in its config, and fit it again."
        )


def stock_of(run: Run) -> Stock:
    """The data and config that a run was fitted to, unless they have been edited since."""
    if edited := run.edited_inputs():
        raise InputError(
            f"{run.config_path.parent} is not as it was fitted: {listed(edited)} has been edited "
            "or removed, so new results would not belong to this fit. Put the original back, or "
            f"fit the new inputs with `lbsa fit {run.config_path} --out {run.path}`."
        )
    return read_stock(read_config(run.config_path))


def warm_start(run: Run) -> dict[str, Any]:
    """The setting that starts a refit from this run's tuning, if it kept any that is whole."""
    tuning = run.path / "tuning.npz"
    return {"sampler.warm_start": str(tuning)} if read_archive(tuning) else {}


def refit_settings(
    run: Run, quick: bool, cold: bool = False, standard: Standard = "refit"
) -> dict[str, Any]:
    """How a run's refits start and end, and whether they are quick, as a quick run's always are."""
    start: dict[str, Any] = {"sampler.warm_start": None} if cold else warm_start(run)
    if standard != "full":
        start["sampler.standard"] = standard
        own, usual = read_config(run.config_path).sampler, SamplerSettings()
        for key, value in STANDARDS[standard].settings.items():
            if getattr(own, key) == getattr(usual, key):
                start[f"sampler.{key}"] = value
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
