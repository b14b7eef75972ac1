"""Records that were given twice: dropped where the copies agree, and left out where they differ."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lbsa.errors import InputError
from lbsa.inputs.datras.fields import NAMES
from lbsa.inputs.datras.rows import first_of_each, group_numbers, place

_PROVENANCE = ["file", "row", "block"]
_HAUL = ["country", "ship", "gear", "station", "haul_number"]
TWO_VERSIONS = "had two versions that differ; give only the right one"
# More of a season's hauls than this share, and than one, are no slips but another download.
_SLIPS = 0.1


def haul_name(record: pd.Series) -> str:
    """Name a record's haul."""
    return f"haul {record['haul_number']} of {record['ship']} in {record['year']}"


def _refuse_if_many(rows: pd.DataFrame, haul: np.ndarray, clash: np.ndarray, fault: str) -> None:
    """Refuse two versions of a season, where leaving their hauls out would spoil its index."""
    hauls = rows[["year", "quarter"]].assign(haul=haul, clash=clash)
    seasons = hauls.groupby(["year", "quarter", "haul"])["clash"].any().groupby(["year", "quarter"])
    if (many := (seasons.sum() > 1) & (seasons.mean() > _SLIPS)).any():
        year, quarter = season = many.idxmax()
        raise InputError(
            f"{fault} In quarter {quarter} of {year}, {seasons.sum()[season]} hauls differ. They "
            "are two versions of the same data: give only one."
        )


def distinct_hauls(hh: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    """Give one row a haul, with the number of its ``copies`` and whether they are ``at_odds``."""
    haul = group_numbers(hh, key)
    repeated = pd.Series(haul).duplicated(keep=False).to_numpy()
    hauls = hh.iloc[first_of_each(haul)].reset_index(drop=True)
    hauls["copies"] = np.bincount(haul)
    at_odds = np.zeros(len(hauls), bool)
    if repeated.any():
        # The rectangle is compared after repair, and a copy may lack columns that another has.
        for name in (n for n in NAMES["HH"] if n in hh and n not in key):
            values = hh.loc[repeated, name]
            values = values.round(3) if values.dtype == float else values.where(values != "")
            if name.endswith("longitude"):
                values = values.where(values != -9)
            by_haul = values.groupby(haul[repeated])
            clash = values.notna() & (values != by_haul.transform("first"))
            if clash.any():
                second = hh.loc[clash.idxmax()]
                at_odds[haul[clash.index[clash]]] = True
                fault = (
                    f"{place(second)}: {haul_name(second)} is also in "
                    f"{place(hauls.loc[haul[clash.idxmax()]])}, with another "
                    f"{NAMES['HH'][name].split()[0]}."
                )
                _refuse_if_many(hauls, hauls.index.to_numpy(), at_odds, fault)
            known = hh.loc[repeated, name][values.notna()]
            known = known.groupby(haul[known.index]).first()
            hauls.loc[known.index, name] = known
    hauls["at_odds"], hauls["twin"] = at_odds, _renamed_hauls(hauls)
    return hauls


def _renamed_hauls(hauls: pd.DataFrame) -> pd.Series:
    """Mark a haul that comes again under other codes, and refuse many from another block."""
    moment = ["year", "month", "day", "time", "latitude", "longitude", "gear", "haul_number"]
    timed = hauls[hauls["time"] != ""].dropna(subset=moment)
    first = timed.groupby(moment)[_PROVENANCE].transform("first")
    again = timed["block"] != first["block"]
    if again.any():
        second = timed.loc[again.idxmax()]
        fault = (
            f"{place(second)}: {haul_name(second)} has the time and position of the haul in "
            f"{place(first.loc[again.idxmax()])}, under other codes."
        )
        renamed = again.reindex(hauls.index, fill_value=False).to_numpy()
        _refuse_if_many(hauls, hauls.index.to_numpy(), renamed, fault)
    valid = timed[timed["validity"] == "V"]
    return valid.duplicated(moment, keep=False).reindex(hauls.index, fill_value=False)


def copies_between_blocks(
    frame: pd.DataFrame,
    group: np.ndarray,
    identity: Sequence[str],
    amount: pd.Series,
) -> np.ndarray:
    """Mark the rows of each group that an earlier block has given already.

    A copy gives the same `amount` of every `identity`.
    """
    copies = np.zeros(len(frame), bool)
    shared = frame["block"].groupby(group).transform("nunique").to_numpy() > 1
    if not shared.any():
        return copies
    rows = pd.DataFrame(
        {
            "group": group[shared],
            "block": frame["block"].to_numpy()[shared],
            "identity": group_numbers(frame[shared], identity),
            "amount": amount.to_numpy()[shared],
        }
    )
    sums = rows.groupby(["group", "block", "identity"], as_index=False)["amount"].sum().round(2)
    hashes = pd.util.hash_pandas_object(sums[["identity", "amount"]], index=False) // 2**24
    contents = hashes.groupby([sums["group"], sums["block"]]).sum().rename("content").reset_index()
    again = contents[contents.duplicated(["group", "content"])].set_index(["group", "block"]).index
    copies[shared] = pd.MultiIndex.from_frame(rows[["group", "block"]]).isin(again)
    return copies


def at_odds_between_blocks(
    frame: pd.DataFrame, group: np.ndarray, identity: Sequence[str]
) -> np.ndarray:
    """Mark the groups, each one haul's fish of a species, that blocks give with other numbers.

    Copies must have been taken out. Blocks that have no `identity` in common are parts of a split
    file.
    """
    if frame["block"].nunique() < 2:
        return np.zeros(len(frame), bool)
    record = group_numbers(frame[[*identity]].assign(group=group), [*identity, "group"])
    clash = (frame["block"] != frame["block"].groupby(record).transform("first")).to_numpy()
    if clash.any():
        at = clash.argmax()
        first, second = frame.iloc[(record == record[at]).argmax()], frame.iloc[at]
        fault = (
            f"{place(second)}: the {second['species']} of {haul_name(second)} are also in "
            f"{place(first)}, with other numbers."
        )
        _refuse_if_many(frame, group_numbers(frame, _HAUL), clash, fault)
    return np.isin(group, group[clash])


def copies_within_blocks(
    frame: pd.DataFrame, group: np.ndarray, content: Sequence[str], fewest: int | np.ndarray
) -> np.ndarray:
    """Mark the surplus rows of each group in which every row comes twice, or some multiple.

    A few equal rows can be chance, so a group needs at least `fewest` different rows.
    """
    frame = frame[[*content, "block"]].assign(group=group)
    row = group_numbers(frame, list(frame))
    counts = np.bincount(row)
    if not len(row) or counts.max() == 1:
        return np.zeros(len(frame), bool)
    owner = np.empty(len(counts), int)
    owner[row] = group_numbers(frame, ["group", "block"])
    common = np.zeros(owner.max() + 1, int)
    np.gcd.at(common, owner, counts)
    times = np.where(np.bincount(owner)[owner[row]] >= fewest, common[owner[row]], 1)
    return pd.Series(row).groupby(row).cumcount().to_numpy() >= counts[row] // times
