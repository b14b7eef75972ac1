"""HH records to hauls, each with its place, date and swept distance."""

import numpy as np
import pandas as pd

from lbsa.errors import InputError
from lbsa.inputs.datras.fields import NAMES
from lbsa.inputs.datras.repeats import TWO_VERSIONS, distinct_hauls
from lbsa.inputs.datras.rows import group_numbers, mapped
from lbsa.inputs.datras.swept_area import MEASURED, distances, spreads
from lbsa.inputs.rectangles import centre, is_near, is_rectangle, rectangle_at, restorations

_DATA_TYPES = ("R", "S", "P", "C")
_LONGEST_TOW_MINUTES = 600
_RESTORED = "had a rectangle saved as a number (39E4 as 390000), now restored"
_PLACED = "had no usable rectangle, and took that of the position"
_MISPLACED = "WARNING: had a position far from the stated rectangle, which was kept"


def _positions(hh: pd.DataFrame) -> pd.DataFrame:
    """Blank the impossible positions, and tell a longitude of 9 W from the code for missing."""
    hh = hh.copy()
    for end in ("", "end_"):
        hh[f"{end}latitude"] = hh[f"{end}latitude"].where(hh[f"{end}latitude"].abs() <= 90)
        known = (hh[f"{end}longitude"].abs() <= 180) & hh[f"{end}latitude"].notna()
        hh[f"{end}longitude"] = hh[f"{end}longitude"].where(known)

    def borders_nine_west(code: str) -> bool:
        codes = [code] if is_rectangle(code) else restorations(code)
        return any(abs(centre(rectangle)[1] + 9) < 1 for rectangle in codes)

    beside = mapped(hh["rectangle"], borders_nine_west, bool)
    start, end_ = hh["longitude"].copy(), hh["end_longitude"].copy()
    for name, own, other in (("longitude", start, end_), ("end_longitude", end_, start)):
        real = beside | ((other != -9) & ((other + 9).abs() < 0.5))
        hh[name] = own.mask((own == -9) & ~real)
    return hh


def _rectangle(code: str, *position: float) -> tuple[str, str]:
    """Give a haul's rectangle, and a remark if it is not simply the stated one."""
    ends = [end for end in (position[:2], position[2:]) if not np.isnan(end[1])]
    if is_rectangle(code):
        return code, "" if not ends or any(is_near(code, *end) for end in ends) else _MISPLACED
    for candidate in restorations(code):
        if not ends or any(is_near(candidate, *end) for end in ends):
            return candidate, _RESTORED
    found = rectangle_at(*ends[0]) if ends else ""
    return found, _PLACED if found else ""


def _dates(hauls: pd.DataFrame) -> tuple[pd.Series, pd.Series, pd.Series]:
    """Give each haul's date, its share of the year, and whether that share had to be assumed."""
    month, day = (hauls[name].to_numpy() for name in ("month", "day"))
    has_month = np.isin(month, np.arange(1, 13))
    new_year = (hauls["year"].to_numpy() - 1970).astype("datetime64[Y]")
    months = np.where(has_month, month, 3 * hauls["quarter"] - 1).astype(int) - 1
    first = new_year + months.astype("timedelta64[M]")
    days = ((first + np.timedelta64(1, "M")).astype("datetime64[D]") - first).astype(int)
    dated = has_month & (day >= 1) & (day <= days)
    date = first + (np.where(dated, day, 15).astype(int) - 1).astype("timedelta64[D]")
    year_days = ((new_year + np.timedelta64(1, "Y")).astype("datetime64[D]") - new_year).astype(int)
    timing = pd.Series(((date - new_year).astype(int) + 0.5) / year_days, hauls.index)
    # A winter survey's few hauls across New Year belong at the near end of its year.
    timing = timing.mask((hauls["quarter"] == 1) & (months >= 10), 0.0)
    timing = timing.mask((hauls["quarter"] == 4) & (months <= 1), 1.0)
    return pd.Series(date.astype("datetime64[s]"), hauls.index).where(dated), timing, ~dated


