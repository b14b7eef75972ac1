"""Everything that one assessment is fitted to, read and checked."""

import difflib
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lbsa.assessment.catches import Catches, catch_length_series, read_catches
from lbsa.assessment.classes import LengthClasses, choose_classes, length_quantile
from lbsa.assessment.config import AssessmentConfig
from lbsa.assessment.life import Life, read_life
from lbsa.assessment.presets import PRESET_SPECIES, Preset, species_preset, weak_preset
from lbsa.assessment.samples import LengthSeries
from lbsa.assessment.surveys import Survey, read_survey
from lbsa.errors import InputError
from lbsa.inputs.priors import Prior, lognormal
from lbsa.inputs.stock_tables import read_reference


@dataclass(frozen=True)
class Stock:
    """The data of an assessment. Nothing in it comes from after the last year assessed."""

    config: AssessmentConfig
    years: NDArray[np.int64]
    classes: LengthClasses
    preset: Preset
    life: Life
    surveys: tuple[Survey, ...]
    catches: Catches
    series: tuple[LengthSeries, ...]
    references: Mapping[str, pd.DataFrame]
    notices: tuple[str, ...]

    @property
    def recruit_years(self) -> NDArray[np.int64]:
        """Years with a recruitment: those that build the first year, to the last one seen."""
        last = self.years[-1]
        sees_next = any(s.growth_time > 0.5 and last in s.years for s in self.surveys)
        first = self.years[0] - self.config.stock.initial_recruitments + 1
        return np.arange(first, last + sees_next + 1)

    @property
    def retention_small_length_cm(self) -> float:
        """The length at which the prior says that almost no fish is landed."""
        given = self.config.fishery.retention_small_length_cm
        return given or self.preset.retention_small_length_cm

    @property
    def mean_F_ages(self) -> tuple[int, int] | None:
        """The ages that mean F covers, unless it covers lengths."""
        fishery = self.config.fishery
        return None if fishery.mean_F_lengths_cm else fishery.mean_F_ages or self.preset.mean_F_ages

    @property
    def mean_F_lengths_cm(self) -> NDArray[np.float64]:
        """The midpoints of the classes that mean F covers, if it covers lengths."""
        if self.config.fishery.mean_F_lengths_cm is None:
            return np.empty(0)
        first, last = self.classes.index(self.config.fishery.mean_F_lengths_cm)
        return self.classes.midpoints[first : last + 1]

    @property
    def mean_F_range(self) -> str:
        """What mean F covers, in words."""
        if self.mean_F_ages:
            return "ages {}-{}".format(*self.mean_F_ages)
        return "{:g}-{:g} cm".format(*self.config.fishery.mean_F_lengths_cm or ())

    def suffix(self, series: str) -> str:
        """What a series adds to the names of its outputs. The first survey adds nothing."""
        return "" if series == self.surveys[0].name else series

    def swept_area_numbers(self, survey: Survey) -> NDArray[np.float64]:
        """Years by classes: the fish in the sea if the survey caught all in its path."""
        share = survey.effort["swept_km2"].to_numpy() / self.config.stock.area_km2
        return self.classes.tabulate(survey.lengths, survey.years) / share[:, None]

    @property
    def weak_recruit_prior(self) -> Prior:
        """Mean recruitment within a factor of about 50 of the numbers that the survey implies."""
        numbers = self.swept_area_numbers(self.surveys[0]).sum(axis=1).mean()
        return lognormal(math.log(numbers), 2)

    @property
    def caveats(self) -> tuple[str, ...]:
        """What a reader of any result must know."""
        weak = (
            f"'{self.config.stock.species}' has no preset (there are presets for "
            f"{', '.join(PRESET_SPECIES)}), so any prior not in the config is weak and scaled by "
            "the survey's own lengths.",
        )
        return self.catches.caveats + weak * self.preset.is_weak + self.config.stock.caveats

    @property
    def warnings(self) -> tuple[str, ...]:
        """What looks like a mistake in the input, though it can be fitted."""
        surveys = (warning for survey in self.surveys for warning in survey.warnings)
        return (*_misspelt_species(self), *surveys, *_out_of_scale(self))


