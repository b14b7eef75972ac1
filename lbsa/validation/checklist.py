"""The acceptance checklist: each check's outcome in plain words, or that it has not been run."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from lbsa.assessment.calibration import is_calibrated
from lbsa.inference.convergence import REFIT_NOTE, divergences_in_words
from lbsa.inference.groups import Groups
from lbsa.population.fitted import level_of
from lbsa.population.levels import FULL, LENGTHS_ALONE
from lbsa.runs.run import Run
from lbsa.validation.degeneracy import far_from_priors, faults
from lbsa.validation.draws import (
    MAIN_QUANTITIES,
    QUANTITY_WORDS,
    flat,
    in_words,
    judged_stock,
    main_quantities,
    series_names,
)
from lbsa.validation.loo import MAX_PARETO_K
from lbsa.validation.peels import RHO_RANGE, most_peels
from lbsa.validation.predictive import FINDINGS, predictive_table
from lbsa.validation.recovery import COVERAGE_RANGE
from lbsa.validation.residuals import (
    DRAWS_USED,
    RUNS_LEVEL,
    mean_ages,
    residual_table,
    runs_table,
    untestable,
)
from lbsa.validation.sensitivity import RESTS_ON_PRIOR, WITHIN_NOISE

Outcome = Literal["pass", "caution", "FAIL", "not run"]

WIDEST_INTERVAL = 10
"""The last year's interval may span an order of magnitude, as in SPiCT's checklist."""
LENGTH_TOLERANCE = 0.10
AGE_TOLERANCE = 0.15
"""At half of Linf, a tenth of a fish's length is about this share of its age."""
USUAL_PEELS = 5
USUAL_STOCKS = 30
_REPRODUCES = "Can the model reproduce the data?"
_RANDOM = "Are the residuals random?"
_GROWTH = "Does growth match the aged fish?"
_HOLDS = "Do estimates hold as years are added?"
_FORECASTS = "Does it forecast the survey?"
_LEFT_OUT = "Does it predict data left out?"
_RECOVERS = "Does it recover a simulated truth?"


@dataclass(frozen=True)
class Check:
    """One line of the checklist."""

    question: str
    outcome: Outcome
    finding: str


def stored(run: Run, name: str) -> pd.DataFrame | None:
    """A table that a validation command left in the run, if that command has been run."""
    return run.table(name) if run.has(f"{name}.csv") else None


def checklist(run: Run) -> list[Check]:
    """Every check that can apply to an assessment, from what its folder holds."""
    runs = runs_check(runs_table(residual_table(run.groups), untestable(run.groups)))
    checks = [
        convergence_check(run),
        catch_check(run),
        degeneracy_check(run),
        precision_check(run),
        _rough(runs) if run.approximate else runs,
        _needs_nuts(_REPRODUCES)
        if run.approximate
        else predictive_check(predictive_table(run.groups)),
        growth_check(run),
        retro_check(run),
        hindcast_check(run),
        loo_check(run),
        prior_check(run),
        settings_check(run),
        selftest_check(run),
    ]
    return [check for check in checks if applies(check, run.groups)]


def applies(check: Check, groups: Groups) -> bool:
    """Whether a stock that has no index has the data for a check. One that has gets them all."""
    if level_of(groups) == FULL:
        return True
    longest = max(len(series) for series in groups["observed_data"].values())
    return {
        _RANDOM: check.outcome != "not run",
        _GROWTH: bool(series_names(groups, "ages")),
        _HOLDS: most_peels(groups) > 0,
        _FORECASTS: False,
        _LEFT_OUT: longest > 1,
        _RECOVERS: level_of(groups) != LENGTHS_ALONE,
    }.get(check.question, True)


def _listed(parts: Iterable[str]) -> str:
    return ", ".join(parts)


def _not_run(question: str, command: str) -> Check:
    return Check(question, "not run", f"Run `lbsa {command}` on this folder.")


def _needs_nuts(question: str) -> Check:
    """A quick fit's draws fit the data worse than the posterior's, which would decide the check."""
    return Check(question, "not run", "A quick fit's draws cannot tell. Fit without --quick.")


def _rough(check: Check) -> Check:
    """A runs test can turn on the sign of one small residual, which NUTS might not share."""
    if check.outcome == "not run":
        return check
    return Check(check.question, "caution", f"{check.finding} That is only APPROXIMATE.")


