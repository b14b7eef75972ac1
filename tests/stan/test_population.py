"""stan/functions/population.stan against hand-worked values and invariants."""

import numpy as np
import pytest
from scipy import stats

from tests.assessment import reference
from tests.stan.functions import LENGTH, dense_layout, stan
from tests.stan.test_growth import banded

EDGES = LENGTH[1:] - 0.5
SHARE, SURVIVAL = stats.norm.pdf(LENGTH, 16, 2), np.linspace(0.8, 0.3, len(LENGTH))
GROWTH = reference.growth_matrix(LENGTH, 40, 0.5, 0.2)


def test_recruits_have_their_mean_length_and_sum_to_one():
    share = stan("recruit_distributions")(inner_edge_cm=EDGES, mean_length=[17.0, 21.0], sdlog=0.12)
    np.testing.assert_allclose(share.sum(axis=0), 1)
    np.testing.assert_allclose(LENGTH @ share, [17, 21], atol=1e-3)


def test_young_of_year_are_smaller_and_more_numerous_than_recruits():
    fish = stan("young_of_year")(
        inner_edge_cm=EDGES,
        recruit_length=[20.0],
        sdlog=0.1,
        linf=[40.0],
        k=[0.5],
        M=np.full((len(LENGTH), 1), 0.8),
        lead=0.25,
        softness_cm=0.5,
    )[:, 0]
    assert fish.sum() == pytest.approx(np.exp(0.2))
    assert fish @ LENGTH / fish.sum() == pytest.approx(40 - 20 * np.exp(0.125), abs=1e-3)


def step_of(form):
    if form == "moves":
        return banded(40, 0.5, 0.2)
    return {"growth": GROWTH, "layout": dense_layout(len(LENGTH))}


@pytest.mark.parametrize("form", ["moves", "matrix"])
def test_steady_survivors_are_a_geometric_series_and_stay_as_they_are(form):
    level = np.full(len(LENGTH), 0.75)
    total = stan("steady_survivors")(recruit_share=SHARE, survival=level, **step_of(form)).sum()
    assert total == pytest.approx(3 * SHARE.sum())
    older = stan("steady_survivors")(recruit_share=SHARE, survival=SURVIVAL, **step_of(form))
    np.testing.assert_allclose(GROWTH @ (SURVIVAL * (GROWTH @ (older + SHARE))), older, atol=1e-8)


@pytest.mark.parametrize("form", ["moves", "matrix"])
@pytest.mark.parametrize("ages", [1, 3])
def test_projection_grows_kills_grows_and_recruits(form, ages):
    step, older = step_of(form), stats.norm.pdf(LENGTH, 30, 3)
    *by_age, midyear = stan("project")(
        arriving=np.outer(SHARE, [50, 100, 30]),
        older_fish=older,
        early_survival=SURVIVAL / 2,
        survival=np.column_stack([SURVIVAL, SURVIVAL]),
        growth=step["growth"][None],
        year_transition=[1, 1],
        layout=[step["layout"]],
        n_before=1,
        n_ages=ages,
    )
    year = GROWTH @ (SURVIVAL[:, None] * GROWTH)
    first = np.array([100 * SHARE, year @ (25 * SHARE), year @ older / 2])
    second = np.array([30 * SHARE, year @ first[0], year @ (first[1] + first[2])])
    expected = np.stack([first, second], axis=-1)
    np.testing.assert_allclose(by_age, expected if ages == 3 else [expected.sum(axis=0)], atol=1e-6)
    np.testing.assert_allclose(midyear, GROWTH @ expected.sum(axis=0), atol=1e-6)


def test_places_are_shifted():
    assert list(stan("shifted")(places=[1, 4], by=3)) == [4, 7]
