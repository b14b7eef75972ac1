"""How fast the assessment samples, against a line-by-line baseline.

    python benchmarks/speed.py [PART...] [--out results/speed]

The parts are gradient, baseline, examples, peels, scaling, shortcuts, widths and startup. With
none named it runs them all, which takes about an hour on 2 cores. Run nothing else meanwhile.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from speed_baseline import baseline, gradient
from speed_scaling import scaling

import lbsa
from lbsa.resources import CONFIG_DIR

EXAMPLES = ("via_whiting", "via_haddock", "clyde_whiting", "clyde_haddock", "via_cod")


def timed_fit(example: str, seed: int, out: Path) -> dict:
    """One `lbsa fit` in a process of its own, with its wall time and peak memory."""
    folder = out / f"{example}_{seed}"
    record = out / f"{example}_{seed}.json"
    if not record.exists():
        command = [sys.executable, "-m", "lbsa", "fit", CONFIG_DIR / f"{example}.toml"]
        started = time.perf_counter()
        process = subprocess.Popen(
            [*command, "--out", folder, "--seed", str(seed)],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        usage = os.wait4(process.pid, 0)[2]
        measured = {"wall_s": time.perf_counter() - started, "peak_MB": usage.ru_maxrss / 1024}
        record.write_text(json.dumps(measured | lbsa.load(folder).diagnostics))
    found = json.loads(record.read_text())
    ess = min(found["min_ess_bulk"], found["min_ess_tail"])
    keys = (
        "converged",
        "max_rhat",
        "divergences",
        "restarts",
        "shortcut_error",
        "wall_s",
        "peak_MB",
    )
    return {
        "example": example,
        "seed": seed,
        **{key: found[key] for key in keys},
        "min_ess": ess,
        "gradients_per_ess": found["gradient_evaluations"] / ess,
        "ess_per_s": ess / found["sampling_seconds"],
        "outside_sampling": 1 - found["sampling_seconds"] / found["wall_s"],
    }


def examples(options: argparse.Namespace) -> None:
    """Every example on several seeds."""
    rows = [
        timed_fit(example, seed, options.out)
        for seed in options.seeds
        for example in options.examples
    ]
    table = pd.DataFrame(rows).sort_values(["example", "seed"])
    print(table.round(3).to_string(index=False))
    print(table.drop(columns="seed").groupby("example").median().round(3).to_string())


def peels(options: argparse.Namespace) -> None:
    """Five peels of via_whiting against one fit."""
    fits = [timed_fit("via_whiting", seed, options.out) for seed in options.seeds]
    one_fit = np.median([fit["wall_s"] for fit in fits])
    shutil.rmtree(options.out / "via_whiting_1/retro", ignore_errors=True)
    started = time.perf_counter()
    result = lbsa.retro(options.out / "via_whiting_1", report=False, progress=False)
    seconds = time.perf_counter() - started
    print(
        f"5 peels {seconds:.0f} s, {seconds / one_fit:.1f} times the median fit of {one_fit:.0f} s"
    )
    print(result.fits.table.to_string(index=False))


def shifts(first: lbsa.Run, second: lbsa.Run) -> pd.DataFrame:
    """Each parameter's change in mean, in Monte Carlo standard errors and in posterior s.d."""
    a, b = (run.table("parameters").set_index("parameter") for run in (first, second))
    error = np.sqrt(a["sd"] ** 2 / a["ess_bulk"] + b["sd"] ** 2 / b["ess_bulk"])
    return pd.DataFrame(
        {"z": (b["mean"] - a["mean"]) / error, "sd": (b["mean"] - a["mean"]) / a["sd"]}
    )


def shortcuts(options: argparse.Namespace) -> None:
    """Each example against its fit without shortcuts. Chance alone gives z an r.m.s. of 1."""
    for example in options.examples:
        timed_fit(example, 1, options.out)
        config, exact = CONFIG_DIR / f"{example}.toml", {"sampler.shortcuts": False}
        run = lbsa.fit(
            config, options.out / f"{example}_exact", seed=9, settings=exact, report=False
        )
        z = shifts(lbsa.load(options.out / f"{example}_1"), run)["z"]
        typical = z.pow(2).mean() ** 0.5
        print(f"{example}: {len(z)} means, r.m.s. z {typical:.2f}, largest {z.abs().max():.1f}")


def widths(options: argparse.Namespace) -> None:
    """The recommended cod in classes of 1, 2 and 4 cm."""
    config, runs = CONFIG_DIR / "via_cod_recommended.toml", {}
    for width in (1, 2, 4):
        settings = {"stock.class_width_cm": width}
        batch = lbsa.fit_many(
            {f"cod_{width}cm": config}, options.out, settings=settings, report=False
        )
        (runs[width],) = batch.runs.values()
        median = [runs[w].posterior.median(("chain", "draw")) for w in (width, 1)]
        changes = {
            name: f"{float(abs(median[0][name] / median[1][name] - 1).mean()):.1%}"
            for name in ("ssb", "mean_F", "recruits")
        }
        found = runs[width].diagnostics
        print(f"{width} cm: {found['seconds']:.0f} s, converged {found['converged']}, {changes}")


def startup(_: argparse.Namespace) -> None:
    """How soon `lbsa --help` answers."""
    seconds = []
    for _repeat in range(9):
        started = time.perf_counter()
        subprocess.run([sys.executable, "-m", "lbsa", "--help"], check=True, capture_output=True)
        seconds.append(time.perf_counter() - started)
    print(f"lbsa --help: {np.median(seconds):.3f} s")


def main() -> None:
    # Examples come first, as a child process inherits the peak memory of this one.
    parts = (examples, peels, gradient, baseline, scaling, shortcuts, widths, startup)
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=", ".join(by_name))
    parser.add_argument("--out", type=Path, default=Path("results/speed"))
    parser.add_argument("--seeds", type=int, nargs="+", default=range(1, 6))
    parser.add_argument("--examples", nargs="+", default=EXAMPLES)
    parser.add_argument(
        "--baseline-draws", type=int, nargs=2, default=(250, 400), metavar=("WARMUP", "KEPT")
    )
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    for name in options.parts or by_name:
        print(f"\n== {name}", flush=True)
        by_name[name](options)


if __name__ == "__main__":
    main()
