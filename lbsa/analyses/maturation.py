"""Probabilistic maturation reaction norms, from survey samples."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from lbsa.analyses import Analysis, Plan
from lbsa.analyses._survey_biology import resolved, spawner_tables, survey_plan
from lbsa.biology.survey.at_age import length_at_age
from lbsa.biology.survey.config import MaturationConfig
from lbsa.biology.survey.maturation_model import (
    Design,
    hierarchical_design,
    maturation_groups,
    maturation_problem,
    printed_design,
    yearly_design,
)
from lbsa.biology.survey.maturation_tables import maturation_tables
from lbsa.biology.survey.ogives import FEWEST, Ogives, cohort_ogives, staged_fish, yearly_ogives
from lbsa.biology.survey.populations import Population, read_populations
from lbsa.errors import InputError
from lbsa.inference.groups import Groups
from lbsa.inference.problem import Draws, Problem
from lbsa.inputs.wording import listed
from lbsa.reporting.blocks import Part
from lbsa.runs.run import Run


@dataclass(frozen=True)
class Inputs:
    """The config, the data, and the models that they can support."""

    config: MaturationConfig
    populations: list[Population]
    at_age: dict[str, pd.DataFrame]
    everyone: list[Ogives]
    cohorts: list[Design]
    years: list[Design]


class Maturation(Analysis[MaturationConfig, Inputs]):
    """Hunter's (2017) chapters 3 and 4, as printed or in hierarchical form."""

    config = MaturationConfig

    def resolve(self, config: MaturationConfig, scratch: Path) -> MaturationConfig:
        return resolved(config, scratch)

    def read(self, config: MaturationConfig) -> Inputs:
        settings, populations = config.maturation, read_populations(config)
        years = [yearly_design(found) for one in populations if (found := yearly_ogives(one))]
        if not years:
            raise InputError(
                f"{listed([p.settings.ages for p in populations], 3)}: no population has {FEWEST} "
                f"mature and {FEWEST} immature fish. Fill in the column mature (1 or 0), or widen "
                "years."
            )
        at_age = {one.label: length_at_age(one, config.key) for one in populations}
        everyone = [
            cohort_ogives(one, sex, at_age[one.label], settings)
            for one in populations
            for sex in (("F", "M") if settings.by_sex else ("both",))
        ]
        cohorts = [
            printed_design(one, settings)
            if settings.model == "hunter"
            else hierarchical_design(one)
            for one in everyone
            if len(one.norms)
        ]
        return Inputs(config, populations, at_age, everyone, cohorts, years)

    def plan(self, inputs: Inputs) -> Plan:
        settings = inputs.config.maturation
        fitted, warnings, notices = {"Model": str(settings.model)}, [], []
        for one in inputs.everyone:
            ages = sorted(set(one.cells["age"].iloc[one.norms["now"]]))
            if not ages:
                warnings.append(f"{_name(one)}: too few mature or immature fish for any norm.")
            fitted[_name(one)] = (
                f"{staged_fish(one.population, one.sex)['staged'].sum():,.0f} staged fish; "
                + (f"{len(one.norms)} norms, at age {listed(ages)}" if ages else "no norms")
            )
        for design in inputs.cohorts:
            if design.interactions is not None:
                fitted[_name(design.ogives)] += (
                    f"; with {listed(design.interactions) or 'no interaction'}"
                )
        for population in inputs.populations if settings.by_sex else ():
            unsexed = staged_fish(population, "U")["staged"].sum()
            if unsexed > 0.1 * staged_fish(population, "both")["staged"].sum():
                warnings.append(
                    f"{population.label}: {unsexed:,.0f} staged fish have no sex and are in no "
                    "norm. If they are the immature ones, set maturation.by_sex = false."
                )
            elif unsexed:
                notices.append(f"{population.label}: {unsexed:,.0f} unsexed fish are in no norm.")
        caveats = [
            "The norms assume that mature and immature fish of an age grow, survive and are "
            "caught alike, and that staging has not changed. A trend alone does not show evolution."
        ]
        printed = settings.model == "hunter"
        return survey_plan(
            inputs.config, inputs.populations, fitted, caveats, warnings, notices, printed=printed
        )

    def problems(self, inputs: Inputs) -> Sequence[Problem]:
        return [
            *(maturation_problem(design, _name(design.ogives)) for design in inputs.cohorts),
            *(maturation_problem(d, f"{d.ogives.population.label}, by year") for d in inputs.years),
        ]

    def groups(self, inputs: Inputs, draws: Sequence[Draws], rng: np.random.Generator) -> Groups:
        return maturation_groups(inputs.cohorts, inputs.years, draws, rng)

    def tables(self, inputs: Inputs, groups: Groups) -> Mapping[str, pd.DataFrame]:
        tables = maturation_tables(
            inputs.everyone, inputs.cohorts, inputs.at_age, inputs.config, groups
        )
        return tables | spawner_tables(inputs.populations)

    def headline(self, run: Run) -> pd.DataFrame:
        from lbsa.reporting.survey_biology import slope_table

        return slope_table(run.table("lp50_trends"), "Lp50, cm a year")

    def parts(self, run: Run) -> Sequence[Part]:
        from lbsa.reporting.maturation import maturation_parts

        return maturation_parts(run)


def _name(ogives: Ogives) -> str:
    return ", ".join(ogives.keys.values())


ANALYSIS = Maturation()
