"""The distance and the gear spreads of each haul, with the gaps filled in."""

import numpy as np
import pandas as pd

MEASURED = "measured"
_METRES_A_MINUTE_AT_ONE_KNOT = 1852 / 60
_EARTH_RADIUS_M = 6_371_000
_POSSIBLE_KNOTS = (1, 8)
_STANDARD_KNOTS = 4  # the towing speed of the IBTS protocol
_FEWEST_HAULS = 5
_POSSIBLE_SPREAD_M = {"door": (10, 400), "wing": (2, 100)}
# ICES's relations for the GOV trawl of SWC-IBTS: spread = intercept + slope ln(depth), in metres.
_ICES_SPREAD = {"door": (-23.35, 21.27), "wing": (10.16, 2.01)}


def great_circle_m(hauls: pd.DataFrame) -> pd.Series:
    """Give the distance from where each net was shot to where it was hauled."""
    north, east, end_north, end_east = (
        np.radians(hauls[name])
        for name in ("latitude", "longitude", "end_latitude", "end_longitude")
    )
    chord = np.sin((end_north - north) / 2) ** 2
    chord += np.cos(north) * np.cos(end_north) * np.sin((end_east - east) / 2) ** 2
    return 2 * _EARTH_RADIUS_M * np.arcsin(np.sqrt(chord.clip(0, 1)))


def _typical(values: pd.Series, hauls: pd.DataFrame, fewest: int) -> pd.Series:
    """Give the median for each haul's survey and gear, or failing that for its gear."""
    typical = pd.Series(np.nan, hauls.index)
    for names in (["survey", "gear"], ["gear"]):
        groups = values.groupby([hauls[name] for name in names])
        typical = typical.fillna(groups.transform("median")[groups.transform("count") >= fewest])
    return typical


def _first_known(choices: dict[str, pd.Series]) -> tuple[pd.Series, pd.Series]:
    """Give the first value that each haul has, and the name of its source."""
    table = pd.DataFrame(choices)
    known = table.notna()
    return table.bfill(axis=1).iloc[:, 0], known.idxmax(axis=1).where(known.any(axis=1), "")


def distances(hauls: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Give each haul's distance in metres, and where it came from.

    A distance is plausible if it means a speed of 1 to 8 knots, within half of the gear's median.
    """
    metres_a_knot = hauls["duration"] * _METRES_A_MINUTE_AT_ONE_KNOT
    lengths = {
        MEASURED: hauls["distance"],
        "duration and speed": hauls["speed"] * metres_a_knot,
        "the positions": great_circle_m(hauls),
    }
    knots = {source: length / metres_a_knot for source, length in lengths.items()}
    knots = {source: k.where(k.between(*_POSSIBLE_KNOTS)) for source, k in knots.items()}
    best, _ = _first_known(knots)
    usual = _typical(best, hauls, _FEWEST_HAULS)
    for source, length in lengths.items():
        plausible = knots[source].notna() & ~((knots[source] / usual - 1).abs() > 0.5)
        untimed = hauls["duration"].isna() & length.between(200, 20_000)
        lengths[source] = length.where(plausible | untimed)
    typical = usual.fillna(_typical(best, hauls, 1))
    lengths["the survey's typical speed"] = typical * metres_a_knot
    lengths[f"an assumed speed of {_STANDARD_KNOTS} knots"] = _STANDARD_KNOTS * metres_a_knot
    return _first_known(lengths)


def _regression(spread: pd.Series, log_depth: pd.Series) -> pd.Series:
    known = spread.notna() & log_depth.notna()
    if known.sum() < _FEWEST_HAULS or np.ptp(log_depth[known]) < np.log(1.25):
        return spread * np.nan
    slope, intercept = np.polyfit(log_depth[known], spread[known], 1)
    return (intercept + slope * log_depth).clip(spread.min() / 2, spread.max() * 1.5)


def spreads(hauls: pd.DataFrame, part: str) -> tuple[pd.Series, pd.Series]:
    """Give each haul's ``"door"`` or ``"wing"`` spread in metres, and where it came from."""
    given = hauls[f"{part}_spread"]
    given = given.where(given.between(*_POSSIBLE_SPREAD_M[part]))
    usual = _typical(given, hauls, _FEWEST_HAULS)
    given = given.mask((given > 3 * usual) | (given < usual / 3))
    log_depth = np.log(hauls["depth"].where(hauls["depth"].between(1, 6000)))
    fitted = pd.Series(np.nan, hauls.index)
    for names in (["survey", "gear"], ["gear"]):
        for rows in hauls.groupby(names).indices.values():
            fitted = fitted.fillna(_regression(given.iloc[rows], log_depth.iloc[rows]))
    intercept, slope = _ICES_SPREAD[part]
    # The door formula reaches zero at a depth of 3 m.
    formula = intercept + slope * log_depth.clip(lower=np.log(10))
    filled, source = _first_known(
        {
            MEASURED: given,
            "a regression on log depth": fitted,
            "the gear's median": usual,
            "the ICES formula for the west of Scotland GOV trawl": formula,
        }
    )
    median = _typical(filled, hauls, 1)
    return filled.fillna(median), source.mask(filled.isna() & median.notna(), "the gear's median")
