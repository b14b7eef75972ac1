"""The quick fit on simulated hierarchical models, whose posteriors are known by quadrature."""

import numpy as np
import pytest
from scipy import special, stats

from lbsa.errors import SamplingError
from lbsa.inference.convergence import verdict
from lbsa.inference.laplace import laplace
from lbsa.inference.quick import approximate
from lbsa.inference.target import Target
from lbsa.inputs.settings import SamplerSettings
from tests.inference.toy import problem_of, regression

# As in the assessment, the scale is reached from a coordinate whose prior is a unit normal.
GROUPS = """
data { int use_data; int centred; int counted; int n; vector[n] y; real error; }
parameters { real raw_scale; real level; vector[n] raw; }
model {
  real scale = exp(0.5 * raw_scale);
  vector[n] effect = level + raw * (centred ? 1 : scale);
  target += std_normal_lpdf(raw_scale) + normal_lpdf(level | 0, 10);
  target += normal_lpdf(raw | 0, centred ? scale : 1);
  if (counted) { target += sum(y .* effect - exp(effect)); }
  else { target += normal_lpdf(y | effect, error); }
}
"""
RAW_SCALES, LEVELS = np.linspace(-5, 4, 91), np.linspace(-2, 4, 121)


def exact_moments(y, error):
    """The posterior means and s.d. of the raw scale and the level. With no error, y are counts."""
    scale, level = np.exp(0.5 * RAW_SCALES)[:, None, None], LEVELS[:, None]
    if error:
        log_lik = stats.norm.logpdf(y, level, np.hypot(scale, error)).sum(axis=-1)
    else:
        effect = np.linspace(-8, 7, 301)
        chance = stats.norm.pdf(effect, level, scale) @ stats.poisson.pmf(
            y, np.exp(effect)[:, None]
        )
        log_lik = np.log(chance + 1e-300).sum(axis=-1)
    weight = special.softmax(log_lik - RAW_SCALES[:, None] ** 2 / 2 - LEVELS**2 / 200).ravel()
    grid = np.stack(np.meshgrid(RAW_SCALES, LEVELS, indexing="ij")).reshape(2, -1)
    return grid @ weight, np.sqrt(np.diag(np.cov(grid, aweights=weight, bias=True)))


def groups(folder, scale, error, centred):
    rng = np.random.default_rng(1)
    effect = 1 + scale * rng.standard_normal(40)
    y = effect + error * rng.standard_normal(40) if error else rng.poisson(np.exp(effect)) * 1.0
    data = {"centred": centred, "counted": int(not error), "n": 40, "y": y, "error": float(error)}
    return Target(problem_of(GROUPS, folder, data, held=("raw_scale",))), y


@pytest.mark.parametrize("centred", [0, 1])
@pytest.mark.parametrize(("scale", "error"), [(0.5, 0.2), (2.5, 1), (1, 1), (0.7, 0)])
def test_a_scale_is_estimated_and_does_not_collapse(scale, error, centred, tmp_path):
    target, y = groups(tmp_path, scale, error, centred)
    normal = laplace(target, np.zeros(42), np.random.default_rng(0))
    mean, sd = exact_moments(y, error)
    assert normal.settled
    np.testing.assert_allclose((normal.mean[:2] - mean) / sd, 0, atol=0.6)
    np.testing.assert_allclose(np.log(np.sqrt(np.diag(normal.covariance)[:2]) / sd), 0, atol=0.3)


def test_a_similar_fit_saves_work_and_changes_nothing(tmp_path):
    target, _ = groups(tmp_path, 0.5, 0.2, centred=1)
    cold = laplace(target, np.zeros(42), np.random.default_rng(0))
    spent = target.gradients
    warm = laplace(target, cold.mode, np.random.default_rng(0), cold.covariance)
    assert target.gradients - spent < 0.6 * spent
    np.testing.assert_allclose(
        (warm.mean - cold.mean) / np.sqrt(np.diag(cold.covariance)), 0, atol=0.1
    )


