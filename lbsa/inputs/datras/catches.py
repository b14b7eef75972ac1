"""HL records to the fish in each haul, and the hauls whose catch is not known."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lbsa.errors import InputError
from lbsa.inputs.datras.fields import NAMES
from lbsa.inputs.datras.hauls import remarks_on
from lbsa.inputs.datras.recording import recording_remarks
from lbsa.inputs.datras.records import Records
from lbsa.inputs.datras.repeats import (
    TWO_VERSIONS,
    at_odds_between_blocks,
    copies_between_blocks,
    copies_within_blocks,
    haul_name,
)
from lbsa.inputs.datras.rows import group_numbers, place
from lbsa.inputs.datras.species import Species

_CLASS_WIDTH_CM = {".": 0.1, "0": 0.5, "1": 1.0, "2": 2.0, "5": 5.0}
_CRUISE = ["survey", "year", "quarter", "country", "ship"]
# A file with this many species is a whole catch, in which a haul with no row at all is rare.
_WHOLE_CATCH_SPECIES = 10


NOT_TOTAL = "WARNING: had lengths other than total length (LenMeasType), which were not converted"


def haul_of(rows: pd.DataFrame, hauls: pd.DataFrame, key: list[str]) -> np.ndarray:
    """Give each row's haul, or -1."""
    groups = group_numbers({name: np.concatenate([hauls[name], rows[name]]) for name in key}, key)
    own = groups[: len(hauls)]
    haul = np.full(groups.max() + 1, -1)
    # A key that lacks the survey may fit two hauls, and then names neither.
    haul[own] = np.where(np.bincount(own)[own] == 1, hauls.index, -1)
    return haul[groups[len(hauls) :]]


def with_lengths(rows: pd.DataFrame, wanted: Sequence[Species]) -> pd.DataFrame:
    """Add ``length_cm``, ``width_cm``, and ``miscoded`` where the length code cannot be right."""
    width = rows["length_code"].map(_CLASS_WIDTH_CM).astype(float)
    length = (rows["length"] / np.where(width < 1, 10, 1)).where(width.notna())
    longest = pd.Series(np.nan, rows.index)
    for species in wanted:
        own = rows["species"] == species.name
        longest[own] = species.longest_cm or 5 * length[own].quantile(0.9)
    # Millimetres come whole, so a fraction shows a length that someone has turned into cm.
    converted = (width < 1) & (rows["length"] % 1 > 0)
    miscoded = rows["length"].notna() & (~length.between(0, longest) | converted)
    return rows.assign(length_cm=length, width_cm=_measured_width(rows, width), miscoded=miscoded)


def _measured_width(rows: pd.DataFrame, coded_cm: pd.Series) -> pd.Series:
    """Widen the classes of a cruise that measured to the cm or half cm but wrote millimetres.

    Scottish surveys do so from 2014. Taking 230 for 23.0 to 23.1 cm would make those fish 0.45 cm
    too short, and so about 5% too heavy for their length.
    """
    fine = rows[(coded_cm < 1) & rows["length"].notna()]
    cruise = group_numbers(fine, ["species", "year", "quarter", "country", "ship", "length_code"])
    distinct = fine["length"].groupby(cruise).transform("nunique")
    width = coded_cm.copy()
    for step_mm in (5, 10):
        on_step = (fine["length"] % step_mm == 0).groupby(cruise).transform("all")
        chance = (coded_cm[fine.index] * 10 / step_mm) ** distinct
        width[fine.index[on_step & (chance < 0.01)]] = step_mm / 10
    return width


def _distinct(hl: pd.DataFrame, hauls: pd.DataFrame) -> pd.DataFrame:
    hl = hl.assign(sex=hl["sex"].where(hl["sex"] != "U", ""))
    content = ["haul", "sex", "category", "stage", "length_cm", "validity", "factor", "number"]
    catch = group_numbers(hl, ["haul", "species"])
    fewest = np.where(hauls["copies"].to_numpy()[hl["haul"]] > 1, 1, 5)
    # Whole cruises first, which also catches the copies of hauls that have only a row or two.
    cruise = group_numbers(hl, [*_CRUISE, "species"])
    keep = ~copies_within_blocks(hl, cruise, content, np.minimum(fewest, 2))
    keep[keep] = ~copies_within_blocks(hl[keep], catch[keep], content, fewest[keep])
    hl, catch = hl[keep], catch[keep]
    amount = hl["number"] * hl["factor"].fillna(1)
    # The copy may be of a vintage that splits the same fish by sex or category in another way.
    keep = ~copies_between_blocks(hl, catch, ["length_cm"], amount)
    hl, catch, amount = hl[keep], catch[keep], amount[keep]
    identity = ["sex", "category", "length_cm"]
    keep = ~copies_between_blocks(hl, catch, identity, amount)
    return hl[keep].assign(at_odds=at_odds_between_blocks(hl[keep], catch[keep], identity))