def _from_fits(run: Run, job: str, check: Check, doubt: str = "") -> Check:
    """A check that rests on refits, which cannot pass cleanly if any of them went wrong."""
    fits = run.table(f"{job}/fits")
    doubts = [doubt] if doubt else []
    for status, words in (("failed", "failed"), ("not converged", "did not converge")):
        if len(names := fits.loc[fits["status"] == status, "fit"]):
            doubts.append(
                f"{len(names)} of {len(fits)} refits {words} ({_listed(map(str, names))})."
            )
    if "approximate" in fits:
        doubts.append("It is APPROXIMATE, as the refits were quick fits.")
    outcome = "caution" if doubts and check.outcome == "pass" else check.outcome
    notes = ["The refits were held to the standard for refits."] * (
        REFIT_NOTE in {*fits.get("message", ())}
    )
    return Check(check.question, outcome, " ".join([check.finding, *doubts, *notes]))


def convergence_check(run: Run) -> Check:
    """R-hat, effective draws and divergences."""
    question, found = "Did the fit converge?", run.diagnostics
    if run.approximate:
        if run.succeeded:
            return Check(question, "not run", "A quick fit has no chains. It found its mode.")
        return Check(question, "FAIL", "The quick fit's search for its mode did not settle.")
    finding = (
        f"R-hat at most {found['max_rhat']:.3f}, at least "
        f"{int(min(found['min_ess_bulk'], found['min_ess_tail']))} effective draws, "
        f"{divergences_in_words(found)}."
    )
    return Check(question, "pass" if run.converged else "FAIL", finding)


def catch_check(run: Run) -> Check:
    """Whether the catch was observed, and the input raised no doubt."""
    question = "Are the data sound?"
    if run.info["flags"].get("illustrative"):
        return Check(question, "FAIL", "The catch is approximate or largely missing.")
    if run.info["warnings"]:
        return Check(question, "caution", "The input raised warnings, which head this report.")
    if level_of(run.groups) == LENGTHS_ALONE:
        return Check(question, "pass", "Nothing in the lengths or the biology looks mistaken.")
    return Check(question, "pass", "The catch is given, and nothing looks mistaken.")


def degeneracy_check(run: Run) -> Check:
    """The signs of a degenerate fit. A prior that is overrun may itself be the fault."""
    question = "Is the fitted stock plausible?"
    found, far = faults(run.groups), far_from_priors(run.table("parameters"))
    if found or far:
        return Check(question, "FAIL" if found else "caution", " ".join(found + far))
    judged = "Selectivity, F, SSB and recruits"
    if level_of(run.groups) == LENGTHS_ALONE:
        judged = "Selectivity, growth and F"
    return Check(question, "pass", f"{judged} show no degenerate fit.")


def precision_check(run: Run) -> Check:
    """The width of the last year's intervals. For F that is the last year with a catch."""
    last = judged_stock(run).sort_values("year").groupby("quantity").last()
    spans = (last["upper"] / last["lower"])[list(main_quantities(last.index))[:2]]
    each = (f"{x:.1f} for {QUANTITY_WORDS[q]} in {last['year'][q]}" for q, x in spans.items())
    whose = "The posterior's own" if is_calibrated(run.groups) else "The"
    finding = f"{whose} intervals span a factor of {' and '.join(each)} (limit {WIDEST_INTERVAL})."
    finding += " The calibrated ones are wider." * is_calibrated(run.groups)
    outcome: Outcome = "pass" if spans.max() <= WIDEST_INTERVAL else "FAIL"
    return Check("Is the present state known?", outcome, finding)


def runs_check(tests: pd.DataFrame) -> Check:
    """The runs tests of `runs_table`."""
    question, tested = _RANDOM, tests.dropna(subset="passed")
    if tested.empty:
        return Check(question, "not run", "No series is long enough for a runs test.")
    if len(failed := tested.loc[~tested["passed"].astype(bool), "series"]):
        names = _listed(map(in_words, failed))
        return Check(question, "FAIL", f"Long runs of one sign (p < {RUNS_LEVEL}) in: {names}.")
    return Check(question, "pass", f"All {len(tested)} series tested pass the runs test.")


def predictive_check(checks: pd.DataFrame) -> Check:
    """The posterior predictive checks of `predictive_table`."""
    question, failed = _REPRODUCES, checks[~checks["passed"]]
    if failed.empty:
        return Check(question, "pass", f"All {len(checks)} predictive checks pass.")
    sentences = [
        f"{in_words(name).capitalize()}: the data "
        + "; ".join(FINDINGS[row.check][int(row.p_value < 0.5)] for row in rows.itertuples())
        + "."
        for name, rows in failed.groupby("series", sort=False)
    ]
    # Data that fit more closely than their stated errors make the intervals too wide, not wrong.
    too_close = (failed["check"] == "scatter") & (failed["p_value"] > 0.5)
    return Check(question, "caution" if too_close.all() else "FAIL", " ".join(sentences))


