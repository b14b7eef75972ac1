"""The table of quantities that have a prior of their own, and where each stands in it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lbsa.assessment.presets import COMMON_PRIORS
from lbsa.assessment.stock import Stock
from lbsa.assessment.surveys import Survey
from lbsa.errors import InputError
from lbsa.inputs.config import suggestion
from lbsa.inputs.priors import Prior, fixed

# Each kind of parameter: its unit and its meaning.
KINDS = {
    "fishery_l50": ("cm", "Length at which the fishery selects half of the fish"),
    "fishery_range": ("cm", "Range from 25% to 75% selected by the fishery"),
    "retention_l50": ("cm", "Length at which half of the sorted catch is landed"),
    "retention_small": ("share", "Share landed at the small length"),
    "linf": ("cm", "Asymptotic length"),
    "k": ("1/year", "Growth rate"),
    "linf_step": ("log", "S.d. of the yearly change in log Linf"),
    "k_step": ("log", "S.d. of the yearly change in log k"),
    "growth_cv": ("CV", "Spread of growth increments"),
    "recruit_length": ("cm", "Mean length of recruits"),
    "recruit_length_sd": ("log", "S.d. of the log length of recruits"),
    "survey_peak": ("cm", "Length that the survey selects best"),
    "survey_small": ("share", "Survey selectivity in the first class"),
    "survey_floor": ("share", "Survey selectivity of the largest fish"),
    "survey_l50": ("cm", "Length at which the survey selects half of the fish"),
    "survey_range": ("cm", "Range from 25% to 75% selected by the survey"),
    "catchability": ("ratio", "Fish caught over those in the swept area, when best selected"),
    "length_weight": ("fish", "Effective sample size of a length distribution"),
    "landings_cv": ("CV", "Error in landings beyond their given CV"),
    "discards_cv": ("CV", "Error in discards beyond their given CV"),
    "survey_cv": ("CV", "Error in survey totals beyond their given CV"),
    "recruit_mean": ("fish", "Mean recruitment"),
    "recruit_sd": ("log", "S.d. of log recruitment"),
    "first_F": ("1/year", "Fully selected F in the first year"),
    "F_step": ("1/year", "S.d. of the yearly change in F"),
    "M_scale": ("ratio", "Natural mortality over its given value"),
    "misreporting": ("ratio", "True landings over reported ones, in the misreported years"),
    "bulk_discard_share": ("share", "Share of the catch discarded whatever its length"),
}
_AT_MOST_ONE = {"retention_small", "survey_small", "survey_floor", "bulk_discard_share"}
_MAY_BE_ZERO = {"landings_cv", "discards_cv", "survey_cv", "survey_floor", "bulk_discard_share"}
_SURVEY_SHAPES = {
    "dome": ("survey_peak", "survey_small"),
    "dome_with_floor": ("survey_peak", "survey_small", "survey_floor"),
    "logistic": ("survey_l50", "survey_range"),
}
BULK = "bulk_discard_share"
UNUSED = 1
"""The row, fixed at 1, that Stan is pointed to for an option that is switched off."""


@dataclass(frozen=True)
class Parameter:
    """One row of the table."""

    name: str
    kind: str
    prior: Prior


@dataclass(frozen=True)
class Parameters:
    """The rows, and the Stan data that point into them. Stan counts rows from 1."""

    rows: tuple[Parameter, ...]
    places: dict[str, Any]
    first_F: Prior
    knot_years: NDArray[np.float64]
    bulk_integrated: bool
    """Whether Stan integrates the bulk discard shares out, which bulk.py then draws."""

    def is_sampled(self, row: Parameter) -> bool:
        """Whether NUTS moves this row."""
        return not (row.prior.is_fixed or (self.bulk_integrated and row.kind == BULK))

    @property
    def sampled(self) -> list[Parameter]:
        """The rows that NUTS moves, in the order of Stan's `raw`."""
        return [row for row in self.rows if self.is_sampled(row)]


@dataclass
class _Table:
    stock: Stock
    rows: list[Parameter] = field(default_factory=lambda: [Parameter("", "", fixed(1))])

    def prior(self, kind: str, *suffixes: str) -> Prior:
        """The config's prior under the most specific name that it uses, or else the default."""
        given = self.stock.config.priors
        for count in range(len(suffixes), -1, -1):
            if (name := joined(kind, *suffixes[:count])) in given:
                _check_support(name, kind, given[name])
                return given[name]
        if kind == "recruit_mean":
            return self.stock.weak_recruit_prior
        return self.stock.preset.priors.get(kind) or COMMON_PRIORS[kind]

    def add(self, kind: str, *suffixes: str) -> int:
        self.rows.append(Parameter(joined(kind, *suffixes), kind, self.prior(kind, *suffixes)))
        return len(self.rows)


def joined(*parts: str) -> str:
    """A name from a kind and any suffixes that are not empty."""
    return "_".join(part for part in parts if part)


def _check_support(name: str, kind: str, prior: Prior) -> None:
    low, middle, high = prior.quantile([0, 0.5, 1])
    if kind in _AT_MOST_ONE and not (low >= 0 and high <= 1 and middle < 1):
        raise InputError(
            f"priors.{name}: a share lies between 0 and 1, and {prior} does not. "
            "Use a beta or uniform prior, or a number below 1."
        )
    negative = prior.lower is not None and prior.lower < 0
    if negative or middle < 0 or (middle == 0 and not (prior.is_fixed and kind in _MAY_BE_ZERO)):
        raise InputError(
            f"priors.{name}: this quantity is above zero, and {prior} is not. Raise it."
        )
    if kind == "first_F" and prior.distribution not in ("lognormal", "normal", "half_normal"):
        raise InputError("priors.first_F: use a lognormal or normal prior, narrow if need be.")


