"""From a stock's tables to the data of stan/assessment.stan."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lbsa.assessment.parameters import BULK, Parameters
from lbsa.assessment.stock import Stock
from lbsa.inputs.priors import fixed

_SURVEY_FORMS = {"dome": 1, "dome_with_floor": 2, "logistic": 3}
_SOURCES = {"survey": 1, "landings": 2, "discards": 3}
_LIKELIHOODS = {"robust_predicted": 1, "robust_observed": 2, "dirichlet_multinomial": 3}


def stan_data(stock: Stock, parameters: Parameters) -> dict[str, Any]:
    """The model's data, short of what only speeds the sampler, which shortcuts.py adds."""
    classes = stock.classes
    return {
        "use_data": 1,
        "n_years": len(stock.years),
        "n_classes": classes.count,
        "n_before": stock.config.stock.initial_recruitments - 1,
        "n_recruits": len(stock.recruit_years),
        "width_cm": classes.width_cm,
        "length_cm": classes.midpoints,
        "weight_t": stock.life.weight_g / 1e6,
        "given_M": stock.life.M,
        **_priors(parameters),
        "knee": _knees(stock, parameters),
        **_growth(stock, parameters),
        **_catches(stock),
        **_surveys(stock),
        **_samples(stock),
        **_ages(stock),
    }


def spline_weights(knots: NDArray[np.float64], years: NDArray[np.int64]) -> NDArray[np.float64]:
    """Years by knots: the natural cubic spline as a linear map from its knot values."""
    from scipy.interpolate import CubicSpline

    if len(knots) == 1:
        return np.ones((len(years), 1))
    return np.asarray(CubicSpline(knots, np.eye(len(knots)), bc_type="natural")(years))


def _priors(parameters: Parameters) -> dict[str, Any]:
    free = np.array([parameters.is_sampled(row) for row in parameters.rows])
    priors = [
        fixed(0) if parameters.bulk_integrated and row.kind == BULK else row.prior
        for row in parameters.rows
    ]
    places = parameters.places
    return {
        "n_rows": len(free),
        "prior": np.array([prior.to_stan() for prior in priors], dtype=float),
        "raw_at": np.cumsum(free) * free,
        "root_scale": [
            float(row.prior.quantile(0.5))
            if row.kind in ("fishery_range", "survey_range")
            and row.prior.distribution == "lognormal"
            else 0.0
            for row in parameters.rows
        ],
        "first_F_prior": np.array(parameters.first_F.to_stan(), dtype=float),
        "n_knots": len(parameters.knot_years),
        "n_selectivities": len(places["selectivity_at"]),
        "n_retentions": len(places["retention_at"]),
        **places,
    }


def _knees(stock: Stock, parameters: Parameters) -> NDArray[np.float64]:
    """For each half-normal extra CV of the catch, the raw value below which it hardly matters.

    These CVs mix slowly only where landings and discards are both fitted.
    """
    knees = np.zeros(len(parameters.rows))
    if not stock.catches.table[["landings_t", "discards_t"]].notna().any().all():
        return knees
    for name in ("landings", "discards"):
        row = parameters.places[f"{name}_cv_at"] - 1
        family, mean, sd = parameters.rows[row].prior.to_stan()[:3]
        given = stock.catches.table.dropna(subset=f"{name}_t")[f"{name}_cv"].min()
        if family == 1 and mean == 0 and given > 0:
            knees[row] = min(np.log(np.expm1(min(0.8 * given / sd, 1))), -1)
    return knees


def _growth(stock: Stock, parameters: Parameters) -> dict[str, Any]:
    growth = stock.config.growth
    return {
        "knot_weight": spline_weights(parameters.knot_years, stock.years),
        "n_growth_steps": len(stock.years) - 1 if growth.form == "random_walk" else 0,
        "growth_correlation": growth.correlation,
        **_transitions(stock),
    }


