"""From a stock's tables to the data of stan/assessment/data.stan."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lbsa.assessment.catches import PARTS
from lbsa.assessment.drift import drift_weights
from lbsa.assessment.parameters import ZERO, Parameters, is_closed
from lbsa.assessment.stock import Stock
from lbsa.population.growth import part_of_year

Array = NDArray[np.float64]

_SURVEY_FORMS = {"dome": 1, "dome_with_floor": 2, "logistic": 3, "tapered": 4}
_FLEETS_FORM = 5
_SOURCES = {"survey": 1, "landings": 2, "discards": 3, "catch": 4}
_LIKELIHOODS = {
    "robust_predicted": 1,
    "robust_observed": 2,
    "dirichlet_multinomial": 3,
    "correlated": 4,
}
CLOSED = 1e-6
"""The share of its walking F that a fleet keeps in a year with no catch."""


def stan_data(stock: Stock, parameters: Parameters) -> dict[str, Any]:
    """The model's data, short of the priors and scalings that coordinates.py adds."""
    classes, recruit_years = stock.classes, stock.recruit_years
    return {
        "use_data": 1,
        "n_years": len(stock.years),
        "n_classes": classes.count,
        "width_cm": classes.width_cm,
        "length_cm": classes.midpoints,
        "weight_t": stock.life.weight_g / 1e6,
        "given_M": stock.life.M,
        "n_M_steps": len(parameters.M_step_years),
        "M_step_taken": M_steps_taken(stock, parameters),
        "n_before": int(stock.years[0] - recruit_years[0]),
        "n_recruits": len(recruit_years),
        "starts_in_equilibrium": int(stock.config.stock.older_fish == "equilibrium"),
        "n_recruit_lengths": len(parameters.recruit_length_years),
        "recruit_length_year": parameters.recruit_length_years - recruit_years[0] + 1,
        "recruit_length_limit": stock.recruit_length_limit,
        **_growth(stock, parameters),
        **_fleets(stock, parameters),
        **_catches(stock, parameters.catches),
        **_surveys(stock),
        **_drifts(stock, parameters),
        **_samples(stock),
        **_ages(stock),
    }


def spline_weights(knots: Array, years: NDArray[np.int64]) -> Array:
    """Years by knots: the natural cubic spline as a linear map from its knot values."""
    if len(knots) == 1:
        return np.ones((len(years), 1))
    from scipy.interpolate import CubicSpline

    return np.asarray(CubicSpline(knots, np.eye(len(knots)), bc_type="natural")(years))


def _growth(stock: Stock, parameters: Parameters) -> dict[str, Any]:
    settings, length_cm = stock.config.growth, stock.classes.midpoints
    weights = spline_weights(parameters.knot_years, stock.years)
    taken = growth_steps_taken(stock, parameters)
    transitions = _transitions(stock, np.hstack([weights, taken]))
    increments = np.empty((len(length_cm), 0))
    if stock.growth.increments is not None:
        annual = stock.growth.annual_increment_cm(length_cm)
        durations = transitions["transition_duration"]
        increments = np.column_stack([part_of_year(annual, length_cm, x) for x in durations])
    return {
        "n_knots": weights.shape[1],
        "knot_weight": weights,
        "n_growth_steps": taken.shape[1],
        "growth_step_taken": taken,
        "growth_correlation": settings.correlation,
        "k_ceiling": k_ceiling(stock, parameters),
        "spreads_about_curve": int(settings.spread == "length_at_age"),
        "softness_cm": stock.softness_cm,
        "has_increments": int(increments.size > 0),
        "given_increment_cm": increments,
        **transitions,
    }


def _transitions(stock: Stock, basis: Array) -> dict[str, Any]:
    """The distinct spells of growth, and which one each year and each cruise uses.

    Years with the same row of `basis` have the same growth, and so share their spells.
    """
    _, first, which = np.unique(basis, axis=0, return_index=True, return_inverse=True)
    spells: dict[tuple[int, float], int] = {}

    def place(year: int, duration: float) -> int:
        key = (int(first[which.ravel()[year - stock.years[0]]]) + 1, duration)
        return spells.setdefault(key, len(spells) + 1) if duration else 0

    of_years = [place(year, 0.5) for year in stock.years]
    of_cruises = [
        place(year, survey.growth_time - 0.5 * (survey.growth_time >= 0.5))
        for survey in stock.surveys
        for year in survey.years
    ]
    return {
        "n_transitions": len(spells),
        "transition_year": [year for year, _ in spells],
        "transition_duration": [duration for _, duration in spells],
        "year_transition": of_years,
        "cruise_transition": of_cruises,
    }


