"""Checks across a stock's tables: what cannot be fitted, and what looks like a mistake."""

import difflib
from collections.abc import Iterator

import numpy as np
import pandas as pd

from lbsa.assessment.presets import PRESET_SPECIES
from lbsa.assessment.recipe import Shape
from lbsa.assessment.stock import Stock
from lbsa.errors import InputError
from lbsa.inputs.wording import spans

FEWEST_CATCHES = 3
USUAL_SECONDS = 40
"""About what NUTS takes on two cores for 28 years in 44 classes; docs/performance.md has more."""


def _tables(stock: Stock) -> dict[str, pd.DataFrame]:
    tables = {s.name: s.lengths for s in stock.surveys if s.lengths is not None}
    for fleet in stock.fleets:
        tables |= {f"{fleet.name} {part}".strip(): table for part, table in fleet.lengths.items()}
    return tables


def refuse_impossible(stock: Stock) -> None:
    """Raise InputError for data that are each well formed, but cannot be fitted together."""
    shapes = [Shape.of(table) for table in _tables(stock).values()]
    largest = max(shape.quantile(0.9999) for shape in shapes)
    if np.interp(largest, stock.classes.midpoints, stock.life.maturity.mean(axis=0)) < 0.5:
        raise InputError(
            f"biology.maturity_l50: the largest fish measured are {largest:.3g} cm long, and "
            "under half of even those would be mature, so the data say nothing of the spawners. "
            "Check that the maturity length and the tables are both in cm."
        )
    usual = min(shape.quantile(0.5) for shape in shapes)
    linf = stock.config.growth.linf_cm
    if linf and not 0.03 < usual / linf < 1.3:
        raise InputError(
            f"growth.linf_cm: {linf:g} cm does not suit fish whose median length is {usual:.3g} "
            "cm. Check that both are in cm, and of the same measure of length."
        )
    if not any(survey.is_absolute for survey in stock.surveys):
        first = min(survey.years[0] for survey in stock.surveys)
        whole = sum(
            fleet.catches.table[["landings_t", "catch_t"]].sum(axis=1) for fleet in stock.fleets
        )
        years = int((pd.Series(whole).loc[first:] > 0).sum())
        if years < min(FEWEST_CATCHES, len(stock.years) - 1):
            raise InputError(
                "The data cannot set the stock's size: every index is relative, and only "
                f"{years} years since {first} have landings or a whole catch. Add catches for the "
                "years of the index, or set absolute = true for a survey of the whole stock."
            )


def warnings_of(stock: Stock) -> tuple[str, ...]:
    """What looks like a mistake in the input, though it can be fitted."""
    surveys = (warning for survey in stock.surveys for warning in survey.warnings)
    checks = (_misspelt_species, _catch_out_of_scale, _odd_years, _odd_lengths, _slow)
    return (*surveys, *(text for check in checks for text in check(stock)))


def _misspelt_species(stock: Stock) -> Iterator[str]:
    species = stock.config.stock.species
    close = difflib.get_close_matches(species.lower(), PRESET_SPECIES, n=1, cutoff=0.8)
    if close and stock.preset.is_weak:
        yield f"stock.species: '{species}' has no preset. Did you mean '{close[0]}'?"


def _catch_out_of_scale(stock: Stock) -> Iterator[str]:
    """Warn of a catch or an area that looks like the wrong unit.

    Real catches lie from a three-hundredth of the swept-area biomass to some 30 times it, so a
    ratio beyond that is nearer to a thousandfold slip than to the truth.
    """
    total = stock.catch_t
    catch_t = float(total[total > 0].median())
    for survey in stock.surveys:
        if not survey.is_absolute or not (survey.unit.is_biomass or survey.lengths is not None):
            continue
        is_index = survey.settings.index is not None
        size = survey.unit.size if is_index else stock.config.stock.area_km2 or 1
        biomass_t = float(stock.biomass_index(survey).mean()) * size
        if not 1 / (300 if is_index else 30) < catch_t / biomass_t < 30:
            units = (
                "the index's unit is right"
                if is_index
                else "stock.area_km2 and the swept areas are in km2"
            )
            yield (
                f"The catch looks out of scale with the survey: typically {catch_t:,.4g} t a year, "
                f"against a swept-area biomass of {biomass_t:,.4g} t. Check that catches are in "
                f"tonnes, and that {units}."
            )
        return


def _odd_years(stock: Stock) -> Iterator[str]:
    columns = {f"swept area of {s.name}": s.effort["swept_km2"] for s in stock.surveys}
    columns |= {f"index of {s.name}": s.index for s in stock.surveys if s.settings.index}
    for fleet in stock.fleets:
        table = fleet.catches.given
        columns |= {
            f"{fleet.name} {x}".strip(): table[f"{x}_t"] for x in ("landings", "discards", "catch")
        }
        typical = table[table[["landings_t", "discards_t"]] > 0].median()
        if (
            fleet.catches.is_sorted
            and abs(np.log10(typical["landings_t"] / typical["discards_t"])) > 2.3
        ):
            yield (
                "Landings and discards look out of scale with each other, by 200 times or more. "
                "Check that both are in tonnes."
            )
    for name, values in columns.items():
        logs = np.log10(values[values > 0])
        # A fishery may grow or fade a thousandfold over the years, but a change of unit is sudden.
        odd = logs.index[np.abs(logs - logs.median()) > 2.3]
        if len(odd) and np.abs(np.diff(logs)).max() > 2:
            yield (
                f"The {name} in {spans(odd)} looks out of scale with the other years, by 200 "
                "times or more. Check its unit."
            )


def _odd_lengths(stock: Stock) -> Iterator[str]:
    linf, tables = stock.published_growth[0], _tables(stock)
    for name, table in tables.items():
        usual = Shape.of(table).quantile(0.5)
        if not 0.05 < usual / linf < 1.5:
            yield (
                f"The median length of {name}, {usual:.3g} cm, looks out of scale with the prior "
                f"of Linf, about {linf:.3g} cm. Check stock.species, and that lengths are in cm."
            )
    for series in stock.series:
        edges, classes = series.own_edges, stock.classes
        if edges is not None and not stock.config.recipe:
            halves = (edges[1:-1] - classes.lowest_cm) / classes.width_cm % 1
            if np.allclose(halves, 0.5) and np.allclose(np.diff(edges[1:-1]), classes.width_cm):
                yield (
                    f"The lengths of {series.name}, such as {edges[1]:g}, lie midway between the "
                    "model's edges, and are taken as lower edges. If they are midpoints, subtract "
                    "half a class from them."
                )


def _slow(stock: Stock) -> Iterator[str]:
    """A gradient's cost grows as years^1.15 and classes^1.43, and their number with the years."""
    years, classes = len(stock.years), stock.classes.count
    minutes = USUAL_SECONDS * (years / 28) ** 1.4 * (classes / 44) ** 1.43 / 60
    if minutes > 15:
        time = f"{minutes:.0f} minutes" if minutes < 120 else f"{minutes / 60:.0f} hours"
        yield (
            f"{years} years in {classes} length classes may take about {time} to fit on two cores. "
            "Wider classes (stock.class_width_cm), fewer years or --quick would be faster."
        )
