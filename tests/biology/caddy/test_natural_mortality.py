import json
import shutil

import numpy as np
import pandas as pd
import pytest

import lbsa
from lbsa.analyses._mortality_link import link_mortality
from lbsa.assessment.stock import read_stock
from lbsa.biology.caddy.posterior import mortality_problem
from lbsa.biology.caddy.study import read_study
from lbsa.inference.embedded import Density
from lbsa.inference.programs import program_source
from lbsa.inputs.config import with_settings
from tests.biology.studies import (
    CADDY_TRUTH,
    caddy_values,
    example,
    example_values,
    fit,
    scores,
    write_config,
)
from tests.reporting.figures import assert_every_figure_is_offered

HAKE = example("mediterranean_hake")


@pytest.fixture(scope="module")
def hake(tmp_path_factory):
    return lbsa.fit(HAKE, tmp_path_factory.mktemp("hake") / "run", progress=False)


def test_the_example_converges_on_a_ridge_through_the_published_point(hake):
    assert hake.converged
    classical = hake.table("classical").set_index("parameter")
    assert list(classical["value"][["A", "B"]]) == pytest.approx([-0.01475, 1.55559], abs=1e-4)
    assert (
        classical["value"].between(classical["posterior_lower"], classical["posterior_upper"]).all()
    )
    A, B = (hake.posterior[name].to_numpy().ravel() for name in "AB")
    assert np.corrcoef(A, B)[0, 1] < -0.95
    assert B.std() > 0.5
    assert hake.posterior["M"].min() > 0
    assert "Every point of a line balances" in (hake.path / "report.html").read_text()
    assert_every_figure_is_offered(hake)


def test_a_measured_juvenile_M_recovers_the_point_that_it_came_from(tmp_path):
    values = example_values("mediterranean_hake")
    values["growth"] |= {"linf": 70, "k": 0.18, "weight_b": 3.02}
    values["priors"] |= {"biomass_balance_sd": 0.005}
    values |= {
        "compare": [],
        "constraint": {"M": -0.01475 + 1.55559 * np.log(2), "ages": [1, 2], "sd": 0.01},
    }
    run = fit(tmp_path, values)
    assert run.converged
    assert scores(run, {"A": -0.01475, "B": 1.55559}).abs().max() < 0.3
    assert run.posterior["B"].std() < 0.03


@pytest.mark.parametrize("from_last_age", [0, 1])
def test_both_coordinates_give_the_stated_prior(from_last_age):
    from scipy.stats import halfnorm, lognorm

    data = mortality_problem(read_study(lbsa.read_config(HAKE)), "forem").data
    changes = {"use_data": 0, "from_last_age": from_last_age}
    density = Density(program_source("natural_mortality"), data | changes)

    def unknowns(raw):
        found = density.constrain(np.array([raw[0], *np.zeros(8), raw[1]]), transformed=True)
        return np.array([found["value"][0], found["B"]])

    excess = []
    for raw in np.random.default_rng(1).normal(size=(4, 2)):
        slopes = [(unknowns(raw + step) - unknowns(raw - step)) / 2e-5 for step in 1e-5 * np.eye(2)]
        M, B = unknowns(raw)
        wanted = lognorm.logpdf(M, 0.25, scale=0.2) + halfnorm.logpdf(B, scale=5)
        point = np.array([raw[0], *np.zeros(8), raw[1]])
        excess.append(density(point)[0] - wanted - np.linalg.slogdet(slopes)[1])
    assert np.ptp(excess) < 1e-6


