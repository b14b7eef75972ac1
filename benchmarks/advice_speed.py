"""Time `lbsa advise` on 2,000 draws, from the command line to the rewritten report.

    python benchmarks/advice_speed.py [RUN...] [--repeats N]

It works on copies. With no RUN it takes results/via_whiting, and fits that first if need be. Each
repeat has its own seed, so the rows also show the Monte Carlo error of the advice.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

import lbsa
from lbsa.advice.stored import stored_advice

ROOT = Path(__file__).resolve().parent.parent
DRAWS, LIMIT_S = 2000, 20


def timed_advice(folder: Path, seed: int) -> dict[str, object]:
    """Run the command once, and give its times and main results."""
    command = [sys.executable, "-m", "lbsa", "advise", str(folder), "--seed", str(seed)]
    before, started = os.times(), time.perf_counter()
    subprocess.run([*command, "--set", f"draws={DRAWS}"], check=True, stdout=subprocess.DEVNULL)
    wall_s, after = time.perf_counter() - started, os.times()
    advice = stored_advice(lbsa.load(folder))
    assert advice is not None
    return {
        "run": folder.name,
        "draws": advice.summary["draws"],
        "seed": seed,
        "wall_s": wall_s,
        "cpu_s": sum(after[2:4]) - sum(before[2:4]),
        "catch_t": advice.summary["catch_t"],
        **advice.reference_points["value"][["Fmsy", "Fpa", "Flim"]],
    }


def main() -> int:
    """Print the times. Fail if any run was too slow, or had too few draws to count."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("runs", nargs="*", type=Path)
    parser.add_argument("--repeats", type=int, default=3)
    given = parser.parse_args()
    example = ROOT / "results/via_whiting"
    if not (given.runs or example.exists()):
        enough = {"sampler.min_draws": DRAWS // 4}
        lbsa.fit(ROOT / "configs/via_whiting.toml", example, settings=enough)
    rows = []
    for run in given.runs or [example]:
        with tempfile.TemporaryDirectory() as scratch:
            copy = shutil.copytree(run, Path(scratch) / run.resolve().name)
            rows += [timed_advice(copy, seed + 1) for seed in range(given.repeats)]
    table = pd.DataFrame(rows)
    print(table.round(3).to_string(index=False))
    if (table["draws"] < DRAWS).any():
        print(f"A run has under {DRAWS} draws. Fit it with sampler.min_draws = {DRAWS // 4}.")
        return 1
    print(f"Slowest: {table['wall_s'].max():.1f} s, against a limit of {LIMIT_S} s.")
    return int(table["wall_s"].max() >= LIMIT_S)


if __name__ == "__main__":
    sys.exit(main())
