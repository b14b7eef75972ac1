"""How often the growth and maturation intervals hold the truth, on simulated surveys.

Usage: ``python benchmarks/growth_coverage.py [SURVEYS]``. Every other survey is sparse.
"""

import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import lbsa
from lbsa.biology.survey.config import GrowthConfig, MaturationConfig
from lbsa.biology.survey.simulate import simulate_herring, simulate_survey
from lbsa.biology.survey.spawners import by_length, classify_spawners

# Enough draws to place the ends of an interval, though not to pass the test of convergence.
SAMPLER = {"chains": 2, "min_draws": 250, "max_draws": 250, "cores": 1}


def holds(table: pd.DataFrame, truth: object, prefix: str = "") -> float:
    """The share of a table's intervals that hold the truth."""
    values = np.asarray(truth)
    return float(((table[f"{prefix}lower"] <= values) & (values <= table[f"{prefix}upper"])).mean())


def one_survey(seed: int, folder: Path) -> dict[str, float]:
    """Coverage in one simulated survey."""
    survey = simulate_survey(seed, **({"caught": 150, "aged_per_class": 2} if seed % 2 else {}))
    population = {"species": "whiting", "region": "simulated", **survey.write(folder)}
    shared = {"name": "Simulated", "population": [population], "sampler": SAMPLER}
    key = {"method": "normal_mixture" if seed % 4 >= 2 else "continuation_ratio"}
    configs = {
        "growth": GrowthConfig.model_validate(shared | {"key": key}),
        "maturation": MaturationConfig.model_validate(
            shared | {"maturation": {"by_sex": False, "ages": [1, 2]}}
        ),
    }
    if seed < 4:
        printed = {"key": key, "growth": {"model": "printed"}}
        configs["printed"] = GrowthConfig.model_validate(shared | printed)
    runs = {n: lbsa.fit(c, folder / n, progress=False, report=False) for n, c in configs.items()}
    truth, found = survey.truth, {}
    for model in runs.keys() - {"maturation"}:
        curves = runs[model].table("growth")
        for name in ("linf", "k"):
            found[f"{model}: {name}"] = holds(curves, truth.loc[curves["cohort"], name], f"{name}_")
    cells = runs["growth"].table("length_at_age").join(truth, on="cohort")
    cells["true"] = -cells["linf"] * np.expm1(-cells["k"] * (cells["age"] - cells["t0"]))
    trends = runs["growth"].table("length_trends").query("age <= 3")
    slopes = -0.008 * cells.groupby("age")["true"].mean().to_numpy()  # Linf falls 0.8% a year
    found["trend in length, ages 1-3"] = holds(trends, slopes[: len(trends)])
    for age, norms in runs["maturation"].table("reaction_norms").groupby("age"):
        found[f"Lp50 at age {age}"] = holds(norms, truth.loc[norms["cohort"], f"lp50_{age}"])
    found["trend in Lp50"] = holds(runs["maturation"].table("lp50_trends"), -0.2)
    return found


def one_herring_survey(seed: int) -> dict[str, float]:
    """The share of fish put in the right season."""
    quarter = 3 if seed % 2 else 1
    fish = classify_spawners(simulate_herring(seed, quarter=quarter).ages, quarter)
    right = pd.DataFrame(
        {"classifier": fish["autumn"], "length mixture alone": by_length(fish, everywhere=True)}
    )
    right = (right > 0.5).eq(fish["true_autumn"] == 1, axis=0)
    unstaged = right[fish["step"] != "stage"].mean().add_suffix(", where the stage cannot say")
    return {**right.mean(), **unstaged}


def main(surveys: int) -> None:
    """Print the means over surveys, with their standard errors."""
    warnings.simplefilter("ignore", lbsa.LbsaWarning)
    found = []
    for seed in range(surveys):
        with tempfile.TemporaryDirectory() as folder:
            found.append(one_survey(seed, Path(folder)))
    table = pd.DataFrame(found).sort_index(axis=1)
    summary = table.agg(["count", "mean", "sem"]).T
    print(summary.assign(rich=table[::2].mean(), sparse=table[1::2].mean()).round(3))
    print(pd.DataFrame(map(one_herring_survey, range(10))).agg(["mean", "min", "max"]).T.round(3))
    print(f"{time.process_time():.0f} CPU seconds")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20)
