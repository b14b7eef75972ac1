"""Bayesian length-based stock assessment.

Each command of ``lbsa`` is a function of the same name here. Names are imported on first use,
so that the command line starts at once.
"""

import importlib
from typing import Any

_HOMES = {
    "InputError": "lbsa.errors",
    "LbsaWarning": "lbsa.errors",
    "SamplingError": "lbsa.errors",
    "Run": "lbsa.runs.run",
    "advise": "lbsa.jobs.advise",
    "category3": "lbsa.jobs.category3",
    "compare": "lbsa.jobs.compare",
    "diagnose": "lbsa.jobs.diagnose",
    "ensemble": "lbsa.jobs.ensemble",
    "fit_many": "lbsa.jobs.batch",
    "retro": "lbsa.jobs.retro",
    "selftest": "lbsa.jobs.selftest",
    "sensitivity": "lbsa.jobs.sensitivity",
    "simulate": "lbsa.jobs.simulate",
    "check": "lbsa.pipeline",
    "fit": "lbsa.pipeline",
    "init": "lbsa.examples",
    "load": "lbsa.runs.run",
    "prepare": "lbsa.inputs.prepare",
    "read_config": "lbsa.analyses",
    "report": "lbsa.pipeline",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("lbsa")
    if name not in _HOMES:
        raise AttributeError(f"module 'lbsa' has no attribute '{name}'")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
