"""Figures of the stock: its history, numbers at length, selectivity and growth."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from lbsa.inference.groups import Groups
from lbsa.population.fitted import parameter
from lbsa.population.growth import length_at_age
from lbsa.reporting.style import BLACK, COLOURS, DASHES, panels, ribbon, year_axis

# Each yearly quantity: its title, the unit's size, and its column in a reference table.
_HISTORY = {
    "ssb": ("Spawning stock biomass (t)", 1.0, "ssb_t"),
    "biomass": ("Total biomass (t)", 1.0, "biomass_t"),
    "F": ("Fully selected F (per year)", 1.0, "F"),
    "mean_F": ("Mean F, {range} (per year)", 1.0, "mean_F"),
    "recruits": ("Recruits (millions)", 1e6, "recruits"),
    "numbers": ("Fish in the stock (millions)", 1e6, ""),
}


def from_zero(axes: Axes, title: str) -> None:
    """Finish a panel of a positive quantity by year."""
    axes.set_ylim(bottom=0)
    axes.set_title(title)
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    year_axis(axes)


def shared_legend(figure: Figure) -> None:
    """One legend above the panels, with each label once."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries, loc="outside upper right", ncols=len(entries))


def history(groups: Groups) -> Figure:
    """Biomass, F, recruits and numbers by year, with any reference series over them."""
    posterior, given = groups["posterior"], groups["constant_data"]
    labels = list(given["reference"].to_numpy()) if "reference" in given.coords else []
    figure, axes = panels(len(_HISTORY), columns=2, height=2.35)
    for panel, (name, (title, unit, column)) in zip(axes, _HISTORY.items(), strict=True):
        draws = posterior[name].sum("length") if name == "numbers" else posterior[name]
        ribbon(panel, draws / unit, label="This assessment")
        for i, label in enumerate(labels if column else []):
            series = given[f"reference_{column}"].sel(reference=label) / unit
            if series.notnull().any():
                colour, dash = COLOURS[1 + i % 6], DASHES[1 + i % 3]
                panel.plot(series["year"], series, dash, color=colour, label=str(label))
        from_zero(panel, title.format(range=posterior["mean_F"].attrs["range"]))
    shared_legend(figure)
    return figure


def numbers_at_length(groups: Groups) -> Figure:
    """The stock's make-up by length over the years."""
    numbers = groups["posterior"]["numbers"].mean(("chain", "draw"))
    biomass = numbers * groups["constant_data"]["weight_g"]
    figure, axes = panels(2, columns=2, height=3)
    for panel, values, what in zip(axes, (numbers, biomass), ("numbers", "biomass"), strict=True):
        share = 100 * values / values.sum("length")
        mesh = panel.pcolormesh(
            share["year"], share["length"], share.T, cmap="Blues", rasterized=True
        )
        figure.colorbar(mesh, label="Percent of the year's total")
        panel.set(title=f"Stock {what} at length", ylabel="Length (cm)")
        year_axis(panel)
    return figure


def selectivity(groups: Groups) -> Figure:
    """Fishery selectivity, retention and survey selectivity, by block or by survey."""
    titles = {
        "fishery_selectivity": "Caught by the fishery",
        "retention": "Landed, of the sorted catch",
        "survey_selectivity": "Caught by the survey",
    }
    figure, axes = panels(3, columns=3, height=2.5, sharey=True)
    for panel, (name, title) in zip(axes, titles.items(), strict=True):
        curves = groups["posterior"][name]
        dim = curves.dims[2]
        for i, key in enumerate(curves[dim].to_numpy()):
            label = str(key) if dim == "survey" else f"From {key}"
            ribbon(panel, curves.sel({dim: key}), COLOURS[i % 7], label, DASHES[i % 4])
        if curves.sizes[dim] > 1:
            panel.legend()
        panel.set(title=title, xlabel="Length (cm)", ylim=(0, 1.03))
    axes[0].set_ylabel("Share")
    return figure


def growth(groups: Groups) -> Figure:
    """Linf and k by year, and the growth curves of the first and last year."""
    posterior = groups["posterior"]
    figure, axes = panels(3, columns=3, height=2.5)
    for panel, name, title in zip(axes, ("linf", "k"), ("Linf (cm)", "k (per year)"), strict=False):
        ribbon(panel, posterior[name])
        from_zero(panel, title)
        panel.locator_params(axis="x", nbins=4)
    ages = np.linspace(1, 8, 29)
    for i, year in enumerate(posterior["year"].to_numpy()[[0, -1]]):
        linf, k = (posterior[name].sel(year=year).to_numpy() for name in ("linf", "k"))
        curves = length_at_age(ages, linf, k, parameter(groups, "recruit_length").to_numpy())
        draws = xr.DataArray(curves, {"age": ages}, ("chain", "draw", "age"))
        ribbon(axes[2], draws, COLOURS[i], str(year), DASHES[i])
    axes[2].set(title="Length at age (cm)", xlabel="Age", ylim=(0, None))
    axes[2].legend()
    return figure


def lengths_of_ages(table: pd.DataFrame) -> Figure:
    """The model's mean length at each age, beside that of the aged fish."""
    figure, axes = panels(table["age"].nunique(), columns=4, height=2.6, sharey=True)
    for panel, (age, rows) in zip(axes, table.groupby("age"), strict=True):
        band = rows["year"], rows["model_lower_cm"], rows["model_upper_cm"]
        panel.fill_between(*band, alpha=0.22, linewidth=0)
        panel.plot(rows["year"], rows["model_cm"], label="Model")
        if table["aged_fish_cm"].notna().any():
            panel.plot(rows["year"], rows["aged_fish_cm"], "o", color=BLACK, label="Aged fish")
        panel.set_title(f"Age {age}")
        year_axis(panel)
        panel.locator_params(axis="x", nbins=4)
    axes[0].set_ylabel("Mean length (cm)")
    shared_legend(figure)
    return figure
