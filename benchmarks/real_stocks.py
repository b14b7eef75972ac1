"""Least configs for stocks laid out as the league's are, and the scores of a fit to one.

A stock's folder holds survey_index.csv, survey_lengths.csv, any survey2_* and so on, catch.csv, any
catch_lengths.csv, reference.csv and stock.json. A config takes from them only what a user would
know, and nothing of the reference.
"""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

YEARS_BEFORE = 10
"""Catches go back this far before the first survey."""
SPRING = 0.28
SPRING_SURVEYS = {f"georges_bank_{x}": ("survey2", "survey4") for x in ("haddock", "yellowtail")}
"""Their tables have no dates, and the one that stock.json assumes is of the autumn surveys."""


def stock_folders(parent: Path) -> list[Path]:
    """Every stock in a folder."""
    return sorted(path.parent for path in parent.glob("*/stock.json"))


def facts_of(folder: Path) -> dict[str, Any]:
    """The content of stock.json, with its assumed values in place of those that it lacks."""
    facts = json.loads((folder / "stock.json").read_text(encoding="utf-8"))
    return facts | (facts.get("assumed") or {})


def write_config(folder: Path, out: Path, plain: bool = False) -> Path:
    """Write a stock's least config. `plain` keeps only its first survey, total catch and one M."""
    facts, folder = facts_of(folder), folder.resolve()
    out.mkdir(parents=True, exist_ok=True)
    surveys, years = [], []
    for index in sorted(folder.glob("survey*_index.csv"), key=lambda x: len(x.name) * "z" + x.name):
        name, table = index.name.removesuffix("_index.csv"), pd.read_csv(index)
        survey = {"name": name, "index": str(index)}
        if (lengths := folder / f"{name}_lengths.csv").is_file():
            survey["lengths"] = str(lengths)
        if name == "survey" and facts["survey_absolute"]:
            survey["absolute"] = True
        if table["timing"].isna().all() and "timing" in facts:
            survey["timing"] = (
                SPRING if name in SPRING_SURVEYS.get(folder.name, ()) else facts["timing"]
            )
        if not (plain and surveys):
            surveys.append(survey)
            years += list(table["year"])
    first = max(pd.read_csv(folder / "catch.csv")["year"].min(), min(years) - YEARS_BEFORE)
    config = {
        "recipe": "standard",
        "stock": {
            "name": folder.name,
            "species": facts["species"],
            "years": [int(min(first, *years)), int(max(years))],
        },
        "survey": surveys,
        "catch": {"table": str(folder / "catch.csv")},
        "biology": {
            "weight_a": facts["a"],
            "weight_b": facts["b"],
            "maturity_l50": facts["l50_cm"],
            "maturity_range": (facts["l95_cm"] - facts["l50_cm"]) * np.log(9) / np.log(19),
            "natural_mortality": facts["M"],
        },
        "growth": {"linf_cm": facts["linf"], "k": facts["k"]},
    }
    if increments := facts.get("annual_increment_cm"):
        width = np.diff([float(x) for x in increments])[0]  # they are given by lower edge
        rows = {float(cm) + width / 2: step for cm, step in increments.items()}
        config["growth"] = {
            "increments": _table(out / f"{folder.name}_increments.csv", rows, "increment_cm")
        }
    if not plain and (folder / "catch_lengths.csv").is_file():
        config["catch"]["lengths"] = {"table": str(folder / "catch_lengths.csv")}
    if not plain and (at_age := facts.get("M_at_age")):
        rows = {cm: at_age[age] for age, cm in facts["length_at_age_cm"].items() if age in at_age}
        del config["biology"]["natural_mortality"]
        config["biology"]["mortality_table"] = _table(out / f"{folder.name}_M.csv", rows, "M")
    path = out / f"{folder.name}.toml"
    path.write_text(tomli_w.dumps(config), encoding="utf-8")
    return path


def _table(path: Path, by_length: dict[float, float], column: str) -> str:
    pd.Series(by_length, name=column).rename_axis("length_cm").to_csv(path)
    return str(path.resolve())


def scores(folder: Path, stock: pd.DataFrame) -> dict[str, float]:
    """A fit's stock.csv against the accepted assessment, from the first survey with lengths on."""
    reference = pd.read_csv(folder / "reference.csv").set_index("year")
    quantity = "ssb" if reference["ssb_t"].notna().any() else "biomass"
    accepted = reference[f"{quantity}_t"].dropna()
    if quantity == "ssb" and facts_of(folder)["ssb_females_only"]:
        accepted = 2 * accepted
    first = pd.read_csv(folder / "survey_lengths.csv")["year"].min()
    ours = stock[stock["quantity"] == quantity].set_index("year")
    ours = ours.join(accepted.rename("accepted"), how="inner").loc[first:]
    error = np.log(ours["median"] / ours["accepted"])
    return {
        "ratio": np.exp(error.median()),
        "trend": error.std(),
        "recent": error.tail(3).mean() - error.mean(),
        "cover": ours["accepted"].between(ours["lower"], ours["upper"]).mean(),
        "width": (ours["upper"] / ours["lower"]).median(),
    }


def overall(table: pd.DataFrame) -> dict[str, float]:
    """The league's scores, from a row of `scores` for each stock with any `rho` and `mase`."""
    scale = np.log(table["ratio"]).abs()
    found = {
        "stocks": len(table),
        "scale": scale.median(),
        "over_3_fold": (scale > np.log(3)).sum() if scale.notna().any() else np.nan,
        "trend": table["trend"].median(),
        "recent": table["recent"].abs().mean(),
    }
    if "cover" in table:
        found |= {"cover": table["cover"].mean(), "width": table["width"].median()}
    if "rho" in table and table["rho"].notna().any():
        found["rho_passes"] = table["rho"].between(-0.15, 0.20).sum()
    if "mase" in table and table["mase"].notna().any():
        found["mase_under_1"] = (table["mase"] < 1).sum()
    return found
