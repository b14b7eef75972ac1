"""How fast the assessment samples, against a line-by-line baseline.

    python benchmarks/speed.py [PART...] [--out results/speed]

With no part named it runs them all, which takes about two hours on 2 cores. Run nothing else
meanwhile. Finished fits in the folder are used again, so empty it after a change to the code.
"""

import argparse
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from speed_accuracy import release, shortcuts, widths
from speed_arithmetic import arithmetic
from speed_assess import assess, members
from speed_baseline import baseline, gradient
from speed_fits import EXAMPLES, timed_fit
from speed_nutpie import nutpie
from speed_scaling import scaling


def examples(options: argparse.Namespace) -> None:
    """Every example on several seeds, beside those of any earlier release that set our aims."""
    rows = [
        timed_fit(example, seed, options.out)
        for seed in options.seeds
        for example in options.examples
    ]
    if options.release:
        where = {"configs": options.release / "configs", "code": options.release}
        rows += [
            timed_fit(example, seed, options.out / "release", **where)
            | {"example": f"{example} in the release"}
            for seed in options.seeds
            for example in sorted({"via_whiting"} | {"via_cod"} & {*options.examples})
        ]
    table = pd.DataFrame(rows).sort_values(["example", "seed"])
    print(table.round(3).to_string(index=False))
    print(table.drop(columns="seed").groupby("example").median().round(3).to_string())


def startup(_: argparse.Namespace) -> None:
    """How soon `lbsa --help` answers."""
    seconds = []
    for _repeat in range(9):
        started = time.perf_counter()
        subprocess.run([sys.executable, "-m", "lbsa", "--help"], check=True, capture_output=True)
        seconds.append(time.perf_counter() - started)
    print(f"lbsa --help: {np.median(seconds):.3f} s")


def main() -> None:
    timings = (examples, assess, members, gradient, arithmetic, baseline, scaling, startup, nutpie)
    by_name = {part.__name__: part for part in (*timings, release, shortcuts, widths)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=", ".join(by_name))
    parser.add_argument("--out", type=Path, default=Path("results/speed"))
    parser.add_argument("--release", type=Path, help="a checkout of an earlier release")
    parser.add_argument("--seeds", type=int, nargs="+", default=range(1, 6))
    parser.add_argument("--examples", nargs="+", default=EXAMPLES)
    parser.add_argument(
        "--baseline-draws", type=int, nargs=2, default=(250, 400), metavar=("WARMUP", "KEPT")
    )
    options = parser.parse_args()
    if unknown := set(options.parts) - set(by_name):
        parser.error(f"there is no part {unknown.pop()}. Choose from: {', '.join(by_name)}.")
    options.out.mkdir(parents=True, exist_ok=True)
    if len(options.parts) == 1:
        print(f"\n== {options.parts[0]}", flush=True)
        by_name[options.parts[0]](options)
        return
    # Each part has a process of its own, so that none inherits the peak memory of another.
    shared = ["--out", options.out, "--seeds", *options.seeds, "--examples", *options.examples]
    shared += ["--baseline-draws", *options.baseline_draws]
    shared += ["--release", options.release] if options.release else []
    for name in options.parts or by_name:
        subprocess.run([sys.executable, __file__, name, *map(str, shared)], check=True)


if __name__ == "__main__":
    main()
