"""The codes that change a number, and the odd records that must not stop a download."""

import gzip

import pytest

from lbsa.errors import InputError
from lbsa.inputs.datras import read_datras, records
from lbsa.inputs.prepare import prepare
from tests.inputs.exchange import CASES, HADDOCK, WHITING, ca, hh, hl, said, save

DAB = 127139


def run(path, species="whiting", **options):
    return prepare(path, species=species, quarter=1, **options)


def totals(prepared):
    return *prepared.effort.loc[0, ["hauls", "swept_km2"]], prepared.lengths["number"].sum()


def test_double_beams():
    prepared = run(CASES / "beam-trawl/bts.csv", "plaice", spread=4)
    assert totals(prepared) == (4, 0.084, 120)


def test_hauls_with_no_oxygen_are_zeros(tmp_path):
    prepared = run(CASES / "no-oxygen-hauls/bits.csv", "cod")
    assert totals(prepared) == (4, 0.28, 60)
    assert "no length record" not in said(prepared)
    untowed = hh(2, HaulVal="N", HaulDur=0, Distance=-9, DataType=-9, StdSpecRecCode=0)
    hauls, swept, _ = totals(run(save(tmp_path, [hh(1), untowed], [hl()])))
    assert (hauls, swept) == pytest.approx((2, 0.54), abs=0.001)


@pytest.mark.parametrize("survey", ["NS-IBTS", "G1022"])
def test_a_survey_by_name_or_code(survey):
    assert totals(run(CASES / "survey-code/new_export.csv", survey=survey))[::2] == (4, 120)


def test_a_survey_named_only_in_the_hauls(tmp_path):
    path = save(tmp_path, [hh(DATRASSurvey="BITS")], [hl()], [ca()])
    prepared = run(path, survey="BITS")
    assert totals(prepared) == (1, 0.28, 1)
    assert len(prepared.ages) == 1


@pytest.mark.parametrize("name", ["arabic", "mixed"])
def test_roman_stages_do_not_shift_the_ogive(name):
    biology = run(CASES / f"roman-maturity/{name}.csv").biology.set_index("parameter")
    assert biology.loc["maturity_l50", "value"] == pytest.approx(23.5, abs=0.005)


@pytest.mark.parametrize(
    ("stages", "stated", "scale", "mature"),
    [
        ("51 52 53 54 55", -9, "ices", [0, 1, 1, 1, 1]),
        ("I M", -9, "ices", [0, 1]),
        ("A Ba Bb Be Eg F", "SMSF", "ices", [0, 0, 1, 1, -1, -1]),
        ("R1_1 R1_2 R1_4 R2_2 R2_4 R2_8", -9, "ices", [0, 1, 1] * 2),
        ("S1 S2 S6 RF1 RF2 RF6", -9, "ices", [0, 1, 1] * 2),
        ("2 4 6 8", "R2", "ices", [0, 1, 1, 1]),
        ("1 2 6", "S6", "ices", [0, 1, 1]),
        ("1 2 6", "MRF6", "eight-stage", [0, 1, 1]),
        ("S1 S2 S7", -9, "ices", [-1] * 3),
        ("I II X", "M10", "ices", [-1] * 3),
        ("I II VI 61", -9, "ices", [-1, -1, -1, 0]),
        ("I II VI", -9, "eight-stage", [0, 1, 1]),
        ("I II IX", -9, "eight-stage", [-1, -1, -1]),
        ("1 2 6 8", -9, "ices", [-1] * 4),
        ("1 2 6 8", -9, "eight-stage", [0, 1, 1, 1]),
        ("1 2 6", "M8", "ices", [-1] * 3),
        ("1 2 6", "M6", "eight-stage", [0, 1, -1]),
        ("1 " * 60 + "9", -9, "ices", [0] * 60 + [-1]),
    ],
)
def test_a_scale_is_read_whole_or_not_at_all(tmp_path, stages, stated, scale, mature):
    fish = [ca(Maturity=stage, MaturityScale=stated) for stage in stages.split()]
    survey = read_datras(save(tmp_path, [hh()], [hl()], fish), "whiting", maturity_scale=scale)
    assert survey.select("whiting", 1).individuals["mature"].fillna(-1).tolist() == mature


