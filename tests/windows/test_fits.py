"""Fits on a mock of Windows, with the network cut off."""

import warnings

import bridgestan
import numpy as np
import pytest
import stanli

import lbsa
from lbsa.inference.embedded import Density, Outputs
from tests.validation.stocks import tiny_config
from tests.windows.machine import held_open, pretend

QUIET = {"progress": False, "report": False}
PROGRAM = "parameters { real x; } model { x ~ normal(0, 1); } generated quantities { real y = x; }"


@pytest.fixture
def forbidden(tmp_path, monkeypatch):
    """The log of forbidden calls, by this process or by any Python that it starts."""
    log = tmp_path / "forbidden.txt"
    log.touch()
    pretend(monkeypatch, log)
    (tmp_path / "site").mkdir()
    (tmp_path / "site/sitecustomize.py").write_text(
        "import os, pathlib, pytest, tests.windows.machine as machine\n"
        f"machine.pretend(pytest.MonkeyPatch(), {str(log)!r})\n"
        "pathlib.Path(__file__).with_name(f'{os.getpid()}.started').touch()\n"
    )
    monkeypatch.syspath_prepend(tmp_path / "site")
    return log


def test_the_mock_catches_what_bridgestan_does_if_left_alone(forbidden, monkeypatch):
    monkeypatch.delenv("BRIDGESTAN", raising=False)
    monkeypatch.setattr(bridgestan.compile, "CURRENT_BRIDGESTAN", forbidden.parent / "absent")
    Density(PROGRAM, {}).constrain(np.zeros(1))
    assert forbidden.read_text() == ""
    with pytest.raises(UnboundLocalError):  # its own fault, when the download fails
        stanli.bridgestan_model(stan_code=PROGRAM)
    assert "get_bridgestan_src" in forbidden.read_text()


def test_a_fit_a_retro_and_a_rerun_over_a_locked_folder(forbidden, tmp_path):
    config = tiny_config(tmp_path / "tiny.toml", **{"sampler.quick": True})
    out = tmp_path / "Côte d'été" / "my run"
    with warnings.catch_warnings():
        warnings.filterwarnings("error", module="bridgestan")
        first = lbsa.fit(config, out, announce=lambda plan: None, **QUIET)

    assert lbsa.retro(first, peels=1, cores=2, **QUIET).mohn["rho"].notna().all()
    assert len(list(tmp_path.glob("site/*.started"))) == 1

    with held_open(out / "stock.csv"), pytest.warns(lbsa.LbsaWarning, match="Excel") as said:
        second = lbsa.fit(config, out, seed=2, announce=lambda plan: None, **QUIET)
    assert second.path.name.startswith("my run.new-")
    assert any(f"kept as {second.path}." in str(warning.message) for warning in said)
    assert (lbsa.load(out).info["seed"], second.info["seed"]) == (1, 2)
    assert second.posterior["ssb"].notnull().all()
    assert forbidden.read_text() == ""


def test_only_a_warning_of_stanli_itself_stops_a_fit(monkeypatch):
    real = stanli.Model

    def model(stacklevel):
        def build(**arguments):
            warnings.warn("dropped", RuntimeWarning, stacklevel=stacklevel)
            return real(**arguments)

        return build

    monkeypatch.setattr(stanli, "Model", model(stacklevel=2))  # as stanli gives it
    with pytest.raises(lbsa.SamplingError, match="dropped"):
        Density(PROGRAM, {})(np.zeros(1))
    monkeypatch.setattr(stanli, "Model", model(stacklevel=1))
    with pytest.warns(RuntimeWarning, match="dropped"):
        Density(PROGRAM, {})(np.zeros(1))
    outputs = Outputs(PROGRAM, {})
    with pytest.warns(RuntimeWarning, match="overflow"):
        assert outputs.at(np.full((1, 1, 1), 1e300), seed=1, single=["y"])["x"] == 1e300
