"""Tables of an index, of sample sizes and of increments, and one fleet's rows of any table."""

import pytest

from lbsa.errors import InputError
from lbsa.inputs.fleet_rows import rows_of_fleet
from lbsa.inputs.index_table import index_unit, read_increments, read_index, read_sample_sizes


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return tmp_path / "table.csv"

    return save


@pytest.mark.parametrize(
    ("texts", "meaning"),
    [
        (("Numbers", "fish", "abundance"), (False, 1, False)),
        (("thousands", "numbers (thousands)", "1000 fish", "'000s"), (False, 1e3, False)),
        (("millions of fish", "N (millions)"), (False, 1e6, False)),
        (("n/km2", "No./hr", "n_per_km2", "number per hour"), (False, 1, True)),
        (("t", "metric tons", "biomass (tonnes)"), (True, 1, False)),
        (("kt", "1000 tonnes", "'000 t", "thousand t"), (True, 1e3, False)),
        (("kg/tow", "kg_per_tow", "kg.h-1", "kg per 1000 hooks"), (True, 1e-3, True)),
        (("relative biomass",), (True, 1, True)),
    ],
)
def test_units(texts, meaning):
    for text in texts:
        unit = index_unit(text, "")
        assert (unit.is_biomass, unit.size, unit.is_rate) == meaning, text


@pytest.mark.parametrize(
    "text", ["relative", "per hour", "numbers or kg", "kg t", "log kg", "10 t"]
)
def test_a_unit_that_could_mean_two_things_is_refused(text):
    with pytest.raises(InputError, match="is not known"):
        index_unit(text, "")


@pytest.mark.parametrize("header", ["index (kg/h)", "CPUE_kg_per_hour", "Index [kg h-1]"])
def test_the_unit_may_be_in_the_header(header, saved):
    table, unit = read_index(saved(f"year,{header},cv\n2001,3.5,0.2\n"))
    assert (table.frame["index"].tolist(), unit.size, unit.is_rate) == ([3.5], 1e-3, True)
    with pytest.raises(InputError, match="both in"):
        read_index(table.path, "numbers")


def test_sample_sizes_may_be_on_any_row_of_their_year(saved):
    text = "year,length_cm,number,samples\n2001,10,5,\n2001,11,6,30\n2002,10,5,8\n2002,11,1,8\n"
    assert read_sample_sizes(saved(text)).to_dict() == {2001: 30, 2002: 8}
    assert read_sample_sizes(saved(text.replace(",10,", ",10-11,"))).to_dict() == {
        2001: 30,
        2002: 8,
    }
    assert read_sample_sizes(saved(text.replace("samples", "sample"))).empty
    assert read_sample_sizes(saved("year,10,11\n2001,5,6\n")).empty
    with pytest.raises(InputError, match="several values in 2002"):
        read_sample_sizes(saved(text.replace("1,8", "1,9")))


def test_increments_are_converted_and_sorted(saved):
    frame = read_increments(saved("length_mm,increment_mm\n90,12\n70,15\n")).frame
    assert frame.to_numpy().ravel().tolist() == pytest.approx([7, 1.5, 9, 1.2])
    with pytest.raises(InputError, match="two lengths or more"):
        read_increments(saved("length_cm,increment_cm\n9,1\n"))


def test_a_fleets_rows_keep_their_numbers_and_their_file(saved):
    path = saved("CPUE\n\nFleet;year;index\nnets;2001;1,5\nBeam trawl;2001;2,5\nnets;2002;-4\n")
    fleets = ["beam_trawl", "nets"]
    with rows_of_fleet(path, "beam_trawl", fleets) as own:
        assert read_index(own, "t")[0].frame["index"].to_dict() == {5: 2.5}
    with pytest.raises(InputError) as refusal, rows_of_fleet(path, "nets", fleets) as own:
        read_index(own, "t")
    assert str(refusal.value).startswith(f"{path}, row 6")
