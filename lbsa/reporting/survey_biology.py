"""What the reports of growth and maturation have in common."""

import matplotlib.figure
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from lbsa.inputs.wording import spans
from lbsa.reporting.blocks import Block, Figure, Part, Table, Text
from lbsa.reporting.numbers import plain_number
from lbsa.reporting.stock_figures import shared_legend
from lbsa.reporting.style import BLUE, GREEN, GREY, VERMILION, panels, year_axis
from lbsa.runs.run import Run

POPULATION = ["species", "region"]
_QUANTITIES = {"linf": "Linf, cm", "k": "k, a year", "mean_length": "Mean length, cm"}
SEXES = {"F": "females", "M": "males", "both": "both sexes"}
_METHODS = {
    "all_terms": ("With all terms", BLUE, "o"),
    "aic": ("Chosen by AIC", VERMILION, "s"),
    "principal_components": ("By principal components", GREEN, "^"),
}


def ranged(frame: pd.DataFrame, *names: str) -> list[str]:
    """An estimate and its interval as text, to the decimals that the interval's width allows."""
    texts = []
    for value, lower, upper in frame[list(names)].to_numpy(float):
        if not upper > lower:
            texts.append(plain_number(value))
            continue
        places = int(np.clip(1 - np.floor(np.log10(upper - lower)), 0, 9))
        places += any(end and not round(end, places) for end in (lower, upper))  # to keep its sign
        texts.append(f"{value:z.{places}f} ({lower:z.{places}f} to {upper:z.{places}f})")
    return texts


def named(frame: pd.DataFrame) -> pd.DataFrame:
    """The columns that say what each row is about, as they are printed."""
    shown = frame[[n for n in (*POPULATION, "sex", "quantity", "age") if n in frame]]
    shown = shown.astype({"age": "Int64"}) if "age" in shown else shown
    shown = shown.astype(object).where(shown.notna(), "").replace({"quantity": _QUANTITIES})
    return shown.rename(columns=str.capitalize)


def slope_table(trends: pd.DataFrame, heading: str, *, printed: bool = False) -> pd.DataFrame:
    """Trends in words and rounded numbers; with `printed`, beside Hunter's intervals."""
    verdict = np.select(
        [trends["upper"] < 0, trends["lower"] > 0], ["falling", "rising"], "unclear"
    )
    table = named(trends).assign(**{heading: ranged(trends, "slope", "lower", "upper")})
    guessed = trends.get("extrapolated_share", pd.Series(0, trends.index)) > 0.5
    table["Trend"] = np.char.add(verdict, np.where(guessed, ", extrapolated", ""))
    if printed and trends["printed_slope"].notna().any():
        table["By Hunter's method"] = ranged(
            trends, "printed_slope", "printed_lower", "printed_upper"
        )
    return table


def points(
    axes: Axes, x: pd.Series, values: pd.DataFrame, colour: str, solid: pd.Series, label: str
) -> None:
    """Estimates with their intervals, from three columns. Those not `solid` are hollow."""
    value, lower, upper = (values[name] for name in values)
    axes.vlines(x, lower, upper, color=colour, linewidth=0.8, alpha=0.7)
    axes.plot(x[solid], value[solid], "o", color=colour, label=label)
    axes.plot(x[~solid], value[~solid], "o", color=colour, markerfacecolor="white")
    year_axis(axes)


def attribution_part(run: Run) -> Part:
    """The change that goes with each covariate."""
    table = run.table("attribution")
    if table.empty:
        return Part("What goes with the trends", [])
    table = table[~table["term"].str.contains(":")]
    caution = (
        "These are associations. Series that drift together cannot be told apart, and pooling the "
        "cohorts draws each effect toward zero. attribution.csv has every coefficient, and any "
        "interactions."
    )
    caption = (
        "The change from the first cohort to the last that goes with each term, with 90% "
        "intervals. That of 'cohort' is what the others leave. A method has no point for a term "
        "that it dropped."
    )
    blocks: list[Block] = [Text(caution), Figure(lambda: _changes(table), caption, "attribution")]
    clear = table.query("method == 'all_terms' and change_lower * change_upper > 0")
    if clear.empty:
        blocks.append(Text("With all terms in the model, every interval includes no change."))
    else:
        changes = ranged(clear, "change", "change_lower", "change_upper")
        shown = named(clear).assign(Term=clear["term"], Change=changes)
        blocks.append(Table(shown, "The changes whose intervals exclude zero, with all terms."))
    return Part("What goes with the trends", blocks)


