"""Everything that one assessment is fitted to, read and checked."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lbsa.assessment import recipe
from lbsa.assessment.classes import LengthClasses, choose_classes, length_quantile
from lbsa.assessment.config import AssessmentConfig
from lbsa.assessment.fleets import Fleet, read_fleet
from lbsa.assessment.known_growth import KnownGrowth, read_growth
from lbsa.assessment.life import Life, read_life
from lbsa.assessment.presets import PRESET_SPECIES, Preset, species_preset, weak_preset
from lbsa.assessment.samples import LengthSeries, survey_series
from lbsa.assessment.sizes import length_tables, refuse_other_sizes
from lbsa.assessment.surveys import Survey, read_cpue, read_survey
from lbsa.errors import InputError
from lbsa.inputs.stock_tables import read_reference
from lbsa.population.growth import recruit_length_limit

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Stock:
    """The data of an assessment. Nothing in it comes from after the last year assessed."""

    config: AssessmentConfig
    years: NDArray[np.int64]
    classes: LengthClasses
    preset: Preset
    life: Life
    growth: KnownGrowth
    surveys: tuple[Survey, ...]
    """The surveys, and after them the CPUE of any fleets."""
    fleets: tuple[Fleet, ...]
    series: tuple[LengthSeries, ...]
    references: Mapping[str, pd.DataFrame]
    notices: tuple[str, ...]

    @property
    def recruit_years(self) -> NDArray[np.int64]:
        """Years with a recruitment: those that build the first year, to the last one seen."""
        last = self.years[-1]
        sees_next = any(s.growth_time > 0.5 and last in s.years for s in self.surveys)
        count = self.config.stock.initial_recruitments or self.preset.initial_recruitments
        return np.arange(self.years[0] - count + 1, last + sees_next + 1)

    @property
    def recruit_age(self) -> int:
        """The age at which recruits join the stock on 1 January."""
        return self.config.stock.recruit_age or self.preset.recruit_age

    @property
    def softness_cm(self) -> float:
        """How gently growth fades at Linf: 0.5 cm, or in proportion for animals under 40 cm."""
        return min(0.5, float(self.classes.lower_edges[-1]) / 80)

    def retention_small_length_cm(self, fleet: Fleet) -> float:
        """The length at which the prior says that almost no fish is landed."""
        return fleet.settings.retention_small_length_cm or self.preset.retention_small_length_cm

    @property
    def mean_F_ages(self) -> tuple[int, int] | None:
        """The ages that mean F covers, unless it covers lengths."""
        given = self.config.mean_F
        return None if given.mean_F_lengths_cm else given.mean_F_ages or self.preset.mean_F_ages

    @property
    def mean_F_lengths_cm(self) -> Array:
        """The midpoints of the classes that mean F covers, if it covers lengths."""
        span = self.config.mean_F.mean_F_lengths_cm or self.preset.mean_F_lengths_cm
        if self.mean_F_ages or span is None:
            return np.empty(0)
        first, last = self.classes.index(span)
        return self.classes.midpoints[first : last + 1]

    @property
    def mean_F_range(self) -> str:
        """What mean F covers, in words."""
        if self.mean_F_ages:
            return "ages {}-{}".format(*self.mean_F_ages)
        ends, given = self.mean_F_lengths_cm[[0, -1]], self.config.mean_F.mean_F_lengths_cm
        if given and not np.allclose(given, ends):  # a refit names its run's classes by midpoint
            return "{:g}-{:g} cm".format(*given)
        return "{:g}-{:g} cm".format(*ends + np.array([-0.5, 0.5]) * self.classes.width_cm)

    def suffix(self, series: str) -> str:
        """What a series adds to the names of its outputs. The first survey adds nothing."""
        return "" if series == self.surveys[0].name else series

    def survey_biomass_share(self, survey: Survey) -> Array | None:
        """The share of each class in the weight of a survey's catch, in an average year."""
        if survey.lengths is None:
            return None
        series = next(s for s in self.series if s.name == survey.name)
        shares = (series.counts / series.counts.sum(axis=1, keepdims=True)).mean(axis=0)
        weight = shares @ _spread(series, self.classes) * self.life.weight_g
        return np.asarray(weight / weight.sum())

    @property
    def catch_t(self) -> pd.Series:
        """The reported catch of all fleets by year, and NaN where a fleet's is missing."""
        return sum(fleet.catches.total_t for fleet in self.fleets)

    @property
    def illustrative(self) -> bool:
        """Whether advice would rest on approximate or largely missing catches."""
        return any(fleet.catches.illustrative for fleet in self.fleets)

    @property
    def published_growth(self) -> tuple[float, float]:
        """Linf and k as the config or the preset has them, before any fit."""
        priors = {**self.preset.priors, **self.config.priors}
        linf, k = (priors.get(f"{name}_knot1", priors[name]) for name in ("linf", "k"))
        return float(linf.quantile(0.5, positive=True)), float(k.quantile(0.5, positive=True))

    @property
    def usual_recruit_cm(self) -> float:
        """The length of recruits as the config or the preset has it, before any fit."""
        prior = {**self.preset.priors, **self.config.priors}["recruit_length"]
        return float(prior.quantile(0.5, positive=True))

    @property
    def recruit_length_limit(self) -> float:
        """The most that the log of a year's recruit length can deviate."""
        return recruit_length_limit(*self.published_growth, self.usual_recruit_cm)

    def biomass_index(self, survey: Survey | None = None) -> pd.Series:
        """An index of biomass by year, from the first survey unless another is given.

        An index of numbers is multiplied by the mean weight of its fish in tonnes, in the years
        that have lengths. With no lengths at all it stays in numbers.
        """
        survey = survey or self.surveys[0]
        if survey.unit.is_biomass or survey.lengths is None:
            return survey.index
        series = next(s for s in self.series if s.name == survey.name)
        grams = series.counts @ _spread(series, self.classes) @ self.life.weight_g
        mean_t = pd.Series(grams / series.counts.sum(axis=1) / 1e6, series.years)
        return (survey.index * mean_t.reindex(survey.years)).where(survey.index > 0, 0).dropna()

    def catch_lengths(self) -> pd.DataFrame | None:
        """Years by lower edges: the lengths of the largest fleet that has any."""
        for fleet in sorted(self.fleets, key=lambda fleet: -fleet.catches.total_t.sum()):
            table = fleet.lengths.get("catch", fleet.lengths.get("landings"))
            if table is not None:
                return table.pivot_table("number", "year", "length_cm", "sum", fill_value=0)
        return None

    @property
    def caveats(self) -> tuple[str, ...]:
        """What a reader of any result must know."""
        weak = (
            f"'{self.config.stock.species}' has no preset (there are presets for "
            f"{', '.join(PRESET_SPECIES)}), so any prior not in the config is weak and scaled by "
            "the survey's own lengths.",
        )
        of_catches = tuple(text for fleet in self.fleets for text in fleet.catches.caveats)
        return of_catches + weak * self.preset.is_weak + self.config.stock.caveats


