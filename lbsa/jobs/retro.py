"""The retrospective analysis of a stored assessment."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from lbsa.errors import InputError
from lbsa.jobs._studies import open_assessment, publish, require_some, stock_of, warm_start
from lbsa.jobs.batch import Batch, Task, run_tasks
from lbsa.runs.run import Run, load
from lbsa.validation.hindcast import hindcast, mase
from lbsa.validation.peels import mohns_rho, peel_config, peel_differences


@dataclass(frozen=True)
class Retro:
    """The tables in ``RUN/retro``, and the peels by last year."""

    mohn: pd.DataFrame
    differences: pd.DataFrame
    mase: pd.DataFrame
    hindcast: pd.DataFrame
    fits: Batch


def retro(
    run: str | Path | Run,
    peels: int = 5,
    *,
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
    most = len(stock.years) - 3
    if not 1 <= peels <= most:
        cure = f"Ask for 1 to {most} peels." if most else "Assess more years."
        raise InputError(
            f"{run.path} has {len(stock.years)} years and a peel needs 3, so {peels} peels cannot "
            f"be made. {cure}"
        )
    start = {"sampler.warm_start": None} if cold_start else warm_start(run)
    tasks, refused = [], {}
    for year in map(int, stock.years[-2::-1][:peels]):
        try:
            folder, config = run.path / "retro" / str(year), peel_config(stock, year)
            tasks.append(Task.checked(str(year), folder, config, start))
        except InputError as error:
            refused[str(year)] = str(error)
    fits = run_tasks(tasks, refused, scheduler, cores, progress)
    require_some(fits)

    done = dict(sorted((int(name), peel) for name, peel in fits.runs.items()))
    differences = peel_differences(
        run.table("stock"), {year: peel.table("stock") for year, peel in done.items()}
    )
    # Each peel is opened afresh, so that only one set of draws is in memory at a time.
    hindcasts = pd.concat(
        [hindcast(stock, stock_of(peel), load(peel.path).groups) for peel in done.values()],
        ignore_index=True,
    )
    result = Retro(mohns_rho(differences), differences, mase(hindcasts), hindcasts, fits)
    publish(run, "retro", vars(result) | {"fits": fits.table}, report)
    return result