@pytest.mark.parametrize(
    ("species", "standard", "bycatch", "hauls"),
    [
        (DAB, 1, 1, 2),
        (DAB, 1, 0, 1),
        (DAB, 1, 3, 1),
        (DAB, 1, 6, 2),
        (DAB, 2, -9, 1),
        (WHITING, 1, 0, 2),
        (WHITING, 2, 1, 1),
        (WHITING, 3, 1, 2),
        (WHITING, 4, 1, 1),
    ],
)
def test_a_haul_is_a_zero_only_if_it_looked(tmp_path, species, standard, bycatch, hauls):
    headers = [hh(1, BycSpecRecCode=1), hh(2, StdSpecRecCode=standard, BycSpecRecCode=bycatch)]
    path = save(tmp_path, headers, [hl(1, species=species), hl(2, species=HADDOCK)])
    assert totals(run(path, species))[0] == hauls


@pytest.mark.parametrize("code", [2, 3, 9])
def test_lengths_that_are_not_for_use_are_not_called_unmeasured(tmp_path, code):
    prepared = run(save(tmp_path, [hh(1), hh(2)], [hl(1), hl(2, SpecVal=code)]))
    assert totals(prepared) == (1, 0.28, 1)
    assert "(SpecVal 2, 3 or 9)" in said(prepared)


def test_a_closed_list_that_held_the_species_keeps_its_zeros(tmp_path):
    headers = [hh(n, BySpecRecCode=3) for n in (1, 2)]
    prepared = run(save(tmp_path, headers, [hl(1, species=DAB), hl(2)]), "dab")
    assert totals(prepared)[0] == 2
    assert "Warning: 1 haul did not record every species" in said(prepared)


@pytest.mark.parametrize(
    ("haul", "length", "fish", "hauls", "words"),
    [
        ({"HaulVal": "A"}, {}, {}, 1, "had HaulVal A"),
        ({"DataType": "X"}, {}, {}, 1, "DataType other than"),
        ({"Depth": "deep"}, {}, {}, 2, '"deep"'),
        ({"Distance": 3.5}, {}, {}, 2, "recorded Distance that is implausible"),
        ({"DoorSpread": 8000}, {}, {}, 2, "recorded DoorSpread that is implausible"),
        ({}, {"HLNoAtLngt": -2}, {}, 1, "negative or unreadable"),
        ({}, {"SubFactor": "two"}, {}, 1, "negative or unreadable"),
        ({}, {"SubFactor": 0.25}, {}, 2, "SubFactor under 1"),
        ({}, {"LenMeasType": 2}, {}, 2, "other than total length"),
        ({}, {}, {"Age": 2.5}, 2, "impossible age"),
        ({}, {}, {"CANoAtLngt": -3}, 2, "negative or unreadable number"),
        ({}, {}, {"IndWgt": 0.06}, 2, "IndWgt is in grams"),
    ],
)
def test_one_odd_record_is_warned_of(tmp_path, haul, length, fish, hauls, words):
    rows = [hl(1, LenMeasType=1), hl(2, **length)]
    prepared = run(save(tmp_path, [hh(1), hh(2, **haul)], rows, [ca(1), ca(2, **fish)]))
    assert totals(prepared)[0] == hauls
    assert any(line.startswith("Warning") and words in line for line in prepared.account)


def test_a_whole_file_of_cm_coded_as_mm(tmp_path):
    assert "cm may be coded as mm" in said(run(save(tmp_path, [hh()], [hl(LngtCode=".")])))


def test_a_haul_under_two_ship_codes_in_one_block(tmp_path):
    prepared = run(save(tmp_path, [hh(1), hh(2), hh(2, Ship="SCO3")], [hl(1), hl(2)]))
    assert totals(prepared) == (1, 0.28, 1)


def test_the_cure_for_an_unknown_spread(tmp_path):
    beam = {"Gear": "BT4A", "GearEx": "DB"}
    path = save(tmp_path, [hh(1, DoorSpread=-9, **beam), hh(2)], [hl(1, **beam), hl(2)])
    assert "one net's or beam's width" in said(run(path))
    assert "choose one with --gear" in said(run(path, spread=4))
    assert totals(run(path, spread=4, gear="BT4A")) == (1, 0.028, 1)


def test_an_oversized_gzip_is_refused_before_any_row_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(records, "read_blocks", lambda *_: pytest.fail("rows were read"))
    (tmp_path / "big.gz").write_bytes(gzip.compress(b"HH,1,2\n" * 150_000) * 30)
    with pytest.raises(InputError, match="unpacks to more than"):
        run(tmp_path / "big.gz")
