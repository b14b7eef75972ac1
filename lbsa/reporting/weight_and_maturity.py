"""The report of a weight and maturity run."""

import matplotlib.figure
import numpy as np
import pandas as pd

from lbsa.reporting.blocks import Block, Callout, Figure, Part, Table, Text
from lbsa.reporting.classical import comparison, with_interval
from lbsa.reporting.common import priors_and_posteriors
from lbsa.reporting.style import BLACK, BLUE, COLOURS, GREY, VERMILION, panels, ribbon, year_axis
from lbsa.runs.run import Run


def _estimates(run: Run, pattern: str, caption: str) -> Table:
    table = run.table("classical")
    rows = table[table["parameter"].str.fullmatch(pattern)]
    return Table(comparison(rows, notes=rows["note"].notna().any()), caption)


def weight_maturity_parts(run: Run) -> list[Part]:
    """The sections of the report. Those without input are left out."""
    sections = {
        "Growth": ("year_classes", _growth),
        "Maturity": ("ogives", _maturity),
        "Spawning stock and reference points": ("ssb", _stock),
        "The best age to mature": ("life_history", _life_history),
    }
    scalars = [name for name in run.table("parameters")["parameter"] if "[" not in name]
    return [
        *(
            Part(title, blocks(run))
            for title, (table, blocks) in sections.items()
            if (run.path / f"{table}.csv").exists()
        ),
        Part("Priors", [priors_and_posteriors(run, scalars)]),
    ]


def _growth(run: Run) -> list[Block]:
    blocks: list[Block] = [
        _estimates(
            run,
            r"w1.*|wA.*|k|c|weight_sd|biomass_.*",
            "w1 and wA are the weights at the youngest and oldest age; k and c shape the curve.",
        ),
        Figure(
            lambda: draw_growth(run),
            "The growth curve of the mean year class, and each year class's log weight relative "
            "to it. The posterior draws year classes with few weights towards their neighbours.",
            "growth",
        ),
    ]
    if "biomass_effect" in run.posterior:
        chance = float((run.posterior["biomass_effect"] < 0).mean())
        text = (
            f"The chance that year classes grow less when the stock is large is {chance:.0%}, "
            "allowing for runs of good and bad year classes. This does not show a cause, and "
            "biomass is itself computed from weights."
        )
        blocks.append(Callout(text, "plain"))
    return blocks


def _maturity_terms(run: Run) -> Table:
    """The terms of the ogive, with any second classical fit beside the first."""
    caption = (
        "logit p = a0 + a1 x age + b x weight, with a b for each age. The classical fit leaves out "
        "proportions of 0 and 1."
    )
    shown = _estimates(run, r"[ab]\d+|maturity_sd", caption).frame
    every = run.table("classical").set_index("parameter")
    second = every.reindex(shown["Parameter"] + "_check")
    if second["value"].notna().any():
        shown["Classical, other weights"] = second["value"].to_numpy()
        shown["Its s.e."] = second["sd"].to_numpy()
        caption += " The other weights are those of `maturity.check_weights`."
    return Table(shown, caption)


def _maturity(run: Run) -> list[Block]:
    return [
        _maturity_terms(run),
        Figure(
            lambda: draw_maturity(run),
            "The proportion mature against mean weight. Points are samples, solid lines and bands "
            "the posterior's median and 90% interval, and dashed lines the classical fit.",
            "maturity",
        ),
        Figure(
            lambda: draw_ogives(run),
            "Ogives in every year with weights: the posterior (blue), the 90% range for a single "
            "year (grey), the classical fit (dashed) and the samples (points).",
            "ogives",
        ),
    ]


