"""The table of quantities that have a prior of their own, and where the model uses each."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lbsa.assessment.catches import PARTS
from lbsa.assessment.drift import drift_knots
from lbsa.assessment.first_guess import FirstGuess, first_guess
from lbsa.assessment.fleets import Fleet
from lbsa.assessment.kinds import KINDS
from lbsa.assessment.stock import Stock
from lbsa.assessment.surveys import Survey
from lbsa.errors import InputError
from lbsa.inputs.priors import Prior, fixed, lognormal

Ints = NDArray[np.int64]

_SURVEY_SHAPES = {
    "dome": ("survey_peak", "survey_small"),
    "dome_with_floor": ("survey_peak", "survey_small", "survey_floor"),
    "logistic": ("survey_l50", "survey_range"),
    "tapered": ("survey_l50", "survey_range", "survey_taper"),
}
_LIKELIHOOD_KINDS = {
    "dirichlet_multinomial": ("length_weight",),
    "correlated": ("length_error", "length_correlation", "length_persistence"),
}
BULK = "bulk_discard_share"
ONE, ZERO = 0, 1
"""The two rows, fixed at these values, that stand in for an option that is switched off."""


@dataclass(frozen=True)
class Parameter:
    """One row of the table. A row with no name is a constant of the data's, and no parameter."""

    name: str
    kind: str
    prior: Prior


@dataclass(frozen=True)
class Parameters:
    """The rows, and the model's structure in terms of them. All places count from 0."""

    rows: tuple[Parameter, ...]
    uses: dict[str, Ints]
    """For each variable of stan/assessment/named_parameters.stan, the row of each element."""
    F_levels: tuple[Parameter, ...]
    """Each fleet's first_F or typical_F, which is a prior on F and not a row."""
    knot_years: NDArray[np.float64]
    growth_step_years: Ints
    M_step_years: Ints
    recruit_length_years: Ints
    """The recruitments that have a mean length of their own."""
    selectivity_of: Ints
    """Fleets by years: the place of each one's curve among all fleets' curves."""
    selectivity_steps: tuple[tuple[int, int], ...]
    """The fleet and the year of each step in an l50."""
    drift_knots: tuple[tuple[int, int], ...]
    """The index and the year of each knot in a drift of catchability."""
    retention_of: Ints
    catches: pd.DataFrame
    """A row for each catch that is fitted: fleet, part, year, tonnes, cv and zero_below_t."""
    guess: FirstGuess
    bulk_integrated: bool
    """Whether Stan integrates the bulk discard shares out, which bulk.py then draws."""

    def is_sampled(self, row: Parameter) -> bool:
        """Whether NUTS moves this row."""
        return not (row.prior.is_fixed or (self.bulk_integrated and row.kind == BULK))

    @property
    def sampled(self) -> list[Parameter]:
        """The rows that NUTS moves, in the order of Stan's `raw`."""
        return [row for row in self.rows if self.is_sampled(row)]

    @property
    def named(self) -> list[Parameter]:
        """The rows that users see."""
        return [row for row in self.rows if row.name]

    def row(self, variable: str, place: int = 0) -> Parameter:
        """The row of one element of a Stan variable."""
        return self.rows[self.uses[variable][place]]


def joined(*parts: str) -> str:
    """A name from a kind and any suffixes that are not empty."""
    return "_".join(part for part in parts if part)


@dataclass
class _Table:
    stock: Stock
    rows: list[Parameter] = field(
        default_factory=lambda: [Parameter("", "", fixed(x)) for x in (1, 0)]
    )
    uses: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))

    def prior(self, kind: str, *suffixes: str, default: Prior | None = None) -> Prior:
        """The config's prior under the most specific name that it uses, or else the default."""
        parts = [part for part in suffixes if part]
        names = [joined(kind, *parts[:count]) for count in range(len(parts), -1, -1)]
        for name in names:
            if name in self.stock.config.priors:
                return self.stock.config.priors[name]
        preset = self.stock.preset.priors
        found = default or next((preset[n] for n in names if n in preset), KINDS[kind].prior)
        assert found, kind
        return found

    def add(self, kind: str, *suffixes: str, default: Prior | None = None) -> int:
        prior = self.prior(kind, *suffixes, default=default)
        self.rows.append(Parameter(joined(kind, *suffixes), kind, prior))
        return len(self.rows) - 1

    def use(self, kind: str, *suffixes: str, used: bool = True, off: int = ONE) -> None:
        self.uses[kind].append(self.add(kind, *suffixes) if used else off)


def blocks(starts: tuple[int, ...], years: Ints) -> tuple[list[str], Ints]:
    """The suffix of each block that holds any of `years`, and the block of each year."""
    used, block = np.unique(np.searchsorted(starts, years, side="right"), return_inverse=True)
    return ["", *(f"from_{starts[i - 1]}" for i in used[1:])], block


