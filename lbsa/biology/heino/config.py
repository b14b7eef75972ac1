"""The config of a reaction norm analysis. docs/reaction-norm.md explains each key."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from lbsa.biology.classical import EstimatedPrior, Positive, Span
from lbsa.biology.heino.ogives import Like
from lbsa.inputs.config import DataPath, Section
from lbsa.inputs.priors import lognormal
from lbsa.inputs.settings import Config


def _only_these(section: Section, kind: str, needs: dict[str, tuple[str, ...]]) -> None:
    """Require the keys of the chosen kind, and refuse those of the others."""
    for key in dict.fromkeys(key for keys in needs.values() for key in keys):
        given = getattr(section, key) is not None
        if given != (key in needs[kind]):
            raise ValueError(
                f"'{kind}' does not use {key}. Remove it"
                if given
                else f"'{kind}' needs {key}. Add it"
            )


class StockSection(Section):
    """``[stock]``."""

    name: str = Field(min_length=1)


class SpawnersSection(Section):
    """``[spawners]``: the lengths of first-time spawners."""

    lengths: DataPath | None = None
    summary: DataPath | None = None
    cohorts: Span | None = None
    ages: Span | None = None
    joint_cohorts: Span | None = None

    @model_validator(mode="after")
    def _one_table(self) -> Self:
        if (self.lengths is None) == (self.summary is None):
            raise ValueError("name one table: lengths (of fish) or summary (means and s.d.)")
        return self


class OgiveSource(Section):
    """Where an ogive comes from."""

    source: Literal["table", "gulland", "equal_effort", "logistic"]
    table: DataPath | None = None
    Z: float | None = Field(None, ge=0, le=3)
    age50: Positive | None = None
    age_range: Positive | None = None
    survival_ratio: float = Field(1.0, ge=0.1, le=10)
    maturing_survive_like: Like = "mature"

    @model_validator(mode="after")
    def _complete(self) -> Self:
        needs = {
            "table": ("table",),
            "gulland": ("table",),
            "equal_effort": ("Z",),
            "logistic": ("age50", "age_range"),
        }
        _only_these(self, self.source, needs)
        return self


class OgiveSection(OgiveSource):
    """``[ogive]``: the ogive, and its errors on the logit of the maturing fraction."""

    shift_sd: float | None = Field(None, ge=0, le=3)
    tilt_sd: float | None = Field(None, ge=0, le=1)
    age_sd: float | None = Field(None, ge=0, le=3)


class AlternativeSection(OgiveSource):
    """``[[alternative]]``: another ogive, to show how much the answer depends on it."""

    label: str = Field(min_length=1)


class GrowthSection(Section):
    """``[growth]``: of immature fish."""

    law: Literal["linear", "von_bertalanffy", "table"] = "linear"
    t0: float = 0.0
    linf: Positive | None = None
    k: float | None = Field(default=None, gt=0, le=5)
    table: DataPath | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        needs = {"linear": (), "von_bertalanffy": ("linf", "k"), "table": ("table",)}
        _only_these(self, self.law, needs)
        if self.t0 and self.law != "linear":
            raise ValueError(f"'{self.law}' does not use t0. Remove it")
        return self


class RobustnessSection(Section):
    """``[robustness]``: the thirteen simulated cases. What is left out comes from the stock."""

    replicates: int = Field(30, ge=1, le=10_000)
    ages: Span | None = None
    midpoint_cm: Positive | None = None
    width_cm: Positive | None = None
    first_age: int | None = Field(None, ge=1)
    mean_length_cm: Positive | None = None
    sd_length_cm: Positive | None = None
    sample_size: int | None = Field(None, ge=10, le=1_000_000)
    cohort_size: int = Field(1_000_000, ge=100, le=100_000_000)

    @model_validator(mode="after")
    def _whole_start(self) -> Self:
        if len({x is None for x in (self.first_age, self.mean_length_cm, self.sd_length_cm)}) > 1:
            raise ValueError("first_age, mean_length_cm and sd_length_cm go together. Give all")
        return self


class PriorsSection(Section):
    """``[priors]``: of the first-time spawners of each cohort and age."""

    mean_length: EstimatedPrior = lognormal(float(np.log(40)), 1.5)
    length_cv: EstimatedPrior = lognormal(float(np.log(0.08)), 0.5)


class ReactionNormConfig(Config):
    """A whole reaction norm analysis."""

    analysis: Literal["reaction_norm"] = "reaction_norm"
    stock: StockSection
    spawners: SpawnersSection
    ogive: OgiveSection
    alternative: tuple[AlternativeSection, ...] = ()
    growth: GrowthSection = GrowthSection()
    robustness: RobustnessSection | None = None
    priors: PriorsSection = PriorsSection()
