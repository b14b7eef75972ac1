"""The config of a natural mortality analysis. docs/natural-mortality.md explains each key."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from lbsa.biology.classical import EstimatedPrior, Positive, PositivePrior, PositiveSpan
from lbsa.inputs.config import DataPath, Section
from lbsa.inputs.priors import Prior, half_normal, lognormal
from lbsa.inputs.settings import Config

Method = Literal[
    "probiom_spreadsheet",
    "probiom_corrected",
    "probiom_text",
    "probiom_text_age_1",
    "forem",
    "backm",
    "observed",
]
BY_EGGS = ("forem", "backm")


class StockSection(Section):
    """``[stock]``: the span of life."""

    name: str = Field(min_length=1)
    species: str | None = None
    first_age: float | None = Field(None, ge=1e-4, lt=1)
    last_age: int = Field(ge=3, le=150)
    maturity_length_cm: Positive | None = None
    maturity_age: int | None = Field(None, ge=1)

    @model_validator(mode="after")
    def _one_maturity(self) -> Self:
        if self.maturity_length_cm and self.maturity_age:
            raise ValueError("maturity_length_cm and maturity_age say the same thing. Keep one")
        return self


class GrowthSection(Section):
    """``[growth]``: of both sexes together. A number is taken as known."""

    linf: PositivePrior
    k: PositivePrior
    t0: float = 0.0
    weight_a: Positive | None = None
    weight_b: PositivePrior | None = None


class FecunditySection(Section):
    """``[fecundity]``: for FOREM and BACKM."""

    eggs_a: PositivePrior | None = None
    eggs_b: PositivePrior | None = None
    female_linf: PositivePrior | None = None
    female_k: PositivePrior | None = None
    eggs_summed: Literal["to_egg_weighted_age", "to_parental_age", "with_survival"] = (
        "to_egg_weighted_age"
    )
    parents_weighted_by: Literal["numbers", "eggs"] = "numbers"
    lifetime_eggs: float | None = Field(None, gt=2, le=1e12)
    parental_age: float | None = Field(None, ge=1)

    @model_validator(mode="after")
    def _some_eggs(self) -> Self:
        needs_curve = not self.lifetime_eggs or self.parents_weighted_by == "eggs"
        if needs_curve and not (self.eggs_a and self.eggs_b):
            raise ValueError("give eggs_a and eggs_b, for eggs = eggs_a * length_cm ^ eggs_b")
        return self


class ConstraintSection(Section):
    """``[constraint]``: the second condition, which picks one point of the curve."""

    A: float | None = None
    M: float | None = None
    ages: PositiveSpan | None = None
    sd: Positive | None = None

    @field_validator("M")
    @classmethod
    def _not_negative(cls, M: float | None) -> float | None:
        if M is not None and M <= 0:
            raise ValueError(f"M cannot be negative or zero, as {M:g} is. Give a value above 0")
        return M

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.A is None) == (self.M is None) or (self.M is None) != (self.ages is None):
            raise ValueError("give either A, or M with the ages that it holds for, as [1, 2]")
        return self


class ObservedSection(Section):
    """``[observed]``: estimates of M at age."""

    table: DataPath


class PriorsSection(Section):
    """``[priors]``: those not of growth or fecundity, and how closely a balance must hold."""

    adult_M: PositivePrior = lognormal(float(np.log(0.3)), 1.0)
    B: EstimatedPrior = half_normal(5)
    observed_sd: PositivePrior = lognormal(float(np.log(0.2)), 0.7)
    biomass_balance_sd: Positive = 0.05
    egg_balance_sd: Positive = 0.3

    @field_validator("B")
    @classmethod
    def _unbounded(cls, prior: Prior) -> Prior:
        if prior.upper is not None:
            raise ValueError("adult M already bounds B. Give a half_normal, normal or lognormal")
        return prior


class MortalityConfig(Config):
    """A whole analysis of natural mortality."""

    analysis: Literal["natural_mortality"] = "natural_mortality"
    method: Method
    compare: tuple[Method, ...] = ()
    stock: StockSection
    growth: GrowthSection | None = None
    fecundity: FecunditySection | None = None
    constraint: ConstraintSection | None = None
    observed: ObservedSection | None = None
    priors: PriorsSection = PriorsSection()

    @property
    def methods(self) -> tuple[Method, ...]:
        """The chosen method, then those to compare with it."""
        return tuple(dict.fromkeys((self.method, *self.compare)))

    @model_validator(mode="after")
    def _complete(self) -> Self:
        stock, growth = self.stock, self.growth
        for method in self.methods:
            needs: dict[str, object] = {"[observed]": self.observed}
            if method in BY_EGGS:
                needs = {
                    "[growth]": growth,
                    "[fecundity]": self.fecundity,
                    "stock.first_age, which changes its answer greatly": stock.first_age,
                    "stock.maturity_length_cm or stock.maturity_age": stock.maturity_length_cm
                    or stock.maturity_age,
                }
            elif method != "observed":
                needs = {
                    "[growth], with weight_a and weight_b": growth
                    and growth.weight_a
                    and growth.weight_b
                }
            for name, given in needs.items():
                if not given:
                    raise ValueError(f"the method '{method}' needs {name}. Add it")
        if stock.maturity_length_cm and not growth:
            raise ValueError("stock.maturity_length_cm needs [growth]. Add it, or use maturity_age")
        return self
