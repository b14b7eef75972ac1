import contextlib
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import cloudpickle
import pytest
import xarray as xr
from typer.testing import CliRunner

import lbsa
from lbsa.cli import app
from lbsa.jobs import _process, _worker
from tests.validation.stocks import copy_of, tiny_config, tiny_run

QUIET = {"progress": False, "report": False}


def wait_for(found, seconds=180):
    deadline = time.monotonic() + seconds
    while not (result := found()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.1)
    return result


def fits_of(pid):
    """The fitting processes that a process of this test has started."""
    psutil = pytest.importorskip("psutil", reason="psutil comes with the dask extra")
    found = []
    for child in psutil.Process(pid).children(recursive=os.name == "nt"):  # past venv's launcher
        with contextlib.suppress(psutil.Error):
            found += [child] * (_process.__name__ in child.cmdline())
    return found


def has_ended(process):
    import psutil

    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def assert_same_draws(a, b):
    assert a.groups.keys() == b.groups.keys()
    for name in a.groups:
        xr.testing.assert_equal(a.groups[name], b.groups[name])


@pytest.fixture
def instant_fits(shared_folder, monkeypatch):
    """Replace sampling by a stored run, and list the seeds asked for. Seed 13 fails."""
    stored, seeds = tiny_run(shared_folder), []

    def fit(scratch, cores, report):
        seeds.append(lbsa.read_config(scratch / "inputs/config.toml").sampler.seed)
        if seeds[-1] == 13:
            raise lbsa.SamplingError("No luck.")
        if seeds[-1] == 99 and seeds.count(99) == 1:
            raise KeyboardInterrupt
        copy_of(stored, scratch)

    monkeypatch.setattr(_worker, "_fit", fit)
    return seeds


def with_seeds(folder, **seeds):
    return [tiny_config(folder / f"{n}.toml", **{"sampler.seed": s}) for n, s in seeds.items()]


def test_an_interrupted_batch_resumes_and_a_changed_config_is_fitted_again(tmp_path, instant_fits):
    configs, out = with_seeds(tmp_path, a=1, b=99, c=3), tmp_path / "out"
    with pytest.raises(KeyboardInterrupt):
        lbsa.fit_many(configs, out, cores=1, **QUIET)
    assert [path.name for path in out.glob("[!.]*")] == ["a"]

    batch = lbsa.fit_many(configs, out, cores=1, **QUIET)
    assert (list(batch.runs), batch.reused) == (["a", "b", "c"], ("a",))
    assert instant_fits == [1, 99, 99, 3]

    with_seeds(tmp_path, a=5)
    (out / "c/posterior.nc").unlink()
    assert lbsa.fit_many(configs, out, cores=1, **QUIET).reused == ("b",)
    assert len(list(out.glob("a.earlier-*"))) == 1


def test_failed_fits_are_named_and_lose_no_other(tmp_path, instant_fits):
    configs = with_seeds(tmp_path, a=1, unlucky=13, c=3)
    arguments = ["fit", str(tmp_path / "absent.toml"), *map(str, configs), "--cores", "1"]
    result = CliRunner().invoke(app, [*arguments, "--out", str(tmp_path / "out")])
    assert result.exit_code == 1
    assert "FAILED: unlucky. No luck." in result.output
    assert "FAILED: absent." in result.output
    assert sorted(path.parent.name for path in tmp_path.glob("out/*/run.json")) == ["a", "c"]

    result = CliRunner().invoke(app, ["fit", *map(str, configs[::2]), "--out", f"{tmp_path}/out"])
    assert result.exit_code == 3  # nothing failed, but the hasty fits did not converge
    assert instant_fits == [1, 13, 3]


def test_start_from_hands_every_fit_the_tuning_of_a_run(tmp_path, shared_folder, instant_fits):
    parent = copy_of(tiny_run(shared_folder), tmp_path)
    arguments = ["fit", *map(str, with_seeds(tmp_path, a=1, b=2)), "--out", str(tmp_path)]
    arguments += ["--cores", "1", "--start-from", str(parent.path)]
    CliRunner().invoke(app, arguments, catch_exceptions=False)
    for name in "ab":
        given = lbsa.read_config(tmp_path / name / "inputs/config.toml").sampler.warm_start
        assert given.read_bytes() == (parent.path / "tuning.npz").read_bytes()
    (parent.path / "tuning.npz").unlink()
    assert "has no tuning.npz" in str(CliRunner().invoke(app, arguments).exception)


