"""Straight coordinates for a skewed posterior."""

import numpy as np
import pytest
from scipy import stats

from lbsa.inference.embedded import Density
from lbsa.inference.skew import NO_SKEW, Skew, fit_skew
from lbsa.inference.target import Target
from lbsa.inference.warmup import Walker
from lbsa.inputs.settings import SamplerSettings
from tests.assessment.points import exact_target
from tests.assessment.stocks import variants
from tests.inference.toy import problem_of

LOG_GAMMA = """
functions {
  #include functions/coordinates.stan
}
data {
  int use_data;
  int n_skewed;
  vector[n_skewed] skew_centre;
  vector[n_skewed] skew_width;
  vector[n_skewed] skew_amount;
}
parameters { vector[4] x; }
model {
  vector[4] y = x;
  if (n_skewed > 0) {
    y = skewed(x, skew_centre, skew_width, skew_amount);
    target += skewed_log_slope(x, skew_centre, skew_width, skew_amount);
  }
  target += 2 * y - exp(y);
}
"""


def any_skew(centre, rng):
    return Skew(centre, rng.uniform(0.1, 2, len(centre)), rng.uniform(-0.7, 0.7, len(centre)))


def test_straightening_is_undone():
    rng = np.random.default_rng(0)
    skew, points = any_skew(rng.normal(size=5), rng), rng.normal(0, 5, (2, 9, 5))
    np.testing.assert_allclose(skew.own(skew.straight(points)), points)


def test_the_assessment_skews_its_coordinates_as_python_does(tmp_path):
    _, _, target, point = exact_target(variants(tmp_path)["the recipe"])
    rng = np.random.default_rng(0)
    own, skew = target.density, any_skew(point + 0.2 * rng.standard_normal(len(point)), rng)
    value, gradient = Density(own.source, own.data | skew.to_stan())(point)
    expected = skew.applied_to(own)(point)
    assert value != pytest.approx(own(point)[0], abs=0.1)
    assert value == pytest.approx(expected[0], abs=1e-6)
    np.testing.assert_allclose(gradient, expected[1], rtol=1e-6, atol=1e-6)


def test_the_skew_of_correlated_draws_is_found():
    rng = np.random.default_rng(0)
    covariance = 0.9 ** np.abs(np.subtract.outer(range(3), range(3)))
    straight = rng.multivariate_normal(np.zeros(3), covariance, 2000)
    true = Skew(np.zeros(3), np.full(3, 2.0), np.array([0.5, 0, -0.3]))
    nil = true.gradients(straight, 0 * straight)
    slopes = true.gradients(straight, 0 * straight + 1) - nil
    gradients = (-straight @ np.linalg.inv(covariance) - nil) / slopes
    found = fit_skew(true.own(straight), gradients, covariance)
    np.testing.assert_allclose(found.amount, true.amount, atol=0.06)


def test_draws_in_straight_coordinates_are_of_the_posterior(tmp_path):
    target = Target(problem_of(LOG_GAMMA, tmp_path, NO_SKEW, is_skewed=True))
    walker = Walker(target, SamplerSettings(), np.random.default_rng(0))
    walker.start()
    walker.tune(0.9)
    assert walker._skew.amount.max() < -0.3
    chains, shares = walker.run(1500), np.array([0.02, 0.2, 0.5, 0.8, 0.98])
    below = (chains.flat.ravel() < stats.loggamma(2).ppf(shares)[:, None]).mean(axis=1)
    np.testing.assert_allclose(below, shares, atol=0.012)
    np.testing.assert_allclose(chains.stat("lp")[0, :9], target.density.at(chains.flat[:9])[0])
