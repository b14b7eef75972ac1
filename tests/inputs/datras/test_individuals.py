import numpy as np
import pytest

from lbsa.errors import InputError
from lbsa.inputs.datras import read_datras
from tests.inputs.exchange import ca, hh, hl, said, save

NO_HAUL = {"StNo": -9, "HaulNo": -9}


def read(tmp_path, *fish, **options):
    return read_datras(save(tmp_path, [hh()], [hl()], *fish), "whiting", **options)


def test_maturity_stages(tmp_path):
    stages = {
        0: "1 61 A Ba I",
        1: "2 3 4 5 62 63 64 65 B Bb C Ca Cb D Da Db E M",
        -1: "6 66 F -9",
    }
    rows = [ca(Maturity=stage) for names in stages.values() for stage in names.split()]
    result = read(tmp_path, rows).select("whiting", 1)
    expected = [mature for mature, names in stages.items() for _ in names.split()]
    assert result.individuals["mature"].fillna(-1).tolist() == expected
    assert result.individuals["stage"].tolist()[3] == "Ba"


def test_a_declared_eight_stage_scale(tmp_path):
    rows = [ca(Maturity=stage) for stage in range(1, 9)]
    survey = read(tmp_path, rows, maturity_scale="eight-stage")
    assert survey.select("whiting", 1).individuals["mature"].tolist() == [0, *[1] * 7]


def test_fish_are_placed_by_haul_or_else_by_area_code(tmp_path):
    rows = [
        ca(1, 20, AreaType=8, AreaCode=12, IndWgt=60.5),
        ca(1, 21, AreaCode="3.90E+05", **NO_HAUL),
        ca(1, 22, AreaCode="45E1", **NO_HAUL),
        ca(1, 23, AreaType=8, AreaCode=39, **NO_HAUL),
        ca(1, 350),
        ca(1, 24, age=-9, Sex=-9),
    ]
    result = read(tmp_path, rows).select("whiting", 1, rectangles={"39E4", "39E0"})
    fish = result.individuals
    assert fish["length_cm"].tolist() == [20, 21, 24]
    assert fish["date"].notna().tolist() == [True, False, True]
    assert fish["sex"].tolist() == ["F", "F", "U"]
    np.testing.assert_array_equal(fish[["age", "weight_g"]], [[1, 60.5], [1, np.nan], [np.nan] * 2])
    assert "left out 1 sampled fish that had no rectangle" in said(result)
    assert "left out 1 sampled fish that had no length, an impossible one" in said(result)


def test_equal_rows_are_separate_fish_but_another_vintage_is_a_copy(tmp_path):
    rows = [ca(1, length) for length in range(20, 30) for _ in range(2)]
    again = [{**row, "Ship": "SCO3", "Country": "SCO"} for row in rows]
    assert read(tmp_path, rows, again).select("whiting", 1).individuals["number"].sum() == 20


def test_ages_filed_under_another_quarter(tmp_path):
    survey = read(tmp_path, [ca(Quarter=2, **NO_HAUL)])
    plain = survey.select("whiting", 1)
    assert plain.individuals.empty
    assert "--ages-from 2001:2" in said(plain)
    assert len(survey.select("whiting", 1, ages_from={2001: 2}).individuals) == 1
    with pytest.raises(InputError, match="quarter 3 of 2001"):
        survey.select("whiting", 1, ages_from={2001: 3})
