"""An age-structured operating model: the true stock behind `age_simulator.py`.

It imports nothing from lbsa. Ages run from 1 to a plus group, and a year from 1 January. Length at
age is normal about a von Bertalanffy curve that varies by cohort and by year. Recruitment follows
Beverton and Holt, with autocorrelated deviations, and the catch follows Baranov. The life histories
are invented, in the likeness of real fish.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import expit, ndtr

Array = NDArray[np.float64]

MAX_F = 4.0
"""The most that the fleet can do, whatever catch is asked of it."""
GROWTH_AUTOCORRELATION = 0.5


@dataclass(frozen=True)
class Stock:
    """The true biology and fishery. Lengths are in cm, and ogives are given as (L50, L95)."""

    plus_age: int
    M: float
    linf: float
    k: float
    t0: float
    length_cv: tuple[float, float]
    """Of length at age, for the smallest fish and for those at `linf`."""
    a: float
    b: float
    """A fish weighs a x length^b grams."""
    maturity: tuple[float, float]
    fishery: tuple[float, float]
    survey: tuple[float, float]
    steepness: float
    unfished_recruits: float
    recruit_sd: float
    recruit_autocorrelation: float
    class_width: float
    cohort_sd: float = 0.06
    """Of the log of a cohort's length at age 1."""
    growth_sd: float = 0.08
    """Of the log of a year's k."""
    dome: float = 1.0
    """The share of the fishery's selectivity that is left at `linf`."""

    @cached_property
    def edges(self) -> Array:
        """The lower edges of the length classes. The last class has no upper edge."""
        return np.arange(0, 1.4 * self.linf, self.class_width)

    @cached_property
    def middles(self) -> Array:
        """The middles of the length classes."""
        return self.edges + self.class_width / 2

    @cached_property
    def weight_t(self) -> Array:
        """The weight of one fish in each class."""
        return self.a * self.middles**self.b / 1e6

    @cached_property
    def fishery_selectivity(self) -> Array:
        """Logistic, times a half-normal fall beyond L95 if there is a dome. Its peak is 1."""
        beyond = np.maximum(self.middles - self.fishery[1], 0) / (self.linf - self.fishery[1])
        selected = self.ogive(self.fishery) * self.dome ** (beyond**2)
        return selected / selected.max()

    @cached_property
    def curve(self) -> Array:
        """Mean length at age on 1 January, without effects of cohort or year."""
        return self.linf * -np.expm1(-self.k * (np.arange(1, self.plus_age + 1) - self.t0))

    @cached_property
    def unfished_ssb_t(self) -> float:
        """SSB in equilibrium without fishing."""
        return equilibrium(self, 0).ssb_t

    @cached_property
    def F40(self) -> float:
        """The fully selected F that leaves 40% of the unfished SSB per recruit."""
        return brentq(lambda F: equilibrium(self, F).ssb_t / self.unfished_ssb_t - 0.4, 0, MAX_F)

    def ogive(self, lengths: tuple[float, float]) -> Array:
        """A logistic curve over the classes."""
        return expit(np.log(19) * (self.middles - lengths[0]) / (lengths[1] - lengths[0]))

    def length_at_age(self, means: Array) -> Array:
        """The share of each age (rows) in each class (columns)."""
        sd = means * np.interp(means, [0, self.linf], self.length_cv)
        below = ndtr((self.edges[1:] - means[:, None]) / sd[:, None])
        return np.diff(below, prepend=0, append=1)

    def recruits(self, ssb_t: float) -> float:
        """The expected recruits at age 1, a year after this SSB spawned."""
        share, h = ssb_t / self.unfished_ssb_t, self.steepness
        return self.unfished_recruits * 4 * h * share / (1 - h + (5 * h - 1) * share)


LIFE_HISTORIES = {
    "short": Stock(  # like whiting
        plus_age=10, M=0.5, linf=42, k=0.38, t0=-0.2, length_cv=(0.15, 0.10), a=0.005, b=3.15,
        maturity=(21, 28), fishery=(26, 33), survey=(14, 21), steepness=0.8,
        unfished_recruits=1e9, recruit_sd=0.6, recruit_autocorrelation=0.3, class_width=1,
    ),
    "medium": Stock(  # like cod
        plus_age=20, M=0.22, linf=110, k=0.17, t0=0, length_cv=(0.16, 0.09), a=0.007, b=3.08,
        maturity=(52, 70), fishery=(44, 58), survey=(24, 40), steepness=0.8,
        unfished_recruits=5e7, recruit_sd=0.55, recruit_autocorrelation=0.45, class_width=2,
    ),
    "long": Stock(  # like a rockfish
        plus_age=60, M=0.07, linf=47, k=0.11, t0=-0.6, length_cv=(0.14, 0.06), a=0.012, b=3.05,
        maturity=(32, 38), fishery=(31, 37), survey=(20, 29), steepness=0.65,
        unfished_recruits=5e7, recruit_sd=0.7, recruit_autocorrelation=0.3, class_width=1,
    ),
}  # fmt: skip


