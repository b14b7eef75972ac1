"""The DATRAS columns that are used, under every name that they have had."""

import csv
import re
from dataclasses import dataclass

from lbsa.errors import InputError

#: The columns that together name a haul.
KEY = ("survey", "year", "quarter", "country", "ship", "gear", "station", "haul_number")
#: The columns that together name a species.
TAXON = ("aphia", "code_type", "code", "scientific_name")

_COMMON = {
    "record": "RecordType RecordHeader",
    "survey": "Survey",
    "survey_name": "DATRASSurvey",
    "year": "Year",
    "quarter": "Quarter",
    "country": "Country",
    "ship": "Ship Platform",
    "gear": "Gear",
    "station": "StNo StationName",
    "haul_number": "HaulNo HaulNumber",
}
_FISH = {
    "aphia": "Valid_Aphia ValidAphiaID AphiaID",
    "code_type": "SpecCodeType SpeciesCodeType",
    "code": "SpecCode SpeciesCode",
    "scientific_name": "ScientificName_WoRMS ScientificName Species",
    "length_code": "LngtCode LengthCode",
    "measure": "LenMeasType LengthType LengthMeasurementType",
    "length": "LngtClass LngtClas LengthClass",
}
NAMES = {
    "HH": {
        **_COMMON,
        "month": "Month",
        "day": "Day",
        "time": "TimeShot StartTime",
        "duration": "HaulDur HaulDuration",
        "validity": "HaulVal HaulValidity",
        "data_type": "DataType",
        "species_recorded": "StdSpecRecCode StandardSpeciesCode",
        "bycatch_recorded": "BycSpecRecCode BySpecRecCode BycatchSpeciesCode",
        "gear_exception": "GearEx GearExp GearExceptions GearException",
        "rectangle": "StatRec StatisticalRectangle",
        "latitude": "ShootLat ShootLatitude",
        "longitude": "ShootLong ShootLongitude",
        "end_latitude": "HaulLat HaulLatitude",
        "end_longitude": "HaulLong HaulLongitude",
        "depth": "Depth BottomDepth",
        "distance": "Distance",
        "speed": "GroundSpeed SpeedGround",
        "door_spread": "DoorSpread",
        "wing_spread": "WingSpread",
    },
    "HL": {
        **_COMMON,
        **_FISH,
        "validity": "SpecVal SpeciesValidity",
        "sex": "Sex SpeciesSex",
        "category": "CatIdentifier SpeciesCategory",
        "stage": "DevStage DevelopmentStage",
        "total": "TotalNo TotalNumber",
        "factor": "SubFactor SubsamplingFactor",
        "number": "HLNoAtLngt NumberAtLength",
    },
    "CA": {
        **_COMMON,
        **_FISH,
        "area_type": "AreaType",
        "area_code": "AreaCode",
        "sex": "Sex IndividualSex",
        "stage": "Maturity IndividualMaturity",
        "scale": "MaturityScale",
        "plus_group": "PlusGr AgePlusGroup",
        "age": "Age AgeRings IndividualAge",
        "number": "CANoAtLngt NoAtALK NoAtLngt NumberAtLength",
        "weight": "IndWgt IndividualWeight",
        "fish_id": "FishID",
    },
}
NUMERIC = frozenset(
    {"year", "quarter", "month", "day", "duration", "depth", "distance", "speed", "length", "age"}
    | {"latitude", "longitude", "end_latitude", "end_longitude", "door_spread", "wing_spread"}
    | {"total", "factor", "number", "weight"}
)
_TELLTALES = {
    "HH": ("duration", "validity", "data_type"),
    "HL": ("validity", "factor", "total"),
    "CA": ("age", "stage", "weight", "area_code"),
}
_REQUIRED = {
    "HH": ("year", "quarter", "haul_number", "duration", "validity", "data_type"),
    "HL": ("year", "quarter", "haul_number", "length_code", "length", "factor", "number"),
    "CA": ("year", "quarter", "length_code", "length", "number"),
}


def _plain(name: str) -> str:
    return re.sub(r"\((m|min|g)\)|[^a-z0-9]", "", name.lower())


_FIELD_OF = {
    record: {_plain(name): field for field, names in fields.items() for name in names.split()}
    for record, fields in NAMES.items()
}


@dataclass(frozen=True)
class Header:
    """The row that opens a block of records."""

    #: HH, HL or CA, or None for a record type that is not used.
    record: str | None
    delimiter: str
    names: tuple[str, ...]
    #: The position of each field that the block has. Two generations of a name may both be there.
    positions: dict[str, list[int]]


def split_line(line: bytes, delimiter: str) -> list[str]:
    """Split one line into trimmed cells."""
    text = line.decode("utf-8", "replace")[:100_000]
    cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def parse_header(line: bytes, place: str) -> Header | None:
    """Read a line as a header, or give None if it is not one."""
    delimiter = max(",;\t|", key=lambda mark: line.count(mark.encode()))
    names = split_line(line, delimiter)
    plain = [_plain(name) for name in names]
    if sum(_FIELD_OF["HH"].get(name) in _COMMON for name in plain) < 3:
        return None
    if any(name.startswith("cpuenumber") for name in plain):
        raise InputError(
            f"{place}: this is a DATRAS table of CPUE at length, which has no swept areas. Name "
            "it as the lengths of a survey that has an index, or download the exchange data."
        )
    found: dict[str, dict[str, list[int]]] = {record: {} for record in NAMES}
    for record, positions in found.items():
        for position, name in enumerate(plain):
            if field := _FIELD_OF[record].get(name):
                positions.setdefault(field, []).append(position)
    kinds = [r for r, fields in _TELLTALES.items() if any(f in found[r] for f in fields)]
    if "hlnoatlngt" in plain and "HL" not in kinds:
        kinds.append("HL")
    if len(kinds) > 1:
        raise InputError(
            f"{place}: the header joins {' and '.join(kinds)} columns in one table, in which "
            "hauls that caught nothing may be lost. Give the records as DATRAS exchanges them."
        )
    if not kinds:
        return Header(None, delimiter, tuple(names), {})
    record, positions = kinds[0], found[kinds[0]]
    lacking = [field for field in _REQUIRED[record] if field not in positions]
    if record != "HH" and not {"aphia", "code", "scientific_name"} & set(positions):
        lacking.append("code")
    if lacking:
        columns = ", ".join(NAMES[record][field].split()[0] for field in lacking)
        raise InputError(
            f"{place}: the {record} header has no column {columns}. Use DATRAS exchange data "
            "with all its columns, and not a calculated product."
        )
    return Header(record, delimiter, tuple(names), positions)