def _spread(series: LengthSeries, classes: LengthClasses) -> Array:
    """A series' own classes by the model's: where the fish of each lie, if spread evenly."""
    shares = series.own_share
    if series.own_edges is not None:
        edges, lower = series.own_edges, classes.lower_edges
        inside = shares * ((lower + classes.width_cm > edges[0]) & (lower < edges[-1]))
        shares = np.where(inside.sum(axis=1, keepdims=True) > 0, inside, shares)
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))


def read_series(config: AssessmentConfig) -> tuple[list[Survey], list[Fleet]]:
    """The indices and the fleets alone, which need no length classes."""
    years = np.arange(config.stock.years[0], config.stock.years[1] + 1)
    surveys = [
        read_survey(name, settings, config.stock)
        for name, settings in zip(config.survey_names, config.survey, strict=True)
    ]
    fleets = [read_fleet(settings, config, years) for settings in config.fleets]
    surveys += [read_cpue(i, config) for i, fleet in enumerate(fleets) if fleet.settings.cpue]
    return surveys, fleets


def read_stock(config: AssessmentConfig) -> Stock:
    """Read every table that a config names. Bad input raises InputError."""
    years = np.arange(config.stock.years[0], config.stock.years[1] + 1)
    surveys, fleets = read_series(config)
    growth = read_growth(config.growth)
    refuse_other_sizes(config, length_tables(surveys, fleets), growth)
    classes, life, preset = _settled(config, surveys, fleets, growth, years)
    preset = replace(preset, priors={**preset.priors, **growth.priors})
    series = [
        survey_series(survey, i, classes, preset.fish_per_weight)
        for i, survey in enumerate(surveys)
        if survey.lengths is not None
    ]
    series += [one for i, fleet in enumerate(fleets) for one in fleet.series(i, classes)]
    for one in series:
        if not len(one.years) and one.fit.likelihood != "dirichlet_multinomial":
            raise InputError(
                f"Every year of the lengths of {one.name} has 0 samples, so none can be fitted. "
                "Give the sample sizes, or delete the column samples."
            )
        if len(one.years) < (3 if one.fit.reweighting == "francis" else 1):
            raise InputError(
                f"'{one.name}' has fish in {len(one.years)} years. A series needs one, and "
                "Francis reweighting needs three. Add years, or remove the series or reweighting."
            )
    notices = [text for survey in surveys for text in survey.notices]
    notices += [
        *(text for fleet in fleets for text in fleet.notices),
        *life.notices,
        *growth.notices,
    ]
    references = {}
    for reference in config.reference:
        table = read_reference(reference.table)
        references[reference.label] = table.frame.set_index("year").reindex(years)
        notices += table.notices
    parts = (*surveys,), (*fleets,), (*series,)
    return Stock(config, years, classes, preset, life, growth, *parts, references, (*notices,))


