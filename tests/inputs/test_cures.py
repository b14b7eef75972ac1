"""Each cure that a reader of tables offers, followed to the right numbers.

A case is a faulty file, the words of the cure, and the file once that is done. An edit `(old, new)`
stands for the faulty file with that change.
"""

import gzip
import io
import os
from pathlib import Path

import openpyxl
import pytest

from lbsa.errors import InputError
from lbsa.inputs import sheets, text
from lbsa.inputs.fleet_rows import rows_of_fleet
from lbsa.inputs.index_table import read_increments, read_index, read_sample_sizes
from lbsa.inputs.stock_tables import (
    read_ages,
    read_biology,
    read_catch,
    read_effort,
    read_lengths,
    read_reference,
)
from tests.inputs.test_ices_tables import CPUE, EXCHANGE

CATCH = "year,landings\n2001,200\n"
UNCLOSED = 'year,landings,discards\n2001,"200\n2002,,5\n2003,,6\n'
NOMINAL = "Species,Area,Units,Country,2001\nWHG,27.6.a,TLW,AA,200\n"
INTERCATCH = "Stock,Year,Catch Cat.,Catch (kg)\nwhg,2001,Landings,200000\n"
SI = EXCHANGE.splitlines()[1]
LOWESTOFT = "Landings\n1 1\n2001 2001\n1 7\n5\n200\n"
SAG = "Year,Landings,CatchesLadingsUnits,AssessmentYear\n2001,200,t,2013\n"
LENGTHS = "year,length_cm,number\n2001,15,30\n2001,16,2\n"
WIDE = "year,15,16\n2001,30,2\n"
EFFORT = "year,hauls,swept_km2,timing\n2001,4,1.5,0.2\n"
INDEX = "year,index,unit\n2001,5,t\n"
BIOLOGY = "parameter,value,unit\nmaturity_l50,23,cm\n"
FLEETS = "year,fleet,landings\n2001,trawl,200\n2001,nets,7\n"


def workbook(*tables, hidden=0):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for number, rows in enumerate(tables):
        sheet = book.create_sheet() if number else book.active
        sheet.sheet_state = "hidden" if number >= len(tables) - hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


