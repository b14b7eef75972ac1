"""What the reports of growth and maturation have in common."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from lbsa.reporting.blocks import Part, Table, Text
from lbsa.reporting.numbers import plain_number
from lbsa.reporting.style import year_axis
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
    guessed = trends.get("extrapolated_share", pd.Series(0, trends.index)) > 0.5
    table["Trend"] = np.char.add(verdict, np.where(guessed, ", extrapolated", ""))
    if printed and trends["printed_slope"].notna().any():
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
    wide = wide.reindex(columns=["all_terms", "aic", "principal_components"]).fillna("")
    wide.columns = pd.Index(["With all terms", "Chosen by AIC", "By principal components"])
    wide = wide.dropna(how="all").reset_index()
    wide = wide[~wide["term"].str.contains(":")]
    shown = named(wide).assign(Term=wide["term"]).join(wide.iloc[:, -3:])
    caution = (
        "The change from the first cohort to the last that goes with each term; that of 'cohort' "
        "is what the others leave. These are associations. Series that drift together cannot be "
        "told apart, and pooling the cohorts draws each effect toward zero. A blank is a term that "
        "the method dropped. The coefficients, and any interactions, are in attribution.csv."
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
