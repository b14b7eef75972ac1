"""Quick fits of least configs recover simulated stocks, whatever the size of the animal."""

import numpy as np
import pandas as pd
import pytest

import lbsa
from tests.assessment.simulated import FISHING, YEARS, simulate
from tests.assessment.stocks import WHITING, config_of, survey


def quick(config, folder):
    run = lbsa.fit(config_of(config), folder / "run", quick=True, progress=False, report=False)
    assert run.diagnostics["mode_found"]
    return run.posterior


def medians(draws):
    return draws.median(("chain", "draw")).to_numpy()


@pytest.fixture(scope="module", params=FISHING)
def fitted(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated")
    model, config = simulate(request.param, folder)
    return request.param, model, quick(config, folder)


def test_the_truth_is_recovered(fitted):
    kind, model, posterior = fitted
    truth = {"ssb": [model.ssb(y) for y in YEARS], "mean_F": [model.mean_F(y) for y in YEARS]}
    if kind == "two fleets":
        truth |= {"fleet_F": FISHING[kind].T}
    for name, true in truth.items():
        logs = np.log(posterior[name])
        error = medians(logs) - np.log(true)
        assert np.abs(error / logs.std(("chain", "draw"))).max() < 3.5, name
        assert np.median(np.abs(error)) < 0.2, name
        assert np.corrcoef(medians(logs).ravel(), np.log(true).ravel())[0, 1] > 0.9, name
    for name in ("fishery_l50", "fishery_l50_trawl", "fishery_l50_nets", "retention_l50_trawl"):
        if name in posterior:
            assert medians(posterior[name]) == pytest.approx(model.p[name], rel=0.1), name


def test_an_animal_a_twentieth_as_long_has_the_same_ssb_under_the_recipe(fitted, tmp_path):
    kind, _, posterior = fitted
    small = quick(simulate(kind, tmp_path, scale=20)[1], tmp_path)
    np.testing.assert_allclose(medians(small["ssb"]), medians(posterior["ssb"]), rtol=0.02)


@pytest.mark.parametrize("given_classes", [True, False])
def test_and_without_the_recipe(given_classes, tmp_path):
    def ssb(scale):
        table = pd.read_csv(WHITING / "survey_lengths.csv")
        table.assign(length_cm=table["length_cm"] / scale).to_csv(tmp_path / "l.csv", index=False)
        stock = {"name": "scaled", "species": "any", "years": [2001, 2012], "area_km2": 236759}
        stock |= {"class_width_cm": 2 / scale}
        stock |= {"length_range_cm": [7 / scale, 45 / scale]} if given_classes else {}
        config = {
            "stock": stock,
            "survey": [survey() | {"lengths": str(tmp_path / "l.csv")}],
            "catch": {"table": str(WHITING / "catch.csv")},
            "biology": {"weight_a": 0.0026 * scale**3.34, "weight_b": 3.34}
            | {"maturity_l50": 19.6 / scale, "maturity_range": 4.4 / scale},
            "growth": {"form": "constant"},
        }
        return medians(quick(config, tmp_path)["ssb"])

    np.testing.assert_allclose(ssb(20), ssb(1), rtol=0.02)
