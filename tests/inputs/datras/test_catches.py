import pytest

from lbsa.errors import InputError
from lbsa.inputs.datras import read_datras
from lbsa.inputs.datras.species import find_species
from lbsa.inputs.prepare import prepare
from tests.inputs.exchange import (
    FISH,
    HADDOCK,
    HAULS,
    HERRING,
    LENGTHS,
    assert_standard,
    ca,
    caught,
    hh,
    hl,
    said,
    save,
)


def whiting(*files, species="whiting"):
    return prepare(files, species=species, quarter=1)


def test_every_data_type_in_one_file(tmp_path):
    hauls = [hh(n, DataType=kind, HaulDur=20, Distance=2300) for n, kind in enumerate("RSPC", 1)]
    lengths = [hl(n, 20 + n, 6, SubFactor=2, TotalNo=12) for n in range(1, 5)]
    prepared = whiting(save(tmp_path, hauls, lengths))
    assert list(caught(prepared).values()) == [12, 12, 12, 4]
    assert "Warning" not in said(prepared)


def test_every_length_code_in_one_file(tmp_path):
    codes = [(".", 109, 1), (0, 125, 2), (1, 14, 3), (2, 20, 4), (5, 30, 5), ("0.0", 120, 1)]
    rows = [hl(1, length, fish, LngtCode=code) for code, length, fish in codes]
    prepared = whiting(save(tmp_path, [hh()], rows))
    expected = {10: 1, 12: 3, 14: 3, 20: 2, 21: 2, **dict.fromkeys(range(30, 35), 1)}
    assert {length: n for (_, length), n in caught(prepared).items()} == expected
    assert "spread evenly" in said(prepared)


def test_sexes_and_categories_add_up_and_invalid_hauls_do_not(tmp_path):
    rows = [
        hl(1, Sex="M", TotalNo=1),
        hl(1, Sex="F", TotalNo=1),
        hl(1, CatIdentifier=2, SubFactor=10, TotalNo=10),
        hl(2, fish=99),
    ]
    prepared = whiting(save(tmp_path, [hh(1), hh(2, HaulVal="I")], rows))
    assert caught(prepared) == {(2001, 20): 12}
    assert prepared.effort["hauls"].tolist() == [1]


def test_countries_that_share_a_ship_keep_their_own_hauls(tmp_path):
    hauls = [hh(1), hh(1, Country="IE", DataType="C", Day=2)]
    prepared = whiting(save(tmp_path, hauls, [hl(1, 20, 4), hl(1, 21, 4, Country="IE")]))
    assert caught(prepared) == {(2001, 20): 4, (2001, 21): 2}


def test_a_haul_whose_catch_is_unknown_is_never_a_zero(tmp_path):
    blank = {"length": -9, "fish": -9, "LngtCode": -9, "TotalNo": 40}
    rows = [
        hl(1, 20, 3, SpecVal=10),
        *(hl(n, SpecVal=n, **blank) for n in range(4, 9)),
        hl(4, 22, 1),  # a measured part does not make the catch known
        hl(9, SpecVal=1, **blank),
        hl(10, SpecVal=0),
        hl(11, 350),
        hl(11, 90),  # 90 mm under the same wrong code
        hl(12, 14.5, LngtCode=0),
        hl(13, LngtCode=-9),
        hl(14, SubFactor=-9, TotalNo=50),
        hl(15),
        hl(16),
        hl(2, -9, 0, TotalNo=0),  # a declared zero
        hl(3, species=HADDOCK, SpecVal=4),
    ]
    hauls = [hh(n) for n in range(1, 15)]
    hauls += [hh(15, DataType=-9), hh(16, DataType="C", HaulDur=-9), hh(17, StdSpecRecCode=0)]
    prepared = whiting(save(tmp_path, hauls, rows))
    assert caught(prepared) == {(2001, 20): 3}
    assert prepared.effort["hauls"].tolist() == [3]
    for words in (
        "left out 6 hauls that caught fish that were not measured",
        "left out 1 haul that had catch records marked invalid",
        "left out 3 hauls that had an impossible length or a wrong LngtCode (2001; see survey.csv, "
        "row 29)",
        "no SubFactor, though TotalNo shows a subsample",
        "no DataType",
        "no usable duration",
        "recorded no species",
    ):
        assert words in said(prepared)


