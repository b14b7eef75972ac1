"""The assessment as a problem for the sampler."""

import functools

import numpy as np
from scipy.special import ndtri

from lbsa.assessment.bands import band_data, node_data, reach_needed
from lbsa.assessment.dynamics import mean_increment
from lbsa.assessment.parameters import Parameters
from lbsa.assessment.quantities import stock_quantities
from lbsa.assessment.stan_data import stan_data
from lbsa.assessment.stock import Stock
from lbsa.inference.problem import Problem

_SCALES = ("recruit_sd", "landings_cv", "discards_cv", "survey_cv", "F_step", "linf_step", "k_step")


def assessment_problem(stock: Stock, parameters: Parameters) -> Problem:
    """The Stan program with its data and its start."""
    raw = []
    for row in parameters.free:
        family, a, _, lower, upper = row.prior.to_stan()
        share = (row.prior.quantile(0.5) - lower) / (upper - lower) if family == 3 else 0.5
        raw.append(2.0 if row.kind == "recruit_sd" else ndtri(share ** min(a, 1)) * (family == 3))
    medians = {row.kind: row.prior.quantile(0.5) for row in parameters.rows}
    increment = mean_increment(stock.classes.midpoints, medians["linf"], medians["k"])
    reach = reach_needed(increment[None] / stock.classes.width_cm, np.array([0.25]), 3)
    return Problem(
        "assessment",
        stan_data(stock, parameters) | band_data(reach) | node_data(len(stock.years), 5),
        start={"raw": np.nan_to_num(raw), "raw_F": 3.0},
        held=tuple(f"raw.{i + 1}" for i, r in enumerate(parameters.free) if r.kind in _SCALES),
        monitor=functools.partial(stock_quantities, stock, parameters),
        single=("numbers", "sample_share"),
    )
