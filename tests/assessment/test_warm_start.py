from dataclasses import replace

import numpy as np
import pytest

import lbsa
from lbsa.assessment.warm_start import read_tuning, tuning_file
from tests.assessment.stocks import stock_with
from tests.conftest import SMALL


@pytest.mark.parametrize("last", [2009, 2013])
def test_tuning_carries_over_to_fewer_or_more_years(small_run, last):
    stock, parameters = stock_with(SMALL | {"stock.years": [2001, last]})
    tuning = read_tuning(small_run.path / "tuning.npz", stock, parameters)
    size = len(parameters.sampled) + len(stock.years) + len(stock.recruit_years)
    assert tuning.positions.shape == (4, size)
    assert np.linalg.eigvalsh(tuning.inverse_metric).min() > 0
    first_F = 0.2 * np.logaddexp(0, tuning.positions[:, len(parameters.sampled)])
    np.testing.assert_allclose(first_F, small_run.posterior["F"][:, -1, 0])


def test_another_model_starts_cold_and_another_file_is_refused(small_run):
    assert read_tuning(small_run.path / "tuning.npz", *stock_with({}, "via_cod")) is None
    with pytest.raises(lbsa.InputError, match=r"tuning\.npz"):
        read_tuning(small_run.path / "stock.csv", *stock_with(SMALL))


def test_a_fit_that_was_never_rescaled_can_start_another(small_run, tmp_path):
    stock, parameters = stock_with(SMALL)
    tuning = replace(read_tuning(small_run.path / "tuning.npz", stock, parameters), scaling={})
    (tmp_path / "tuning.npz").write_bytes(tuning_file(tuning, stock, parameters))
    scaling = read_tuning(tmp_path / "tuning.npz", stock, parameters).scaling
    assert scaling["recruit_precision"].tolist() == [1] * len(stock.recruit_years)
    np.testing.assert_allclose(scaling["recruit_anchor"], 18.679)


def test_a_run_with_earlier_coordinates_gives_a_cold_start(run_copy):
    file = run_copy.path / "tuning.npz"
    stored = dict(np.load(file))
    del stored["coordinates"]
    np.savez(file, **stored)
    assert read_tuning(file, *stock_with(SMALL)) is None
    plan = lbsa.check(run_copy.config_path, settings={"sampler.warm_start": str(file)})
    assert plan.title == run_copy.title