def _settled(
    config: AssessmentConfig,
    surveys: list[Survey],
    fleets: list[Fleet],
    growth: KnownGrowth,
    years: NDArray[np.int64],
) -> tuple[LengthClasses, Life, Preset]:
    """The classes, the biology in them, and what is assumed where the config is silent."""
    of_catch = [table for fleet in fleets for table in fleet.lengths.values()]
    tables = [s.lengths for s in surveys if s.lengths is not None] or of_catch
    lengths, stock = pd.concat(tables), config.stock
    if config.recipe:
        sizes = recipe.sizes_of(config, surveys, fleets, growth)
        classes = recipe.standard_classes(config, sizes, tables[0])
        _check_range(classes, lengths)
        life = read_life(config.biology, None, classes.midpoints, years)
        preset = recipe.standard_preset(config, surveys, fleets, growth, sizes, classes, life)
        return classes, life, preset
    classes = choose_classes(stock.length_range_cm, stock.class_width_cm or 1.0, lengths)
    _check_range(classes, lengths)
    preset = species_preset(stock.species) or weak_preset(
        length_quantile(tables[0], 0.1) + classes.width_cm,
        length_quantile(lengths, 0.999) + classes.width_cm,
    )
    return classes, read_life(config.biology, preset, classes.midpoints, years), preset


def _check_range(classes: LengthClasses, lengths: pd.DataFrame) -> None:
    at_ends = np.isin(classes.index(lengths["length_cm"]), [0, classes.count - 1])
    share = lengths["number"][at_ends].sum() / lengths["number"].sum()
    if share > 0.5:
        raise InputError(
            f"stock.length_range_cm: {share:.0%} of the survey's fish fall in the two end classes "
            f"of {classes.lowest_cm:g} to {classes.lower_edges[-1]:g} cm. Widen the range, and "
            "check that the lengths are in cm."
        )
