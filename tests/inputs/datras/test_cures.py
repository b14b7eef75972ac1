"""Each cure that `prepare` offers, followed to the right numbers.

A case is what is wrong, the words of the cure, and what is then done. Both are changes to the
standard files and options.
"""

import bz2
import functools
import gzip
import io
import itertools
import zipfile

import pytest

from lbsa.errors import InputError
from lbsa.inputs import prepare as preparing
from lbsa.inputs.datras import blocks, read_datras, unpack
from lbsa.inputs.prepare import prepare
from lbsa.inputs.stock_tables import read_lengths
from tests.inputs.exchange import (
    FISH,
    HAULS,
    LENGTHS,
    WHITING,
    assert_standard,
    block,
    hh,
    hl,
    said,
)
from tests.inputs.test_cures import workbook
from tests.inputs.test_ices_tables import CPUE

HH, HL, CA = block(HAULS), block(LENGTHS), block(FISH)
WHOLE = HH + HL + CA
BOOK = workbook([line.split(",") for line in WHOLE.splitlines()])
STRATA, AREAS = "rectangle,stratum,area_km2\n39E4,a,100\n", "rectangle,area\n39E4,Clyde\n"


def each(rows, **changes):
    """The records with some cells changed. None drops a column."""
    return block([{k: v for k, v in (row | changes).items() if v is not None} for row in rows])


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder, numbers = tmp_path_factory.mktemp("cures"), itertools.count()

    @functools.cache
    def saved(content):
        path = folder / f"file{next(numbers)}"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return saved


# Most cures lead to the same files, which are slow to read again.
read_once, prepare_once = functools.cache(read_datras), functools.cache(prepare)


@pytest.fixture
def run(saved, monkeypatch):
    def run(given, afresh=False):
        options = given if isinstance(given, dict) else {"files": [given]}
        options = {"files": [WHOLE], "species": "whiting", "quarter": 1} | options
        options |= {key: saved(options[key]) for key in options.keys() & {"strata", "area_table"}}
        files = tuple(map(saved, options.pop("files")))
        monkeypatch.setattr(preparing, "read_datras", read_datras if afresh else read_once)
        return (prepare if afresh or "ages_from" in options else prepare_once)(files, **options)

    return run


