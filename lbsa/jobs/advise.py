"""The job behind `lbsa advise`."""

from collections.abc import Mapping
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w
from threadpoolctl import threadpool_limits

from lbsa import pipeline
from lbsa.advice.category3 import of_stock
from lbsa.advice.drawn import FIT_PARTS, drawn_figures
from lbsa.advice.guard import Limit, catch_limit
from lbsa.advice.results import work_out
from lbsa.advice.sag import retro_bias, sag_missing, sag_xml
from lbsa.advice.standard_graphs import standard_series
from lbsa.advice.stored import FOLDER, Advice
from lbsa.analyses import analysis_named
from lbsa.assessment.stock import Stock
from lbsa.errors import InputError
from lbsa.inference.convergence import verdict
from lbsa.inputs.advice_settings import AdviceFile, AdviceSettings, read_advice_settings
from lbsa.inputs.config import config_values, read_toml
from lbsa.inputs.tables import write_table, write_whole
from lbsa.jobs._studies import stock_of
from lbsa.reporting.blocks import Block, Figure, Picture
from lbsa.reporting.report import render_report
from lbsa.runs.atomic import check_writable, staged_folder
from lbsa.runs.run import Run, load
from lbsa.runs.write import write_json
from lbsa.validation.checklist import checklist


def advise(
    run: str | Path | Run,
    config: str | Path | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    allow_unconverged: bool = False,
    allow_approximate: bool = False,
    ensemble: bool = False,
    report: bool = True,
) -> Advice:
    """Give catch advice from a stored assessment, and write it to the run's ``advice`` folder.

    Earlier advice made with other settings is kept beside it, under a name with its date.

    Parameters
    ----------
    run
        The folder that `fit` wrote.
    config
        A TOML file whose ``[advice]`` section replaces the one that the run was fitted with.
        Nothing else in the file is read.
    settings
        Changes to that section, such as ``{"Blim": 15000, "stock_recruit": "ricker"}``.
    allow_unconverged
        Whether to go on with a fit that did not converge. Every output is then marked.
    allow_approximate
        Whether to go on with a quick fit, as `allow_unconverged` also does. Every output is marked.
    ensemble
        Whether to work from the pooled draws in ``RUN/ensemble``, and write the advice there.
    report
        Whether to write the run's report.html again.

    Raises
    ------
    InputError
        For bad settings, a quick fit, or one that did not converge. Nothing is written.
    """
    run = run_to_advise_on(run, ensemble)
    source = run.config_path if config is None else Path(config).expanduser()
    chosen = read_advice_settings(source, settings or {}, required=config is not None)
    if not (run.converged or allow_unconverged or (allow_approximate and run.succeeded)):
        flag = "approximate" if run.succeeded else "unconverged"
        raise InputError(
            f"{run.path} gives no advice. {verdict(run.diagnostics)} To have it all the same, "
            f"marked as such, use --allow-{flag} (allow_{flag}=True in Python). `lbsa category3` "
            "gives advice that needs no fit."
        )
    folder, judged = run.path / FOLDER, _judged(run)
    check_writable(folder)
    stock = stock_of(judged)
    with threadpool_limits(1):  # threads only slow thousands of small products down
        summary, tables = work_out(run, chosen, _limit(stock, chosen))
    code = chosen.stock_code or read_toml(run.config_path)["stock"].get("code")
    summary = {"stock": run.title, "stock_code": code, **summary, "lbsa": version("lbsa")}
    tables["standard_graphs"] = standard_series(run, tables["forecast"])
    retro = retro_bias(judged, summary["last_catch_year"])
    summary["sag_missing"] = sag_missing(summary, chosen, retro)
    summary["failed_checks"] = [
        f"{check.question} {check.finding}"
        for check in checklist(judged)
        if check.outcome == "FAIL"
    ]
    summary["category3"] = _category3(stock, chosen, tables)
    used = tomli_w.dumps(config_values(AdviceFile(advice=chosen))).encode()
    record = folder / "settings.toml"
    repeats = record.is_file() and record.read_bytes() == used
    with staged_folder(
        folder, keep_earlier=not (repeats and _only_ours(folder, tables))
    ) as staging:
        for name, table in tables.items():
            marked = table.assign(stock=run.title, caveat=summary["marks"].lower())
            write_table(marked, staging / f"{name}.csv")
        if retro and not summary["sag_missing"]:
            (staging / "sag.xml").write_bytes(sag_xml(run, summary, tables, chosen, retro))
        (staging / record.name).write_bytes(used)
        write_json(staging / "advice.json", summary)
    if report:
        _report(run)
    return Advice(run, summary)


