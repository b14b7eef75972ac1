"""Timed fits of the examples, which the parts of speed.py share."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import lbsa
from lbsa.inference.convergence import Diagnostics
from lbsa.resources import CONFIG_DIR

EXAMPLES = (
    *("via_whiting_recommended", "via_haddock_recommended", "via_cod_recommended"),
    *("clyde_whiting", "clyde_haddock"),
    *("via_whiting", "via_haddock", "via_cod", "clyde_whiting_hunter", "clyde_haddock_hunter"),
)
_DIAGNOSTICS = ("converged", "max_rhat", "divergences", "restarts", "shortcut_error")


def measured(arguments: list[object], folder: Path, code: Path = CONFIG_DIR.parent) -> dict:
    """What a command costs, by the lbsa in the folder `code`. The peak is of any process."""
    command = [sys.executable, "-m", "lbsa", *map(str, arguments)]
    started = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    _, status, usage = os.wait4(subprocess.Popen(command, cwd=code, **quiet).pid, 0)
    return {
        "status": os.waitstatus_to_exitcode(status),
        "wall_s": time.perf_counter() - started,
        "cpu_s": usage.ru_utime + usage.ru_stime,
        "peak_MB": usage.ru_maxrss / 1024,
        "folder_MB": sum(x.stat().st_size for x in folder.rglob("*")) / 1e6,
    }


def timed_fit(
    example: str,
    seed: int,
    out: Path,
    engine: str = "embedded",
    *,
    configs: Path = CONFIG_DIR,
    code: Path = CONFIG_DIR.parent,
    cores: int = 2,
) -> dict:
    """One `lbsa fit` in a process of its own, by the lbsa in the folder `code`."""
    folder = out.resolve() / (f"{example}_{seed}" + f"_{engine}" * (engine != "embedded"))
    record = folder.with_suffix(".json")
    if not record.exists():
        command = ["fit", configs.resolve() / f"{example}.toml", "--out", folder, "--seed", seed]
        cost = measured([*command, "--engine", engine, "--cores", cores], folder, code)
        record.write_text(json.dumps(cost | lbsa.load(folder).diagnostics))
    found = json.loads(record.read_text())
    ess = Diagnostics.from_json(found).min_ess
    return {
        "example": example,
        "seed": seed,
        **{key: found[key] for key in (*_DIAGNOSTICS, "wall_s", "cpu_s", "peak_MB", "folder_MB")},
        "sampling_s": found["sampling_seconds"],
        "min_ess": ess,
        "gradients": found["gradient_evaluations"],
        "gradients_per_ess": found["gradient_evaluations"] / ess,
        "ess_per_s": ess / found["sampling_seconds"],
        "outside_sampling": 1 - found["sampling_seconds"] / found["wall_s"],
    }
