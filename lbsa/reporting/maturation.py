"""The report of a maturation run."""

import matplotlib.figure

from lbsa.reporting import survey_biology as common
from lbsa.reporting.blocks import Block, Callout, Figure, Part, Table
from lbsa.reporting.style import BLUE, COLOURS, panels, year_axis
from lbsa.reporting.survey_biology import POPULATION, SEXES
from lbsa.runs.run import Run

_NEGATIVE = 0.05


def norm_figure(run: Run) -> matplotlib.figure.Figure:
    """Lp50 by cohort, inside its envelope."""
    groups = run.table("reaction_norms").groupby([*POPULATION, "sex"], sort=False)
    figure, axes = panels(len(groups), columns=2, height=2.5)
    for panel, ((species, region, sex), own) in zip(axes, groups, strict=True):
        for age, rows in own.groupby("age"):
            colour = COLOURS[(age - 1) % len(COLOURS)]
            x = rows["mean_cohort"]
            panel.fill_between(x, rows["lp25"], rows["lp75"], color=colour, alpha=0.16, linewidth=0)
            values, solid = rows[["lp50", "lower", "upper"]], rows["basis"] == "own data"
            common.points(panel, x, values, colour, solid, f"Age {age}")
        panel.set(title=f"{species}, {region}, {SEXES[sex]}", ylabel="Lp50, cm", xlabel="Cohort")
        panel.margins(y=0.12)
        panel.legend(ncols=4, loc="upper right", handletextpad=0)
    return figure


def ogive_figure(run: Run) -> matplotlib.figure.Figure:
    """The length at which half the fish are mature, by year."""
    groups = run.table("ogives").groupby(POPULATION, sort=False)
    figure, axes = panels(len(groups), columns=2, height=2.1)
    for panel, (keys, own) in zip(axes, groups, strict=True):
        values = own[["maturity_l50", "maturity_l50_lower", "maturity_l50_upper"]]
        common.points(panel, own["year"], values, BLUE, own["staged"] >= 20, "")
        panel.set(title=", ".join(map(str, keys)), ylabel="L50, cm", xlabel="Year")
        year_axis(panel)
    return figure


def _fit_figure(run: Run) -> matplotlib.figure.Figure:
    groups = run.table("maturity_at_length").groupby([*POPULATION, "sex"], sort=False)
    figure, axes = panels(len(groups), columns=2, height=1.9)
    for panel, ((species, region, sex), own) in zip(axes, groups, strict=True):
        for age, rows in own.groupby("age"):
            colour, x, staged = COLOURS[(age - 1) % len(COLOURS)], rows["length_cm"], rows["staged"]
            panel.scatter(x, rows["mature"] / staged, 2 * staged**0.5, colour, alpha=0.6)
            panel.plot(x, rows["expected"] / staged, color=colour, linewidth=1, label=f"Age {age}")
        panel.set(title=f"{species}, {region}, {SEXES[sex]}", xlabel="Length, cm", ylabel="Mature")
        panel.legend(loc="lower right")
    return figure


def maturation_parts(run: Run) -> list[Part]:
    """The sections of the report."""
    norms: list[Block] = []
    if len(table := run.table("reaction_norms")):
        caption = (
            "Lp50, the length at which an immature fish has an even chance of maturing, with 90% "
            "intervals. The band runs from Lp25 to Lp75. Hollow points rest on fewer than three "
            "mature or immature fish, or lie outside the lengths seen at that age."
        )
        norms.append(Figure(lambda: norm_figure(run), caption, "reaction_norms"))
    if len(trends := run.table("lp50_trends")):
        shown = common.slope_table(trends, "cm a year", printed=True)
        norms.append(Table(shown, "Trends in Lp50 over the cohorts."))
    if len(table) and (negative := table["negative_share"] > _NEGATIVE).any():
        norms.append(
            Callout(
                f"In {negative.sum()} of {len(table)} norms, the ogive is expected to lie below "
                f"the year before's for over {_NEGATIVE:.0%} of the fish, which gives a negative "
                "chance of maturing. Those lengths count as no chance, and do not move Lp50. "
                "See negative_share in reaction_norms.csv."
            )
        )
    at_age = run.table("maturity_at_age")
    at_age = at_age[(at_age["percent_mature"] < 99.95) & (at_age["staged"] >= 20)]
    at_age = at_age.groupby([*POPULATION, "sex"]).head(3)
    shown = common.named(at_age).assign(
        **{
            "Staged fish": at_age["staged"].round().astype(int),
            "Mature, %": at_age["percent_mature"].map("{:.1f}".format),
            "Raised to the catch, %": at_age["percent_mature_raised"].map("{:.1f}".format),
        }
    )
    ogives: list[Block] = [
        Figure(
            lambda: ogive_figure(run),
            "The length at which half the fish are mature, over all ages and both sexes. An "
            "assessment that names this run takes these ogives. Hollow: under 20 fish.",
            "ogives",
        )
    ]
    if len(shown):
        caption = (
            "The youngest ages over all years. Staged fish are picked by length, so only the "
            "raised figure describes the catch."
        )
        ogives.append(Table(shown, caption))
    fit = Figure(
        lambda: _fit_figure(run),
        "The share mature at each length over all cohorts: as seen (points, sized by the fish "
        "staged) and as the ogives expect of those fish (lines).",
        "maturity_at_length",
    )
    return [
        Part("Reaction norms", norms),
        common.attribution_part(run),
        common.contrasts_part(run),
        Part("Maturity in the population", ogives),
        common.spawners_part(run),
        common.omitted_part(run),
        Part("Fit", [fit] if len(run.table("maturity_at_length")) else []),
    ]
