"""The self-test of a stored assessment: can it recover a truth of its own making?"""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from lbsa.jobs._storing import publish, writes_to_run
from lbsa.jobs._studies import open_assessment, refit_settings, require_some
from lbsa.jobs.batch import Batch, fit_many
from lbsa.jobs.simulate import simulate
from lbsa.runs.run import Run
from lbsa.validation.draws import judged_stock
from lbsa.validation.recovery import against_truth, recovery_table


@dataclass(frozen=True)
class Selftest:
    """The tables in ``RUN/selftest``, and the fits to the simulated stocks."""

    summary: pd.DataFrame
    estimates: pd.DataFrame
    fits: Batch


@writes_to_run
def selftest(
    run: str | Path | Run,
    stocks: int = 10,
    *,
    seed: int = 1,
    quick: bool = False,
    settings: Mapping[str, Any] | None = None,
    scheduler: str | None = None,
    cores: int | None = None,
    progress: bool = True,
    report: bool = True,
) -> Selftest:
    """Fit the model to stocks simulated from it, and measure bias and interval coverage.

    The data are kept in ``RUN/selftest/data`` and the fits in ``RUN/selftest/001`` and onward.
    A later call for more stocks fits only the new ones.

    Parameters
    ----------
    run, stocks, seed
        As for `simulate`.
    quick
        Whether the refits are quick fits, as those of a quick run always are. The test is then of
        the approximation too.
    settings
        Changes to the config of the refits, such as a cap on their draws.
    scheduler, cores, progress
        As for `fit_many`.
    report
        Whether to write the run's report again, with these results in it.
    """
    run = open_assessment(run, "selftest")
    folder = run.path / "selftest"
    configs = {c.parent.name: c for c in simulate(run, stocks, seed=seed, out=folder / "data")}
    fits = fit_many(
        configs,
        folder,
        settings=refit_settings(run, quick, standard="full") | {**(settings or {})},
        scheduler=scheduler,
        cores=cores,
        progress=progress,
        report=False,
    )
    require_some(fits)
    frames = []
    for name, fit in fits.runs.items():
        data = configs[name].parent
        scalars = tomllib.loads((data / "true_parameters.toml").read_text(encoding="utf-8"))
        truth = pd.read_csv(data / "truth.csv", encoding="utf-8-sig")
        frames.append(against_truth(judged_stock(fit), fit.table("parameters"), truth, scalars))
        frames[-1].insert(0, "stock", int(name))
    estimates = pd.concat(frames, ignore_index=True)
    result = Selftest(recovery_table(estimates), estimates, fits)
    publish(run, "selftest", vars(result) | {"fits": fits.table}, report, fits.approximate)
    return result
