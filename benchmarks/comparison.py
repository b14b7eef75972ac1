"""The 6.a fits against Hunter (2017), ICES and the aged fish, with their retrospectives.

    python benchmarks/comparison.py RUN... [--figure docs/figures/comparison.png]

Run `lbsa retro RUN` first for rho and MASE.
"""

import argparse
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pandas as pd

import lbsa
from lbsa.reporting.stock_figures import from_zero, shared_legend
from lbsa.reporting.style import BLUE, GREEN, PURPLE, STYLE, VERMILION, panels, ribbon

HUNTER = "Hunter (2017)"


def figures(run: lbsa.Run) -> dict:
    posterior, given = run.posterior, run.groups["constant_data"]
    found = {"converged": run.converged}
    if HUNTER in given["reference"]:
        his = given.sel(reference=HUNTER)
        for name, scale in (("F", np.asarray), ("recruits", np.log)):
            ours, theirs = posterior[name].mean(("chain", "draw")), his[f"reference_{name}"]
            found[f"r, {name}"] = np.corrcoef(scale(ours), scale(theirs))[0, 1]
            found[f"within 2 sd, {name}"] = float(
                (abs(ours - theirs) < 2 * his[f"reference_{name}_sd"]).mean()
            )
    if "ICES" in given["reference"]:
        median, ices = posterior.median(("chain", "draw")), given.sel(reference="ICES")
        for name, column in (("biomass", "biomass_t"), ("ssb", "ssb_t"), ("mean_F", "mean_F")):
            pair = pd.DataFrame(
                {"ours": median[name], "ices": ices[f"reference_{column}"]}
            ).dropna()
            found[f"{name} over ICES"] = (pair["ours"] / pair["ices"]).median()
            found[f"r, log {name}, ICES"] = np.log(pair).corr().iloc[0, 1]
    lengths = run.table("length_at_age")
    error = (lengths["model_cm"] / lengths["aged_fish_cm"] - 1).groupby(lengths["age"])
    for age in (2, 3):
        found[f"length bias, age {age}"] = error.mean()[age]
        found[f"length error, age {age}"] = error.apply(lambda x: x.abs().mean())[age]
    if (run.path / "retro/mohn.csv").exists():
        found |= {f"rho, {row.quantity}": row.rho for row in run.table("retro/mohn").itertuples()}
        found["MASE"] = run.table("retro/mase")["mase"][0]
        peels = [lbsa.load(p) for p in (run.path / "retro").glob("[0-9]*") if p.name.isdigit()]
        found["peels converged"] = sum(peel.converged for peel in peels)
    return found


def draw(runs: list[lbsa.Run], path: Path) -> None:
    stocks = list(dict.fromkeys(run.title for run in runs))
    quantities = {
        "biomass": ("biomass (1000 t)", 1e3, "biomass_t"),
        "mean_F": ("mean F", 1, "mean_F"),
        "recruits": ("recruits (millions)", 1e6, "recruits"),
    }
    with mpl.rc_context(STYLE):
        figure, axes = panels(3 * len(stocks), columns=3, height=2.3)
        for run in runs:
            given, row = run.groups["constant_data"], stocks.index(run.title)
            ours = (
                ("Recommended", GREEN)
                if "ages" in run.groups["observed_data"]
                else ("Hunter's set-up", BLUE)
            )
            for panel, (name, (title, unit, column)) in zip(
                axes[3 * row :], quantities.items(), strict=False
            ):
                ribbon(panel, run.posterior[name] / unit, ours[1], ours[0])
                for label, colour, dash in ((HUNTER, PURPLE, ":"), ("ICES", VERMILION, "--")):
                    if label in given["reference"]:
                        series = given[f"reference_{column}"].sel(reference=label) / unit
                        panel.plot(series["year"], series, dash, color=colour, label=label)
                panel.set_title(f"{run.title.split()[-1].capitalize()}: {title}")
        for panel in axes:
            from_zero(panel, panel.get_title("left"))
        shared_legend(figure)
        figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("runs", nargs="+", type=lbsa.load)
    parser.add_argument("--figure", type=Path)
    options = parser.parse_args()
    table = pd.DataFrame({run.path.name: figures(run) for run in options.runs})
    print(table.astype(float).round(2).to_string())
    if options.figure:
        draw(options.runs, options.figure)


if __name__ == "__main__":
    main()