def growth_check(run: Run) -> Check:
    """Mean lengths at ages 2 and 3 against the survey's aged fish, or else `_ages_check`."""
    question = _GROWTH
    table = run.table("length_at_age").dropna(subset="aged_fish_cm").query("age in (2, 3)")
    if table.empty:
        return _ages_check(question, run.groups)
    errors = (table["model_cm"] / table["aged_fish_cm"] - 1).groupby(table["age"]).mean()
    finding = (
        f"Mean length differs by {_listed(f'{e:+.0%} at age {age}' for age, e in errors.items())} "
        f"(limit {LENGTH_TOLERANCE:.0%})."
    ) + " The model was fitted to these fish." * ("ages" in run.groups["observed_data"])
    return Check(question, "pass" if errors.abs().max() <= LENGTH_TOLERANCE else "FAIL", finding)


def _ages_check(question: str, groups: Groups) -> Check:
    """The mean age of each series of fitted fish, against what the model makes of their lengths."""
    errors = {}
    for name in (name for name in series_names(groups, "ages") if name in groups["expected"]):
        series = groups["observed_data"][name]
        observed, expected, _ = mean_ages(series, flat(groups["expected"][name], DRAWS_USED))
        fish = series.to_numpy().sum(axis=(1, 2))
        errors[name] = float(np.median(expected @ fish) / (observed @ fish)) - 1
    if not errors:
        finding = "There are no [[ages]], and no aged fish from a survey early in the year."
        return Check(question, "not run", finding)
    differences = _listed(f"{error:+.0%} for {in_words(name)}" for name, error in errors.items())
    finding = (
        f"The mean age that the model gives fish of their lengths differs by {differences} "
        f"(limit {AGE_TOLERANCE:.0%}). The model was fitted to these fish."
    )
    passed = max(map(abs, errors.values())) <= AGE_TOLERANCE
    return Check(question, "pass" if passed else "FAIL", finding)


def retro_check(run: Run) -> Check:
    """Mohn's rho. That of recruits, which are always revised, can only raise a caution."""
    question, table = _HOLDS, stored(run, "retro/mohn")
    if table is None:
        return _not_run(question, "retro")
    rho = table.set_index("quantity")["rho"]
    inside = rho.between(*RHO_RANGE)
    outcome: Outcome = "pass" if inside.all() else "caution"
    if not inside.drop("recruits", errors="ignore").all():
        outcome = "FAIL"
    finding = (
        f"Mohn's rho is {_listed(f'{r:+.2f} for {QUANTITY_WORDS[q]}' for q, r in rho.items())} "
        f"(accepted: {RHO_RANGE[0]:.2f} to {RHO_RANGE[1]:.2f})."
    )
    if (errors := stored(run, "retro/rho_error")) is not None and len(errors):
        name, error = errors.iloc[0][["quantity", "monte_carlo_error"]]
        finding += f" The Monte Carlo error of that for {QUANTITY_WORDS[name]} is {error:.2f}."
    peels = int(run.table("retro/differences")["quantity"].value_counts().max())
    doubt = f"It rests on {peels} of the usual {USUAL_PEELS} peels." * (peels < USUAL_PEELS)
    if "wild_peel" in table:
        whole = table.set_index("quantity")["rho_all_peels"].iloc[:2]
        each = " and ".join(f"{r:+.2f} for {QUANTITY_WORDS[q]}" for q, r in whole.items())
        doubt = (
            f"That leaves out the peel to {table['wild_peel'].iloc[0]}, which is far from all the "
            f"others. With it, rho is {each}. Look at that fit, which may have found another "
            f"mode. {doubt}"
        ).strip()
    return _from_fits(run, "retro", Check(question, outcome, finding), doubt)


def hindcast_check(run: Run) -> Check:
    """The hindcast MASE of each survey."""
    question = _FORECASTS
    if stored(run, "retro/mohn") is None:
        return _not_run(question, "retro")
    table = run.table("retro/mase")
    if table.empty:
        return Check(question, "not run", "No index has a value in the years peeled off.")
    scores = _listed(f"{row.mase:.2f} for {row.survey}" for row in table.itertuples())
    finding = f"MASE is {scores}. Below 1 beats repeating the last survey."
    check = Check(question, "pass" if (table["mase"] < 1).all() else "FAIL", finding)
    years = table["years"].min()
    doubt = f"It rests on {years} of the usual {USUAL_PEELS} years." * int(years < USUAL_PEELS)
    return _from_fits(run, "retro", check, doubt)


