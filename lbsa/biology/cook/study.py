"""From a config to the checked tables and the paper's least-squares fits."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lbsa.biology.classical import Array
from lbsa.biology.cook import life_history
from lbsa.biology.cook.config import LifeHistorySection, MaturitySection, WeightMaturityConfig
from lbsa.biology.cook.growth import GrowthFit, fit_growth
from lbsa.biology.cook.maturity import MaturityFit, fit_maturity
from lbsa.biology.cook.readers import read_at_age, read_maturity, read_weights
from lbsa.biology.cook.stock import StockAtAge
from lbsa.errors import InputError
from lbsa.inputs.tables import Table
from lbsa.inputs.wording import counted, listed, spans


@dataclass(frozen=True)
class Maturity:
    """The sampled ogives and their classical fit."""

    sampled: pd.DataFrame
    """year, age, proportion_mature, number_sampled and weight_kg, where there is a weight."""
    fit: MaturityFit
    check: MaturityFit | None
    """The same fit to the second table of weights."""
    likelihood: str
    rounding: float

    @property
    def cells(self) -> pd.DataFrame:
        """The rows that the Stan model fits."""
        rows = self.sampled[self.sampled["age"].isin(self.fit.ages)]
        if self.likelihood == "drop_extremes":
            return rows[rows["proportion_mature"].between(0, 1, inclusive="neither")]
        return rows


@dataclass(frozen=True)
class Study:
    """The checked inputs, with the classical estimates."""

    config: WeightMaturityConfig
    weights: pd.DataFrame
    """year, age, weight_kg and year_class."""
    growth: GrowthFit
    maturity: Maturity | None
    stock: StockAtAge | None
    life: dict[str, pd.DataFrame]
    """The life-history model's tables."""
    notices: tuple[str, ...]

    @property
    def year_classes(self) -> np.ndarray:
        """From the first to the last, with any that have no weights."""
        return np.arange(self.growth.year_classes[0], self.growth.year_classes[-1] + 1)

    @property
    def biomass_t(self) -> Array:
        """Stock biomass when each year class was aged 1, or NaN where it cannot be compared.

        A year class at the table's start with under three weights is left out, as in the paper.
        """
        if not self.stock:
            return np.full(len(self.year_classes), np.nan)
        biomass = pd.Series(self.stock.biomass_t(), self.stock.years).reindex(self.year_classes)
        counts = self.weights["year_class"].value_counts().reindex(self.year_classes, fill_value=0)
        known = biomass.where((counts.cummax() >= 3) & (counts > 0))
        return known.where(known.notna() & (known.nunique() >= 5)).to_numpy(float)

    @property
    def revised(self) -> np.ndarray:
        """Whether each year of the stock takes the modelled ogive."""
        assert self.stock and self.config.at_age
        first, last = self.config.at_age.revised_years or self.weights["year"].agg(["min", "max"])
        return (self.stock.years >= first) & (self.stock.years <= last)

    def revised_ogive(self, terms: Array | None = None) -> Array:
        """The stock's ogives, with the model's in the revised years."""
        assert self.stock and self.maturity
        modelled = self.maturity.fit.ogive(self.stock.ages, self.stock.weight_kg, terms)
        return np.where(self.revised[:, None], modelled, self.stock.maturity)


def by_year_and_age(frame: pd.DataFrame, column: str) -> pd.DataFrame:
    """One column as years by ages."""
    return frame.pivot(index="year", columns="age", values=column)


def read_study(config: WeightMaturityConfig) -> Study:
    """Read and check the tables, and make the classical fits."""
    table = read_weights(config.weights.table, config.weights.years, config.weights.ages)
    weights = table.frame.assign(year_class=table.frame["year"] - table.frame["age"] + 1)
    try:
        growth = fit_growth(weights["year"], weights["age"], weights["weight_kg"])
    except InputError as error:
        raise InputError(f"{table.path}: {error}") from None
    notices = list(table.notices)
    maturity = _maturity(config.maturity, table, notices) if config.maturity else None
    stock = None
    if config.at_age:
        stock, read = read_at_age(config.at_age, by_year_and_age(weights, "weight_kg"))
        notices += read
    life = _life(config.life_history, config.sampler.seed) if config.life_history else {}
    study = Study(config, weights, growth, maturity, stock, life, tuple(notices))
    if stock and maturity and not study.revised.any():
        raise InputError(
            f"at_age.revised_years: none is among the table's years, {spans(stock.years)}. By "
            "default they are the years of the weights. Give years that the table has."
        )
    return study


def _maturity(settings: MaturitySection, weights: Table, notices: list[str]) -> Maturity:
    table = read_maturity(settings.table)

    def fit(using: Table) -> tuple[pd.DataFrame, MaturityFit]:
        rows = table.frame.merge(using.frame, on=["year", "age"])
        try:
            return rows, fit_maturity(rows["age"], rows["weight_kg"], rows["proportion_mature"])
        except InputError as error:
            raise InputError(
                f"{table.path}, with the weights of {using.path.name}: {error}"
            ) from None

    sampled, classical = fit(weights)
    if unmatched := len(table.frame) - len(sampled):
        table = table.noting(f"left out for want of a weight: {counted(unmatched, 'row')}.")
    if classical.constant:
        table = table.noting(
            f"ages {listed(classical.constant)} are nearly always 0 or 1, and keep their mean."
        )
    likelihood = settings.likelihood or (
        "beta_binomial" if table.has("number_sampled") else "censored"
    )
    uncounted = table.frame["number_sampled"].isna()
    if likelihood == "beta_binomial" and uncounted.any():
        raise table.error(
            uncounted.idxmax(),
            'there is no number_sampled. Give it for each age, or set likelihood = "censored".',
        )
    notices += table.notices
    check = None
    if settings.check_weights:
        other = read_weights(settings.check_weights)
        check = fit(other)[1]
        notices += other.notices
    return Maturity(sampled, classical, check, likelihood, settings.rounding)


def _life(settings: LifeHistorySection, seed: int) -> dict[str, pd.DataFrame]:
    values = settings.model_dump(include=set(life_history.PARAMETERS))
    latest, rng = settings.latest_maturity_age, np.random.default_rng(seed)
    ages = np.arange(1, latest + 1)
    eggs, weights = life_history.live(values, ages, settings.last_age, latest)
    if not (np.isfinite(eggs).all() and eggs.max() > 0):
        raise InputError("life_history: no fish lives to spawn. Check m0, m1, m2 and their units.")
    matures, grown = life_history.simulate_population(
        values, settings.cv.model_dump(), settings.fish, latest, settings.last_age, rng
    )
    by_age = {
        "age": ages,
        "lifetime_eggs_kg": eggs,
        "weight_kg": weights[eggs.argmax()],
        "simulated_weight_kg": grown.mean(axis=0),
        "simulated_mature": (matures[:, None] <= ages).mean(axis=0),
    }
    samples = life_history.subsamples(matures, grown, settings.samples, settings.sample_size, rng)
    return {"life_history": pd.DataFrame(by_age), "life_history_samples": samples}
