"""The tables of an assessment, each read to its canonical columns."""

from dataclasses import replace
from pathlib import Path

from lbsa.errors import InputError
from lbsa.inputs.catch_tables import read_catch
from lbsa.inputs.columns import (
    FISH,
    SHARE,
    SQUARE_KM,
    TONNES,
    YEAR,
    Column,
    cv_column,
    optional_column,
    squash,
)
from lbsa.inputs.ices.graphs import graphs_layout, is_graphs_table
from lbsa.inputs.length_tables import LENGTH, NUMBER, check_length_unit, read_lengths
from lbsa.inputs.numerals import is_missing
from lbsa.inputs.sheets import read_sheets
from lbsa.inputs.tables import Table, checked_key, find_layout, read_table, read_tidy
from lbsa.inputs.wording import quoted, spans, suggestion

__all__ = [
    "read_ages",
    "read_biology",
    "read_catch",
    "read_effort",
    "read_lengths",
    "read_reference",
]


_EFFORT = (
    YEAR,
    replace(
        optional_column(
            "hauls", "n hauls", "no of hauls", "number of hauls", "valid hauls", "tows"
        ),
        kind="integer",
    ),
    replace(
        optional_column("swept_km2", "swept area", "area swept", units=SQUARE_KM), required=True
    ),
    replace(
        optional_column(
            "timing",
            "survey timing",
            "time of year",
            units={"shareoftheyear": 1, "shareofyear": 1, "fractionofyear": 1, **SHARE},
            maximum=1,
        ),
        required=True,
    ),
    cv_column("cv", "survey cv"),
)
_MATURE_WORDS = {
    **dict.fromkeys(("true", "yes", "y", "mature"), 1),
    **dict.fromkeys(("false", "no", "n", "immature"), 0),
}
_AGES = (
    YEAR,
    Column("age", "integer", ("age rings", "age years", "age yr"), minimum=0, maximum=500),
    LENGTH,
    Column("sex", "text", required=False, allow_blank=True),
    Column("mature", "integer", ("is mature",), False, True, 0, 1, words=_MATURE_WORDS),
    replace(NUMBER, required=False),
)
_SEXES = {"f": "F", "female": "F", "m": "M", "male": "M", "u": "U", "unknown": "U", "unsexed": "U"}
_BIOLOGY = (
    Column("parameter", "text", ("name",)),
    Column("value", aliases=("estimate",)),
    optional_column("standard_error", "se", "std error"),
    Column("unit", "text", ("units",), required=False, allow_blank=True),
    optional_column("fish", "n"),
    Column("years", "text", required=False, allow_blank=True),
)
_BIOLOGY_UNITS = {"weight_a": "g", "weight_b": "", "maturity_l50": "cm", "maturity_range": "cm"}
_REFERENCE = (
    YEAR,
    optional_column("F", "fishing mortality"),
    optional_column("F_sd", "sd F"),
    optional_column("mean_F", "Fbar"),
    optional_column("recruits", "recruitment", "R", units=FISH),
    optional_column("recruits_sd", "recruitment sd", "sd recruits", units=FISH),
    optional_column("ssb_t", "spawning stock biomass", "spawning biomass", units=TONNES),
    optional_column("biomass_t", "total biomass", "TSB", "TB", units=TONNES),
)


def read_effort(path: str | Path) -> Table:
    """Read a survey's effort by year.

    Parameters
    ----------
    path
        A delimited text file or a workbook.

    Returns
    -------
    Table
        ``year``, ``hauls``, ``swept_km2``, ``timing`` (share of the year) and ``cv``. ``hauls``
        and ``cv`` are NaN where not given. Years with no hauls and no swept area are left out.
    """
    table = read_table(path, _EFFORT, key=["year"])
    frame = table.frame
    swept, hauled = frame["swept_km2"] > 0, frame["hauls"] > 0
    for faulty, fault in (
        (hauled & ~swept, "there are hauls but no swept area"),
        (swept & (frame["hauls"] == 0), "there is a swept area but no hauls"),
        (swept & frame["timing"].isna(), "the timing is missing (0.2 is mid-March)"),
    ):
        if faulty.any():
            raise table.error(faulty.idxmax(), f"{fault}. Fill it in, or delete the row.")
    if not swept.any():
        raise InputError(f"{table.path} has no year with a swept area. Fill in swept_km2.")
    if not swept.all():
        table = table.noting(f"no effort in {spans(frame['year'][~swept])}, taken as no survey.")
    frame = frame[swept]
    whole = frame["hauls"].notna().all()
    return replace(table, frame=frame.astype({"hauls": "int64"}) if whole else frame)


