"""Natural mortality at age and length, after Abella, Caddy and Serena (1998)."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from lbsa.analyses import Analysis, Plan
from lbsa.biology.caddy.config import BY_EGGS, MortalityConfig
from lbsa.biology.caddy.posterior import models, mortality_groups, mortality_problem
from lbsa.biology.caddy.study import Study, read_study
from lbsa.biology.caddy.tables import mortality_tables
from lbsa.inference.groups import Groups
from lbsa.inference.problem import Draws, Problem
from lbsa.reporting.blocks import Part
from lbsa.reporting.classical import comparison
from lbsa.runs.run import Run


class NaturalMortality(Analysis[MortalityConfig, Study]):
    """M(t) = A + B/t by PROBIOM, FOREM, BACKM or a fit to observed M."""

    config = MortalityConfig

    def read(self, config: MortalityConfig) -> Study:
        return read_study(config)

    def plan(self, inputs: Study) -> Plan:
        config, edges = inputs.config, inputs.edges
        fitted = {
            "Method": config.method,
            "Compared with": ", ".join(config.methods[1:]) or "none",
            "Ages": f"{edges[0]:g} to {edges[-1]:g}; adult from {inputs.adult_age}",
            "Adult M": str(config.priors.adult_M),
        }
        if config.growth:
            fitted["Growth"] = f"Linf {config.growth.linf}, k {config.growth.k}"
        if inputs.observed:
            fitted["Observed M"] = f"{len(inputs.observed.frame)} values"
        caveats = []
        if config.method != "observed":
            fitted["Second condition"] = inputs.condition
            caveats.append(
                "No mortality was measured. The balance is one equation, so it fixes only a curve "
                f"of A and B. The classical point on it comes from {inputs.condition}."
            )
            if not (config.constraint and config.constraint.sd):
                caveats.append("Along the curve, the posterior rests on its priors alone.")
        if config.method == "probiom_spreadsheet":
            caveats.append(
                "This variant copies the slips of the paper's spreadsheet, so as to match it. "
                "For new work, compare probiom_corrected and probiom_text."
            )
        if config.method in BY_EGGS:
            caveats.append(f"The result is for females, and turns on the first age, {edges[0]:g}.")
        notices = inputs.observed.notices if inputs.observed else ()
        return Plan(config.stock.name, fitted, tuple(caveats), inputs.warnings, notices)

    def problems(self, inputs: Study) -> Sequence[Problem]:
        return [mortality_problem(inputs, method) for method in models(inputs)]

    def groups(self, inputs: Study, draws: Sequence[Draws], rng: np.random.Generator) -> Groups:
        return mortality_groups(inputs, draws, rng)

    def tables(self, inputs: Study, groups: Groups) -> Mapping[str, pd.DataFrame]:
        return mortality_tables(inputs, groups["posterior"])

    def headline(self, run: Run) -> pd.DataFrame:
        return comparison(run.table("classical"))

    def parts(self, run: Run) -> Sequence[Part]:
        from lbsa.reporting.natural_mortality import mortality_parts

        return mortality_parts(run)


ANALYSIS = NaturalMortality()
