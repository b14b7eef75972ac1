import numpy as np
import pytest
import xarray as xr

import lbsa
from lbsa.assessment.parameters import lay_out
from lbsa.assessment.stock import read_stock
from lbsa.inference.groups import data_dataset, draws_dataset
from lbsa.inputs import priors
from lbsa.inputs.config import with_settings
from lbsa.validation.sensitivity import (
    MOVED_BY_BOTH,
    RESTS_ON_PRIOR,
    WITHIN_NOISE,
    default_cases,
    grid_cases,
    power_scaling_table,
    scaled_prior,
)
from tests.validation.stocks import every_option


def test_power_scaling_tells_data_from_prior_and_from_conflict():
    a, b, c = np.random.default_rng(0).normal(size=(3, 4, 1000))
    yearly = {"ssb": a[..., None], "mean_F": b[..., None], "recruits": c[..., None]}
    dims = dict.fromkeys([*yearly, "F"], ("year",))
    # a is all data, b all prior, and c lies between a prior at -2 and data at +2.
    log_prior = {"b": -(b**2) / 2, "c": -((c + 2) ** 2) / 4, "F": 0 * yearly["ssb"]}
    groups = {
        "posterior": draws_dataset(yearly | {"b": b, "c": c}, dims, {"year": [2000]}),
        "constant_data": data_dataset({"catch_t": [1]}, {"catch_t": ["year"]}, {"year": [2000]}),
        "observed_data": xr.Dataset(
            {x: ((), 1, {"kind": "lengths"}) for x in ("landings", "survey")}
        ),
        "log_prior": draws_dataset(log_prior | {"log_recruits": -9 * a**2}, dims),
        "log_likelihood": draws_dataset({"landings": -(a**2) / 2, "survey": -((c - 2) ** 2) / 4}),
    }
    table = power_scaling_table(groups).set_index("quantity")
    assert list(table["finding"][:3]) == ["", RESTS_ON_PRIOR, MOVED_BY_BOTH]
    assert list(table["main_prior"][1:3]) == ["b", "c"]
    assert list(table["main_series"][["ssb", "recruits"]]) == ["landings", "survey"]

    # Unrelated priors with a wide spread pass the threshold by chance, and are not believed.
    groups["log_prior"]["b"][:] = 60 * np.random.default_rng(1).normal(size=b.shape)
    noisy = power_scaling_table(groups).set_index("quantity")
    assert noisy["prior"]["ssb"] > 0.05
    assert noisy["finding"]["ssb"] == WITHIN_NOISE


@pytest.mark.parametrize(
    "prior",
    [
        priors.normal(3, 1),
        priors.half_normal(2),
        priors.lognormal(0.3, 0.5),
        priors.Prior(distribution="lognormal", median=2, sdlog=0.4),
        priors.beta(18, 9, 0.1, 1.5),
        priors.fixed(2),
    ],
    ids=str,
)
def test_a_scaled_prior_has_scaled_quantiles(prior):
    scaled = priors.Prior(**scaled_prior(prior, 1.25))
    np.testing.assert_allclose(scaled.quantile([0.1, 0.8]), 1.25 * prior.quantile([0.1, 0.8]))


def test_the_default_grid_moves_M_every_catchability_and_the_discard_share(tmp_path):
    path = every_option(tmp_path)
    (tmp_path / "rates.csv").write_text("species,rate\nwhiting,4\ncod,1\n")
    rule = "catch.approximate_discards"
    rates = {f"{rule}.species_share": None, f"{rule}.discard_rates": "rates.csv"}
    stock = read_stock(with_settings(lbsa.read_config(path), rates, source=path))
    cases = {
        c.label: read_stock(with_settings(stock.config, c.settings)) for c in default_cases(stock)
    }
    assert list(cases)[4:] == ["discard share 0.4", "discard share 1"]

    def moved(label):
        pairs = zip(lay_out(cases[label]).rows, lay_out(stock).rows, strict=True)
        ratios = {
            a.name: a.prior.quantile(0.5) / b.prior.quantile(0.5)
            for a, b in pairs
            if b.prior.value != 0
        }
        return {name: round(float(ratio), 6) for name, ratio in ratios.items() if ratio != 1}

    assert moved("M x 0.8") == {"M_scale": 0.8}
    assert list(moved("catchability x 1.25").values()) == [1.25] * 4
    ratio = (
        cases["discard share 0.4"].fleets[0].catches.table["discards_t"]
        / stock.fleets[0].catches.table["discards_t"]
    )
    assert list(ratio) == pytest.approx([1, 0.5, 1, 1, 1, 1])


def test_a_grid_is_walked_or_crossed():
    grid = {"a": np.array([1, 2]), "b": ["x"]}
    assert [c.settings for c in grid_cases(grid, False)] == [{"a": 1}, {"a": 2}, {"b": "x"}]
    assert [c.label for c in grid_cases(grid, True)] == ["a = 1, b = x", "a = 2, b = x"]
    with pytest.raises(lbsa.InputError, match="list of values"):
        list(grid_cases({"a": 0.2}, False))
