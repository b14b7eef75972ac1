import numpy as np
import pytest
from scipy.special import expit
from scipy.stats import binom, gamma, norm

from lbsa.biology.survey.maturation_tables import logistic_midpoints, maturing
from lbsa.inference.embedded import stan_function


def call(name, file, **arguments):
    given = {k: v if np.isscalar(v) else np.array(v, float) for k, v in arguments.items()}
    return np.asarray(stan_function(name, f"functions/{file}.stan")(**given))


def curve(logs):
    """Linf, k and t0 of a curve pinned at ages 1 and 3."""
    young, gain, k = np.exp(logs)[:, None]
    linf = call("curve_linf", "growth_curves", young=young, gain=gain, k=k, span=[2])
    t0 = call("curve_t0", "growth_curves", young=young, linf=linf, k=k, young_age=[1])
    return np.concatenate([linf, k, t0])


def test_a_pinned_curve_is_a_von_bertalanffy_curve():
    at_1, at_3, at_6 = -40 * np.expm1(-0.4 * (np.array([1, 3, 6]) + 0.3))
    assert curve(np.log([at_1, at_3 - at_1, 0.4])) == pytest.approx([40, 0.4, -0.3])
    pins = {"young": [at_1], "gain": [at_3 - at_1], "k": [0.4], "span": [2]}
    assert call("curve_length", "growth_curves", since=[5], **pins) == pytest.approx([at_6])


def test_the_prior_is_table_2_2_with_the_right_jacobian():
    logs = np.log([16, 13, 0.35])
    linf, k, t0 = curve(logs)
    slopes = [(curve(logs + step) - curve(logs - step)) / 2e-5 for step in 1e-5 * np.eye(3)]
    priors = gamma(15.3, scale=1 / 0.33), gamma(3.2, scale=1 / 9.2), norm(-0.98, 1.08)
    expected = sum(p.logpdf(x) for p, x in zip(priors, (linf, k, t0), strict=True))
    moments = {"means": [p.mean() for p in priors], "sds": [p.std() for p in priors]}
    found = call("curve_prior", "growth_curves", young=[16], linf=[linf], k=[k], t0=[t0], **moments)
    assert found == pytest.approx(expected + np.linalg.slogdet(slopes)[1])


def test_count_mean_and_variance_carry_the_likelihood_of_the_fish():
    fish = np.array([17.5, 18.5, 18.5, 22.5])
    summary = {"count": [4], "mean_cm": [fish.mean()], "variance_cm2": [fish.var()]}
    found = call("grouped_normal", "growth_curves", expected=[20], sigma=[3], **summary)
    assert found == pytest.approx([norm.logpdf(fish, 20, 3).sum()])


def test_the_maturity_likelihood_is_binomial():
    found = call("maturity_log_lik", "reaction_norms", mature=[2], staged=[5], log_odds=[0.3])
    assert found + np.log(10) == pytest.approx([binom.logpmf(2, 5, expit(0.3))])


@pytest.mark.parametrize("centring", [0, 0.4, 1])
def test_centring_leaves_an_effect_normal(centring):
    given = {"raw": [0.7], "log_ratio": [np.log(3)], "centring": [centring]}
    effect = call("partly_centred", "random_effects", **given)[0]
    density = call("partly_centred_prior", "random_effects", **given)
    assert density - np.log(effect / 0.7) == pytest.approx(norm.logpdf(effect, 0, 3))


def norm_length(chance, now, before):
    lines = dict(
        zip(("level", "slope", "level_before", "slope_before"), (*now, *before), strict=True)
    )
    lines = {name: [value] for name, value in lines.items()}
    return call("reaction_norm_length", "reaction_norms", chance=chance, limit=150.0, **lines)[0]


@pytest.mark.parametrize("chance", [0.05, 0.5, 0.75])
@pytest.mark.parametrize("before", [(-50, 0), (-12, 0.5), (-8, 0.3), (-17, 0.7), (1, 0.1)])
def test_a_norm_is_the_first_length_at_which_barots_ratio_reaches_the_chance(chance, before):
    length = np.arange(0, 100, 0.001)
    now, earlier = expit(-10 + 0.5 * length), expit(before[0] + before[1] * length)
    ratio = maturing(-10 + 0.5 * length, before[0] + before[1] * length)
    assert ratio[:40_000:999] == pytest.approx(
        ((now - earlier)[:40_000] / (1 - earlier[:40_000]))[::999]
    )
    expected = length[(ratio >= chance).argmax()] if ratio.max() >= chance else 150
    assert norm_length(chance, (-10, 0.5), before) == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize("before", [(-9, 0.5), (-10.3, 0.5), (-12, 0.7)])
def test_a_ratio_that_is_negative_or_stays_low_has_no_midpoint(before):
    assert norm_length(0.5, (-10, 0.5), before) == 150


def test_equation_3_4_finds_the_midpoints_and_ignores_negative_ratios():
    length = np.arange(10.0, 35)
    chance = expit(0.6 * (length - np.array([[18], [23]])))[None]
    chance[..., :3] = -0.2
    assert logistic_midpoints(chance, length)[0] == pytest.approx([18, 23], abs=1e-3)
