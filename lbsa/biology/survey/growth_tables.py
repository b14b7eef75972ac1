"""The tables of a growth run."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from lbsa.biology.survey import trends
from lbsa.biology.survey.at_age import year_class_strength
from lbsa.biology.survey.config import GrowthConfig
from lbsa.biology.survey.growth_model import GrowthData
from lbsa.biology.survey.kimura import fit_kimura
from lbsa.biology.survey.labels import draws_of, joined, keyed, summarised
from lbsa.biology.survey.regression import Array, trend_with_scatter, weighted_fit, with_intercept
from lbsa.inference.groups import Groups
from lbsa.inference.summary import parameter_table

KEYS = ["species", "region"]
CURVE = ("linf", "k", "t0")
EARLY_YEARS = 3
"""The years of a cohort's life whose conditions may explain its growth (Hunter, eq. 2.9)."""
WELL_AGED = 5
"""A curve stands on its own data if three of its ages have this many aged fish."""
FEWEST_AGED = 10
"""For a trend in the length at an age."""

_LENGTH_TREND = [
    *("age", "slope", "lower", "upper", "probability_falling", "weights", "years", "first_year"),
    *("last_year", "aged", "level", "at_year", "yearly_slope"),
    *("printed_slope", "printed_lower", "printed_upper"),
]


def length_trend(cells: pd.DataFrame, by_fish: bool, rng: np.random.Generator) -> list[Any]:
    """The line through one age's mean lengths, as the values of a row of length_trends.csv."""
    year, mean, se = (cells[name].to_numpy(float) for name in ("year", "mean_length_cm", "se_cm"))
    line = yearly = trend_with_scatter(year, mean, se, rng)
    raised, printed = cells["raised"].to_numpy(), np.full(3, np.nan)
    if by_fish := by_fish and (raised > 0).sum() > 2:
        line = trend_with_scatter(year, mean, se, rng, raised)
    if (raised > 0).sum() > 2:
        printed = weighted_fit(
            with_intercept(year),
            cells["raised_mean_cm"].fillna(0).to_numpy(),
            raised,
            count=raised.sum(),
            within=(cells["raised_variance"] * raised).sum(),
        ).interval(1)
    return [
        *(cells["age"].iloc[0], *summarised(line[:, 1], "").values(), (line[:, 1] < 0).mean()),
        *("fish" if by_fish else "years", len(year), int(year.min()), int(year.max())),
        *(cells["aged"].sum(), np.median(line[:, 0]), year.mean()),
        *(np.median(yearly[:, 1]), *printed),
    ]


def _has_trend(cells: pd.DataFrame) -> bool:
    return len(cells) >= trends.FEWEST_POINTS and cells["aged"].sum() >= FEWEST_AGED


def length_trends(data: GrowthData, by_fish: bool, rng: np.random.Generator) -> pd.DataFrame:
    """The trend at each age that was sampled in enough years."""
    rows = [
        length_trend(cells, by_fish, rng)
        for _, cells in data.cells.groupby("age")
        if _has_trend(cells)
    ]
    return keyed(data.population.keys, pd.DataFrame(rows, columns=_LENGTH_TREND))


def kimura_table(data: GrowthData) -> pd.DataFrame:
    """Kimura's fit to each cohort, or the reason that it has none."""
    names = ("linf", "k", "l0")
    columns = [f"{name}{end}" for name in names for end in ("", "_lower", "_upper", "_se")]
    rows = []
    for cohort, cells in data.cells[data.cells["raised"] > 0].groupby("cohort"):
        row = {"cohort": cohort, "ages": len(cells), "omitted": "fewer than 4 ages"}
        if len(cells) >= 4:
            # The pooled s.d. stands in for a sample variance, which one fish does not have.
            fit = fit_kimura(
                cells["age"].to_numpy() + data.population.timing,
                cells["raised_mean_cm"].to_numpy(),
                (cells["raised"] / cells["sd_cm"] ** 2).to_numpy(),
            )
            row["omitted"] = "" if fit else "its mean lengths do not rise toward an asymptote"
            if fit:
                values = [x for i in range(3) for x in (*fit.interval(i), fit.se[i])]
                row |= dict(zip(columns, values, strict=True))
        rows.append(row)
    frame = pd.DataFrame(rows, columns=["cohort", "ages", *columns, "omitted"])
    return keyed(data.population.keys, frame)


