import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

from lbsa.inputs.biology_fits import NotEstimable, fit_biology, fit_length_weight, fit_maturity

LENGTH = np.arange(10, 40) + 0.5


def simulated(generator, size=300):
    length = generator.choice(LENGTH, size)
    weight = 0.005 * length**3.1 * generator.lognormal(0, 0.1, size)
    return length, weight, generator.random(size) < 1 / (1 + 9 ** (-(length - 22) / 5))


def test_standard_errors_match_the_spread_of_simulated_fits():
    generator = np.random.default_rng(1)
    fits = []
    for _ in range(300):
        length, weight, mature = simulated(generator)
        one = np.ones(len(length))
        fits.append(
            np.hstack([fit_length_weight(length, weight, one), fit_maturity(length, mature, one)])
        )
    values, errors = np.array(fits).transpose(1, 0, 2)
    np.testing.assert_allclose(values.mean(axis=0), [0.005, 3.1, 22, 5], rtol=0.03)
    np.testing.assert_allclose(errors.mean(axis=0), values.std(axis=0), rtol=0.15)


def test_the_ogive_is_the_likelihoods_maximum_with_rows_of_several_fish():
    length, _, mature = simulated(np.random.default_rng(2))
    number = 1 + np.arange(len(length)) % 4

    def deviance(p):
        return number @ np.logaddexp(0, -(2 * mature - 1) * np.log(9) * (length - p[0]) / p[1])

    best = minimize(deviance, [20, 4]).x
    np.testing.assert_allclose(fit_maturity(length, mature, number)[0], best, rtol=1e-4)


@pytest.mark.parametrize(
    ("mature", "reason"),
    [
        (LENGTH > 0, "every staged fish is mature"),
        (LENGTH > 20, "do not overlap"),
        (np.arange(30) % 2 == 0, "does not clearly rise"),
    ],
)
def test_an_ogive_that_the_fish_cannot_give(mature, reason):
    with pytest.raises(NotEstimable, match=reason):
        fit_maturity(LENGTH, mature, np.full(30, 2))


def test_the_table_uses_midpoints_and_leaves_out_what_it_cannot_use():
    weight = 0.005 * np.tile(LENGTH, 2) ** 3.1
    weight[0] /= 1000
    fish = pd.DataFrame({"length_cm": np.tile(LENGTH, 2) - 0.5, "weight_g": weight})
    table, account = fit_biology(fish.assign(width_cm=1, year=2001, number=1, mature=np.nan))
    assert table[["parameter", "value", "fish"]].to_numpy().tolist() == [
        ["weight_a", 0.005, 59],
        ["weight_b", 3.1, 59],
    ]
    assert "weights of 1 record" in account[0]
    assert account[-1].startswith("Maturity was not estimated")
