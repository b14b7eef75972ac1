"""stan/functions/selectivity.stan against hand-worked values."""

import numpy as np

from lbsa.population.curves import tapered
from tests.stan.functions import LENGTH, stan


def test_logistic_curve_has_its_quartiles():
    found = stan("logistic_curve")(length_cm=[22.0, 25.0, 28.0], l50=25.0, range_cm=6.0)
    np.testing.assert_allclose(found, [0.25, 0.5, 0.75])


def test_retention_passes_through_its_two_points():
    found = stan("retention_curve")(
        length_cm=[20.0, 27.0], l50=27.0, small=0.004, small_length=20.0
    )
    np.testing.assert_allclose(found, [0.004, 0.5])


def test_an_unsorted_catch_is_all_retained():
    found = stan("retention_curve")(length_cm=[2.0, 27.0], l50=1.0, small=1.0, small_length=0.0)
    assert found.tolist() == [1, 1]


def test_a_taper_is_level_and_then_a_power_of_length():
    found = stan("taper_curve")(length_cm=[3.0, 30.0, 300.0], full_cm=30.0, taper=2.0)
    np.testing.assert_allclose(found, [1, 2**-0.25, 0.01], rtol=1e-7)


def test_survey_curves():
    def curve(form, length=(7.5, 22.0, 240.0)):
        shape = {"peak": 22.0, "small": 0.003, "floor_value": 0.4, "small_length": 7.5}
        shape |= {"l50": 22.0, "range_cm": 2.0, "taper": 1.0}
        return stan("survey_curve")(length_cm=list(length), form=form, **shape)

    np.testing.assert_allclose(curve(1), [0.003, 1, 0], atol=1e-9)
    np.testing.assert_allclose(curve(2), [0.003, 1, 0.4], atol=1e-5)
    np.testing.assert_allclose(curve(3), [0, 0.5, 1], atol=1e-6)
    np.testing.assert_allclose(curve(4), [0, 0.5 * (1 + (22 / 24) ** 8) ** -0.125, 0.1], atol=1e-6)
    np.testing.assert_allclose(curve(4, LENGTH), tapered(LENGTH, 22, 2, 1), atol=1e-12)
