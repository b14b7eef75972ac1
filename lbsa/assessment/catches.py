"""Landings and discards by year, with discards approximated where the config asks."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lbsa.assessment.classes import LengthClasses
from lbsa.assessment.config import ApproximateDiscards, CatchLengths, CatchSection
from lbsa.assessment.samples import LengthSeries, Source, length_series
from lbsa.errors import InputError
from lbsa.inputs.config import suggestion
from lbsa.inputs.stock_tables import read_catch, read_lengths
from lbsa.inputs.tables import Column, read_table

_COLUMNS = ["landings_t", "discards_t", "landings_cv", "discards_cv"]


@dataclass(frozen=True)
class Catches:
    """The catch in every year of the assessment."""

    table: pd.DataFrame
    """By year: tonnes (NaN where missing), their given CVs, and `approximate`."""
    zero_below_t: float
    notices: tuple[str, ...]
    caveats: tuple[str, ...]

    @property
    def illustrative(self) -> bool:
        """Whether advice would rest on approximate or largely missing catches."""
        missing = self.table["landings_t"].iloc[:-1].isna().mean()
        no_discards = self.table["discards_t"].isna().all()
        return bool(self.table["approximate"].any() or missing > 0.25 or no_discards)


def read_catches(settings: CatchSection, years: NDArray[np.int64], species: str) -> Catches:
    """Read the catch table, and fill blank discards if an approximation is configured."""
    table = pd.DataFrame(np.nan, index=pd.Index(years, name="year"), columns=_COLUMNS)
    notices: tuple[str, ...] = ()
    if settings.table:
        given = read_catch(settings.table)
        table, notices = given.frame.set_index("year")[_COLUMNS].reindex(table.index), given.notices
    table = table.fillna({"landings_cv": settings.landings_cv, "discards_cv": settings.discards_cv})
    table["approximate"] = False
    if rule := settings.approximate_discards:
        guessed = _approximate(rule, species, int(years[-1])).reindex(table.index)
        table["approximate"] = table["discards_t"].isna() & guessed.notna()
        table["discards_t"] = table["discards_t"].fillna(guessed)
        table.loc[table["approximate"], "discards_cv"] = rule.cv
    total = table[["landings_t", "discards_t"]].sum(axis=1, min_count=1)
    if not total.sum() > 0:
        raise InputError(
            f"{settings.table or 'catch.approximate_discards'}: no catch above zero in "
            f"{years[0]}-{years[-1]}. Check stock.years and the table's years."
        )
    zero_below = settings.zero_below_t or 0.01 * float(total[total > 0].median())
    if (table[["landings_t", "discards_t"]] == 0).any(axis=None):
        notices += (f"A catch of 0 is fitted as less than {zero_below:.3g} t (zero_below_t).",)
    return Catches(table, zero_below, notices, _caveats(table))


def approximate_discards(
    nephrops_landings: pd.Series, fish_discards: pd.Series | None, ratio: float | None, share: float
) -> pd.Series:
    """A species' discards by year, in tonnes, by the method of Hunter (2017, section 5.2.1).

    Discards of all fish are the observed ones where there are any. Elsewhere they are Nephrops
    landings times `ratio`, which defaults to the median observed ratio. `share` of them belong
    to the species.
    """
    if ratio is None:
        ratio = (fish_discards / nephrops_landings[nephrops_landings > 0]).median()
    scaled = ratio * nephrops_landings
    return share * (scaled if fish_discards is None else fish_discards.combine_first(scaled))


def _approximate(rule: ApproximateDiscards, species: str, last_year: int) -> pd.Series:
    def by_year(frame: pd.DataFrame, column: str) -> pd.Series:
        return frame[frame["year"] <= last_year].set_index("year")[column].dropna()

    landings = by_year(read_catch(rule.nephrops_landings).frame, "landings_t")
    observed = None
    if rule.fish_discards:
        observed = by_year(read_catch(rule.fish_discards).frame, "discards_t")
        if not observed.index.isin(landings[landings > 0].index).any():
            raise InputError(
                f"{rule.fish_discards}: no year has both fish discards and Nephrops landings, so "
                "there is no ratio. Add such a year, or give ratio in place of fish_discards."
            )
    share = rule.species_share or _share_from_rates(rule, species)
    return approximate_discards(landings, observed, rule.ratio, share)


def _share_from_rates(rule: ApproximateDiscards, species: str) -> float:
    assert rule.discard_rates
    columns = [
        Column("species", kind="text"),
        Column("rate", aliases=("discard_rate", "kg_per_hour"), minimum=0),
    ]
    frame = read_table(rule.discard_rates, columns, key=("species",)).frame
    rates = frame.groupby(frame["species"].str.lower())["rate"].sum()
    if not rates.get(species.lower(), 0) > 0:
        raise InputError(
            f"{rule.discard_rates}: no rate above zero for '{species}' (stock.species). "
            f"{suggestion(species, list(rates.index))}"
        )
    return float(rates[species.lower()] / rates.sum())


def _caveats(table: pd.DataFrame) -> tuple[str, ...]:
    caveats = []
    if table["approximate"].any():
        caveats.append(
            f"The catch is approximate: discards in {table['approximate'].sum()} of {len(table)} "
            "years are worked out from Nephrops landings and were not observed."
        )
    for name in ("landings", "discards"):
        missing = table.index[table[f"{name}_t"].isna()]
        if len(missing) == len(table):
            caveats.append(
                f"{name.capitalize()} are missing in every year, so the model infers them from "
                "its priors and the other data. F and biomass are weakly determined."
            )
        elif len(missing.drop(table.index[-1], errors="ignore")):
            caveats.append(f"{name.capitalize()} are missing in {', '.join(map(str, missing))}.")
    return tuple(caveats)


def catch_length_series(
    source: Source, settings: CatchLengths, classes: LengthClasses, years: NDArray[np.int64]
) -> tuple[LengthSeries, tuple[str, ...]]:
    """Length distributions of landings or discards, and the notices from reading them.

    Such tables are usually raised to the fleet, so each year is cut to `fish_measured` fish.
    """
    table = read_lengths(settings.table)
    frame = table.frame[table.frame["year"].isin(years)]
    classes.check_fits(frame, settings.table)
    counts = classes.tabulate(frame, years)
    if counts.sum() <= 0:
        raise InputError(
            f"{settings.table}: no fish in {years[0]}-{years[-1]}. Check stock.years, or remove "
            f"[catch.{source}_lengths]."
        )
    counts *= settings.fish_measured / np.maximum(counts.sum(axis=1, keepdims=True), 1e-300)
    weight = min(20.0, settings.fish_measured)
    return length_series(source, source, years, counts, settings, weight), table.notices
