"""The Stan program at a point, and the reference model at the same one."""

from unittest import mock

import numpy as np

from lbsa.assessment.coordinates import shocks
from lbsa.assessment.problem import assessment_problem
from lbsa.inference.target import Target
from tests.assessment import reference
from tests.assessment.stocks import stock_with


def follow_at_any_harvest(target, point, rng):
    with mock.patch("lbsa.assessment.following.MOST_HARVEST", np.inf):
        target.anchor(point, rng)


def exact_target(settings):
    """The program without shortcuts, partly centred, and a point away from its start."""
    stock, parameters = stock_with(settings | {"sampler.shortcuts": False})
    target = Target(assessment_problem(stock, parameters))
    rng = np.random.default_rng(3)
    point = target.density.unconstrain(target.problem.start)
    point += 0.3 * rng.standard_normal(len(point))
    recruits, steps = len(stock.recruit_years), len(shocks(parameters))
    target.rescale(
        {
            "recruit_precision": rng.uniform(0, 9, recruits),
            "recruit_anchor": rng.normal(19, 0.3, recruits),
            "shock_precision": rng.uniform(0, 900, steps),
            "shock_anchor": rng.normal(0, 0.05, steps),
        }
    )
    target.fit_to(point[None])
    follow_at_any_harvest(target, point, rng)
    point += 0.1 * rng.standard_normal(len(point))  # so that what follows has something to follow
    return stock, parameters, target, point


def found_at(target, point):
    """The model's own quantities at a point."""
    found = target.density.constrain(point, transformed=True)
    outputs = target.outputs(point[None, None], np.random.default_rng(0), 1)
    return found | {name: outputs[name][0, 0] for name in ("walking_F", "value")}


def model_at(stock, parameters, found):
    """The reference, from the parameters' values, the walks of F, recruits and unit shocks."""
    named = {row.name: x for row, x in zip(parameters.rows, found["value"], strict=True)}
    named |= {twin: named[row.name] for row in parameters.rows for twin in row.twins}
    labels = [label.split() for label, _ in shocks(parameters)]
    keys = [(kind, *map(int, place)) for kind, *place in labels]
    units = dict(zip(keys, found.get("shocks", ()), strict=True))
    fleets = range(len(stock.fleets))
    closed = [
        [reference.is_closed(stock, f, year) for f in fleets] for year in stock.estimated_years
    ]
    F = found["walking_F"] * np.where(closed, 1e-6, 1)
    growth = reference.yearly_growth(stock, named, parameters.knot_years, units)
    recruits = found["recruits"][-len(stock.recruit_years) :]  # without any early years
    return reference.Model(stock, named, F, *growth, recruits, units)
