"""One fit of a batch, from the bytes of its inputs to the bytes of its run folder.

A worker so needs no file system in common with whoever asked for the fit.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import lbsa
from lbsa.inputs.writing import scratch_folder
from lbsa.runs.write import write_inputs


@dataclass(frozen=True)
class Order:
    """All that a worker needs for one fit."""

    inputs: Mapping[str, bytes]
    report: bool

    def __call__(self, cores: int) -> dict[str, bytes]:
        """Fit, and return the run's files by relative path. The sender has the inputs already."""
        with scratch_folder() as name:
            write_inputs(Path(name, "inputs"), self.inputs)
            _fit(Path(name), cores, self.report)
            run = Path(name, "run")
            files = (p for p in run.rglob("*") if p.is_file() and p.parent != run / "inputs")
            return {file.relative_to(run).as_posix(): file.read_bytes() for file in files}


def _fit(scratch: Path, cores: int, report: bool) -> None:
    lbsa.fit(
        scratch / "inputs" / "config.toml",
        scratch / "run",
        settings={"sampler.cores": cores},
        progress=False,
        report=report,
        announce=lambda plan: None,
    )
