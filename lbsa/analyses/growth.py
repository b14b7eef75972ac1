"""Growth by cohort, and trends in length at age, from survey samples."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from lbsa.analyses import Analysis, Plan
from lbsa.analyses._survey_biology import resolved, spawner_tables, survey_plan
from lbsa.biology.survey.config import GrowthConfig
from lbsa.biology.survey.growth_model import (
    TABLE_2_2,
    GrowthData,
    growth_data,
    growth_groups,
    growth_problem,
)
from lbsa.biology.survey.growth_tables import growth_tables
from lbsa.biology.survey.populations import read_populations
from lbsa.errors import InputError
from lbsa.inference.groups import Groups
from lbsa.inference.problem import Draws, Problem
from lbsa.inputs.wording import counted, spans
from lbsa.reporting.blocks import Part
from lbsa.runs.run import Run


@dataclass(frozen=True)
class Inputs:
    """The config, and each population's lengths at age."""

    config: GrowthConfig
    everyone: list[GrowthData]

    @property
    def fits(self) -> list[GrowthData]:
        """The populations that can be fitted."""
        return [data for data in self.everyone if len(data.fitted)]


class Growth(Analysis[GrowthConfig, Inputs]):
    """Hunter's (2017) chapters 2 and 4, as printed or in hierarchical form."""

    config = GrowthConfig

    def resolve(self, config: GrowthConfig, scratch: Path) -> GrowthConfig:
        return resolved(config, scratch)

    def read(self, config: GrowthConfig) -> Inputs:
        inputs = Inputs(config, [growth_data(one, config) for one in read_populations(config)])
        if not inputs.fits:
            where = "in one cohort" if config.growth.model == "hunter" else "in all"
            raise InputError(
                f"No population has fish of three ages {where}, which a growth curve needs. Widen "
                "years or growth.ages, or add aged fish."
            )
        return inputs

    def plan(self, inputs: Inputs) -> Plan:
        printed = inputs.config.growth.model == "hunter"
        fitted, warnings, notices = {"Model": str(inputs.config.growth.model)}, [], []
        for data in inputs.everyone:
            population, label = data.population, data.population.label
            fitted[label] = (
                f"{data.cells['aged'].sum():,.0f} aged fish in {population.width_cm:g} cm classes; "
                f"curves for {counted(len(data.curves), 'cohort')}"
                + (f", none for {spans(data.omitted)}" if data.omitted else "")
            )
            if not data.curves:
                warnings.append(f"{label}: no cohort has enough ages for a curve of its own.")
            source = "Hunter's table 2.2" if population.species in TABLE_2_2 else "vague defaults"
            (linf, k, t0), (linf_sd, k_sd, t0_sd) = data.prior
            notices.append(
                f"{label}: priors (the config's, else {source}) are Linf {linf:.3g} +- "
                f"{linf_sd:.2g} cm, k {k:.2g} +- {k_sd:.2g} and t0 {t0:.2g} +- {t0_sd:.2g}."
            )
        caveats = [
            "Linf and k trade off, and where few old fish are caught Linf rests partly on its "
            "prior. Lengths at age are the firmer result. All describe the fish that are caught."
        ]
        if printed:
            caveats.append(
                "Hunter's model counts each fish raised through a key as an independent "
                "observation, so its intervals are far too narrow. Use it only to compare."
            )
        populations = [data.population for data in inputs.everyone]
        return survey_plan(
            inputs.config, populations, fitted, caveats, warnings, notices, printed=printed
        )

    def problems(self, inputs: Inputs) -> Sequence[Problem]:
        return [growth_problem(data) for data in inputs.fits]

    def groups(self, inputs: Inputs, draws: Sequence[Draws], rng: np.random.Generator) -> Groups:
        return growth_groups(inputs.fits, draws, rng)

    def tables(self, inputs: Inputs, groups: Groups) -> Mapping[str, pd.DataFrame]:
        spawners = spawner_tables([data.population for data in inputs.everyone])
        return growth_tables(inputs.everyone, inputs.config, groups) | spawners

    def headline(self, run: Run) -> pd.DataFrame:
        from lbsa.reporting.survey_biology import slope_table

        trends = run.table("length_trends")
        youngest = trends.groupby(["species", "region"]).head(3)
        return slope_table(youngest, "Mean length, cm a year")

    def parts(self, run: Run) -> Sequence[Part]:
        from lbsa.reporting.growth import growth_parts

        return growth_parts(run)


ANALYSIS = Growth()
