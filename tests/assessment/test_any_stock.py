"""Quick fits of least configs recover simulated stocks, whatever the size of the animal."""

import numpy as np
import pandas as pd
import pytest

import lbsa
from tests.assessment.points import exact_target
from tests.assessment.simulated import FISHING, YEARS, simulate
from tests.assessment.stocks import WHITING, config_of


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


def test_and_without_the_recipe(tmp_path):
    def ssb(scale):
        config = simulate("CPUE only", tmp_path, scale)[1] | {"recipe": None}
        config["stock"] |= {"class_width_cm": 2 / scale, "initial_recruitments": 8}
        config["growth"] |= {"form": "constant"}
        # The catch holds no recruits, and a quick fit is erratic if nothing places them.
        config["priors"] = {"recruit_length": 15 / scale, "recruit_length_sd": 0.15}
        return medians(quick(config, tmp_path)["ssb"])

    np.testing.assert_allclose(ssb(20), ssb(1), rtol=0.02)


def test_up_to_40_cm_the_density_has_no_scale_at_all(tmp_path):
    """Above that, growth fades at Linf over the 0.5 cm of Hunter's model."""

    def density(scale):
        table = pd.read_csv(WHITING / "survey_lengths.csv")
        table.assign(length_cm=table["length_cm"] / scale).to_csv(tmp_path / "l.csv", index=False)
        biology = {"weight_a": 0.0026 * scale**3.34, "weight_b": 3.34}
        biology |= {"maturity_l50": 19.6 / scale, "maturity_range": 4.4 / scale}
        settings = {"stock.species": "any", "stock.years": [2001, 2006], "biology": biology}
        settings |= {"stock.class_width_cm": 2 / scale, "survey.lengths": str(tmp_path / "l.csv")}
        settings |= {"stock.length_range_cm": [7 / scale, 39 / scale], "survey.ages": None}
        *_, target, point = exact_target(settings)
        return target.density(point)[0]

    assert density(20) == pytest.approx(density(1), abs=1e-6)
