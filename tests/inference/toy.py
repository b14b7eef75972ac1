"""Small Stan programs whose posteriors are known."""

import numpy as np

from lbsa.inference.problem import Problem

REGRESSION = """
data { int use_data; int n; matrix[n, 3] x; vector[n] y; }
parameters { vector[3] slope; real<lower=0> unseen; matrix[2, 3] grid; }
transformed parameters { real total = sum(slope); }
model {
  slope ~ normal(0, 10);
  unseen ~ lognormal(1, 0.5);
  to_vector(grid) ~ normal([1, 2, 3, 4, 5, 6]', 0.1);
  if (use_data) { y ~ normal(x * slope, 1); }
}
generated quantities { vector[n] fitted = x * slope; }
"""


def problem_of(source, folder, data=None, **options):
    path = folder / "toy model.stan"
    path.write_text(source)
    return Problem(path, data or {}, **options)


def regression(folder, **options):
    """A badly scaled, simulated regression, with its exact posterior mean and covariance."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=(30, 3)) @ [[1, 100, 0], [0, 5, 0], [0, 0, 0.05]]
    y = x @ [1, 0.1, 3] + rng.normal(size=30)
    covariance = np.linalg.inv(x.T @ x + np.eye(3) / 100)
    problem = problem_of(REGRESSION, folder, {"n": 30, "x": x, "y": y}, **options)
    return problem, covariance @ x.T @ y, covariance


def assert_is_the_posterior(draws, mean, covariance):
    sd, slope = np.sqrt(np.diag(covariance)), draws.posterior["slope"].reshape(-1, 3)
    assert draws.diagnostics.converged
    np.testing.assert_allclose((slope.mean(axis=0) - mean) / sd, 0, atol=0.2)
    np.testing.assert_allclose(slope.std(axis=0) / sd, 1, atol=0.12)
    assert abs(np.log(draws.posterior["unseen"]).mean() - 1) < 0.1
    grid = draws.posterior["grid"].mean(axis=(0, 1))
    np.testing.assert_allclose(grid, [[1, 3, 5], [2, 4, 6]], atol=0.03)
