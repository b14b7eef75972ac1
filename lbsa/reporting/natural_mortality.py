"""The report of a natural mortality run."""

from typing import Any

import matplotlib.figure
import numpy as np
import pandas as pd

from lbsa.reporting.blocks import Block, Callout, Figure, Part, Table
from lbsa.reporting.classical import comparison, with_interval
from lbsa.reporting.common import priors_and_posteriors
from lbsa.reporting.numbers import plain_number
from lbsa.reporting.style import BLACK, BLUE, COLOURS, DASHES, GREY, VERMILION, panels
from lbsa.runs.run import Run


def mortality_parts(run: Run) -> list[Part]:
    """The sections of the report."""
    at_age, methods = run.table("mortality_at_age"), run.table("methods")
    young, old = (with_interval(at_age)[i] for i in (1, -1))
    ages = [f"{start:g}-{end:g}" for start, end in at_age[["age_from", "age_to"]].to_numpy()]
    vector = {"Ages": ages, "Classical": at_age["classical"], "Posterior": with_interval(at_age)}
    result: list[Block] = [
        Callout(f"M is {young} a year at ages {ages[1]}, and {old} at ages {ages[-1]}.", "plain"),
        Table(comparison(run.table("classical"), notes=True), "M at age t is A + B/t."),
        Figure(
            lambda: draw_mortality(run),
            "Natural mortality a year, with its 90% interval.",
            "mortality",
        ),
        Table(pd.DataFrame(vector), "Mean M a year over each interval."),
    ]
    compared = pd.DataFrame({"Method": methods["method"]})
    for name in "AB":
        compared[f"Classical {name}"] = methods[f"{name}_classical"]
        compared[f"Posterior {name}"] = with_interval(methods, f"{name}_")
    curve: list[Block] = [
        Figure(
            lambda: draw_curve(run),
            "What fixes A and B in M = A + B/age. Left: their draws under the chosen method. Every "
            "point of a line balances exactly, at the prior medians of growth and fecundity; the "
            "balance cannot choose among them. Right: each method's posterior median of M.",
            "balance",
        ),
        Table(
            compared, "Each method on its own; the first is the chosen one. They are not blended."
        ),
    ]
    if (run.path / "probiom.csv").exists():
        sheet = run.table("probiom")
        lost, produced = (plain_number(sheet[c].sum()) for c in ("lost_g", "produced_g"))
        caption = f"The classical balance of 100,000 fish: {lost} g lost and {produced} g produced."
        curve.append(Table(sheet.rename(columns=lambda name: name.replace("_", " ")), caption))
    names = [name for name in run.table("parameters")["parameter"] if name != "lifetime_eggs"]
    return [
        Part("Natural mortality", result),
        Part("What fixes A and B", curve),
        Part("Priors", [priors_and_posteriors(run, names)]),
    ]


def draw_mortality(run: Run) -> matplotlib.figure.Figure:
    """M at age and, where growth is known, at length."""
    at_age = run.table("mortality_at_age")
    shown = {"Age (middle of the interval)": ((at_age["age_from"] + at_age["age_to"]) / 2, at_age)}
    if "M_at_length" in run.posterior:
        at_length = run.table("mortality_at_length")
        shown["Length (cm)"] = (at_length["length_cm"], at_length)
    figure, axes = panels(len(shown), columns=2, height=3)
    for panel, (label, (x, table)) in zip(axes, shown.items(), strict=True):
        panel.fill_between(x, table["lower"], table["upper"], color=BLUE, alpha=0.22, linewidth=0)
        panel.plot(x, table["median"], color=BLUE, label="Posterior")
        positive = table["classical"].where(table["classical"] > 0)
        panel.plot(x, positive, "--", color=VERMILION, label="Classical")
        panel.set(xlabel=label, ylabel="M (a year)", yscale="log")
    if (run.path / "observed.csv").exists():
        seen = run.table("observed")
        axes[0].plot((seen["age"] + seen["age_to"]) / 2, seen["M"], "o", c=BLACK, label="Observed")
    axes[0].legend()
    return figure


def draw_curve(run: Run) -> matplotlib.figure.Figure:
    """The curves of (A, B) that balance, under the prior and posterior draws."""
    figure, (plane, vectors) = panels(2, columns=2, height=3.8)
    for group, colour in (("prior", GREY), ("posterior", BLUE)):
        A, B = (run.groups[group][name].to_numpy().ravel() for name in "AB")
        step = max(len(A) // 700, 1)
        plane.plot(
            A[::step], B[::step], ".", color=colour, alpha=0.4, markeredgewidth=0, markersize=4,
            label=group.capitalize(),
        )  # fmt: skip
    chosen = run.table("methods").iloc[0]
    plane.plot(chosen["A_classical"], chosen["B_classical"])
    limits = {"xlim": plane.get_xlim(), "ylim": (0, plane.get_ylim()[1])}  # curves run far beyond
    curves = run.table("balance_curve") if (run.path / "balance_curve.csv").exists() else None
    ages = np.linspace(0.5, run.groups["constant_data"]["age_edges"].to_numpy()[-1], 100)
    for i, row in enumerate(run.table("methods").to_dict("records")):
        colour = BLACK if i == 0 else COLOURS[i % len(COLOURS)]
        style: dict[str, Any] = {"color": colour, "linestyle": DASHES[i % len(DASHES)]}
        if curves is not None:
            line = curves[curves["method"] == row["method"]]
            plane.plot(line["A"], line["B"], **style)
        label = "Classical" if i == 0 else None
        plane.plot(row["A_classical"], row["B_classical"], "D", c=colour, ms=5, label=label)
        a, b = (run.posterior[f"{n}_by_method"].to_numpy()[..., i].reshape(-1, 1) for n in "AB")
        vectors.plot(ages, np.median(a + b / ages, axis=0), label=row["method"], **style)
    plane.set(xlabel="A (a year)", ylabel="B", **limits)
    vectors.set(xlabel="Age", ylabel="M (a year)", yscale="log")
    plane.legend(markerscale=1.5)
    vectors.legend()
    return figure