def read_stock(config: AssessmentConfig) -> Stock:
    """Read every table that a config names. Bad input raises InputError."""
    years = np.arange(config.stock.years[0], config.stock.years[1] + 1)
    surveys = tuple(
        read_survey(name, settings, config.stock)
        for name, settings in zip(config.survey_names, config.survey, strict=True)
    )
    lengths = pd.concat([survey.lengths for survey in surveys])
    classes = choose_classes(config.stock.length_range_cm, config.stock.class_width_cm, lengths)
    _check_range(classes, lengths)
    preset = species_preset(config.stock.species) or weak_preset(
        length_quantile(surveys[0].lengths, 0.1) + classes.width_cm,
        length_quantile(lengths, 0.999) + classes.width_cm,
    )
    life = read_life(config.biology, preset, classes.midpoints, years)
    catches = read_catches(config.catch, years, config.stock.species)
    series = [survey.series(classes, preset.fish_per_weight) for survey in surveys]
    notices = [*(n for s in surveys for n in s.notices), *catches.notices, *life.notices]
    for source in ("landings", "discards"):
        if settings := getattr(config.catch, f"{source}_lengths"):
            one, remarks = catch_length_series(source, settings, classes, years)
            series.append(one)
            notices += remarks
    for one in series:
        if len(one.years) < (3 if one.fit.reweighting == "francis" else 1):
            raise InputError(
                f"'{one.name}' has fish in {len(one.years)} years. A series needs one, and "
                "Francis reweighting needs three. Add years, or remove the series or reweighting."
            )
    references = {}
    for reference in config.reference:
        table = read_reference(reference.table)
        references[reference.label] = table.frame.set_index("year").reindex(years)
        notices += table.notices
    return Stock(
        config, years, classes, preset, life, surveys, catches, (*series,), references, (*notices,)
    )


def _check_range(classes: LengthClasses, lengths: pd.DataFrame) -> None:
    at_ends = np.isin(classes.index(lengths["length_cm"]), [0, classes.count - 1])
    share = lengths["number"][at_ends].sum() / lengths["number"].sum()
    if share > 0.5:
        raise InputError(
            f"stock.length_range_cm: {share:.0%} of the survey's fish fall in the two end classes "
            f"of {classes.lowest_cm:g} to {classes.lower_edges[-1]:g} cm. Widen the range, and "
            "check that the lengths are in cm."
        )


def _misspelt_species(stock: Stock) -> Iterator[str]:
    species = stock.config.stock.species
    close = difflib.get_close_matches(species.lower(), PRESET_SPECIES, n=1, cutoff=0.8)
    if close and stock.preset.is_weak:
        yield f"stock.species: '{species}' has no preset. Did you mean '{close[0]}'?"


def _out_of_scale(stock: Stock) -> Iterator[str]:
    """Warn of a catch, area or length that looks like the wrong unit.

    Real catches lie within some 30 times of the swept-area biomass either way, so a ratio beyond
    that is nearer to a thousandfold slip than to the truth.
    """
    survey, table = stock.surveys[0], stock.catches.table
    biomass_t = float((stock.swept_area_numbers(survey) @ stock.life.weight_g).mean()) / 1e6
    total = table[["landings_t", "discards_t"]].sum(axis=1)
    catch_t = float(total[total > 0].median())
    if not 1 / 30 < catch_t / biomass_t < 30:
        yield (
            f"The catch looks out of scale with the survey: typically {catch_t:,.4g} t a year, "
            f"against a swept-area biomass of {biomass_t:,.4g} t. Check that catches are in "
            "tonnes, and that stock.area_km2 and the swept areas are in km2."
        )
    for name, values in (
        ("landings", table["landings_t"]),
        ("discards", table["discards_t"]),
        *((f"swept area of {s.name}", s.effort["swept_km2"]) for s in stock.surveys),
    ):
        positive = values[values > 0]
        odd = positive.index[np.abs(np.log10(positive / positive.median())) > 2.3]
        if len(odd):
            yield (
                f"The {name} in {', '.join(map(str, odd))} looks out of scale with the other "
                "years, by 200 times or more. Check its unit."
            )
    typical = table[table[["landings_t", "discards_t"]] > 0].median()
    if abs(np.log10(typical["landings_t"] / typical["discards_t"])) > 2.3:
        yield (
            "Landings and discards look out of scale with each other, by 200 times or more. "
            "Check that both are in tonnes."
        )
    linf = stock.config.priors.get("linf") or stock.preset.priors["linf"]
    usual = length_quantile(survey.lengths, 0.5)
    if not 0.05 < usual / float(linf.quantile(0.5)) < 1.5:
        yield (
            f"The survey's median length of {usual:g} cm looks out of scale with the prior of "
            f"Linf, {linf}. Check that lengths are in cm, and check stock.species."
        )