def _transitions(stock: Stock) -> dict[str, Any]:
    """The distinct spells of growth, and which one each year and each cruise uses."""
    varies = stock.config.growth.form != "constant"
    spells: dict[tuple[int, float], int] = {}

    def place(year: int, duration: float) -> int:
        key = (int(year - stock.years[0]) * varies + 1, duration)
        return spells.setdefault(key, len(spells) + 1) if duration else 0

    of_years = [place(year, 0.5) for year in stock.years]
    of_cruises = [
        place(year, survey.growth_time - 0.5 * (survey.growth_time > 0.5))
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


def _catches(stock: Stock) -> dict[str, Any]:
    data: dict[str, Any] = {
        "retention_small_length": stock.retention_small_length_cm,
        "zero_below_t": stock.catches.zero_below_t,
    }
    for name in ("landings", "discards"):
        rows = stock.catches.table.dropna(subset=f"{name}_t")
        data[f"n_{name}"] = len(rows)
        data[f"{name}_year"] = rows.index.to_numpy() - stock.years[0] + 1
        data[f"{name}_t"] = rows[f"{name}_t"].to_numpy()
        data[f"{name}_given_cv"] = rows[f"{name}_cv"].to_numpy()
    return data


def _ranges(sizes: list[int]) -> NDArray[np.int64]:
    """The first and last place of each part, when parts of these sizes are joined."""
    last = np.cumsum(sizes)
    return np.column_stack([last - sizes + 1, last])


def _surveys(stock: Stock) -> dict[str, Any]:
    surveys = stock.surveys
    effort = pd.concat([survey.effort for survey in surveys])
    return {
        "n_surveys": len(surveys),
        "survey_form": [_SURVEY_FORMS[survey.settings.selectivity] for survey in surveys],
        "survey_growth_time": [survey.growth_time for survey in surveys],
        # The first class's midpoint, kept where it is when classes are widened beyond 1 cm.
        "survey_small_length": stock.classes.lowest_cm + min(stock.classes.width_cm, 1) / 2,
        "n_cruises": len(effort),
        "cruise_survey": [i + 1 for i, survey in enumerate(surveys) for _ in survey.years],
        "cruise_year": effort.index.to_numpy() - stock.years[0] + 1,
        "cruise_timing": effort["timing"].to_numpy(),
        "swept_share": effort["swept_km2"].to_numpy() / stock.config.stock.area_km2,
        "cruise_total": effort["total"].to_numpy(),
        "cruise_given_cv": effort["cv"].to_numpy(),
    }


def _samples(stock: Stock) -> dict[str, Any]:
    cruises = [(survey.name, year) for survey in stock.surveys for year in survey.years]
    cruise_at = {cruise: i for i, cruise in enumerate(cruises)}
    columns = [
        cruise_at[series.name, year] if series.source == "survey" else year - stock.years[0]
        for series in stock.series
        for year in series.years
    ]
    return {
        "n_series": len(stock.series),
        "n_samples": len(columns),
        "series_source": [_SOURCES[series.source] for series in stock.series],
        "series_form": [_LIKELIHOODS[series.fit.likelihood] for series in stock.series],
        "series_samples": _ranges([len(series.years) for series in stock.series]),
        "series_classes": np.array([series.tails for series in stock.series]) + 1,
        "series_given_weight": [series.weight for series in stock.series],
        "sample_column": np.array(columns) + 1,
        "sample_counts": np.concatenate([series.counts for series in stock.series]).T,
    }


def _ages(stock: Stock) -> dict[str, Any]:
    aged = np.zeros((1, len(stock.years), stock.classes.count))
    for survey in stock.surveys:
        if survey.settings.fit_ages:
            counts = survey.aged(stock.classes, stock.years, survey.settings.plus_age)
            aged = survey.settings.age_weight * counts
    return {"n_ages": len(aged), "aged": aged.transpose(0, 2, 1)}