def _changes(table: pd.DataFrame) -> matplotlib.figure.Figure:
    keys = list(table.columns[: table.columns.get_loc("method")])
    groups, terms = table.groupby(keys, sort=False, dropna=False), list(table["term"].unique())
    figure, axes = panels(len(groups), 4, height=0.8 + 0.3 * len(terms), sharey=True)
    for panel, (_, own) in zip(axes, groups, strict=True):
        panel.axvline(0, color=GREY, linewidth=0.8)
        for i, (method, (label, colour, marker)) in enumerate(_METHODS.items()):
            rows = own[own["method"] == method]
            y = np.array([terms.index(term) for term in rows["term"]]) + 0.22 * (i - 1)
            panel.hlines(y, rows["change_lower"], rows["change_upper"], color=colour, linewidth=1)
            panel.plot(rows["change"], y, marker, color=colour, label=label)
        first = own.iloc[0]
        what = _QUANTITIES.get(first.get("quantity"), "Lp50, cm")
        if "sex" in keys:
            what = f"{SEXES[first['sex']]}, age {first['age']}: {what}"
        panel.set_title(f"{first['species']}, {first['region']}\n{what}", fontsize=9)
        panel.locator_params(axis="x", nbins=4)
    axes[0].set_yticks(range(len(terms)), terms)
    axes[0].set_ylim(len(terms) - 0.5, -0.5)
    shared_legend(figure)
    return figure


def contrasts_part(run: Run) -> Part:
    """Regions and sexes compared."""
    table = run.table("contrasts")
    if table.empty:
        return Part("Contrasts", [])
    shown = named(table).assign(
        **{
            "Contrast": table["first"].astype(str) + " less " + table["second"].astype(str),
            "Difference": ranged(table, "difference", "lower", "upper"),
            "In the trend, a year": ranged(table, "slope_difference", "slope_lower", "slope_upper"),
            "Nemenyi p": [f"{p:.3f}" if p >= 0.001 else "<0.001" for p in table["nemenyi_p_value"]],
        }
    )
    caption = (
        "Mean differences over the cohorts or years that both have. Nemenyi's test ranks all the "
        "values of each, and takes them as independent and free of trend."
    )
    return Part("Contrasts", [Table(shown, caption)])


def omitted_part(run: Run) -> Part:
    """What could not be estimated, and why."""
    table = run.table("omitted")
    if table.empty:
        return Part("Not estimated", [])
    cohort = table["cohort"].map(lambda x: "" if pd.isna(x) else str(x).removesuffix(".0"))
    shown = named(table).assign(Result=table["result"], Reason=table["reason"])
    grouped = shown.assign(Cohorts=cohort).groupby(list(shown.columns), sort=False)["Cohorts"]
    return Part("Not estimated", [Table(grouped.agg(_cohorts).reset_index())])


def _cohorts(labels: pd.Series) -> str:
    """Single cohorts as runs of years. Groups of them keep their own labels."""
    return spans(labels.astype(int)) if labels.str.isdigit().all() else ", ".join(labels)


def spawners_part(run: Run) -> Part:
    """How the fish were shared between spring and autumn spawners."""
    if not (run.path / "spawners.csv").exists():
        return Part("Spawners", [])
    sums = run.table("spawners").groupby([*POPULATION, "step"])[["fish", "assigned"]].sum()
    sums = sums.round().astype(int).reset_index()
    shown = named(sums).assign(Step=sums["step"], Fish=sums["fish"], Assigned=sums["assigned"])
    caption = "The fish that each step classified, and how many it assigned to each season."
    return Part("Spawners", [Table(shown, caption)])
