"""Reading the lengths of first-time spawners, and the growth law."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lbsa.biology.heino import growth
from lbsa.biology.heino.config import GrowthSection, SpawnersSection
from lbsa.biology.heino.reconstruction import Fish
from lbsa.errors import InputError
from lbsa.inputs.columns import CENTIMETRES
from lbsa.inputs.tables import Column, Table, read_table
from lbsa.inputs.wording import spans

COHORT = Column("cohort", "integer", ("year_class", "birth_year"), minimum=1, maximum=3000)
AGE = Column("age", "integer", ("age_years",), minimum=1, maximum=150)
_LENGTH = Column("length_cm", minimum=0.1, maximum=2000, units=CENTIMETRES)
_LENGTHS = (COHORT, AGE, _LENGTH, Column("number", "integer", ("n", "count"), False, minimum=0))
_SUMMARY = (
    COHORT,
    AGE,
    Column("mean_length_cm", aliases=("mean",), minimum=0.1, maximum=2000, units=CENTIMETRES),
    Column("sd_length_cm", aliases=("sd",), minimum=0, units=CENTIMETRES),
    Column("number", "integer", ("n", "count"), minimum=0),
)


@dataclass(frozen=True)
class Spawners:
    """The measured first-time spawners."""

    cells: pd.DataFrame
    """cohort, age, number, mean_length_cm and sd_length_cm, in order of cohort and age."""
    fish: dict[int, dict[int, Fish]]
    """By cohort and age. From a summary, each is a normal distribution."""
    notices: tuple[str, ...]


def read_spawners(settings: SpawnersSection) -> Spawners:
    """Read either table, and keep the chosen cohorts and ages."""
    table = _read(settings)
    frame = table.frame[table.frame["number"] > 0]
    for name, span in (("cohort", settings.cohorts), ("age", settings.ages)):
        frame = frame[frame[name].between(*span)] if span else frame
    alone = frame.groupby("cohort")["age"].transform("nunique") < 2
    if alone.all():
        raise InputError(
            f"{table.path}: no cohort has first-time spawners of two or more ages. Add older "
            "fish, or widen spawners.cohorts and spawners.ages."
        )
    if alone.any():
        table = table.noting(f"cohorts with one age are left out: {spans(frame['cohort'][alone])}.")
    fish: dict[int, dict[int, Fish]] = {}
    cells = []
    for _, rows in frame[~alone].groupby(["cohort", "age"]):
        cohort, age = int(rows["cohort"].iloc[0]), int(rows["age"].iloc[0])
        number = int(rows["number"].sum())
        if settings.summary:
            mean, sd = rows[["mean_length_cm", "sd_length_cm"]].iloc[0]
            sample = Fish.normal(mean, sd, number)
        else:
            tally = rows.groupby("length_cm")["number"].sum()
            sample = Fish(tally.index.to_numpy(float), tally.to_numpy(float))
            mean = sample.mean
            sd = sample.sd * np.sqrt(number / (number - 1)) if len(tally) > 1 else 0.0
        fish.setdefault(cohort, {})[age] = sample
        cells.append((cohort, age, number, mean, sd))
    for cohort, by_age in fish.items():
        if gaps := set(range(min(by_age), max(by_age))) - by_age.keys():
            table = table.noting(
                f"cohort {cohort} has no fish of age {spans(gaps)}, so those that matured then "
                "are missing from its reconstruction."
            )
    columns = ["cohort", "age", "number", "mean_length_cm", "sd_length_cm"]
    return Spawners(pd.DataFrame(cells, columns=columns), fish, table.notices)


def _read(settings: SpawnersSection) -> Table:
    if settings.lengths:
        table = read_table(settings.lengths, _LENGTHS)
        if not table.has("number"):
            table.frame["number"] = 1
            return table.noting("there is no column number, so each row is one fish.")
        return table
    assert settings.summary
    table = read_table(settings.summary, _SUMMARY, key=("cohort", "age"))
    wide = table.frame["sd_length_cm"] > table.frame["mean_length_cm"] / 3
    if wide.any():
        raise table.error(
            wide.idxmax(),
            "the s.d. is over a third of the mean, so normal lengths would be negative. "
            "Check that it is not a variance, or give the lengths themselves.",
        )
    return table


def read_growth(settings: GrowthSection, spawners: Spawners) -> tuple[growth.GrowthLaw, int | None]:
    """The growth law, and the last age that it covers if it has one."""
    cells = spawners.cells
    if settings.table:
        length = Column("length_cm", aliases=("mean_length",), minimum=0.1, units=CENTIMETRES)
        table = read_table(settings.table, (AGE, length), key=("age",))
        if (jumps := table.frame["age"].diff() > 1).any():
            raise table.error(jumps.idxmax(), "the age before this one is missing. Add it.")
        shrinks = table.frame["length_cm"].diff() < 0
        if shrinks.any():
            raise table.error(shrinks.idxmax(), "the mean length falls with age. Smooth the table.")
        means = dict(zip(table.frame["age"], table.frame["length_cm"], strict=True))
        return growth.proportional(means), int(max(means))
    if settings.linf and settings.k:
        for cohort, age, _, mean, _ in cells.itertuples(index=False):
            # The tail of a normal curve is not a fish.
            sample = spawners.fish[cohort][age]
            longest = sample.lengths[sample.numbers >= 1].max(initial=mean)
            if longest >= settings.linf:
                raise InputError(
                    f"growth.linf: cohort {cohort} has a length of {longest:.4g} cm at age {age}, "
                    f"which is not below Linf ({settings.linf:g} cm). Raise it, or use another law."
                )
        return growth.von_bertalanffy(settings.linf, settings.k), None
    if settings.t0 >= cells["age"].min():
        raise InputError(
            f"growth.t0: it is not below the youngest age, {cells['age'].min()}. Lower it."
        )
    return growth.linear(settings.t0), None
