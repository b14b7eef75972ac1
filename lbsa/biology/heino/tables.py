"""The CSV tables of a reaction norm run."""

import numpy as np
import pandas as pd
import xarray as xr

from lbsa.biology.classical import Estimate, classical_table, spread
from lbsa.biology.heino.reconstruction import Fish, bandwidth
from lbsa.biology.heino.robustness import robustness_table
from lbsa.biology.heino.study import Study
from lbsa.inference.summary import parameter_table

CLEARLY_RISING = 0.975
"""The posterior chance of a rising norm that matches a two-sided test at 5%."""


def reaction_norm_tables(study: Study, posterior: xr.Dataset) -> dict[str, pd.DataFrame]:
    """The tables by name. docs/reaction-norm.md lists their columns."""
    rising = (posterior["slope"] > 0).mean(("chain", "draw")).to_numpy()
    found = spread(posterior["midpoint"], "midpoint_") | spread(posterior["width"], "width_")
    found["chance_rising"] = rising
    norms = study.norms.join(pd.DataFrame(found, index=study.fitted.index))
    norms["significant"] = norms["chance_rising"] >= CLEARLY_RISING
    estimates, draws = [], {}
    for name in ("midpoint", "width"):
        for i, value in enumerate(study.fitted[f"{name}_classical"]):
            label = f"{name}[{posterior['norm'][i].item()}]"
            note = "" if rising[i] >= CLEARLY_RISING else "the slope is not significant"
            estimates.append(Estimate(label, value, unit="cm", note=note))
            draws[label] = posterior[name][..., i]
    ogive = study.ogive.entries[["cohort", "age", "ogive", "maturing"]]
    tables = {
        "parameters": parameter_table(posterior, map(str, posterior)),
        "classical": classical_table(estimates, draws),
        "reaction_norm": norms,
        "ogive": ogive.astype({"cohort": str}).replace({"cohort": {"0": "all"}}),
        "ogive_sensitivity": study.sensitivity,
        "reconstruction": _reconstruction(study),
    }
    if study.simulated and (settings := study.config.robustness):
        population, ages = study.simulated
        table = robustness_table(population, ages, settings.replicates, study.config.sampler.seed)
        tables["robustness"] = table.assign(
            true_midpoint_cm=population.midpoint_cm,
            true_width_cm=population.width_cm,
            first_age_scored=ages[0],
            last_age_scored=ages[1],
        )
    return tables


def _reconstruction(study: Study) -> pd.DataFrame:
    """Smoothed numbers per cm of the maturing and the reconstructed immature fish."""
    parts = []
    for (cohort, age), (maturing, immature) in study.pairs.items():
        both, width = Fish.merged([maturing, immature]), bandwidth(maturing, immature)
        grid = np.linspace(both.mean - 4.5 * both.sd, both.mean + 4.5 * both.sd, 60).round(2)
        heights = {
            "maturing": maturing.smoothed(grid, width),
            "immature": immature.smoothed(grid, width),
        }
        parts.append(pd.DataFrame({"cohort": cohort, "age": age, "length_cm": grid, **heights}))
    return pd.concat(parts, ignore_index=True).round(4)
