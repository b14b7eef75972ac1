"""The config of an assessment. docs/config.md explains each key."""

from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import AfterValidator, Field, field_validator, model_validator

from lbsa.inputs.advice_settings import AdviceSettings
from lbsa.inputs.config import DataPath, RunPath, Section
from lbsa.inputs.limits import MAX_YEARS
from lbsa.inputs.priors import Prior
from lbsa.inputs.settings import Config

N = TypeVar("N", int, float)


def _ordered(pair: tuple[N, N]) -> tuple[N, N]:
    if pair[0] > pair[1]:
        raise ValueError(f"{list(pair)} runs backwards. Put the lower value first")
    return pair


def _increasing(years: tuple[int, ...]) -> tuple[int, ...]:
    if list(years) != sorted(set(years)):
        raise ValueError(f"{list(years)} is out of order. List each year once, earliest first")
    return years


Positive = Annotated[float, Field(gt=0)]
CV = Annotated[float, Field(ge=0, le=10)]
Span = Annotated[tuple[int, int], AfterValidator(_ordered)]
LengthSpan = Annotated[tuple[Positive, Positive], AfterValidator(_ordered)]
YearList = Annotated[tuple[int, ...], AfterValidator(_increasing)]


class StockSection(Section):
    """``[stock]``: what is assessed, when and where."""

    name: str = Field(min_length=1)
    species: str = Field(min_length=1)
    years: Span
    area_km2: Positive
    code: str | None = None
    length_range_cm: LengthSpan | None = None
    class_width_cm: Positive = 1.0
    initial_recruitments: int = Field(default=4, ge=1, le=50)
    caveats: tuple[str, ...] = ()

    @field_validator("years")
    @classmethod
    def _enough_years(cls, years: tuple[int, int]) -> tuple[int, int]:
        count = years[1] - years[0] + 1
        if not 3 <= count <= MAX_YEARS:
            raise ValueError(f"that is {count} years. Give from 3 to {MAX_YEARS}")
        return years


class LengthFit(Section):
    """How a series of length distributions is fitted."""

    likelihood: Literal["robust_observed", "robust_predicted", "dirichlet_multinomial"] = (
        "robust_observed"
    )
    weight: Positive | None = None
    reweighting: Literal["none", "francis"] = "none"
    pool_tails: float = Field(default=0.0, ge=0, lt=0.5)

    @model_validator(mode="after")
    def _one_weighting(self) -> Self:
        if self.likelihood == "dirichlet_multinomial" and (
            self.weight or self.reweighting != "none"
        ):
            raise ValueError(
                "the Dirichlet-multinomial estimates its own weight. "
                "Remove weight and reweighting, or choose a robust likelihood"
            )
        return self


class SurveySection(LengthFit):
    """``[[survey]]``: one survey series, from two tables or from DATRAS files."""

    name: str | None = Field(default=None, pattern=r"^[A-Za-z][A-Za-z0-9_]*$")
    lengths: DataPath | None = None
    effort: DataPath | None = None
    ages: DataPath | None = None
    account: DataPath | None = None
    datras: tuple[DataPath, ...] | None = None
    quarter: int | None = Field(default=None, ge=1, le=4)
    rectangles: tuple[str, ...] | None = None
    area: str | None = None
    spread: Literal["door", "wing"] | None = None
    years: Span | None = None
    cv: CV = 0.0
    selectivity: Literal["dome", "dome_with_floor", "logistic"] = "dome"
    catchability_blocks: YearList = ()
    fish_per_weight: Positive | None = None
    grown_since_january: bool | None = None
    fit_ages: bool = False
    age_weight: float = Field(default=0.1, gt=0, le=1)
    plus_age: int = Field(default=4, ge=2, le=12)

    @field_validator("datras", "rectangles", mode="before")
    @classmethod
    def _one_or_many(cls, given: Any) -> Any:
        return [given] if isinstance(given, str) else given

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.datras:
            if self.lengths or self.effort:
                raise ValueError("give either datras, or lengths and effort, not both")
            if self.quarter is None:
                raise ValueError("DATRAS files need a quarter. Add, say, quarter = 1")
            return self
        if not (self.lengths and self.effort):
            raise ValueError("name both tables, lengths and effort, or name datras files")
        for key in ("quarter", "rectangles", "area", "spread"):
            if getattr(self, key):
                raise ValueError(f"{key} only selects from datras files. Remove it")
        if self.fit_ages and not self.ages:
            raise ValueError("fit_ages needs a table of aged fish. Name it with ages = ...")
        return self


class CatchLengths(LengthFit):
    """``[catch.landings_lengths]`` and ``[catch.discards_lengths]``."""

    table: DataPath
    fish_measured: int = Field(default=500, ge=1)


