"""Score the recommended recipe against alternatives that change one thing each.

    python benchmarks/recipe_choice.py [--out results] [--draws 150]

The score is PSIS-LOO over landings, discards, survey totals and length distributions. ICES's
estimates play no part. Finished fits are reused, so the same command resumes.
"""

import argparse
from pathlib import Path

import pandas as pd

import lbsa
from lbsa.inputs.config import with_settings
from lbsa.resources import CONFIG_DIR
from lbsa.validation.ranking import rank_runs

SPECIES = ("whiting", "haddock", "cod")
ALTERNATIVES = {
    "dome": {"survey.selectivity": "dome"},
    "dome_with_floor": {"survey.selectivity": "dome_with_floor"},
    "one_catchability": {"survey.catchability_blocks": []},
    "hunters_catchability_prior": {"priors.catchability": None},
    "no_misreporting": {"catch.misreported_years": None},
    "constant_growth": {"growth.form": "constant"},
    "random_walk_growth": {"growth.form": "random_walk", "growth.correlation": -0.7},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, default=Path("results"))
    parser.add_argument(
        "--draws", type=int, default=150, help="in each of an alternative's 2 chains"
    )
    options = parser.parse_args()
    recipes = lbsa.fit_many(
        [CONFIG_DIR / f"via_{s}_recommended.toml" for s in SPECIES], options.out
    )
    short = {
        "sampler.chains": 2,
        "sampler.min_draws": options.draws,
        "sampler.max_draws": options.draws,
    }
    configs = {
        f"{species}_{name}": with_settings(
            lbsa.read_config(run.config_path),
            short | changes | {"sampler.warm_start": str(run.path / "tuning.npz")},
        )
        for species, run in zip(SPECIES, recipes.runs.values(), strict=True)
        # PSIS flatters a short fit, so the recipe is scored from one as short as the others.
        for name, changes in ({"recipe": {}} | ALTERNATIVES).items()
    }
    others = lbsa.fit_many(configs, options.out / "alternatives", report=False).runs
    table = pd.DataFrame(index=list(ALTERNATIVES))
    for species in SPECIES:
        recipe = others[f"{species}_recipe"]
        for name in ALTERNATIVES:
            ranking = rank_runs([recipe, others[f"{species}_{name}"]], ["recipe", name])
            scores = ranking.table.set_index("run")
            gain = scores["elpd"][name] - scores["elpd"]["recipe"]
            table.loc[name, species] = f"{gain:+.0f} ({scores['difference_se'].max():.0f})"
    print("Gain in elpd over the recipe (standard error):", table.to_string(), sep="\n")


if __name__ == "__main__":
    main()