@dataclass(frozen=True)
class State:
    """A stock on 1 January: the numbers and the mean length of each age."""

    stock: Stock
    year: int
    numbers: Array
    lengths: Array
    recruit_deviation: float = 0.0
    growth_deviation: float = 0.0
    """It acts on the year that starts now."""

    @cached_property
    def at_length(self) -> Array:
        """The numbers in each length class."""
        return self.numbers @ self.stock.length_at_age(self.lengths)

    @property
    def biomass_t(self) -> float:
        """The weight of all fish of age 1 and over."""
        return float(self.at_length @ self.stock.weight_t)

    @property
    def ssb_t(self) -> float:
        """The weight of the mature fish of both sexes."""
        return float(self.at_length * self.stock.ogive(self.stock.maturity) @ self.stock.weight_t)

    def lengths_at(self, time: float) -> Array:
        """Mean length at age when this share of the year has passed."""
        k = self.stock.k * np.exp(self.growth_deviation)
        return self.stock.linf - (self.stock.linf - self.lengths) * np.exp(-k * time)

    @cached_property
    def selected(self) -> Array:
        """Length at age in the middle of the year, times the fishery's selectivity."""
        return self.stock.length_at_age(self.lengths_at(0.5)) * self.stock.fishery_selectivity


@dataclass(frozen=True)
class Year:
    """What befalls the stock of `start` in a year with this fully selected `F`."""

    start: State
    F: float

    @property
    def Z(self) -> Array:
        """Total mortality at age."""
        return self.start.stock.M + self.F * self.start.selected.sum(axis=1)

    @property
    def catch_at_length(self) -> Array:
        """The numbers caught in each length class."""
        return self.F * (self.start.numbers * -np.expm1(-self.Z) / self.Z) @ self.start.selected

    @property
    def catch_t(self) -> float:
        """The weight of the catch."""
        return float(self.catch_at_length @ self.start.stock.weight_t)

    def at_length(self, time: float) -> Array:
        """The numbers alive in each length class when this share of the year has passed."""
        alive = self.start.numbers * np.exp(-self.Z * time)
        return alive @ self.start.stock.length_at_age(self.start.lengths_at(time))


def equilibrium(stock: Stock, F: float, year: int = 0) -> State:
    """The stock under a constant `F`, with its recruitment held at the unfished level."""
    Z = Year(State(stock, year, np.ones(stock.plus_age), stock.curve), F).Z
    numbers = stock.unfished_recruits * np.exp(Z - np.cumsum(Z))
    numbers[-1] /= -np.expm1(-Z[-1])
    return State(stock, year, numbers, stock.curve)


def step(
    state: State, rng: np.random.Generator, *, F: float | None = None, catch_t: float | None = None
) -> tuple[State, Year]:
    """Fish for one year.

    Parameters
    ----------
    state
        The stock on 1 January.
    rng
        The same numbers are drawn whatever the fishing, so rival rules can meet the same luck.
    F, catch_t
        One of the two. A catch that would need more than `MAX_F` is not all taken.

    Returns
    -------
    tuple
        The stock on the next 1 January, and the year between.
    """
    given = [value for value in (F, catch_t) if value is not None]
    if len(given) != 1 or not 0 <= given[0] < np.inf:
        raise ValueError("Give either F or catch_t, as a number of 0 or more.")
    stock, year = state.stock, Year(state, _F_for(state, given[0]) if F is None else F)
    recruit_luck, growth_luck, cohort_luck = rng.standard_normal(3)
    recruit = wander(
        state.recruit_deviation, stock.recruit_autocorrelation, stock.recruit_sd * recruit_luck
    )
    growth = wander(state.growth_deviation, GROWTH_AUTOCORRELATION, stock.growth_sd * growth_luck)
    recruits = stock.recruits(state.ssb_t) * np.exp(recruit - stock.recruit_sd**2 / 2)
    alive, grown = state.numbers * np.exp(-year.Z), state.lengths_at(1)
    numbers = np.r_[recruits, alive[:-2], alive[-2:].sum()]
    lengths = np.r_[
        stock.curve[0] * np.exp(stock.cohort_sd * cohort_luck),
        grown[:-2],
        np.average(grown[-2:], weights=alive[-2:] + np.finfo(float).tiny),
    ]
    return State(stock, state.year + 1, numbers, lengths, recruit, growth), year


def wander(last: float, autocorrelation: float, shock: float) -> float:
    """The next value of an AR(1) series whose long-run s.d. is that of the shocks."""
    return autocorrelation * last + np.sqrt(1 - autocorrelation**2) * shock


def _F_for(state: State, catch_t: float) -> float:
    if Year(state, MAX_F).catch_t <= catch_t:
        return MAX_F
    return brentq(lambda F: Year(state, F).catch_t - catch_t, 0, MAX_F)
