"""Least configs for stocks laid out as the league's are, and the scores of a fit to one.

A stock's folder holds survey_index.csv, survey_lengths.csv, any survey2_* and so on, catch.csv, any
catch_lengths.csv, reference.csv and stock.json. A config takes from them only what a user would
know, and nothing of the reference.
"""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

SET_ASIDE = (
    *("bsai_alaska_skate", "ca_scorpionfish", "georges_bank_yellowtail", "iberian_hake"),
    *("indian_bigeye", "nea_boarfish", "north_pacific_striped_marlin", "north_sea_plaice"),
    *("northern_sea_bass", "or_vermilion_rockfish", "wc_big_skate", "wc_petrale_sole"),
    "wc_yellowtail_rockfish",
)
"""Every third of the 39 stocks by name. No choice of the recipe was tried on them."""
YEARS_BEFORE = 10
"""Under the first recipe, catches go back this far before the first survey."""
AGED_YEARS, AGED_FISH = 3, 200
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


def write_config(
    folder: Path, out: Path, recipe: str = "standard-2", plain: bool = False, ages: bool = False
) -> Path:
    """Write a stock's least config.

    `plain` keeps only its first survey, total catch and one M. `ages` adds a few aged fish.
    """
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
    first = pd.read_csv(folder / "catch.csv")["year"].min()
    if recipe == "standard":
        first = max(first, min(years) - YEARS_BEFORE)
    config = {
        "recipe": recipe,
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
    if recipe != "standard":
        _add_sexes(config, facts)
    if ages and (folder / "ages.csv").is_file():
        config["ages"] = [_few_ages(folder, out, config["stock"]["years"][1])]
    if increments := facts.get("annual_increment_cm"):
        width = np.diff([float(x) for x in increments])[0]  # they are given by lower edge
        rows = {float(cm) + width / 2: step for cm, step in increments.items()}
        config["growth"] = {
            "increments": _table(out / f"{folder.name}_increments.csv", rows, "increment_cm")
        }
    if not plain and (folder / "catch_lengths.csv").is_file():
        config["catch"]["lengths"] = {"table": str(folder / "catch_lengths.csv")}
    if not plain and (at_age := facts.get("M_at_age")) and "length_at_age_cm" in facts:
        rows = {cm: at_age[age] for age, cm in facts["length_at_age_cm"].items() if age in at_age}
        del config["biology"]["natural_mortality"]
        config["biology"]["mortality_table"] = _table(out / f"{folder.name}_M.csv", rows, "M")
    path = out / f"{folder.name}.toml"
    path.write_text(tomli_w.dumps(config), encoding="utf-8")
    return path


def _add_sexes(config: dict[str, Any], facts: dict[str, Any]) -> None:
    if facts.get("t0") is not None:
        config["growth"]["t0"] = facts["t0"]
    if len(sexes := facts.get("growth_by_sex") or []) == 2:
        mortalities = facts.get("M_by_sex") or [facts["M"]] * 2
        for sex, own, M in zip(("female", "male"), sexes, mortalities, strict=True):
            curve = {"linf_cm": own["linf"], "k": own["k"], "t0": own.get("t0")}
            config["growth"][sex] = {key: x for key, x in curve.items() if x is not None}
            config["biology"][sex] = {"natural_mortality": own.get("M") or M}
            if "a" in own:
                config["biology"][sex] |= {"weight_a": own["a"], "weight_b": facts["b"]}


def _few_ages(folder: Path, out: Path, last_year: int) -> dict[str, Any]:
    """A random sample of the fish of the last few years that have many."""
    table = pd.read_csv(folder / "ages.csv").query("year <= @last_year and upper_cm > length_cm")
    sizes, rng = table.groupby("year")["number"].sum(), np.random.default_rng(0)
    years = sizes[sizes >= min(AGED_FISH / 2, sizes.max())].index[-AGED_YEARS:]
    samples = []
    for year in years:
        own = table[table["year"] == year]
        fish = min(AGED_FISH, round(sizes[year]))
        samples.append(own.assign(number=rng.multinomial(fish, own["number"] / sizes[year])))
    path = out / f"{folder.name}_ages.csv"
    pd.concat(samples).query("number > 0").to_csv(path, index=False)
    return {"table": str(path.resolve())}


def _table(path: Path, by_length: dict[float, float], column: str) -> str:
    pd.Series(by_length, name=column).rename_axis("length_cm").to_csv(path)
    return str(path.resolve())


def yearly_errors(
    folder: Path, stock: pd.DataFrame, trend: pd.DataFrame | None = None
) -> pd.DataFrame:
    """A fit's stock.csv beside the accepted assessment, in logs, by quantity and year.

    `ssb` is whatever stands for the stock's size: SSB, the females' SSB or biomass. The years are
    those from the first survey with lengths, or else from the first index. `trend` is the
    fit's trend.csv.
    """
    reference, facts = pd.read_csv(folder / "reference.csv").set_index("year"), facts_of(folder)
    lengths = folder / "survey_lengths.csv"
    first = pd.read_csv(lengths if lengths.is_file() else folder / "survey_index.csv")["year"].min()
    ours, accepted = "ssb", reference["ssb_t"]
    if accepted.notna().sum() <= 5:
        ours, accepted = "biomass", reference["biomass_t"]
    elif facts["ssb_females_only"]:
        has_sexes = (stock["quantity"] == "female_ssb").any()
        ours, accepted = ("female_ssb", accepted) if has_sexes else ("ssb", 2 * accepted)
    pairs = {"ssb": (ours, accepted), "depletion": ("depletion", reference.get("depletion"))}
    for name, words in (("mean_F", "mean F"), ("F", "apical|fully selected")):  # not harvest rates
        if re.search(words, facts.get("F_meaning", "")):
            pairs["F"] = name, reference["F"]
    columns = [c for c in stock if c.endswith(("median", "lower", "upper"))]
    tables = []
    for quantity, (name, values) in pairs.items():
        if values is not None:
            own = stock[stock["quantity"] == name].set_index("year")[columns]
            both = own.join(values[values > 0].rename("accepted"), how="inner").loc[first:]
            tables.append(np.log(both).reset_index().assign(quantity=quantity))
    if trend is not None:
        ends = accepted.reindex(trend.loc[0, ["from_year", "to_year"]]).to_numpy()
        change = np.log(trend[columns].assign(accepted=ends[1] / ends[0]))
        tables.append(change.assign(year=trend["to_year"], quantity="trend").dropna())
    return pd.concat(tables, ignore_index=True)


def interval_scores(accepted: pd.Series, lower: pd.Series, upper: pd.Series) -> dict[str, float]:
    """The cover of 90% intervals in logs, their width as a ratio, and their interval score."""
    missed = np.maximum(lower - accepted, 0) + np.maximum(accepted - upper, 0)
    return {
        "cover": float(np.mean(missed == 0)),
        "width": float(np.exp(np.median(upper - lower))),
        "interval_score": float(np.mean(upper - lower + 20 * missed)),
    }


def scores(folder: Path, stock: pd.DataFrame) -> dict[str, float]:
    """One stock's scores."""
    yearly = yearly_errors(folder, stock)
    size, depletion = (yearly[yearly["quantity"] == name] for name in ("ssb", "depletion"))
    error = size["median"] - size["accepted"]
    calibrated = {}
    if "calibrated_lower" in size:
        limits = size["calibrated_lower"], size["calibrated_upper"]
        calibrated = interval_scores(size["accepted"], *limits)
    return {f"calibrated_{name}": x for name, x in calibrated.items()} | {
        "ratio": np.exp(error.median()),
        "trend": error.std(),
        "recent": error.tail(3).mean() - error.mean(),
        "depletion": (depletion["median"] - depletion["accepted"]).tail(1).mean(),
        **interval_scores(size["accepted"], size["lower"], size["upper"]),
    }


def advice_scores(folder: Path, advice_t: float) -> dict[str, float]:
    """The advice over the recent catch and, if there is an accepted Fmsy, over the catch at that.

    A cut to under 70% is needless if the stock is healthy, and over 1.25 times overfishes it.
    """
    facts, catch = facts_of(folder), pd.read_csv(folder / "catch.csv").set_index("year")
    catch = catch.filter(regex="_t$").sum(axis=1, min_count=1).dropna()
    found = {"over_recent": advice_t / catch.tail(3).mean()}
    if facts.get("last_F_over_Fmsy") is not None:
        F = pd.read_csv(folder / "reference.csv").set_index("year")["F"]
        at_Fmsy = (catch * facts["Fmsy"] / F).dropna().tail(2).mean()
        is_healthy = catch.tail(3).mean() < at_Fmsy and facts["last_SSB_over_SSBmsy"] > 1
        found |= {"over_Fmsy": advice_t / at_Fmsy, "healthy": is_healthy}
        found["needless_cut"] = is_healthy and found["over_recent"] < 0.7
        found["overfishing"] = found["over_Fmsy"] > 1.25
    return found


def in_other_units(config: Path) -> Path:
    """Write a config's tables of lengths again, in mm and in thousands of fish, and name those."""
    values = tomllib.loads(config.read_text(encoding="utf-8"))
    named = [(survey, "lengths") for survey in values["survey"]]
    for section, key in (*named, (values["catch"].get("lengths", {}), "table")):
        if key in section:
            table, path = pd.read_csv(section[key]), Path(section[key])
            table = table.assign(length_cm=10 * table["length_cm"], number=table["number"] / 1000)
            section[key] = str(config.with_name(f"{config.stem}_{path.name}").resolve())
            table.rename(columns={"length_cm": "length_mm"}).to_csv(section[key], index=False)
    config.write_text(tomli_w.dumps(values), encoding="utf-8")
    return config


def level_errors(table: pd.DataFrame) -> pd.Series:
    """Each stock's error of level. One that was not fitted has the largest that counts."""
    return np.log(table["ratio"]).abs().clip(upper=3).fillna(3)


def overall(table: pd.DataFrame) -> dict[str, float]:
    """The league's scores, from a row of `scores` for each stock with any `rho` and `mase`."""
    error = level_errors(table) if table["ratio"].notna().any() else table["ratio"]
    found = {
        "stocks": len(table),
        "error": error.mean(),
        "scale": error.median(),
        "over_3_fold": (error > np.log(3)).where(error.notna()).sum(min_count=1),
        "trend": table["trend"].median(),
        "recent": table["recent"].abs().mean(),
    }
    if "depletion" in table:
        found["depletion"] = table["depletion"].abs().median()
    for prefix in ("", "calibrated_"):
        if f"{prefix}cover" in table and table[f"{prefix}cover"].notna().any():
            found[f"{prefix}cover"] = table[f"{prefix}cover"].fillna(0).mean()
            found[f"{prefix}score"] = table[f"{prefix}interval_score"].mean()
    if "rho" in table and table["rho"].notna().any():
        found["rho_passes"] = table["rho"].between(-0.15, 0.20).sum()
    for name in ("revision", "yearly_update"):
        if len((changes := table.filter(like=f"{name}_").abs()).dropna(how="all")):
            found[name] = np.nanmedian(changes)
    for name in ("healthy", "needless_cut", "overfishing"):
        if name in table and table[name].notna().any():
            found[name] = table[name].sum()
    if "mase" in table and table["mase"].notna().any():
        found["mase_under_1"] = (table["mase"] < 1).sum()
    if "per_ess" in table and table["per_ess"].notna().any():
        found |= {"converged": table["succeeded"].sum(), "restarted": (table["restarts"] > 0).sum()}
        found |= {"per_ess": table["per_ess"].median(), "over_400": (table["per_ess"] > 400).sum()}
    return found