def test_a_batch_that_cannot_start_writes_nothing(tmp_path, monkeypatch):
    (config,), out = with_seeds(tmp_path, a=1), tmp_path / "out"
    with pytest.raises(lbsa.InputError, match="share the run folder"):
        lbsa.fit_many([config, tmp_path / "other/A.toml"], out)
    with pytest.raises(lbsa.InputError, match=r"nothing that can be fitted.\s+absent: "):
        lbsa.fit_many([tmp_path / "absent.toml"], out)
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(lbsa.InputError, match="needs Dask"):
        lbsa.fit_many([config], out, scheduler="never reached", **QUIET)
    assert not out.exists()


def test_a_worker_with_another_release_refuses():
    with pytest.raises(lbsa.InputError, match="same release"):
        _process.call_apart(b"", "0.0.0")


def test_a_failure_in_another_process_comes_back_in_words():
    order = _worker.Order({"config.toml": b"[stok]"}, False)
    with pytest.raises(lbsa.SamplingError, match="Did you mean 'stock'"):
        _process.call_apart(cloudpickle.dumps(order), lbsa.__version__)


def test_a_process_serves_many_jobs_and_outlives_a_failure_and_a_crash():
    def call(job):
        return process.call(cloudpickle.dumps(job), 3)

    with contextlib.closing(_process.Process()) as process:
        first, cores = call(lambda cores: (os.getpid(), cores))
        with pytest.raises(lbsa.SamplingError, match="ZeroDivisionError"):
            call(lambda cores: 1 / 0)
        assert (call(lambda cores: os.getpid()), cores) == (first, 3)
        with pytest.raises(lbsa.SamplingError, match="died with status 7"):
            call(lambda cores: os._exit(7))
        assert call(lambda cores: os.getpid()) not in (first, os.getpid())


def test_a_crash_costs_one_fit_and_the_other_has_the_draws_of_a_lone_fit(tmp_path, shared_folder):
    configs = with_seeds(tmp_path, a=1, b=1)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(lbsa.fit_many, configs, tmp_path, cores=2, **QUIET)
        wait_for(lambda: fits_of(os.getpid()))[0].kill()
        batch = running.result()
    (run,), (message,) = batch.runs.values(), batch.failures.values()
    assert "process died" in message
    assert_same_draws(run, tiny_run(shared_folder))


@pytest.mark.parametrize("ending", ["terminate", "kill"])
def test_fits_end_with_the_command_that_started_them(tmp_path, ending):
    configs = with_seeds(tmp_path, a=1, b=2, c=3)
    command = [sys.executable, "-m", "lbsa", "fit", *configs, "--cores", "2", "--out", "out"]
    with subprocess.Popen(command, cwd=tmp_path, env=os.environ | {"TMPDIR": str(tmp_path)}) as job:
        fits = wait_for(lambda: fits_of(job.pid))
        getattr(job, ending)()
    wait_for(lambda: all(map(has_ended, fits)))
    assert not (tmp_path / "out").exists()
    abrupt = ending == "kill" or os.name == "nt"  # Windows has no polite way
    assert abrupt or not list(tmp_path.glob("lbsa*"))


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two worker processes, all on loopback."""
    distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, protocol="tcp", **local) as scheduler:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address]
        command += ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
        command += ["--no-nanny", "--nthreads", "1", "--local-directory", str(tmp_path)]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            wait_for(lambda: len(scheduler.scheduler.workers) == 2)
            yield scheduler.scheduler_address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_dask_gives_the_local_draws_and_survives_a_lost_worker(tmp_path, shared_folder, cluster):
    address, (doomed, _) = cluster
    configs = with_seeds(tmp_path, a=1, b=1)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(lbsa.fit_many, configs, tmp_path, scheduler=address, **QUIET)
        (orphan,) = wait_for(lambda: fits_of(doomed.pid))
        doomed.kill()
        batch = running.result()
    assert (list(batch.runs), batch.failures) == (["a", "b"], {})
    for run in batch.runs.values():
        assert_same_draws(run, tiny_run(shared_folder))
    assert has_ended(orphan)


def test_a_scheduler_that_does_not_answer_is_bad_input(tmp_path, monkeypatch):
    import socket

    pytest.importorskip("distributed", reason="the dask extra is not installed")
    monkeypatch.setattr("lbsa.jobs._executors.CONNECT_SECONDS", 0.3)
    with socket.socket() as silent, pytest.raises(lbsa.InputError, match="No Dask scheduler"):
        silent.bind(("127.0.0.1", 0))
        address = "tcp://{}:{}".format(*silent.getsockname())
        lbsa.fit_many(with_seeds(tmp_path, a=1), tmp_path, scheduler=address, **QUIET)