def F_level_weights(stock: Stock, parameters: Parameters) -> Array:
    """Years by fleets: the weight of each year in the level of F that has a prior."""
    weights = np.zeros((len(stock.years), len(stock.fleets)))
    for i, (fleet, level) in enumerate(zip(stock.fleets, parameters.F_levels, strict=True)):
        catch_t = fleet.catches.total_t.fillna(0).to_numpy()
        weights[:, i] = (
            catch_t / catch_t.sum() if level.kind == "typical_F" else stock.years == stock.years[0]
        )
    return weights


def F_ceiling(stock: Stock) -> float:
    """The F above which the prior of a walk in logs falls away. Short-lived fish bear more."""
    return 2 + 3 * float(stock.life.M[-1])


def k_ceiling(stock: Stock, parameters: Parameters) -> float:
    """Twice the k that was given, or more if its prior is wide. Only the recipe has one.

    Lengths can be explained anew by taking two years' growth for one, and cannot say which is true.
    """
    if not stock.config.recipe:
        return 0.0
    priors = [parameters.rows[row].prior for row in parameters.uses["k_knots"]]
    limits = [[2, 1.3] * prior.quantile(np.array([0.5, 0.999]), positive=True) for prior in priors]
    return float(np.max(limits))


def _about_mean(stock: Stock, step_years: NDArray[np.int64], since: int) -> Array:
    """Years by steps: 1 after a step, less the mean of that over the years from `since`."""
    taken = (stock.years[:, None] >= step_years).astype(float)
    return np.asarray(taken - taken[stock.years >= since].mean(axis=0))


def M_steps_taken(stock: Stock, parameters: Parameters) -> Array:
    """Years by steps, such that the given M is the average since the first index."""
    return _about_mean(stock, parameters.M_step_years, min(s.years[0] for s in stock.surveys))


def growth_steps_taken(stock: Stock, parameters: Parameters) -> Array:
    """Years by steps. Under the recipe, the given growth is the average since the first lengths."""
    if stock.config.recipe:
        first = min(series.years[0] for series in stock.series)
        return _about_mean(stock, parameters.growth_step_years, first)
    return (stock.years[:, None] >= parameters.growth_step_years).astype(float)


def steps_taken(stock: Stock, parameters: Parameters) -> Array:
    """Selectivity curves by steps: 1 where a curve comes after a step of its fleet's l50."""
    taken = np.zeros((parameters.selectivity_of.max() + 1, len(parameters.selectivity_steps)))
    for step, (fleet, year) in enumerate(parameters.selectivity_steps):
        taken[parameters.selectivity_of[fleet, stock.years >= year], step] = 1
    return taken


def _fleets(stock: Stock, parameters: Parameters) -> dict[str, Any]:
    small = np.zeros(parameters.retention_of.max() + 1)
    for fleet, curves in zip(stock.fleets, parameters.retention_of, strict=True):
        small[curves] = stock.retention_small_length_cm(fleet) * fleet.catches.is_sorted
    closed = np.column_stack([is_closed(stock, fleet) for fleet in stock.fleets])
    return {
        "n_fleets": len(stock.fleets),
        "F_walks_in_logs": int(stock.config.stock.F_walk == "log"),
        "F_level_prior": np.array([row.prior.to_stan() for row in parameters.F_levels], float),
        "F_level_weight": F_level_weights(stock, parameters),
        "F_ceiling": F_ceiling(stock),
        "share_open": np.where(closed, CLOSED, 1.0),
        "discard_survival": [float(fleet.settings.discard_survival) for fleet in stock.fleets],
        "n_selectivities": len(parameters.uses["fishery_l50"]),
        "is_domed": (parameters.uses["fishery_taper"] != ZERO).astype(int),
        "selectivity_of": parameters.selectivity_of + 1,
        "n_selectivity_steps": len(parameters.selectivity_steps),
        "selectivity_step_taken": steps_taken(stock, parameters),
        "n_retentions": len(small),
        "retention_small_length": small,
        "retention_of": parameters.retention_of + 1,
    }


def _catches(stock: Stock, catches: pd.DataFrame) -> dict[str, Any]:
    column = catches["part"].map(PARTS.index) * len(stock.fleets) + catches["fleet"]
    return {
        "n_catches": len(catches),
        "catch_cell": (column * len(stock.years) + catches["year"] - stock.years[0] + 1).to_numpy(
            int
        ),
        "catch_t": catches["tonnes"].to_numpy(float),
        "catch_given_cv": catches["cv"].to_numpy(float),
        "zero_below_t": catches["zero_below_t"].to_numpy(float),
    }