def _stock(run: Run) -> list[Block]:
    points, ssb = run.table("reference_points"), run.table("ssb")
    shown = pd.DataFrame({"Quantity": points["quantity"].str.replace("_", " ").unique()})
    for ogive, rows in points.groupby("ogive"):
        shown[str(ogive).capitalize()] = rows["classical"].to_numpy()
        shown[f"{str(ogive).capitalize()}, resampled (90%)"] = with_interval(rows)
    blocks: list[Block] = [
        Figure(
            lambda: draw_stock(run),
            "SSB under both ogives. Left: on 1 January. Right: the SSB that a constant F would "
            "lead to, with its resampled 90% interval, and each year's F and SSB (red).",
            "spawning_stock",
        ),
        Table(
            shown,
            "Under the table's own (conventional) ogives and the modelled (revised) ones. "
            "Intervals resample the year classes as if independent, and draw the revised ogives "
            "from their posterior. 0 means that the stock fails to replace itself even unfished, "
            "and inf that no F up to 10 reaches the point.",
        ),
    ]
    if "revised" in ssb:
        ratio = (ssb["classical_t"] / ssb["conventional_t"])[ssb["revised"]]
        text = (
            f"The classical revised ogives multiply SSB by {ratio.mean():.2f} on average, and by "
            f"{ratio.min():.2f} to {ratio.max():.2f} in single years."
        )
        blocks.insert(0, Text(text))
    return blocks


def _life_history(run: Run) -> list[Block]:
    eggs = run.table("life_history").set_index("age")["lifetime_eggs_kg"].nlargest(2)
    text = (
        f"A fish with the stated traits lays most eggs by maturing at age {eggs.index[0]}. Age "
        f"{eggs.index[1]} gives {1 - eggs.iloc[1] / eggs.iloc[0]:.1%} less. This model is not "
        "fitted to data, and has no fishing."
    )
    caption = (
        "The best age to mature. Left: the eggs that a fish can expect to lay. Right: small "
        "samples of simulated fish, each maturing at its own best age."
    )
    return [Text(text), Figure(lambda: draw_life_history(run), caption, "life_history")]


def draw_growth(run: Run) -> matplotlib.figure.Figure:
    """The growth curve, the year-class effects, and their relation to biomass if it is known."""
    classes = run.table("year_classes")
    figure, axes = panels(2 + classes["biomass_t"].notna().any(), columns=3, height=3)
    weight = run.groups["observed_data"]["weight"]
    axes[0].plot(run.groups["constant_data"]["weighed_age"], weight, ".", color=GREY)
    ribbon(axes[0], run.posterior["growth_curve"])
    axes[0].set(xlabel="Age", ylabel="Weight (kg)")
    ribbon(axes[1], run.posterior["year_class_effect"], label="Posterior")
    axes[1].plot(
        classes["year_at_age_1"], classes["classical_centred"], "D", c=VERMILION, label="Classical"
    )
    axes[1].set(xlabel="Year at age 1", ylabel="Year-class effect")
    axes[1].legend()
    for panel in axes[:2]:
        year_axis(panel)
    for panel in axes[2:]:
        biomass = classes["biomass_t"] / 1000
        panel.vlines(biomass, classes["lower"], classes["upper"], color=BLUE, alpha=0.4)
        panel.plot(biomass, classes["median"], "o", color=BLUE)
        panel.set(xlabel="Stock biomass at age 1 (1000 t)", ylabel="Year-class effect")
    return figure


def _modelled(run: Run) -> list[tuple[object, pd.DataFrame]]:
    ogives = run.table("ogives")
    return list(ogives[ogives["modelled"]].groupby("age"))


def draw_maturity(run: Run) -> matplotlib.figure.Figure:
    """The proportion mature against mean weight, at each age."""
    figure, (panel,) = panels(height=3.2)
    for i, (age, rows) in enumerate(_modelled(run)):
        rows, colour = rows.sort_values("weight_kg"), COLOURS[i % len(COLOURS)]
        panel.fill_between(
            rows["weight_kg"], rows["lower"], rows["upper"], color=colour, alpha=0.2, lw=0
        )
        panel.plot(rows["weight_kg"], rows["median"], color=colour, label=f"Age {age}")
        panel.plot(rows["weight_kg"], rows["classical"], "--", color=colour, linewidth=1)
        panel.plot(rows["weight_kg"], rows["observed"], "o", color=colour)
    panel.set(xlabel="Mean weight (kg)", ylabel="Proportion mature")
    panel.legend(ncols=2)
    return figure


