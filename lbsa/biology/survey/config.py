"""The configs of the growth and maturation analyses. docs/growth-maturation.md has each key."""

import itertools
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from lbsa.inputs.config import DataPath, Section
from lbsa.inputs.settings import Config


def _earliest_first(span: tuple[int, int]) -> tuple[int, int]:
    if span[0] > span[1] or span[0] < 0:
        raise ValueError(f"{list(span)} is not a range from 0 up. Put the lower value first")
    return span


Span = Annotated[tuple[int, int], AfterValidator(_earliest_first)]
Quarter = Annotated[int, Field(ge=1, le=4)]
Model = Annotated[
    Literal["hierarchical", "hunter", "printed"],  # the last two are one model
    AfterValidator(lambda name: "hunter" if name == "printed" else name),
]
DATRAS_KEYS = ("datras", "rectangles", "area", "exclude_rectangles", "ages_from", "spread")


class Moments(Section):
    """A prior by its mean and standard deviation."""

    mean: float
    sd: float = Field(gt=0)


class CurvePriors(Section):
    """Gamma priors for Linf (cm) and k (a year), and a normal one for t0 (years)."""

    linf: Moments | None = None
    k: Moments | None = None
    t0: Moments | None = None

    @field_validator("linf", "k")
    @classmethod
    def _peaked(cls, prior: Moments | None) -> Moments | None:
        if prior and prior.sd >= prior.mean:
            raise ValueError("this is a gamma prior, whose mean must exceed its sd. Change them")
        return prior


class Covariate(Section):
    """A yearly series that may explain a trend."""

    name: str = Field(pattern=r"^[A-Za-z][A-Za-z0-9_]*$")
    table: DataPath
    column: str | None = None


class PopulationSection(Section):
    """``[[population]]``: one species in one region and quarter."""

    species: str = Field(min_length=1)
    region: str = Field(min_length=1)
    ages: DataPath | None = None
    lengths: DataPath | None = None
    effort: DataPath | None = None
    account: DataPath | None = None
    datras: tuple[DataPath, ...] | None = None
    quarter: Quarter | None = None
    rectangles: tuple[str, ...] | None = None
    area: tuple[str, ...] | None = None
    exclude_rectangles: tuple[str, ...] | None = None
    ages_from: dict[int, Quarter] | None = None
    spread: Literal["door", "wing"] | None = None
    maturity_scale: Literal["ices", "eight-stage"] = "ices"
    class_width_cm: float | None = Field(None, ge=0.1, le=20)
    timing: float | None = Field(None, ge=0, le=1)
    stratified: bool = True
    spawners: tuple[Literal["spring", "autumn"], ...] = ()
    catchability: DataPath | None = None
    covariates: tuple[Covariate, ...] = Field((), max_length=6)
    priors: CurvePriors = CurvePriors()

    @field_validator(
        "datras", "rectangles", "area", "exclude_rectangles", "spawners", mode="before"
    )
    @classmethod
    def _listed(cls, given: Any) -> Any:
        return [given] if isinstance(given, str) else given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.datras:
            if self.ages or self.lengths or self.effort:
                raise ValueError("give either datras, or the tables ages, lengths and effort")
            if self.quarter is None:
                raise ValueError("say which quarter to take from the DATRAS files: quarter = 1")
            if self.rectangles and self.area:
                raise ValueError("rectangles and area both choose the hauls. Keep one")
        elif not self.ages:
            raise ValueError("name a table of aged fish with ages = ..., or name datras files")
        elif stray := [key for key in DATRAS_KEYS if getattr(self, key)]:
            raise ValueError(f"{stray[0]} applies to datras files alone. Remove it")
        elif self.stratified and not self.lengths:
            raise ValueError(
                "fish aged by length strata give biased means without the length sample. Name it "
                "with lengths = ..., or set stratified = false if they were picked at random"
            )
        if self.spawners and self.quarter not in (1, 3):
            raise ValueError("spawners can be told apart in quarter 1 or 3 only. Set quarter")
        names = ["cohort", "abundance", *(covariate.name.lower() for covariate in self.covariates)]
        if len(set(names)) < len(names):
            raise ValueError("give each covariate its own name, and not cohort or abundance")
        return self


class KeySection(Section):
    """``[key]``: the yearly age-length keys."""

    method: Literal["continuation_ratio", "normal_mixture"] = "continuation_ratio"
    effective_measured: int = Field(default=1000, ge=10)


class TrendSection(Section):
    """``[trends]``: what a cohort's abundance and surroundings are taken to be."""

    abundance: Literal["density", "year_class", "none"] = "density"
    window_years: int | None = Field(default=None, ge=1, le=20)
    variance_kept: float = Field(default=0.95, gt=0, le=1)


class SurveyBiologyConfig(Config):
    """What the growth and maturation analyses share."""

    name: str = Field(min_length=1)
    years: Span | None = None
    population: tuple[PopulationSection, ...] = Field(min_length=1)
    key: KeySection = KeySection()
    trends: TrendSection = TrendSection()

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        names = [(p.species.lower(), p.region.lower()) for p in self.population]
        for species, region in names:
            if names.count((species, region)) > 1:
                raise ValueError(f"population: {species} in {region} is given twice. Rename one")
        return self


class GrowthSection(Section):
    """``[growth]``: the von Bertalanffy curves."""

    model: Model = "hierarchical"
    ages: Span | None = None
    trend_weights: Literal["years", "fish"] = "years"


class GrowthConfig(SurveyBiologyConfig):
    """A growth analysis."""

    analysis: Literal["growth"] = "growth"
    growth: GrowthSection = GrowthSection()


Term = Literal["age:length", "cohort:length", "cohort:age", "cohort:age:length"]


class MaturationSection(Section):
    """``[maturation]``: the reaction norms."""

    model: Model = "hierarchical"
    ages: Span = (1, 3)
    by_sex: bool = True
    pool_cohorts: int = Field(default=1, ge=1)
    cohort_groups: tuple[Span, ...] = ()
    interactions: tuple[Term, ...] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.cohort_groups and self.pool_cohorts > 1:
            raise ValueError("pool_cohorts and cohort_groups both pool cohorts. Keep one")
        if any(a[1] >= b[0] for a, b in itertools.pairwise(sorted(self.cohort_groups))):
            raise ValueError("cohort_groups overlap. Put each cohort in one group at most")
        if self.interactions is not None and self.model != "hunter":
            raise ValueError('interactions belong to model = "hunter". Remove them')
        return self


class MaturationConfig(SurveyBiologyConfig):
    """A maturation analysis."""

    analysis: Literal["maturation"] = "maturation"
    maturation: MaturationSection = MaturationSection()
