import numpy as np
import pytest
import statsmodels.api as sm
from scipy.optimize import curve_fit
from scipy.stats import kruskal, linregress

from lbsa.biology.survey import regression, trends
from lbsa.biology.survey.config import TrendSection
from lbsa.biology.survey.kimura import fit_kimura, kimura_length
from lbsa.biology.survey.regression import weighted_fit, with_intercept

X = np.arange(25.0)


@pytest.fixture
def rng():
    return np.random.default_rng(5)


def test_weighted_fits_agree_with_statsmodels(rng):
    y, weights = X + rng.normal(size=25), rng.uniform(1, 5, 25)
    ours, theirs = (
        weighted_fit(with_intercept(X), y, weights),
        sm.WLS(y, with_intercept(X), weights),
    )
    assert ours.interval(1)[1:] == pytest.approx(theirs.fit().conf_int(0.1)[1])
    assert ours.p_values == pytest.approx(theirs.fit().pvalues)


def test_a_fit_to_group_means_is_the_fit_to_the_fish(rng):
    counts = rng.integers(1, 9, 25)
    fish = [rng.normal(0.2 * x, 1, n) for x, n in zip(X, counts, strict=True)]
    within = sum(f.var() * len(f) for f in fish)
    means = np.array([f.mean() for f in fish])
    ours = weighted_fit(with_intercept(X), means, counts, count=counts.sum(), within=within)
    theirs = linregress(np.repeat(X, counts), np.concatenate(fish))
    assert (ours.estimate[1], ours.se[1]) == pytest.approx((theirs.slope, theirs.stderr))


def test_uncorrelated_draws_of_known_values_give_the_t_interval(rng):
    y = np.tile(X + rng.normal(size=25), (20_000, 1))
    draws = regression.coefficient_draws(with_intercept(X), y, X * 0 + 1, 1000 * X, rng)
    expected = weighted_fit(with_intercept(X), y[0]).interval(1)
    assert np.quantile(draws[:, 1], [0.5, 0.05, 0.95]) == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize("method", ["years", "fish", "draws"])
def test_trends_through_autocorrelated_values_cover_the_truth(rng, method):
    hits, root = [], np.linalg.cholesky(0.5 ** np.abs(X[:, None] - X))
    for _ in range(100):
        se, y = rng.uniform(0.1, 1, 25), 20 - 0.1 * X + root @ rng.normal(size=25)
        if method == "draws":
            line = regression.coefficient_draws(
                with_intercept(X), np.tile(y, (400, 1)), X * 0 + 1, X, rng
            )
        else:
            weights = rng.lognormal(0, 1, 25) if method == "fish" else None
            line = regression.trend_with_scatter(X, rng.normal(y, se), se, rng, weights)
        hits.append(0.05 < (line[:, 1] < -0.1).mean() < 0.95)
    assert 0.8 <= np.mean(hits) <= 0.97


def test_aic_keeps_an_interaction_only_with_its_terms_and_when_it_is_real(rng):
    terms = {"cohort": X, "a": rng.normal(size=25), "b": rng.normal(size=25)}
    # Noise that no term explains, so that the answer does not hang on the seed.
    design = regression.model_design(terms, [*terms, "a:b"])
    noise = rng.normal(size=25)
    noise -= design @ weighted_fit(design, noise).estimate
    for y, expected in ((design[:, 2], ("a",)), (design[:, 4], ("a", "b", "a:b")), (0, ())):
        assert regression.select_by_aic(terms, 3 * y + noise, X * 0 + 1, ["a:b"]) == expected


def test_components_share_an_effect_between_twins_and_otherwise_change_nothing(rng):
    twins, y = np.column_stack([X, 10 * X + rng.normal(size=25)]), 2 * X
    for kept, expected in ((0.95, [1, 0.1]), (1, [2, 0])):
        design, back = regression.principal_components(twins, kept)
        assert back @ weighted_fit(design, y).estimate == pytest.approx(expected, abs=0.01)


