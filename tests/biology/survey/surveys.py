"""Small fits of simulated surveys."""

import warnings

import pandas as pd
import tomli_w

import lbsa

QUICK = {"chains": 2, "min_draws": 150, "max_draws": 150, "cores": 1}
HASTY = {**QUICK, "min_draws": 30, "max_draws": 30}


def population(survey, folder, **keys):
    paths = {name: str(path) for name, path in survey.write(folder).items()}
    return {"species": "whiting", "region": "simulated", **paths, **keys}


def aged_only(folder, rows, columns="year age length_cm sex mature number", **keys):
    """A population of fish that were picked at random, so that it needs no length sample."""
    folder.mkdir(exist_ok=True)
    pd.DataFrame(rows, columns=columns.split()).to_csv(folder / "aged.csv", index=False)
    named = {"species": "whiting", "region": "made up", "ages": str(folder / "aged.csv")}
    return {**named, "stratified": False, **keys}


def config(folder, analysis, *populations, **sections):
    values = {"analysis": analysis, "name": "Simulated", "population": list(populations)}
    path = folder / f"{analysis}.toml"
    path.write_text(tomli_w.dumps({**values, "sampler": QUICK, **sections}))
    return path


def fit(path, out=None, **options):
    """Fit with too few draws to pass as converged, which the caller knows."""
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*report could not be drawn")
        warnings.simplefilter("ignore", lbsa.LbsaWarning)
        return lbsa.fit(path, out or path.with_suffix(""), progress=False, **options)


def covered(table, truth, prefix=""):
    truth = getattr(truth, "values", truth)
    return ((table[f"{prefix}lower"] <= truth) & (truth <= table[f"{prefix}upper"])).tolist()