SHEET, OTHER = [["year", "landings"], [2001, 200]], [["year", "landings"], [2001, 7]]
CATCH_CURES = [
    ("year,Landings N,Landings S\n2001,10,190", "sum of the parts", CATCH),
    ("year,Landings,Landings\n2001,10,190", "put their sum", CATCH),
    ("year,Landings,Landings\n2001,200,7", "delete the one that is not wanted", CATCH),
    ("year,Landings,,\n2001,10,190,200", "total of its parts", CATCH),
    ("year,landings (kg),\n2001,200,000", "take the commas out", (",000", "000")),
    ("year,landigs kg\n2001,200000", "convert it to t and rename", CATCH),
    ("year,landings,discrds\n2001,200,x", "something else, delete it", CATCH),
    ("yaer,landings\n2001,200", "rename it", ("yaer", "year")),
    ("landings\n200", "Add it", CATCH),
    ("2001,200\n", "names of the columns above", ("2001", "year,landings\n2001")),
    ("year,landings (lb)\n2001,440925", "Convert the column and head it", CATCH),
    ("In kg\nyear,landings\n2001,200000", r"Head it .landings \(kg\)", ("ings", "ings (kg)")),
    ("Mean weight in kg\n" + CATCH, "true unit in the brackets", ("ings", "ings (t)")),
    (CATCH + "2001,7", "Keep the row that is right", ("2001,7", "")),
    ("year,landings\n2001,190\n2001,10", "Add rows together", CATCH),
    (CATCH + "1001,5", "shorten the table", ("1001,5", "")),
    ("year;landings (kg)\n2001;200,000", "no thousands", "year,landings (kg)\n2001,200000"),
    ("year,landings (kg)\n2001,200,000", "write 1234.5", (",000", "000")),
    ("year discards landings\n2001 200", "with NA", ("1 200", "1 NA 200")),
    ("year,landings,discards\n2001,200,-9", "cell blank", ("-9", "")),
    ("year,landings,discards\n2001,200,some", "cell blank", ("some", "")),
    ("year,landings\n2001,2oo", "one plain number", ("oo", "00")),
    ("year,landings\n,200", "Fill it in", ("\n,", "\n2001,")),
    ("year,landings\n2001.5,200", "Correct it", (".5", "")),
    ("year,landings\n2001,2e999", "Correct it", ("999", "2")),
    ("year,landings,landings_cv\n2001,200,20", "check its unit", ("_cv", "_cv (%)")),
    ("year,landings,catch\n2001,200000,200", "true units", ("200000", "200")),
    ("year,landings\n", "each record has a row", CATCH),
    ("1999,5\n" + CATCH, "Keep one table", ("1999,5\n", "")),
    (UNCLOSED, "Remove the mark", ('"', "")),
    (UNCLOSED, "add its partner", ('"200', '"200"')),
    ("Country,2001,2002\nAA,190,\nBB,10,", "one row for each", "What,2001,2002\nlandings,200,"),
    ("What,2001,2002\nlandings,2oo,", "read row for column", ("oo", "00")),
    ("", "needs a header row", CATCH),
    (NOMINAL + "COD,27.6.a,TLW,AA,7", "Keep the rows of one", NOMINAL),
    (NOMINAL + "WHG,27.6,TLW,AA,207", "Keep only areas", NOMINAL),
    (NOMINAL + "WHG,27.6.a,TLW,Total,200", "one row for each country", NOMINAL),
    (NOMINAL.replace("TLW,AA,200", "LB,AA,440925"), "write TLW", NOMINAL),
    (INTERCATCH + "cod,2001,Landings,7", "Keep the rows of one", INTERCATCH),
    (INTERCATCH.replace(" (kg)", ""), r"Add \(kg\) or \(t\)", INTERCATCH),
    (INTERCATCH.replace("Landings", "Lnd"), "Correct it", INTERCATCH),
    (SI.replace(",t,", ",x,"), "Correct it", SI),
    (SAG + "2001,7,t,2012", "Keep the rows of one assessment", SAG),
    (SAG.replace(",t,", ",individuals,"), "table of the catch in tonnes", CATCH),
    (LOWESTOFT.replace("1 1\n", "1 5\n"), "Name another file", LOWESTOFT),
    (LOWESTOFT.replace("2001 2001", "2001 2002"), "Correct its years", LOWESTOFT),
    (gzip.compress(CATCH.encode()), "Unpack it", CATCH),
    (CATCH.encode("utf-16")[:-1], "Save it again as UTF-8", CATCH),
    (bytes(range(32)) * 9, "plain text or CSV", CATCH),
    (workbook(SHEET)[:-40], "Save the table again", workbook(SHEET)),
    (workbook(SHEET, OTHER), "a file of its own", workbook(SHEET)),
    (workbook(SHEET, OTHER), "hide the others", workbook(SHEET, OTHER, hidden=1)),
]
FINE = "".join(f"2001,{15 + i / 2500},{0.012 if i < 2500 else 2}\n" for i in range(2501))
LENGTH_CURES = [
    ("year,weight\n2001,3", "A wide table has year and then", WIDE),
    ("year,weight\n2001,3", "or length_cm and then", "length_cm,2001\n15,30\n16,2"),
    ("year,15,16\n2001,0,0", "Check the file", WIDE),
    ("year,length_cm,number\n" + FINE, "Group them", LENGTHS),
    ("year,length,number\n2001,150,30\n2001,160,2\n2001,250,0", "length_mm", ("th,", "th_mm,")),
    (LENGTHS + "2001,17,", "Write 0", ("17,", "17,0")),
    (LENGTHS + "2002,15,\n2002,16,4", "delete the whole year", LENGTHS),
    ("year,15,over 16\n2001,30,2", "its lower edge", ("over ", "")),
    ("year,15,16,sum 15 16\n2001,30,2,32", "in other columns too", WIDE),
    ("length_cm,2001,2002 Q1\n15,30,\n16,2,", "Rename it", (" Q1", "")),
    ("length (in),2001\n5.9,30\n6.3,2", "Use cm or mm", "length (mm),2001\n150,30\n160,2"),
    ("year,15,15,16\n2001,30,30,2", "Keep one if they are copies", WIDE),
    ("year,15,15,16\n2001,20,10,2", "add them up if they are parts", WIDE),
    ("In thousands\nyear,15,16\n2001,0.03,0.002", "Multiply the numbers out", WIDE),
    (
        "In thousands\nyear,15,16\n2001,0.03,0.002",
        r"number \(thousands\)",
        "year,length_cm,number (thousands)\n2001,15,0.03\n2001,16,0.002",
    ),
    (CPUE + CPUE.splitlines()[1], "Keep one of them", CPUE),
    (CPUE + CPUE.splitlines()[1].replace("2001,1", "2001,3"), "Keep the rows of one", CPUE),
]
EFFORT_CURES = [
    (EFFORT.replace("1.5", ""), "Fill it in", EFFORT),
    (EFFORT.replace(",4,", ",0,"), "Fill it in", EFFORT),
    (EFFORT + "2002,3,1.2,", "delete the row", EFFORT),
    ("year,swept_km2,timing\n2001,,0.2", "Fill in swept_km2", (",,", ",1.5,")),
    (
        workbook([["year", "swept_km2", "timing (%)"], [2001, 1.5, 0.2]]),
        "Head the column timing",
        workbook([["year", "swept_km2", "timing"], [2001, 1.5, 0.2]]),
    ),
]
INDEX_CURES = [
    (INDEX.replace(",t", ",boxes"), "Write numbers, thousands", INDEX),
    ("year,index\n2001,5", "Add a column called unit", INDEX),
    ("year,index (kg),unit\n2001,5,t", "in one unit", (" (kg)", "")),
]
BIOLOGY_CURES = [
    (BIOLOGY.replace("l50", "50"), "Did you mean maturity_l50", BIOLOGY),
    (BIOLOGY + "colour,3,", "delete the row", BIOLOGY),
    (BIOLOGY.replace("23", "-23"), "Correct it", BIOLOGY),
    (BIOLOGY.replace("23,cm", "230,mm"), "Convert it to cm", BIOLOGY),
    (BIOLOGY.replace("maturity_l50", ""), "Fill it in", BIOLOGY),
]
REFERENCE = "Year,Recruitment,UnitOfRecruitment,FishStock\n2001,250,NE3,whg\n"
REFERENCE_CURES = [
    ("year,colour\n2001,3", "Give at least one of", "year,recruits\n2001,250000"),
    (REFERENCE.replace(",Recruitment", ",recruits"), "download as it came", REFERENCE),
]