def test_observed_M_recovers_a_simulated_truth(tmp_path):
    run = fit(tmp_path, caddy_values(np.random.default_rng(1)), report=True)
    assert run.converged
    assert scores(run, CADDY_TRUTH).abs().max() < 3
    classical = run.table("classical")
    assert ((classical["value"] - classical["posterior_median"]).abs() < 3 * classical["sd"]).all()
    with pytest.raises(lbsa.InputError, match="M at age only"):
        lbsa.check(example("via_whiting"), settings=linked(run.path))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            {"stock.maturity_length_cm": 85},
            r"maturity_length_cm: a length of 85 cm is not below Linf",
        ),
        ({"stock.maturity_length_cm": 78}, "no adult life"),
        ({"constraint": {"A": 0.5}}, r"constraint \(A set to 0.5\).*no solution"),
        ({"constraint": {"A": -0.5}}, "no solution.*allows A from -0.2"),
        ({"constraint": {"M": 0.2, "ages": [5, 6]}}, "no solution"),
        ({"constraint": None, "priors.adult_M": 0.6}, "no solution.*adult M of 0.6"),
        ({"constraint": {"M": -0.2, "ages": [1, 2]}}, "constraint.M: M cannot be negative"),
        ({"constraint": {"M": 0.2}}, "M with the ages"),
        ({"priors.adult_M": -0.2}, "adult_M: it cannot be negative"),
        ({"priors.B": 1.5}, "cannot be a number"),
        ({"stock.first_age": None}, "'forem' needs stock.first_age"),
        ({"growth.t0": 0.5}, "growth.t0"),
        ({"fecundity.eggs_a": 1e-9}, "eggs in her life"),
        ({"fecundity.parental_age": 20}, "outside the spawning ages"),
        ({"method": "observed"}, r"needs \[observed\]"),
    ],
)
def test_impossible_settings_are_named(settings, message):
    with pytest.raises(lbsa.InputError, match=message):
        lbsa.check(HAKE, settings=settings)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"age": [1, 2, 3], "M": [1, -0.5, 0.3]}, "row 3: M cannot be negative"),
        (
            {"length_cm": [10, 30, 75], "M": [1, 0.5, 0.3]},
            "row 4: a length of 75 cm is not below Linf",
        ),
        ({"age": [0, 2, 3], "M": [1, 0.5, 0.3]}, "row 2: .* no value at age 0"),
        ({"age": [1, 2, 30], "M": [1, 0.5, 0.3]}, "row 4: .* pass stock.last_age"),
        ({"age": [1, 2], "M": [1, 0.5]}, "three or more ages"),
    ],
)
def test_impossible_observations_are_named(tmp_path, columns, message):
    changes = {"method": "observed", "compare": [], "observed": {"table": pd.DataFrame(columns)}}
    with pytest.raises(lbsa.InputError, match=message):
        lbsa.check(write_config(tmp_path, example_values("mediterranean_hake") | changes))


def test_a_compared_method_with_no_solution_is_a_warning():
    plan = lbsa.check(
        HAKE, settings={"method": "forem", "compare": ["probiom_corrected"], "constraint.A": 0.5}
    )
    assert "for probiom_corrected: there is no solution" in plan.warnings[0]


def linked(folder):
    return {"biology.natural_mortality": None, "biology.mortality_run": str(folder)}


def test_an_assessment_takes_its_M_at_length_from_a_run(hake, tmp_path):
    config = with_settings(lbsa.read_config(example("via_whiting")), linked(hake.path))
    resolved = link_mortality(config, tmp_path)
    assert resolved.biology.mortality_run is None
    stock, table = read_stock(resolved), hake.table("mortality_at_length").set_index("length_cm")
    assert stock.life.M[0] == pytest.approx(table["median"][[7, 8]].mean())
    caveats = " ".join(stock.caveats)
    assert "is for hake, and this stock is whiting" in caveats
    assert "does not suit this stock" in caveats
    alike = with_settings(config, {"stock.species": "Hake", "priors.linf": 72})
    assert len(link_mortality(alike, tmp_path).stock.caveats) == 1
    recipe = linked(hake.path) | {"recipe": "standard", "growth": {"linf_cm": 40, "k": 0.4}}
    assert (
        "published Linf is 40 cm" in lbsa.check(example("via_whiting"), settings=recipe).caveats[-1]
    )


def test_a_run_that_did_not_converge_is_refused(hake, tmp_path):
    copy = shutil.copytree(hake.path, tmp_path / "run")
    (copy / "diagnostics.json").write_text(json.dumps(hake.diagnostics | {"converged": False}))
    with pytest.raises(lbsa.InputError, match=r"biology\.mortality_run: .* did not converge"):
        lbsa.check(example("via_whiting"), settings=linked(copy))
