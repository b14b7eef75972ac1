"""The small version of benchmarks/coverage.py.

Its truths come from the prior, where a right model and simulator must cover 90% of the time.
Truths from a real fit need not, as the real data may lie far out in the priors.
"""

import lbsa
from benchmarks.coverage import sample_prior
from lbsa.validation.recovery import COVERAGE_RANGE, recovery_table
from tests.validation.stocks import tiny_config

# The Dirichlet-multinomial is the one likelihood whose data can be simulated exactly.
SETTINGS = {
    "stock.years": [1988, 1995],
    "stock.class_width_cm": 2,
    "survey.likelihood": "dirichlet_multinomial",
    "sampler.min_draws": 100,
    "sampler.max_draws": 100,
}
JUDGED = ["ssb", "F", "recruits"]


def test_intervals_cover_a_simulated_truth_and_not_a_false_one(tmp_path):
    run = sample_prior(tiny_config(tmp_path / "truth.toml", **SETTINGS), tmp_path / "run")
    result = lbsa.selftest(run, 6, cores=1, progress=False, report=False)
    found = result.summary.set_index("quantity").loc[JUDGED]
    assert list(found["stocks"]) == [6] * 3
    # Six stocks pin the mean of the three, but give each only to within about 0.07.
    assert found["coverage"].mean() >= COVERAGE_RANGE[0]
    assert found["coverage"].min() >= 0.7
    assert found["bias"].abs().max() < 0.2

    doubled = result.estimates.assign(truth=2 * result.estimates["truth"])
    assert recovery_table(doubled).set_index("quantity")["coverage"][JUDGED].max() < 0.5