def columns(read, *names):
    return lambda path: read(path).frame[[*names]].dropna().to_numpy().tolist()


def fish(path):
    return read_lengths(path).frame.query("number > 0").to_numpy().tolist()


def index_t(path, unit=None):
    table, unit = read_index(path, unit)
    return unit.is_biomass and list(table.frame["index"] * unit.size)


def trawl(path, fleets=("trawl", "nets")):
    with rows_of_fleet(path, "trawl", fleets) as rows:
        return landings(rows)


landings = columns(read_catch, "year", "landings_t")
READERS = [
    (landings, [[2001, 200]], CATCH_CURES),
    (fish, [[2001, 15, 30], [2001, 16, 2]], LENGTH_CURES),
    (columns(read_effort, "year", "swept_km2", "timing"), [[2001, 1.5, 0.2]], EFFORT_CURES),
    (index_t, [5], INDEX_CURES),
    (columns(read_biology, "parameter", "value"), [["maturity_l50", 23]], BIOLOGY_CURES),
    (columns(read_reference, "recruits"), [[250_000]], REFERENCE_CURES),
    (
        columns(read_catch, "catch_t"),
        [[200]],
        [
            ("year,yield\n2001,200", "no split catch_t", ("yield", "catch_t")),
            (
                "year,landings,discards,catch\n2001,9,2,200",
                "only the total",
                "year,catch\n2001,200",
            ),
        ],
    ),
    (
        columns(read_ages, "sex", "number"),
        [["F", 1]],
        [("year,age,length_cm,sex\n2001,1,15,2", "Write F, M or U", ("15,2", "15,F"))],
    ),
    (
        lambda path: read_sample_sizes(path).to_dict(),
        {2001: 50},
        [("year,length,samples\n2001,15,50\n2001,16,2", "on any or all", ("16,2", "16,"))],
    ),
    (
        columns(read_increments, "increment_cm"),
        [[4], [2]],
        [("length_cm,increment_cm\n10,4", "two lengths or more", ("10,4", "10,4\n20,2"))],
    ),
    (
        trawl,
        [[2001, 200]],
        [
            (FLEETS.replace("trawl", "trwl"), "Correct the name", FLEETS),
            (FLEETS + "2001,all,207", "already in another fleet's", FLEETS),
            (FLEETS.replace("2001,trawl,200\n", ""), "Add that fleet's rows", FLEETS),
            (FLEETS.replace("2001,trawl,200\n", ""), "name another table", CATCH),
        ],
    ),
]


