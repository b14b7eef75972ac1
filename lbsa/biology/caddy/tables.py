"""The CSV tables of a natural mortality run."""

import pandas as pd
import xarray as xr

from lbsa.biology.caddy.balances import mean_reciprocal, probiom
from lbsa.biology.caddy.posterior import UNITS, classical_mortality_at_length
from lbsa.biology.caddy.study import Study
from lbsa.biology.classical import Estimate, classical_table, spread
from lbsa.inference.summary import parameter_table


def mortality_tables(study: Study, posterior: xr.Dataset) -> dict[str, pd.DataFrame]:
    """The tables by name. docs/natural-mortality.md lists their columns."""
    method, edges = study.config.method, study.edges
    chosen = study.solutions[method]
    varying = [str(n) for n, x in posterior.items() if x.ndim == 2 and x.max() > x.min()]
    tables = {
        "parameters": parameter_table(posterior, varying),
        "classical": classical_table(_estimates(study), posterior),
        "mortality_at_age": pd.DataFrame(
            {
                "age_from": edges[:-1],
                "age_to": edges[1:],
                "classical": chosen.A + chosen.B * mean_reciprocal(edges[:-1], edges[1:]),
                **spread(posterior["M"]),
            }
        ),
        "methods": pd.DataFrame(
            {
                "method": list(study.solutions),
                "A_classical": [s.A for s in study.solutions.values()],
                "B_classical": [s.B for s in study.solutions.values()],
                **spread(posterior["A_by_method"], "A_"),
                **spread(posterior["B_by_method"], "B_"),
            }
        ),
    }
    curves = [
        pd.DataFrame({"method": name, "A": s.curve.points[0], "B": s.curve.points[1]})
        for name, s in study.solutions.items()
        if s.curve
    ]
    if curves:
        tables["balance_curve"] = pd.concat(curves, ignore_index=True)
    if study.observed:
        tables["observed"] = study.observed.frame.drop(columns="reciprocal")
    if study.growth:
        tables["mortality_at_length"] = pd.DataFrame(
            {
                "length_cm": posterior["length"].to_numpy(),
                "classical": classical_mortality_at_length(study),
                **spread(posterior["M_at_length"]),
            }
        )
        if method != "forem" and method != "backm" and method != "observed":
            sheet = probiom(chosen.A, chosen.B, study.growth, edges, method)
            tables["probiom"] = pd.DataFrame(sheet)
    return tables


def _estimates(study: Study) -> list[Estimate]:
    method, eggs = study.config.method, study.config.fecundity
    chosen = study.solutions[method]
    note = "least squares" if method == "observed" else f"{method}, with {study.condition}"
    estimates = [
        Estimate("A", chosen.A, chosen.sd[0], UNITS["A"], note),
        Estimate("B", chosen.B, chosen.sd[1], note=note),
    ]
    if (life := study.spawning) and eggs:
        summed = life.ages[life.summed > 0]
        notes = {
            "lifetime_eggs": f"summed over ages {summed[0]:g}-{summed[-1]:g}"
            + ", with survival" * (eggs.eggs_summed == "with_survival"),
            "parental_age": f"weighted by {eggs.parents_weighted_by}",
        }
        for name, how in notes.items():
            how = "given" if getattr(eggs, name) else how
            estimates.append(Estimate(name, getattr(life, name), unit=UNITS[name], note=how))
    return estimates
