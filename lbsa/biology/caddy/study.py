"""From a config to the checked life history, and the classical estimates of A and B."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lbsa.biology.caddy import balances
from lbsa.biology.caddy.balances import Growth, mean_reciprocal
from lbsa.biology.caddy.config import BY_EGGS, FecunditySection, Method, MortalityConfig
from lbsa.biology.caddy.curve import Curve, regress
from lbsa.biology.classical import Array, centre
from lbsa.errors import InputError
from lbsa.inputs.columns import CENTIMETRES
from lbsa.inputs.tables import Column, Table, read_table

PAPERS_FIRST_AGE = 0.04

_OBSERVED = (
    Column("age", aliases=("age_from",), required=False, allow_blank=True, minimum=0),
    Column("age_to", required=False, allow_blank=True, minimum=0),
    Column("length_cm", required=False, allow_blank=True, minimum=0, units=CENTIMETRES),
    Column("M", aliases=("natural_mortality",)),
)


@dataclass(frozen=True)
class Spawning:
    """A female's reproductive life, at the prior medians."""

    ages: Array
    summed: Array
    """1 at the ages whose eggs make up the lifetime fecundity, else 0."""
    lifetime_eggs: float
    parental_age: float


@dataclass(frozen=True)
class Solution:
    """One method's classical answer. A and B are NaN if the constraint cannot be met."""

    A: float
    B: float
    curve: Curve | None = None
    sd: tuple[float, float] = (np.nan, np.nan)


@dataclass(frozen=True)
class Study:
    """Everything that the methods need, and their classical answers."""

    config: MortalityConfig
    edges: Array
    growth: Growth | None
    adult_age: int
    spawning: Spawning | None
    observed: Table | None
    """With the columns age, age_to, reciprocal and M."""
    solutions: Mapping[Method, Solution]
    warnings: tuple[str, ...] = ()

    @property
    def constraint(self) -> tuple[float, float] | None:
        """The h and the value of the user's condition, ``A + h * B = value``."""
        given = self.config.constraint
        if given and given.ages and given.M:
            return float(mean_reciprocal(*given.ages)), given.M
        return None if given is None or given.A is None else (0.0, given.A)

    @property
    def condition(self) -> str:
        """The classical estimate's second condition, in words."""
        given, M = self.config.constraint, centre(self.config.priors.adult_M)
        if given is None:
            return f"least squares to an M of {M:.3g} at ages {self.adult_age}-{self.edges[-1]:g}"
        if given.ages:
            return f"a mean M of {given.M:g} at ages {given.ages[0]:g}-{given.ages[1]:g}"
        return f"A set to {given.A:g}"