def _curve_table(data: GrowthData, draws: dict[str, Array]) -> pd.DataFrame:
    cells = data.fitted.assign(well=data.fitted["aged"] >= WELL_AGED).groupby("cohort")
    table = cells.agg(
        ages=("age", "size"), oldest=("age", "max"), aged=("aged", "sum"), well=("well", "sum")
    )
    table = table.loc[list(data.curves)].reset_index()
    sparse = "few fish" if data.printed else "partly borrowed"
    table["basis"] = np.where(table.pop("well") >= 3, "own data", sparse)
    for name in CURVE:
        table = table.assign(**summarised(draws[name], name))
    return keyed(data.population.keys, table)


def _omissions(data: GrowthData) -> Iterator[tuple[str, Any, Any, str]]:
    for cohort, reason in data.omitted.items():
        yield "curve", cohort, None, reason
    fewest = trends.FEWEST_POINTS
    for age, cells in data.cells.groupby("age"):
        if not _has_trend(cells):
            yield "length trend", None, age, f"fewer than {fewest} years or {FEWEST_AGED} aged fish"
    if len(data.curves) < fewest:
        yield "growth trend", None, None, f"fewer than {fewest} cohorts have a curve"


def growth_tables(
    everyone: Sequence[GrowthData], config: GrowthConfig, groups: Groups
) -> dict[str, pd.DataFrame]:
    """Every table but that of spawners."""
    rng, posterior = np.random.default_rng(config.sampler.seed), groups["posterior"]
    curves, series, means, explained, omitted = [], [], [], [], []
    for data in everyone:
        keys, missing = data.population.keys, list(_omissions(data))
        for age, cells in data.cells.groupby("age"):
            noisy = rng.normal(cells["mean_length_cm"], cells["se_cm"], (2000, len(cells)))
            named = keys | {"quantity": "mean_length", "age": age}
            means.append(trends.Series(named, cells["year"].to_numpy(), noisy, pooled=False))
        if data.curves:
            draws = {name: draws_of(posterior[name], keys) for name in CURVE}
            curves.append(_curve_table(data, draws))
            alone = [(cohort, cohort) for cohort in data.curves]
            covariates = trends.cohort_covariates(
                data.population, data.at_age, alone, EARLY_YEARS, config.trends
            )
            for name in ("linf", "k"):
                x, named = np.array(data.curves, float), keys | {"quantity": name}
                series.append(trends.Series(named, x, draws[name], not data.printed, covariates))
                explained += (rows := trends.attribution_rows(series[-1], config.trends, rng))
            if covariates and not rows:
                missing.append(("attribution", None, None, "too few cohorts have every covariate"))
        frame = pd.DataFrame(missing, columns=["result", "cohort", "age", "reason"])
        omitted.append(keyed(keys, frame.astype({"cohort": "Int64", "age": "Int64"})))
    by_fish, named_by = config.growth.trend_weights == "fish", [*KEYS, "quantity"]
    strengths = [
        keyed(data.population.keys, year_class_strength(data.at_age[data.at_age["age"] >= 1]))
        for data in everyone
    ]
    return {
        "parameters": parameter_table(posterior, map(str, posterior.data_vars)),
        "growth": joined(curves, [*KEYS, "cohort", *CURVE]),
        "length_at_age": pd.concat([keyed(d.population.keys, d.at_age) for d in everyone]),
        "length_trends": joined(
            [length_trends(data, by_fish, rng) for data in everyone], [*KEYS, *_LENGTH_TREND]
        ),
        "growth_trends": pd.DataFrame(
            [row for one in series for row in trends.trend_rows(one, rng)],
            columns=[*named_by, *trends.TREND_COLUMNS],
        ),
        "attribution": pd.DataFrame(explained, columns=[*named_by, *trends.ATTRIBUTION_COLUMNS]),
        "contrasts": pd.DataFrame(
            trends.contrast_rows([*means, *series], "region", rng),
            columns=["species", "quantity", "age", *trends.CONTRAST_COLUMNS],
        ),
        "kimura": joined([kimura_table(data) for data in everyone], [*KEYS, "cohort"]),
        "year_classes": joined(strengths, list(strengths[0].columns)),
        "omitted": joined(omitted, list(omitted[0].columns)),
    }