def test_doubtful_records_are_used_with_a_warning(tmp_path):
    rows = [hl(1, length) for length in range(20, 30)]
    rows += [hl(2, 25, LngtCode="."), hl(3, SubFactor=1413, TotalNo=1.413), hl(4, SubFactor=-9)]
    rows += [hl(5), hl(5)]
    account = said(whiting(save(tmp_path, [hh(n) for n in range(1, 6)], rows)))
    for words in ("cm may be coded as mm", "check the SubFactor", "taken as 1", "added up"):
        assert words in account


def test_a_year_with_no_length_file_is_not_a_year_of_zeros(tmp_path):
    hauls = [*HAULS, hh(1, Year=2002), hh(1, Year=2003)]
    prepared = whiting(save(tmp_path, hauls, [*LENGTHS, hl(1, species=HADDOCK, Year=2003)]))
    assert prepared.effort["year"].tolist() == [2001, 2003]
    assert caught(prepared)[2003, 20] == 0
    assert "as if a file is missing (2002" in said(prepared)


def test_a_country_missing_from_a_whole_catch_file_is_left_out(tmp_path):
    rows = [*LENGTHS, *(hl(1, species=code) for code in range(100, 110))]
    prepared = whiting(save(tmp_path, [*HAULS, hh(4), hh(9, Country="IE")], rows))
    assert prepared.effort["hauls"].tolist() == [4]
    assert "1 haul had no length record of any species" in said(prepared)


def test_lengths_with_no_haul_are_reported(tmp_path):
    prepared = whiting(save(tmp_path, HAULS, [*LENGTHS, hl(8, 40)], FISH))
    assert_standard(prepared)
    assert "1 haul that had lengths but no HH record" in said(prepared)


def test_lengths_under_another_vintage_of_ship_code_are_refused(tmp_path):
    with pytest.raises(InputError, match="Ship SCO3, which is 74E9"):
        whiting(save(tmp_path, HAULS, [*LENGTHS[:2], hl(2, Ship="SCO3")]))


def test_keys_match_after_a_spreadsheet_has_changed_one_file(tmp_path):
    haul, row = hh(StNo="34E161", HaulNo="007"), hl(Ship="7.40E+10", StNo="3.40E+162", HaulNo=7)
    prepared = whiting(save(tmp_path, [haul], [row]))
    assert caught(prepared) == {(2001, 20): 1}
    assert "7.40E+10 to 74E9" in said(prepared)


def test_the_same_download_twice_counts_once(tmp_path):
    path = save(tmp_path, HAULS, LENGTHS, FISH)
    prepared = whiting(path, save(tmp_path, FISH[::-1], LENGTHS[::-1], HAULS, name="copy.csv"))
    assert_standard(prepared)
    assert "counted once: 3 haul, 3 length and 2 individual" in said(prepared)


@pytest.mark.parametrize("hauls", [HAULS, HAULS * 2])
def test_a_download_pasted_under_itself_counts_once(tmp_path, hauls):
    fish = [ca(1, length) for length in (20, *range(20, 30))]
    prepared = whiting(save(tmp_path, hauls, LENGTHS * 2, fish * 2))
    assert caught(prepared) == {(2001, 20): 4.5, (2001, 21): 4.5}
    assert prepared.ages["number"].tolist() == [2, *[1] * 9]


def test_a_file_split_within_a_haul_is_joined(tmp_path):
    assert_standard(whiting(save(tmp_path, HAULS, LENGTHS[:1], LENGTHS[1:], FISH[:1], FISH[1:])))


@pytest.mark.parametrize(
    "second", [hh(1, HaulDur=35), hh(1, Ship="SCO3"), hl(1, 20, 9), hl(1, 20, 0)]
)
def test_a_haul_in_two_versions_is_left_out_and_the_rest_are_used(tmp_path, second):
    files = [save(tmp_path, HAULS, LENGTHS, FISH), save(tmp_path, [second], name="b.csv")]
    prepared = whiting(*files)
    assert caught(prepared) == {(2001, 20): 2.5}
    assert prepared.effort["hauls"].tolist() == [2]
    assert "Warning: left out" in said(prepared)


