"""The shared reading layer, seen through the catch table."""

import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

from lbsa.errors import InputError
from lbsa.inputs.limits import MAX_TABLE_ROWS
from lbsa.inputs.stock_tables import read_catch, read_effort
from lbsa.inputs.tables import Column, read_table, write_table

HEAD = "year,landings_t,discards_t\n"
BODY = "2001,1234.5,0\n2002,980,\n"
EXPECTED = [[2001, 1234.5, 0], [2002, 980, np.nan]]
ROWS = [["Year", "Landings (t)", "Discards (t)"], [2001, 1234.5, 0], [2002, 980, None]]


def catch(tmp_path, text):
    (tmp_path / "catch.csv").write_bytes(text.encode() if isinstance(text, str) else text)
    return read_catch(tmp_path / "catch.csv")


def workbook(tmp_path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "catch.xlsx")
    return tmp_path / "catch.xlsx"


def assert_expected(table):
    np.testing.assert_array_equal(table.frame[["year", "landings_t", "discards_t"]], EXPECTED)


@pytest.mark.parametrize(
    "text",
    [
        HEAD + BODY,
        (HEAD + BODY).replace(",", "\t").encode("utf-16"),
        "sep=;\nAnnée;Landings (t);Discards (t)\n2001;1\u00a0234,5;0\n2002;980;–\n".encode(
            "cp1252"
        ),
        "YEAR;LANDINGS;DISCARDS\n2001;1.234,5;0,0\n2002;980;NA\n",
        HEAD + '2001,"1,234.5",0\n2002,980,n/a\n',
        HEAD + '2001,"1234,5",0\n2002,980,-\n',
        HEAD + "2002*,980 t,\n,,\n2001.0,1'234.5,-0\n",
        HEAD + "2001,1.2345e3,0\n2002,980\n",
        "Year,Landings (kg),Discards in kg\n2001,1234500,0\n2002,980000,\n",
        "Year,Landings ('000 t),Discards [kt]\n2001,1.2345,0\n2002,0.98,\n",
        ",Landings,Discards\nYear,(kg),(t)\n2001,1234500,0\n2002,980000,\n",
        "Year,Landings,Discards\n,kg,(kg)\n2001,1234500,0\n2002,980000,\n",
        f"Table 1: landings, by year\n\n{HEAD}{BODY}\nTotal,2214.5,0\n* draft\nFrom ICES, 2014\n",
        f"{HEAD}2001,1234.5,0\n# 2001,5,5\n{HEAD}2002,980,\n",
        "Notes,Discards..t.,Year,Total landings (tonnes)\nfirst,0,2001,1234.5\n,,2002,980\n",
        '"","year","landings_t","discards_t"\n"1",2001,1234.5,0\n"2",2002,980,NA\n',
        '"year" "landings_t" "discards_t"\n"1" 2001 1234.5 0\n"2" 2002 980 NA\n',
        'Year,"Landings\n(t)",Discards\n' + BODY,
    ],
)
def test_every_way_of_typing_gives_the_same_table(tmp_path, text):
    assert_expected(catch(tmp_path, text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + '2001,"1,234",5\n', 'row 2, column "landings_t": "1,234" could be 1234 or 1.234'),
        ("year;landings_t\n2001;1,234\n2002;980\n", '"1,234" could be'),
        ("year;landings_t\n2001;1.234\n2002;980\n", '"1.234" could be'),
        (HEAD + '2001,"1,234",5\n2002,2345.5,5\n', '"1,234" could be'),
        (HEAD + '2001,1.234,"5,5"\n', '"1.234" could be'),
        (HEAD + "2001,1,234,5\n2002,980,4\n", "row 2: 4 cells under a header of 3"),
        (HEAD + "2001,1,234,\n2002,980,\n", "row 2: 4 cells"),
        (HEAD + "2001,1,234,\n2002,2,345,\n", "row 2: 4 cells"),
        ("year landings_t discards_t\n2001 5\n", "row 2: 2 cells"),
        (HEAD + "2001,-5,1\n", 'row 2, column "landings_t": "-5" is negative'),
        (HEAD + BODY + "2001,3,3\n", "row 4: year 2001 is already in row 2"),
        (HEAD + BODY + ",3,3\n", 'row 4, column "year": the value is missing'),
        (HEAD + BODY + "2OO3,3,3\n", '"2OO3" is not a number'),
        (HEAD + BODY + "Provisional 2003,3,3\n", '"Provisional 2003" is not a number'),
        (HEAD + BODY + "2003.5,3,3\n", "not a whole number"),
        (HEAD + "85,3,3\n", '"85" is below 1000'),
        (HEAD + BODY + "2902,3,3\n", "row 4: the years run from 2001 to 2902"),
        (HEAD + "2001,<1,#DIV/0!\n", '"<1" is not a number'),
        (HEAD + "2001,1e999,1\n", "too large"),
        (HEAD + '2001,"5,1\n2002,6,2\n2003,7,3\n', "row 2: a quotation mark"),
        ("year,landings (lb)\n2001,5\n", 'unit of "landings (lb)" is not known'),
        ("Catch in kg\nyear,landings\n2001,5\n", 'the file says "Catch in kg"'),
        ("year,landings\n2001,5\nAll in thousand tonnes\n", "states no unit"),
        ("In thousands of tonnes\nyear,landings\n2001,5\n", "states no unit"),
        ("year,landings,unit\n2001,5,kg\n", 'the file says "unit: kg"'),
        ("year,landings_t,\n2001,1,234\n2002,980,\n", "row 2: 3 cells under a header of 2"),
        ("year,landings_t,notes\n2001,1,234\n2002,980\n", "A comma inside a number"),
        ("year,landings (kg),discards\n2001,5,5\n", '"discards" states no unit'),
        ("year,landings_t,discrads_t\n2001,5,5\n", '"discrads_t" meant as discards_t'),
        ("year,landings_t,Landings (t)\n2001,5,6\n", "both give landings_t"),
        ("year,tonnes\n2001,5\n", "no column landings_t, discards_t or catch_t"),
        ("date,landings_t\n2001,5\n", "has no column year"),
        ("year,landings_t\n1999,5\n\n" + HEAD + BODY, "row 2: there are data above the header"),
        (HEAD + BODY + "year,discards_t,landings_t\n2003,1,2\n", 'row 4, column "year"'),
        ("year,landings_t,landings_cv\n2001,5,20\n", '"20" is above 4'),
        (BODY, "no header row"),
        (HEAD, "no data under it"),
        (" \n", "is empty"),
        (b"PK\x03\x04 cut short", "not a workbook that can be opened"),
        (HEAD + "\n" * (MAX_TABLE_ROWS + 1), "over the limit"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_faults_are_refused_by_name(tmp_path, text, message):
    with pytest.raises(InputError, match=re.escape(message)) as error:
        catch(tmp_path, text)
    assert "catch.csv" in str(error.value)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1.234", "12,5"], [1234, 12.5]),
        (["1,234", "2,340", "3,456", "4,567", "5,678", "811"], [1234, 2340, 3456, 4567, 5678, 811]),
    ],
)
def test_other_numbers_settle_an_ambiguous_one_with_a_notice(tmp_path, cells, values):
    table = catch(
        tmp_path, "year;landings_t\n" + "".join(f"200{i};{c}\n" for i, c in enumerate(cells))
    )
    assert table.frame["landings_t"].tolist() == values
    assert f"was read as {values[0]}" in table.notices[0]


