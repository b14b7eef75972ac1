"""CA records to fish with an age, a sex, a maturity or a weight."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lbsa.inputs.datras.catches import NOT_TOTAL, haul_of, with_lengths
from lbsa.inputs.datras.maturity import maturity
from lbsa.inputs.datras.repeats import (
    TWO_VERSIONS,
    at_odds_between_blocks,
    copies_between_blocks,
    copies_within_blocks,
)
from lbsa.inputs.datras.rows import group_numbers, mapped
from lbsa.inputs.datras.species import Species
from lbsa.inputs.rectangles import centre, is_near, is_rectangle, restorations

_OLDEST = 200
_COLUMNS = [
    *("species", "survey", "year", "quarter", "country", "gear", "haul", "date", "rectangle"),
    *("length_cm", "width_cm", "sex", "stage", "mature", "age", "plus_group", "weight_g"),
    *("number", "remark", "left_out", "file", "row"),
]


def _distinct(ca: pd.DataFrame, hauls: pd.DataFrame) -> pd.DataFrame:
    fish = ["length_cm", "sex", "stage", "age", "weight"]
    sample = ["country", "ship", "gear", "station", "haul_number", "rectangle"]
    season = group_numbers(ca, ["year", "quarter", "species"])
    # Equal rows are usual, one a fish, so only a whole season that repeats is a copy.
    # Where the equal rows lie together and the hauls are not repeated, more of them are needed.
    content = [*sample, *fish, "fish_id", "number"]
    follows_twin = pd.Series(group_numbers(ca, content)).diff() == 0
    together = follows_twin.groupby(season).transform("mean").to_numpy() >= 0.5
    repeated = ca["year"].isin(hauls["year"][hauls["copies"] > 1]).to_numpy()
    keep = ~copies_within_blocks(ca, season, content, np.where(together & ~repeated, 200, 8))
    ca, season = ca[keep], season[keep]
    # A copy of another vintage has other ship codes, and is known by its fish alone.
    many = ca["number"].groupby([season, ca["block"]]).transform("size").to_numpy() >= 8
    ca = ca[~(copies_between_blocks(ca, season, fish, ca["number"]) & many)]
    samples = group_numbers(ca, ["year", "quarter", "species", *sample])
    keep = ~copies_between_blocks(ca, samples, fish, ca["number"])
    return ca[keep].assign(at_odds=at_odds_between_blocks(ca[keep], samples[keep], fish))


def _rectangles(ca: pd.DataFrame, hauls: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Give each record's own rectangle, and whether it had been saved as a number."""
    fished = [centre(code) for code in hauls["rectangle"].unique() if code]

    def restored(code: str) -> str:
        near = (c for c in restorations(code) if any(is_near(c, *middle) for middle in fished))
        return next(near, "")

    stated = mapped(ca["area_code"], lambda code: code if is_rectangle(code) else "")
    # Other area types number their areas, and area 40 is not the rectangle 40E0.
    by_rectangle = (ca["area_type"] == "0") | (
        (ca["area_type"] == "") & mapped(ca["area_code"], lambda code: len(code) > 2, bool)
    )
    repaired = np.where(by_rectangle & (stated == ""), mapped(ca["area_code"], restored), "")
    return np.where(stated != "", stated, repaired), repaired != ""


def build_individuals(
    ca: pd.DataFrame, hauls: pd.DataFrame, key: list[str], wanted: Sequence[Species], scale: str
) -> tuple[pd.DataFrame, int]:
    """Give the sampled fish, and a count of copied rows."""
    misaged = (ca["age"] < 0) | (ca["age"] % 1 > 0) | (ca["age"] > _OLDEST)
    ca = ca.assign(age=ca["age"].mask(misaged), misaged=misaged)
    haul = haul_of(ca, hauls, [n for n in key if n != "survey" or (ca["survey"] != "").all()])
    of_haul = hauls[["rectangle", "date"]].reindex(haul).set_axis(ca.index)
    own, restored = _rectangles(ca, hauls)
    rectangle = of_haul["rectangle"].fillna("").to_numpy(object)
    ca = with_lengths(ca, wanted).assign(
        haul=pd.Series(haul, ca.index, "Int64").mask(haul < 0),
        date=of_haul["date"],
        rectangle=np.where(rectangle != "", rectangle, own),
        restored=restored & (rectangle == ""),
        uncounted=ca["number"].isna(),
        number=ca["number"].fillna(1),
        sex=ca["sex"].where(ca["sex"].isin(["F", "M"]), "U"),
    )
    given = len(ca)
    ca = _distinct(ca, hauls)
    copies = given - len(ca)
    ca = ca[ca["number"] != 0]
    mature, staging = maturity(ca, scale)
    unmeasured, negative = ca["length_cm"].isna() | ca["miscoded"], ca["number"] < 0
    left_out = unmeasured | negative | ca["at_odds"]
    remarks = {
        TWO_VERSIONS: ca["at_odds"],
        "had no length, an impossible one or a wrong LngtCode": unmeasured,
        "had a negative or unreadable number": negative,
        "WARNING: had an impossible age, and count as not aged": ca["misaged"],
        **staging,
        NOT_TOTAL: ~ca["measure"].isin(["", "1"]),
        "had no number, and count as one fish a record": ca["uncounted"],
        "had a rectangle saved as a number (39E4 as 390000), now restored": ca["restored"],
        "are in a plus group, and keep its age": ca["plus_group"] == "+",
    }
    ca = ca.assign(
        mature=mature,
        number=ca["number"].mask(negative, 1),
        stage=mapped(ca["stage"], str.capitalize),
        plus_group=ca["plus_group"] == "+",
        weight_g=ca["weight"].where(ca["weight"] > 0),
        remark=np.select(list(remarks.values()), list(remarks), ""),
        left_out=left_out,
    )
    return ca[_COLUMNS].reset_index(drop=True), copies
