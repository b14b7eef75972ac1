import pytest

from lbsa.errors import InputError
from lbsa.inputs.stock_tables import read_catch


@pytest.fixture
def read(tmp_path):
    def read(text, name="catch.csv"):
        (tmp_path / name).write_text(text)
        return read_catch(tmp_path / name)

    return read


def tonnes(table):
    return table.frame[["landings_t", "discards_t", "catch_t"]].fillna(-1).to_numpy().tolist()


@pytest.mark.parametrize(
    ("header", "value"),
    [("catch_t", 300), ("Catch", 300), ("Catches (kg)", 300000), ("Total catch ('000 t)", 0.3)],
)
def test_a_total_is_never_landings(read, header, value):
    table = read(f"year,{header},catch_cv\n2001,{value},0.1\n")
    assert tonnes(table) == [[-1, -1, 300]]
    assert table.frame["catch_cv"].tolist() == [0.1]


def test_a_total_stands_only_in_years_with_no_split(read):
    table = read("year,landings,discards,catch\n2001,,,250\n2002,200,100,300\n2003,200,,290\n")
    assert tonnes(table) == [[-1, -1, 250], [200, 100, -1], [200, 90, -1]]


def test_a_split_is_checked_against_its_total(read):
    table = read("year,landings,discards,catch\n2001,200,100,300\n2002,200,100,350\n")
    assert "do not add up to the total catch in 2002" in " ".join(table.notices)
    with pytest.raises(InputError, match="come to 15 t, but the total catch is 300 t"):
        read("year,landings,discards,catch\n2001,10,5,300\n")


def test_other_columns_that_say_catch_are_left_alone(read):
    assert tonnes(read("year,landings,Catch area\n2001,200,6a\n")) == [[200, -1, -1]]
