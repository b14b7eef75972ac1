"""Fixtures that many tests share."""

import gc
import os
import shutil
from functools import partial
from pathlib import Path

import pytest
from filelock import FileLock

import lbsa
from lbsa.advice.reference_points import reference_points

ROOT = Path(__file__).resolve().parent.parent

# Real downloads and assessments that the project may not distribute, in the folders
# west-of-scotland, north-sea and stocks. If the variable is set, a missing file fails its test.
TEST_DATA = Path(os.environ.get("LBSA_TEST_DATA") or "LBSA_TEST_DATA is unset").absolute()
needs_test_data = pytest.mark.skipif(
    not os.environ.get("LBSA_TEST_DATA"),
    reason="LBSA_TEST_DATA does not name a folder of the real data, which are not distributed",
)

# Twelve years of the real whiting data in 2 cm classes, which fit in seconds.
SMALL = {
    "stock.years": [2001, 2012],
    "stock.class_width_cm": 2,
    "stock.length_range_cm": [7, 45],
    "survey.likelihood": "robust_observed",
    "growth.form": "constant",
    "priors.fishery_range": {"distribution": "lognormal", "median": 12, "sdlog": 0.2},
    "priors.landings_cv": {"distribution": "lognormal", "median": 0.2, "sdlog": 0.2},
    "priors.recruit_sd": {"distribution": "lognormal", "median": 0.7, "sdlog": 0.2},
}
# Too few draws to converge, for tests of everything but the estimates.
HASTY = {"sampler.chains": 2, "sampler.min_draws": 30, "sampler.max_draws": 30}


def pytest_collection_finish():
    """Search for garbage seldom, as the command line does, and never among the imports."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session")
def shared_folder(tmp_path_factory, worker_id):
    """A temporary folder that all test processes see."""
    base = tmp_path_factory.getbasetemp()
    return base if worker_id == "master" else base.parent


@pytest.fixture(scope="session")
def small_run(shared_folder):
    """A converged assessment. Do not write into it: use `run_copy`."""
    folder = shared_folder / "small_run"
    with FileLock(shared_folder / "small_run.lock"):
        if not folder.exists():
            lbsa.fit(ROOT / "configs/via_whiting.toml", folder, settings=SMALL, progress=False)
    return lbsa.load(folder)


@pytest.fixture
def run_copy(small_run, tmp_path):
    """A copy of `small_run` that a test may change."""
    return lbsa.load(shutil.copytree(small_run.path, tmp_path / "run"))


@pytest.fixture
def one_curve(monkeypatch):
    """Skip the stock-recruit choices not in use, which take long and which `advice` covers."""
    only = partial(reference_points, others=False)
    monkeypatch.setattr("lbsa.advice.results.reference_points", only)
