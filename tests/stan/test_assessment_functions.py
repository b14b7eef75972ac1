"""Each Stan function of the assessment against hand-worked values and invariants."""

import functools

import numpy as np
import pytest
from scipy import stats

from lbsa.assessment import dynamics
from lbsa.assessment.bands import Bands
from lbsa.assessment.thinning import Thinning
from lbsa.inference.embedded import stan_function
from lbsa.inputs import priors
from tests.assessment import reference

FILES = ("priors", "growth", "selectivity", "population", "likelihoods")
LENGTH = np.arange(8.5, 46)


@functools.cache
def stan(name):
    return stan_function(name, *(f"functions/{file}.stan" for file in FILES))


def increments(linf, k, length=LENGTH):
    arguments = {"linf": [float(linf)], "k": [k], "duration": [0.5]}
    return stan("mean_increment")(length_cm=length, **arguments)[:, 0]


def stan_matrix(linf, k, cv, bands=None, length=LENGTH):
    data = (bands or Bands.whole(1, len(length))).to_stan()
    moves = stan("growth_moves")(
        increment=increments(linf, k, length) / (length[1] - length[0]),
        cv=cv,
        **{key: data[key] for key in ("move_band", "move_distance", "starts_band")},
    )
    step = {
        "chance": moves[data["arrival_move"] - 1],
        "source": data["arrival_source"],
        "ends": data["arrival_ends"][0],
    }
    return np.array([stan("grow")(numbers=fish, **step) for fish in np.eye(len(length))]).T


def test_mean_increment_is_von_bertalanffys_and_never_negative():
    found = increments(40, 0.5)
    assert found[2] == pytest.approx(29.5 * (1 - np.exp(-0.25)), abs=1e-5)
    assert found.min() > 0
    assert found[-1] < 1e-5


@pytest.mark.parametrize(
    ("linf", "k", "cv", "length"),
    [(40, 0.5, 0.25, LENGTH), (20, 0.2, 0.1, LENGTH), (90, 1.2, 0.39, LENGTH[::3])],
)
def test_growth_matrix_equals_numerical_integration(linf, k, cv, length):
    expected = reference.growth_matrix(length, linf, k, cv)
    np.testing.assert_allclose(stan_matrix(linf, k, cv, length=length), expected, atol=1e-7)
    np.testing.assert_allclose(dynamics.growth_matrix(length, linf, k, cv), expected, atol=1e-7)


def test_growth_loses_no_fish_shrinks_none_and_keeps_the_mean():
    matrix = stan_matrix(30, 0.3, 0.2)
    np.testing.assert_allclose(matrix.sum(axis=0), 1, atol=1e-12)
    assert np.abs(np.triu(matrix, 1)).max() == 0
    assert matrix.min() > -1e-12
    np.testing.assert_allclose((LENGTH @ matrix - LENGTH)[:-1], increments(30, 0.3)[:-1], atol=1e-9)


@pytest.mark.parametrize("tail", [0.02, 1e-3, 1e-9])
def test_a_band_misplaces_less_than_its_tails(tail):
    bands = Bands.holding(increments(40, 0.5)[None, None], np.array([0.3]), tail)
    banded = stan_matrix(40, 0.5, 0.3, bands)
    np.testing.assert_allclose(banded.sum(axis=0), 1, atol=1e-12)
    misplaced = np.abs(banded - stan_matrix(40, 0.5, 0.3)).sum(axis=0) / 2
    assert 0 < misplaced.max() < 2 * tail


def thinned_growth(linf, k, cv, length, wide):
    thinning = Thinning.alternate(wide[None])
    data = Bands.whole(1, len(length)).only(thinning.kept).to_stan() | thinning.to_stan()
    moves = stan("growth_moves")(
        increment=increments(linf, k, length),
        cv=cv,
        **{key: data[key] for key in ("move_band", "move_distance", "starts_band")},
    )
    step = {
        "chance": moves[data["arrival_move"] - 1],
        "source": data["arrival_source"],
        "ends": data["arrival_ends"][0],
        "weight": data["share_weight"],
        "weight_source": data["share_source"],
        "weight_ends": data["share_ends"][0],
    }
    return lambda fish: stan("grow_thinned")(numbers=fish, **step)


