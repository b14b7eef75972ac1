"""What the growth and maturation analyses do alike."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TypeVar

import pandas as pd

from lbsa.analyses import Plan
from lbsa.biology.survey.config import SurveyBiologyConfig
from lbsa.biology.survey.from_datras import with_tables
from lbsa.biology.survey.labels import keyed
from lbsa.biology.survey.populations import Population
from lbsa.inputs.wording import spans

C = TypeVar("C", bound=SurveyBiologyConfig)


def resolved(config: C, scratch: Path) -> C:
    """The config with tables in place of DATRAS files."""
    populations = with_tables(config.population, config.years, scratch)
    return config.model_copy(update={"population": populations})


def survey_plan(
    config: SurveyBiologyConfig,
    populations: Sequence[Population],
    fitted: Mapping[str, str],
    caveats: Sequence[str],
    warnings: Sequence[str],
    notices: Sequence[str],
    *,
    printed: bool,
) -> Plan:
    """An analysis's own lines, with those about its populations."""
    caveats, warnings, notices = list(caveats), list(warnings), list(notices)
    for population in populations:
        label, aged, measured = population.label, population.aged, population.measured
        warnings += [f"{label}: {text}" for text in population.warnings]
        notices += [f"{label}: {text}" for text in population.notices]
        for years, lack in (
            (set(measured["year"]) - set(aged["year"]), "aged fish"),
            (set(aged["year"]) - set(measured["year"]), "length sample"),
        ):
            if years:
                notices.append(f"{label}: no {lack} in {spans(years)}, and so no key.")
        if population.swept_km2 is None and config.trends.abundance != "none":
            notices.append(f"{label}: no swept areas, so abundance is not among the covariates.")
    if any(population.spawners is not None for population in populations):
        caveats.append(
            "Fish whose stage does not show their spawning season are shared between the seasons "
            "by their length, which is then analysed again. The intervals take the shares as known."
        )
    key = {"Age-length key": config.key.method.replace("_", " ")}
    return Plan(
        config.name,
        {**fitted, **key},
        tuple(caveats),
        tuple(warnings),
        tuple(notices),
        {"printed": printed},
    )


def spawner_tables(populations: Sequence[Population]) -> dict[str, pd.DataFrame]:
    """The table of spawners, if any population was split."""
    split = [keyed(p.keys, p.spawners) for p in populations if p.spawners is not None]
    return {"spawners": pd.concat(split)} if split else {}