NO_SPREAD = each(HAULS, DoorSpread=-9, Depth=-9) + HL + CA
STRAY = HH + block([hh(4, Year=1001)]) + HL + block([hl(4, Year=1001)]) + CA
MISFILED = each(FISH, Quarter=2)
OLD_CODE = HH + each(LENGTHS[:3], SpecCode=999) + block(LENGTHS[3:]) + CA
BY_CODE = (HH + HL + CA).replace("126438", "999")
FILES = [
    (bytes(range(32)) * 9, "Download it again", WHOLE),
    (HH + HL.partition("\n")[2], "its header|their own header|column names", WHOLE),
    (WHOLE.partition("\n")[2], "Put back the row of column names", WHOLE),
    (WHOLE[:-9], "Mend the row, or download", WHOLE),
    (WHOLE.replace("\nHL,", "\nHX,", 1), "Mend the row, or download", WHOLE),
    (WHOLE.replace(",GOV,", ',"GOV,', 1), "stray delimiter or quotation mark", WHOLE),
    (WHOLE.replace(",3.5\n", ',"3.5\n', 1), "Remove the mark", WHOLE),
    (WHOLE.replace("\nHL,", "\nCA,", 1), "Put back the row of column names", WHOLE),
    (WHOLE + each(HAULS, HaulDur=35), "give only one", WHOLE),
    ("Some notes\n", "as in an exchange download", WHOLE),
    (HL + CA, "Add the file that has them", {"files": [HL + CA, HH]}),
    (HH + CA, "Add the file that has them", {"files": [HH + CA, HL]}),
    (CPUE, "download the exchange data", WHOLE),
    (block([HAULS[0] | LENGTHS[0]]), "as DATRAS exchanges them", WHOLE),
    (each(HAULS, HaulVal=None) + HL, "with all its columns", WHOLE),
    (each(HAULS, HaulVal="I") + HL, "Check the file", WHOLE),
    (
        each(HAULS, HaulDuration=60) + HL + CA,
        "Delete one",
        each(HAULS, HaulDuration=None) + HL + CA,
    ),
    (HH + each(LENGTHS, Ship="SCO3"), "hauls and the lengths together", WHOLE),
    (each(HAULS, WingSpread="n") + HL + CA, "write -9", each(HAULS, WingSpread=-9) + HL + CA),
    (each(HAULS, Quarter=5) + HL, "Correct it", WHOLE),
    (each(HAULS, Distance=1e13) + HL, "Correct it", WHOLE),
    (HH + each(LENGTHS, SubFactor="1,500"), "save it with decimal points", WHOLE),
    (HH + each(LENGTHS, SpecCode="8.79E+09", Valid_Aphia=-9), "download as it came", WHOLE),
    (HH + each(LENGTHS, Valid_Aphia="x"), "Correct it", WHOLE),
    (
        STRAY,
        "Correct the stray year, or choose the years",
        {"files": [STRAY], "years": (2001, 2001)},
    ),
    (NO_SPREAD, "--spread.*--gear", {"files": [NO_SPREAD], "spread": 80, "gear": "GOV"}),
    (BY_CODE, "give its Aphia code", {"files": [BY_CODE], "species": 999}),
    (bz2.compress(WHOLE.encode()), "Unpack it first", WHOLE),
    (zipped(book=BOOK), "Unpack it first", BOOK),
    (gzip.compress(WHOLE.encode())[:-20], "pack it again", gzip.compress(WHOLE.encode())),
    (zipped(data=WHOLE)[:-20], "pack it again", zipped(data=WHOLE)),
]
OPTIONS = [
    ({"species": "whitting"}, "Did you mean whiting", {"species": "whiting"}),
    ({"species": "merlan"}, "by its Aphia code", {"species": WHITING}),
    ({"files": [OLD_CODE], "species": 999}, "Ask for 126438", {"files": [OLD_CODE]}),
    ({"files": []}, "Name at least one", {}),
    ({"quarter": 5}, "1, 2, 3 or 4", {"quarter": 1}),
    ({"quarter": 4}, "hold quarter 1 of 2001", {"quarter": 1, "years": (2001, 2001)}),
    ({"years": (2002, 2001)}, "in that order", {"years": (2001, 2002)}),
    ({"gear": "BT4"}, "Choose from GOV", {"gear": "GOV"}),
    ({"survey": "BITS"}, "Choose from TEST", {"survey": "TEST"}),
    ({"spread": "wide"}, "door, wing or a width", {"spread": "door"}),
    ({"class_width_cm": 0.25}, "whole mm", {"class_width_cm": 1}),
    ({"maturity_scale": "8"}, "eight-stage", {"maturity_scale": "eight-stage"}),
    ({"rectangles": "45E1"}, "The hauls are in 39E4", {"rectangles": "39E4"}),
    ({"rectangles": "390000"}, 'write "39E4" in quotes', {"rectangles": "39E4"}),
    ({"rectangles": "39E4", "area": "6.a"}, "one or the other", {"area": "6.a"}),
    ({"area": "Clyde"}, r"Choose from .*6\.a", {"area": "6.a"}),
    ({"area": "Clyde"}, "list its rectangles", {"rectangles": "39E4,39E5"}),
    ({"area": "Clyde"}, "--area-table", {"area": "Clyde", "area_table": AREAS}),
    ({"area_table": AREAS}, "Name the area", {"area": "Clyde", "area_table": AREAS}),
    ({"area": "Jura", "area_table": AREAS}, "It has", {"area": "Clyde", "area_table": AREAS}),
    (
        {"area": "Clyde", "area_table": AREAS.replace("E4", "X4")},
        "Correct it",
        {"area": "Clyde", "area_table": AREAS},
    ),
    (
        {"files": [HH + HL], "ages_from": {2001: 2}},
        "Add the CA file",
        {"files": [HH + HL, MISFILED], "ages_from": {2001: 2}},
    ),
    ({"strata": STRATA.replace("39E4", "45E1")}, "They are in 39E4", {"strata": STRATA}),
    ({"strata": STRATA.replace("E4", "X4")}, "Correct it", {"strata": STRATA}),
    ({"strata": STRATA + "39E4,b,50"}, "Give it one stratum", {"strata": STRATA}),
    ({"strata": STRATA + "39E5,a,50"}, "in one of its rows", {"strata": STRATA + "39E5,a,"}),
]
EMPTY_HAUL = block([*HAULS, hh(4, StatRec="45E1", ShootLat=58.2, ShootLong=-8.5)]) + HL + CA
OPTIONS += [
    (
        {"files": [EMPTY_HAUL], "rectangles": "45E1"},
        "Choose another area",
        {"files": [EMPTY_HAUL], "rectangles": "39E4"},
    ),
    (
        {"files": [EMPTY_HAUL], "strata": STRATA.replace("39E4", "45E1")},
        "Check them",
        {"files": [EMPTY_HAUL], "strata": STRATA},
    ),
]