def read_ages(path: str | Path) -> Table:
    """Read counts of aged fish.

    Parameters
    ----------
    path
        A delimited text file or a workbook. With no number column, each row is one fish.

    Returns
    -------
    Table
        ``year``, ``age``, ``length_cm`` (lower edge), ``sex`` (F, M or U), ``mature`` (1, 0 or
        NaN) and ``number``, in the file's order.
    """
    table = check_length_unit(read_table(path, _AGES))
    given = table.frame["sex"]
    sex = given.map({s: "U" if is_missing(s) else _SEXES.get(s.lower()) for s in given.unique()})
    if sex.isna().any():
        row = sex.isna().idxmax()
        raise table.error(row, f"the sex {quoted(given[row])} is not known. Write F, M or U.")
    frame = table.frame.assign(sex=sex, mature=table.frame["mature"].astype(float))
    if not table.has("number"):
        frame = frame.assign(number=1.0)
        table = table.noting("there is no number column, so each row is taken as one fish.")
    return replace(table, frame=frame)


def read_biology(path: str | Path) -> Table:
    """Read length-weight and maturity parameters, as ``lbsa prepare`` writes them.

    Parameters
    ----------
    path
        A delimited text file or a workbook.

    Returns
    -------
    Table
        ``parameter``, ``value``, ``standard_error``, ``unit``, ``fish`` and ``years``, in the
        file's order. The parameters are any of ``weight_a`` and ``weight_b`` (grams from
        centimetres), ``maturity_l50`` and ``maturity_range`` (25% to 75%, cm).
    """
    table = read_table(path, _BIOLOGY)
    known = {squash(name): name for name in _BIOLOGY_UNITS}
    names = []
    for row, given, value, unit in table.frame[["parameter", "value", "unit"]].itertuples():
        name = known.get(squash(given))
        if name is None:
            raise table.error(
                row,
                f"the parameter {quoted(given)} is not one of {', '.join(_BIOLOGY_UNITS)}."
                + (suggestion(given, list(_BIOLOGY_UNITS)) or " Rename it, or delete the row."),
            )
        if value <= 0:
            raise table.error(row, f"{name} must be above 0. Correct it.")
        expected = _BIOLOGY_UNITS[name]
        if expected and not is_missing(unit) and squash(unit) not in {expected, f"{expected}cmb"}:
            raise table.error(row, f"{name} is in {quoted(unit)}. Convert it to {expected}.")
        names.append(name)
    units = [_BIOLOGY_UNITS[name] for name in names]
    table = replace(table, frame=table.frame.assign(parameter=names, unit=units))
    checked_key(table, ["parameter"])
    return table


def read_reference(path: str | Path) -> Table:
    """Read another assessment's estimates by year, to draw beside ours.

    Parameters
    ----------
    path
        A delimited text file or a workbook.

    Returns
    -------
    Table
        ``year``, ``F``, ``F_sd``, ``mean_F``, ``recruits``, ``recruits_sd`` (fish), ``ssb_t``
        and ``biomass_t``, with NaN for whatever the file lacks.
    """
    path = Path(path)
    layout = find_layout(path, read_sheets(path), _REFERENCE)
    if is_graphs_table(layout):
        layout = graphs_layout(layout, _REFERENCE)
    table = read_tidy(layout, _REFERENCE, ["year"])
    if squash(header := dict(table.headers).get("recruits", "")) in ("recruitment", "r"):
        table = table.noting(
            f"{quoted(header)} states no unit; single fish are assumed. ICES gives thousands: "
            f"for those, head it {quoted(f'{header} (thousands)')}."
        )
    if table.frame.drop(columns="year").isna().all(axis=None):
        names = ", ".join(column.name for column in _REFERENCE[1:])
        left_out = "".join(f" {notice}" for notice in table.notices if "left out" in notice)
        raise InputError(f"{table.path} has no estimates. Give at least one of {names}.{left_out}")
    return table
