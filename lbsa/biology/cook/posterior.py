"""The Stan data of the growth and maturity models, and their draws as labelled groups."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lbsa.biology.classical import Array, by_name, normal_log_density, raw_start
from lbsa.biology.cook.growth import CURVE_PARAMETERS
from lbsa.biology.cook.maturity import design
from lbsa.biology.cook.study import Maturity, Study, by_year_and_age
from lbsa.inference.groups import REQUIRED_GROUPS, Groups, data_dataset, draws_dataset
from lbsa.inference.problem import Draws, Problem

GROWTH_PARAMETERS = (*CURVE_PARAMETERS, "weight_sd", "year_class_sd", "year_class_correlation")
UNITS = {"w1": "kg", "wA": "kg", "growth_curve": "kg", "weight": "kg", "ssb": "tonnes"}
_DIMS = {
    "year_class_effect": ["year_class"],
    "growth_curve": ["age"],
    "ogive": ["year", "age"],
    "ssb": ["stock_year"],
    **{name: ["weighed"] for name in ("weight", "weighed_year", "weighed_age")},
    **{name: ["staged"] for name in ("proportion_mature", "staged_year", "staged_age")},
}


def _indices(study: Study) -> tuple[np.ndarray, np.ndarray]:
    """Each weight's age and year class, counted from 0."""
    age, year_class = (study.weights[name].to_numpy(int) for name in ("age", "year_class"))
    return age - age.min(), year_class - year_class.min()


def growth_problem(study: Study) -> Problem:
    """The growth model and its data."""
    priors, (age, year_class) = study.config.priors, _indices(study)
    biomass, score = study.biomass_t, np.zeros(len(study.year_classes))
    if (known := ~np.isnan(biomass)).any():
        score[known] = (biomass[known] - biomass[known].mean()) / biomass[known].std()
    data = {
        "n_ages": int(age.max()) + 1,
        "n_classes": len(score),
        "n": len(age),
        "age": age + 1,
        "year_class": year_class + 1,
        "weight": study.weights["weight_kg"].to_numpy(float),
        "biomass_score": score,
        "priors": np.array([getattr(priors, n).to_stan() for n in GROWTH_PARAMETERS], float),
        "biomass_prior": np.array(priors.biomass_effect.to_stan(), float),
    }
    raw = np.zeros(len(GROWTH_PARAMETERS))
    for i, name in enumerate(CURVE_PARAMETERS):
        if not (prior := getattr(priors, name)).is_fixed:
            raw[i] = np.clip(raw_start(prior, study.growth.curve[i]), -2.5, 2.5)
    return Problem("weight_at_age", data, "growth", {"raw": raw}, held=("raw.6", "raw.7"))


def _limit_logit(maturity: Maturity) -> float:
    return float(np.log(2 / maturity.rounding - 1))


def maturity_problem(study: Study) -> Problem:
    """The maturity model and its data."""
    from scipy.special import logit

    assert study.maturity
    priors, cells, ages = study.config.priors, study.maturity.cells, study.maturity.fit.ages
    p, counted = cells["proportion_mature"].to_numpy(), study.maturity.likelihood == "beta_binomial"
    inside = np.flatnonzero((p > 0) & (p < 1) & (not counted))
    beyond = np.flatnonzero(((p == 0) | (p == 1)) & (not counted))
    sampled = cells["number_sampled"].to_numpy(int) if counted else np.zeros(0, int)
    # The prior of b is that of b times the age's mean weight, so that it suits fish of any size.
    scale = np.append([1, 1], cells.groupby("age")["weight_kg"].mean())
    each = [priors.a0, priors.a1, *[priors.weight_effect] * len(ages)]
    data = {
        "n": len(p),
        "n_terms": len(each),
        "design": design(ages, cells["age"], cells["weight_kg"]),
        "prior_mean": np.array([prior.mean for prior in each]) / scale,
        "prior_sd": np.array([prior.sd for prior in each]) / scale,
        "scatter_prior": np.array(priors.maturity_sd.to_stan(), float),
        "n_inside": len(inside),
        "inside": inside + 1,
        "observed_logit": logit(p[inside]),
        "n_beyond": len(beyond),
        "beyond": beyond + 1,
        "side": 2 * p[beyond] - 1,
        "limit_logit": _limit_logit(study.maturity),
        "n_counted": len(sampled),
        "mature": np.rint(p[: len(sampled)] * sampled).astype(int),
        "sampled": sampled,
    }
    start = (study.maturity.fit.terms - data["prior_mean"]) / data["prior_sd"]
    return Problem("maturity_by_weight", data, "maturity", {"raw_terms": start})


def scattered(maturity: Maturity, p: Array, scatter: Array, rng: np.random.Generator) -> Array:
    """Proportions that single years might have, around the model's `p`."""
    from scipy.special import expit, logit

    if maturity.likelihood != "beta_binomial":
        return np.asarray(expit(logit(p) + scatter * rng.normal(size=p.shape)))
    shapes = (np.maximum(4 / scatter**2 * np.nan_to_num(share), 1e-12) for share in (p, 1 - p))
    return np.where((p > 0) & (p < 1), rng.beta(*shapes), p)


