"""The tables of a maturation run."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lbsa.biology.survey import trends
from lbsa.biology.survey.config import MaturationConfig
from lbsa.biology.survey.labels import QUANTILES, draws_of, joined, keyed, rows_of, summarised
from lbsa.biology.survey.maturation_model import PERCENTS, Design, cell_rows
from lbsa.biology.survey.ogives import Ogives, staged_fish
from lbsa.biology.survey.populations import Population
from lbsa.biology.survey.regression import Array
from lbsa.inference.groups import Groups
from lbsa.inference.summary import parameter_table

KEYS = ["species", "region", "sex"]
_RATIO_DRAWS = 200


def maturing(log_odds: Array, log_odds_before: Array) -> Array:
    """Barot's ratio (Hunter 2017, eq. 3.1). It is negative where the ogive has fallen."""
    change = np.logaddexp(0, log_odds_before) - np.logaddexp(0, log_odds)
    return np.asarray(-np.expm1(np.minimum(change, 50)))


def logistic_midpoints(chance: Array, length_cm: Array) -> Array:
    """Lp50 by Hunter's eq. 3.4: lines of one slope through the logit of the ratio.

    `chance` is draws by cohorts by lengths. A ratio weighs as a binomial proportion would, so
    one at or below zero, which has no logit, drops out.
    """
    chance = np.clip(chance, 1e-9, 1 - 1e-9)
    weights, logit = chance * (1 - chance), np.log(chance / (1 - chance))
    mean_length, mean_logit = (
        (weights * x).sum(axis=2, keepdims=True) / weights.sum(axis=2, keepdims=True)
        for x in (length_cm, logit)
    )
    across = length_cm - mean_length
    slope = (weights * across * logit).sum(axis=(1, 2)) / (weights * across**2).sum(axis=(1, 2))
    slope = np.where(slope > 0, slope, np.nan)
    return np.asarray(mean_length[..., 0] - mean_logit[..., 0] / slope[:, None])