def blocks(
    starts: tuple[int, ...], years: NDArray[np.int64]
) -> tuple[list[str], NDArray[np.int64]]:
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


def lay_out(stock: Stock) -> Parameters:
    """Give every parameter of this stock its name, its prior and its row."""
    config, table, knots = stock.config, _Table(stock), knot_years(stock)
    at: dict[str, Any] = {}
    for curve, kinds in (
        ("selectivity", ("fishery_l50", "fishery_range")),
        ("retention", ("retention_l50", "retention_small")),
    ):
        suffixes, block = blocks(getattr(config.fishery, f"{curve}_blocks"), stock.years)
        at[f"{curve}_at"] = [[table.add(kind, suffix) for kind in kinds] for suffix in suffixes]
        at[f"{curve}_block"] = block + 1
    for kind in ("linf", "k"):
        at[f"{kind}_at"] = [table.add(kind, f"knot{i + 1}") for i in range(len(knots))]
    has_any = stock.catches.table.notna().any()
    used = {
        "linf_step": config.growth.form == "random_walk",
        "k_step": config.growth.form == "random_walk",
        "landings_cv": has_any["landings_t"],
        "discards_cv": has_any["discards_t"],
    }
    for kind in (
        *("growth_cv", "linf_step", "k_step", "recruit_length", "recruit_length_sd"),
        *("recruit_mean", "recruit_sd", "F_step", "M_scale", "landings_cv", "discards_cv"),
    ):
        at[f"{kind}_at"] = table.add(kind) if used.get(kind, True) else UNUSED
    at |= {"survey_shape_at": [], "catchability_at": [], "survey_cv_at": []}
    for survey in stock.surveys:
        _add_survey(table, at, survey, stock.suffix(survey.name))
    at["series_weight_at"] = [
        table.add("length_weight", stock.suffix(series.name))
        if series.fit.likelihood == "dirichlet_multinomial"
        else UNUSED
        for series in stock.series
    ]
    first, last = config.catch.misreported_years or (0, -1)
    misreported = (stock.years >= first) & (stock.years <= last)
    factor = table.add("misreporting") if misreported.any() else UNUSED
    at["misreporting_at"] = np.where(misreported, factor, UNUSED)
    at["bulk_share_at"] = [table.add(BULK, str(year)) for year in stock.years]
    integrated = _can_integrate(stock, {row.prior for row in table.rows if row.kind == BULK})
    parameters = Parameters(tuple(table.rows), at, table.prior("first_F"), knots, integrated)
    _check_names(stock, parameters)
    _check_priors(stock, parameters)
    return parameters


def _can_integrate(stock: Stock, priors: set[Prior]) -> bool:
    """Whether the bulk shares have one prior and touch only totals with a smooth likelihood."""
    table = stock.catches.table
    smooth = all(
        ((table[f"{name}_t"] > 0) & (table[f"{name}_cv"] >= 0.05))[table[f"{name}_t"].notna()].all()
        for name in ("landings", "discards")
    )
    one_prior = len(priors) == 1 and not next(iter(priors)).is_fixed
    config = stock.config
    return smooth and one_prior and config.sampler.shortcuts and not config.catch.discards_lengths


def _add_survey(table: _Table, at: dict[str, Any], survey: Survey, suffix: str) -> None:
    shape = [table.add(kind, suffix) for kind in _SURVEY_SHAPES[survey.settings.selectivity]]
    at["survey_shape_at"].append([*shape, UNUSED][:3])
    names, block = blocks(survey.settings.catchability_blocks, survey.years)
    rows = [table.add("catchability", suffix, name) for name in names]
    at["catchability_at"] += [rows[i] for i in block]
    at["survey_cv_at"] += [table.add("survey_cv", suffix)] * len(survey.years)


def _check_names(stock: Stock, parameters: Parameters) -> None:
    """Refuse a prior that names nothing. One for a block or year not yet reached may wait."""
    config = stock.config
    starts = [*config.fishery.selectivity_blocks, *config.fishery.retention_blocks]
    starts += [year for survey in config.survey for year in survey.catchability_blocks]
    known = [*KINDS, *(row.name for row in parameters.rows[1:])]
    waiting = {f"{name}_from_{year}" for name in known for year in starts}
    for name in config.priors:
        yearly = name.removeprefix("bulk_discard_share_").isdigit()
        if name not in known and name not in waiting and not yearly:
            raise InputError(f"priors.{name}: no such parameter. {suggestion(name, known)}")


def _check_priors(stock: Stock, parameters: Parameters) -> None:
    given_cv = {
        **{
            f"{name}_cv": stock.catches.table.dropna(subset=f"{name}_t")[f"{name}_cv"]
            for name in ("landings", "discards")
        },
        **{joined("survey_cv", stock.suffix(s.name)): s.effort["cv"] for s in stock.surveys},
    }
    for row in parameters.rows:
        gaussian = row.prior.distribution in ("normal", "lognormal")
        if stock.config.growth.correlation and row.kind in ("linf", "k") and not gaussian:
            raise InputError(
                f"growth.correlation needs normal or lognormal priors, and {row.name} is "
                f"{row.prior}. Change the prior, or remove the correlation."
            )
        small = stock.retention_small_length_cm
        if row.kind == "retention_l50" and row.prior.quantile(0.001, positive=True) <= small:
            raise InputError(
                f"priors.{row.name}: {row.prior} reaches down to {small:g} cm, where hardly any "
                "fish is landed. Lower fishery.retention_small_length_cm, or narrow the prior."
            )
        if row.name in given_cv and row.prior.value == 0 and (given_cv[row.name] == 0).any():
            raise InputError(
                f"priors.{row.name} is fixed at 0 and a given CV is 0 too, which leaves no error "
                "at all. Raise one of them."
            )
