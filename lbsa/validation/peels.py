"""Retrospective peels: the same assessment, as it could have been made in an earlier year."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lbsa.assessment.config import FEWEST_YEARS, AssessmentConfig
from lbsa.assessment.kinds import KINDS
from lbsa.assessment.parameters import joined, knot_years
from lbsa.assessment.sections import LENGTH_KEYS, SurveySection
from lbsa.assessment.stock import Stock
from lbsa.assessment.surveys import Survey
from lbsa.errors import InputError
from lbsa.inference.convergence import median_errors
from lbsa.inference.groups import Groups
from lbsa.inputs.config import with_settings
from lbsa.inputs.priors import Prior
from lbsa.population.fitted import Fitted, level_of
from lbsa.population.levels import FULL
from lbsa.validation.draws import main_quantities

RHO_RANGE = (-0.15, 0.20)
"""The accepted range of Mohn's rho (Hurtado-Ferro et al. 2015)."""
WILD_FACTOR = 2.0
WILD_SPREADS = 3.0


def same_measures(stock: Stock) -> dict[str, Any]:
    """Settings that hold the classes, the recruits' age, the start and the lengths of mean F.

    The recipe takes these from the data, and a fit to other data would measure other things.
    """
    settings: dict[str, Any] = {
        "stock.length_range_cm": stock.classes.lower_edges[[0, -1]].round(8).tolist(),
        "stock.class_width_cm": stock.classes.width_cm,
        "stock.recruit_age": stock.recruit_age,
    }
    if stock.config.stock.older_fish == "by_first_catches":
        settings["stock.older_fish"] = stock.history.start
    if not (stock.mean_F_ages or stock.config.mean_F.mean_F_lengths_cm):
        settings["fishery.mean_F_lengths_cm"] = stock.mean_F_lengths_cm[[0, -1]].round(8).tolist()
    return settings


def most_peels(groups: Groups) -> int:
    """How many years a run can lose. One with no index must keep its first lengths."""
    fitted = Fitted(groups, np.empty(0, np.int64))
    most = max(0, len(fitted.years) - FEWEST_YEARS)
    if level_of(groups) == FULL:
        return most
    return min(most, fitted.years[-1] - fitted.first_index_year)


def peel_config(stock: Stock, last_year: int) -> AssessmentConfig:
    """The stock's config, ending in `last_year`. Its catches lag its indices as the stock's do.

    The model cuts its data, knots and blocks to its years by itself. What must go here is what
    would be refused: a series that had not yet begun, and the priors of it or of later knots.
    """
    config, gone = stock.config, set[str]()
    last_index = max((int(survey.years[-1]) for survey in stock.surveys), default=0)
    reported = max(int(f.catches.total_t.last_valid_index() or 0) for f in stock.fleets)
    lag = max(0, last_index - reported)
    fleets = [_fleet(stock, i, last_year, lag, gone) for i in range(len(stock.fleets))]
    indices = [s for s in stock.surveys if s.fleet is None and _has_begun(s, last_year)]
    indices += [s for s in stock.surveys if s.fleet is not None and s.name not in gone]
    # With no index left, keep the surveys, so that the refusal names the cause.
    indices = indices or [s for s in stock.surveys if s.fleet is None]
    if stock.surveys and not indices:  # or the peel would be of another level
        raise InputError(f"There is no index of abundance up to {last_year}. Ask for fewer peels.")
    gone |= {s.name for s in stock.surveys} - {s.name for s in indices}
    surveys = {s.name: _survey(s, last_year) for s in indices if s.fleet is None}
    unmeasured = {name for name, settings in surveys.items() if not settings.lengths}
    priors = _priors(stock, last_year, gone, unmeasured)
    changes: dict[str, Any] = {"survey": (*surveys.values(),), "priors": priors}
    if config.catch:
        changes["catch"] = config.catch.model_copy(update=fleets[0])
    else:
        pairs = zip(config.fleet, fleets, strict=True)
        changes["fleet"] = (*(f.model_copy(update=x) for f, x in pairs if f.name not in gone),)
    # Settings for advice name years, and so belong to the full assessment.
    settings = {"stock.years": [int(stock.years[0]), last_year], "advice": None}
    measures = same_measures(stock) if config.scales_by_data else {}
    return with_settings(config.model_copy(update=changes), settings | measures)


def _has_begun(survey: Survey, year: int) -> bool:
    return bool((survey.effort["total"].loc[:year] > 0).any())


def _has_fish(table: pd.DataFrame | None, year: int) -> bool:
    return table is not None and table.loc[table["year"] <= year, "number"].sum() > 0


def _survey(survey: Survey, last_year: int) -> SurveySection:
    changes: dict[str, Any] = {"name": survey.name}
    if survey.settings.index and not _has_fish(survey.lengths, last_year):
        changes |= {"lengths": None, "ages": None, "fit_ages": False}
    if not _has_fish(survey.ages, last_year):
        changes["fit_ages"] = False
    return survey.settings.model_copy(update=changes)


