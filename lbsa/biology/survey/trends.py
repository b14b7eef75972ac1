"""Trends over cohorts, what may explain them, and contrasts between regions and sexes."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from lbsa.biology.survey.at_age import log_density, year_class_strength
from lbsa.biology.survey.config import TrendSection
from lbsa.biology.survey.labels import summarised
from lbsa.biology.survey.populations import Population
from lbsa.biology.survey.regression import (
    SIGNIFICANT,
    Array,
    Fit,
    coefficient_draws,
    model_design,
    nemenyi,
    principal_components,
    select_by_aic,
    weighted_fit,
    with_intercept,
)

FEWEST_POINTS = 4
"""For a trend. Each further term needs two more."""
_TESTED_DRAWS = 41

TREND_COLUMNS = [
    *("slope", "lower", "upper", "probability_falling", "cohorts", "first_cohort", "last_cohort"),
    *("level", "at_cohort", "printed_slope", "printed_lower", "printed_upper", "printed_p_value"),
]
ATTRIBUTION_COLUMNS = [
    *("method", "term", "cohorts", "coefficient", "lower", "upper", "p_value", "selected_share"),
    *("change", "change_lower", "change_upper"),
]
CONTRAST_COLUMNS = [
    *("between", "first", "second", "shared", "difference", "lower", "upper"),
    *("probability_larger", "slope_difference", "slope_lower", "slope_upper"),
    *("nemenyi_p_value", "linear_p_value"),
]


@dataclass(frozen=True)
class Series:
    """One quantity of one population, as draws by cohorts (or by years)."""

    keys: Mapping[str, Any]
    x: Array
    draws: Array
    pooled: bool
    """Whether a hierarchical model has already weighed the cohorts by their precision."""
    covariates: Mapping[str, Array] = field(default_factory=dict)
    groups: Array | None = None
    """What identifies each column, where `x` is the mean of a group of cohorts."""

    @property
    def medians(self) -> Array:
        """The estimates."""
        return np.asarray(np.median(self.draws, axis=0))

    @property
    def tested(self) -> Array:
        """The rows of values that Hunter's tests are run on.

        Pooled estimates scatter less than the truth, so that any test on them would be too sure.
        A few draws, which scatter rightly, take their place.
        """
        some = np.linspace(0, len(self.draws) - 1, _TESTED_DRAWS).astype(int)
        return self.draws[some] if self.pooled else self.medians[None]

    @property
    def printed_weights(self) -> Array:
        """Hunter's weights: the inverse of the s.d., not of the variance."""
        return np.asarray(1 / self.draws.std(axis=0))

    @property
    def weights(self) -> Array:
        """The weights of a regression on the draws."""
        return np.ones(len(self.x)) if self.pooled else self.printed_weights


def cohort_covariates(
    population: Population,
    at_age: pd.DataFrame,
    cohorts: Sequence[tuple[int, int]],
    years: int,
    settings: TrendSection,
) -> dict[str, Array]:
    """Abundance and the user's covariates, as means over each cohort's first `years`.

    `cohorts` holds the first and last of each pooled group. A cohort needs over half its years.
    """

    def early(series: pd.Series, window: int) -> Array:
        means = []
        for first, last in cohorts:
            values = series.reindex(np.add.outer(range(first, last + 1), range(window)).ravel())
            means.append(values.mean() if values.notna().mean() > 0.5 else np.nan)
        return np.array(means, float)

    window, found = settings.window_years or years, {}
    if population.swept_km2 is not None and settings.abundance == "density":
        found["abundance"] = early(log_density(population), window)
    elif population.swept_km2 is not None and settings.abundance == "year_class":
        strength = year_class_strength(at_age[at_age["age"] >= 1]).set_index("cohort")
        found["abundance"] = early(strength["log_strength"], 1)
    return found | {name: early(x, window) for name, x in population.covariates.items()}


def trend_rows(series: Series, rng: np.random.Generator) -> list[dict[str, Any]]:
    """The line through the cohorts: from the draws, and from unpooled estimates as in eq. 3.5."""
    if len(series.x) < FEWEST_POINTS:
        return []
    design = with_intercept(series.x)
    level, slope = coefficient_draws(design, series.draws, series.weights, series.x, rng).T
    printed = weighted_fit(design, series.medians, series.printed_weights)
    values = [
        *summarised(slope, "slope").values(),
        *((slope < 0).mean(), len(series.x), series.x.min(), series.x.max()),
        *(np.median(level), series.x.mean()),
        *([np.nan] * 4 if series.pooled else [*printed.interval(1), printed.p_values[1]]),
    ]
    return [{**series.keys, **dict(zip(TREND_COLUMNS, values, strict=True))}]


