"""All of a run's advice, as the tables and the summary that are stored."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from lbsa.advice.basis import RECENT_YEARS, Basis, Notes, pairs, set_out
from lbsa.advice.biomass_points import stock_type
from lbsa.advice.catch_scenarios import catch_by_fleet, catch_scenarios
from lbsa.advice.draws import Array, spread
from lbsa.advice.forecast import Forecast, forecast
from lbsa.advice.guard import Limit
from lbsa.advice.points import Point, points_table
from lbsa.advice.rebuilding import large_fish_history, rebuilding, set_goals
from lbsa.advice.reference_points import UnderChoice, reference_points
from lbsa.advice.rounding import chance, ices_round, tonnes
from lbsa.inference.summary import INTERVAL
from lbsa.inputs.advice_settings import HIGHEST_F, AdviceSettings, Choice
from lbsa.population.fitted import evenly
from lbsa.runs.run import Run


def work_out(
    run: Run, settings: AdviceSettings, limit: Limit | None = None
) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    """The content of advice.json, and the CSV tables by name."""
    notes = Notes(settings)
    names = {"msy": "ICES MSY rule", "fractile": f"fractile rule ({settings.fractile:g})"}
    rule = names.get(settings.rule, "guarded rule")
    notes.assume("Advice rule", rule, "rule")
    basis = set_out(run.groups, notes)
    ahead = forecast(basis, notes)
    by_choice = reference_points(basis, notes)
    in_use, curves = (
        by_choice[settings.stock_recruit].points,
        by_choice[settings.stock_recruit].curves,
    )
    points = {name: point.value for name, point in in_use.items()}
    goals = set_goals(basis, points, notes)
    year, status_quo_F = ahead.advice_year, float(np.median(basis.status_quo_F))
    options = catch_scenarios(year, basis.advice_year, in_use, status_quo_F, settings, limit)
    advised = options.iloc[0]
    _note_leap(basis, advised, status_quo_F, notes)
    highest = np.nanmax(
        [points["Flim"], points["Fmsy uncapped"], points["F0.1"], points["Fmsy"], status_quo_F, 0.1]
    )
    grid = np.linspace(0, min(2 * highest, HIGHEST_F), 81)
    tables = {
        "catch_scenarios": options.assign(year=basis.advice_year),
        "reference_points": points_table(in_use, settings.stock_recruit),
        "reference_points_by_recruitment": pd.concat(
            [points_table(own.points, choice) for choice, own in by_choice.items()]
        ),
        "status": _status(basis, ahead, in_use),
        "forecast": _forecast_table(basis, ahead, advised["F"]),
        "per_recruit": pd.concat(
            _tidy(1e6 * curves.at(name, grid[:, None]).T, F=grid, quantity=name, unit="g")
            for name in curves.pieces
        ),
        "equilibrium": pd.concat(
            _tidy(
                one.curves.equilibrium(name, grid[:, None], one.stock_recruit).T,
                **{"stock_recruit": choice, "F": grid, "quantity": name, "unit": "t"},
            )
            for choice, one in by_choice.items()
            for name in curves.pieces
        ),
        "stock_recruit": _stock_recruit_table(basis, by_choice),
        "rebuilding": rebuilding(basis, ahead, points, goals),
        "large_fish": large_fish_history(basis, goals),
    }
    tables["assumptions"] = pd.DataFrame(notes.assumptions)
    if len(fleets := basis.fitted.fleets) > 1:
        by_fleet = catch_by_fleet(year, options, fleets)
        tables["catch_by_fleet"] = by_fleet.assign(year=basis.advice_year)
    flags = {
        "NOT CONVERGED": not run.succeeded,
        "APPROXIMATE": run.approximate,
        "ILLUSTRATIVE": bool(run.info["flags"].get("illustrative")),
    }
    marks = ", ".join(mark for mark, applies in flags.items() if applies)
    summary = {
        "headline": _headline(advised, basis.advice_year, rule, marks),
        "marks": marks,
        "illustrative": flags["ILLUSTRATIVE"],
        "approximate": run.approximate,
        "converged": run.converged,
        "last_catch_year": basis.last_catch_year,
        "intermediate_year": basis.intermediate_year,
        "advice_year": basis.advice_year,
        "basis": advised["basis"],
        "catch_t": float(advised["catch_t"]),
        "F": float(advised["F"]),
        "status_quo_F": status_quo_F,
        "mean_F_range": run.posterior["mean_F"].attrs["range"],
        "stock_recruit": settings.stock_recruit,
        "stock_type": stock_type(basis).number,
        "has_discards": basis.has_discards,
        "draws": basis.fitted.count,
        "goals": vars(goals),
        "warnings": notes.warnings,
    }
    return summary, tables


def _note_leap(basis: Basis, advised: pd.Series, status_quo_F: float, notes: Notes) -> None:
    """Warn of advice that lies far beyond the catches from which the fit has learnt."""
    catches = basis.fitted.observed_catch_t
    recent = catches[~np.isnan(catches)][-RECENT_YEARS:]
    if len(recent) and advised["catch_t"] > 2 * recent.mean() > 0:
        notes.warnings.append(
            f"The advice is {advised['catch_t'] / recent.mean():,.1f} times the recent catch of "
            f"{tonnes(recent.mean())} t, which the fit puts at F = {ices_round(status_quo_F)}. "
            "The rise rests on the size of the stock, which light fishing tells poorly. Check "
            "the surveys' catchability and M, and consider the guarded rule."
        )


def _headline(advised: pd.Series, year: int, rule: str, marks: str) -> str:
    if advised["catch_t"] > 0:
        amount = (
            f"catches in {year} should be no more than {tonnes(advised['catch_t'])} t "
            f"(F = {ices_round(advised['F'])})"
        )
    else:
        amount = f"there should be no catch in {year}"
    return (
        f"{marks + ': ' if marks else ''}Under the {rule}, {amount}. {advised['note']} SSB in "
        f"{year + 1} is then {tonnes(advised['ssb_next_t'])} t, and the chance that it is below "
        f"Blim is {chance(advised['p_below_blim'])}."
    )


def _tidy(draws: Array, **labels: Any) -> pd.DataFrame:
    """A row for each column of draws."""
    return pd.DataFrame(labels | spread(draws.reshape(len(draws), -1)) | {"interval": INTERVAL})


def _status(basis: Basis, ahead: Forecast, points: Mapping[str, Point]) -> pd.DataFrame:
    """F in the last year with a catch, and SSB in the intermediate year, against their points.

    The chance that F is above a point counts the doubt in both, draw by draw.
    """
    fitted, rows = basis.fitted, []
    for quantity, when, names in (
        ("mean_F", basis.last_catch_year, ("Fmsy", "Fpa", "Flim")),
        ("ssb", basis.intermediate_year, ("MSY Btrigger", "Bpa", "Blim")),
    ):
        draws = ahead.intermediate.ssb[:, 0]
        if when in fitted.years:  # from every draw, to agree with stock.csv
            draws = fitted.groups["posterior"][quantity].sel(year=when).to_numpy().ravel()
        for name in (name for name in names if points[name].known):
            point, row = points[name], _tidy(draws, quantity=quantity, year=when)
            above = draws > point.value
            if quantity == "mean_F" and point.draws is not None:
                paired = fitted.values(quantity, year=when)[evenly(fitted.count, len(point.draws))]
                above = paired > point.draws
            rows.append(
                row.assign(reference_point=name, reference=point.value, p_above=above.mean())
            )
    return pd.concat(rows)


def _forecast_table(basis: Basis, ahead: Forecast, F: float) -> pd.DataFrame:
    """The intermediate year, the advice year under the advice, and the stock after it."""
    between, year = ahead.intermediate, ahead.advice_year
    landings, discards, ssb_next = year.outcome(F)
    series = {
        ("ssb", "t"): (between.ssb, year.ssb, ssb_next),
        ("recruits", "fish"): (ahead.intermediate_recruits, between.recruits, year.next_recruits),
        ("mean_F", "1/year"): (between.F, np.full(len(landings), F)),
        ("catch", "t"): (between.landings + between.discards, landings + discards),
        ("landings", "t"): (between.landings, landings),
        ("discards", "t"): (between.discards, discards),
    }
    return pd.concat(
        _tidy(draws.reshape(len(draws), -1)[:, 0], year=when, quantity=name, unit=unit)
        for (name, unit), years in series.items()
        for when, draws in enumerate(years, basis.intermediate_year)
    )


def _stock_recruit_table(basis: Basis, by_choice: Mapping[Choice, UnderChoice]) -> pd.DataFrame:
    """Recruits against SSB: the fitted year classes, and each curve."""
    ssb, recruits = pairs(basis.fitted, basis.recruit_years)
    grid = np.linspace(0, 1.15 * np.median(ssb, axis=0).max(), 61)[1:]
    frames = [
        _tidy(recruits, series="year_class", year=basis.recruit_years, ssb_t=np.median(ssb, axis=0))
    ]
    frames += [
        _tidy(one.stock_recruit.recruits(grid[:, None]).T, series=choice, ssb_t=grid)
        for choice, one in by_choice.items()
    ]
    return pd.concat(frames)
