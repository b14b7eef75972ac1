"""The figures that the reports of all analyses share."""

from collections.abc import Sequence
from typing import Any

import matplotlib.figure
import numpy as np

from lbsa.reporting.blocks import Figure
from lbsa.reporting.style import BLUE, COLOURS, GREY, panels
from lbsa.runs.run import Run

_UNITS = {3: "thousands", 6: "millions", 9: "billions"}


def priors_and_posteriors(run: Run, names: Sequence[str]) -> Figure:
    """Histograms of scalar parameters, each over that of its prior."""

    def draw() -> matplotlib.figure.Figure:
        figure, axes = panels(len(names), columns=5, height=1.4)
        figure.set_layout_engine(None)  # working out a layout would double the time to draw it
        figure.set_figheight(inches := figure.get_figheight() + 0.5)
        margins = {"top": 1 - 0.6 / inches, "bottom": 0.45 / inches, "hspace": 0.75}
        figure.subplots_adjust(left=0.02, right=0.98, wspace=0.15, **margins)
        for panel, name in zip(axes, names, strict=True):
            draws = [run.groups[g][name].to_numpy().ravel() for g in ("prior", "posterior")]
            if in_logs := draws[1].min() > 0 and _is_wide_in_logs(draws[0]):
                draws = [np.log10(x) for x in draws]
            title = f"log10 {name}" if in_logs else name
            if not in_logs and (unit := _large_unit(np.quantile(draws[0], 0.95), draws[1].max())):
                draws, title = [x / 10**unit for x in draws], f"{name} ({_UNITS[unit]})"
            ends = [*np.quantile(draws[0], [0.01, 0.95]), *np.quantile(draws[1], [0.001, 0.995])]
            for values, colour, label in zip(
                draws, (GREY, BLUE), ("Prior", "Posterior"), strict=True
            ):
                low, high = max(min(ends), values.min()), min(max(ends), values.max())
                heights, edges = np.histogram(values, 18, (low, high))
                height = heights / max(heights.max(), 1) * (0.6 if label == "Prior" else 1)
                panel.stairs(height, edges, fill=True, color=colour, alpha=0.6, label=label)
            panel.set_title(_wrapped(title), fontsize=8)
            panel.set_yticks([])
            panel.spines["left"].set_visible(False)
            panel.locator_params(axis="x", nbins=3)
        figure.legend(*axes[0].get_legend_handles_labels(), loc="upper right", ncols=2)
        return figure

    return Figure(
        draw,
        "Priors (grey, drawn lower) and posteriors (blue). Where the two cover the same range, "
        "the data say little about that parameter and the result rests on its prior.",
        "priors",
    )


def _large_unit(*tops: float) -> int:
    """The power of ten in which to count a parameter, so that its ticks have room."""
    return max((power for power in _UNITS if max(tops) >= 10 ** (power + 1)), default=0)


def _is_wide_in_logs(draws: np.ndarray) -> bool:
    """Whether a prior spans a factor of 50, and not just because it reaches down to zero."""
    if draws.min() <= 0:
        return False
    low, middle, high = np.log(np.quantile(draws, [0.05, 0.5, 0.95]))
    return bool(high - low > np.log(50) and middle - low < 1.5 * (high - middle))


def _wrapped(name: str, width: int = 24) -> str:
    cut = max(name.rfind(gap, 0, width) for gap in "_ ") + 1 if len(name) > width else 0
    return f"{name[:cut]}\n{name[cut:]}".strip()


def traces(run: Run, slowest: list[str]) -> matplotlib.figure.Figure:
    """The chains of the log density and of the first two parameters named."""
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