@contextmanager
def _blaming(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def read_study(config: MortalityConfig) -> Study:
    """Check a config's life history, read any observed M, and solve each method."""
    stock, eggs = config.stock, config.fecundity
    edges = balances.age_edges(stock.first_age or PAPERS_FIRST_AGE, stock.last_age)
    growth = female = _growth(config, edges)
    if growth and eggs:
        female = replace(
            growth,
            linf=centre(eggs.female_linf) if eggs.female_linf else growth.linf,
            k=centre(eggs.female_k) if eggs.female_k else growth.k,
        )
    adult_age = stock.maturity_age or stock.last_age // 2
    if stock.maturity_length_cm and female:
        with _blaming("stock.maturity_length_cm"):
            adult_age = max(int(np.ceil(female.age(stock.maturity_length_cm))), 1)
    if adult_age >= stock.last_age:
        raise InputError(
            f"stock.last_age: fish mature at age {adult_age}, which leaves no adult life before "
            f"age {stock.last_age}. Raise last_age, or check maturity and growth."
        )
    if config.constraint and config.constraint.ages and config.constraint.ages[1] > edges[-1]:
        raise InputError(f"constraint.ages: they pass stock.last_age ({edges[-1]:g}). Lower them.")
    spawning = None
    if eggs and female and set(BY_EGGS) & set(config.methods):
        ages = np.arange(adult_age, stock.last_age + 1.0)
        spawning = spawning_life(eggs, female, ages, centre(config.priors.adult_M))
    observed = _read_observed(config, growth, edges)
    study = Study(config, edges, growth, adult_age, spawning, observed, {})
    solved = {method: _solve(study, method) for method in config.methods}
    return replace(
        study,
        solutions={method: solution for method, (solution, _) in solved.items()},
        warnings=tuple(warning for _, warning in solved.values() if warning),
    )


def _growth(config: MortalityConfig, edges: Array) -> Growth | None:
    if not (given := config.growth):
        return None
    weight_b = centre(given.weight_b) if given.weight_b else np.nan
    growth = Growth(
        centre(given.linf), centre(given.k), given.t0, given.weight_a or np.nan, weight_b
    )
    if growth.t0 >= edges[0]:
        raise InputError(
            f"growth.t0: at {growth.t0:g}, fish have no length at the first age ({edges[0]:g}). "
            "Lower t0, or raise stock.first_age."
        )
    if growth.k * edges[-1] > 20:
        raise InputError(
            f"growth.k: at {growth.k:g} a year, fish reach Linf long before stock.last_age "
            f"({edges[-1]:g}). Check k, or lower last_age."
        )
    if weight_b < 1 or weight_b > 5:
        raise InputError(
            f"growth.weight_b: {weight_b:g} is far from 3. Is it swapped with weight_a?"
        )
    return growth


def spawning_life(given: FecunditySection, female: Growth, ages: Array, adult_M: float) -> Spawning:
    """Lifetime fecundity and mean parental age, of females that spawn at each of `ages`."""
    eggs = np.ones_like(ages)
    if given.eggs_a and given.eggs_b:
        eggs = centre(given.eggs_a) * female.length(ages) ** centre(given.eggs_b)
    by_eggs = balances.mean_parental_age(ages, adult_M, eggs)
    parental_age = given.parental_age or (
        by_eggs
        if given.parents_weighted_by == "eggs"
        else balances.mean_parental_age(ages, adult_M)
    )
    if not ages[0] <= parental_age <= ages[-1]:
        raise InputError(
            f"fecundity.parental_age: {parental_age:g} is outside the spawning ages, "
            f"{ages[0]:g} to {ages[-1]:g}. Give an age between them."
        )
    last = {"to_egg_weighted_age": by_eggs, "to_parental_age": parental_age}
    summed = (ages <= last.get(given.eggs_summed, np.inf) + 0.5).astype(float)
    if given.eggs_summed == "with_survival":
        eggs = eggs * np.exp(-adult_M * (ages - ages[0]))
    lifetime_eggs = given.lifetime_eggs or float(summed @ eggs)
    if not 2 < lifetime_eggs <= 1e12:
        raise InputError(
            f"fecundity: a female would lay {lifetime_eggs:.3g} eggs in her life, so replacement "
            "has no solution. Give eggs_a and eggs_b for single eggs and centimetres."
        )
    return Spawning(ages, summed, lifetime_eggs, parental_age)


def _read_observed(config: MortalityConfig, growth: Growth | None, edges: Array) -> Table | None:
    if not config.observed:
        return None
    table = read_table(config.observed.table, _OBSERVED)
    rows = {}
    for row, start, end, length, M in table.frame[["age", "age_to", "length_cm", "M"]].itertuples():
        if M <= 0:
            raise table.error(row, f"M cannot be negative or zero, as {M:g} is. Mend or delete it.")
        if np.isnan(start):
            if np.isnan(length) or growth is None:
                raise table.error(row, "there is no age. Give age, or length_cm and [growth].")
            with _blaming(f"{table.path}, row {row}"):
                start = growth.age(length)
        end = start if np.isnan(end) else end
        if start == 0 and end > edges[0]:
            start = edges[0]
            table = table.noting(f"row {row} starts at age 0, taken as {start:g} (first_age).")
        if start <= 0:
            raise table.error(row, "M = A + B/age has no value at age 0. Give age_to, such as 1.")
        if not start <= end <= edges[-1]:
            raise table.error(
                row,
                f"ages {start:.3g} to {end:.3g} run backwards or pass stock.last_age "
                f"({edges[-1]:g}). Mend the ages, or raise last_age.",
            )
        rows[row] = (start, end, float(mean_reciprocal(start, end)), M)
    frame = pd.DataFrame(rows.values(), list(rows), ["age", "age_to", "reciprocal", "M"])
    if frame["reciprocal"].nunique() < 3:
        raise InputError(f"{table.path}: a fit needs M at three or more ages. Add rows.")
    return replace(table, frame=frame)


def balance_curve(study: Study, method: Method) -> Curve:
    """The curve of (A, B) that a method's balance allows."""
    edges, growth, life = study.edges, study.growth, study.spawning

    def imbalance(A: float, B: float) -> float:
        assert growth and method != "observed"
        if method != "forem" and method != "backm":
            return balances.probiom_imbalance(A, B, growth, edges, method)
        assert life
        ages = (edges[0], life.parental_age)
        if method == "forem":
            return float(np.log(2 / balances.forem(A, B, *ages, life.lifetime_eggs)))
        return float(np.log(balances.backm(A, B, *ages) / life.lifetime_eggs))

    return Curve(imbalance, edges[-1])


def _solve(study: Study, method: Method) -> tuple[Solution, str]:
    """A method's answer, and any warning. Only the chosen method must have an answer."""
    if method == "observed":
        assert study.observed
        (A, B), sd = regress(*(study.observed.frame[c].to_numpy() for c in ("M", "reciprocal")))
        warning = ""
        if B <= 0:
            warning = "The observed M does not fall with age, as the posterior assumes it does."
        elif A + B / study.edges[-1] <= 0:
            warning = (
                f"Least squares on the observed M gives a negative M from age {-B / A:.3g}. "
                "Use the posterior, which keeps M positive."
            )
        return Solution(A, B, sd=(sd[0], sd[1])), warning
    curve = balance_curve(study, method)
    with _blaming(method):
        curve.points  # noqa: B018  (a balance with no curve at all is refused for any method)
    try:
        if study.constraint:
            A, B = curve.through(study.constraint[1], study.constraint[0])
        else:
            adult = study.edges[study.edges >= study.adult_age]
            reciprocals = mean_reciprocal(adult[:-1], adult[1:])
            A, B = curve.nearest(centre(study.config.priors.adult_M), reciprocals)
    except InputError as error:
        message = f"constraint ({study.condition}), for {method}: {error}"
        if method == study.config.method:
            raise InputError(message) from None
        return Solution(np.nan, np.nan, curve), f"No classical estimate under the {message}"
    return Solution(A, B, curve), ""
