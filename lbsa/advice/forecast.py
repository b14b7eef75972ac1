"""The short-term forecast: through the intermediate year, then the advice year at any F."""

import functools
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from lbsa.advice.basis import Basis, Notes
from lbsa.advice.draws import Array
from lbsa.advice.projection import Future, Trajectory, project
from lbsa.advice.replacement import F_where
from lbsa.errors import InputError
from lbsa.inputs.advice_settings import HIGHEST_F
from lbsa.population.dynamics import Biology, Fishery, fish
from lbsa.population.growth import grow
from lbsa.population.years import biology_in, fishery_in


@dataclass(frozen=True)
class Year:
    """A stock on 1 January, and what the year gives at a mean F: one F for all, or one a draw."""

    biology: Biology
    fishery: Fishery
    numbers: Array
    next_recruits: Array
    """They were spawned before the year's fishing, so they do not depend on it."""

    @functools.cached_property
    def _midyear(self) -> Array:
        return grow(self.biology.growth, self.numbers)

    @functools.cached_property
    def _survivor_ssb(self) -> Array:
        return grow(self.biology.growth.swapaxes(1, 2), self.biology.spawning_weight_t)

    @property
    def ssb(self) -> Array:
        """SSB on 1 January."""
        return self.biology.ssb(self.numbers)

    def outcome(self, F: ArrayLike) -> tuple[Array, Array, Array]:
        """Landings, discards and next year's SSB, in tonnes."""
        life, gear = self.biology, self.fishery
        survivors, landings, discards = fish(life, gear, self._midyear, gear.full_F(F))
        young = self.next_recruits * life.ssb(life.recruit_share)
        return landings, discards, np.vecdot(survivors, self._survivor_ssb) + young

    def catch(self, F: ArrayLike) -> Array:
        """Landings and discards together."""
        landings, discards, _ = self.outcome(F)
        return landings + discards

    def F_of_catch(self, catch_t: float, halvings: int = 40) -> Array:
        """The mean F at which each draw gives a catch, or infinity where it cannot."""
        target = np.full(len(self.numbers), -catch_t)
        return F_where(lambda F: -self.catch(F), target, HIGHEST_F, halvings)


@dataclass(frozen=True)
class Forecast:
    """The stock up to the advice year."""

    intermediate: Trajectory
    intermediate_recruits: Array
    advice_year: Year


def forecast(basis: Basis, notes: Notes) -> Forecast:
    """Carry the fitted stock to 1 January of the advice year."""
    fitted, last = basis.fitted, basis.fitted.years[-1]
    future = basis.future(basis.recruitment, 3, "forecast", basis.forecast_recruit_years)
    deviations = future.deviations.copy()
    if "next_recruits" in fitted.groups["posterior"]:
        expected = future.curve.recruits(fitted.values("ssb", year=last))
        deviations[:, 0] = fitted.values("next_recruits") / expected

    def luck(year: int) -> Future:
        return replace(future, deviations=deviations[:, [year - last]])

    numbers, recruits = fitted.values("numbers", year=last), fitted.values("recruits", year=last)
    biology = biology_in(fitted, [last])
    if basis.intermediate_year > last:
        fishery = fishery_in(fitted, [last], biology)
        fitted_year = project(biology, fishery, numbers, fitted.values("F", year=last), luck(last))
        numbers, recruits, biology = fitted_year.numbers, fitted_year.recruits[:, 0], basis.biology
    fishery = fishery_in(fitted, basis.fishery_years, biology)
    F = _intermediate_F(basis, Year(biology, fishery, numbers, np.zeros(fitted.count)), notes)
    between = project(biology, fishery, numbers, fishery.full_F(F), luck(basis.intermediate_year))
    spawned = future.curve.recruits(basis.biology.ssb(between.numbers))
    spawned = spawned * luck(basis.advice_year).deviations[:, 0]
    return Forecast(between, recruits, Year(basis.biology, basis.fishery, between.numbers, spawned))


def _intermediate_F(basis: Basis, year: Year, notes: Notes) -> Array:
    given_F, catch_t = basis.settings.intermediate_F, basis.settings.intermediate_catch_t
    if catch_t is not None:
        F, how = year.F_of_catch(catch_t), f"a catch of {catch_t:,.10g} t"
        beyond = float(np.isinf(F).mean())
        problem = (
            f"The stock cannot give {catch_t:,.10g} t in {basis.intermediate_year} in "
            f"{beyond:.1%} of draws, even at F = {HIGHEST_F:g}."
        )
        if beyond >= 0.5:
            raise InputError(f"advice.intermediate_catch_t: {problem} Check that it is in tonnes.")
        if beyond:
            notes.warnings.append(f"{problem} Those draws are fished at that F.")
        F = np.minimum(F, HIGHEST_F)
    elif given_F is not None:
        F, how = np.full(basis.fitted.count, given_F), f"F = {given_F:g}"
    else:
        F, how = basis.status_quo_F, "status-quo F"
    meaning = f"Fishing in {basis.intermediate_year}, the intermediate year"
    notes.assume(meaning, how, "intermediate_F", "intermediate_catch_t")
    return F