def _fleet(stock: Stock, place: int, last_year: int, lag: int, gone: set[str]) -> dict[str, Any]:
    """The changes to a fleet's section. Whatever of it had not yet begun is added to `gone`."""
    fleet, last_catch = stock.fleets[place], last_year - lag
    changes: dict[str, Any] = {"last_year": last_catch} if lag else {}
    has_fished = fleet.catches.total_t.loc[:last_catch].sum() > 0 or len(stock.fleets) == 1
    if not has_fished:
        gone.add(fleet.name)
    if not fleet.catches.given["discards_t"].loc[:last_catch].sum() > 0:
        changes["discard_survival"] = 0.0
    for source, table in fleet.lengths.items():
        if not (has_fished and _has_fish(table, last_catch)):
            changes[LENGTH_KEYS[source]] = None
            gone.add(joined(source, fleet.name))
    if cpue := fleet.settings.cpue:
        index = next(s for s in stock.surveys if s.fleet == place)
        is_ahead = index.years[-1] > fleet.catches.total_t.last_valid_index()
        end = last_year if is_ahead else last_catch
        if has_fished and _has_begun(index, end):
            span = int(index.years[0]), min(end, int(index.years[-1]))
            changes["cpue"] = cpue.model_copy(update={"years": span})
        else:
            changes["cpue"] = None
            gone.add(index.name)
    return changes


def _priors(stock: Stock, last_year: int, gone: set[str], unmeasured: set[str]) -> dict[str, Prior]:
    growth, knots = stock.config.growth, len(knot_years(stock))
    if growth.form == "spline" and not isinstance(growth.knots, int):
        knots = 2 + sum(stock.estimated_years[0] < year < last_year for year in growth.knots)

    def is_needed(name: str) -> bool:
        knot = re.fullmatch(r"(?:linf|k)_knot(\d+)", name)
        absent = gone | unmeasured if name.startswith("length_") else gone
        return not (knot and int(knot[1]) > knots) and not any(_is_of(name, s) for s in absent)

    return {name: prior for name, prior in stock.config.priors.items() if is_needed(name)}


def _is_of(prior: str, series: str) -> bool:
    pattern = rf"({'|'.join(KINDS)})_{series}((_from)?_\d+)?"
    return prior not in KINDS and bool(re.fullmatch(pattern, prior))


def peel_differences(full: pd.DataFrame, peels: Mapping[int, pd.DataFrame]) -> pd.DataFrame:
    """Each peel's last estimate of each quantity, against the full assessment's for that year.

    Parameters
    ----------
    full, peels
        From `judged_stock`; the peels' by their last year.

    Returns
    -------
    DataFrame
        ``quantity``, ``year``, the medians ``peel`` and ``full``, ``difference``, which is
        (peel - full) / full, and the peel's last year as ``peel_year``.
    """
    medians, rows = full.set_index(["quantity", "year"])["median"], []
    for quantity in main_quantities(full["quantity"]):
        for peel_year, peel in sorted(peels.items()):
            own = peel[peel["quantity"] == quantity].set_index("year")["median"]
            year = own.index.max()
            mine, whole = own[year], medians[quantity, year]
            rows.append((quantity, year, mine, whole, (mine - whole) / whole, peel_year))
    columns = ["quantity", "year", "peel", "full", "difference", "peel_year"]
    return pd.DataFrame(rows, columns=columns)


def wild_peel(differences: pd.DataFrame) -> int | None:
    """The last year of a peel whose SSB or F stands alone, if there is one among three or more.

    It is off the full fit and the other peels' median by over `WILD_FACTOR`, and off that median
    by `WILD_SPREADS` times their range. So the far end of a steady drift is not wild.
    """
    for quantity in list(main_quantities(differences["quantity"]))[:2]:
        rows = differences[differences["quantity"] == quantity]
        logs = np.log(np.maximum(1 + rows["difference"].to_numpy(), 1e-9))
        for place in range(len(logs)) if len(logs) >= 3 else ():
            others = np.delete(logs, place)
            gap = abs(logs[place] - np.median(others))
            is_far = min(gap, abs(logs[place])) > np.log(WILD_FACTOR)
            if is_far and gap > WILD_SPREADS * np.ptp(others):
                return int(rows["peel_year"].iloc[place])
    return None


def mohns_rho(differences: pd.DataFrame) -> pd.DataFrame:
    """The mean of `peel_differences` for each ``quantity``, as ``rho`` (Mohn 1999).

    A `wild_peel` is left out. It is then named in a further column, beside ``rho_all_peels``.
    """

    def means(rows: pd.DataFrame) -> pd.Series:
        return rows.groupby("quantity", sort=False)["difference"].mean()

    if (wild := wild_peel(differences)) is None:
        return means(differences).rename("rho").reset_index()
    tame = differences[differences["peel_year"] != wild]
    columns = {"rho": means(tame), "rho_all_peels": means(differences), "wild_peel": wild}
    return pd.DataFrame(columns).reset_index()


def rho_errors(
    differences: pd.DataFrame, full: xr.Dataset, peels: Mapping[int, xr.Dataset]
) -> pd.DataFrame:
    """The ``monte_carlo_error`` of each ``quantity``'s rho, from the draws of all the fits.

    The peels' errors average out. The full fit's do not, as its years rise and fall together.
    """
    is_counted = differences["peel_year"] != wild_peel(differences)  # as in rho itself
    errors, drawn = {}, differences[is_counted & differences["quantity"].isin(list(full))]
    for name, rows in drawn.groupby("quantity", sort=False):
        years, quantity = rows["year"].to_numpy(), str(name)
        whole = np.log(full[quantity].sel(year=years).to_numpy()).mean(axis=-1, keepdims=True)
        own = [
            median_errors(np.log(peels[peel][quantity].sel(year=[year]).to_numpy()))
            for peel, year in zip(rows["peel_year"], years, strict=True)
        ]
        in_logs = np.hypot(median_errors(whole)[0], np.linalg.norm(own) / len(own))
        errors[quantity] = float(in_logs * (1 + rows["difference"].mean()))
    return pd.DataFrame(errors.items(), columns=["quantity", "monte_carlo_error"])
