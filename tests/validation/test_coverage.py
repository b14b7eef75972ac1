"""The small version of benchmarks/coverage.py.

Its truths come from the prior, where a right model and simulator must cover 90% of the time.
Truths from a real fit need not, as the real data may lie far out in the priors.
"""

import pytest

import lbsa
from lbsa.inference.embedded import Density
from lbsa.validation.recovery import COVERAGE_RANGE, recovery_table
from tests.validation.stocks import tiny_config

# The Dirichlet-multinomial is the one likelihood whose data can be simulated exactly.
SETTINGS = {
    "stock.years": [1988, 1995],
    "stock.class_width_cm": 2,
    "survey.likelihood": "dirichlet_multinomial",
    "priors.bulk_discard_share": 0.1,  # the free shares are drawn given the real catches
    "sampler.min_draws": 100,
    "sampler.max_draws": 100,
}
JUDGED = ["ssb", "F", "recruits"]


def prior_density(source, data):
    return Density(source, {**data, "use_data": 0})


@pytest.mark.filterwarnings("ignore::lbsa.LbsaWarning")
def test_intervals_cover_a_simulated_truth_and_not_a_false_one(tmp_path, monkeypatch):
    quiet = {"progress": False, "report": False}
    with monkeypatch.context() as patch:
        patch.setattr("lbsa.inference.target.Density", prior_density)
        run = lbsa.fit(tiny_config(tmp_path / "truth.toml", **SETTINGS), tmp_path / "run", **quiet)
    result = lbsa.selftest(run, 6, settings={"sampler.warm_start": None}, cores=1, **quiet)
    found = result.summary.set_index("quantity").loc[JUDGED]
    assert list(found["stocks"]) == [6] * 3
    # Six stocks pin the mean of the three, but give each only to within about 0.07.
    assert found["coverage"].mean() >= COVERAGE_RANGE[0]
    assert found["coverage"].min() >= 0.7
    assert found["bias"].abs().max() < 0.2

    doubled = result.estimates.assign(truth=2 * result.estimates["truth"])
    assert recovery_table(doubled).set_index("quantity")["coverage"][JUDGED].max() < 0.5
