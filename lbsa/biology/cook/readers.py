"""Reading weights, maturity and an assessment's results, each by year and age."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from lbsa.biology.cook.config import AtAgeSection
from lbsa.biology.cook.stock import StockAtAge
from lbsa.errors import InputError
from lbsa.inputs.columns import FISH, SHARE
from lbsa.inputs.tables import YEAR, Column, Table, read_table
from lbsa.inputs.wording import counted, spans

FEWEST_YEAR_CLASSES = 8

_KEY = ("year", "age")
_AGE = Column("age", "integer", ("age_years",), minimum=0, maximum=150)
_KG = {"kg": 1.0, "kilograms": 1.0, "g": 1e-3, "grams": 1e-3}
_WEIGHT = Column("weight_kg", aliases=("stock_weight", "mean_weight"), minimum=0, units=_KG)
_MATURE = Column("proportion_mature", aliases=("maturity",), minimum=0, maximum=1, units=SHARE)
_SAMPLED = Column("number_sampled", "integer", ("n", "number"), required=False, minimum=0)
_AT_AGE = (
    YEAR,
    _AGE,
    Column("number", aliases=("n", "stock_number", "stock_n"), minimum=0, units=FISH),
    Column("F", aliases=("fishing_mortality", "harvest"), minimum=0, maximum=20),
    Column("M", aliases=("natural_mortality",), maximum=20),
    _MATURE,
    _WEIGHT,
)


def _without_blanks(table: Table, column: str) -> Table:
    blank = table.frame[column].isna()
    if blank.all():
        raise InputError(f"{table.path}: the column {column} is empty. Fill it in.")
    if blank.any():
        table = table.noting(f"left out for a blank {column}: {counted(blank.sum(), 'row')}.")
    return replace(table, frame=table.frame[~blank])


def _within(table: Table, key: str, **limits: tuple[int, int] | None) -> Table:
    for name, span in limits.items():
        frame = table.frame[table.frame[name].between(*span)] if span else table.frame
        if frame.empty:
            raise InputError(f"{key}.{name}s: {table.path} has no rows for them. Check both.")
        table = replace(table, frame=frame)
    return table


def read_weights(
    path: Path, years: tuple[int, int] | None = None, ages: tuple[int, int] | None = None
) -> Table:
    """Mean weights: year, age and weight_kg. Blank weights are left out."""
    table = read_table(path, (YEAR, _AGE, replace(_WEIGHT, allow_blank=True)), key=_KEY)
    table = _within(_without_blanks(table, "weight_kg"), "weights", year=years, age=ages)
    if (nothing := table.frame["weight_kg"] == 0).any():
        raise table.error(nothing.idxmax(), "the weight is 0. Leave it blank if it is not known.")
    means = table.frame.groupby("age")["weight_kg"].mean()
    if len(means) > 1 and means.iloc[-1] <= means.iloc[0]:
        raise InputError(f"{path}: weight falls from the youngest age to the oldest. Check both.")
    relative = table.frame["weight_kg"].to_numpy() / means[table.frame["age"]].to_numpy()
    if relative.max() > 300 * relative.min():
        raise table.error(
            table.frame.index[relative.argmin()],
            "this weight is hundreds of times below others of its age. Give all in one unit.",
        )
    return table


def read_maturity(path: Path) -> Table:
    """Ogives: year, age, proportion_mature and perhaps number_sampled."""
    columns = (YEAR, _AGE, *(replace(c, allow_blank=True) for c in (_MATURE, _SAMPLED)))
    table = _without_blanks(read_table(path, columns, key=_KEY), "proportion_mature")
    frame = table.frame[table.frame["number_sampled"] != 0]
    # Single years may dip by chance, as the paper's own do.
    means = frame.groupby("age")["proportion_mature"].mean()
    fall = means.cummax() - means
    if (fall > 0.2).any():
        age = fall.idxmax()
        raise InputError(
            f"{path}: the ogive falls with age, from a mean of {means.cummax()[age]:.2g} to "
            f"{means[age]:.2g} at age {age}. Check that it is the proportion mature, and that "
            "missing values are blank and not 0."
        )
    return replace(table, frame=frame)


def _chosen(values: np.ndarray, span: tuple[int, int], key: str) -> np.ndarray:
    if span[0] < values[0] or span[1] > values[-1]:
        raise InputError(f"at_age.{key}: the table covers only {spans(values)}. Stay within that.")
    return (values >= span[0]) & (values <= span[1])


def read_at_age(
    settings: AtAgeSection, weights: pd.DataFrame
) -> tuple[StockAtAge, tuple[str, ...]]:
    """An assessment's results with their notices. `weights` is years by ages."""
    table = _within(read_table(settings.table, _AT_AGE, key=_KEY), "at_age", year=settings.years)
    frame = table.frame
    if (negative := frame["M"] <= 0).any():
        raise table.error(negative.idxmax(), "M is negative or zero. Give a value above 0.")
    years, ages = (np.arange(frame[name].min(), frame[name].max() + 1) for name in _KEY)
    grid = frame.set_index(list(_KEY)).reindex(pd.MultiIndex.from_product([years, ages]))
    if (lacking := grid["number"].isna()).any():
        year, age = grid.index[lacking.argmax()]
        raise InputError(f"{table.path}: there is no row for age {age} in {year}. Add it.")
    if len(years) - ages[0] < FEWEST_YEAR_CLASSES:
        raise InputError(
            f"{table.path}: reference points need {FEWEST_YEAR_CLASSES} year classes with their "
            f"parents, and it has {max(len(years) - ages[0], 0)}. Give more years."
        )
    number, F, M, mature, weight = (
        grid[column.name].to_numpy(float).reshape(len(years), len(ages)) for column in _AT_AGE[2:]
    )
    if settings.replace_weights:
        measured = weights.reindex(index=years, columns=ages[: len(ages) - settings.plus_group])
        if span := settings.mean_weight_ages:
            measured = measured.fillna(weights.mean().loc[span[0] : span[1]].to_dict())
        others = measured.reindex(columns=ages).to_numpy()
        weight = np.where(np.isnan(others), weight, others)
    averaged = _chosen(years, settings.average_years or (years[-5], years[-1]), "average_years")
    in_mean_F = _chosen(ages, settings.mean_F_ages, "mean_F_ages")
    stock = StockAtAge(
        years, ages, number, F, M, mature, weight, averaged, in_mean_F, settings.plus_group
    )
    empty = (number[:, 0] == 0) | (stock.biomass_t(mature) == 0)
    if empty.any():
        raise InputError(
            f"{table.path}: there are no recruits or no spawners in {spans(years[empty])}. "
            "Mend them, or leave them out with at_age.years."
        )
    if not stock.mean_F[averaged].any():
        raise InputError(
            "at_age.average_years: F is 0 in them, so they give no selectivity. Change them."
        )
    return stock, table.notices