def knot_years(stock: Stock) -> NDArray[np.float64]:
    """The years of the growth knots. Listed ones are cut to the years, whose ends are knots."""
    growth, (first, last) = stock.config.growth, stock.config.stock.years
    if growth.form != "spline":
        return np.array([float(first)])
    if isinstance(growth.knots, int):
        if growth.knots > len(stock.years):
            raise InputError(f"growth.knots: give at most one a year, {len(stock.years)} in all.")
        return np.linspace(first, last, growth.knots)
    return np.array([first, *(y for y in growth.knots if first < y < last), last], dtype=float)


def _step_years(years: Ints, every: int) -> Ints:
    """Steps so many years apart, over the span of `years`. None is in the last year alone."""
    return np.arange(years.min() + every, years.max() + (every == 1), every)


def lay_out(stock: Stock) -> Parameters:
    """Give every parameter of this stock its name, its prior and its row."""
    config, table, guess = stock.config, _Table(stock), first_guess(stock)
    steps: list[tuple[int, int]] = []
    selectivity_of = [_add_selectivity(table, i, steps) for i in range(len(stock.fleets))]
    retention_of = [_add_retention(table, fleet) for fleet in stock.fleets]

    knots, measured = knot_years(stock), np.concatenate([s.years for s in stock.series])
    for kind in ("linf", "k"):
        table.uses[f"{kind}_knots"] = [table.add(kind, f"knot{i + 1}") for i in range(len(knots))]
    every = config.growth.step_years
    growth_steps = _step_years(stock.years if every == 1 else measured, every)
    growth_steps = growth_steps[: None if config.growth.form == "random_walk" else 0]
    for kind in ("linf_step", "k_step"):
        table.use(kind, used=len(growth_steps) > 0)
    table.use("increment_scale", used=stock.growth.increments is not None)
    table.use("initial_F_ratio", used=config.stock.older_fish == "equilibrium")
    _add_standing_kinds(table, guess)

    levels, catches = zip(*(_add_catches(table, i) for i in range(len(stock.fleets))), strict=True)
    for survey in stock.surveys:
        _add_survey(table, survey, guess)
    for series in stock.series:
        for kind in (kind for kinds in _LIKELIHOOD_KINDS.values() for kind in kinds):
            used = kind in _LIKELIHOOD_KINDS.get(series.fit.likelihood, ())
            table.use(kind, stock.suffix(series.name), used=used)

    # A recruitment's own length can be told only where a survey measures its fish.
    surveyed = [
        s.years + (stock.surveys[s.owner].growth_time > 0.5)
        for s in stock.series
        if s.source == "survey"
    ]
    varies = table.rows[table.uses["recruit_length_variation"][0]].prior.value != 0
    indexed = np.concatenate([survey.years for survey in stock.surveys])
    M_walks = table.rows[table.uses["M_step"][0]].prior.value != 0
    drifts = [
        (i, int(year))
        for i, survey in enumerate(stock.surveys)
        if table.rows[table.uses["index_drift"][i]].prior.value != 0
        for year in drift_knots(survey.years)
    ]
    return Parameters(
        tuple(table.rows),
        {name: np.array(rows, dtype=np.int64) for name, rows in table.uses.items()},
        levels,
        knots,
        growth_steps,
        _step_years(indexed, config.biology.M_step_years)[: None if M_walks else 0],
        np.unique(np.concatenate(surveyed)) if surveyed and varies else stock.years[:0],
        np.array(selectivity_of),
        tuple(steps),
        tuple(drifts),
        np.array(retention_of),
        pd.concat(catches, ignore_index=True),
        guess,
        _can_integrate(stock, {row.prior for row in table.rows if row.kind == BULK}),
    )


def _add_standing_kinds(table: _Table, guess: FirstGuess) -> None:
    """Add the kinds that the stock, each fleet or each survey always has."""
    stock, defaults = table.stock, {"recruit_mean": guess.recruit_prior}
    if stock.config.stock.F_walk == "log":
        defaults["F_step"] = lognormal(np.log(0.2), 0.4)
    owners = {
        "stock": [""],
        "fleet": [fleet.name for fleet in stock.fleets],
        "survey": [stock.suffix(survey.name) for survey in stock.surveys],
    }
    for name, about in KINDS.items():
        for suffix in owners.get(about.of, ()):
            table.uses[name].append(table.add(name, suffix, default=defaults.get(name)))


