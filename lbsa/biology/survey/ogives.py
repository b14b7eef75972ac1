"""Which ogives and reaction norms the staged fish of a population can support."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lbsa.biology.survey.config import MaturationSection
from lbsa.biology.survey.populations import Population
from lbsa.biology.survey.regression import weighted_fit

FEWEST = 5
"""The mature and the immature fish that an age needs, over all cohorts."""

Omission = tuple[int | None, str, str]
"""An age, a cohort or group of them, and the reason."""


@dataclass(frozen=True)
class Ogives:
    """The fish of one Stan problem: a sex's cohorts at age, or all fish by year."""

    population: Population
    sex: str
    rows: pd.DataFrame
    """``ogive`` (a row of `cells`), ``length_cm``, ``staged`` and ``mature``."""
    cells: pd.DataFrame
    """One ogive each: the ``first`` and ``last`` cohort (or year) and their ``middle`` by fish
    staged, then ``age``, ``staged`` and ``mature``."""
    norms: pd.DataFrame
    """``now`` and ``before`` (rows of `cells`), ``first_age``, ``increment_cm`` and its ``se``."""
    omitted: tuple[Omission, ...] = ()

    @property
    def keys(self) -> dict[str, str]:
        """The columns that begin its rows in every table."""
        return self.population.keys | {"sex": self.sex}


def group_name(first: int, last: int) -> str:
    """A cohort, or a pooled group of them."""
    return str(first) if first == last else f"{first}-{last}"


def staged_fish(population: Population, sex: str) -> pd.DataFrame:
    """The fish of one sex, or of ``both``, with ``staged`` and ``mature`` as counts."""
    fish = population.aged.dropna(subset="mature")
    fish = fish if sex == "both" else fish[fish["sex"] == sex]
    return fish.assign(staged=fish["number"], mature=fish["number"] * fish["mature"])


def _pooled(cohort: pd.Series, settings: MaturationSection) -> dict[str, pd.Series]:
    # Groups start on a multiple of their size, so that every sex and region has the same ones.
    first = cohort // settings.pool_cohorts * settings.pool_cohorts
    last = first + settings.pool_cohorts - 1
    for start, end in settings.cohort_groups:
        inside = cohort.between(start, end)
        first, last = first.mask(inside, start), last.mask(inside, end)
    return {"first": first, "last": last}


def _usable_ages(
    fish: pd.DataFrame, settings: MaturationSection
) -> tuple[dict[int, bool], list[Omission]]:
    """The ages that have a norm, each with whether no fish is mature a year younger."""
    sums = fish.groupby("age")[["staged", "mature"]].sum()
    usable: dict[int, bool] = {}
    omitted: list[Omission] = []
    oldest = min(settings.ages[1], max([settings.ages[0], *fish["age"]]) + 1)
    for age in range(settings.ages[0], oldest + 1):
        (staged, mature), (staged_before, mature_before) = (
            sums.reindex([age, age - 1]).fillna(0).to_numpy()
        )
        none_before = mature_before < FEWEST and (age <= 1 or staged_before >= 4 * FEWEST)
        if min(mature, staged - mature) < FEWEST:
            counts = f"{mature:.0f} mature and {staged - mature:.0f} immature fish"
            omitted.append((age, "", f"it has {counts} in all, and needs {FEWEST} of each"))
        elif not none_before and min(mature_before, staged_before - mature_before) < FEWEST:
            omitted.append((age, "", f"too few fish of age {age - 1} to say what had matured"))
        else:
            usable[age] = bool(none_before)
    return usable, omitted


def growth_increments(
    at_age: pd.DataFrame, age: int, groups: Sequence[tuple[int, int]], *, printed: bool
) -> list[tuple[float, float]]:
    """The growth in cm of each group of cohorts in the year up to an age, with its error.

    As printed it is the difference of two age effects (eq. 3.2), taken as exact. Otherwise a
    group's own increment is drawn toward that by its uncertainty.
    """
    factors = pd.get_dummies(at_age[["age", "cohort"]].astype(int).astype(str), dtype=float)
    weights = 1 / (at_age["se_cm"] ** 2 + (0.03 * at_age["mean_length_cm"]) ** 2)
    fit = weighted_fit(factors.to_numpy(), at_age["mean_length_cm"].to_numpy(), weights.to_numpy())
    effects = pd.Series(fit.estimate, factors.columns)
    pair = at_age[at_age["age"] == age].merge(at_age[at_age["age"] == age - 1], on="cohort")
    own = pair["mean_length_cm_x"] - pair["mean_length_cm_y"]
    if pair.empty:  # no cohort links the two ages, so their effects are not comparable
        means = at_age.groupby("age")["mean_length_cm"].mean()
        usual = means[age] - means[age - 1]
    else:
        usual = effects[f"age_{age}"] - effects[f"age_{age - 1}"]
    if printed:
        return [(float(usual), 0.0)] * len(groups)
    errors = pair["se_cm_x"] ** 2 + pair["se_cm_y"] ** 2
    between = np.nanmax([((own - usual) ** 2 - errors).mean(), (0.15 * usual) ** 2, 0.01])
    precision = np.array([pair["cohort"].between(*group) / errors for group in groups], float)
    total = precision.sum(axis=1) + 1 / between
    increments = (precision @ own.to_numpy() + usual / between) / total
    return list(zip(increments, total**-0.5, strict=True))


