"""The config of an assessment, and the settings of the standard recipe."""

from collections.abc import Mapping
from typing import Any, Literal, Self, TypeVar

from pydantic import Field, model_validator

from lbsa.assessment.sections import (
    LENGTH_KEYS,
    BiologySection,
    CatchLengths,
    CatchSection,
    CpueSection,
    FisherySection,
    FleetSection,
    GrowthSection,
    LengthFit,
    ReferenceSection,
    StockSection,
    SurveySection,
)
from lbsa.assessment.spellings import respelt
from lbsa.inputs.advice_settings import AdviceSettings
from lbsa.inputs.config import Section
from lbsa.inputs.priors import Prior
from lbsa.inputs.settings import Config

S = TypeVar("S", bound=Section)

# What the standard recipe sets where a config is silent. None is chosen from the data, by
# recipe.py, which also gives the recipe's priors.
_STANDARD: Mapping[type[Section], Mapping[str, Any]] = {
    StockSection: {
        "class_width_cm": None,
        "initial_recruitments": None,
        "recruit_age": None,
        "older_fish": "equilibrium",
        "F_walk": "log",
    },
    LengthFit: {"likelihood": "correlated", "pool_tails": 0.003},
    CatchLengths: {"pool_tails": 0.02},  # its ends say more of the fleet than of the stock
    SurveySection: {
        "selectivity": "tapered",
        "catchability_of": "typical_fish",
        "winter_ends": 0.15,
        "cv": 0.2,
    },
    CpueSection: {"cv": 0.2},
    GrowthSection: {"form": "random_walk", "spread": "length_at_age", "step_years": 5},
}
_MEAN_F_KEYS = ("mean_F_ages", "mean_F_lengths_cm")


def _standard(section: S) -> S:
    """A section, and those within it, with the recipe's settings where it has none."""
    changes: dict[str, Any] = {}
    for kind, settings in _STANDARD.items():
        if isinstance(section, kind):
            changes |= {k: v for k, v in settings.items() if k not in section.model_fields_set}
    values = dict(section)
    if (
        values.get("weight")
        or values.get("fish_per_weight")
        or values.get("reweighting") == "francis"
    ):
        changes.pop("likelihood", None)  # a weight asks for a likelihood that takes one
    if values.get("ages") or values.get("datras"):
        changes.pop("winter_ends", None)  # aged fish are set against the stock of 1 January
    if "knots" in section.model_fields_set:
        changes.pop("form", None)
    for key, value in values.items():
        if isinstance(value, Section):
            changes[key] = _standard(value)
        elif isinstance(value, tuple) and value and isinstance(value[0], Section):
            changes[key] = tuple(map(_standard, value))
    filled = section.model_copy(update=changes)
    filled.model_fields_set.intersection_update(section.model_fields_set)  # they are still defaults
    return filled


class AssessmentConfig(Config):
    """A whole assessment."""

    analysis: Literal["assessment"] = "assessment"
    recipe: Literal["standard"] | None = None
    stock: StockSection
    survey: tuple[SurveySection, ...] = ()
    catch: CatchSection | None = None
    fleet: tuple[FleetSection, ...] = ()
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

    @property
    def fleets(self) -> tuple[FleetSection, ...]:
        """The ``[[fleet]]`` sections, or ``[catch]`` and ``[fishery]`` as one with no name."""
        if self.catch is None:
            return self.fleet
        return (FleetSection.model_construct(name="", **dict(self.catch), **dict(self.fishery)),)

    @property
    def mean_F(self) -> FisherySection:
        """The section that says what mean F covers, if any does."""
        sections = (self.fishery, *self.fleet)
        return next((s for s in sections if s.mean_F_ages or s.mean_F_lengths_cm), self.fishery)

    @model_validator(mode="before")
    @classmethod
    def _respelt(cls, given: Any) -> Any:
        return respelt(given)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self._check_fleets()
        self._check_indices()
        self._check_names()
        if len({r.label for r in self.reference}) < len(self.reference):
            raise ValueError("reference: two have the same label. Give each its own")
        if self.recipe:
            self.__dict__.update(_standard(self))
        return self

    def _check_fleets(self) -> None:
        if not self.fleets:
            raise ValueError(
                "catch: this section is required. Add it, or a [[fleet]] for each fleet"
            )
        for fleet in self.fleets:
            for key in LENGTH_KEYS.values():
                lengths = getattr(fleet, key)
                if lengths and lengths.fleet not in (None, fleet.name):
                    raise ValueError(
                        f"{key}: these lengths are of the fleet '{lengths.fleet}', but stand under "
                        f"{repr(fleet.name) if fleet.name else '[catch]'}. Put them under a "
                        "[[fleet]] of that name, or remove their fleet key"
                    )
        if not self.fleet:
            return
        if self.fishery.model_copy(update=dict.fromkeys(_MEAN_F_KEYS)).model_dump() != (
            FisherySection().model_dump()
        ):
            raise ValueError("[[fleet]] sections replace [fishery]. Move its keys into each fleet")
        ranges = {(s.mean_F_ages, s.mean_F_lengths_cm) for s in (self.fishery, *self.fleet)}
        if len(ranges - {(None, None)}) > 1:
            raise ValueError("mean F is of all fleets together. Give its ages or lengths once")

    def _check_names(self) -> None:
        """Parameters and outputs end in the name of their fleet or series, so none may recur."""
        fleets = [fleet.name.lower() for fleet in self.fleet]
        if twice := [name for name in fleets if fleets.count(name) > 1]:
            raise ValueError(f"fleet: two are called '{twice[0]}'. Give each its own name")
        names = [*self.survey_names, "landings", "discards"]
        for fleet in self.fleets:
            names += [fleet.name, *([f"{fleet.name}_cpue".lstrip("_")] if fleet.cpue else [])]
            parts = [part for part, key in LENGTH_KEYS.items() if getattr(fleet, key)]
            names += [f"{x}_{fleet.name}".rstrip("_") for x in parts if fleet.name or x == "catch"]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(
                f"survey: give each survey its own name. '{twice[0]}' is also that of another "
                "survey, a fleet or a part of the catch"
            )

    def _check_indices(self) -> None:
        if not (self.survey or any(fleet.cpue for fleet in self.fleets)):
            raise ValueError(
                "there is no index of abundance, so the data cannot set the stock's size. Add a "
                "[[survey]], or a cpue table to the catch"
            )
        if sum(s.fit_ages for s in self.survey) > 1:
            raise ValueError("survey: only one survey's ages can be fitted. Keep one fit_ages")
        if any(s.fit_ages for s in self.survey) and (self.stock.recruit_age or 1) != 1:
            raise ValueError("fit_ages needs recruits aged 1. Remove stock.recruit_age")
        if self.stock.area_km2 is None and any(not s.index for s in self.survey):
            raise ValueError("stock.area_km2: a survey's swept area needs the sea area. Add it")
