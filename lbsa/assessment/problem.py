"""The assessment as a problem for the sampler."""

import functools
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from lbsa.assessment.parameters import Parameter, Parameters
from lbsa.assessment.prior_draws import draw_prior
from lbsa.assessment.quantities import stock_quantities
from lbsa.assessment.samples import francis_weight
from lbsa.assessment.shortcuts import AssessmentShortcuts, first_scaling
from lbsa.assessment.stan_data import stan_data
from lbsa.assessment.stock import Stock
from lbsa.inference.problem import Problem, Tuning
from lbsa.inference.search import outputs_at_mode

_SCALES = ("recruit_sd", "landings_cv", "discards_cv", "survey_cv", "F_step", "linf_step", "k_step")


def assessment_problem(
    stock: Stock, parameters: Parameters, warm_start: Tuning | None = None
) -> Problem:
    """The Stan program with its data, its start and its shortcuts."""
    data = stan_data(stock, parameters)
    shortcuts = AssessmentShortcuts(stock, parameters, data)
    sampled = parameters.sampled
    problem = Problem(
        "assessment",
        data | first_scaling(stock, parameters) | shortcuts.placeholder(),
        start={"raw": [_raw_start(row) for row in sampled], "raw_F": 2.0},
        held=tuple(f"raw.{i + 1}" for i, row in enumerate(sampled) if row.kind in _SCALES),
        monitor=functools.partial(stock_quantities, stock, parameters),
        single=("numbers", "sample_share", "age_share"),
        draw_prior=functools.partial(draw_prior, stock, parameters),
        shortcuts=shortcuts,
        warm_start=warm_start,
    )
    if any(series.fit.reweighting == "francis" for series in stock.series):
        return _reweighted(problem, stock)
    return problem


def _raw_start(row: Parameter) -> float:
    """Where to_support in priors.stan gives about the prior's median.

    The s.d. of recruitment is held at a typical 0.8 instead, if its prior allows. Hunter's prior
    has a median of 0.18, at which the mode would hardly follow the year classes.
    """
    family, a, b, lower, upper = row.prior.to_stan()
    if family == 3:
        return float(ndtri(((row.prior.quantile(0.5) - lower) / (upper - lower)) ** min(a, 1)))
    if row.kind == "recruit_sd" and family == 2:
        return float(np.clip((np.log(0.8) - a) / b, -2, 2))
    return 0.0


def _reweighted(problem: Problem, stock: Stock, rounds: int = 8) -> Problem:
    """Francis's weights, iterated at the posterior mode until they change by under 5%."""
    weights = np.array(problem.data["series_given_weight"], dtype=float)
    for _ in range(rounds):
        outputs, start, spent = outputs_at_mode(problem)
        earlier, weights = weights, weights.copy()
        for i, (series, (first, last)) in enumerate(
            zip(stock.series, problem.data["series_samples"], strict=True)
        ):
            if series.fit.reweighting == "francis":
                totals = series.counts.sum(axis=1, keepdims=True)
                expected = outputs["sample_share"][:, first - 1 : last].T
                found = francis_weight(series.counts / totals, expected, stock.classes.midpoints)
                weights[i] = min(found, totals.mean())
        problem = replace(
            problem,
            data={**problem.data, "series_given_weight": weights},
            start=start,
            gradients_spent=problem.gradients_spent + spent,
        )
        if np.allclose(weights, earlier, rtol=0.05):
            break
    return problem
