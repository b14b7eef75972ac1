"""The validation commands from end to end, on one small run that gathers their results."""

import json
import subprocess
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

import lbsa
from lbsa.cli import app
from lbsa.cli.validation import parse_grid
from lbsa.validation import checklist as checks
from lbsa.validation.ranking import rank_runs
from tests.validation.stocks import copy_of, tiny_run

QUIET = {"cores": 1, "progress": False, "report": False}


@pytest.fixture
def run(shared_folder, tmp_path):
    return copy_of(tiny_run(shared_folder), tmp_path)


@pytest.fixture
def command(run, monkeypatch):
    """Run a command on the run, and return its status, its output and the page's text."""
    monkeypatch.setattr("lbsa.reporting.page.to_svg", lambda figure: b"")

    def invoke(name, *options):
        result = CliRunner().invoke(app, [name, str(run.path), *options], catch_exceptions=False)
        return result.exit_code, result.output, (run.path / "report.html").read_text("utf-8")

    return invoke


def draw_figures(run, title):
    from lbsa.reporting.blocks import Figure
    from lbsa.reporting.style import to_svg
    from lbsa.reporting.validation import validation_parts

    (part,) = (part for part in validation_parts(run) if part.title == title)
    return sum(b"<svg" in to_svg(block) for block in part.blocks if isinstance(block, Figure))


def test_retro(run, command):
    status, output, page = command("retro", "--peels", "2", "--cores", "1")
    assert status == 3 and "NOT CONVERGED: 2011, 2010" in output
    assert "<h2>Retrospective</h2>" in page and draw_figures(run, "Retrospective") == 2
    peels = {year: lbsa.load(run.path / "retro" / str(year)) for year in (2010, 2011)}
    assert [peel.posterior["year"][-1] for peel in peels.values()] == [2010, 2011]
    assert all(peel.diagnostics["standard"] == "refit" for peel in peels.values())
    assert "standard for refits" in output and "standard for refits" in page

    mohn = run.table("retro/mohn")
    assert list(mohn) == ["quantity", "rho"]
    errors = run.table("retro/rho_error").set_index("quantity")["monte_carlo_error"]
    assert list(errors.index) == list(mohn["quantity"]) and (errors > 0).all()
    for quantity, rho in mohn.itertuples(index=False):
        ratios = [
            peel.posterior[quantity].sel(year=y).median()
            / run.posterior[quantity].sel(year=y).median()
            for y, peel in peels.items()
        ]
        assert rho == pytest.approx(np.mean(ratios) - 1)
    given, fish = run.groups["constant_data"], run.groups["observed_data"]["survey_total"]
    index = fish.to_numpy() / given["swept_km2"][0].to_numpy()
    forecasts = run.table("retro/hindcast")["forecast"]
    error, naive = np.log(forecasts / index[-2:]), np.diff(np.log(index))[-2:]
    assert run.table("retro/mase")["mase"].item() == pytest.approx(
        abs(error).sum() / abs(naive).sum()
    )

    # A third peel whose folder is taken fails by name, and the two that are done still count.
    (run.path / "retro/2009").write_text("mine")
    again = lbsa.retro(run, 3, **QUIET)
    assert (again.fits.reused, list(again.fits.failures)) == (("2011", "2010"), ["2009"])
    assert list(again.mohn["rho"]) == pytest.approx(list(mohn["rho"]))
    assert "1 of 3 refits failed (2009)" in checks.retro_check(run).finding


@pytest.mark.parametrize("cold", [True, False])
def test_a_cold_peel_takes_nothing_from_the_fit(run, monkeypatch, cold):
    def fit(scratch, cores, report):
        raise lbsa.SamplingError(str(lbsa.read_config(scratch / "inputs/config.toml").sampler))

    monkeypatch.setattr("lbsa.jobs._worker._fit", fit)
    with pytest.raises(lbsa.SamplingError, match=r"Every fit failed.\s+2011") as failure:
        lbsa.retro(run, 1, cold_start=cold, **QUIET)
    assert ("tuning.npz" not in str(failure.value)) == cold
    assert not (run.path / "retro").exists()


