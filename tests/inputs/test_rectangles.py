import pandas as pd
import pytest

from lbsa.errors import InputError
from lbsa.inputs.rectangles import area_rectangles, centre, parse_rectangles, rectangle_at
from tests.inputs.exchange import SHARED, needs_real_files


@pytest.mark.parametrize(
    ("code", "middle"),
    [
        ("39E4", (55.25, -5.5)),
        ("42F4", (56.75, 4.5)),
        ("01A0", (36.25, -43.5)),
        ("70J1", (70.75, 31.5)),
    ],
)
def test_rectangles_and_positions(code, middle):
    assert centre(code) == middle
    assert rectangle_at(*middle) == code


@pytest.mark.parametrize("name", ["6a", "VIa", "27.6.a", "Division 6.A", "VI a"])
def test_spellings_of_a_division(name):
    assert area_rectangles(name) == area_rectangles("6.a")


def test_divisions_combine_and_do_not_overlap():
    assert area_rectangles("6") == area_rectangles("6.a,6.b")
    names = ["4.a", "4.b", "4.c", "6.a", "6.b", "7.a", "7.b", "7.c", "7.f", "7.g", "7.j", "7.k"]
    assert len(area_rectangles(names)) == sum(len(area_rectangles(name)) for name in names)
    assert {"39E4", "40E5", "49E5"} <= area_rectangles("6.a")


@pytest.mark.parametrize("name", ["7", "3.a", "6.b.1", ""])
def test_an_area_that_is_not_wholly_built_in_is_refused(name):
    with pytest.raises(InputError, match="--area-table"):
        area_rectangles(name)


def test_a_users_own_table(tmp_path):
    path = tmp_path / "areas.csv"
    path.write_text("ICESNAME;Area_27\n390000;Clyde\n40e4;Clyde\n43F9;3.a.20\n41G1;3.a.21\n")
    assert area_rectangles("clyde", path) == {"39E4", "40E4"}
    assert area_rectangles("IIIa", path) == {"43F9", "41G1"}
    with pytest.raises(InputError, match="has no area"):
        area_rectangles("6.a", path)


def test_the_eastern_edge_of_the_north_sea():
    assert {"49F7", "50F7", "51F7"} <= area_rectangles("4.a")
    assert {"35F8", "35F9", "36F9", "42F9", "34G1", "34G2", "35G0", "35G1"} <= area_rectangles("4b")


def test_listed_rectangles():
    assert parse_rectangles("39e4, 40E5 41E1") == {"39E4", "40E5", "41E1"}
    with pytest.raises(InputError, match='write "39E4" in quotes'):
        parse_rectangles([39e4])


@needs_real_files
def test_divisions_agree_with_the_ices_table():
    table = pd.read_csv(SHARED / "west-of-scotland" / "ices_rectangles.csv", dtype=str).dropna()
    for name in ("4.a", "4.b", "6.a", "6.b", "7.a", "7.b", "7.c", "7.f", "7.g", "7.j", "7.k"):
        right = set(table["ICESNAME"][table["Area_27"].str.startswith(name)])
        assert area_rectangles(name) & set(table["ICESNAME"]) == right