def test_sampled_fish_in_two_versions_are_left_out(tmp_path):
    prepared = whiting(save(tmp_path, HAULS, LENGTHS, [*FISH, ca(2, 25, 3)], [ca(CANoAtLngt=3)]))
    assert prepared.ages[["age", "number"]].to_numpy().tolist() == [[3, 1]]
    assert prepared.effort["hauls"].tolist() == [3]
    assert "sampled fish that had two versions" in said(prepared)


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ([hh(1, HaulDur=35), hh(3, HaulDur=35)], "another HaulDur"),
        ([hh(1, Ship="SCO3"), hh(3, Ship="SCO3")], "under other codes"),
        ([hl(1, 20, 9), hl(2, 20, 9)], "with other numbers"),
        ([ca(1, CANoAtLngt=3), ca(2, CANoAtLngt=3)], "with other numbers"),
    ],
)
def test_two_versions_of_much_of_a_season_are_refused(tmp_path, second, message):
    first = save(tmp_path, HAULS, LENGTHS, [*FISH, ca(2)])
    with pytest.raises(InputError, match=rf"b\.csv, row 2.*survey\.csv, row .*{message}.*only one"):
        whiting(first, save(tmp_path, second, name="b.csv"))


def test_a_few_hauls_in_two_versions_among_many_are_not_refused(tmp_path):
    hauls, lengths = ([record(n) for n in range(1, 22)] for record in (hh, hl))
    prepared = whiting(save(tmp_path, hauls, lengths, [hh(1, Depth=90), hh(2, Depth=90)]))
    assert caught(prepared) == {(2001, 20): 19}
    assert "left out 2 hauls that had two versions" in said(prepared)


@pytest.mark.parametrize(
    "name", ["Whiting ", "merlangius MERLANGUS", "WHG", 126438, "164758", "8791031801"]
)
def test_a_species_goes_by_any_name_or_code(name):
    assert find_species(name).name == "whiting"


def test_three_coding_systems_and_the_accepted_species(tmp_path):
    rows = [
        hl(1, 20, SpecCodeType="T", SpecCode=164758, Valid_Aphia=-9),
        hl(1, 21, SpecCodeType="N", SpecCode=8791031801, Valid_Aphia=-9),
        hl(1, 22, SpecCode=999),
        hl(1, 23, Valid_Aphia=HADDOCK),
        hl(1, 24, Valid_Aphia="126\u00a0438"),
    ]
    assert whiting(save(tmp_path, [hh()], rows)).lengths["length_cm"].tolist() == [20, 21, 22, 24]


def test_an_unlisted_species_is_not_zero_where_its_code_is_unknown(tmp_path):
    rows = [hl(1, species=555), hl(2, SpecCodeType="T", SpecCode=777, Valid_Aphia=-9), hl(3)]
    prepared = whiting(save(tmp_path, HAULS, rows), species=555)
    assert prepared.effort["hauls"].tolist() == [2]
    assert "kind of species code" in said(prepared)


def test_an_unlisted_species_by_its_scientific_name(tmp_path):
    rows = [hl(1, 30, species=555, ScientificName_WoRMS="Zeus faber"), hl(ScientificName_WoRMS="")]
    assert caught(whiting(save(tmp_path, [hh()], rows), species="Zeus faber")) == {(2001, 30): 1}


@pytest.mark.parametrize(
    ("species", "row", "message"),
    [
        ("whitting", hl(), "Did you mean whiting"),
        ("cod", hl(), "no record of cod"),
        ("cod", hl(SpecCodeType="N", SpecCode="8.79103E+09", Valid_Aphia=-9), "rounded"),
        ("777", hl(species=555, SpecCode=777), "Ask for 555"),
        ("whiting", hl(fish=-2), "negative or unreadable number.*row 6"),
    ],
)
def test_species_and_numbers_that_cannot_be_meant(tmp_path, species, row, message):
    with pytest.raises(InputError, match=message):
        whiting(save(tmp_path, HAULS, [row]), species=species)


def test_several_species_from_one_read_keep_their_class_widths(tmp_path):
    rows = [hl(1, mm, LngtCode=".") for mm in (200, 210, 230)]
    rows += [hl(1, mm, species=HERRING, LngtCode=".") for mm in (200, 205, 215, 220)]
    rows += [hl(1, mm, species=HADDOCK, LngtCode=".") for mm in (200, 203, 210)]
    survey = read_datras(save(tmp_path, [hh()], rows), ["whiting", "herring", "haddock"])
    widths = {name: set(survey.select(name, 1).lengths["width_cm"]) for name in survey.species}
    assert widths == {"whiting": {1}, "herring": {0.5}, "haddock": {0.1}}