def remarks_on(
    rows: pd.DataFrame, remark: str | pd.Series, *, left_out: bool = False
) -> pd.DataFrame:
    """Make one remark a haul and species, pointing at the first of its `rows`."""
    columns = {name: rows.get(name, "") for name in ("haul", "species", "file", "row")}
    frame = pd.DataFrame({**columns, "remark": remark, "left_out": left_out})
    return frame.drop_duplicates(["haul", "species", "remark"])


def _set_aside(rows: pd.DataFrame) -> list[pd.DataFrame]:
    """Warn where most of a cruise's recorded values were passed over, as a wrong unit would be."""
    remarks = []
    cruise = group_numbers(rows, ["survey", "year", "quarter", "country", "ship"])
    for name in ("distance", "door_spread", "wing_spread"):
        unused = (rows[f"{name}_source"] != MEASURED).astype(float).where(rows[name] > 0)
        most = unused.groupby(cruise).transform("mean") >= 0.5
        remarks.append(
            remarks_on(
                rows[(unused == 1) & most],
                f"WARNING: had a recorded {NAMES['HH'][name]} that is implausible in metres, like "
                "much of their cruise, and it was not used; check its unit",
            )
        )
    return remarks


def build_hauls(hh: pd.DataFrame, key: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Give one row a haul, indexed by ``haul``, and the remarks on them."""
    hh = _positions(hh.drop(columns=["species", "system"], errors="ignore"))
    places = hh[["rectangle", "latitude", "longitude", "end_latitude", "end_longitude"]]
    located = [_rectangle(*row) for row in places.itertuples(index=False)]
    hh = hh.assign(rectangle=[code for code, _ in located], remark=[text for _, text in located])
    hauls = distinct_hauls(hh, key).rename_axis("haul")
    hauls["no_oxygen"] = hauls["validity"] == "N"
    hauls["valid"] = (hauls["validity"] == "V") | hauls["no_oxygen"]
    hauls.loc[hauls["no_oxygen"] & (hauls["data_type"] == ""), "data_type"] = "R"
    duration = hauls["duration"]
    hauls["duration"] = duration.where((duration > 0) & (duration <= _LONGEST_TOW_MINUTES))
    # A station with no oxygen is often not towed at all, and stands for a usual haul.
    towed = hauls["duration"].where(hauls["validity"] == "V")
    usual = towed.groupby([hauls["survey"], hauls["gear"]]).transform("median")
    untowed = hauls["no_oxygen"] & usual.notna() & ~(hauls["duration"] > usual / 4)
    hauls["duration"] = hauls["duration"].mask(untowed, usual)
    hauls["date"], hauls["timing"], undated = _dates(hauls)
    valid = hauls[hauls["valid"]]
    if valid.empty:
        raise InputError(f"{hh['file'].iloc[0]} has no valid haul (HaulVal V). Check the file.")
    hauls["distance_m"], hauls["distance_source"] = distances(valid)
    for part in ("door", "wing"):
        hauls[f"{part}_spread_m"], hauls[f"{part}_spread_source"] = spreads(valid, part)
    rows = hauls.reset_index()
    untimed = rows["duration"].isna() & (rows["distance_m"].isna() | (rows["data_type"] == "C"))
    remarks = [
        remarks_on(rows[rows["remark"] != ""], rows["remark"][rows["remark"] != ""]),
        remarks_on(rows[rows["at_odds"]], TWO_VERSIONS, left_out=True),
        remarks_on(rows[undated], "had no full date, and took the middle of the month or quarter"),
        remarks_on(rows[rows["data_type"] == ""], "had no DataType", left_out=True),
        remarks_on(rows[untimed], "had no usable duration", left_out=True),
        remarks_on(
            rows[~rows["data_type"].isin(["", *_DATA_TYPES])],
            f"had a DataType other than {', '.join(_DATA_TYPES)}",
            left_out=True,
        ),
        remarks_on(
            rows[rows["twin"]],
            "shared their time, position, gear and number with a haul under other codes",
            left_out=True,
        ),
        remarks_on(rows[rows["no_oxygen"]], "had no oxygen (HaulVal N), and count as valid"),
        remarks_on(rows[untowed], "had no oxygen and no real tow, and took the usual duration"),
        *_set_aside(rows[rows["valid"]]),
    ]
    return hauls.drop(columns="remark"), pd.concat(remarks, ignore_index=True)
