"""Each cohort's ogive, from a table, from counts of spawners, or from an assumption."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from lbsa.biology.heino import ogives
from lbsa.biology.heino.config import OgiveSource
from lbsa.biology.heino.spawners import AGE, COHORT
from lbsa.errors import InputError
from lbsa.inputs.columns import SHARE
from lbsa.inputs.tables import Column, Table, read_table

EVERY_COHORT = 0

_COHORT = replace(COHORT, required=False)
_AGE = replace(AGE, minimum=0)
_GIVEN = (
    _COHORT,
    _AGE,
    Column("proportion_mature", aliases=("maturity", "ogive"), minimum=0, maximum=1, units=SHARE),
    Column("number_sampled", "integer", ("n", "number"), required=False, minimum=1),
)
_SPAWNERS = (
    _COHORT,
    _AGE,
    Column("first_time", "integer", ("first_time_spawners",), minimum=0),
    Column("repeat", "integer", ("repeat_spawners",), minimum=0),
)


@dataclass(frozen=True)
class Ogive:
    """The ogives of all cohorts."""

    entries: pd.DataFrame
    """cohort (0 if it serves all), age, ogive, maturing; and for counts, successes and trials."""
    counts: Literal["none", "mature", "first_time"]
    """What was counted: nothing, the mature among all fish, or first-timers among spawners."""
    description: str
    place: str
    """The file or the key to name in a message."""
    notices: tuple[str, ...] = ()

    def entry(self, cohort: int, age: int) -> int:
        """The position in `entries` that serves a cohort at an age."""
        found = self.entries["cohort"].isin((cohort, EVERY_COHORT)) & (self.entries["age"] == age)
        if not found.any():
            raise InputError(
                f"{self.place}: there is no ogive for cohort {cohort} at age {age}. Add it, or "
                "leave those fish out with spawners.cohorts or spawners.ages."
            )
        return int(found.to_numpy().argmax())

    def distorted(self, settings: OgiveSource, steepness: float, shift: float) -> "Ogive":
        """This ogive with one of the paper's errors."""
        bent = ogives.distorted(self.entries["ogive"], steepness, shift)
        return replace(self, entries=_with_maturing(self.entries.assign(ogive=bent), settings))


def read_ogive(settings: OgiveSource, cells: pd.DataFrame, key: str) -> Ogive:
    """The ogive that a section of the config names, for the spawners in `cells`."""
    survival = (settings.survival_ratio, settings.maturing_survive_like)
    if settings.source == "table":
        return _given(settings)
    if settings.source == "gulland":
        return _gulland(settings)
    if settings.Z is not None:
        parts = []
        for cohort, rows in cells.groupby("cohort"):
            ages = np.arange(rows["age"].min(), rows["age"].max() + 1)
            numbers = rows.set_index("age")["number"].reindex(ages, fill_value=0)
            maturing = ogives.maturing_from_numbers(numbers, settings.Z)
            ogive = ogives.ogive_from_maturing(maturing, *survival)
            parts.append(
                pd.DataFrame({"cohort": cohort, "age": ages, "ogive": ogive, "maturing": maturing})
            )
        how = (
            "sample sizes are taken as abundance, with equal sampling effort every year and a "
            f"mortality of {settings.Z:g}"
        )
        return Ogive(pd.concat(parts, ignore_index=True), "none", how, key)
    assert settings.age50 and settings.age_range
    ages = np.arange(cells["age"].max() + 1)
    ogive = 0.5 + 0.5 * np.tanh(np.log(3) * (ages - settings.age50) / settings.age_range)
    entries = pd.DataFrame({"cohort": EVERY_COHORT, "age": ages, "ogive": ogive})
    how = (
        f"half the fish are mature at age {settings.age50:g}, with {settings.age_range:g} years "
        "from a quarter to three quarters"
    )
    return Ogive(_with_maturing(entries, settings), "none", how, key)