class ApproximateDiscards(Section):
    """``[catch.approximate_discards]``: discards from Nephrops landings (Hunter 2017, 5.2.1)."""

    nephrops_landings: DataPath
    fish_discards: DataPath | None = None
    ratio: Positive | None = None
    species_share: float | None = Field(default=None, gt=0, le=1)
    discard_rates: DataPath | None = None
    cv: CV = 0.5

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.fish_discards is None) == (self.ratio is None):
            raise ValueError("give exactly one of fish_discards (a table) and ratio")
        if (self.discard_rates is None) == (self.species_share is None):
            raise ValueError("give exactly one of discard_rates (a table) and species_share")
        return self


class CatchSection(Section):
    """``[catch]``: landings and discards."""

    table: DataPath | None = None
    landings_cv: CV = 0.1
    discards_cv: CV = 0.2
    zero_below_t: Positive | None = None
    misreported_years: Span | None = None
    approximate_discards: ApproximateDiscards | None = None
    landings_lengths: CatchLengths | None = None
    discards_lengths: CatchLengths | None = None

    @model_validator(mode="after")
    def _some_catch(self) -> Self:
        if not (self.table or self.approximate_discards):
            raise ValueError("name a catch table, or add [catch.approximate_discards]")
        return self


class BiologySection(Section):
    """``[biology]``: weight, maturity and natural mortality at length."""

    table: DataPath | None = None
    weight_a: Positive | None = None
    weight_b: float | None = Field(default=None, ge=1, le=5)
    maturity_l50: Positive | None = None
    maturity_range: Positive | None = None
    maturity_table: DataPath | None = None
    maturation_run: RunPath | None = None
    natural_mortality: Annotated[float, Field(gt=0, le=20)] | Literal["lorenzen"] | None = None
    mortality_table: DataPath | None = None
    mortality_run: RunPath | None = None
    growth_run: RunPath | None = None
    region: str | None = None

    @field_validator("natural_mortality", mode="before")
    @classmethod
    def _number_or_lorenzen(cls, given: Any) -> Any:
        if isinstance(given, str):
            if given.lower() != "lorenzen":
                raise ValueError(f"'{given}' is not a choice here. Give a number or \"lorenzen\"")
            return "lorenzen"
        return given

    @model_validator(mode="after")
    def _one_source_each(self) -> Self:
        for keys in (
            ("natural_mortality", "mortality_table", "mortality_run"),
            ("maturity_l50", "maturity_table", "maturation_run"),
        ):
            given = [key for key in keys if getattr(self, key) is not None]
            if len(given) > 1:
                raise ValueError(f"{' and '.join(given)} say the same thing. Keep one")
        if (self.weight_a is None) != (self.weight_b is None):
            raise ValueError("weight_a and weight_b only make sense as a pair. Give both")
        return self


class GrowthSection(Section):
    """``[growth]``: how Linf and k change over the years."""

    form: Literal["spline", "constant", "random_walk"] = "spline"
    knots: Annotated[int, Field(ge=2)] | YearList = 3
    correlation: float = Field(default=0.0, gt=-1, lt=1)


class FisherySection(Section):
    """``[fishery]``: selectivity, retention and the range of mean F."""

    selectivity_blocks: YearList = ()
    retention_blocks: YearList = ()
    retention_small_length_cm: Positive | None = None
    mean_F_ages: Span | None = None
    mean_F_lengths_cm: LengthSpan | None = None

    @model_validator(mode="after")
    def _one_range(self) -> Self:
        if self.mean_F_ages and self.mean_F_lengths_cm:
            raise ValueError("give mean_F_ages or mean_F_lengths_cm, not both")
        if self.mean_F_ages and self.mean_F_ages[0] < 1:
            raise ValueError("recruits are aged 1. Start mean_F_ages at 1 or more")
        return self


class ReferenceSection(Section):
    """``[[reference]]``: another assessment's estimates, drawn over ours and never fitted."""

    label: str
    table: DataPath


class AssessmentConfig(Config):
    """A whole assessment."""

    analysis: Literal["assessment"] = "assessment"
    stock: StockSection
    survey: tuple[SurveySection, ...] = Field(min_length=1)
    catch: CatchSection
    biology: BiologySection = BiologySection()
    growth: GrowthSection = GrowthSection()
    fishery: FisherySection = FisherySection()
    priors: dict[str, Prior] = Field(default_factory=dict)
    advice: AdviceSettings = AdviceSettings()
    reference: tuple[ReferenceSection, ...] = ()

    @property
    def survey_names(self) -> list[str]:
        """Each survey's own name, or survey1, survey2 and so on."""
        return [s.name or f"survey{i + 1}" for i, s in enumerate(self.survey)]

    @model_validator(mode="after")
    def _distinct_surveys(self) -> Self:
        names = [*self.survey_names, "landings", "discards"]
        if len(set(names)) < len(names):
            raise ValueError("survey: give each survey its own name, and not landings or discards")
        if len({r.label for r in self.reference}) < len(self.reference):
            raise ValueError("reference: two have the same label. Give each its own")
        if sum(s.fit_ages for s in self.survey) > 1:
            raise ValueError("survey: only one survey's ages can be fitted. Keep one fit_ages")
        return self