def _add_selectivity(table: _Table, place: int, steps: list[tuple[int, int]]) -> Ints:
    """Add a fleet's curves: one for each block, and for each step of its l50 within that."""
    stock, fleet = table.stock, table.stock.fleets[place]
    suffixes, block = blocks(fleet.settings.selectivity_blocks, stock.years)
    kinds = ("fishery_l50", "fishery_range", "fishery_taper")
    used = kinds[: 3 if fleet.settings.selectivity == "dome" else 2]
    rows = [[table.add(kind, fleet.name, suffix) for kind in used] + [ZERO] for suffix in suffixes]
    years = stock.years[:0]
    if table.prior("fishery_l50_step", fleet.name).value != 0:
        measured = [s.years for s in stock.series if s.source != "survey" and s.owner == place]
        span = np.concatenate(measured) if measured else stock.years
        years = _step_years(span, fleet.settings.selectivity_step_years)
    if len(years):
        table.uses["fishery_l50_step"] += [table.add("fishery_l50_step", fleet.name)] * len(years)
        steps += [(place, int(year)) for year in years]
    period = block + np.searchsorted(years, stock.years, side="right")
    _, first, curve = np.unique(period, return_index=True, return_inverse=True)
    before = len(table.uses["fishery_l50"])
    for i, kind in enumerate(kinds):
        table.uses[kind] += [rows[b][i] for b in block[first]]
    return np.asarray(before + curve)


def _add_retention(table: _Table, fleet: Fleet) -> Ints:
    is_sorted, before = fleet.catches.is_sorted, len(table.uses["retention_l50"])
    suffixes, block = blocks(fleet.settings.retention_blocks * is_sorted, table.stock.years)
    for suffix in suffixes:
        for kind in ("retention_l50", "retention_small"):
            table.use(kind, fleet.name, suffix, used=is_sorted)
    return before + block


def is_closed(stock: Stock, fleet: Fleet) -> NDArray[np.bool_]:
    """The years without fishing. An F that walks in logs cannot reach zero by itself."""
    return np.asarray(fleet.catches.total_t == 0) & (stock.config.stock.F_walk == "log")


def _add_catches(table: _Table, place: int) -> tuple[Parameter, pd.DataFrame]:
    """Add what belongs to a fleet's F and catch. Returns F's prior, and the catches."""
    stock, fleet = table.stock, table.stock.fleets[place]
    in_logs, frames = stock.config.stock.F_walk == "log", []
    for part in PARTS:
        rows = fleet.catches.table[~is_closed(stock, fleet)].dropna(subset=f"{part}_t")
        if len(rows):
            table.uses["catch_extra_cv"] += [table.add(f"{part}_cv", fleet.name)] * len(rows)
        columns = {"year": rows.index, "tonnes": rows[f"{part}_t"], "cv": rows[f"{part}_cv"]}
        frames.append(pd.DataFrame(columns).assign(fleet=place, part=part))
    first, last = fleet.settings.misreported_years or (0, -1)
    misreported = (stock.years >= first) & (stock.years <= last)
    factor = table.add("misreporting", fleet.name) if misreported.any() else ONE
    table.uses["misreporting"] += list(np.where(misreported, factor, ONE))
    for year in stock.years:
        if fleet.catches.discard_share is None:
            table.use(BULK, fleet.name, str(year))
        else:
            table.uses[BULK].append(len(table.rows))
            table.rows.append(Parameter("", BULK, fixed(fleet.catches.discard_share[year])))
    asked = {"first_F", joined("first_F", fleet.name)} & stock.config.priors.keys()
    kind = "typical_F" if in_logs and not asked else "first_F"
    level = Parameter(joined(kind, fleet.name), kind, table.prior(kind, fleet.name))
    return level, pd.concat(frames).assign(zero_below_t=fleet.catches.zero_below_t)


def _can_integrate(stock: Stock, priors: set[Prior]) -> bool:
    """Whether the bulk shares have one prior and touch only totals with a smooth likelihood."""
    fleet, table = stock.fleets[0], stock.fleets[0].catches.table
    smooth = all(
        ((table[f"{name}_t"] > 0) & (table[f"{name}_cv"] >= 0.05))[table[f"{name}_t"].notna()].all()
        for name in ("landings", "discards")
    )
    one_prior = len(priors) == 1 and not next(iter(priors)).is_fixed
    alone = len(stock.fleets) == 1 and table["catch_t"].isna().all()
    felt = "discards" in fleet.lengths or fleet.settings.discard_survival > 0
    return bool(smooth and one_prior and alone and not felt and stock.config.sampler.shortcuts)


def _add_survey(table: _Table, survey: Survey, guess: FirstGuess) -> None:
    suffix = table.stock.suffix(survey.name)
    shape = _SURVEY_SHAPES[survey.settings.selectivity] if survey.fleet is None else ()
    for kind in dict.fromkeys(kind for kinds in _SURVEY_SHAPES.values() for kind in kinds):
        table.use(kind, suffix, used=kind in shape)
    names, block = blocks(survey.settings.catchability_blocks, survey.years)
    default = None if survey.is_absolute else guess.catchability_prior(survey)
    rows = [table.add("catchability", suffix, name, default=default) for name in names]
    table.uses["catchability"] += [rows[i] for i in block]
    table.uses["survey_cv"] += [table.add("survey_cv", suffix)] * len(survey.years)
