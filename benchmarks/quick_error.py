"""How far quick fits lie from NUTS, on the stocks that have been fitted both ways.

    python benchmarks/league.py --out results/league --stored
    python benchmarks/league.py --out results/nuts --nuts
    python benchmarks/quick_error.py results/league/runs results/nuts/runs

Each figure is the quick fit's over NUTS's. A width is that of the 90% interval, on the log scale.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from real_stocks import SET_ASIDE

import lbsa

NEAR = 0.15


def differences(quick: lbsa.Run, sampled: lbsa.Run) -> dict[str, float]:
    """Ratios of medians and of widths: their median over the years, and in the last year."""
    found = {}
    for quantity in ("ssb", "mean_F"):
        one, other = (
            np.log(
                run.table("stock")
                .set_index("quantity")
                .loc[quantity, ["median", "lower", "upper"]]
                .to_numpy()
            )
            for run in (quick, sampled)
        )
        ratio = np.exp(one[:, 0] - other[:, 0])
        width = (one[:, 2] - one[:, 1]) / (other[:, 2] - other[:, 1])
        found |= {
            quantity: np.median(ratio),
            f"{quantity} last": ratio[-1],
            f"{quantity} width": np.median(width),
        }
    return found | {"warned": bool(quick.diagnostics["distrust"]), "converged": sampled.converged}


def summary(table: pd.DataFrame) -> dict[str, float]:
    """How many quick fits have their last SSB near NUTS's, and how many of each kind warned."""
    error = (table["ssb last"] - 1).abs()
    is_near = error <= NEAR
    return {
        "stocks": len(table),
        "near": is_near.sum(),
        "near, warned": table.loc[is_near, "warned"].sum(),
        "far, warned": table.loc[~is_near, "warned"].sum(),
        "median error": error.median(),
        "least": table["ssb last"].min(),
        "greatest": table["ssb last"].max(),
        "width": table["ssb width"].median(),
    }


if __name__ == "__main__":
    quick, sampled = map(Path, sys.argv[1:])
    names = sorted(
        x.parent.name for x in sampled.glob("*/run.json") if (quick / x.parent.name).is_dir()
    )
    if not names:
        sys.exit(f"No stock has a run in both {quick} and {sampled}. Give league.py --stored.")
    rows = {name: differences(lbsa.load(quick / name), lbsa.load(sampled / name)) for name in names}
    table = pd.DataFrame.from_dict(rows, orient="index")
    parts = {"All": table, "Converged": table[table["converged"]]}
    parts["Set aside"] = table[table.index.isin(SET_ASIDE)]
    print(table.round(2).to_string())
    print(pd.DataFrame({name: summary(x) for name, x in parts.items()}).T.round(2).to_string())
