"""Survey tables, checked against each other and cut to the assessment's years."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lbsa.assessment.classes import LengthClasses
from lbsa.assessment.config import StockSection, SurveySection
from lbsa.assessment.samples import LengthSeries, length_series
from lbsa.errors import InputError
from lbsa.inputs.stock_tables import read_ages, read_effort, read_lengths
from lbsa.inputs.text import read_text

WINTER_ENDS = 0.25
"""Fish hardly grow before this share of the year (Hunter 2017, section 5.2.2)."""


@dataclass(frozen=True)
class Survey:
    """One survey's tables, in the years that the assessment uses."""

    name: str
    settings: SurveySection
    effort: pd.DataFrame
    """By year: swept_km2, timing, cv and the total number of fish."""
    lengths: pd.DataFrame
    ages: pd.DataFrame | None
    notices: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def years(self) -> NDArray[np.int64]:
        """The years surveyed."""
        return np.asarray(self.effort.index, dtype=np.int64)

    @property
    def growth_time(self) -> float:
        """Years of growth between 1 January and the survey."""
        timing = float(self.effort["timing"].mean())
        grown = self.settings.grown_since_january
        return timing if grown or (grown is None and timing > WINTER_ENDS) else 0.0

    def series(self, classes: LengthClasses, fish_per_weight: float | None) -> LengthSeries:
        """Its length distributions. With no rule for their weight, each counts as 20 fish."""
        assert self.settings.lengths
        classes.check_fits(self.lengths, self.settings.lengths)
        mean_count = float(self.effort["total"].mean())
        weight = min(20.0, mean_count)
        if self.settings.fish_per_weight:
            weight = mean_count / self.settings.fish_per_weight
        elif fish_per_weight:
            weight = mean_count / fish_per_weight
            if weight < 1:  # too few fish for the preset's rule: take the rule for cod
                weight = min(20.0, max(1.0, mean_count / 20))
        counts = classes.tabulate(self.lengths, self.years)
        return length_series(self.name, "survey", self.years, counts, self.settings, weight)

    def aged(
        self, classes: LengthClasses, years: NDArray[np.int64], plus_age: int
    ) -> NDArray[np.float64]:
        """Counts of aged fish, as ages 1 to `plus_age` by years by classes."""
        assert self.ages is not None
        age = self.ages["age"].clip(upper=plus_age)
        return np.stack(
            [classes.tabulate(self.ages[age == a], years) for a in range(1, plus_age + 1)]
        )


def read_survey(name: str, settings: SurveySection, stock: StockSection) -> Survey:
    """Read and check the tables of one survey."""
    assert settings.lengths and settings.effort
    first, last = stock.years
    if settings.years:
        first, last = max(first, settings.years[0]), min(last, settings.years[1])
    tables = [read_lengths(settings.lengths), read_effort(settings.effort)]
    if settings.ages:
        tables.append(read_ages(settings.ages))
    lengths, effort, *ages = (t.frame[t.frame["year"].between(first, last)] for t in tables)

    if lengths["number"].sum() <= 0:
        raise InputError(
            f"{settings.lengths}: the survey has no fish in {first}-{last}. Check stock.years, and "
            "the species, quarter and area that the table was prepared for."
        )
    unswept = lengths[~lengths["year"].isin(effort["year"])]
    if len(unswept):
        raise InputError(
            f"{settings.effort}: no row for {unswept['year'].iloc[0]}, a year with fish in "
            f"{settings.lengths.name} (row {unswept.index[0]}). Add its swept area, or remove "
            "that year's fish."
        )
    oversized = effort[effort["swept_km2"] > stock.area_km2]
    if len(oversized):
        raise InputError(
            f"{settings.effort}, row {oversized.index[0]}: {oversized['swept_km2'].iloc[0]:g} km2 "
            f"swept is more than stock.area_km2 ({stock.area_km2:g}). Give both in km2."
        )
    effort = effort.set_index("year").sort_index()
    effort["total"] = lengths.groupby("year")["number"].sum()
    effort["cv"] = effort["cv"].fillna(settings.cv)
    warnings = tuple(_gaps(effort, settings))
    notices = [notice for table in tables for notice in table.notices]
    if settings.account:
        lines = [line.strip() for line in read_text(settings.account).splitlines() if line.strip()]
        notices += [line for line in lines if not line.startswith("Warning: ")]
        warnings += tuple(x.removeprefix("Warning: ") for x in lines if x.startswith("Warning: "))
    aged = ages[0].dropna(subset="age") if ages else None
    survey = Survey(
        name, settings, effort.dropna(subset="total"), lengths, aged, tuple(notices), warnings
    )
    if settings.fit_ages:
        _check_ages(survey)
    return survey


def _gaps(effort: pd.DataFrame, settings: SurveySection) -> Iterator[str]:
    assert settings.lengths
    absent = effort.index[effort["total"].isna()]
    if len(absent):
        yield (
            f"{settings.lengths.name} has no rows for {', '.join(map(str, absent))}, so that "
            "counts as no survey. If the hauls caught no fish, add a row with the number 0."
        )


def _check_ages(survey: Survey) -> None:
    if survey.growth_time > 0:
        raise InputError(
            f"survey '{survey.name}': fit_ages works on a survey early in the year, before the "
            "fish grow. Fit the ages of a first-quarter survey, or remove fit_ages."
        )
    if survey.ages is None or not (survey.ages["age"] >= 1).any():
        raise InputError(
            f"{survey.settings.ages}: no fish aged 1 or more in the years assessed. "
            "Check stock.years, or remove fit_ages."
        )