def attribution_rows(
    series: Series, settings: TrendSection, rng: np.random.Generator
) -> list[dict[str, Any]]:
    """How much of a trend goes with each covariate, by three methods.

    A term's ``change`` is its coefficient times the linear change in the term itself, from the
    first cohort to the last (Hunter 2017, section 3.2.4). Only cohorts with every covariate count.
    """
    given = {"cohort": series.x, **series.covariates}
    used = np.isfinite(np.column_stack(list(given.values()))).all(axis=1)
    if len(given) == 1 or used.sum() < FEWEST_POINTS + 2 * (len(given) - 1):
        return []
    terms = {name: x[used] for name, x in given.items() if np.ptp(x[used]) > 0}
    weights, tested = series.weights[used], series.tested[:, used]
    drifts = {name: weighted_fit(with_intercept(terms["cohort"]), x) for name, x in terms.items()}
    moved = {name: fit.estimate[1] * np.ptp(terms["cohort"]) for name, fit in drifts.items()}
    trending = [name for name, fit in drifts.items() if fit.p_values[1] < SIGNIFICANT]
    predictors = np.column_stack([terms[name] for name in trending])
    models = {
        "principal_components": (
            trending,
            *principal_components(predictors, settings.variance_kept),
        )
    }
    selected: list[tuple[str, ...]] = []
    whole = model_design(terms, list(terms))
    # Terms that are exact copies of one another have no separate effects to report.
    if np.linalg.matrix_rank(whole / np.abs(whole).max(axis=0), tol=1e-6) == whole.shape[1]:
        products = [f"abundance:{name}" for name in terms if name not in ("cohort", "abundance")]
        selected = [select_by_aic(terms, y, weights, products) for y in tested]
        best = list(Counter(selected).most_common(1)[0][0])
        for method, names in (("aic", best), ("all_terms", list(terms))):
            models[method] = (names, model_design(terms, names), np.eye(len(names) + 1)[1:])
    rows = []
    for method, (names, design, back) in reversed(models.items()):
        if series.pooled:
            draws = (
                coefficient_draws(design, series.draws[:, used], weights, series.x[used], rng)
                @ back.T
            )
            estimates = np.column_stack(list(summarised(draws, "").values()))
            p_values = 2 * np.minimum((draws < 0).mean(axis=0), (draws > 0).mean(axis=0))
        else:
            fit = weighted_fit(design, tested[0], weights)
            fit = Fit(back @ fit.estimate, back @ fit.covariance @ back.T, fit.freedom, fit.aic)
            estimates, p_values = (
                np.array([fit.interval(i) for i in range(len(names))]),
                fit.p_values,
            )
        for name, estimate, p in zip(names, estimates, p_values, strict=True):
            change = estimate * moved.get(name, np.nan)
            share = np.mean([name in chosen for chosen in selected]) if selected else np.nan
            values = [
                method,
                name,
                used.sum(),
                *estimate,
                p,
                share,
                change[0],
                *np.sort(change[1:]),
            ]
            rows.append({**series.keys, **dict(zip(ATTRIBUTION_COLUMNS, values, strict=True))})
    return rows


def contrast_rows(
    series: Sequence[Series], between: str, rng: np.random.Generator
) -> list[dict[str, Any]]:
    """Compare the series that differ in one key alone, such as ``region``.

    The posterior contrast is the mean difference over the cohorts that both have, so that a
    common trend cannot pass for a difference. Hunter's two tests use all the estimates of each.
    """
    families = defaultdict(list)
    for one in series:
        if len(one.x) >= FEWEST_POINTS:
            families[tuple((k, v) for k, v in one.keys.items() if k != between)].append(one)
    rows = []
    for family in (f for f in families.values() if len(f) > 1):
        ranked = nemenyi([one.tested for one in family])
        for (i, a), (j, b) in itertools.combinations(enumerate(family), 2):
            of_a, of_b = (one.x if one.groups is None else one.groups for one in (a, b))
            _, in_a, in_b = np.intersect1d(of_a, of_b, return_indices=True)
            x = (a.x[in_a] + b.x[in_b]) / 2
            contrast = [np.nan] * 7
            if len(x) >= FEWEST_POINTS:
                weights = 1 / (1 / a.weights[in_a] + 1 / b.weights[in_b])
                gaps = a.draws[:, in_a] - b.draws[:, in_b]
                gap, slope = coefficient_draws(with_intercept(x), gaps, weights, x, rng).T
                contrast = [*summarised(gap, "").values(), (gap > 0).mean()]
                contrast += summarised(slope, "").values()
            factor = with_intercept(np.repeat([1, 0], [len(a.x), len(b.x)]))
            both = np.concatenate([a.printed_weights, b.printed_weights])
            tests = [weighted_fit(factor, y, both) for y in np.hstack([a.tested, b.tested])]
            values = [between, a.keys[between], b.keys[between], len(x), *contrast]
            values += [ranked[i, j], np.median([fit.p_values[1] for fit in tests])]
            rows.append({**a.keys, between: "", **dict(zip(CONTRAST_COLUMNS, values, strict=True))})
    return rows
