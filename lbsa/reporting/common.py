"""The parts that the report of every analysis has."""

from collections.abc import Sequence
from typing import Any

import matplotlib.figure
import numpy as np
import pandas as pd

from lbsa.inference.convergence import verdict
from lbsa.reporting.blocks import Block, Callout, Figure, Items, Part, Table, Text
from lbsa.reporting.page import render_page
from lbsa.reporting.style import BLUE, COLOURS, GREY, panels
from lbsa.runs.run import Run

SHORT = "This is the short report."


def warnings_first(run: Run) -> list[Block]:
    """What a reader must see before any number: a failure to converge, warnings and caveats."""
    failed = [] if run.converged else [Callout(verdict(run.diagnostics), "bad")]
    if run.approximate and run.succeeded:
        failed = [Callout(verdict(run.diagnostics))]
    failed += [Callout(text, "bad") for text in run.diagnostics.get("doubts", ())]
    texts = [" ".join(group) for group in (run.info["warnings"], run.caveats) if group]
    return [*failed, *map(Callout, texts)]


def render_report(run: Run, parts: Sequence[Part], short: bool = False) -> str:
    """A run's report: its warnings, the analysis's own parts, then convergence and provenance."""
    state = "converged" if run.converged else "not converged"
    if run.approximate:
        state = "a quick fit, so APPROXIMATE"
    subtitle = (
        f"{run.analysis.replace('_', ' ').capitalize()}, fitted on {run.info['created'][:10]} with "
        f"lbsa {run.info['versions']['lbsa']}; {state}. Estimates are posterior medians with 90% "
        "intervals unless stated."
    )
    if short:
        subtitle += f" {SHORT} `lbsa report` on this folder writes the whole one, with every fit."
    return render_page(
        run.title, subtitle, warnings_first(run), [*parts, _convergence(run), _provenance(run)]
    )


def priors_and_posteriors(run: Run, names: Sequence[str]) -> Figure:
    """Histograms of scalar parameters, each over that of its prior."""

    def draw() -> matplotlib.figure.Figure:
        figure, axes = panels(len(names), columns=5, height=1.35)
        for panel, name in zip(axes, names, strict=True):
            draws = [run.groups[g][name].to_numpy().ravel() for g in ("prior", "posterior")]
            if in_logs := draws[1].min() > 0 and _is_wide_in_logs(draws[0]):
                draws = [np.log10(x) for x in draws]
            ends = [*np.quantile(draws[0], [0.01, 0.95]), *np.quantile(draws[1], [0.001, 0.995])]
            for values, colour, label in zip(
                draws, (GREY, BLUE), ("Prior", "Posterior"), strict=True
            ):
                low, high = max(min(ends), values.min()), min(max(ends), values.max())
                heights, edges = np.histogram(values, 18, (low, high))
                height = heights / max(heights.max(), 1) * (0.6 if label == "Prior" else 1)
                panel.stairs(height, edges, fill=True, color=colour, alpha=0.6, label=label)
            panel.set_title(_wrapped(f"log10 {name}" if in_logs else name), fontsize=8)
            panel.set_yticks([])
            panel.spines["left"].set_visible(False)
            panel.locator_params(axis="x", nbins=3)
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
        return figure

    return Figure(
        draw,
        "Priors (grey, drawn lower) and posteriors (blue). Where the two cover the same range, "
        "the data say little about that parameter and the result rests on its prior.",
    )


def _is_wide_in_logs(draws: np.ndarray) -> bool:
    """Whether a prior spans a factor of 50, and not just because it reaches down to zero."""
    if draws.min() <= 0:
        return False
    low, middle, high = np.log(np.quantile(draws, [0.05, 0.5, 0.95]))
    return bool(high - low > np.log(50) and middle - low < 1.5 * (high - middle))


def _wrapped(name: str, width: int = 26) -> str:
    cut = name.rfind("_", 0, width) + 1 if len(name) > width else 0
    return f"{name[:cut]}\n{name[cut:]}".strip()


def _convergence(run: Run) -> Part:
    found = run.diagnostics
    if run.approximate:
        return Part("Convergence", [])
    parameters = run.table("parameters").dropna(subset="rhat")
    slowest = parameters.nsmallest(5, "ess_bulk")
    table = pd.DataFrame(
        {
            "Parameter": slowest["parameter"],
            "R-hat": slowest["rhat"].map("{:.3f}".format),
            "Bulk ESS": slowest["ess_bulk"].astype(int),
            "Tail ESS": slowest["ess_tail"].astype(int),
        }
    )
    cost = (
        f"{run.posterior.sizes['chain']} chains of {run.posterior.sizes['draw']} draws took "
        f"{found['gradient_evaluations']:,} gradient evaluations and {found['seconds']:.0f} s."
    )
    blocks: list[Block] = [
        Callout(verdict(found), "good" if run.converged else "bad"),
        Text(" ".join([cost, *found.get("remarks", [])])),
        Table(table, "The parameters with the fewest effective draws."),
        Figure(lambda: _traces(run, list(slowest["parameter"])), "Traces: chains should overlap."),
    ]
    return Part("Convergence", blocks)


def _traces(run: Run, slowest: list[str]) -> matplotlib.figure.Figure:
    series: dict[str, Any] = {"Log density": run.groups["sample_stats"]["lp"]}
    for label in slowest[:2]:
        draws = run.posterior[label.split("[")[0]]
        if draws.ndim == 2:
            series[label] = draws
        elif draws.ndim == 3:
            cells = [f"{draws.name}[{x}]" for x in draws[draws.dims[2]].to_numpy()]
            series[label] = draws[:, :, cells.index(label)]
    figure, axes = panels(len(series), columns=3, height=2)
    for panel, (label, draws) in zip(axes, series.items(), strict=True):
        shown = draws[: len(COLOURS), :: max(1, draws.shape[1] // 300)]
        panel.plot(shown["draw"], shown.T, linewidth=0.5, alpha=0.8)
        panel.set(title=label, xlabel="Draw")
    return figure


def _provenance(run: Run) -> Part:
    info = run.info
    versions = ", ".join(f"{name} {number}" for name, number in info["versions"].items())
    facts = pd.DataFrame(info["fitted"].items(), columns=["Input", "As fitted"])
    blocks: list[Block] = [Table(facts)]
    for key, heading in (
        ("assumptions", "What was assumed, as no table or setting said otherwise:"),
        ("files", "The files that were read, from the folder of the config:"),
        ("notices", "What was read, dropped and filled in:"),
    ):
        if info.get(key):  # format version 1 has only the last
            blocks += [Text(heading), Items(info[key])]
    blocks.append(
        Text(
            f"Engine {info['engine']}, seed {info['seed']}; {versions}. To repeat this run, use "
            "`lbsa fit inputs/config.toml` with the inputs folder beside this page."
        )
    )
    return Part("Inputs and assumptions" if info.get("assumptions") else "Inputs", blocks)