@pytest.mark.parametrize(
    ("faulty", "cure", "cured"), [pytest.param(*case, id=case[1]) for case in FILES + OPTIONS]
)
def test_following_a_cure_gives_the_right_tables(run, faulty, cure, cured):
    with pytest.raises(InputError, match=cure):
        run(faulty)
    assert_standard(run(cured))


@pytest.mark.parametrize(
    ("module", "limit", "value", "faulty", "cure", "cured"),
    [
        (blocks, "_SPREADSHEET_ROWS", (9,), HH + HL, "download as it came", WHOLE),
        (unpack, "MAX_ARCHIVE_MEMBERS", 1, zipped(a=WHOLE, b=""), "Pack only", zipped(a=WHOLE)),
        (unpack, "MAX_DATRAS_BYTES", 900, WHOLE, "in parts", {"files": [HH, HL, CA]}),
        (unpack, "MAX_UNPACKED_BYTES", 900, zipped(a=WHOLE), "at a time", {"files": [HH, HL, CA]}),
    ],
    ids=["rows", "members", "bytes", "unpacked"],
)
def test_the_cures_for_too_large_a_file(
    run, monkeypatch, module, limit, value, faulty, cure, cured
):
    monkeypatch.setattr(module, limit, value)
    with pytest.raises(InputError, match=cure):
        run(faulty, afresh=True)
    assert_standard(run(cured, afresh=True))


def mixed(**key):
    return WHOLE + block([hh(4, **key)]) + block([hl(4, **key)])


EIGHT = HH + HL + block([FISH[0] | {"Maturity": "I"}, FISH[1] | {"Maturity": "VII"}])
BY_TSN = HH + block(LENGTHS[:3]) + each(LENGTHS[3:], SpecCodeType="X", Valid_Aphia=-9) + CA


@pytest.mark.parametrize(
    ("doubtful", "cure", "cured"),
    [
        (HH + HL + MISFILED, "use --ages-from 2001:2", {"ages_from": {2001: 2}}),
        (EIGHT, "--maturity-scale", {"maturity_scale": "eight-stage"}),
        (mixed(Gear="BAK"), "Choose one with --gear", {"gear": "GOV"}),
        (mixed(Survey="BITS"), "Choose one with --survey", {"survey": "TEST"}),
        (WHOLE + block([hh(1, HaulDur=35)]), "give only the right one", {"files": [WHOLE]}),
        (each(HAULS, Distance=3.5) + HL + CA, "check its unit", {"files": [WHOLE]}),
        (HH + each(LENGTHS, TotalNo=100) + CA, "check the SubFactor", {"files": [WHOLE]}),
        (HH + each(LENGTHS, LngtCode=".") + CA, "check the LngtCode", {"files": [WHOLE]}),
        (BY_TSN, "a download with Valid_Aphia", {"files": [WHOLE]}),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_the_cures_in_warnings(run, doubtful, cure, cured):
    assert cure in said(run(doubtful))
    prepared = run({"files": [doubtful]} | cured)
    assert cure not in said(prepared)
    assert_standard(prepared)


def test_a_table_of_cpue_serves_as_lengths_as_the_message_says(run, saved):
    with pytest.raises(InputError, match="Name it as the lengths of a survey"):
        run(CPUE)
    assert read_lengths(saved(CPUE)).frame["number"].tolist() == [30, 2]


def test_a_species_that_was_not_read_names_those_that_were(saved):
    datras = read_once((saved(WHOLE),), "whiting", maturity_scale="ices")
    with pytest.raises(InputError, match="the species are whiting"):
        datras.select("haddock", 1)
    assert datras.select("whiting", 1).lengths["number"].sum() == 9