def ranges(sizes: list[int]) -> NDArray[np.int64]:
    """The first and last place of each part, from 1, when parts of these sizes are joined."""
    last = np.cumsum(sizes)
    return np.column_stack([last - sizes + 1, last])


def _surveys(stock: Stock) -> dict[str, Any]:
    surveys, classes = stock.surveys, stock.classes
    effort = pd.concat([survey.effort for survey in surveys])
    weight_t, typical = stock.life.weight_g / 1e6, np.zeros((classes.count, len(surveys)))
    for i, survey in enumerate(surveys):
        if survey.settings.catchability_of == "typical_fish":
            share, spawners = stock.survey_biomass_share(survey), stock.life.maturity.mean(axis=0)
            typical[:, i] = spawners / spawners.sum() if share is None else share
    return {
        "n_surveys": len(surveys),
        "survey_form": [
            _SURVEY_FORMS[s.settings.selectivity] if s.fleet is None else _FLEETS_FORM
            for s in surveys
        ],
        "survey_fleet": [0 if s.fleet is None else s.fleet + 1 for s in surveys],
        "survey_cruises": ranges([len(survey.years) for survey in surveys]),
        "survey_growth_time": [survey.growth_time for survey in surveys],
        "index_per_fish": np.column_stack([weight_t ** int(s.unit.is_biomass) for s in surveys]),
        "typical_fish": typical,
        # The first class's midpoint, kept where it is when classes are widened.
        "survey_small_length": classes.lowest_cm + min(classes.width_cm / 2, stock.softness_cm),
        "n_cruises": len(effort),
        "cruise_year": effort.index.to_numpy(int) - stock.years[0] + 1,
        "cruise_timing": effort["timing"].to_numpy(float),
        "cruise_effort": effort["effort"].to_numpy(float),
        "cruise_total": effort["total"].to_numpy(float),
        "cruise_given_cv": effort["cv"].to_numpy(float),
        "cruise_zero_below": [survey.zero_below for survey in surveys for _ in survey.years],
    }


def _drifts(stock: Stock, parameters: Parameters) -> dict[str, Any]:
    index_of = np.array([index for index, _ in parameters.drift_knots], dtype=np.int64)
    weights = [np.zeros((len(survey.years), len(index_of))) for survey in stock.surveys]
    for i in np.unique(index_of):
        weights[i][:, index_of == i] = drift_weights(stock.surveys[i].years)
    return {
        "n_drift_knots": len(index_of),
        "drift_survey": index_of + 1,
        "drift_weight": np.vstack(weights),
    }


def _samples(stock: Stock) -> dict[str, Any]:
    cruises = [(i, year) for i, survey in enumerate(stock.surveys) for year in survey.years]
    cruise_at = {cruise: i for i, cruise in enumerate(cruises)}
    columns = [
        cruise_at[series.owner, year] if series.source == "survey" else year - stock.years[0]
        for series in stock.series
        for year in series.years
    ]
    bins = [series.tails[1] - series.tails[0] + 1 for series in stock.series]

    def padded(values: Array) -> Array:
        return np.pad(values, ((0, 0), (0, max(bins) - values.shape[1]))).T

    return {
        "n_series": len(stock.series),
        "n_samples": len(columns),
        "most_bins": max(bins),
        "series_source": [_SOURCES[series.source] for series in stock.series],
        "series_fleet": [(s.owner + 1) * (s.source != "survey") for s in stock.series],
        "series_form": [_LIKELIHOODS[series.fit.likelihood] for series in stock.series],
        "series_samples": ranges([len(series.years) for series in stock.series]),
        "series_bins": bins,
        "bin_share": np.array([padded(s.pooled(s.own_share.T)).clip(0, 1) for s in stock.series]),
        "series_given_weight": [float(series.weight) for series in stock.series],
        "sample_column": np.array(columns) + 1,
        "sample_emphasis": [s.fit.emphasis for s in stock.series for _ in s.years],
        "sample_size_ratio": np.concatenate([series.size_ratio for series in stock.series]),
        "sample_counts": np.hstack([padded(s.pooled(s.counts)) for s in stock.series]),
    }


def _ages(stock: Stock) -> dict[str, Any]:
    aged = np.zeros((1, len(stock.years), stock.classes.count))
    for survey in stock.surveys:
        if survey.settings.fit_ages:
            counts = survey.aged(stock.classes, stock.years, survey.settings.plus_age)
            aged = survey.settings.age_weight * counts
    return {"n_ages": len(aged), "aged": aged.transpose(0, 2, 1)}