def _maturity_fit(
    maturity: Maturity, found: Mapping[str, Array], rng: np.random.Generator
) -> tuple[Array, Array]:
    """The log likelihood of each proportion, and a prediction of it."""
    from scipy.special import betaln, expit, log_ndtr, logit

    cells, scatter = maturity.cells, found["scatter"][..., None]
    seen = cells["proportion_mature"].to_numpy()
    expected = found["terms"] @ design(maturity.fit.ages, cells["age"], cells["weight_kg"]).T
    predicted = scattered(maturity, expit(expected), scatter, rng)
    if maturity.likelihood == "beta_binomial":
        n = cells["number_sampled"].to_numpy(int)
        hits, a, b = np.rint(seen * n), *(4 / scatter**2 * expit(s * expected) for s in (1, -1))
        ways = -np.log(n + 1) - betaln(hits + 1, n - hits + 1)
        return ways + betaln(hits + a, n - hits + b) - betaln(a, b), rng.binomial(n, predicted) / n
    inside = (seen > 0) & (seen < 1)
    density = normal_log_density(logit(np.where(inside, seen, 0.5)), expected, scatter)
    beyond = log_ndtr(((2 * seen - 1) * expected - _limit_logit(maturity)) / scatter)
    extreme = np.minimum(predicted, 1 - predicted) < maturity.rounding / 2
    return np.where(inside, density, beyond), np.where(extreme, np.rint(predicted), predicted)


def _unknowns(
    study: Study, found: Mapping[str, Array], weights: Array, ages: Array
) -> dict[str, Array]:
    values = by_name(found["value"], GROWTH_PARAMETERS)
    if not np.isnan(study.biomass_t).all():
        values["biomass_effect"] = found["biomass_effect"]
    if study.maturity:
        values |= by_name(found["terms"], study.maturity.fit.names)
        values["maturity_sd"] = found["scatter"]
        values["ogive"] = study.maturity.fit.ogive(ages, weights, found["terms"]).astype(np.float32)
        if study.stock:
            values["ssb"] = study.stock.biomass_t(study.revised_ogive(found["terms"]))
    return values | {"year_class_effect": found["effect"], "growth_curve": found["curve"]}


def weight_maturity_groups(
    study: Study, draws: Sequence[Draws], rng: np.random.Generator
) -> Groups:
    """The groups of posterior.nc."""
    rows, (age, year_class) = study.weights, _indices(study)
    ages = np.arange(rows["age"].min(), rows["age"].max() + 1)
    grid = by_year_and_age(rows, "weight_kg").reindex(columns=ages)
    coords: dict[str, Any] = {
        "year": grid.index.to_numpy(),
        "age": ages,
        "year_class": study.year_classes,
    }
    if study.stock:
        coords["stock_year"] = study.stock.years
    groups: dict[str, dict[str, Any]] = defaultdict(dict)
    for name in ("posterior", "prior"):
        merged = {key: x for part in draws for key, x in getattr(part, name).items()}
        groups[name] = _unknowns(study, merged, grid.to_numpy(), ages)

    found, weight = draws[0].posterior, rows["weight_kg"].to_numpy()
    mean = np.log(found["curve"])[..., age] + found["effect"][..., year_class]
    sd = groups["posterior"]["weight_sd"][..., None]
    groups["observed_data"]["weight"] = weight
    groups["constant_data"] |= {"weighed_year": rows["year"], "weighed_age": rows["age"]}
    groups["log_likelihood"]["weight"] = normal_log_density(np.log(weight), mean, sd) - np.log(
        weight
    )
    groups["posterior_predictive"]["weight"] = rng.lognormal(mean, sd)
    log_prior = by_name(found["log_prior"], (*GROWTH_PARAMETERS, "biomass_effect"))
    groups["log_prior"] = {n: x for n, x in log_prior.items() if n in groups["posterior"]}
    groups["log_prior"]["year_class_innovations"] = found["log_prior"][..., -1]
    if study.maturity:
        cells, found = study.maturity.cells, draws[1].posterior
        likelihood, predicted = _maturity_fit(study.maturity, found, rng)
        groups["observed_data"]["proportion_mature"] = cells["proportion_mature"]
        groups["constant_data"] |= {"staged_year": cells["year"], "staged_age": cells["age"]}
        groups["log_likelihood"]["proportion_mature"] = likelihood
        groups["posterior_predictive"]["proportion_mature"] = predicted
        groups["log_prior"] |= by_name(found["log_prior"], ("maturity_terms", "maturity_sd"))
    return {
        name: (data_dataset if name.endswith("_data") else draws_dataset)(
            groups[name], _DIMS, coords, {} if name.startswith("log_") else UNITS
        )
        for name in REQUIRED_GROUPS
    }
