"""Time ``lbsa prepare`` on a DATRAS length file, and on ten times as many rows.

Usage: ``python benchmarks/prepare_speed.py HH.csv.gz HL.csv.gz``, on Linux or macOS.

The larger input is the same records ten times over, each copy moved to years of its own so that
none is dropped as a repeat. Both inputs are rewritten alike, in a temporary folder.
"""

import argparse
import csv
import gzip
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from lbsa.inputs.stock_tables import read_lengths

YEARS_APART = 45


def multiply(source: Path, target: Path, copies: int) -> int:
    """Write copies of a gzipped, comma-separated DATRAS block, and count the rows written."""
    with gzip.open(source, "rt") as file:
        header, *lines = file
    at = next(csv.reader([header])).index("Year")
    with gzip.open(target, "wt", compresslevel=1) as file:
        file.write(header)
        for copy in range(copies):
            for line in lines:
                cells = line.split(",", at + 1)
                cells[at] = str(int(cells[at]) - YEARS_APART * copy)
                file.write(",".join(cells))
    return copies * len(lines)


def run(command: list[str]) -> tuple[float, float, float]:
    """Give a command's wall seconds, CPU seconds and peak memory in MB."""
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{' '.join(command)} failed")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, megabytes


def main() -> None:
    """Print a row for each size."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hauls", type=Path)
    parser.add_argument("lengths", type=Path)
    parser.add_argument("--species", default="whiting")
    parser.add_argument("--quarter", default="1")
    arguments = parser.parse_args()
    lbsa = [sys.executable, "-c", "from lbsa.cli import main; main()"]
    print(f"{'length rows':>12} {'fish':>12} {'wall s':>8} {'CPU s':>8} {'peak MB':>8}")
    for copies in (1, 10):
        with tempfile.TemporaryDirectory() as scratch:
            hauls, lengths = Path(scratch, "HH.csv.gz"), Path(scratch, "HL.csv.gz")
            multiply(arguments.hauls, hauls, copies)
            rows = multiply(arguments.lengths, lengths, copies)
            choices = ["--species", arguments.species, "--quarter", arguments.quarter]
            wall, cpu, megabytes = run(
                [*lbsa, "prepare", str(hauls), str(lengths), *choices, "--out", scratch]
            )
            fish = read_lengths(Path(scratch, "survey_lengths.csv")).frame["number"].sum()
        print(f"{rows:12,} {fish:12,.0f} {wall:8.1f} {cpu:8.1f} {megabytes:8.0f}", flush=True)


if __name__ == "__main__":
    main()
