"""Simulated inputs with a known truth, for the Cook, Heino and Caddy analyses."""

from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w

import lbsa
from lbsa.biology.heino.generator import Population, simulate_cohort
from lbsa.inputs.config import config_values

ROOT = Path(__file__).resolve().parents[2]

COOK_TRUTH = {
    **{"w1": 0.05, "wA": 2.0, "k": 0.7, "c": 2.5, "weight_sd": 0.07},
    **{"a0": -7.0, "a1": 1.0, "b1": 20.0, "b2": 14.0, "b3": 6.0, "b4": 4.0, "maturity_sd": 0.4},
}
CADDY_TRUTH = {"A": 0.1, "B": 0.9, "observed_sd": 0.15}


def example(name):
    return ROOT / "configs" / f"{name}.toml"


def example_values(name):
    return config_values(lbsa.read_config(example(name)))


def write_config(folder, values):
    """Write a config, and a CSV file for each DataFrame among its values."""
    folder.mkdir(exist_ok=True)

    def placed(name, value):
        if isinstance(value, pd.DataFrame):
            value.to_csv(folder / f"{name}.csv", index=False)
            return f"{name}.csv"
        if isinstance(value, dict):
            return {k: placed(f"{name}_{k}".strip("_"), v) for k, v in value.items()}
        return value

    (folder / "config.toml").write_text(tomli_w.dumps(placed("", values)))
    return folder / "config.toml"


def fit(folder, values, **options):
    options = {"progress": False, "report": False, "announce": lambda plan: None} | options
    return lbsa.fit(write_config(folder, values), folder / "run", **options)


def scores(run, truth):
    """How many posterior s.d. each estimate lies from the truth."""
    table = run.table("parameters").set_index("parameter").loc[list(truth)]
    return (table["median"] - pd.Series(truth)) / table["sd"]


def cook_values(rng, counted=False):
    """Twenty years of seven ages, with the true year-class effects."""
    t = COOK_TRUTH
    rows = pd.MultiIndex.from_product([range(2001, 2021), range(1, 8)], names=["year", "age"])
    rows = rows.to_frame(index=False)
    effects = pd.Series(rng.normal(0, 0.12, 26), range(1995, 2021))
    effects -= effects.mean()
    progress = (1 - t["k"] ** (rows["age"] - 1)) / (1 - t["k"] ** 6)
    log_factor = effects[rows["year"] - rows["age"] + 1].to_numpy()
    log_factor = log_factor + rng.normal(0, t["weight_sd"], len(rows))
    weights = rows.assign(
        weight_kg=(t["w1"] + (t["wA"] - t["w1"]) * progress ** t["c"]) * np.exp(log_factor)
    )
    staged = weights[(weights["age"] <= 4) & (weights["year"] > 2003)]
    slopes = staged["age"].map(lambda age: t[f"b{age}"])
    logit = (t["a0"] + t["a1"] * staged["age"] + slopes * staged["weight_kg"]).to_numpy()
    maturity = staged[["year", "age"]].copy()
    if counted:
        p, precision = 1 / (1 + np.exp(-logit)), 4 / t["maturity_sd"] ** 2
        mature = rng.binomial(200, rng.beta(precision * p, precision * (1 - p)))
        maturity = maturity.assign(proportion_mature=mature / 200, number_sampled=200)
    else:
        noisy = rng.normal(logit, t["maturity_sd"])
        maturity["proportion_mature"] = (1 / (1 + np.exp(-noisy))).round(3)
    return {
        "analysis": "weight_and_maturity",
        "stock": {"name": "Simulated"},
        "weights": {"table": weights},
        "maturity": {"table": maturity, "rounding": 0.001},
    }, effects


def stock_at_age(weights, rng):
    """A stock with a Beverton-Holt slope of 5 recruits a kg of SSB, fished ever harder."""
    rows, number = [], 1e6 * np.exp(-0.3 * np.arange(7))
    mature = np.array([0, 0.2, 0.6, 0.9, 1, 1, 1])
    for i, (_, year) in enumerate(weights.groupby("year")):
        F = (0.1 + 0.08 * i) * np.array([0.2, 0.6, 1, 1, 1, 1, 1])
        rows.append(year.assign(number=number, F=F, M=0.2, proportion_mature=mature))
        ssb, alive = number @ (mature * year["weight_kg"]), number * np.exp(-F - 0.2)
        recruits = 5 * ssb / (1 + ssb / 3e5) * rng.lognormal(0, 0.05)
        number = np.concatenate([[recruits], alive[:-2], [alive[-2:].sum()]])
    return pd.concat(rows)


def heino_values(rng, sample_size=250, ogive="known", counted=400, survival_ratio=1.0):
    """One cohort whose midpoint is 70 cm and whose width is 5 cm at every age."""
    population = Population(sample_size=sample_size, mature_survival=survival_ratio)
    cohort = simulate_cohort(population, rng)
    lengths = pd.concat(
        pd.DataFrame({"cohort": 2000, "age": age, "length_cm": x.lengths, "number": x.numbers})
        for age, x in cohort.samples.items()
        if 6 <= age <= 11
    )
    table = pd.DataFrame({"age": cohort.ages, "proportion_mature": cohort.ogive})
    section = {"source": "table", "table": table, "shift_sd": 0, "tilt_sd": 0, "age_sd": 0}
    if ogive == "sampled":
        mature = np.maximum.accumulate(rng.binomial(counted, cohort.ogive))
        table = table.assign(proportion_mature=mature / counted, number_sampled=counted)
        section = {"source": "table", "table": table}
    if ogive == "gulland":
        first = rng.binomial(counted, cohort.first_time / np.maximum(cohort.spawners, 1))
        table = pd.DataFrame({"age": cohort.ages, "first_time": first, "repeat": counted - first})
        section = {"source": "gulland", "table": table[table["age"] >= 6]}
    if ogive != "known":  # few counts cannot show the stray fish that mature last
        full = (
            table["age"][table["first_time"] > 0].max()
            if ogive == "gulland"
            else table["age"][mature == counted].min()
        )
        lengths = lengths[lengths["age"] <= full]
    survival = {"survival_ratio": survival_ratio, "maturing_survive_like": "immature"}
    return {
        "analysis": "reaction_norm",
        "stock": {"name": "Simulated"},
        "spawners": {"lengths": lengths},
        "ogive": section | survival,
    }


def caddy_values(rng):
    """M observed with error at twelve ages."""
    ages = np.array([0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 6, 8, 10])
    M = CADDY_TRUTH["A"] + CADDY_TRUTH["B"] / ages
    table = pd.DataFrame({"age": ages, "M": rng.lognormal(np.log(M), CADDY_TRUTH["observed_sd"])})
    return {
        "analysis": "natural_mortality",
        "method": "observed",
        "stock": {"name": "Simulated", "last_age": 10},
        "observed": {"table": table},
    }