def draw_ogives(run: Run) -> matplotlib.figure.Figure:
    """The proportion mature over the years, at each age."""
    by_age = _modelled(run)
    figure, axes = panels(len(by_age), columns=3, height=1.9, sharex=True)
    for panel, (age, rows) in zip(axes, by_age, strict=True):
        for prefix, colour in (("year_", GREY), ("", BLUE)):
            panel.fill_between(
                rows["year"],
                rows[f"{prefix}lower"],
                rows[f"{prefix}upper"],
                color=colour,
                alpha=0.22,
                lw=0,
            )
        panel.plot(rows["year"], rows["median"], color=BLUE)
        panel.plot(rows["year"], rows["classical"], "--", color=VERMILION, linewidth=1)
        panel.plot(rows["year"], rows["observed"], "o", color=BLACK)
        panel.set_title(f"Age {age}")
        year_axis(panel)
    figure.supylabel("Proportion mature", fontsize=9)
    return figure


def draw_stock(run: Run) -> matplotlib.figure.Figure:
    """SSB under both ogives, and equilibrium SSB against F."""
    figure, (history, balance) = panels(2, columns=2, height=3.2)
    ssb, equilibrium = run.table("ssb"), run.table("equilibrium")
    history.plot(ssb["year"], ssb["conventional_t"] / 1000, "--", color=BLACK, label="Conventional")
    if "ssb" in run.posterior:
        ribbon(history, run.posterior["ssb"] / 1000, label="Revised")
    history.set(xlabel="Year", ylabel="SSB (1000 t)", ylim=(0, None))
    year_axis(history)
    history.legend()
    for (_, rows), colour, dash in zip(
        equilibrium.groupby("ogive"), (BLACK, BLUE), ("--", "-"), strict=False
    ):
        balance.fill_between(
            rows["mean_F"],
            rows["lower_t"] / 1000,
            rows["upper_t"] / 1000,
            color=colour,
            alpha=0.15,
            lw=0,
        )
        balance.plot(rows["mean_F"], rows["classical_t"] / 1000, dash, color=colour)
    balance.plot(ssb["mean_F"], ssb["conventional_t"] / 1000, ".-", color=VERMILION, linewidth=0.5)
    top = np.clip(
        equilibrium["classical_t"].max(), *(ssb["conventional_t"].max() * np.array([1.1, 2.5]))
    )
    balance.set(xlabel="Mean F", ylabel="SSB (1000 t)", ylim=(0, top / 1000))
    return figure


def draw_life_history(run: Run) -> matplotlib.figure.Figure:
    """Lifetime eggs by age of maturity, and samples of the simulated population."""
    figure, (left, right) = panels(2, columns=2, height=3)
    by_age, samples = run.table("life_history"), run.table("life_history_samples")
    left.plot(by_age["age"], by_age["lifetime_eggs_kg"], "o-")
    left.set(xlabel="Age of maturity", ylabel="Expected lifetime eggs (kg)")
    year_axis(left)
    full = by_age["age"][(by_age["simulated_mature"] > 0.995).idxmax()]  # all are by the last age
    for i, (age, rows) in enumerate(samples[samples["age"] <= full].groupby("age")):
        right.plot(
            rows["weight_kg"],
            rows["proportion_mature"],
            "o",
            c=COLOURS[i % len(COLOURS)],
            label=f"Age {age}",
        )
    right.set(xlabel="Mean weight (kg)", ylabel="Proportion mature")
    right.legend()
    return figure
