"""How the time of a gradient grows with years, classes and fleets, for speed.py."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from speed_baseline import milliseconds

import lbsa
from lbsa.assessment.parameters import lay_out
from lbsa.assessment.problem import assessment_problem
from lbsa.assessment.stock import read_stock
from lbsa.inference.target import Target
from lbsa.inputs.config import with_settings
from lbsa.resources import CONFIG_DIR, DATA_DIR


def _stretched(folder: Path, repeats: int, split: int) -> dict:
    """Settings for made-up data: the whiting's 28 years repeated, and each cm split evenly."""
    paths = {}
    for name in ("survey_lengths", "survey_effort", "catch"):
        table = pd.read_csv(DATA_DIR / f"via_whiting/{name}.csv").query("1985 <= year <= 2012")
        table = pd.concat([table.assign(year=table["year"] - 28 * i) for i in range(repeats)])
        if name == "survey_lengths":
            table = pd.concat(
                table.assign(
                    length_cm=table["length_cm"] + i / split, number=table["number"] / split
                )
                for i in range(split)
            )
        paths[name] = str(folder / f"{name}.csv")
        table.to_csv(paths[name], index=False)
    return {
        "stock.years": [2013 - 28 * repeats, 2012],
        "stock.class_width_cm": 1 / split,
        "stock.length_range_cm": [7, 47 - 1 / split],
        "survey.lengths": paths["survey_lengths"],
        "survey.effort": paths["survey_effort"],
        "survey.ages": None,
        "catch.table": paths["catch"],
    }


def _fleets(folder: Path, count: int) -> dict:
    """Settings that share the catch among so many fleets, each with the survey's lengths."""
    table = pd.read_csv(folder / "catch.csv").set_index("year") / count
    fleets = []
    for i in range(count):
        table.to_csv(folder / f"fleet{i}.csv")
        lengths = {"table": str(folder / "survey_lengths.csv")}
        fleets.append({"name": f"fleet{i}", "table": str(folder / f"fleet{i}.csv")})
        fleets[-1]["lengths"] = lengths
    return {"catch": None, "fleet": fleets}


def _density(repeats: int, split: int, fleets: int = 0):
    """Hunter's model or, with `fleets`, the standard recipe."""
    with tempfile.TemporaryDirectory() as folder:
        settings = _stretched(Path(folder), repeats, split)
        config = with_settings(lbsa.read_config(CONFIG_DIR / "via_whiting.toml"), settings)
        if fleets:
            survey = {key: settings[f"survey.{key}"] for key in ("lengths", "effort")}
            own = {f"stock.{key}": getattr(config.stock, key) for key in ("years", "area_km2")}
            own |= {"survey": [survey], **_fleets(Path(folder), fleets)}
            recipe = lbsa.read_config(CONFIG_DIR / "via_whiting_recommended.toml")
            config = with_settings(recipe, own)
        stock = read_stock(config)
    target = Target(assessment_problem(stock, lay_out(stock)))
    point = target.density.unconstrain(target.problem.start)
    target.level = 1
    target.fit_to(point + 0.2 * np.random.default_rng(1).standard_normal((50, len(point))))
    return target.density, point


def scaling(_: argparse.Namespace) -> None:
    """Up to ten times the usual years, classes and fleets."""
    for what, sizes, shapes in (
        ("years", [28, 56, 140, 280], [(1, 1), (2, 1), (5, 1), (10, 1)]),
        ("classes", [40, 80, 200, 400], [(1, 1), (1, 2), (1, 5), (1, 10)]),
        ("years, in the recipe", [28, 56, 140, 280], [(n, 1, 1) for n in (1, 2, 5, 10)]),
        ("fleets, in the recipe", [1, 2, 5, 10], [(1, 1, n) for n in (1, 2, 5, 10)]),
    ):
        times = milliseconds([_density(*shape) for shape in shapes], repeats=8)
        power = np.polyfit(np.log(sizes), np.log(times), 1)[0]
        print(f"{what} {sizes}: {np.round(times, 2)} ms; time grows as the power {power:.2f}")
