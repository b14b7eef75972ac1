"""The Stan data of each method, and its draws as labelled groups."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from lbsa.biology.caddy.balances import mean_reciprocal
from lbsa.biology.caddy.config import BY_EGGS, Method
from lbsa.biology.caddy.study import Study
from lbsa.biology.classical import Array, by_name, centre, normal_log_density
from lbsa.inference.groups import Groups, data_dataset, draws_dataset
from lbsa.inference.problem import Draws, Problem
from lbsa.inputs.priors import Prior, fixed

_STAN_METHOD = {
    "probiom_spreadsheet": 1,
    "probiom_corrected": 2,
    "probiom_text": 3,
    "probiom_text_age_1": 3,
    "forem": 4,
    "backm": 4,
    "observed": 5,
}
_VALUES = (
    "adult_M",
    "linf",
    "k",
    "weight_b",
    "female_linf",
    "female_k",
    "eggs_a",
    "eggs_b",
    "observed_sd",
)
UNITS = {
    **dict.fromkeys(("A", "adult_M", "k", "female_k", "M", "M_at_length"), "per year"),
    **dict.fromkeys(("linf", "female_linf"), "cm"),
    "lifetime_eggs": "eggs",
    "parental_age": "years",
}


def priors_of(study: Study, method: Method) -> dict[str, Prior]:
    """The priors that a method's results depend on."""
    config, eggs = study.config, study.config.fecundity
    found: dict[str, Prior | None] = {"adult_M": config.priors.adult_M}
    if growth := config.growth:
        found |= {"linf": growth.linf, "k": growth.k}
        if method in BY_EGGS and eggs:
            found |= {"eggs_a": eggs.eggs_a, "eggs_b": eggs.eggs_b}
            found["female_linf"] = eggs.female_linf or growth.linf
            found["female_k"] = eggs.female_k or growth.k
        elif method != "observed":
            found["weight_b"] = growth.weight_b
    if method == "observed":
        found["observed_sd"] = config.priors.observed_sd
    return {name: prior for name, prior in found.items() if prior}


def model_of(method: Method) -> Method:
    """FOREM and BACKM are one equation, so they share one posterior."""
    return "forem" if method == "backm" else method


def models(study: Study) -> list[Method]:
    """The posteriors to sample, the chosen method's first."""
    return list(dict.fromkeys(map(model_of, study.config.methods)))


def _balance_sd(study: Study, method: Method) -> float:
    priors = study.config.priors
    return priors.egg_balance_sd if method in BY_EGGS else priors.biomass_balance_sd


def _measured_constraint(study: Study) -> tuple[float, float, float] | None:
    given = study.config.constraint
    return (*study.constraint, given.sd) if study.constraint and given and given.sd else None


def mortality_problem(study: Study, method: Method) -> Problem:
    """One method's Stan program and data."""
    config, life, eggs = study.config, study.spawning, study.config.fecundity
    edges = study.edges[1:] if method == "probiom_text_age_1" else study.edges
    priors, constraint = priors_of(study, method), _measured_constraint(study)
    observed = study.observed.frame if study.observed else {"reciprocal": [], "M": []}
    data: dict[str, Any] = {
        "method": _STAN_METHOD[method],
        "balance_sd": _balance_sd(study, method),
        "n_edges": len(edges),
        "edges": edges,
        "t0": study.growth.t0 if study.growth else 0.0,
        "adult_reciprocal": float(mean_reciprocal(study.adult_age, edges[-1])),
        "n_spawning": len(life.ages) if life else 1,
        "spawning_ages": life.ages if life else np.ones(1),
        "summed": life.summed if life else np.ones(1),
        "eggs_need_survival": int(bool(eggs and eggs.eggs_summed == "with_survival")),
        "parents_by_eggs": int(bool(eggs and eggs.parents_weighted_by == "eggs")),
        "given_eggs": float((eggs and eggs.lifetime_eggs) or 0),
        "given_parental_age": float((eggs and eggs.parental_age) or 0),
        "constrained": int(bool(constraint)),
        "constraint": np.array(constraint or (0.0, 0.0, 1.0)),
        "n_observed": len(observed["M"]),
        "observed_reciprocal": np.asarray(observed["reciprocal"], dtype=float),
        "observed_M": np.asarray(observed["M"], dtype=float),
        "priors": np.array([priors.get(name, fixed(1)).to_stan() for name in _VALUES], float),
        "B_prior": np.array(config.priors.B.to_stan(), float),
    }
    adult = config.priors.adult_M
    fixes_B = method in (*BY_EGGS, "probiom_text", "observed")
    data["from_last_age"] = int(fixes_B and not adult.is_fixed and adult.upper is None)
    start = np.zeros(len(_VALUES))
    start[0] = data["from_last_age"] * np.log(centre(adult) / 2)
    return Problem("natural_mortality", data, method, {"raw": start})


