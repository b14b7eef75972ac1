"""The short report of an assessment: its main results, drawn in a moment."""

import pandas as pd
import xarray as xr

from lbsa.inference.summary import interval
from lbsa.population.fitted import Fitted
from lbsa.reporting.blocks import Part, Picture
from lbsa.reporting.sketch import Graph, sketch
from lbsa.reporting.state import by_year_part, checklist_parts
from lbsa.runs.run import Run
from lbsa.validation.draws import index_titles

_STUDIES = ("retro", "sensitivity", "selftest", "diagnose")


def short_parts(run: Run) -> list[Part]:
    """The stock, its fit to the totals, the checklist, and any advice and studies."""
    parts = [_state(run), *checklist_parts(run)]
    if (run.path / "advice").is_dir():
        from lbsa.reporting.advice import advice_parts, first_screen

        parts = [*first_screen(run), *parts, *advice_parts(run)]
    if any((run.path / name).is_dir() for name in _STUDIES):
        from lbsa.reporting.validation import validation_parts

        parts += validation_parts(run)
    return [*parts, by_year_part(run)]


def _state(run: Run) -> Part:
    groups, fitted = run.groups, Fitted.thinned(run.groups, 1)
    posterior = groups["posterior"]

    def summary(draws: xr.DataArray) -> pd.DataFrame:
        return interval(draws).to_dataframe()

    graphs = [
        Graph("SSB (t)", summary(posterior["ssb"])),
        Graph(f"Mean F ({posterior['mean_F'].attrs['range']})", summary(posterior["mean_F"])),
        Graph(
            f"Recruits at age {fitted.recruit_age} (millions)", summary(posterior["recruits"]) / 1e6
        ),
        Graph(
            "Catch (t)",
            summary(posterior["landings"] + posterior["discards"]),
            pd.Series(fitted.observed_catch_t, fitted.years),
        ),
    ]
    for name, title in index_titles(groups).items():
        observed = groups["observed_data"][name].to_series()
        graphs.append(Graph(title, summary(groups["expected"][name]), observed))
    caption = (
        "The stock by year, and its fit to the catch and to each index. Points are what was "
        "reported. The bands cover the expected value, not the observation error."
    ) + " A quick fit's draws can miss the catch by more than NUTS's would." * run.approximate
    stamp = "APPROXIMATE: a quick fit" * run.approximate
    return Part("State of the stock", [Picture(sketch(graphs, stamp), caption)])