def loo_check(run: Run) -> Check:
    """Whether the LOO-PIT values are uniform, and reliable."""
    question, table = _LEFT_OUT, stored(run, "diagnose/loo")
    if run.approximate:
        return _needs_nuts(question)
    if table is None:
        return _not_run(question, "diagnose")
    uneven = table[table["uniform_p"] < 0.01]
    finding = "No series' LOO-PIT values depart from uniform."
    if len(uneven):
        finding = (
            f"LOO-PIT is not uniform (p < 0.01) in: {_listed(map(in_words, uneven['series']))}."
        )
    unreliable, total = table["unreliable"].sum(), table["years"].sum()
    if unreliable:
        finding += f" {unreliable} of {total} values are unreliable (Pareto k > {MAX_PARETO_K})."
    doubtful: Outcome = "caution" if unreliable > 0.1 * total else "pass"
    return Check(question, "FAIL" if len(uneven) else doubtful, finding)


def prior_check(run: Run) -> Check:
    """The power-scaling of the last year's state."""
    question = "Do the data outweigh the priors?"
    table = stored(run, "sensitivity/power_scaling")
    if run.approximate:
        return _needs_nuts(question)
    if table is None:
        return _not_run(question, "sensitivity")
    moved = table[table["quantity"].isin(list(QUANTITY_WORDS))].dropna(subset="finding")
    if moved.empty:
        return Check(question, "pass", "The priors hardly move the last year's state.")
    moved = moved[moved["finding"] != WITHIN_NOISE]
    if moved.empty:
        finding = "Any pull of the priors is within the sampler's noise. More draws would tell."
        return Check(question, "caution", finding)
    parts = (f"{QUANTITY_WORDS[r.quantity]} (most by {r.main_prior})" for r in moved.itertuples())
    outcome: Outcome = "FAIL" if (moved["finding"] == RESTS_ON_PRIOR).any() else "caution"
    return Check(question, outcome, f"Priors move the last year's {_listed(parts)}.")


def settings_check(run: Run) -> Check:
    """Whether the refits stay within the run's own intervals."""
    question, table = "Does it hold under other settings?", stored(run, "sensitivity/refits")
    if table is None:
        return _not_run(question, "sensitivity")
    table = table[table["quantity"] != "recruits"]
    worst = table.loc[table["change"].abs().idxmax()]
    finding = (
        f"The largest change in the last year is {worst['change']:+.0%} in "
        f"{QUANTITY_WORDS[worst['quantity']]}, with {worst['case']}."
    )
    if len(outside := table.loc[~table["inside"], "case"].unique()):
        judged = " or ".join([*main_quantities(table["quantity"]).values()][:2])
        finding += f" {judged} leaves its interval with: {'; '.join(outside)}."
    check = Check(question, "caution" if len(outside) else "pass", finding)
    return _from_fits(run, "sensitivity", check)


def selftest_check(run: Run) -> Check:
    """The coverage of intervals. A miss within two standard errors is only a caution."""
    question, table = _RECOVERS, stored(run, "selftest/summary")
    if table is None:
        return _not_run(question, "selftest")
    main = table.set_index("quantity").loc[list(MAIN_QUANTITIES)]
    coverage, stocks = main["coverage"], int(main["stocks"].min())
    outcome: Outcome = "pass" if coverage.between(*COVERAGE_RANGE).all() else "caution"
    if (coverage + 2 * main["coverage_se"] < COVERAGE_RANGE[0]).any():
        outcome = "FAIL"
    finding = (
        "The share of 90% intervals that hold the truth is "
        f"{_listed(f'{c:.0%} for {MAIN_QUANTITIES[q]}' for q, c in coverage.items())} "
        f"(accepted: {COVERAGE_RANGE[0]:.0%} to {COVERAGE_RANGE[1]:.0%})."
    )
    doubt = f"A firm answer needs {USUAL_STOCKS} stocks, and this has {stocks}." * (
        stocks < USUAL_STOCKS
    )
    return _from_fits(run, "selftest", Check(question, outcome, finding), doubt)


def tally(checks: Iterable[Check]) -> str:
    """The checklist in one sentence."""
    outcomes = [check.outcome for check in checks]
    words = {"pass": "passed", "caution": "with a caution", "FAIL": "failed", "not run": "not run"}
    counts = (f"{outcomes.count(key)} {text}" for key, text in words.items() if key in outcomes)
    return f"Of {len(outcomes)} checks: {_listed(counts)}."