def build_catches(
    hl: pd.DataFrame, hauls: pd.DataFrame, key: list[str], wanted: Sequence[Species]
) -> tuple[pd.DataFrame, pd.DataFrame, int]:
    """Give the fish by species, haul and length, remarks on hauls, and a count of copied rows."""
    hl = hl.assign(haul=haul_of(hl, hauls, key))
    hl = hl[np.append(hauls["valid"].to_numpy(), False)[hl["haul"]]]
    given = len(hl)
    hl = _distinct(with_lengths(hl, wanted), hauls)
    copies = given - len(hl)
    declared_zero = (hl["number"].fillna(hl["total"]) == 0) & ~(hl["total"] > 0)
    hl = hl[hl["at_odds"] | ~(declared_zero & hl["validity"].isin(["", "1", "10"]))]
    unmeasured = ~hl["validity"].isin(["", "0", "1", "10"]) | hl[["length", "number"]].isna().any(
        axis=1
    )
    invalid = hl["validity"] == "0"
    unscaled = ~(hl["factor"] > 0)
    raised = hl["number"] * hl["factor"].mask(unscaled, 1)
    sample = group_numbers(hl, ["haul", "species", "sex", "category", "total"])
    against_total = raised.groupby(sample).transform("sum") / hl["total"].where(hl["total"] > 0)
    whole_haul = raised.groupby(group_numbers(hl, ["haul", "species"])).transform("sum")
    # Some countries repeat the haul's total on the rows of every category.
    agrees = against_total.between(0.5, 2) | (whole_haul / hl["total"]).between(0.5, 2)
    lost = unscaled & against_total.notna() & ~against_total.between(0.95, 1.05)
    negative = (hl["number"] < 0) | (hl["factor"] < 0)
    partial = hl["validity"].isin(["2", "3", "9"]) & hl["length"].notna()
    faults = {
        TWO_VERSIONS: hl["at_odds"],
        "had a negative or unreadable number at length or SubFactor": negative,
        "had catch records marked invalid (SpecVal 0)": invalid,
        "had lengths marked as incomplete or not for use (SpecVal 2, 3 or 9)": partial,
        "caught fish that were not measured": unmeasured & ~invalid & ~partial,
        "had an impossible length or a wrong LngtCode": hl["miscoded"] & ~unmeasured & ~invalid,
        "had no SubFactor, though TotalNo shows a subsample": lost & ~unmeasured & ~invalid,
    }
    remarks = [remarks_on(hl[rows], text, left_out=True) for text, rows in faults.items()]
    catch = group_numbers(hl, ["haul", "species"])
    sound = ~pd.DataFrame(faults).any(axis=1).groupby(catch).transform("any")
    mean_length = hl["length_cm"].groupby(catch).transform("mean")
    usual_length = hl["length_cm"].where(sound).groupby(hl["species"]).transform("median")
    tiny = hl["length_code"].isin([".", "0"]) & (mean_length < usual_length / 6)
    # Where most records share the fault, the usual length is itself too small.
    longest = hl["species"].map({one.name: one.longest_cm for one in wanted}).astype(float)
    coded = group_numbers(hl, [*_CRUISE, "species", "length_code"])
    largest = hl["length_cm"].groupby(coded).transform("max")
    tiny |= hl["length_code"].isin([".", "0"]) & (largest < longest / 15)
    identity = ["haul", "species", "sex", "category", "stage", "length_cm", "factor", "number"]
    doubts = {
        "had no SubFactor, which was taken as 1": unscaled,
        "had no SpecVal, and the lengths were used": hl["validity"] == "",
        "had classes of 2 or 5 cm, whose fish are spread evenly": hl["width_cm"] > 1,
        "WARNING: had numbers at length that are over twice or under half of TotalNo; "
        "check the SubFactor": against_total.notna() & ~agrees,
        "WARNING: had fish so small that cm may be coded as mm; check the LngtCode": tiny,
        NOT_TOTAL: ~hl["measure"].isin(["", "1"]),
        "WARNING: had a SubFactor under 1, which was used": ~unscaled & (hl["factor"] < 0.99),
        "WARNING: had records of eggs (DevStage E), which count as fish": hl["stage"] == "E",
        "WARNING: had identical length records, which were added up": hl.duplicated(identity),
    }
    remarks += [remarks_on(hl[rows & sound], text) for text, rows in doubts.items()]
    hours = np.where(hauls["data_type"] == "C", hauls["duration"] / 60, 1)
    fish = hl.assign(number=raised * hours[hl["haul"]])[sound].dropna(subset="number")
    lengths = fish.groupby(["species", "haul", "length_cm", "width_cm"], as_index=False)["number"]
    return lengths.sum(), pd.concat(remarks, ignore_index=True), copies


