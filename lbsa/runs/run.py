"""A stored run."""

import functools
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

import lbsa
from lbsa.errors import InputError
from lbsa.runs.netcdf import read_netcdf
from lbsa.runs.shown import Shown

FORMAT_VERSION = 2
"""Raise it when a stored run changes shape, and teach `load` to read every earlier one."""


@dataclass(frozen=True)
class Run(Shown):
    """A run folder. Its contents are read when first asked for."""

    path: Path
    info: dict[str, Any]
    """The content of run.json."""

    def __repr__(self) -> str:
        return f"<lbsa.Run {self.title!r} at {self.path}>"

    @property
    def analysis(self) -> str:
        """The kind of analysis, such as ``assessment``."""
        return str(self.info["analysis"])

    @property
    def title(self) -> str:
        """The stock's or the study's name."""
        return str(self.info["title"])

    @property
    def caveats(self) -> tuple[str, ...]:
        """What a reader of any of its results must know."""
        return tuple(self.info["caveats"])

    @property
    def config_path(self) -> Path:
        """The config that repeats this run."""
        return self.path / "inputs" / "config.toml"

    @functools.cached_property
    def diagnostics(self) -> dict[str, Any]:
        """The content of diagnostics.json."""
        return _read_json(self.path / "diagnostics.json")

    @property
    def converged(self) -> bool:
        """Whether the fit converged."""
        return bool(self.diagnostics["converged"])

    @property
    def approximate(self) -> bool:
        """Whether it is a quick fit, which never counts as converged."""
        return bool(self.diagnostics.get("approximate"))

    @property
    def is_ensemble(self) -> bool:
        """Whether it holds the pooled draws of several fits."""
        return bool(self.info.get("flags", {}).get("ensemble"))

    @property
    def succeeded(self) -> bool:
        """Whether the fit did what was asked: it converged, or as a quick fit found its mode."""
        return self.converged or bool(self.diagnostics.get("mode_found"))

    @functools.cached_property
    def groups(self) -> dict[str, xr.Dataset]:
        """The groups of posterior.nc, in memory, as xarray datasets."""
        return self.read_groups()

    def holding(self, groups: dict[str, xr.Dataset]) -> "Run":
        """The same run with its groups at hand, so that they need not be read."""
        run = Run(self.path, self.info)
        vars(run)["groups"] = groups
        return run

    def read_groups(self, *names: str) -> dict[str, xr.Dataset]:
        """Some groups, or all. Unlike `groups`, it keeps none of them in memory."""
        if "groups" in vars(self):
            return {name: self.groups[name] for name in names or self.groups}
        file = self.path / "posterior.nc"
        try:
            return read_netcdf(file, names)
        except (OSError, ValueError, KeyError, RuntimeError) as error:
            raise InputError(_damaged(file, error)) from None

    @property
    def posterior(self) -> xr.Dataset:
        """The posterior draws."""
        return self.groups["posterior"]

    @functools.cached_property
    def idata(self) -> Any:
        """All groups for ArviZ: an ``InferenceData`` in ArviZ 0.23, a ``DataTree`` in ArviZ 1."""
        import arviz

        if arviz.__version__.startswith("0."):
            groups: dict[str, Any] = self.groups
            return arviz.InferenceData(**groups)
        return xr.DataTree.from_dict(self.groups)

    def summary(self) -> pd.DataFrame:
        """Its main results as a short table, rounded for reading."""
        return lbsa.summary(self)

    def table(self, name: str) -> pd.DataFrame:
        """One of the run's CSV tables, such as ``stock`` or ``retro/mohn``."""
        file = self.path / f"{name.removesuffix('.csv')}.csv"
        if not file.is_file():
            tables = ", ".join(sorted(p.stem for p in self.path.glob("*.csv")))
            raise InputError(f"{self.path} has no table '{name}'. It has: {tables}.")
        return pd.read_csv(file, encoding="utf-8-sig", keep_default_na=False, na_values=[""])

    def require(self, analysis: str, purpose: str) -> None:
        """Refuse to go on with `purpose` unless this run is of the given analysis."""
        if self.analysis != analysis:
            raise InputError(
                f"{self.path} is a run of the '{self.analysis}' analysis, and {purpose} needs "
                f"one of '{analysis}'. Name such a run."
            )


def load(run: str | Path | Run) -> Run:
    """Open a run folder.

    Raises
    ------
    InputError
        If the folder is not a run, or was written by a later release.
    """
    if isinstance(run, Run):
        return run
    path = Path(run).expanduser().resolve()
    if not (path / "run.json").is_file():
        raise InputError(
            f"{run} is not a run folder: it has no run.json. Name a folder that `lbsa fit` wrote, "
            "such as results/clyde_whiting."
        )
    info = _read_json(path / "run.json")
    version = info.get("format_version")
    if not isinstance(version, int):
        raise InputError(_damaged(path / "run.json", "it has no format_version"))
    if version > FORMAT_VERSION:
        raise InputError(
            f"{run} has format version {version}, and this lbsa reads up to {FORMAT_VERSION}. "
            "Upgrade lbsa."
        )
    return Run(path, info)


def _read_json(file: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(file.read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError) as error:
        raise InputError(_damaged(file, error)) from None


def _damaged(file: Path, cause: object) -> str:
    return (
        f"{file} is missing or damaged ({cause}). Copy the run again, or repeat it with "
        f"`lbsa fit {file.parent / 'inputs' / 'config.toml'}`."
    )