def _report(run: Run) -> None:
    """Write the report again, without drawing the figures of the fit a second time."""
    if not (drawn := drawn_figures(run.path)):
        pipeline.report(run)
        return

    def kept(block: Block) -> Block:
        if isinstance(block, Figure) and block.caption in drawn:
            return Picture(drawn[block.caption], block.caption, block.name)
        return block

    parts = [
        replace(part, blocks=[*map(kept, part.blocks)]) if part.title in FIT_PARTS else part
        for part in analysis_named(run.analysis).parts(run)
    ]
    write_whole(render_report(run, parts).encode(), run.path / "report.html")


def _only_ours(folder: Path, tables: Mapping[str, Any]) -> bool:
    """Whether a folder holds nothing that the user put there."""
    ours = {"sag.xml", "settings.toml", "advice.json", *(f"{name}.csv" for name in tables)}
    return {path.name for path in folder.iterdir()} <= ours


def run_to_advise_on(folder: str | Path | Run, ensemble: bool) -> Run:
    """The run, or its ensemble, unless it can give no advice."""
    if not isinstance(folder, Run) and Path(folder).expanduser().is_file():
        raise InputError(
            f"{folder} is a file, and not a run folder. Fit it first, or use `lbsa category3 "
            f"{folder}` for advice from its tables alone."
        )
    run = load(folder)
    run.require("assessment", "advice")
    if ensemble and not run.is_ensemble:
        if not (run.path / "ensemble" / "run.json").is_file():
            raise InputError(f"{run.path} has no ensemble. Run `lbsa ensemble` on it first.")
        run = load(run.path / "ensemble")
    if run.info["flags"].get("no_advice"):
        raise InputError(
            f"{run.path} gives no advice. {' '.join(run.caveats)} Advise on each member instead."
        )
    return run


def _judged(run: Run) -> Run:
    """The run that holds the checks and Mohn's rho. An ensemble has none of its own."""
    if not run.is_ensemble:
        return run
    if not (run.path.parent / "run.json").is_file():
        raise InputError(
            f"{run.path} is an ensemble, whose checks are those of the run that it was made from. "
            "Put it back inside that run's folder."
        )
    return load(run.path.parent)


def _limit(stock: Stock, settings: AdviceSettings) -> Limit | None:
    """That of the guarded rule, which needs a catch that all fleets have reported."""
    if (stock.catch_t > 0).any():
        known = settings.previous_advice_t, settings.category3.Itrigger
        return catch_limit(stock.biomass_index(), stock.catch_t, *known)
    if settings.rule == "guarded":
        raise InputError(
            "advice.rule: the guarded rule needs a year in which every fleet's catch is known. Add "
            'one, or choose "fractile".'
        )
    return None


def _category3(
    stock: Stock, settings: AdviceSettings, tables: dict[str, pd.DataFrame]
) -> dict[str, Any]:
    """What the rule for category 3 advises, or why there is none. Its steps join the `tables`."""
    try:
        found = of_stock(stock, settings)
    except InputError as error:
        return {"headline": f"There is no category 3 advice to compare with. {error}", "notes": []}
    tables["category3"] = found.steps.assign(rule=found.rule)
    summary = {name: getattr(found, name) for name in ("headline", "rule", "catch_t")}
    return summary | {"years": list(found.years), "notes": list(found.notes)}
