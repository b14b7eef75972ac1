"""No result is lost because another program has a file open."""

import errno
import os
from pathlib import Path

import pytest

import lbsa
from lbsa.inputs.writing import InUseError, remove_file, write_whole
from lbsa.jobs import _worker
from lbsa.jobs.batch import Task, run_tasks
from lbsa.runs.atomic import Destination, check_writable, staged_folder
from tests.validation.stocks import copy_of, tiny_config, tiny_run
from tests.windows.machine import held_open


def texts(folder):
    files = (path for path in folder.rglob("*.*") if path.is_file() and path.suffix != ".lock")
    return {file.relative_to(folder).as_posix(): file.read_text() for file in files}


def write(folder, text, **options):
    with staged_folder(folder, **options) as staging:
        (staging / "a.csv").write_text(text)


@pytest.mark.parametrize("keep_earlier", [True, False])
def test_a_folder_in_use_stays_and_each_new_one_is_kept_beside_it(tmp_path, keep_earlier):
    write(tmp_path / "run", "old")
    expected = {"run/a.csv": "old"}
    for text in ("new", "newer"):
        with held_open(tmp_path / "run/a.csv"), pytest.raises(InUseError) as caught:
            write(tmp_path / "run", text, keep_earlier=keep_earlier)
        assert f"kept as {tmp_path / 'run.new-'}" in str(caught.value)
        expected[f"{caught.value.kept.name}/a.csv"] = text
    assert texts(tmp_path) == expected and len(expected) == 3


def test_an_empty_folder_that_a_shell_is_in(tmp_path):
    (tmp_path / "run").mkdir()
    with held_open(tmp_path / "run"), pytest.raises(InUseError) as caught:
        write(tmp_path / "run", "new")
    assert texts(caught.value.kept) == {"a.csv": "new"}


def test_a_virus_scanner_is_waited_for(tmp_path):
    write(tmp_path / "run", "old")
    with held_open(tmp_path / "run/a.csv", times=3) as refusals:
        write(tmp_path / "run", "new", keep_earlier=False)
    with held_open(tmp_path / "run/a.csv", times=3) as more:
        write_whole(b"newer", tmp_path / "run/a.csv")
    assert (len(refusals), len(more), texts(tmp_path)) == (3, 3, {"run/a.csv": "newer"})


def test_a_new_folder_that_cannot_be_renamed_stays_and_the_earlier_comes_back(tmp_path, request):
    write(tmp_path / "run", "old")
    place = Destination(tmp_path / "run")
    with pytest.warns(lbsa.LbsaWarning, match="kept as"), place.staged() as staging:
        (staging / "a.csv").write_text("new")
        hold = held_open(staging / "a.csv")
        hold.__enter__()
        request.addfinalizer(lambda: hold.__exit__(None, None, None))
    assert texts(tmp_path) == {"run/a.csv": "old", f"{place.path.name}/a.csv": "new"}


def test_a_file_in_use_stays_and_the_new_one_is_kept_beside_it(tmp_path):
    table = tmp_path / "stock.csv"
    write_whole(b"old", table)
    with held_open(table):
        write_whole(b"old", table)
        with pytest.raises(InUseError, match="Excel") as caught:
            write_whole(b"new", table)
        with pytest.raises(PermissionError, match="Close it and repeat"):
            remove_file(table)
    assert caught.value.kept.match("stock.new-*.csv")
    assert texts(tmp_path) == {"stock.csv": "old", caught.value.kept.name: "new"}


def test_a_new_file_is_written_though_its_draft_is_held(tmp_path):
    with held_open(tmp_path / "a.csv"):
        write_whole(b"new", tmp_path / "a.csv")
    assert texts(tmp_path) == {"a.csv": "new"}


def test_a_fit_of_a_batch_is_kept_beside_a_folder_in_use(tmp_path, shared_folder, monkeypatch):
    stored = tiny_run(shared_folder)
    monkeypatch.setattr(_worker, "_fit", lambda scratch, *_: copy_of(stored, scratch))
    run, config = (
        copy_of(stored, tmp_path),
        tiny_config(tmp_path / "run.toml", **{"sampler.seed": 2}),
    )
    with held_open(run.path / "stock.csv"):
        with pytest.warns(lbsa.LbsaWarning, match="kept as"):
            batch = lbsa.fit_many([config], tmp_path, cores=1)
        study = run_tasks([Task("peel", run.path, {"config.toml": b"# new"})], {}, None, 1, False)
    seeds = [lbsa.read_config(x.config_path).sampler.seed for x in (run, batch.runs["run"])]
    assert seeds == [1, 2]
    (kept,) = set(tmp_path.glob("run.new-*")) - {batch.runs["run"].path}
    assert f"kept as {kept}." in study.failures["peel"]
    assert lbsa.load(kept).config_path.read_text() == "# new"


def test_a_folder_that_only_seems_writable_is_refused_before_any_fit(tmp_path, monkeypatch):
    check_writable(tmp_path / "results" / "run")
    with pytest.raises(lbsa.InputError, match="short and plain name"):
        check_writable(tmp_path / "results" / ("long" * 70))

    def mkdir(path, mode):
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(os, "mkdir", mkdir)
    with pytest.raises(lbsa.InputError, match="Access is denied"):
        check_writable(tmp_path / "run")
    with pytest.raises(lbsa.InputError, match="no such drive"):
        check_writable(Path(tmp_path.anchor))
    assert not any(tmp_path.iterdir())