@pytest.mark.parametrize(("mean", "sd"), [(19, 2), (19, 5), (45, 6), (70, 8)])
def test_growth_from_every_second_class_misplaces_few_fish(mean, sd):
    length = np.arange(10.5, 111)
    wide = 0.26 * increments(130, 0.25, length) > 1.55
    assert 50 < wide.sum() < 100
    fish = stats.norm.pdf(length, mean, sd)
    fish /= fish.sum()
    exact = dynamics.growth_matrix(length, 130, 0.25, 0.26) @ fish
    found = thinned_growth(130, 0.25, 0.26, length, wide)(fish)
    assert found.min() >= 0
    assert 0 < np.abs(found - exact).sum() / 2 < 1e-3
    assert found.sum() == pytest.approx(1, abs=1e-4)
    assert found @ length == pytest.approx(exact @ length, abs=5e-3)


def test_too_few_wide_classes_are_not_thinned():
    fish = np.linspace(1, 2, len(LENGTH))
    found = thinned_growth(40, 0.5, 0.25, LENGTH, LENGTH < 15)(fish)
    np.testing.assert_allclose(found, stan_matrix(40, 0.5, 0.25) @ fish, atol=1e-12)


def test_projection_grows_kills_grows_and_recruits():
    data = Bands.whole(1, len(LENGTH)).to_stan()
    moves = stan("growth_moves")(
        increment=increments(40, 0.5),
        cv=0.2,
        **{key: data[key] for key in ("move_band", "move_distance", "starts_band")},
    )
    share, survival = stats.norm.pdf(LENGTH, 16, 2), np.linspace(0.8, 0.3, len(LENGTH))
    numbers, midyear = stan("project")(
        recruits=[100.0, 30.0],
        recruit_share=share,
        survival=np.column_stack([survival, survival]),
        moves=moves,
        n_before=0,
        n_ages=1,
        year_transition=[1, 1],
        **{key: value for key, value in data.items() if key.startswith("arrival")},
    )
    growth = dynamics.growth_matrix(LENGTH, 40, 0.5, 0.2)
    second = growth @ (survival * (growth @ (100 * share))) + 30 * share
    np.testing.assert_allclose(numbers.T, [100 * share, second], atol=1e-9)
    np.testing.assert_allclose(midyear, growth @ numbers, atol=1e-9)


def test_steepening_leaves_the_upper_side_and_has_the_stated_slope():
    def steepened(raw):
        return stan("steepened")(raw=raw, knee=-1.0)

    assert steepened(3.0) == pytest.approx(3, abs=1e-4)
    assert steepened(-5.0) == pytest.approx(-1 - 4 * 4, abs=1e-4)
    for raw in (-3.0, -1.0, 0.5):
        slope = (steepened(raw + 1e-6) - steepened(raw - 1e-6)) / 2e-6
        assert stan("steepened_log_slope")(raw=raw, knee=-1.0) == pytest.approx(np.log(slope))


def test_logistic_curve_has_its_quartiles():
    found = stan("logistic_curve")(length_cm=[22.0, 25.0, 28.0], l50=25.0, range_cm=6.0)
    np.testing.assert_allclose(found, [0.25, 0.5, 0.75])


def test_retention_passes_through_its_two_points():
    found = stan("retention_curve")(
        length_cm=[20.0, 27.0], l50=27.0, small=0.004, small_length=20.0
    )
    np.testing.assert_allclose(found, [0.004, 0.5])


def test_survey_curves():
    def curve(form, shape):
        length = [7.5, 22.0, 200.0]
        return stan("survey_curve")(length_cm=length, form=form, shape=shape, small_length=7.5)

    np.testing.assert_allclose(curve(1, [22, 0.003, 1.0]), [0.003, 1, 0], atol=1e-9)
    np.testing.assert_allclose(curve(2, [22, 0.003, 0.4]), [0.003, 1, 0.4], atol=1e-5)
    np.testing.assert_allclose(curve(3, [22, 2.0, 1.0]), [0, 0.5, 1], atol=1e-6)


