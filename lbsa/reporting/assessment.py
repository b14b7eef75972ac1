"""The report of an assessment: which parts it has, and in what order."""

from functools import partial

import pandas as pd

from lbsa.reporting import curve_figures, fit_figures, stock_figures
from lbsa.reporting.advice import advice_parts, first_screen
from lbsa.reporting.blocks import Block, Callout, Figure, Part, Table
from lbsa.reporting.common import priors_and_posteriors
from lbsa.reporting.ensemble import ensemble_parts
from lbsa.reporting.state import by_year_part, checklist_parts
from lbsa.reporting.validation import residual_parts, validation_parts
from lbsa.runs.run import Run
from lbsa.validation.draws import in_words, series_names


def assessment_parts(run: Run) -> list[Part]:
    """Every part of the report that is the assessment's own."""
    if run.is_ensemble:
        return [*first_screen(run), *advice_parts(run), *ensemble_parts(run), by_year_part(run)]
    return [
        *first_screen(run),
        *checklist_parts(run),
        *advice_parts(run),
        _stock(run),
        *ensemble_parts(run),
        _fits(run),
        *residual_parts(run),
        _growth(run),
        _priors(run),
        *validation_parts(run),
        by_year_part(run),
    ]


def _stock(run: Run) -> Part:
    groups = run.groups
    blocks = [
        Figure(
            partial(stock_figures.history, groups),
            "The stock by year. Biomass and numbers are on 1 January. Any other assessment is "
            "drawn for comparison only, and was not fitted.",
        ),
        Figure(
            partial(stock_figures.numbers_at_length, groups),
            "The make-up of the stock on 1 January, from the posterior mean.",
        ),
    ]
    return Part("Stock history", blocks)


def _fits(run: Run) -> Part:
    groups = run.groups
    blocks = [
        Figure(
            partial(fit_figures.totals, groups),
            "Fits to the totals. The bands cover the expected value, not the observation error.",
        ),
        Figure(
            partial(curve_figures.selectivity, groups), "Selectivity at length, and any retention."
        ),
    ]
    blocks += [
        Figure(
            partial(fit_figures.length_distributions, groups, name),
            f"Fits to the length distributions ({in_words(name)}). Each year has its own "
            "vertical scale.",
        )
        for name in series_names(groups, "lengths")
    ]
    return Part("Fits to the data", blocks)


def _growth(run: Run) -> Part:
    table, groups = run.table("length_at_age"), run.groups
    age = f"Recruits are aged {table['age'].min()}."
    blocks = [Figure(partial(curve_figures.growth, groups), f"Growth. {age}")]
    caption = (
        "Mean length at age, as the model implies it for any survey early in the year, or else on "
        "1 January."
    )
    if has_ages := table["aged_fish_cm"].notna().any():
        caption += " The points are the aged fish, raised through a yearly age-length key. " + (
            "The model was fitted to them."
            if "ages" in groups["observed_data"]
            else "The model has not seen them."
        )
    if has_ages or curve_figures.growth_changes(groups) or "yearly_recruit_length" in run.posterior:
        blocks.append(Figure(partial(curve_figures.lengths_of_ages, table), caption))
    return Part("Growth", blocks)


def _priors(run: Run) -> Part:
    scalars = run.table("parameters").dropna(subset="prior")
    if scalars.empty:
        return Part("Priors and posteriors", [])
    table = pd.DataFrame(
        {
            "Parameter": scalars["parameter"],
            "Meaning": scalars["meaning"] + " (" + scalars["unit"] + ")",
            "Median": scalars["median"],
            "5%": scalars["lower"],
            "95%": scalars["upper"],
            "Prior": scalars["prior"],
        }
    )
    blocks: list[Block] = []
    if len(unlearnt := scalars.loc[scalars["width_over_prior"] > 0.8, "parameter"]):
        blocks.append(
            Callout(
                "The data narrow these parameters by less than a fifth, so their priors matter: "
                f"{', '.join(unlearnt)}."
            )
        )
    blocks += [priors_and_posteriors(run, list(scalars["parameter"])), Table(table)]
    return Part("Priors and posteriors", blocks)
