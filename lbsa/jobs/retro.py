"""The retrospective analysis of a stored assessment."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import xarray as xr

from lbsa.errors import InputError
from lbsa.inference.groups import Groups
from lbsa.jobs._storing import publish, writes_to_run
from lbsa.jobs._studies import (
    base_and_refits,
    base_task,
    open_assessment,
    refit_settings,
    stock_of,
)
from lbsa.jobs.batch import Batch, Task, run_tasks
from lbsa.runs.run import Run
from lbsa.validation.checklist import USUAL_PEELS
from lbsa.validation.draws import judged_stock, main_quantities
from lbsa.validation.hindcast import hindcast, mase, nearest_forecasts
from lbsa.validation.peels import mohns_rho, most_peels, peel_config, peel_differences, rho_errors


@dataclass(frozen=True)
class Retro:
    """The tables in ``RUN/retro``, and the peels by last year."""

    mohn: pd.DataFrame
    differences: pd.DataFrame
    mase: pd.DataFrame
    hindcast: pd.DataFrame
    fits: Batch


@writes_to_run
def retro(
    run: str | Path | Run,
    peels: int = 5,
    *,
    quick: bool = False,
    cold_start: bool = False,
    scheduler: str | None = None,
    cores: int | None = None,
    progress: bool = True,
    report: bool = True,
) -> Retro:
    """Refit without the last years, and measure Mohn's rho and the skill of hindcasts.

    Each peel is kept as the run folder ``RUN/retro/<last year>``. The tables rest on the peels
    that finished.

    Parameters
    ----------
    run
        An assessment.
    peels
        How many years to remove, one after another.
    quick
        Whether the peels are quick fits, as those of a quick run always are. They are then compared
        with a quick fit of all years, and the results are marked as approximate.
    cold_start
        Whether each peel finds its own mode and tuning. By default it starts from the run's, which
        is quicker and samples the same posterior, but could miss another mode.
    scheduler, cores, progress
        As for `fit_many`.
    report
        Whether to write the run's report again, with these results in it.
    """
    run = open_assessment(run, "retro")
    stock = stock_of(run)
    most = most_peels(run.read_groups("constant_data"))
    if not 1 <= peels <= most:
        cure = f"Ask for 1 to {most} peels." if most else "Assess more years."
        raise InputError(
            f"{run.path} has {len(stock.years)} years and a peel needs 3, with some lengths, so "
            f"{peels} peels cannot be made. {cure}"
        )
    start = refit_settings(run, quick, cold_start, "peel" if peels >= USUAL_PEELS else "refit")
    tasks, refused = base_task(run, "retro", start), {}
    for year in map(int, stock.years[-2::-1][:peels]):
        try:
            folder, config = run.path / "retro" / str(year), peel_config(stock, year)
            tasks.append(Task.checked(str(year), folder, config, start))
        except InputError as error:
            refused[str(year)] = str(error)
    fits = run_tasks(tasks, refused, scheduler, cores, progress)
    base, refits = base_and_refits(run, fits)

    done = dict(sorted((int(name), peel) for name, peel in refits.items()))
    tables, forecasts, posteriors = {}, [], {}
    for year, peel in done.items():
        tables[year] = judged_stock(peel)
        groups = peel.read_groups("posterior", "constant_data", "expected", "sample_stats")
        posteriors[year] = _judged(groups)
        forecasts.append(hindcast(stock, stock_of(peel), groups))
    differences = peel_differences(base.table("stock"), tables)
    hindcasts = nearest_forecasts(pd.concat(forecasts))
    result = Retro(mohns_rho(differences), differences, mase(hindcasts), hindcasts, fits)
    full = xr.Dataset() if fits.approximate else _judged(base.read_groups("posterior"))
    errors = rho_errors(differences, full, posteriors)
    further = {"fits": fits.table, "rho_error": errors}
    publish(run, "retro", vars(result) | further, report, quick, fits.runs.values())
    return result


def _judged(groups: Groups) -> xr.Dataset:
    """The draws of the quantities that have a rho."""
    posterior = groups["posterior"]
    return posterior[[name for name in main_quantities(posterior) if name in posterior]]