def test_recruits_have_their_mean_length_and_sum_to_one():
    share = stan("recruit_distribution")(
        inner_edge_cm=LENGTH[1:] - 0.5, mean_length=17.0, sdlog=0.12
    )
    assert share.sum() == pytest.approx(1)
    assert share @ LENGTH == pytest.approx(17, abs=1e-3)


def test_young_of_year_are_smaller_and_more_numerous_than_recruits():
    fish = stan("young_of_year")(
        inner_edge_cm=LENGTH[1:] - 0.5,
        recruit_length=20.0,
        sdlog=0.1,
        linf=40.0,
        k=0.5,
        M=np.full(len(LENGTH), 0.8),
        lead=0.25,
    )
    assert fish.sum() == pytest.approx(np.exp(0.2))
    assert fish @ LENGTH / fish.sum() == pytest.approx(40 - 20 * np.exp(0.125), abs=1e-3)


def test_baranov_catch():
    Z = np.array([[0.7]])
    found = stan("catch_numbers")(midyear=[[1000.0]], fishing=[[0.5]], Z=Z, survival=np.exp(-Z))
    assert found[0, 0] == pytest.approx(359.582, abs=1e-3)


def test_totals_are_lognormal_and_a_zero_is_censored():
    found = stan("total_log_lik")(
        observed=[120.0, 0.0],
        predicted=[100.0, 3.0],
        given_cv=[0.3, 0.3],
        extra_cv=[0.4, 0.4],
        zero_below=2.0,
    )
    sdlog = np.sqrt(np.log(1.25))
    expected = stats.lognorm.logpdf(120, sdlog, scale=100), stats.lognorm.logcdf(2, sdlog, scale=3)
    np.testing.assert_allclose(found, expected, rtol=1e-5)


def test_tails_are_pooled():
    found = stan("pool_tails")(x=np.arange(1.0, 7)[:, None], first=2, last=4)
    assert found[:, 0].tolist() == [3, 3, 15]


def test_the_three_likelihoods_of_lengths():
    counts, share = np.array([2.0, 5, 3, 0]), np.array([0.1, 0.6, 0.25, 0.05])

    def log_lik(form):
        arguments = {"counts": counts[:, None], "predicted": share[:, None], "form": form}
        return stan("lengths_log_lik")(**arguments, given_weight=12.0, estimated_weight=30.0)[0]

    assert log_lik(1) == pytest.approx(reference.robust_log_lik(counts / 10, share, 12, True))
    assert log_lik(2) == pytest.approx(reference.robust_log_lik(counts / 10, share, 12, False))
    assert log_lik(3) == pytest.approx(stats.dirichlet_multinomial.logpmf(counts, 30 * share, 10))


def test_age_shares_sum_to_one_even_where_there_are_no_fish():
    stock = np.array([[[3e6], [0.0]], [[1e6], [0.0]]])
    share = stan("ages_given_length")(stock=stock, all_ages=stock.sum(axis=0), n_ages=2)
    np.testing.assert_allclose(share[..., 0], [[0.7475, 0.5], [0.2525, 0.5]], atol=1e-6)


@pytest.mark.parametrize(
    "prior",
    [
        priors.normal(4, 3),
        priors.half_normal(0.5),
        priors.lognormal(1, 0.8),
        priors.beta(0.5, 3, 0, 0.01),
        priors.beta(18, 9, 0.2, 1.5),
    ],
    ids=str,
)
def test_priors_and_their_transforms(prior):
    numbers = np.array(prior.to_stan(), dtype=float)
    below, x, above = (
        stan("to_support")(raw=0.4 + step, prior=numbers) for step in (-1e-6, 0, 1e-6)
    )
    slope = np.exp(stan("to_support_log_slope")(raw=0.4, prior=numbers))
    assert slope == pytest.approx((above - below) / 2e-6, rel=1e-6)
    density = stan("prior_lpdf")(x=x, prior=numbers)
    assert density == pytest.approx(reference.prior_log_density(prior, x))