def test_every_study_of_a_quick_run_is_quick_and_marked(run, command, tmp_path):
    fit = ["fit", str(run.config_path), "--quick", "--out", str(run.path), "--cores", "1"]
    result = CliRunner().invoke(app, fit, catch_exceptions=False)
    assert result.exit_code == 0 and "APPROXIMATE" in result.output
    run = lbsa.load(run.path)
    assert all("approximate" in group.attrs for group in run.groups.values())
    for words in (
        ["retro", "--peels", "1", "--cores", "1"],
        ["sensitivity", "--vary", "priors.catchability=0.25", "--cores", "1"],
        ["selftest", "--stocks", "1", "--cores", "1"],
        ["diagnose"],
    ):
        status, output, page = command(*words)
        assert status == 0 and "APPROXIMATE" in output and "NOT CONVERGED" not in output
    assert "short report" in page and "<h2>Self-test</h2>" in page and "APPROXIMATE" in page
    for job in ("retro", "sensitivity", "selftest"):
        assert list(run.table(f"{job}/fits")["status"]) == ["approximate"]
    results = [x for x in run.path.rglob("*.csv") if not {"inputs", "data"} & set(x.parts[-3:])]
    assert len(results) > 20
    assert all("approximate" in x.read_text("utf-8").splitlines()[0] for x in results)
    assert run.table("diagnose/loo").empty and run.table("sensitivity/power_scaling").empty
    assert "quick fit" in rank_runs([run, run]).reason
    page = command("report")[2]
    assert "short report" not in page and "<h2>Fits to the data</h2>" in page
    assert "<h2>Fits to the data</h2>" in command("diagnose")[2]
    assert str(tmp_path.parent) not in page + (run.path / "run.json").read_text("utf-8")


def test_sensitivity(run, command):
    _, output, page = command("sensitivity", "--vary", "priors.catchability=0.25", "--cores", "1")
    assert "priors.catchability = 0.25" in output and "Power-scaling" in page
    assert draw_figures(run, "Sensitivity") == 1
    refits = run.table("sensitivity/refits").set_index("quantity")
    assert refits["change"]["ssb"] > 0.5  # a survey that misses more fish implies a larger stock
    assert checks.settings_check(run).outcome == "caution"
    refit = lbsa.load(run.path / "sensitivity" / refits["folder"]["ssb"])
    assert refit.groups["constant_data"]["catchability"] == 0.25


def test_selftest_and_diagnose(run, command):
    _, output, page = command("selftest", "--stocks", "1", "--cores", "1")
    assert "needs 30 stocks" in output and draw_figures(run, "Self-test") == 1
    assert "SIMULATED" in " ".join(lbsa.load(run.path / "selftest/001").caveats)
    status, output, page = command("diagnose")
    assert status == 0 and draw_figures(run, "Leave-one-out") == 1
    assert "<h2>Self-test</h2>" in page and "<h2>Leave-one-out</h2>" in page
    assert "<h2>Retrospective</h2>" not in page and "Run <code>lbsa retro</code>" in page
    assert len(run.table("diagnose/loo_pointwise")) == len(run.table("diagnose/residuals")) == 24


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda run: lbsa.retro(run), "Ask for 1 to 3 peels"),
        (lambda run: lbsa.retro(run, 0), "Ask for 1 to 3 peels"),
        (lambda run: lbsa.selftest(run, 0), "1 or more"),
        (lambda run: lbsa.simulate(run, out=run.path / "stock.csv"), "Cannot write"),
        (lambda run: lbsa.sensitivity(run, {"survey.cv": [0.1, -1]}), "Cannot try survey.cv = -1"),
        (lambda run: lbsa.sensitivity(run, {"stock.years": [[1990, 1999]]}), "shares no year"),
        (lambda run: lbsa.sensitivity(run, {"survey.cv": [0.1]}, refits=False), "needs refits"),
    ],
)
def test_bad_requests_write_nothing(run, call, words):
    before = set(run.path.rglob("*"))
    with pytest.raises(lbsa.InputError, match=words):
        call(run)
    assert set(run.path.rglob("*")) == before


def test_another_analysis_is_refused(run):
    (run.path / "run.json").write_text(json.dumps(run.info | {"analysis": "growth"}))
    with pytest.raises(lbsa.InputError, match="`lbsa retro` needs one of 'assessment'"):
        lbsa.retro(run.path)


def test_the_values_of_a_grid_are_read_as_people_type_them():
    options = ["m = 0.2, lorenzen", "k=[1990,2000],[1995]", "m=3", "t=my data/catch.csv"]
    assert parse_grid(options) == {
        "m": [0.2, "lorenzen", 3],
        "k": [[1990, 2000], [1995]],
        "t": ["my data/catch.csv"],
    }
    for option in ("m", "m=", "=3", "k=[1990,"):
        with pytest.raises(lbsa.InputError, match="equals sign"):
            parse_grid([option])


def test_the_checks_of_every_fit_do_without_arviz(run):
    script = (
        "import sys, lbsa, lbsa.reporting.validation as v, lbsa.reporting.state as s; "
        "run = lbsa.load(sys.argv[1]); "
        "s.checklist_parts(run), v.residual_parts(run), v.validation_parts(run); "
        "sys.exit('arviz' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script, run.path], check=False).returncode == 0