def test_rows_keep_their_numbers_and_what_is_left_out_is_said(tmp_path):
    table = catch(tmp_path, "Title\n\nyear,landings,fleet\n2002,1,a\n\n2001,2,b\nTotal,3,\n")
    assert table.frame.index.tolist() == [6, 4]
    assert table.frame["discards_t"].isna().all()
    assert table.notices == (
        'catch.csv: left out as notes or totals: row 7 "Total, 3".',
        'catch.csv: "landings" states no unit; t is assumed.',
        'catch.csv: columns not used: "fleet".',
    )


def test_each_table_finds_its_own_sheet_of_a_workbook(tmp_path):
    effort = [["year", "swept_km2", "timing"], [2001, 1.234, 0.2]]
    shifted = [["Whiting"], [], *([None, *row] for row in ROWS)]
    path = workbook(tmp_path, effort=effort, catch=shifted)
    assert_expected(read_catch(path))
    assert read_catch(path).frame.index.tolist() == [4, 5]
    assert read_effort(path).frame["swept_km2"].tolist() == [1.234]


def test_a_csv_that_landed_in_one_column_of_a_workbook(tmp_path):
    assert_expected(read_catch(workbook(tmp_path, a=[[line] for line in (HEAD + BODY).split()])))


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"cod": ROWS, "ling": ROWS}, 'the sheets "cod", "ling"'),
        ({"a": [*ROWS, [2003, "#DIV/0!", 1]]}, 'row 4, column "Landings (t)": "#DIV/0!"'),
        ({"a": [*ROWS, [2003, 1, "=B2*2"]]}, "formula with no saved result"),
        ({"a": [*ROWS, [2003, pd.Timestamp("2020-05-01"), 1]]}, "is not a number"),
        ({"a": [*ROWS, [2003, True, 1]]}, '"True" is not a number'),
        ({"a": [["year", "landings_t", "Landings CV (%)"], [2001, 5, 0.2]]}, "not percentages"),
    ],
)
def test_workbook_faults(tmp_path, sheets, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_catch(workbook(tmp_path, **sheets))


def test_a_stray_far_cell_is_refused_before_the_sheet_is_laid_out(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD900000"] = 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="stray cells"):
        read_catch(tmp_path / "a.xlsx")


def test_written_text_stays_text_and_comes_back(tmp_path):
    names = ["=1+1", "+a", "-b", "@c", "'=d", "'e", '<b>Cod & "ling"</b>', "Église, 2", "NA", "-5"]
    frame = pd.DataFrame({"name": names, "value": np.linspace(-1, 0.1, len(names))})
    write_table(frame, tmp_path / "new" / "a.csv")
    assert (tmp_path / "new" / "a.csv").read_text("utf-8-sig").splitlines()[1] == "'=1+1,-1"
    table = read_table(tmp_path / "new" / "a.csv", [Column("name", "text"), Column("value")])
    pd.testing.assert_frame_equal(table.frame.reset_index(drop=True), frame, check_exact=True)
