"""The whole Stan program against an independent version, and its shortcuts against itself."""

import numpy as np
import pytest
from scipy import integrate, interpolate, stats

from lbsa.assessment import bulk
from lbsa.assessment.prior_draws import draw_prior
from lbsa.assessment.problem import assessment_problem
from lbsa.inference.convergence import MAX_SHORTCUT_ERROR
from lbsa.inference.search import find_start
from lbsa.inference.target import Target
from lbsa.inference.warmup import Walker
from lbsa.inputs.priors import beta
from lbsa.inputs.settings import SamplerSettings
from tests.assessment.points import exact_target, found_at, model_at
from tests.assessment.reference_errors import log_prior
from tests.assessment.stocks import VARIANTS, WITH_LESS, lognormal, stock_with, variants


def natural(target, point):
    """The quantities that the priors are stated on, in a vector as long as `point`."""
    found = found_at(target, point)
    sampled = np.array(target.problem.data["raw_at"]) > 0
    yearly = (
        found["walking_F"].ravel(),
        np.log(found["recruits"]),
        found.get("shocks", []),
    )
    return np.concatenate([found["value"][sampled], *yearly])


@pytest.mark.parametrize("variant", [*VARIANTS, *WITH_LESS])
def test_log_density_equals_the_reference(variant, tmp_path, capfd):
    stock, parameters, target, point = exact_target(variants(tmp_path)[variant])
    found = found_at(target, point)
    model = model_at(stock, parameters, found)
    F = found["walking_F"] * model.typical_selectivities()
    yearly = F, np.array(model.potential), found.get("shocks", []), found["k"]
    prior = log_prior(stock, parameters, model.p, *yearly)
    slopes = [
        (natural(target, point + 1e-5 * axis) - natural(target, point - 1e-5 * axis)) / 2e-5
        for axis in np.eye(len(point))
    ]
    prior += np.log(model.typical_selectivities()).sum()  # from that F to the fully selected one
    if sd := stock.config.recruitment.shortfall_sd:
        prior -= 0.5 * (np.log(stats.gmean(found["recruits"] / model.potential)) / sd) ** 2
    expected = model.log_lik() + prior + np.linalg.slogdet(slopes)[1]
    assert target.density(point)[0] == pytest.approx(expected, abs=1e-4)

    outputs = target.outputs(point[None, None], np.random.default_rng(0), 1)
    numbers = np.array([model.numbers(year) for year in stock.years])
    np.testing.assert_allclose(outputs["numbers"][0, 0].T, numbers, rtol=1e-5, atol=1)
    assert outputs["log_density"][0, 0] == pytest.approx(expected, abs=1e-4)
    np.testing.assert_allclose(outputs["recruits"][0, 0], [*model.recruits.values()], rtol=1e-6)
    assert capfd.readouterr() == ("", "")  # stanli prints where it falls back on a slow path
    for f in range(len(stock.fleets)):
        for part in ("landings", "discards") if stock.n_early else ():
            tonnes = [model.tonnes(part, year, f) for year in stock.years]
            np.testing.assert_allclose(outputs[part][0, 0, :, f], tonnes, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("shortcuts", [False, True])
def test_gradient_equals_finite_differences(variant, shortcuts, tmp_path):
    stock, parameters = stock_with(variants(tmp_path)[variant] | {"sampler.shortcuts": shortcuts})
    target = Target(assessment_problem(stock, parameters))
    point = target.density.unconstrain(target.problem.start) + 0.1
    target.fit_to(point[None])
    steps = 1e-5 * np.eye(len(point))
    slopes = (target.density.at(point + steps)[0] - target.density.at(point - steps)[0]) / 2e-5
    np.testing.assert_allclose(target.density(point)[1], slopes, rtol=1e-5, atol=1e-4)


def test_growth_follows_a_natural_spline_through_the_knots(tmp_path):
    settings = variants(tmp_path)["three surveys and catch lengths"]
    stock, parameters, target, point = exact_target(settings)
    found = target.density.constrain(point, transformed=True)
    for name in ("linf", "k"):
        knots = found["value"][parameters.uses[f"{name}_knots"]]
        spline = interpolate.make_interp_spline([2001, 2002, 2004, 2006], knots, bc_type="natural")
        np.testing.assert_allclose(found[name], spline(stock.years), rtol=1e-9)


@pytest.mark.parametrize("example", ["via_whiting", "clyde_whiting_hunter"])
def test_bulk_shares_are_integrated_out_and_drawn_again(example):
    settings = {"stock.years": [2001, 2004], "catch.misreported_years": [2002, 2002]}
    stock, parameters = stock_with(settings, example)
    assert parameters.bulk_integrated
    target = Target(assessment_problem(stock, parameters))
    point = find_start(target, 2, np.random.default_rng(0)).positions[0]
    target.level = target.shortcuts.levels - 1
    target.fit_to(point[None])
    model = model_at(stock, parameters, found_at(target, point))
    expected, means = model.log_lik(), []
    for year in stock.years:
        expected -= model.catch_log_lik(year)
        roots, density = np.linspace(1e-9, 0.9999, 201), []
        for root in roots:
            model.p[f"bulk_discard_share_{year}"] = root**2
            density.append(
                np.exp(model.catch_log_lik(year)) * stats.beta.pdf(root**2, 0.5, 3) * 2 * root
            )
        expected += np.log(integrate.simpson(density, x=roots))
        means.append(np.average(roots**2, weights=density))

    outputs = target.outputs(np.tile(point, (1, 1500, 1)), np.random.default_rng(0), 1)
    assert outputs["log_lik"][0, 0] == pytest.approx(expected, abs=0.01)
    assert target.density(point)[0] == pytest.approx(outputs["log_density"][0, 0], abs=0.01)
    shares = outputs["value"][0][:, parameters.uses["bulk_discard_share"]]
    assert np.all(
        np.abs(shares.mean(axis=0) - means) < 4 * shares.std(axis=0) / np.sqrt(1500) + 0.002
    )
    drawn = model_at(stock, parameters, {name: x[0, 7] for name, x in outputs.items()})
    assert outputs["discards"][0, 7, 1, 0] == pytest.approx(
        drawn.tonnes("discards", 2002), rel=1e-6
    )
    pointwise = outputs["catch_log_lik"][0, 7].sum()
    assert pointwise == pytest.approx(sum(map(drawn.catch_log_lik, stock.years)), abs=1e-5)


@pytest.mark.parametrize("prior", [beta(0.5, 3), beta(1, 1), beta(30, 70), beta(2, 2, 0.1, 0.6)])
def test_quadrature_weights_are_the_prior(prior):
    table = stock_with({})[0].fleets[0].catches.table
    node, weight, _ = bulk.nodes(prior, table, fineness=1)
    assert weight.sum() == pytest.approx(1, abs=0.01)
    mean = prior.lower + (prior.upper - prior.lower) * prior.a / (prior.a + prior.b)
    assert node @ weight == pytest.approx(mean, abs=0.01)


@pytest.mark.parametrize("example", ["via_whiting", "via_haddock", "via_cod"])
def test_each_level_of_shortcut_is_nearer_to_the_exact_density(example):
    stock, parameters = stock_with({"stock.years": [1995, 2004]}, example)
    target = Target(assessment_problem(stock, parameters))
    rng = np.random.default_rng(0)
    points = target.density.unconstrain(target.problem.start)
    points = points + 0.1 * rng.standard_normal((20, len(points)))
    exact = target.outputs(points[None], rng, 1)["log_density"][0]
    errors = []
    for target.level in (0, 2, 5):
        target.fit_to(points)
        errors.append(np.std(target.density.at(points)[0] - exact))
    assert errors[0] > errors[1] > errors[2]
    assert errors[2] < MAX_SHORTCUT_ERROR / 10


def cod_near_its_mode(settings):
    """Ten years of cod with increments wide enough for thinning, and points around its mode."""
    settings = {"stock.years": [1985, 1994], "priors.growth_cv": 0.26} | settings
    target = Target(assessment_problem(*stock_with(settings, "via_cod")))
    rng = np.random.default_rng(0)
    start = find_start(target, 30, rng)
    target.level = 2
    target.fit_to(start.positions)
    return target, start.positions


@pytest.mark.parametrize(
    "settings", [{}, {"survey.fit_ages": True, "survey.age_weight": 0.03, "survey.plus_age": 3}]
)
def test_thinned_growth_is_within_the_error_allowed(settings):
    target, points = cod_near_its_mode(settings)
    assert target.density.data["n_shares"] > 100 * target.density.data["n_transitions"]
    exact = target.outputs(points[None], np.random.default_rng(0), 1)["log_density"][0]
    assert 0 < np.std(target.density.at(points)[0] - exact) < MAX_SHORTCUT_ERROR
    along = 1e-6 * (points[1] - points[0])
    ahead, behind = target.density.at([points[0] + along, points[0] - along])[0]
    assert target.density(points[0])[1] @ along == pytest.approx((ahead - behind) / 2, rel=1e-3)


def test_growth_up_to_a_late_survey_is_not_thinned():
    settings = {"stock.years": [1985, 1987], "survey.grown_since_january": True}
    stock, parameters = stock_with(settings, "via_cod")
    shortcuts = assessment_problem(stock, parameters).shortcuts
    draws = {
        "linf": np.full((1, 3), 140.0),
        "k": np.full((1, 3), 0.6),
        "value": np.ones((1, len(parameters.rows))),
    }
    draws["value"][:, parameters.uses["growth_cv"]] = 0.39
    thinned = set(np.flatnonzero(shortcuts.approximate(draws, 0)["move_layout"][:, 1]) + 1)
    assert shortcuts.data["cruise_transition"].min() > 0
    assert thinned == set(shortcuts.data["step_transition"].ravel())


def stan_and_direct_prior(settings):
    """Draws of the prior by NUTS and directly. Each quantile of one must be that of the other."""
    stock, parameters = stock_with(settings | {"sampler.shortcuts": False})
    target = Target(assessment_problem(stock, parameters), use_data=False)
    walker = Walker(target, SamplerSettings(), np.random.default_rng(1))
    walker.start()
    walker.tune(0.9)
    points = walker.run(500).flat
    stan = target.density.constrain(points, transformed=True)
    stan["F"] = target.outputs(points[None], np.random.default_rng(0), 1)["F"][0]
    direct = draw_prior(stock, parameters, 8000, np.random.default_rng(1))
    for draws in (stan, direct):  # how the years hang together
        draws["F_steps"] = np.diff(np.log(draws["F"]), axis=1)
        draws["recruit_steps"] = np.diff(np.log(draws["recruits"]), axis=1)
    for name, values in direct.items():
        varies = values.std(axis=0) > 1e-12
        below = (stan[name] < np.quantile(values, [0.1, 0.5, 0.9], axis=0)[:, None]).mean(axis=1)
        np.testing.assert_allclose(below[:, varies].T - [0.1, 0.5, 0.9], 0, atol=0.07, err_msg=name)
    return stan, direct


def test_direct_prior_draws_match_stans_prior():
    settings = {
        "stock.years": [2001, 2008],
        "growth": {"form": "random_walk", "correlation": -0.6},
        "priors.F_step": lognormal(0.2, 0.2),
    }
    for draws in stan_and_direct_prior(settings):
        assert np.corrcoef(draws["linf"][:, -1], np.log(draws["k"][:, -1]))[0, 1] < -0.5


@pytest.mark.parametrize("own_prior", [lognormal(0.1, 0.5), None])
def test_direct_prior_draws_match_for_fleets_log_walks_and_correlated_recruits(own_prior, tmp_path):
    settings = variants(tmp_path)["two fleets, with a dome, retention, survival and CPUE"]
    settings |= {"priors.first_F_nets": own_prior}
    settings |= {"growth": {"form": "random_walk", "step_years": 2}}
    settings |= {"priors.recruit_correlation": {"distribution": "beta", "a": 16, "b": 4}}
    for draws in stan_and_direct_prior(settings):
        assert np.median(draws["F"][:, 0, 1]) < 1e-6  # a closed year
