"""Figures of the fit: totals and length distributions against the data."""

import math

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from lbsa.inference.groups import Groups
from lbsa.inference.summary import interval
from lbsa.reporting.stock_figures import from_zero, shared_legend
from lbsa.reporting.style import BLACK, BLUE, GREY, panels, ribbon


def series_of_kind(groups: Groups, kind: str) -> list[str]:
    """The observed series of one kind: landings, discards, survey_total, lengths or ages."""
    return [str(n) for n, x in groups["observed_data"].items() if x.attrs["kind"] == kind]


def totals(groups: Groups) -> Figure:
    """Landings, discards and survey totals against their fits, and the bulk discards."""
    posterior, given = groups["posterior"], groups["constant_data"]
    surveys = series_of_kind(groups, "survey_total")
    figure, axes = panels(3 + len(surveys), columns=2, height=2.4)
    for panel, name in zip(axes, ("landings", "discards"), strict=False):
        ribbon(panel, posterior[name], label="Fitted")
        tonnes = given[f"{name}_t"]
        guessed = given["discards_approximate"].astype(bool) & (name == "discards")
        for shown, fill, label in (
            (~guessed, BLACK, "Observed"),
            (guessed, "white", "Approximated"),
        ):
            if tonnes[shown].notnull().any():
                points = tonnes["year"][shown], tonnes[shown]
                panel.plot(*points, "o", color=BLACK, mfc=fill, label=label, clip_on=False)
        from_zero(panel, f"{name.capitalize()} (t)" + ": no data" * bool(tonnes.isnull().all()))
    for panel, name, survey in zip(axes[2:], surveys, given["survey"].to_numpy(), strict=False):
        observed = groups["observed_data"][name]
        ribbon(panel, groups["expected"][name], label="Fitted")
        panel.plot(observed[observed.dims[0]], observed, "o", color=BLACK, label="Observed")
        from_zero(panel, f"Fish caught by survey {survey}")
    ribbon(axes[-1], posterior["bulk_discard_share"])
    from_zero(axes[-1], "Share of the catch discarded whatever its length")
    shared_legend(figure)
    return figure


def length_distributions(groups: Groups, name: str) -> Figure:
    """One series' length distribution in each year, against its fit.

    The years are tiles of one pair of axes, which draws ten times faster than axes for each.
    """
    observed = groups["observed_data"][name]
    years, length = (observed[dim].to_numpy() for dim in observed.dims)
    shares = (observed / observed.sum(observed.dims[1:])).to_numpy()
    draws = groups["expected"][name]
    fit = interval(draws[:, :: max(1, draws.sizes["draw"] // 100)])
    width, columns = length[1] - length[0], min(4, len(years))
    rows = math.ceil(len(years) / columns)
    edges = np.append(length - width / 2, length[-1] + width / 2)

    def across(cm: np.ndarray, column: int) -> np.ndarray:
        return np.asarray(column + 0.94 * (cm - edges[0]) / np.ptp(edges))

    bars, bands, lines, floors = [], [], [], []
    figure, (panel,) = panels(height=1.0 * rows + 0.5)
    for i, year in enumerate(years):
        column, base = i // rows, -(i % rows)
        median, lower, upper = (fit[part].to_numpy()[i] for part in ("median", "lower", "upper"))
        scale = 0.88 / max(shares[i].max(), upper.max())
        x, steps = across(length, column), across(np.repeat(edges, 2), column)
        bars.append(np.column_stack([steps, base + scale * np.r_[0, np.repeat(shares[i], 2), 0]]))
        bands.append(np.column_stack([np.r_[x, x[::-1]], base + scale * np.r_[lower, upper[::-1]]]))
        lines.append(np.column_stack([x, base + scale * median]))
        floors.append([(steps[0], base), (steps[-1], base)])
        label = f"{year}\n{float(observed[i].sum()):,.0f} fish"
        panel.text(steps[-1], base + 0.85, label, ha="right", va="top", fontsize=8)
    panel.add_collection(PolyCollection(bars, facecolor="#C8C8C8", label="Observed"))
    panel.add_collection(PolyCollection(bands, facecolor=BLUE, alpha=0.25))
    panel.add_collection(LineCollection(lines, color=BLUE, linewidth=1.2, label="Fitted"))
    panel.add_collection(LineCollection(floors, color=GREY, linewidth=0.6))
    ticks = np.array(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(edges[0], edges[-1]))
    ticks = ticks[(ticks >= edges[0]) & (ticks <= edges[-1])]
    places = np.concatenate([across(ticks, column) for column in range(columns)])
    panel.set_xticks(places, [f"{tick:g}" for tick in ticks] * columns)
    panel.set(xlim=(-0.02, columns), ylim=(1 - rows, 1), yticks=[], xlabel="Length (cm)")
    panel.set_ylabel("Share of the year's fish")
    panel.grid(axis="x", color="#EEEEEE")
    panel.set_axisbelow(True)
    panel.spines[["left", "bottom"]].set_visible(False)
    shared_legend(figure)
    return figure
