"""The job behind `lbsa advise`."""

from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import tomli_w
from threadpoolctl import threadpool_limits

from lbsa import pipeline
from lbsa.advice.results import work_out
from lbsa.advice.sag import sag_xml, standard_series
from lbsa.advice.stored import FOLDER, Advice
from lbsa.errors import InputError
from lbsa.inference.convergence import verdict
from lbsa.inputs.advice_settings import AdviceSettings
from lbsa.inputs.config import Section, config_values, parse_config, read_toml, with_settings
from lbsa.inputs.tables import write_table
from lbsa.runs.atomic import check_writable, staged_folder
from lbsa.runs.run import Run, load
from lbsa.runs.write import write_json


class _AdviceFile(Section):
    advice: AdviceSettings = AdviceSettings()


def advise(
    run: str | Path | Run,
    config: str | Path | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    allow_unconverged: bool = False,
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
    report
        Whether to write the run's report.html again.

    Raises
    ------
    InputError
        For bad settings, or a fit that did not converge. Nothing is written.
    """
    run = load(run)
    run.require("assessment", "advice")
    chosen = _settings(run, config, settings or {})
    if not (run.converged or allow_unconverged):
        raise InputError(
            f"{run.path} gives no advice. {verdict(run.diagnostics)} To have it all the same, "
            "marked as such, use --allow-unconverged (allow_unconverged=True in Python)."
        )
    folder = run.path / FOLDER
    check_writable(folder)
    with threadpool_limits(1):  # threads only slow thousands of small products down
        summary, tables = work_out(run, chosen)
    code = read_toml(run.config_path)["stock"].get("code")
    summary = {"stock": run.title, "stock_code": code, **summary, "lbsa": version("lbsa")}
    tables["standard_graphs"] = standard_series(run)
    points = dict(tables["reference_points"][["name", "value"]].to_numpy())
    used = tomli_w.dumps(config_values(_AdviceFile(advice=chosen))).encode()
    record = folder / "settings.toml"
    repeats = record.is_file() and record.read_bytes() == used
    with staged_folder(
        folder, keep_earlier=not (repeats and _only_ours(folder, tables))
    ) as staging:
        for name, table in tables.items():
            marked = table.assign(stock=run.title, caveat=summary["marks"].lower())
            write_table(marked, staging / f"{name}.csv")
        (staging / "sag.xml").write_bytes(sag_xml(run, summary, points, chosen.contact))
        (staging / record.name).write_bytes(used)
        write_json(staging / "advice.json", summary)
    if report:
        pipeline.report(run)
    return Advice(run, summary)


def _only_ours(folder: Path, tables: Mapping[str, Any]) -> bool:
    """Whether a folder holds nothing that the user put there."""
    ours = {"sag.xml", "settings.toml", "advice.json", *(f"{name}.csv" for name in tables)}
    return {path.name for path in folder.iterdir()} <= ours


def _settings(run: Run, config: str | Path | None, changes: Mapping[str, Any]) -> AdviceSettings:
    source = run.config_path if config is None else Path(config).expanduser()
    values = {key: value for key, value in read_toml(source).items() if key.lower() == "advice"}
    if config is not None and not values:
        raise InputError(f"{source} has no [advice] section. Put that line above the settings.")
    file = parse_config(values, _AdviceFile, source=source)
    known = {name.lower(): name for name in AdviceSettings.model_fields}
    keys = (key.strip().removeprefix("advice.") for key in changes)
    dotted = [f"advice.{known.get(key.lower(), key)}" for key in keys]
    changed = dict(zip(dotted, changes.values(), strict=True))
    return with_settings(file, changed, source=Path("settings")).advice
