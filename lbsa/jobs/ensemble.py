"""The ensemble of a stored assessment."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from lbsa import pipeline
from lbsa.assessment.calibration import of_ensemble
from lbsa.assessment.stock import Stock, read_stock
from lbsa.assessment.tables import calibrated_tables, fleet_table, stock_table
from lbsa.ensembles import pooling
from lbsa.ensembles.members import SIZE, Member, default_members, own_members
from lbsa.errors import InputError, SamplingError
from lbsa.inference.convergence import Approximation, Diagnostics, combine
from lbsa.inputs.config import with_settings
from lbsa.inputs.tables import table_bytes
from lbsa.inputs.writing import dated_name, remove_file, write_whole
from lbsa.jobs._storing import replace_files, withdraw_report, writes_to_run
from lbsa.jobs._studies import open_assessment, refit_settings, stock_of
from lbsa.jobs.batch import Batch, Task, run_tasks
from lbsa.runs.netcdf import netcdf_bytes
from lbsa.runs.record import Result, identity
from lbsa.runs.run import Run, load
from lbsa.runs.write import marked, run_info, write_json
from lbsa.validation.peels import same_measures

FOLDER = "ensemble"


@dataclass(frozen=True)
class Ensemble:
    """The tables in ``RUN/ensemble``, the pooled draws as a run, and the members' fits."""

    stock: pd.DataFrame
    doubts: pd.DataFrame
    members: pd.DataFrame
    run: Run
    fits: Batch


@writes_to_run
def ensemble(
    run: str | Path | Run,
    members: Mapping[str, Mapping[str, Any]] | str | Path | None = None,
    *,
    quick: bool = False,
    scheduler: str | None = None,
    cores: int | None = None,
    progress: bool = True,
    report: bool = True,
) -> Ensemble:
    """Fit several models of a stock, and pool their draws with equal weights.

    ``RUN/ensemble`` then opens as a run of its own, and `advise` can work from it.

    Parameters
    ----------
    run
        An assessment.
    members
        Each model's changes to the config by its name, such as
        ``{"low M": {"biology.natural_mortality": 0.15}, "base": {}}``, or a TOML file of
        ``[[member]]`` sections. By default eight models cover the doubts in M, selectivity, growth,
        catchability and the weight of lengths.
    quick
        Whether the members are quick fits. Those of a quick run always are.
    scheduler, cores, progress
        As for `fit_many`.
    report
        Whether to write the ensemble's report, and the run's again with the ensemble in it.

    Raises
    ------
    InputError
        If any member's settings are refused. Nothing is then fitted.
    """
    run = open_assessment(run, FOLDER)
    stock = stock_of(run)
    chosen = default_members(stock) if members is None else own_members(members)
    start = refit_settings(run, quick, standard="member" if len(chosen) >= SIZE else "refit")
    tasks = [_task(run, stock, member, place, start) for place, member in enumerate(chosen, 1)]
    fits = run_tasks(tasks, {}, scheduler, cores, progress)
    if len(fits.runs) < 2:
        reasons = "".join(f"\n  {name}: {message}" for name, message in fits.failures.items())
        raise SamplingError(f"An ensemble needs two fits, and {len(fits.runs)} finished.{reasons}")
    chosen = [member for member in chosen if member.name in fits.runs]

    shares, given = {}, []
    for name, fit in fits.runs.items():  # one at a time, to keep the memory small
        groups = fit.read_groups("posterior", "constant_data", "sample_stats", "observed_data")
        shares[name] = pooling.share_of(groups)
        given.append(groups["constant_data"])
    pooled = pooling.pool(shares)
    groups = {
        "posterior": pooled.drop_vars("lp"),
        "sample_stats": pooled[["lp"]],
        "constant_data": given[0].drop_vars([x for x in given[0] if x in pooled]),
        "observed_data": groups["observed_data"],
    }
    if members is None:  # a user's own set keeps one fit's error
        groups["constant_data"] = of_ensemble(groups["constant_data"])
    tables = {
        "stock": stock_table(groups),
        "doubts": pooling.doubt_table(chosen, pooled),
        "members": pooling.member_table(chosen, pooled),
    }
    further = {"fleets": fleet_table(groups)} if "fleet_F" in pooled else {}
    further |= calibrated_tables(groups)
    folder = run.path / FOLDER
    _clear(run, folder)
    _store(run, groups, tables | further | {"fits": fits.table}, fits, pooling.what_differs(given))
    if report:
        pipeline.report(folder)
        pipeline.report(run)
    return Ensemble(**tables, run=load(folder), fits=fits)