def length_grid(study: Study) -> Array:
    """Round lengths from the first age's to the last's, in cm."""
    assert study.growth
    shortest, longest = study.growth.length(study.edges[[0, -1]])
    step = 1.0 if longest > 25 else 0.25
    return np.arange(np.ceil(shortest / step), np.ceil(longest / step) + 1) * step


def mortality_at_length(study: Study, A: Any, B: Any, linf: Any, k: Any) -> Array:
    """M along `length_grid`. A length that takes longer than the last age has that age's M."""
    assert study.growth
    A, B, linf, k = (np.asarray(x)[..., None] for x in (A, B, linf, k))
    age = study.growth.t0 - np.log(np.maximum(1 - length_grid(study) / linf, 1e-300)) / k
    return np.asarray(A + B / np.clip(age, study.edges[0], study.edges[-1]))


def _labelled(study: Study, by_model: Sequence[Mapping[str, Array]]) -> xr.Dataset:
    method, edges, found = study.config.method, study.edges, by_model[0]
    A, B, value = found["A"], found["B"], by_name(found["value"], _VALUES)
    values = {"A": A, "B": B} | {name: value[name] for name in priors_of(study, method)}
    of_model = dict(zip(models(study), by_model, strict=True))
    if "forem" in of_model:
        values |= {name: of_model["forem"][name] for name in ("lifetime_eggs", "parental_age")}
    values["M"] = A[..., None] + B[..., None] * mean_reciprocal(edges[:-1], edges[1:])
    coords: dict[str, Any] = {"age": edges[:-1], "method": list(study.config.methods)}
    if study.growth:
        prefix = "female_" * (method in BY_EGGS)
        growth = (value[f"{prefix}linf"], value[f"{prefix}k"])
        values["M_at_length"] = mortality_at_length(study, A, B, *growth)
        coords["length"] = length_grid(study)
    for name in "AB":
        each = [of_model[model_of(m)][name] for m in study.config.methods]
        values[f"{name}_by_method"] = np.stack(each, axis=-1)
    dims = {"M": ["age"], "M_at_length": ["length"]}
    dims |= {"A_by_method": ["method"], "B_by_method": ["method"]}
    return draws_dataset(values, dims, coords, UNITS)


def mortality_groups(study: Study, draws: Sequence[Draws], rng: np.random.Generator) -> Groups:
    """The groups of posterior.nc. All but the by-method variables are the chosen method's."""
    method, found = study.config.method, draws[0].posterior
    A, B = found["A"], found["B"]
    observed: dict[str, Any] = {}
    likelihood, predicted = {}, {}
    if method == "observed":
        assert study.observed
        M, reciprocal = (study.observed.frame[c].to_numpy() for c in ("M", "reciprocal"))
        mean, sd = np.log(A[..., None] + B[..., None] * reciprocal), found["value"][..., -1:]
        observed["observed_M"] = M
        likelihood["observed_M"] = normal_log_density(np.log(M), mean, sd) - np.log(M)
        predicted["observed_M"] = rng.lognormal(mean, sd)
        equations = {}
    else:
        equations = {"imbalance": (0.0, found["imbalance"], _balance_sd(study, method))}
    if constraint := _measured_constraint(study):
        equations["constraint"] = (constraint[1], A + constraint[0] * B, constraint[2])
    for name, (target, expected, tolerance) in equations.items():
        observed[name] = target
        likelihood[name] = normal_log_density(target, expected, tolerance)
        predicted[name] = rng.normal(expected, tolerance)
    free = [name for name, prior in priors_of(study, method).items() if not prior.is_fixed]
    log_prior = by_name(found["log_prior"], (*_VALUES, "B"))
    dims = {"observed_M": ["observation"]}
    return {
        "posterior": _labelled(study, [d.posterior for d in draws]),
        "prior": _labelled(study, [d.prior for d in draws]),
        "observed_data": data_dataset(observed, dims),
        "constant_data": data_dataset({"age_edges": study.edges}, {"age_edges": ["edge"]}),
        "posterior_predictive": draws_dataset(predicted, dims),
        "log_likelihood": draws_dataset(likelihood, dims),
        "log_prior": draws_dataset({name: log_prior[name] for name in (*free, "B")}),
    }


def classical_mortality_at_length(study: Study) -> Array:
    """The classical curve along `length_grid`, on the growth that the chosen method uses."""
    method = study.config.method
    priors, solution = priors_of(study, method), study.solutions[method]
    growth = (centre(priors["female_" * (method in BY_EGGS) + name]) for name in ("linf", "k"))
    return mortality_at_length(study, solution.A, solution.B, *growth)
