"""The assessment inside a closed loop: quick fits in memory, and the advice that they give.

As at ICES, a benchmark every few years estimates the variances and the reference points. The years
between fit all the data again with those held.
"""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from lbsa.advice.basis import Basis, Notes, set_out
from lbsa.advice.catch_scenarios import msy_rule, must_close
from lbsa.advice.forecast import Year, forecast
from lbsa.advice.points import given_point
from lbsa.advice.reference_points import reference_points
from lbsa.assessment.parameters import Parameters, lay_out
from lbsa.assessment.posterior import stock_groups
from lbsa.assessment.problem import assessment_problem
from lbsa.assessment.stock import Stock
from lbsa.assessment.warm_start import carried_over, recent_coordinates, stored_tuning
from lbsa.errors import InputError, SamplingError
from lbsa.inference.quick import refit
from lbsa.inputs.advice_settings import AdviceSettings
from lbsa.population.curves import Array

BENCHMARK_YEARS = 5
DRAWS = 100
_BIOMASSES = ("Blim", "Bpa", "MSY Btrigger")
_POINTS = ("Fmsy", "Fpa", *_BIOMASSES)


@dataclass(frozen=True)
class _Benchmark:
    years: list[int]
    size: float
    """The geometric mean of SSB in those years, which the biomass points keep in step with."""
    points: Mapping[str, float]
    closed: bool


@dataclass(frozen=True)
class Estimate:
    """What an assessment believes of the year that is advised on."""

    points: Mapping[str, float]
    """``Fmsy``, ``Fpa``, ``Blim``, ``Bpa`` and ``MSY Btrigger``."""
    _year: Year = field(repr=False)
    _benchmark: _Benchmark = field(repr=False)
    _tuning: Mapping[str, Any] = field(repr=False)

    @property
    def ssb_t(self) -> float:
        """The median SSB on 1 January."""
        return float(np.median(self._year.ssb))

    @property
    def msy_F(self) -> float:
        """The mean F of the ICES MSY rule."""
        return msy_rule(self._year, self.points, self._benchmark.closed).F

    def catch_at(self, F: float, fractile: float = 0.5) -> float:
        """The median of the catches that a mean F would take, or another point among them."""
        return float(np.quantile(self._year.catch(F), fractile))


def estimate(stock: Stock, settings: AdviceSettings, earlier: Estimate | None) -> Estimate:
    """Fit and forecast a stock, starting from any estimate of an earlier year.

    Raises
    ------
    SamplingError
        If no search for the mode settles.
    """
    parameters = lay_out(stock)
    is_due = not earlier or stock.years[-1] - earlier._benchmark.years[-1] >= BENCHMARK_YEARS
    outputs, tuning = _fit(stock, parameters, earlier._tuning if earlier else None, is_due)
    notes = Notes(settings)
    basis = set_out(stock_groups(stock, parameters, outputs), notes)
    benchmark = _benchmark(basis, notes) if is_due or not earlier else earlier._benchmark
    change = _size(basis, benchmark.years) / benchmark.size
    points = {
        name: value * (change if name in _BIOMASSES and not given_point(settings, name) else 1)
        for name, value in benchmark.points.items()
    }
    try:
        ahead = forecast(basis, notes)
    except InputError:  # the fit does not believe that the last advice could be caught
        unfixed = settings.model_copy(update={"intermediate_catch_t": None})
        ahead = forecast(replace(basis, settings=unfixed), notes)
    return Estimate(points, ahead.advice_year, benchmark, tuning)


def _fit(
    stock: Stock, parameters: Parameters, stored: Mapping[str, Any] | None, in_full: bool
) -> tuple[dict[str, Array], dict[str, Any]]:
    """The outputs and the tuning of an update or, if that is not enough, of a whole quick fit."""
    problem = assessment_problem(stock, parameters)
    if stored:
        problem = replace(problem, warm_start=carried_over(stored, stock, parameters, quick=True))
    rng = np.random.default_rng([stock.config.sampler.seed, stock.years[-1]])
    found = None
    if problem.warm_start and stored and not in_full:
        with contextlib.suppress(SamplingError):
            found = refit(problem, DRAWS, rng, recent_coordinates(stored, stock, parameters))
    outputs, tuning = found or refit(problem, DRAWS, rng)
    return outputs, stored_tuning(tuning, stock, parameters)


def _size(basis: Basis, years: list[int]) -> float:
    return float(np.exp(np.log(basis.fitted.values("ssb", year=years)).mean()))


def _benchmark(basis: Basis, notes: Notes) -> _Benchmark:
    settings, fitted = basis.settings, basis.fitted
    points = reference_points(basis, notes, others=False)[settings.stock_recruit].points
    years = [year for year in fitted.years if year >= fitted.first_index_year]
    closed = must_close(points, settings)
    return _Benchmark(years, _size(basis, years), {x: points[x].value for x in _POINTS}, closed)
