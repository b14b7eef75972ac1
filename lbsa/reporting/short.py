"""The short report of an assessment: its main results, drawn in a moment."""

from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from lbsa.inference.summary import interval
from lbsa.population.fitted import Fitted
from lbsa.reporting.blocks import Figure, Part
from lbsa.reporting.sketch import Graph, sketch
from lbsa.reporting.state import by_year_part, checklist_parts
from lbsa.runs.run import Run
from lbsa.validation.draws import index_titles

if TYPE_CHECKING:
    import matplotlib.figure

_STUDIES = ("retro", "sensitivity", "selftest", "diagnose")


def short_parts(run: Run) -> list[Part]:
    """The stock, its fit to the totals, the checklist, and any advice and studies."""
    parts = [Part("State of the stock", [overview(run)]), *checklist_parts(run)]
    if (run.path / "advice").is_dir():
        from lbsa.reporting.advice import advice_parts, first_screen

        parts = [*first_screen(run), *parts, *advice_parts(run)]
    if any((run.path / name).is_dir() for name in _STUDIES):
        from lbsa.reporting.validation import validation_parts

        parts += validation_parts(run)
    if (run.path / "mse").is_dir():
        from lbsa.reporting.closed_loop import closed_loop_parts

        parts += closed_loop_parts(run)
    return [*parts, by_year_part(run)]


def overview(run: Run) -> Figure:
    """The stock and its fit to the totals, which a page can draw without matplotlib."""
    caption = (
        "The stock by year, and its fit to the catch and to each index. Points are what was "
        "reported. Bands are 90% intervals of the expected value, without the observation error."
    ) + " A quick fit's draws can miss the catch by more than NUTS's would." * run.approximate
    stamp = "APPROXIMATE: a quick fit" * run.approximate
    return Figure(
        lambda: _draw(_graphs(run)), caption, "overview", lambda: sketch(_graphs(run), stamp)
    )


def _draw(graphs: list[Graph]) -> "matplotlib.figure.Figure":
    from lbsa.reporting.advice_figures import band
    from lbsa.reporting.stock_figures import from_zero
    from lbsa.reporting.style import BLACK, panels

    figure, axes = panels(len(graphs), columns=2, height=1.9, sharex=True)
    for panel, graph in zip(axes, graphs, strict=True):
        band(panel, graph.fit.index, graph.fit)
        if graph.observed is not None:
            panel.plot(graph.observed.index, graph.observed, "o", color=BLACK)
        from_zero(panel, graph.title)
        panel.tick_params(labelbottom=True)
    return figure


def _graphs(run: Run) -> list[Graph]:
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
    return graphs
