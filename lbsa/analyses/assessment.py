"""The length-based stock assessment."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from lbsa.analyses import Analysis, Plan
from lbsa.analyses._biology_links import link_biology
from lbsa.analyses._mortality_link import link_mortality
from lbsa.assessment.config import AssessmentConfig, SurveySection
from lbsa.assessment.length_at_age import length_at_age_table
from lbsa.assessment.parameters import Parameters, lay_out
from lbsa.assessment.posterior import assessment_groups
from lbsa.assessment.problem import assessment_problem
from lbsa.assessment.stock import Stock, read_stock
from lbsa.assessment.tables import parameters_table, state_table, stock_table
from lbsa.assessment.warm_start import read_tuning, tuning_file
from lbsa.inference.groups import Groups
from lbsa.inference.problem import Draws, Problem, Tuning
from lbsa.reporting.blocks import Part
from lbsa.runs.run import Run


@dataclass(frozen=True)
class Inputs:
    """A stock's data, and the parameters that its config implies."""

    stock: Stock
    parameters: Parameters
    warm_start: Tuning | None


class Assessment(Analysis[AssessmentConfig, Inputs]):
    """Hunter's (2017) model and its extensions."""

    config = AssessmentConfig
    takes_warm_start = True

    def resolve(self, config: AssessmentConfig, scratch: Path) -> AssessmentConfig:
        """Prepare the surveys that name DATRAS files, and take what is asked of other runs."""
        surveys, biology = [], config.biology
        for i, survey in enumerate(config.survey):
            if survey.datras:
                folder = scratch / f"survey{i + 1}"
                survey = _prepared(
                    survey, config.stock.species, config.stock.class_width_cm, folder
                )
                if biology.table is None and (folder / "biology.csv").exists():
                    biology = biology.model_copy(update={"table": folder / "biology.csv"})
            surveys.append(survey)
        config = config.model_copy(update={"survey": tuple(surveys), "biology": biology})
        return link_mortality(link_biology(config, scratch), scratch)

    def read(self, config: AssessmentConfig) -> Inputs:
        stock = read_stock(config)
        parameters, file = lay_out(stock), config.sampler.warm_start
        return Inputs(stock, parameters, read_tuning(file, stock, parameters) if file else None)

    def plan(self, inputs: Inputs) -> Plan:
        stock = inputs.stock
        classes, config, catches = stock.classes, stock.config, stock.catches.table
        fitted = {
            "Years": f"{stock.years[0]}-{stock.years[-1]}, over {config.stock.area_km2:,.0f} km2",
            "Lengths": f"{classes.count} classes of {classes.width_cm:g} cm, from "
            f"{classes.lowest_cm:g} to {classes.lower_edges[-1]:g}+ cm",
        }
        for survey in stock.surveys:
            fitted[f"Survey {survey.name}"] = (
                f"{len(survey.years)} years, {survey.effort['total'].mean():,.0f} fish a year, "
                f"{survey.settings.selectivity.replace('_', ' ')} selectivity"
                + ", with its aged fish"
                * survey.settings.fit_ages
            )
        for series in stock.series:
            weight = f"weight {series.weight:.3g}"
            if series.fit.likelihood == "dirichlet_multinomial":
                weight = "estimated weight"
            elif series.fit.reweighting == "francis":
                weight = "Francis weight"
            fitted[f"Lengths of {series.name}"] = f"{series.fit.likelihood} likelihood, {weight}"
        for name in ("landings", "discards"):
            tonnes = catches[f"{name}_t"].dropna()
            fitted[name.capitalize()] = (
                f"{len(tonnes)} years, {tonnes.min():,.0f} to {tonnes.max():,.0f} t"
                if len(tonnes)
                else "none"
            )
        fitted["Growth"] = config.growth.form.replace("_", " ")
        fitted["Natural mortality"] = (
            f"{stock.life.M[0]:.2f} in the first class, {stock.life.M[-1]:.2f} in the last"
        )
        return Plan(
            config.stock.name,
            fitted,
            stock.caveats,
            stock.warnings,
            stock.notices,
            {"illustrative": stock.catches.illustrative},
        )

    def problems(self, inputs: Inputs) -> Sequence[Problem]:
        return [assessment_problem(inputs.stock, inputs.parameters, inputs.warm_start)]

    def groups(self, inputs: Inputs, draws: Sequence[Draws], rng: np.random.Generator) -> Groups:
        return assessment_groups(inputs.stock, inputs.parameters, draws[0], rng)

    def tables(self, inputs: Inputs, groups: Groups) -> Mapping[str, pd.DataFrame]:
        return {
            "stock": stock_table(groups),
            "parameters": parameters_table(inputs.parameters, groups),
            "length_at_age": length_at_age_table(inputs.stock, groups),
        }

    def files(self, inputs: Inputs, draws: Sequence[Draws]) -> Mapping[str, bytes]:
        return {"tuning.npz": tuning_file(draws[0].tuning, inputs.stock, inputs.parameters)}

    def headline(self, run: Run) -> pd.DataFrame:
        table = state_table(run.table("stock"), run.posterior["mean_F"].attrs["range"]).tail(5)
        return table.drop(columns="Biomass (t)").replace(" to ", "-", regex=True)  # for 80 columns

    def parts(self, run: Run) -> Sequence[Part]:
        from lbsa.reporting.assessment import assessment_parts

        return assessment_parts(run)


def _prepared(survey: SurveySection, species: str, width_cm: float, folder: Path) -> SurveySection:
    from lbsa.inputs.prepare import prepare

    assert survey.datras and survey.quarter
    prepared = prepare(
        survey.datras,
        species=species,
        quarter=survey.quarter,
        rectangles=survey.rectangles,
        area=survey.area,
        spread=survey.spread,
        class_width_cm=min(width_cm, 1),
        out=folder,
    )
    changes = dict.fromkeys(("datras", "quarter", "rectangles", "area", "spread")) | {
        "lengths": folder / "survey_lengths.csv",
        "effort": folder / "survey_effort.csv",
        "account": folder / "survey_account.txt",
        "ages": survey.ages or (None if prepared.ages is None else folder / "survey_ages.csv"),
    }
    return survey.model_copy(update=changes)


ANALYSIS = Assessment()
