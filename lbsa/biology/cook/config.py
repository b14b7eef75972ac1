"""The config of a weight and maturity analysis. docs/weight-and-maturity.md explains each key."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from lbsa.advice.stock_recruit import Form
from lbsa.biology.classical import EstimatedPrior, NormalPrior, Positive, PositivePrior, Span
from lbsa.inputs.config import DataPath, Section
from lbsa.inputs.priors import Prior, beta, half_normal, lognormal, normal
from lbsa.inputs.settings import Config

CV = Annotated[float, Field(ge=0, le=1)]


class StockSection(Section):
    """``[stock]``."""

    name: str = Field(min_length=1)


class WeightsSection(Section):
    """``[weights]``: mean weight at age, by year."""

    table: DataPath
    years: Span | None = None
    ages: Span | None = None


class MaturitySection(Section):
    """``[maturity]``: the proportion mature at age, by year."""

    table: DataPath
    likelihood: Literal["censored", "drop_extremes", "beta_binomial"] | None = None
    rounding: float = Field(0.01, gt=0, le=0.2)
    check_weights: DataPath | None = None


class AtAgeSection(Section):
    """``[at_age]``: the results of an age-based assessment."""

    table: DataPath
    years: Span | None = None
    mean_F_ages: Span
    average_years: Span | None = None
    plus_group: bool = True
    revised_years: Span | None = None
    replace_weights: bool = False
    mean_weight_ages: Span | None = None
    stock_recruit: Form = "shepherd"

    @model_validator(mode="after")
    def _means_need_replacing(self) -> Self:
        if self.mean_weight_ages and not self.replace_weights:
            raise ValueError("mean_weight_ages needs replace_weights = true. Add that")
        return self


class TraitCVs(Section):
    """``[life_history.cv]``: how much each trait varies between simulated fish."""

    m0: CV = 0.0
    m1: CV = 0.0
    m2: CV = 0.0
    w1: CV = 0.0
    alpha: CV = 0.0
    beta: CV = 0.0
    u: CV = 0.0


class LifeHistorySection(Section):
    """``[life_history]``: the model of the best age to mature."""

    m0: float
    m1: float = Field(ge=0)
    m2: float
    w1: Positive
    alpha: Positive
    beta: float = Field(gt=0, lt=0.95)
    u: float = Field(gt=0, le=1)
    cv: TraitCVs = TraitCVs()
    last_age: int = Field(100, ge=2, le=500)
    latest_maturity_age: int = Field(10, ge=2, le=100)
    fish: int = Field(2000, ge=20, le=200_000)
    samples: int = Field(20, ge=1, le=1000)
    sample_size: int = Field(20, ge=2)

    @field_validator("m0", "m2")
    @classmethod
    def _not_negative(cls, M: float) -> float:
        if M < 0:
            raise ValueError(f"{M:g} would make M negative. Give 0 or more")
        return M

    @model_validator(mode="after")
    def _time_to_mature(self) -> Self:
        if self.latest_maturity_age > self.last_age:
            raise ValueError("latest_maturity_age is past last_age. Lower it")
        return self


class PriorsSection(Section):
    """``[priors]``."""

    w1: PositivePrior = lognormal(float(np.log(0.1)), 3)
    wA: PositivePrior = lognormal(float(np.log(2)), 3)
    k: PositivePrior = beta(2, 2)
    c: PositivePrior = lognormal(float(np.log(3)), 0.7)
    weight_sd: EstimatedPrior = lognormal(float(np.log(0.1)), 1)
    year_class_sd: EstimatedPrior = lognormal(float(np.log(0.07)), 0.7)
    year_class_correlation: Prior = beta(2, 2, -1, 1)
    biomass_effect: NormalPrior = normal(0, 0.2)
    a0: NormalPrior = normal(0, 20)
    a1: NormalPrior = normal(0, 5)
    weight_effect: NormalPrior = normal(0, 15)
    maturity_sd: EstimatedPrior = half_normal(1.5)

    @field_validator("k", "year_class_correlation")
    @classmethod
    def _below_one(cls, prior: Prior) -> Prior:
        if prior.is_fixed and abs(prior.value or 0) < 1:
            return prior
        if prior.lower is None or prior.upper is None or prior.lower < -1 or prior.upper > 1:
            raise ValueError("this must stay below 1 in size. Give a beta, a uniform or a number")
        return prior


class WeightMaturityConfig(Config):
    """A whole analysis of weight and maturity at age."""

    analysis: Literal["weight_and_maturity"] = "weight_and_maturity"
    stock: StockSection
    weights: WeightsSection
    maturity: MaturitySection | None = None
    at_age: AtAgeSection | None = None
    life_history: LifeHistorySection | None = None
    priors: PriorsSection = PriorsSection()