def cohort_ogives(
    population: Population, sex: str, at_age: pd.DataFrame, settings: MaturationSection
) -> Ogives:
    """The ogives of one sex by cohort and age. With no norm to estimate, all are empty."""
    printed = settings.model == "hunter"
    fish = staged_fish(population, sex)
    years = fish["year"]
    usable, omitted = _usable_ages(fish, settings)
    for age in [a for a, alone in usable.items() if not alone]:
        if not {age, age - 1} <= set(at_age["age"]):
            omitted.append((age, "", "no length sample gives the growth up to this age"))
            del usable[age]
    fish = fish[fish["age"].isin([*usable, *(a - 1 for a, alone in usable.items() if not alone)])]
    fish = fish.assign(**_pooled(fish["year"] - fish["age"], settings))
    by = ["first", "last", "age"]
    if printed:  # a cohort's own level has no finite estimate without both kinds of fish
        sums = fish.groupby("first")[["staged", "mature"]].transform("sum")
        alike = (sums["mature"] == 0) | (sums["mature"] == sums["staged"])
        for first, last, age in fish.loc[alike, by].drop_duplicates().to_numpy():
            if age in usable:
                reason = "its fish are all mature or all immature; pool it with other cohorts"
                omitted.append((age, group_name(first, last), reason))
        fish = fish[~alike]
    seen = fish.groupby(by)[["staged", "mature"]].sum()
    wanted = [cell for cell in seen.index if cell[2] in usable]
    earlier = {cell: (*cell[:2], cell[2] - (not usable[cell[2]])) for cell in wanted}
    place = {cell: i for i, cell in enumerate(sorted({*seen.index, *earlier.values()}))}
    counts = [seen.loc[cell].tolist() if cell in seen.index else [0.0, 0.0] for cell in place]
    cells = pd.DataFrame(
        [[*cell, *count] for cell, count in zip(place, counts, strict=True)],
        columns=[*by, "staged", "mature"],
    )
    born = ((fish["year"] - fish["age"]) * fish["staged"]).groupby([fish[n] for n in by]).sum()
    middles = (born / seen["staged"]).round(6).to_dict()
    cells["middle"] = [middles.get(cell, (cell[0] + cell[1]) / 2) for cell in place]
    norms = []
    for age, alone in usable.items():
        own = [cell for cell in wanted if cell[2] == age]
        grown = [(0.0, 0.0)] * len(own)
        if own and not alone:
            grown = growth_increments(at_age, age, [cell[:2] for cell in own], printed=printed)
        for cell, increment in zip(own, grown, strict=True):
            norms.append((place[cell], place[earlier[cell]], alone, *increment))
        groups = _pooled(pd.Series(range(years.min(), years.max() + 1)) - age, settings)
        named = {name for at, name, _ in omitted if at == age}
        for first, last in dict.fromkeys(zip(*groups.values(), strict=True)):
            if (first, last, age) not in earlier and group_name(first, last) not in named:
                omitted.append((age, group_name(first, last), "no fish were staged"))
    rows = fish.groupby([*by, "length_cm"], as_index=False)[["staged", "mature"]].sum()
    rows["ogive"] = [place[cell] for cell in rows[by].itertuples(index=False, name=None)]
    columns = ["now", "before", "first_age", "increment_cm", "se"]
    return Ogives(
        population, sex, rows, cells, pd.DataFrame(norms, columns=columns), tuple(omitted)
    )


def yearly_ogives(population: Population) -> Ogives | None:
    """Maturity at length of all ages and sexes, by year, as an assessment needs it."""
    fish = staged_fish(population, "both")
    if min(fish["mature"].sum(), (fish["staged"] - fish["mature"]).sum()) < FEWEST:
        return None
    rows = fish.groupby(["year", "length_cm"], as_index=False)[["staged", "mature"]].sum()
    years, rows["ogive"] = np.unique(rows["year"], return_inverse=True)
    cells = rows.groupby("ogive")[["staged", "mature"]].sum().assign(first=years, last=years, age=0)
    norms = pd.DataFrame({"now": cells.index, "before": cells.index, "first_age": True})
    return Ogives(population, "both", rows, cells, norms.assign(increment_cm=0.0, se=0.0))