def test_nemenyi_is_kruskal_wallis_for_two_and_stricter_for_three(rng):
    a, b = rng.integers(0, 9, 12).astype(float), rng.integers(3, 12, 15).astype(float)
    assert regression.nemenyi([a, b])[0, 1] == pytest.approx(kruskal(a, b).pvalue, rel=1e-5)
    # Mean ranks of 3 and 8, with an s.e. of sqrt(20 x 2 / 5), are q = 2.5 apart; 3 and 13, q = 5.
    p = regression.nemenyi(np.split(np.arange(15.0), 3))
    assert (p[0, 1], p[0, 2]) == pytest.approx((0.1805, 0.0012), abs=2e-4)


def test_an_unpenalised_logistic_fit_agrees_with_statsmodels(rng):
    design, mature = with_intercept(X), rng.binomial(9, X / 25).astype(float)
    ours = regression.penalised_logistic(design, mature, X * 0 + 9, np.zeros((2, 2)))
    theirs = sm.GLM(np.column_stack([mature, 9 - mature]), design, sm.families.Binomial()).fit()
    assert [*ours[0], ours[2]] == pytest.approx([*theirs.params, 2], abs=1e-4)


def test_kimura_takes_errors_from_the_whole_inverse_hessian(rng):
    age, weights = np.arange(1.0, 9), np.geomspace(300, 3, 8)
    mean = kimura_length(age, 31, 0.5, 3) + rng.normal(size=8) / np.sqrt(weights)
    estimate, covariance = curve_fit(kimura_length, age, mean, [30, 0.5, 3], weights**-0.5)
    fit = fit_kimura(age, mean, weights)
    assert fit.estimate == pytest.approx(estimate, rel=1e-4)
    assert fit.se == pytest.approx(np.sqrt(np.diag(covariance)), rel=0.02)
    assert (fit.se > 2 * np.diag(np.linalg.inv(fit.covariance)) ** -0.5).all()


@pytest.mark.parametrize("means", [[10, 20, 30, 40], [30, 22, 19, 18], [20, 20, 20, 20]])
def test_kimura_refuses_lengths_with_no_asymptote_above_them(means):
    assert fit_kimura(np.arange(1.0, 5), np.array(means, float), np.ones(4)) is None


@pytest.mark.parametrize("pooled", [True, False])
def test_a_trend_is_split_between_its_causes(rng, pooled):
    warmth = 0.05 * X + rng.normal(0, 0.5, 25)
    values = 20 - 0.1 * X - 2 * warmth + rng.normal(0, 0.1, 25)
    covariates = {"abundance": rng.normal(size=25), "temperature": warmth}
    series = trends.Series({}, X, rng.normal(values, 0.05, (400, 25)), pooled, covariates)
    rows = trends.attribution_rows(series, TrendSection(variance_kept=1), rng)
    for method in ("all_terms", "aic", "principal_components"):
        change = {row["term"]: row["change"] for row in rows if row["method"] == method}
        assert change["cohort"] == pytest.approx(-0.1 * 24, abs=0.3)
        assert change["temperature"] == pytest.approx(
            -2 * np.polyfit(X, warmth, 1)[0] * 24, abs=0.3
        )
    assert "abundance" not in change  # it has no trend of its own


def test_a_covariate_that_copies_time_is_given_no_effect_of_its_own(rng):
    series = trends.Series({}, X, rng.normal(-X, 1, (99, 25)), True, {"clock": 2 * X})
    rows = trends.attribution_rows(series, TrendSection(), rng)
    assert {row["method"] for row in rows} == {"principal_components"}


def test_a_shared_trend_does_not_pass_for_a_contrast(rng):
    early, late = (
        trends.Series({"region": name}, x, rng.normal(30 - x, 0.2, (400, len(x))), True)
        for name, x in (("early", X[:17]), ("late", X[8:]))
    )
    (row,) = trends.contrast_rows([early, late], "region", rng)
    assert row["shared"] == 9 and row["lower"] < 0 < row["upper"] < 0.5
    assert row["nemenyi_p_value"] < 0.01 and row["linear_p_value"] < 0.01
