"""Timed fits of the examples, which the parts of speed.py share."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import lbsa
from lbsa.resources import CONFIG_DIR

EXAMPLES = ("via_whiting", "via_haddock", "clyde_whiting_hunter", "clyde_haddock_hunter", "via_cod")
_DIAGNOSTICS = ("converged", "max_rhat", "divergences", "restarts", "shortcut_error")


def timed_fit(example: str, seed: int, out: Path, engine: str = "embedded") -> dict:
    """One `lbsa fit` in a process of its own, with its wall time and peak memory."""
    folder = out / (f"{example}_{seed}" + f"_{engine}" * (engine != "embedded"))
    record = folder.with_suffix(".json")
    if not record.exists():
        command = [sys.executable, "-m", "lbsa", "fit", CONFIG_DIR / f"{example}.toml"]
        started = time.perf_counter()
        process = subprocess.Popen(
            [*command, "--out", folder, "--seed", str(seed), "--engine", engine],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        usage = os.wait4(process.pid, 0)[2]
        measured = {"wall_s": time.perf_counter() - started, "peak_MB": usage.ru_maxrss / 1024}
        record.write_text(json.dumps(measured | lbsa.load(folder).diagnostics))
    found = json.loads(record.read_text())
    ess = min(found["min_ess_bulk"], found["min_ess_tail"])
    return {
        "example": example,
        "seed": seed,
        **{key: found[key] for key in (*_DIAGNOSTICS, "wall_s", "peak_MB")},
        "sampling_s": found["sampling_seconds"],
        "min_ess": ess,
        "gradients": found["gradient_evaluations"],
        "gradients_per_ess": found["gradient_evaluations"] / ess,
        "ess_per_s": ess / found["sampling_seconds"],
        "outside_sampling": 1 - found["sampling_seconds"] / found["wall_s"],
    }
