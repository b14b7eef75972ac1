"""Does every command work on every real stock? A quick fit, retro, diagnose, advise and the report.

    python benchmarks/sweep.py STOCKS_FOLDER [--out results/sweep] [--peels 5] [--only NAME ...]

STOCKS_FOLDER holds a folder for each stock, laid out as real_stocks.py describes. The table gives
each step's CPU seconds on one core, or why it failed. The exit status is 1 if any did.
"""

import argparse
import sys
import time
import traceback
from pathlib import Path
from typing import Any

import pandas as pd
from real_stocks import stock_folders, write_config

import lbsa
from lbsa.validation.checklist import degeneracy_check


def sweep(folder: Path, out: Path, peels: int) -> dict[str, Any]:
    """One stock's row. A step that fails does not stop the later ones, unless it is the fit."""
    config, run = write_config(folder, out / "configs"), out / folder.name
    quiet = {"progress": False, "report": False}

    def fit() -> dict[str, Any]:
        settings = {"sampler.cores": 1}
        done = lbsa.fit(
            config, run, quick=True, settings=settings, announce=lambda _: None, **quiet
        )
        found = {"years": done.posterior.sizes["year"], "mode": done.succeeded}
        return found | {"plausible": degeneracy_check(done).outcome}

    def retro() -> dict[str, Any]:
        done = lbsa.retro(run, peels, cores=1, **quiet)
        if done.fits.failures:
            raise lbsa.SamplingError(str(done.fits.failures))
        settled = sum(peel.succeeded for peel in done.fits.runs.values())
        rho = done.mohn.set_index("quantity")["rho"]["ssb"]
        return {"peel modes": settled, "rho": rho, "MASE": done.mase["mase"].median()}

    def diagnose() -> dict[str, Any]:
        passed = lbsa.diagnose(run, report=False).runs_tests["passed"].dropna()
        return {"runs tests": f"{passed.sum()}/{len(passed)}"}

    def advise() -> dict[str, Any]:
        advice = lbsa.advise(run, allow_unconverged=True, report=False)
        return {"advice (t)": f"{advice.summary['catch_t']:,.0f}"}

    def report() -> dict[str, Any]:
        return {"figures": lbsa.report(run).read_text(encoding="utf-8").count("<figure>")}

    row: dict[str, Any] = {"stock": folder.name}
    for step in (fit, retro, diagnose, advise, report):
        started = time.process_time()
        try:
            row |= step()
            row[step.__name__] = f"{time.process_time() - started:.1f} s"
        except Exception:
            row[step.__name__] = "FAILED"
            print(f"{folder.name}, {step.__name__}: {traceback.format_exc()}", file=sys.stderr)
            if step is fit:
                break
    return row


def main() -> None:
    """Print the table, and keep it as sweep.csv."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("stocks", type=Path)
    parser.add_argument("--out", type=Path, default=Path("results/sweep"))
    parser.add_argument("--peels", type=int, default=5)
    parser.add_argument("--only", nargs="+", metavar="NAME")
    options = parser.parse_args()
    folders = [f for f in stock_folders(options.stocks) if f.name in (options.only or [f.name])]
    if not folders:
        parser.error(f"{options.stocks} holds no such stock")
    rows = []
    for folder in folders:
        rows.append(sweep(folder, options.out, options.peels))
        pd.DataFrame(rows).to_csv(options.out / "sweep.csv", index=False)
    table = pd.DataFrame(rows)
    print(table.to_string(index=False, float_format="{:.2f}".format, na_rep=""))
    sys.exit(int((table == "FAILED").any(axis=None)))


if __name__ == "__main__":
    main()
