import math

import numpy as np
import pytest

from lbsa.errors import InputError
from lbsa.inputs.datras import read_datras
from tests.inputs.exchange import hh, hl, said, save

NOWHERE = dict.fromkeys(("ShootLat", "ShootLong", "HaulLat", "HaulLong"), -9)


def sample(tmp_path, hauls):
    return read_datras(save(tmp_path, hauls, [hl()]), "whiting").select("whiting", 1)


def test_rectangles_saved_as_numbers_are_restored_and_checked(tmp_path):
    damaged = ["390000", "3.90E+05", "3,90E+05", "3.9e+05", "390000.0", "390,000", "39e4"]
    hauls = [hh(n, StatRec=code) for n, code in enumerate(damaged, 1)]
    hauls += [
        hh(8, StatRec="4e+05", **NOWHERE),
        hh(9, StatRec="400000", ShootLat=37.7, ShootLong=-4.5, HaulLat=-9),
        hh(10, StatRec="48000000"),
        hh(11, StatRec=-9),
        hh(12, StatRec="45F1"),
    ]
    result = sample(tmp_path, hauls)
    assert result.hauls["rectangle"].tolist() == [
        *["39E4"] * 7,
        "40E4",
        "04E5",
        "39E4",
        "39E4",
        "45F1",
    ]
    assert "8 hauls had a rectangle saved as a number" in said(result)
    assert "2 hauls had no usable rectangle" in said(result)
    assert "Warning: 1 haul had a position far from" in said(result)


def test_nine_degrees_west_is_told_from_missing(tmp_path):
    hauls = [
        hh(1, StatRec=-9, ShootLong="-9.0000", HaulLong=-9.02),
        hh(2, StatRec="39E1", ShootLong=-9, HaulLong=-9),
        hh(3, ShootLong=-9, HaulLong=-9),
    ]
    found = sample(tmp_path, hauls).hauls
    np.testing.assert_array_equal(found["longitude"], [-9, -9, np.nan])
    assert found["rectangle"].tolist() == ["39E1", "39E1", "39E4"]


def test_distance_falls_back_step_by_step(tmp_path):
    hauls = [
        hh(1),
        hh(2, Distance=3.5),  # km
        hh(3, Distance=35000, GroundSpeed=-9),
        hh(4, Distance=-9, GroundSpeed=0, HaulDur=60, **NOWHERE),
        hh(5, HaulDur=-9),
    ]
    found = sample(tmp_path, hauls).hauls
    by_positions = 0.03 * math.pi / 180 * 6_371_000
    expected = [3500, 3.5 * 1852 / 2, by_positions, 2 * by_positions, 3500]
    np.testing.assert_allclose(found["distance_m"], expected)
    assert found["distance_source"].tolist()[:4] == [
        "measured",
        "duration and speed",
        "the positions",
        "the survey's typical speed",
    ]


def test_spreads_come_from_the_gears_own_regression_or_else_from_ices(tmp_path):
    depths = [30, 60, 90, 120, 200]
    hauls = [
        hh(n, Depth=depth, DoorSpread=10 + 15 * math.log(depth), WingSpread=-9)
        for n, depth in enumerate(depths, 1)
    ]
    hauls += [hh(n, Depth=150, DoorSpread=bad, WingSpread=-9) for n, bad in ((6, -9), (7, 8))]
    hauls += [hh(8, Gear="BAK", DoorSpread=-9, WingSpread=-9)]
    found = sample(tmp_path, hauls).hauls
    door = [*[10 + 15 * math.log(150)] * 2, -23.35 + 21.27 * math.log(100)]
    np.testing.assert_allclose(found["door_spread_m"][5:], door)
    np.testing.assert_allclose(found["wing_spread_m"], 10.16 + 2.01 * np.log(found["depth_m"]))


def test_timing_is_the_share_of_the_year(tmp_path):
    hauls = [hh(1, Month=1, Day=1), hh(2, Month=2, Day=30), hh(3, Month=-9), hh(4, Month=12)]
    found = sample(tmp_path, hauls).hauls
    np.testing.assert_allclose(found["timing"] * 365, [0.5, 45.5, 45.5, 0])
    assert found["date"].isna().tolist() == [False, True, True, False]


def test_an_unknown_data_type_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"DataType other than.*row 2"):
        sample(tmp_path, [hh(DataType="X")])
