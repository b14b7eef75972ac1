"""Records that were given twice: dropped where the copies agree, and refused where they differ."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lbsa.errors import InputError
from lbsa.inputs.datras.fields import NAMES
from lbsa.inputs.datras.rows import first_of_each, group_numbers, place

_PROVENANCE = ["file", "row", "block"]
_TWO_VERSIONS = "They are two versions of the same data: give only one."


def haul_name(record: pd.Series) -> str:
    """Name a record's haul."""
    return f"haul {record['haul_number']} of {record['ship']} in {record['year']}"


def distinct_hauls(hh: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    """Give one row a haul, with the number of its ``copies``."""
    haul = group_numbers(hh, key)
    repeated = pd.Series(haul).duplicated(keep=False).to_numpy()
    hauls = hh.iloc[first_of_each(haul)].reset_index(drop=True)
    hauls["copies"] = np.bincount(haul)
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
                raise InputError(
                    f"{place(second)}: {haul_name(second)} is also in "
                    f"{place(hauls.loc[haul[clash.idxmax()]])}, with another "
                    f"{NAMES['HH'][name].split()[0]}. {_TWO_VERSIONS}"
                )
            known = hh.loc[repeated, name][values.notna()]
            known = known.groupby(haul[known.index]).first()
            hauls.loc[known.index, name] = known
    hauls["twin"] = _renamed_hauls(hauls)
    return hauls


def _renamed_hauls(hauls: pd.DataFrame) -> pd.Series:
    """Mark a haul that comes again under other codes, and refuse one from another block."""
    moment = ["year", "month", "day", "time", "latitude", "longitude", "gear", "haul_number"]
    timed = hauls[hauls["time"] != ""].dropna(subset=moment)
    first = timed.groupby(moment)[_PROVENANCE].transform("first")
    again = timed["block"] != first["block"]
    if again.any():
        second = timed.loc[again.idxmax()]
        raise InputError(
            f"{place(second)}: {haul_name(second)} has the time and position of the haul in "
            f"{place(first.loc[again.idxmax()])}, under other codes. {_TWO_VERSIONS}"
        )
    valid = timed[timed["validity"] == "V"]
    return valid.duplicated(moment, keep=False).reindex(hauls.index, fill_value=False)


def copies_between_blocks(
    frame: pd.DataFrame,
    group: np.ndarray,
    identity: Sequence[str],
    amount: pd.Series,
    *,
    strict: bool = True,
) -> np.ndarray:
    """Mark the rows of each group that an earlier block has given already.

    Two blocks may share a group by giving the same `amount` of every `identity`, as copies do, or
    by having no identity in common, as the parts of a split file do. If `strict`, any other
    overlap is refused.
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
    is_copy = pd.MultiIndex.from_frame(rows[["group", "block"]]).isin(again)
    copies[shared] = is_copy
    rest = rows[~is_copy]
    clash = rest["block"] != rest.groupby(["group", "identity"])["block"].transform("first")
    if strict and clash.any():
        at = clash.idxmax()
        same = (rest[["group", "identity"]] == rest.loc[at, ["group", "identity"]]).all(axis=1)
        first, second = frame[shared].iloc[same.idxmax()], frame[shared].iloc[at]
        raise InputError(
            f"{place(second)}: the {second['species']} of {haul_name(second)} are also in "
            f"{place(first)}, with other numbers. {_TWO_VERSIONS}"
        )
    return copies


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