def _task(run: Run, stock: Stock, member: Member, place: int, start: Mapping[str, Any]) -> Task:
    """A member's fit. It keeps the run's classes and mean F, so that their draws can be pooled."""
    settings = {**same_measures(stock), **start, "advice": None, **member.settings}
    try:
        own = read_stock(with_settings(stock.config, settings)) if not member.choices else stock
        if own.classes != stock.classes or list(own.years) != list(stock.years):
            raise InputError(
                "It changes the years or the length classes, so its draws could not be pooled. "
                "Try that with `lbsa sensitivity` instead."
            )
        folder = run.path / FOLDER / "members" / str(place)
        return Task.checked(member.name, folder, stock.config, settings)
    except InputError as error:
        raise InputError(f"Cannot fit the member '{member.name}'. {error}") from None


def _clear(run: Run, folder: Path) -> None:
    """Unmark an earlier ensemble while it is rewritten, and set aside the advice that it gave."""
    run.require_same_fit()
    if (folder / "run.json").exists():
        withdraw_report(run)
    for name in ("report.html", "run.json"):
        remove_file(folder / name)
    if (advice := folder / "advice").is_dir():
        advice.rename(dated_name(advice, "earlier", advice.stat().st_mtime))


def _store(
    run: Run,
    groups: Mapping[str, xr.Dataset],
    tables: Mapping[str, pd.DataFrame],
    fits: Batch,
    differs: Sequence[str],
) -> None:
    """Make the folder a run: its draws, its tables, its verdict and, last, its run.json."""
    folder = run.path / FOLDER
    write_whole(netcdf_bytes(groups, compress=True), folder / "posterior.nc")
    inputs = {x.name: x.read_bytes() for x in run.config_path.parent.iterdir() if x.is_file()}
    for name, content in inputs.items():
        write_whole(content, folder / "inputs" / name)
    named = identity(folder / "posterior.nc", inputs) | {"inputs_sha256": run.info["inputs_sha256"]}
    results = {
        f"{name}.csv": Result(table_bytes(marked(table, fits.approximate)), {".": named["fit_id"]})
        for name, table in tables.items()
    }
    replace_files(folder, results, {})
    write_json(folder / "diagnostics.json", _worst(fits))
    caveats = [f"This is an ensemble of {len(fits.runs)} models, with equal weights."]
    if fits.failures:
        caveats.append(f"It lacks the members that failed: {', '.join(fits.failures)}.")
    if differs:
        caveats.append(f"Its members differ in {', '.join(differs)}, so it can give no advice.")
    flags = {"ensemble": True, "approximate": fits.approximate, "no_advice": bool(differs)}
    info = run.info | run_info(
        title=f"{run.title} (ensemble)",
        caveats=[*caveats, *run.caveats],
        flags=run.info["flags"] | flags,
        made_from=run.fit_id,
        **named,
    )
    write_json(folder / "run.json", info)


def _worst(fits: Batch) -> dict[str, Any]:
    """The members' diagnostics as those of one run. It has converged only if all of them have."""
    found = {f"Member {name}": fit.diagnostics for name, fit in fits.runs.items()}
    if fits.approximate:
        settled = all(fit.succeeded for fit in fits.runs.values())
        gradients = sum(one["gradient_evaluations"] for one in found.values())
        unsure = [name for name, fit in fits.runs.items() if fit.diagnostics.get("distrust")]
        distrust = [f"that is so of the members {', '.join(unsure)}"] * bool(unsure)
        worst = Approximation.of(settled, gradients, distrust).to_json()
    else:
        worst = combine([*map(Diagnostics.from_json, found.values())], list(found)).to_json()
    doubts = [f"{name}: {text}" for name, one in found.items() for text in one.get("doubts", ())]
    times = {x: sum(one[x] for one in found.values()) for x in ("seconds", "sampling_seconds")}
    return worst | times | {"converged": fits.converged, "doubts": doubts}