def _with_maturing(entries: pd.DataFrame, settings: OgiveSource) -> pd.DataFrame:
    survival = (settings.survival_ratio, settings.maturing_survive_like)
    maturing = entries.groupby("cohort")["ogive"].transform(ogives.maturing_fraction, *survival)
    return entries.assign(maturing=maturing.where(maturing.abs() > 1e-13, 0.0))


def _read_series(settings: OgiveSource, columns: tuple[Column, ...]) -> Table:
    assert settings.table
    table = read_table(settings.table, columns, key=("cohort", "age"))
    frame = table.frame.assign(cohort=table.frame["cohort"].fillna(EVERY_COHORT).astype(int))
    jumps = frame.groupby("cohort")["age"].diff() > 1
    if jumps.any():
        raise table.error(jumps.idxmax(), "the age before this one is missing. Add a row for it.")
    return replace(table, frame=frame)


def _given(settings: OgiveSource) -> Ogive:
    table = _read_series(settings, _GIVEN)
    frame = _with_maturing(table.frame.rename(columns={"proportion_mature": "ogive"}), settings)
    before = frame.groupby("cohort")["ogive"].shift(fill_value=0)
    impossible = (frame["maturing"] < 0) | ((before == 1) & (frame["ogive"] < 1))
    if impossible.any():
        row = impossible.idxmax()
        now, was, age = frame["ogive"][row], before[row], frame["age"][row]
        raise table.error(
            row,
            f"the ogive falls, from {was:g} to {now:g} at age {age}. Fish cannot become "
            "immature again: smooth the ogive."
            if now < was
            else f"the ogive goes from {was:g} to {now:g} at age {age}, which is less than a "
            f"survival_ratio of {settings.survival_ratio:g} alone would give. Lower the ratio.",
        )
    if (frame.groupby("cohort")["ogive"].first() > 0.05).any():
        table = table.noting("no fish is taken as mature before the ogive's first age.")
    entries = frame[["cohort", "age", "ogive", "maturing"]].reset_index(drop=True)
    if not table.has("number_sampled"):
        how = f"it is as given in {table.path.name}, with no sample sizes"
        return Ogive(entries, "none", how, str(table.path), table.notices)
    trials = frame["number_sampled"].to_numpy(int)
    entries = entries.assign(
        successes=np.rint(entries["ogive"] * trials).astype(int), trials=trials
    )
    how = f"{trials.sum():,} staged fish in {table.path.name}"
    return Ogive(entries, "mature", how, str(table.path), table.notices)


def _gulland(settings: OgiveSource) -> Ogive:
    table = _read_series(settings, _SPAWNERS)
    parts = []
    for cohort, rows in table.frame.groupby("cohort"):
        new = rows["age"][rows["first_time"] > 0]
        if new.empty:
            raise table.error(rows.index[0], "this cohort has no first-time spawners. Remove it.")
        spawned = rows["age"][rows["first_time"] + rows["repeat"] > 0]
        rows = rows[rows["age"].between(spawned.min(), new.max())]
        if (unseen := rows["repeat"].iloc[1:] == 0).any():
            raise table.error(
                unseen.idxmax(),
                "there are no repeat spawners, so by Gulland's method no fish spawned earlier, "
                "yet some did. Pool cohorts, or delete the younger ages.",
            )
        # The age before the first holds the fish that are already repeat spawners at the first.
        ages = np.append(rows["age"].iloc[0] - 1, rows["age"])
        successes = np.append(0, rows["first_time"])
        trials = successes + np.append(0, rows["repeat"])
        ogive = ogives.gulland_ogive(
            successes / np.maximum(trials, 1),
            settings.survival_ratio,
            settings.maturing_survive_like,
        )
        columns = {"age": ages, "ogive": ogive, "successes": successes, "trials": trials}
        parts.append(pd.DataFrame({"cohort": cohort, **columns}))
    entries = _with_maturing(pd.concat(parts, ignore_index=True), settings)
    how = f"Gulland's method, from {entries['trials'].sum():,} spawners in {table.path.name}"
    return Ogive(entries, "first_time", how, str(table.path), table.notices)
