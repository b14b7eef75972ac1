"""The formulas against the direct bookkeeping of a cohort."""

import numpy as np
import pytest

from lbsa.biology.heino import ogives
from lbsa.inference.embedded import stan_function

CHANCES = np.array([0.03, 0.2, 0.45, 0.6, 0.85, 1.0])


def bookkeeping(ratio, like):
    """The ogive, the maturing fraction and the first-time share of the spawners."""
    immature, mature, rows = 1.0, 0.0, []
    for chance in CHANCES:
        new = immature * chance * 0.6 * (ratio if like == "mature" else 1)
        immature, mature = immature * (1 - chance) * 0.6, mature * 0.6 * ratio + new
        rows.append((mature / (mature + immature), new / (new + immature), new / mature))
    return np.array(rows).T


@pytest.mark.parametrize("like", ["mature", "immature"])
@pytest.mark.parametrize("ratio", [0.5, 0.75, 1.0, 4 / 3])
def test_each_formula_is_exact_under_its_own_assumption(ratio, like):
    ogive, maturing, first_time = bookkeeping(ratio, like)
    assert ogives.maturing_fraction(ogive, ratio, like) == pytest.approx(maturing, abs=1e-12)
    assert ogives.gulland_ogive(first_time, ratio, like) == pytest.approx(ogive, abs=1e-12)
    assert ogives.ogive_from_maturing(maturing, ratio, like) == pytest.approx(ogive, abs=1e-12)
    if like == "mature":
        assert ogives.maturation_probability(ogive, ratio) == pytest.approx(CHANCES, abs=1e-12)
    repeats = stan_function("repeat_spawners", "functions/reconstruction.stan")(
        m=maturing, starts_series=[1, 0, 0, 0, 0, 0], r=ratio, like_mature=int(like == "mature")
    )
    assert maturing / (maturing + repeats) == pytest.approx(first_time, abs=1e-12)


def test_the_wrong_assumption_is_not_exact():
    ogive, maturing, first_time = bookkeeping(0.5, "mature")
    assert np.abs(ogives.maturing_fraction(ogive, 0.5, "immature") - maturing).max() > 0.03
    assert np.abs(ogives.gulland_ogive(first_time) - ogive).max() > 0.03


def test_gullands_own_product():
    assert ogives.gulland_ogive([1, 0.8, 0.5, 0.1, 0]) == pytest.approx([0.09, 0.45, 0.9, 1, 1])


def test_the_papers_distortions():
    assert ogives.distorted([0.25, 0.5], 1 / 1.5) == pytest.approx([0.325, 0.5], abs=1e-3)
    assert ogives.distorted([0, 0.25, 0.5, 1], shift=1) == pytest.approx(
        [0, 0.475, 0.731, 1], abs=1e-3
    )
