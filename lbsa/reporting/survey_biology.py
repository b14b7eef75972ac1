"""What the reports of growth and maturation have in common."""

import matplotlib.figure
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from lbsa.biology.survey.labels import draws_of, rows_of
from lbsa.reporting.blocks import Block, Figure, Part, Table, Text
from lbsa.reporting.numbers import plain_number
from lbsa.reporting.style import BLUE, COLOURS, GREY, panels, year_axis
from lbsa.runs.run import Run

POPULATION = ["species", "region"]
_QUANTITIES = {"linf": "Linf, cm", "k": "k, a year", "mean_length": "Mean length, cm"}


def ranged(frame: pd.DataFrame, *names: str) -> list[str]:
    """An estimate and its interval as text, to the decimals that the interval's width allows."""
    texts = []
    for value, lower, upper in frame[list(names)].to_numpy(float):
        if not upper > lower:
            texts.append(plain_number(value))
            continue
        places = int(np.clip(1 - np.floor(np.log10(upper - lower)), 0, 9))
        texts.append(f"{value:.{places}f} ({lower:.{places}f} to {upper:.{places}f})")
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
    table["Trend"] = verdict
    if printed:
        table["As printed"] = ranged(trends, "printed_slope", "printed_lower", "printed_upper")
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
    table = table.assign(text=ranged(table, "change", "change_lower", "change_upper"))
    keys = [*table.columns[: table.columns.get_loc("method")], "term"]
    order = pd.MultiIndex.from_frame(table[keys].drop_duplicates())
    wide = table.pivot(index=keys, columns="method", values="text").reindex(order)
    wide = wide.reindex(columns=["posterior", "printed_aic", "printed_components"]).fillna("")
    wide.columns = pd.Index(["From the draws", "By AIC, as printed", "By components, as printed"])
    wide = wide.dropna(how="all").reset_index()
    wide = wide[~wide["term"].str.contains(":")]
    shown = named(wide).assign(Term=wide["term"]).join(wide.iloc[:, -3:])
    caution = (
        "The change from the first cohort to the last that goes with each term; that of 'cohort' "
        "is what the others leave. These are associations. Series that drift together cannot be "
        "told apart, and the printed methods take the estimates as data, so their intervals are "
        "too narrow. A blank is a term that the method dropped. See attribution.csv for more."
    )
    return Part("What goes with the trends", [Text(caution), Table(shown)])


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
        "estimates and takes them as independent, which those of a hierarchical model are not."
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
    return Part("Not estimated", [Table(grouped.agg(", ".join).reset_index())])


def spawners_part(run: Run) -> Part:
    """How the fish were shared between spring and autumn spawners."""
    if not (run.path / "spawners.csv").exists():
        return Part("Spawners", [])
    sums = run.table("spawners").groupby([*POPULATION, "step"])[["fish", "assigned"]].sum()
    sums = sums.round().astype(int).reset_index()
    shown = named(sums).assign(Step=sums["step"], Fish=sums["fish"], Assigned=sums["assigned"])
    caption = "The fish that each step classified, and how many it assigned to each season."
    return Part("Spawners", [Table(shown, caption)])


def fit_part(run: Run, name: str, what: str) -> Part:
    """Each observation's distance from its posterior predictions."""
    observed = run.groups["observed_data"][name]
    predicted = draws_of(run.groups["posterior_predictive"][name])
    lower, upper = np.quantile(predicted, [0.05, 0.95], axis=0)
    rows = rows_of(observed).assign(
        residual=(observed.to_numpy() - predicted.mean(axis=0)) / predicted.std(axis=0).clip(1e-9),
        inside=(lower <= observed.to_numpy()) & (observed.to_numpy() <= upper),
    )

    def draw() -> matplotlib.figure.Figure:
        groups = rows.groupby(POPULATION, sort=False)
        figure, axes = panels(len(groups), columns=2, height=2.1)
        for panel, (keys, own) in zip(axes, groups, strict=True):
            panel.axhline(0, color=GREY, linewidth=0.8)
            x = own["year"] if "year" in own else own["cohort"].astype(str).str[:4].astype(int)
            colours = (
                [COLOURS[(a - 1) % len(COLOURS)] for a in own["age"]] if "age" in own else BLUE
            )
            panel.scatter(x, own["residual"], s=9, c=colours)
            panel.set(title=", ".join(keys), ylabel="Residual, s.d.")
            panel.set_xlabel("Year" if "year" in own else "Cohort")
            year_axis(panel)
        return figure

    blocks: list[Block] = [
        Text(
            f"{rows['inside'].mean():.0%} of the {len(rows)} {what} lie in their 90% predictions."
        ),
        Figure(draw, "Observed less predicted, coloured by age. Runs of one sign show a misfit."),
    ]
    return Part("Fit", blocks)