@pytest.fixture
def file(tmp_path):
    def file(content):
        path = tmp_path / "table"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return file


@pytest.mark.parametrize(
    ("read", "right", "faulty", "cure", "cured"),
    [pytest.param(read, right, *c, id=c[1]) for read, right, cases in READERS for c in cases],
)
def test_following_a_cure_gives_the_right_numbers(file, read, right, faulty, cure, cured):
    with pytest.raises(InputError, match=cure):
        read(file(faulty))
    assert read(file(faulty.replace(*cured) if isinstance(cured, tuple) else cured)) == right


def test_the_cures_that_change_the_config(file):
    with pytest.raises(InputError, match='unit = "t" beside its name'):
        index_t(path := file("year,index\n2001,5"))
    assert index_t(path, "t") == [5]
    with pytest.raises(InputError, match=r"add a \[\[fleet\]\]"):
        trawl(path := file(FLEETS), ["trawl"])
    assert trawl(path, ["trawl", "nets"]) == [[2001, 200]]


def test_the_cures_for_a_wrong_path(file, tmp_path):
    cures = {tmp_path: "Name the file inside", tmp_path / "x": "Check its name"}
    if os.name == "posix":
        cures[Path(os.devnull)] = "Save the data to a file"
    for wrong, cure in cures.items():
        with pytest.raises(InputError, match=cure):
            landings(wrong)
    assert landings(file(CATCH)) == [[2001, 200]]


def test_the_cure_for_a_file_that_is_open_elsewhere(file, monkeypatch):
    def denied(*_, **__):
        raise PermissionError(13, "Access is denied")

    path = file(CATCH)
    with monkeypatch.context() as patch, pytest.raises(InputError, match=r"(?i)close"):
        patch.setattr(Path, "open", denied)
        landings(path)
    assert landings(path) == [[2001, 200]]


@pytest.mark.parametrize(
    ("limit", "most", "faulty", "cure", "cured"),
    [
        ("MAX_TABLE_BYTES", 30, "year,landings,notes\n2001,200,revised", "not used", CATCH),
        ("MAX_TABLE_ROWS", 5, CATCH + "\n" * 9 + "x", "delete stray cells", CATCH),
        (
            "MAX_WORKBOOK_BYTES",
            30_000,
            workbook(SHEET, [[f"note {i}"] for i in range(400)]),
            "workbook of its own",
            workbook(SHEET),
        ),
    ],
    ids=["bytes", "rows", "workbook"],
)
def test_the_cures_for_too_large_a_file(file, monkeypatch, limit, most, faulty, cure, cured):
    for module in (module for module in (sheets, text) if hasattr(module, limit)):
        monkeypatch.setattr(module, limit, most)
    with pytest.raises(InputError, match=cure):
        landings(file(faulty))
    assert landings(file(cured)) == [[2001, 200]]


@pytest.mark.parametrize(
    ("read", "right", "doubtful", "cure", "cured"),
    [
        (
            read_reference,
            [250_000],
            "year,R\n2001,250",
            "for those, head it",
            (",R", ",R (thousands)"),
        ),
        (read_lengths, [15, 16, 30, 2], "year,15.5,16.5\n2001,30,2", "half a class", (".5", "")),
        (
            read_catch,
            [200, 0],
            "year,landings,discards,catch\n2001,200,,200",
            "Write 0 if there were none",
            (",,", ",0,"),
        ),
        (
            read_catch,
            [200, 30],
            "year,landings,discards,catch\n2001,180,30,230",
            "add any other catch to one",
            ("180", "200"),
        ),
    ],
)
def test_the_cures_in_notices(file, read, right, doubtful, cure, cured):
    assert cure in " ".join(read(file(doubtful)).notices)
    table = read(file(doubtful.replace(*cured)))
    assert cure not in " ".join(table.notices)
    assert list(table.frame.drop(columns="year").dropna(axis=1).melt()["value"]) == right
