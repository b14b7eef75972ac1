import pandas as pd
import pytest

from lbsa.inference.convergence import Diagnostics
from lbsa.inputs.tables import write_table
from lbsa.runs.run import Run
from lbsa.runs.write import write_json
from lbsa.validation import checklist as checks
from lbsa.validation.residuals import residual_table, runs_table, untestable
from lbsa.validation.sensitivity import MOVED_BY_BOTH, RESTS_ON_PRIOR, WITHIN_NOISE

MAIN = ["ssb", "mean_F", "recruits"]


@pytest.fixture
def run_with(tmp_path):
    def make(job, status="converged", **tables):
        for name, columns in {"fits": {"fit": ["x"], "status": status}, **tables}.items():
            write_table(pd.DataFrame(columns), tmp_path / job / f"{name}.csv")
        write_json(tmp_path / "diagnostics.json", Diagnostics(1.0, 500, 500, 0, "F").to_json())
        return Run(tmp_path, {})

    return make


def test_a_fresh_run_says_which_checks_have_not_been_run(rich_run):
    found = checks.checklist(rich_run)
    assert [check.outcome == "not run" for check in found] == [False] * 7 + [True] * 6
    assert found[0].outcome == "FAIL"  # it is hasty
    assert found[1].outcome == "FAIL" and "approximate" in found[1].finding
    assert "fitted to these fish" in found[6].finding
    assert checks.tally(found).endswith("6 not run.")


@pytest.mark.parametrize(
    ("rho", "peels", "status", "outcome"),
    [
        ([0.2, -0.15, 0], 5, "converged", "pass"),
        ([0.21, 0, 0], 5, "converged", "FAIL"),
        ([0, -0.16, 0], 2, "failed", "FAIL"),
        ([0, 0, 0.5], 5, "converged", "caution"),
        ([0, 0, 0], 4, "converged", "caution"),
        ([0, 0, 0], 5, "not converged", "caution"),
    ],
)
def test_rho(run_with, rho, peels, status, outcome):
    mohn = {"quantity": MAIN, "rho": rho}
    run = run_with("retro", status, mohn=mohn, differences={"quantity": ["ssb"] * peels})
    assert checks.retro_check(run).outcome == outcome


@pytest.mark.parametrize(("rho", "outcome"), [(0.2, "pass"), (0.21, "FAIL"), (0.29, "FAIL")])
def test_the_monte_carlo_error_of_rho_is_given_and_excuses_nothing(run_with, rho, outcome):
    run = run_with(
        "retro",
        mohn={"quantity": MAIN, "rho": [rho, 0, 0]},
        rho_error={"quantity": MAIN, "monte_carlo_error": [0.08, 0.01, 0.01]},
        differences={"quantity": ["ssb"] * 5},
    )
    check = checks.retro_check(run)
    assert check.outcome == outcome and "for SSB is 0.08" in check.finding


@pytest.mark.parametrize(("mase", "outcome"), [(0.99, "pass"), (1, "FAIL")])
def test_every_survey_must_beat_the_naive_forecast(run_with, mase, outcome):
    table = {"survey": ["q1", "q4"], "mase": [0.5, mase], "years": 5}
    assert (
        checks.hindcast_check(run_with("retro", mohn={"rho": [0]}, mase=table)).outcome == outcome
    )


@pytest.mark.parametrize(
    ("coverage", "stocks", "outcome"),
    [
        (0.9, 30, "pass"),
        (0.9, 10, "caution"),
        (0.78, 30, "caution"),
        (1, 30, "caution"),
        (0.7, 10, "FAIL"),
    ],
)
def test_coverage(run_with, coverage, stocks, outcome):
    table = {
        "quantity": MAIN,
        "coverage": [0.9, 0.9, coverage],
        "coverage_se": 0.03,
        "stocks": stocks,
    }
    assert checks.selftest_check(run_with("selftest", summary=table)).outcome == outcome


@pytest.mark.parametrize(
    ("finding", "outcome"),
    [("", "pass"), (MOVED_BY_BOTH, "caution"), (WITHIN_NOISE, "caution"), (RESTS_ON_PRIOR, "FAIL")],
)
def test_only_the_stocks_state_is_judged_for_its_priors(run_with, finding, outcome):
    table = {
        "quantity": ["ssb", "growth_cv"],
        "finding": [finding, RESTS_ON_PRIOR],
        "main_prior": "k",
    }
    assert checks.prior_check(run_with("sensitivity", power_scaling=table)).outcome == outcome


@pytest.mark.parametrize(
    ("p", "unreliable", "outcome"), [(0.5, 1, "pass"), (0.5, 9, "caution"), (0.001, 0, "FAIL")]
)
def test_loo(run_with, p, unreliable, outcome):
    table = {"series": ["landings"], "years": 30, "uniform_p": p, "unreliable": unreliable}
    assert checks.loo_check(run_with("diagnose", loo=table)).outcome == outcome


@pytest.mark.parametrize(("ratio", "outcome"), [(1.09, "pass"), (0.89, "FAIL")])
def test_growth_is_judged_at_ages_2_and_3(run_with, ratio, outcome):
    table = {"age": [1, 2, 3], "aged_fish_cm": 20, "model_cm": [5, 20, 20 * ratio]}
    run = run_with(".", length_at_age=table)
    vars(run)["groups"] = {"observed_data": {}}
    assert checks.growth_check(run).outcome == outcome


@pytest.mark.parametrize(("upper", "outcome"), [(9, "pass"), (11, "FAIL")])
def test_precision_is_judged_in_the_last_year_and_F_in_that_of_the_last_catch(
    fleets_run, tmp_path, upper, outcome
):
    rows = [(2011, "ssb", 99), (2012, "ssb", 2), (2011, "mean_F", upper), (2012, "mean_F", 99)]
    table = pd.DataFrame(rows, columns=["year", "quantity", "upper"]).assign(lower=1)
    write_table(table, tmp_path / "stock.csv")
    assert checks.precision_check(Run(tmp_path, {}).holding(fleets_run.groups)).outcome == outcome


def test_a_quick_fit_neither_passes_nor_fails_what_its_draws_cannot_tell(fleets_run):
    found = checks.checklist(fleets_run)
    blind = [c for c in found if "quick fit" in c.finding]
    assert [c.question.split()[-1] for c in blind] == ["converge?", "data?", "out?", "priors?"]
    assert {c.outcome for c in blind} == {"not run"}
    assert found[4].outcome == "caution" and "APPROXIMATE" in found[4].finding
    tests = runs_table(residual_table(fleets_run.groups), untestable(fleets_run.groups))
    assert list(tests.query("years > 5 and passed.isna()")["series"]) == ["catch_trawl"]


def test_quick_refits_cannot_pass_cleanly(run_with):
    fits = {"fit": ["x"], "status": "approximate", "approximate": True}
    mohn, differences = {"quantity": MAIN, "rho": 0}, {"quantity": ["ssb"] * 5}
    check = checks.retro_check(run_with("retro", fits=fits, mohn=mohn, differences=differences))
    assert check.outcome == "caution" and "APPROXIMATE" in check.finding