def _some(variable: xr.DataArray, ogives: Ogives) -> Array:
    draws = draws_of(variable, ogives.keys)
    return draws[:: max(1, len(draws) // _RATIO_DRAWS)]


def _ratio_checks(design: Design, posterior: xr.Dataset) -> pd.DataFrame:
    """For each norm, what the ratio does over the lengths that its age is seen at."""
    ogives, norms = design.ogives, design.ogives.norms
    level, slope, increment = (
        _some(posterior[name], ogives)[:, :, None] for name in ("level", "slope", "increment")
    )
    checks = pd.DataFrame(np.nan, norms.index, ["lp50_logistic", "negative_share", "low", "high"])
    for age, own in norms.groupby(ogives.cells["age"].to_numpy()[norms["now"]]):
        fish = ogives.rows[ogives.rows["age"] == age].groupby("length_cm")["staged"].sum()
        length = fish.index.to_numpy()
        now, before = (
            level[:, at] + slope[:, at] * (length - grown - design.centre_cm[at, None])
            for at, grown in (
                (own["now"].to_numpy(), 0),
                (own["before"].to_numpy(), increment[:, own.index]),
            )
        )
        chance = maturing(now, np.where(own["first_age"].to_numpy()[:, None], -np.inf, before))
        if len(length) > 1:
            midpoints = logistic_midpoints(chance, length)
            checks.loc[own.index, "lp50_logistic"] = summarised(midpoints, "x")["x"]
        checks.loc[own.index, "negative_share"] = (chance < 0).mean(axis=0) @ fish / fish.sum()
        checks.loc[own.index, ["low", "high"]] = length.min(), length.max()
    return checks


def norm_table(design: Design, posterior: xr.Dataset) -> pd.DataFrame:
    """Every norm of one sex, with the share of draws in which it never reaches 50%."""
    ogives, now = design.ogives, design.ogives.norms["now"]
    cells = ogives.cells.iloc[now].reset_index(drop=True)
    lp = {percent: draws_of(posterior[f"lp{percent}"], ogives.keys) for percent in PERCENTS}
    table = cell_rows(ogives).iloc[now].reset_index(drop=True)
    table = table.assign(
        first_cohort=cells["first"],
        last_cohort=cells["last"],
        mean_cohort=cells["middle"],
        staged=cells["staged"],
        mature=cells["mature"],
        **summarised(lp.pop(50), "lp50", ""),
        **{f"lp{percent}": summarised(draws, "x")["x"] for percent, draws in lp.items()},
        increment_cm=ogives.norms["increment_cm"].mask(ogives.norms["first_age"]),
        unreached_share=np.isnan(draws_of(posterior["lp50"], ogives.keys)).mean(axis=0),
    ).join(_ratio_checks(design, posterior))
    fewer = np.minimum(cells["mature"], cells["staged"] - cells["mature"])
    inside = table["lp50"].between(table.pop("low"), table.pop("high"))
    table["basis"] = np.select(
        [~inside, fewer < 3], ["extrapolated", "partly borrowed"], "own data"
    )
    return table


def fit_at_length(design: Design, posterior: xr.Dataset) -> pd.DataFrame:
    """The mature fish seen and expected at each age and length, over all cohorts."""
    ogives, rows = design.ogives, design.ogives.rows
    level, slope = (_some(posterior[name], ogives)[:, rows["ogive"]] for name in ("level", "slope"))
    odds = level + slope * (rows["length_cm"].to_numpy() - design.centre_cm[rows["ogive"]])
    rows = rows.assign(expected=rows["staged"] * (0.5 + 0.5 * np.tanh(odds / 2)).mean(axis=0))
    sums = rows.groupby(["age", "length_cm"], as_index=False)[["staged", "mature", "expected"]]
    return keyed(ogives.keys, sums.sum())


def maturity_at_age(population: Population, sex: str) -> pd.DataFrame:
    """The percentage mature: of the staged fish (Hunter's table 3.2), and raised to the catch."""
    at, fish = ["year", "length_cm"], staged_fish(population, sex)
    staged = staged_fish(population, "both").groupby(at)["staged"].sum()
    raising = (population.measured.set_index(at)["number"] / staged).rename("raising")
    raising = fish.join(raising, on=at)["raising"].fillna(1).clip(lower=1)
    sums = fish[["staged", "mature"]].groupby(fish["age"]).sum()
    raised = fish[["staged", "mature"]].mul(raising, axis=0).groupby(fish["age"]).sum()
    table = sums.assign(
        percent_mature=100 * sums["mature"] / sums["staged"],
        percent_mature_raised=100 * raised["mature"] / raised["staged"],
    )
    return keyed(population.keys | {"sex": sex}, table.reset_index())


def _yearly_table(groups: Groups) -> pd.DataFrame:
    posterior = groups["posterior"]
    return rows_of(posterior["maturity_l50"])[["species", "region", "year"]].assign(
        staged=groups["constant_data"]["staged_by_year"].to_numpy(),
        **summarised(draws_of(posterior["maturity_l50"]), "maturity_l50"),
        **summarised(draws_of(posterior["maturity_range"]), "maturity_range"),
    )


def _filled(draws: Array, rng: np.random.Generator) -> Array:
    """Replace the few draws in which a norm is not reached by others of that norm."""
    draws = draws.copy()
    for column in draws.T:
        missing = np.isnan(column)
        column[missing] = rng.choice(column[~missing], missing.sum())
    return draws


def maturation_tables(
    everyone: Sequence[Ogives],
    designs: Sequence[Design],
    at_age: Mapping[str, pd.DataFrame],
    config: MaturationConfig,
    groups: Groups,
) -> dict[str, pd.DataFrame]:
    """Every table but that of spawners. `at_age` holds each population's keyed lengths."""
    rng, posterior = np.random.default_rng(config.sampler.seed), groups["posterior"]
    norms, series, lines, explained = [], [], [], []
    omitted: list[tuple[Any, ...]] = [
        (*one.keys.values(), "lp50", *entry) for one in everyone for entry in one.omitted
    ]
    for design in designs:
        keys, population = design.ogives.keys, design.ogives.population
        table, draws = norm_table(design, posterior), draws_of(posterior["lp50"], keys)
        kept = table["upper"].notna() & (table["unreached_share"] < QUANTILES[1])
        for row in table[~kept].itertuples():
            reason = f"the norm never reaches 50% in {row.unreached_share:.0%} of draws"
            if row.negative_share >= 0.005:
                reason += f", and the ratio is negative for {row.negative_share:.0%} of the fish"
            omitted.append((*keys.values(), "lp50", row.age, row.cohort, reason))
        norms.append(table[kept])
        for age, own in table[kept].groupby("age"):
            spans = list(zip(own["first_cohort"], own["last_cohort"], strict=True))
            covariates = trends.cohort_covariates(
                population, at_age[population.label], spans, max(age, 1), config.trends
            )
            x, hierarchical = own["mean_cohort"].to_numpy(), design.interactions is None
            values = _filled(draws[:, own.index], rng)
            named, groups_of = keys | {"age": age}, own["first_cohort"].to_numpy()
            series.append(trends.Series(named, x, values, hierarchical, covariates, groups_of))
            beyond = {"extrapolated_share": (own["basis"] == "extrapolated").mean()}
            lines += [row | beyond for row in trends.trend_rows(series[-1], rng)]
            explained += (rows := trends.attribution_rows(series[-1], config.trends, rng))
            if len(own) < trends.FEWEST_POINTS:
                reason = f"fewer than {trends.FEWEST_POINTS} cohorts have an Lp50"
                omitted.append((*keys.values(), "trend", age, "", reason))
            elif covariates and not rows:
                reason = "too few cohorts have every covariate"
                omitted.append((*keys.values(), "attribution", age, "", reason))
    named_by = [*KEYS, "age"]
    # The rest of the envelope can be missing in many draws, and is in reaction_norms.csv.
    listed = [str(n) for n in posterior.data_vars if not str(n).startswith(("lp", "increment"))]
    parameters = [parameter_table(posterior, listed)]
    if "lp50" in posterior and (whole := posterior["lp50"].dropna("norm")).size:
        parameters.insert(0, parameter_table(whole.to_dataset(), ["lp50"]))
    return {
        "parameters": pd.concat(parameters),
        "reaction_norms": joined(norms, [*KEYS, "cohort", "age", "lp50", "lower", "upper"]),
        "lp50_trends": pd.DataFrame(
            lines, columns=[*named_by, *trends.TREND_COLUMNS, "extrapolated_share"]
        ),
        "attribution": pd.DataFrame(explained, columns=[*named_by, *trends.ATTRIBUTION_COLUMNS]),
        "contrasts": pd.DataFrame(
            [row for key in ("region", "sex") for row in trends.contrast_rows(series, key, rng)],
            columns=[*named_by, *trends.CONTRAST_COLUMNS],
        ),
        "maturity_at_age": pd.concat([maturity_at_age(o.population, o.sex) for o in everyone]),
        "maturity_at_length": joined([fit_at_length(one, posterior) for one in designs], KEYS),
        "ogives": _yearly_table(groups),
        "omitted": pd.DataFrame(omitted, columns=[*KEYS, "result", "age", "cohort", "reason"]),
    }
