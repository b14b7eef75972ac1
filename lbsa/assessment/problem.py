"""The assessment as a problem for the sampler."""

import functools
from dataclasses import replace

import numpy as np

from lbsa.assessment.coordinates import coordinate_data, scale_coordinates, start_values
from lbsa.assessment.following import following_data
from lbsa.assessment.parameters import Parameters
from lbsa.assessment.prior_draws import draw_prior
from lbsa.assessment.quantities import stock_quantities
from lbsa.assessment.samples import francis_weight
from lbsa.assessment.shortcuts import AssessmentShortcuts
from lbsa.assessment.stan_data import stan_data
from lbsa.assessment.stock import Stock
from lbsa.inference.problem import Problem, Tuning
from lbsa.inference.search import outputs_at_mode
from lbsa.population.levels import LENGTHS_ALONE


def assessment_problem(
    stock: Stock, parameters: Parameters, warm_start: Tuning | None = None
) -> Problem:
    """The Stan program with its data, its start and its shortcuts."""
    data = stan_data(stock, parameters)
    shortcuts = AssessmentShortcuts(stock, parameters, data)
    problem = Problem(
        "assessment",
        {
            **data,
            **coordinate_data(stock, parameters),
            **following_data(stock, parameters, None),
            **shortcuts.placeholder(),
        },
        start=start_values(stock, parameters),
        held=scale_coordinates(parameters),
        estimate_held=stock.config.scales_by_data,
        is_skewed=stock.config.scales_by_data,
        monitor=functools.partial(stock_quantities, stock, parameters),
        reported=("mean_F",) if stock.level == LENGTHS_ALONE else ("ssb", "mean_F", "recruits"),
        single=("numbers", "early_numbers", "sample_share", "age_share"),
        draw_prior=functools.partial(draw_prior, stock, parameters),
        shortcuts=shortcuts,
        warm_start=warm_start,
    )
    if any(series.fit.reweighting == "francis" for series in stock.series):
        return _reweighted(problem, stock)
    return problem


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
                expected = outputs["sample_share"][:, first - 1 : last].T @ series.own_share.T
                found = francis_weight(
                    series.counts / totals, expected, series.midpoints(stock.classes)
                )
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
