"""Retrospective peels: the same assessment, as it could have been made in an earlier year."""

import re
from collections.abc import Mapping

import pandas as pd

from lbsa.assessment.config import AssessmentConfig
from lbsa.assessment.kinds import KINDS
from lbsa.assessment.parameters import knot_years
from lbsa.assessment.stock import Stock
from lbsa.inputs.config import with_settings
from lbsa.validation.draws import MAIN_QUANTITIES

RHO_RANGE = (-0.15, 0.20)
"""The accepted range of Mohn's rho (Hurtado-Ferro et al. 2015)."""


def peel_config(stock: Stock, last_year: int) -> AssessmentConfig:
    """The stock's config, ending in `last_year`.

    The model cuts its data, knots and blocks to its years by itself. What must go here is what
    would be refused: a series that had not yet begun, and the priors of it or of later knots.
    """
    config = stock.config
    begun = {s.name for s in stock.series if s.years[0] <= last_year}
    # With no survey left, keep them all, so that the refusal names the cause.
    kept = [s for s in stock.surveys if s.name in begun] or list(stock.surveys)
    surveys = [s.settings.model_copy(update={"name": s.name}) for s in kept]
    for i, survey in enumerate(kept):
        if survey.ages is not None and not (survey.ages["year"] <= last_year).any():
            surveys[i] = surveys[i].model_copy(update={"fit_ages": False})
    gone = {s.name for s in stock.series} - begun - {s.name for s in kept}
    catch = config.catch and config.catch.model_copy(
        update={f"{source}_lengths": None for source in ("landings", "discards") if source in gone}
    )
    knots = len(knot_years(stock))
    if config.growth.form == "spline" and not isinstance(config.growth.knots, int):
        knots = 2 + sum(stock.years[0] < year < last_year for year in config.growth.knots)
    priors = {}
    for name, prior in config.priors.items():
        knot = re.fullmatch(r"(?:linf|k)_knot(\d+)", name)
        if not (knot and int(knot[1]) > knots) and not any(_is_of(name, s) for s in gone):
            priors[name] = prior
    if kept[0] is not stock.surveys[0]:  # the first survey's parameters carry no suffix
        own = {n: p for n, p in priors.items() if _is_of(n, kept[0].name)}
        priors = {n: p for n, p in priors.items() if n not in own}
        priors |= {n.replace(f"_{kept[0].name}", "", 1): p for n, p in own.items()}
    config = config.model_copy(update={"survey": (*surveys,), "catch": catch, "priors": priors})
    # Settings for advice name years, and so belong to the full assessment.
    return with_settings(config, {"stock.years": [int(stock.years[0]), last_year], "advice": None})


def _is_of(prior: str, series: str) -> bool:
    pattern = rf"({'|'.join(KINDS)})_{series}(_from_\d+)?"
    return prior not in KINDS and bool(re.fullmatch(pattern, prior))


def peel_differences(full: pd.DataFrame, peels: Mapping[int, pd.DataFrame]) -> pd.DataFrame:
    """Each peel's estimate for its own last year, against the full assessment's for that year.

    Parameters
    ----------
    full, peels
        The content of stock.csv; the peels' by their last year.

    Returns
    -------
    DataFrame
        ``quantity``, ``year``, the medians ``peel`` and ``full``, and ``difference``, which is
        (peel - full) / full.
    """

    def median(table: pd.DataFrame, quantity: str, year: int) -> float:
        return float(table.set_index(["quantity", "year"])["median"][quantity, year])

    rows = [
        (quantity, year, median(peel, quantity, year), median(full, quantity, year))
        for quantity in MAIN_QUANTITIES
        for year, peel in sorted(peels.items())
    ]
    table = pd.DataFrame(rows, columns=["quantity", "year", "peel", "full"])
    return table.assign(difference=(table["peel"] - table["full"]) / table["full"])


def mohns_rho(differences: pd.DataFrame) -> pd.DataFrame:
    """The mean of `peel_differences` for each ``quantity``, as ``rho`` (Mohn 1999)."""
    means = differences.groupby("quantity", sort=False)["difference"].mean()
    return means.rename("rho").reset_index()
