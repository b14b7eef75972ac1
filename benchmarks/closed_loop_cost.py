"""How the CPU time of `lbsa mse` grows with its replicates and its years.

    python benchmarks/closed_loop_cost.py RUN

It follows the guarded rule every year, on one core, in a copy of the run.
"""

import shutil
import sys
import tempfile
import time
from pathlib import Path

import lbsa

SIZES = ((2, 10), (4, 10), (2, 20))


def main(run: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        unneeded = shutil.ignore_patterns("ensemble", "retro", "mse")
        copy = shutil.copytree(run, Path(scratch, "run"), ignore=unneeded)
        for seed, (replicates, years) in enumerate(SIZES):
            quiet = {"progress": False, "report": False, "cores": 1, "seed": seed}
            started = time.process_time()
            found = lbsa.mse(copy, replicates, years, rules=["guarded"], **quiet)
            seconds = time.process_time() - started
            print(
                f"{replicates} replicates of {years} years: {seconds:.1f} CPU s, or "
                f"{seconds / replicates / years:.2f} a cycle; {found.summary['failed'][0]} failed"
            )


if __name__ == "__main__":
    main(sys.argv[1])
