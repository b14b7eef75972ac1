"""The league: score the standard recipe on every stock in a folder, beside the rivals.

    python benchmarks/league.py STOCKS --out results/league                 # one quick fit a stock
    python benchmarks/league.py STOCKS --out results/league --ensemble      # and its ensemble
    python benchmarks/league.py STOCKS --out results/league --peels 5       # with rho and MASE
    python benchmarks/league.py STOCKS --out results/plain --plain          # as the rivals were run
    python benchmarks/league.py STOCKS --out results/nuts --nuts

STOCKS defaults to the folder `stocks` under LBSA_TEST_DATA. real_stocks.py gives its layout. Fits
that are already in the output folder are kept, so a study can be stopped and taken up again. For
simulated stocks, from age_simulator.py, it also scores the last year against the truth.
"""

import argparse
import os
from pathlib import Path

import numpy as np
import pandas as pd
from real_stocks import facts_of, overall, scores, stock_folders, write_config

import lbsa
from lbsa.inference.convergence import Diagnostics
from lbsa.validation.hindcast import mase


def last_year_errors(folder: Path, stock: pd.DataFrame) -> dict[str, float]:
    """For a simulated stock: the last year's estimate over the truth, and whether it is covered."""
    truth = pd.read_csv(folder / "reference.csv").iloc[-1]
    last = stock[stock["year"] == truth["year"]].set_index("quantity")
    found = {}
    for name, column in (("ssb", "ssb_t"), ("F", "F")):
        median, lower, upper = last.loc[name, ["median", "lower", "upper"]]
        found |= {
            f"last_{name}": median / truth[column],
            f"last_{name}_cover": float(lower <= truth[column] <= upper),
        }
    return found


def pooled_peels(runs: list[lbsa.Run], peels: int, cores: int | None) -> dict[str, float]:
    """Mohn's rho of SSB and the first survey's MASE, with the runs' peels pooled year by year."""
    done = [lbsa.retro(run, peels, cores=cores, progress=False, report=False) for run in runs]

    def median(fits: list[lbsa.Run], year: int) -> float:
        draws = [fit.read_groups("posterior")["posterior"]["ssb"].sel(year=year) for fit in fits]
        return float(np.median([np.quantile(x, np.linspace(0.005, 0.995, 100)) for x in draws]))

    years = set.intersection(*({*one.differences["peel_year"]} for one in done))
    ratios = [median([one.fits.runs[str(y)] for one in done], y) / median(runs, y) for y in years]
    forecasts = pd.concat(one.hindcast for one in done).groupby(["survey", "year"], sort=False)
    skill = mase(forecasts.median(numeric_only=True).reset_index())
    return {"rho": np.mean(ratios) - 1, "mase": skill["mase"].iloc[0] if len(skill) else np.nan}


def sampling_cost(run: lbsa.Run) -> dict[str, float]:
    """What NUTS took, in all phases."""
    found = Diagnostics.from_json(run.diagnostics)
    gradients, restarts = found.gradient_evaluations, run.diagnostics["restarts"]
    return {"gradients": gradients, "per_ess": gradients / found.min_ess, "restarts": restarts}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    default = Path(os.environ.get("LBSA_TEST_DATA", ".")) / "stocks"
    parser.add_argument("stocks", type=Path, nargs="?", default=default)
    parser.add_argument("--out", type=Path, default=Path("results/league"))
    parser.add_argument("--only", nargs="*", default=[""], help="parts of the stocks' names")
    parser.add_argument("--plain", action="store_true", help="first survey, total catch, one M")
    parser.add_argument("--nuts", action="store_true", help="in place of quick fits")
    parser.add_argument("--ensemble", action="store_true")
    parser.add_argument("--peels", type=int, default=0)
    parser.add_argument("--ensemble-peels", action="store_true", help="peel every member too")
    parser.add_argument("--cores", type=int)
    given = parser.parse_args()
    folders = [f for f in stock_folders(given.stocks) if any(x in f.name for x in given.only)]
    if not folders:
        parser.error(f"{given.stocks} holds no stock. Name the folder, or set LBSA_TEST_DATA.")

    configs = [write_config(folder, given.out / "configs", given.plain) for folder in folders]
    batch = lbsa.fit_many(
        configs, given.out / "runs", quick=not given.nuts, cores=given.cores, report=False
    )
    rows = []
    for folder in folders:
        if folder.name in batch.failures:
            print(f"{folder.name} FAILED, and is in no score: {batch.failures[folder.name]}")
            continue
        run = batch.runs[folder.name]
        results = [("lbsa, one fit", run, [run] if given.peels else [])]
        if given.ensemble:
            found = lbsa.ensemble(run, cores=given.cores, progress=False, report=False)
            members = list(found.fits.runs.values()) if given.peels and given.ensemble_peels else []
            results.append(("lbsa, ensemble", found.run, members))
        for method, result, peeled in results:
            stock = result.table("stock")
            row = {"method": method, "stock": folder.name, **scores(folder, stock)}
            row |= pooled_peels(peeled, given.peels, given.cores) if peeled else {}
            row |= last_year_errors(folder, stock) if facts_of(folder).get("simulated") else {}
            if given.nuts and result is run:
                row |= sampling_cost(run)
            rows.append(
                row | {"succeeded": result.succeeded, "seconds": result.diagnostics["seconds"]}
            )
        pd.DataFrame(rows).to_csv(given.out / "scores.csv", index=False)
    show(pd.DataFrame(rows), given.stocks / "baselines.csv")


def show(table: pd.DataFrame, baselines: Path) -> None:
    """Print each stock's scores, and the league."""
    for method, own in table.groupby("method", sort=False):
        own = own.drop(columns="method").dropna(axis=1, how="all")
        print(f"\n{method}\n{own.round(2).to_string(index=False)}")
        for name in ("ssb", "F") if "last_ssb" in own else ():
            errors = np.log(own[f"last_{name}"])
            print(
                f"Last year's {name}: bias {np.expm1(errors.median()):+.1%} (median), "
                f"{np.expm1(errors.mean()):+.1%} (mean of logs); "
                f"cover {own[f'last_{name}_cover'].mean():.0%}"
            )
    if baselines.is_file():
        rivals = pd.read_csv(baselines)
        table = pd.concat([table, rivals[rivals["stock"].isin(table["stock"])]])
    league = {method: overall(own) for method, own in table.groupby("method", sort=False)}
    print(f"\n{pd.DataFrame(league).T.round(2).to_string(na_rep='')}")


if __name__ == "__main__":
    main()
