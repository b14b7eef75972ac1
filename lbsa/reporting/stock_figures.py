"""Figures of the stock: its history, and its numbers at length."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from lbsa.inference.groups import Groups
from lbsa.population.fitted import Fitted
from lbsa.reporting.style import COLOURS, COLUMN_INCHES, DASHES, GREY, panels, ribbon, year_axis
from lbsa.validation.draws import last_catch_year

# Each yearly quantity: its title, the unit's size, and its column in a reference table.
HISTORY = {
    "ssb": ("Spawning stock biomass (t)", 1.0, "ssb_t"),
    "biomass": ("Total biomass (t)", 1.0, "biomass_t"),
    "F": ("Fully selected F (per year)", 1.0, "F"),
    "mean_F": ("Mean F, {range} (per year)", 1.0, "mean_F"),
    "recruits": ("Recruits at age {age} (millions)", 1e6, "recruits"),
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
    figure.legend(entries.values(), entries, loc="outside upper right", ncols=min(len(entries), 8))


def history(groups: Groups, only: str = "") -> Figure:
    """Biomass, F, recruits and numbers by year, or `only` one, under any reference series."""
    posterior, given = groups["posterior"], groups["constant_data"]
    labels = list(given["reference"].to_numpy()) if "reference" in given.coords else []
    last, last_catch = int(given["year"][-1]), last_catch_year(groups)
    age = Fitted.thinned(groups, 1).recruit_age
    figure, axes = panels(1, 1, 3.4, COLUMN_INCHES) if only else panels(len(HISTORY), 2, 2.35)
    for panel, name in zip(axes, [only] if only else HISTORY, strict=True):
        title, unit, column = HISTORY[name]
        draws = posterior[name].sum("length") if name == "numbers" else posterior[name]
        ribbon(panel, draws / unit, label="This assessment")
        for i, label in enumerate(labels if column else []):
            series = given[f"reference_{column}"].sel(reference=label) / unit
            if series.notnull().any():
                colour, dash = COLOURS[1 + i % 6], DASHES[1 + i % 3]
                panel.plot(series["year"], series, dash, color=colour, label=str(label))
        if name.endswith("F") and last_catch < last:
            panel.axvspan(last_catch, last, color=GREY, alpha=0.25, lw=0, label="No catch given")
        from_zero(panel, title.format(range=posterior["mean_F"].attrs["range"], age=age))
    if not only or len(axes[0].get_legend_handles_labels()[0]) > 1:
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
