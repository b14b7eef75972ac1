"""F and catchability that follow the stock. test_log_density.py checks their Jacobian."""

import numpy as np
import pytest

import lbsa
from lbsa.assessment.problem import assessment_problem
from lbsa.assessment.warm_start import carried_over, stored_tuning
from lbsa.inference.problem import Tuning
from lbsa.inference.target import Target
from tests.assessment.points import follow_at_any_harvest
from tests.assessment.stocks import ROOT, stock_with, variants

FLEETS, EARLY = (
    "a fished start, fleets and a retention that walks",
    "sexes, a curve, early years and ages",
)


def until(last):
    settings = {"stock.years": [2001, last], "catch.misreported_years": None}
    return settings | {"survey[1].catchability_blocks": [2010] * (last >= 2010)}


def whiting(last=2008):
    return stock_with(until(last), "via_whiting_recommended")


def plain_and_following(stock, parameters):
    plain, following = (Target(assessment_problem(stock, parameters)) for _ in range(2))
    point = plain.density.unconstrain(plain.problem.start)
    follow_at_any_harvest(following, point, np.random.default_rng(0))
    return plain, following, point


def outputs(target, point):
    return {
        name: x[0, 0]
        for name, x in target.outputs(point[None, None], np.random.default_rng(0), 1).items()
    }


@pytest.fixture(scope="module")
def anchored():
    return plain_and_following(*whiting())


@pytest.mark.parametrize("variant", [FLEETS, EARLY])
def test_the_point_that_it_is_anchored_to_stays_as_it_is(variant, tmp_path):
    plain, following, point = plain_and_following(*stock_with(variants(tmp_path)[variant]))
    assert following.scaling["catch_following"].any() and following.scaling["n_followed_rows"]
    assert following.density(point)[0] == pytest.approx(plain.density(point)[0], abs=1e-6)


def test_larger_year_classes_leave_the_catch_and_the_index_nearly_in_place(anchored):
    *targets, point = anchored
    moved = point.copy()
    moved[np.char.startswith(targets[0].density.names, "raw_recruits")] += 0.5
    for name in ("expected_catch_t", "survey_total"):
        plain, following = (
            np.log(outputs(x, moved)[name] / outputs(x, point)[name]).mean() for x in targets
        )
        assert plain > 0.2 and abs(following) < plain / 2


@pytest.mark.parametrize(
    ("example", "larger", "F_follows"),
    [
        ("via_whiting_recommended", 0, False),
        ("via_whiting_recommended", 3, True),
        ("clyde_whiting", 3, False),
    ],
    ids=["heavily fished", "lightly fished", "a loose catch"],
)
def test_F_follows_only_where_that_helps_and_a_warm_start_agrees(example, larger, F_follows):
    stock, parameters = whiting() if example.startswith("via") else stock_with({}, example)
    target = Target(assessment_problem(stock, parameters))
    point = target.density.unconstrain(target.problem.start)
    point[np.char.startswith(target.density.names, "raw_recruits")] += larger
    before = target.density(point)[0]
    target.anchor(point, np.random.default_rng(0))
    assert target.density(point)[0] == pytest.approx(before, abs=1e-6)
    tuning = Tuning(point[None], np.eye(len(point)), 0.2, 0, target.scaling)
    warm = carried_over(stored_tuning(tuning, stock, parameters), stock, parameters, quick=False)
    for scaling in (target.scaling, warm.scaling):
        assert (scaling["n_followed_years"] > 0) == F_follows and scaling["n_followed_rows"]


@pytest.mark.parametrize("last", [2006, 2008, 2011])
def test_a_warm_start_keeps_each_F_and_the_fit_to_the_index(anchored, last):
    _, target, point = anchored
    point = point + 0.1 * np.random.default_rng(0).standard_normal(len(point))
    tuning = Tuning(point[None], np.eye(len(point)), 0.2, 0, target.scaling)
    stock, parameters = whiting(last)
    warm = carried_over(stored_tuning(tuning, *whiting()), stock, parameters, quick=True)
    other = Target(assessment_problem(stock, parameters))
    other.rescale(warm.scaling)
    before, after = outputs(target, point), outputs(other, warm.positions[0])
    assert np.isfinite(after["log_density"]) and warm.scaling["catch_following"].min() > 0
    slack = 1e-9 if last == 2008 else 0.3  # other years give other priors
    np.testing.assert_allclose(after["F"][:6], before["F"][:6], rtol=slack)
    misfits = [  # over the years of the first catchability, which ends in 2009
        np.log(found["survey_total"] / x.problem.data["cruise_total"])[:9].mean()
        for found, x in ((before, target), (after, other))
    ]
    assert misfits[1] == pytest.approx(misfits[0], abs=slack / 6)


def test_a_run_in_which_nothing_followed_starts_another_in_which_nothing_does(anchored):
    point = anchored[2]
    stored = stored_tuning(Tuning(point[None], np.eye(len(point)), 0.2), *whiting())
    for file in (stored, {name: x for name, x in stored.items() if name != "anchors"}):
        assert "catch_following" not in carried_over(file, *whiting(), quick=False).scaling


def test_an_assessment_goes_on_from_its_own_draws(tmp_path):
    def fit(name, **sampler):
        sampler |= {"chains": 2, "min_draws": 20, "max_draws": 20, "cores": 1}
        settings = until(2006) | {f"sampler.{key}": x for key, x in sampler.items()}
        quiet = {"progress": False, "report": False, "announce": lambda plan: None}
        config = ROOT / "configs/via_whiting_recommended.toml"
        return lbsa.fit(config, tmp_path / name, settings=settings, **quiet)

    first = fit("first")
    longer = fit("longer", warm_start=str(first.path / "tuning.npz"))
    assert first.diagnostics["divergences"] == 0 and longer.posterior.sizes["draw"] == 40
    for name in ("ssb", "F", "catchability"):
        np.testing.assert_allclose(longer.posterior[name][:, :20], first.posterior[name], rtol=1e-6)
