"""An ensemble in a report: the pooled stock, its members, and which doubt matters most."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure as Picture

from lbsa.reporting.blocks import Block, Callout, Figure, Part, Table
from lbsa.reporting.report import marks_of
from lbsa.reporting.stock_figures import from_zero, shared_legend
from lbsa.reporting.style import BLUE, GREY, VERMILION, panels, ribbon
from lbsa.runs.run import Run, load


def ensemble_parts(run: Run) -> list[Part]:
    """The part of an ensemble's own report, or of the report of the run that it was made from."""
    if not (run.is_ensemble or (run.path / "ensemble" / "run.json").is_file()):
        return []
    pooled, single = (run, None) if run.is_ensemble else (load(run.path / "ensemble"), run)
    doubts = pooled.table("doubts")
    members = pooled.table("members").drop(columns="approximate", errors="ignore")
    members = members.rename(columns={"ssb": "SSB (t)", "mean_F": "Mean F"})
    first = doubts.iloc[0]
    blocks: list[Block] = [
        Callout(
            f"The doubt that matters most is {first['doubt']}: going from '{first['from']}' to "
            f"'{first['to']}' multiplies the last year's SSB by {first['ssb_ratio']:.2f}.",
            "plain",
        ),
        Figure(
            partial(pooled_history, pooled, single),
            "The ensemble's median and 90% interval, with each member's median in grey. Members "
            "have equal weights. The interval holds the doubts that were tried, and no others.",
            "ensemble",
            marks=marks_of(pooled),
        ),
        Table(doubts_for_reading(doubts), "What each doubt does to the last year."),
        Table(members.astype({"member": str}), "The members, and their medians in the last year."),
    ]
    if single and not pooled.converged:
        state = "quick fits, so it is APPROXIMATE" if pooled.approximate else "not all converged"
        blocks.insert(0, Callout(f"The ensemble's members are {state}."))
    return [Part("Ensemble", blocks)]


def doubts_for_reading(doubts: pd.DataFrame) -> pd.DataFrame:
    """The content of doubts.csv, for people."""

    def change(ratios: pd.Series) -> pd.Series:
        return (ratios - 1).map("{:+z.0%}".format, na_action="ignore").fillna("")

    return pd.DataFrame(
        {
            "Doubt": doubts["doubt"],
            "From": doubts["from"].fillna(""),
            "To": doubts["to"].fillna(""),
            "SSB": change(doubts["ssb_ratio"]),
            "Mean F": change(doubts["mean_F_ratio"]),
            "Share of SSB's variance": doubts["share"].map("{:.0%}".format),
        }
    )


def pooled_history(pooled: Run, single: Run | None) -> Picture:
    """SSB and mean F by year in the ensemble, in each member and in any single fit."""
    titles = {"ssb": "Spawning stock biomass (t)", "mean_F": "Mean F (per year)"}
    figure, axes = panels(2, columns=2, height=3)
    for panel, (name, title) in zip(axes, titles.items(), strict=True):
        draws = pooled.posterior[name]
        lines = panel.plot(draws["year"], draws.median("draw").T, color=GREY, linewidth=0.6)
        lines[0].set_label("Members")
        ribbon(panel, draws, BLUE, "Ensemble")
        if single:
            own = single.table("stock").query("quantity == @name")
            panel.plot(own["year"], own["median"], "--", color=VERMILION, label="This run")
        from_zero(panel, title)
    shared_legend(figure)
    return figure