def test_the_centre_moves_from_the_mode_to_the_mean(tmp_path):
    """The log of a gamma variable of shape 5 has its mode at log 5, and its mean 0.103 lower."""
    source = "data { int use_data; } parameters { real x; } model { target += 5 * x - exp(x); }"
    normal = laplace(Target(problem_of(source, tmp_path)), np.zeros(1), np.random.default_rng(0))
    assert normal.mode[0] == pytest.approx(np.log(5), abs=0.02)
    assert normal.mean[0] == pytest.approx(special.digamma(5), abs=0.01)


def test_a_normal_posterior_is_found_exactly_and_marked_as_approximate(tmp_path):
    problem, mean, covariance = regression(tmp_path, draw_prior=lambda count, rng: {})
    (draws,) = approximate([problem], SamplerSettings())
    slope, sd = draws.posterior["slope"].reshape(-1, 3), np.sqrt(np.diag(covariance))
    np.testing.assert_allclose((slope.mean(axis=0) - mean) / sd, 0, atol=0.01)
    np.testing.assert_allclose(slope.std(axis=0) / sd, 1, atol=0.15)
    assert draws.diagnostics.to_json()["mode_found"]
    assert not draws.diagnostics.to_json()["converged"]


def test_an_undefined_start_is_an_error(tmp_path):
    source = "data { int use_data; } parameters { real x; } model { target += log(x - 1); }"
    with pytest.raises(SamplingError, match="undefined"):
        laplace(Target(problem_of(source, tmp_path)), np.zeros(1), np.random.default_rng(0))


TWO_PEAKS = """
data { int use_data; real second; } parameters { real x; }
model { target += log_mix(second, normal_lpdf(x | 5, 1), normal_lpdf(x | 0, 1)); }
"""


@pytest.mark.parametrize(("second", "centre"), [(1e-9, 0), (0.2, 0), (0.8, 5)])
def test_a_rival_mode_is_told_of_and_taken_if_it_holds_more(second, centre, tmp_path):
    problem = problem_of(TWO_PEAKS, tmp_path, {"second": second}, draw_prior=lambda count, rng: {})
    (draws,) = approximate([problem], SamplerSettings())
    assert draws.posterior["x"].mean() == pytest.approx(centre, abs=0.05)
    assert ("rival explanation" in verdict(draws.diagnostics.to_json())) == (second > 0.1)


@pytest.mark.parametrize(("shape", "is_lopsided"), [(0.8, True), (5.0, False)])
def test_a_lopsided_posterior_is_distrusted(shape, is_lopsided, tmp_path):
    source = """data { int use_data; real a; } parameters { real x; }
    transformed parameters { vector[1] size = [exp(x)]'; } model { target += a * x - exp(x); }"""
    options = {"draw_prior": lambda count, rng: {}, "monitor": dict, "reported": ("size",)}
    (draws,) = approximate(
        [problem_of(source, tmp_path, {"a": shape}, **options)], SamplerSettings()
    )
    assert ("lopsided" in verdict(draws.diagnostics.to_json())) == is_lopsided


@pytest.mark.parametrize(("bend", "is_lopsided"), [(0.25, True), (0.05, False)])
def test_so_is_a_curved_function_of_a_normal_posterior(bend, is_lopsided, tmp_path):
    """Its centre is its mode, but the median of `size` is exp(3.36 * bend) times that there."""
    source = """data { int use_data; real bend; } parameters { vector[4] x; }
    transformed parameters { vector[1] size = [exp(bend * dot_self(x))]'; }
    model { x ~ std_normal(); }"""
    options = {"draw_prior": lambda count, rng: {}, "monitor": dict, "reported": ("size",)}
    problem = problem_of(source, tmp_path, {"bend": bend}, **options)
    (draws,) = approximate([problem], SamplerSettings())
    assert ("lopsided" in verdict(draws.diagnostics.to_json())) == is_lopsided