def unknown_catches(
    records: Records, hauls: pd.DataFrame, wanted: Sequence[Species]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Find the hauls whose lack of a record is not a zero, and the HL hauls with no HH record."""
    sampled = records.sampled.assign(haul=haul_of(records.sampled, hauls, records.key))
    orphans = sampled[sampled["haul"] < 0].drop_duplicates(records.key)
    rows = hauls.reset_index()
    rows["empty"] = ~rows["haul"].isin(sampled["haul"])
    _refuse_mismatched_keys(orphans, rows[rows["empty"] & rows["valid"]], records.key)
    whole_catch = records.species_count >= _WHOLE_CATCH_SPECIES
    cruise = _CRUISE if whole_catch else ["survey", "year", "quarter"]
    unsampled = rows.groupby(cruise)["empty"].transform("all")
    # A ship whose stations all lacked oxygen has no lengths to give.
    unsampled &= ~rows.groupby(cruise)["no_oxygen"].transform("all")
    remarks = [
        remarks_on(
            rows[unsampled],
            "had no length records of any species for their whole cruise, as if a file is missing",
            left_out=True,
        )
    ]
    doubtful = rows["empty"] if whole_catch else rows.groupby(_CRUISE)["empty"].transform("all")
    remarks.append(
        remarks_on(
            rows[doubtful & ~unsampled & ~rows["no_oxygen"]],
            "WARNING: had no length record of any species, and count as zero catches",
        )
    )
    for species in wanted:
        own = records.hl[records.hl["species"] == species.name]
        caught = haul_of(own.drop_duplicates(records.key), hauls, records.key)
        absent = rows[~rows["haul"].isin(caught) & ~unsampled].assign(species=species.name)
        systems = {"", "?", *species.systems, *own["system"].unique()}
        foreign = absent["haul"].isin(sampled["haul"][~sampled["system"].isin(systems)])
        remarks += [
            remarks_on(
                absent[foreign],
                "used a kind of species code in which this species' code is not known; "
                "a download with Valid_Aphia would serve",
                left_out=True,
            ),
            *recording_remarks(rows, rows["haul"].isin(caught), species),
        ]
    return pd.concat(remarks, ignore_index=True), orphans


def _refuse_mismatched_keys(orphans: pd.DataFrame, empty: pd.DataFrame, key: list[str]) -> None:
    """Refuse lengths that miss their haul by a respelt code, which would leave it a false zero."""
    if orphans.empty:
        return
    for loose in (["station"], ["gear"], ["haul_number"], ["survey", "country", "ship"]):
        shared = [name for name in key if name not in loose]
        if loose == ["haul_number"] and "station" not in key:
            continue
        pairs = orphans.merge(empty, on=shared, suffixes=("", "_hh"))
        pairs = pairs[pairs["station"] != ""] if loose == ["haul_number"] else pairs
        if len(pairs):
            pair = pairs.iloc[0]
            name = next(n for n in loose if n in key and pair[n] != pair[f"{n}_hh"])
            raise InputError(
                f"{place(pair)}: these lengths of {haul_name(pair)} match no haul, but for their "
                f"{NAMES['HH'][name].split()[0]} {pair[name] or '-9'}, which is "
                f"{pair[f'{name}_hh'] or '-9'} in {pair['file_hh']}, row {pair['row_hh']}. "
                "Download the hauls and the lengths together, so that their codes agree."
            )
