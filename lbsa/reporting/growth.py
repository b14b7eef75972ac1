"""The report of a growth run."""

import matplotlib.figure
import numpy as np
import pandas as pd

from lbsa.biology.survey.labels import draws_of, rows_of
from lbsa.reporting import survey_biology as common
from lbsa.reporting.blocks import Block, Figure, Part, Table, Text
from lbsa.reporting.stock_figures import shared_legend
from lbsa.reporting.style import BLUE, COLOURS, GREY, panels, year_axis
from lbsa.reporting.survey_biology import POPULATION
from lbsa.runs.run import Run


def length_figure(run: Run) -> matplotlib.figure.Figure:
    """Mean length at each of the youngest ages, with its trend."""
    cells = run.table("length_at_age").merge(
        run.table("length_trends").drop(columns="aged"), on=[*POPULATION, "age"], how="left"
    )
    cells = cells.dropna(subset="slope") if cells["slope"].notna().any() else cells
    groups = cells.groupby(POPULATION, sort=False)
    figure, axes = panels(len(groups), columns=2, height=3.1)
    for panel, (keys, own) in zip(axes, groups, strict=True):
        for age, rows in list(own.groupby("age"))[:5]:
            colour, mean = COLOURS[(age - 1) % len(COLOURS)], rows["mean_length_cm"]
            half = 1.645 * rows["se_cm"]
            values = pd.DataFrame({"mean": mean, "lower": mean - half, "upper": mean + half})
            common.points(panel, rows["year"], values, colour, rows["aged"] >= 5, f"Age {age}")
            line = rows["level"] + rows["slope"] * (rows["year"] - rows["at_year"])
            panel.plot(rows["year"], line.astype(float), color=colour, linewidth=1)
        panel.set(title=", ".join(map(str, keys)), ylabel="Mean length, cm", xlabel="Year")
        panel.margins(y=0.12)
        panel.legend(ncols=5, loc="upper right", handletextpad=0, columnspacing=0.6)
    return figure


def curve_figure(run: Run) -> matplotlib.figure.Figure:
    """Linf and k by cohort, and the curves themselves."""
    groups = run.table("growth").groupby(POPULATION, sort=False)
    figure, axes = panels(3 * len(groups), columns=3, height=2.2)
    for i, (keys, own) in enumerate(groups):
        for panel, name, unit in zip(
            axes[3 * i :], ("linf", "k"), ("Linf, cm", "k, a year"), strict=False
        ):
            values = own[[name, f"{name}_lower", f"{name}_upper"]]
            common.points(panel, own["cohort"], values, BLUE, own["basis"] == "own data", "")
            panel.set(ylabel=unit, xlabel="Cohort")
        axes[3 * i].set_title(", ".join(map(str, keys)))
        panel, last = axes[3 * i + 2], len(own) - 1
        for j, curve in enumerate(own.itertuples()):
            age = np.linspace(1, max(curve.oldest, 1.5), 30)
            colour = matplotlib.colormaps["viridis"](0.9 * j / max(last, 1)) if last else GREY
            label = str(curve.cohort) if j in (0, last // 2, last) else None
            length = -curve.linf * np.expm1(-curve.k * (age - curve.t0))
            panel.plot(age, length, color=colour, linewidth=0.8, label=label)
        panel.set(xlabel="Age, years", ylabel="Length, cm")
        panel.legend(loc="lower right")
    return figure


def _fit(run: Run) -> Part:
    """Each mean length's distance from its posterior predictions."""
    observed = run.groups["observed_data"]["mean_length"]
    misses = observed.to_numpy() - draws_of(run.groups["posterior_predictive"]["mean_length"])
    rows = rows_of(observed).assign(residual=misses.mean(axis=0) / misses.std(axis=0))
    inside = np.abs((misses > 0).mean(axis=0) - 0.5) <= 0.45

    def draw() -> matplotlib.figure.Figure:
        groups = rows.groupby(POPULATION, sort=False)
        figure, axes = panels(len(groups), columns=2, height=2.1)
        for panel, (keys, own) in zip(axes, groups, strict=True):
            panel.axhline(0, color=GREY, linewidth=0.8)
            for age, fish in own.groupby("age"):
                colour, marker = COLOURS[(age - 1) % len(COLOURS)], "os"[age > len(COLOURS)]
                panel.plot(fish["cohort"], fish["residual"], marker, c=colour, label=f"Age {age}")
            panel.set(title=", ".join(keys), xlabel="Cohort", ylabel="Residual, s.d.")
            year_axis(panel)
        shared_legend(figure)
        return figure

    text = f"{inside.mean():.0%} of the {len(rows)} mean lengths lie in their 90% predictions."
    caption = "Observed less predicted mean lengths. Runs of one sign show a misfit."
    return Part("Fit", [Text(text), Figure(draw, caption, "residuals")])


def growth_parts(run: Run) -> list[Part]:
    """The sections of the report."""
    lengths: list[Block] = [
        Figure(
            lambda: length_figure(run),
            "Mean length at age through each year's key, with 90% intervals and the trend. Hollow "
            "points rest on fewer than five aged fish.",
            "length_at_age",
        )
    ]
    if len(trends := run.table("length_trends")):
        caption = (
            f"Trends weighted by {trends['weights'].iloc[0]}. The interval allows for the key and "
            "for scatter between years. Hunter's own method (his eq. 2.8) allows for neither."
        )
        lengths.append(Table(common.slope_table(trends, "cm a year", printed=True), caption))
    curves: list[Block] = []
    if len(run.table("growth")):
        caption = (
            "Von Bertalanffy parameters by cohort, and the curves over the ages sampled. Hollow "
            "points are cohorts without five aged fish at each of three ages."
        )
        curves.append(Figure(lambda: curve_figure(run), caption, "growth"))
    if len(trends := run.table("growth_trends")):
        curves.append(Table(common.slope_table(trends, "Change a year"), "Trends over cohorts."))
    if "central_linf" in run.posterior:
        rows = run.table("parameters").query("parameter.str.startswith('central_')")
        names = rows["parameter"].str.extract(r"central_(\w+)\[(.*)\]")
        names["text"] = common.ranged(rows, "median", "lower", "upper")
        central = names.pivot(index=1, columns=0, values="text")[["linf", "k", "t0"]].reset_index()
        central.columns = pd.Index(["Population", "Linf, cm", "k, a year", "t0, years"])
        curves.append(Table(central, "The curve of a typical cohort in the middle of the series."))
    return [
        Part("Length at age", lengths),
        Part("Growth curves", curves),
        common.attribution_part(run),
        common.contrasts_part(run),
        common.spawners_part(run),
        common.omitted_part(run),
        _fit(run),
    ]
