from dataclasses import dataclass, replace

import arviz
import numpy as np
import pytest
import xarray as xr
from scipy import signal

from lbsa.errors import SamplingError
from lbsa.inference.convergence import Diagnostics, combine, diagnose, diagnose_refit, verdict
from lbsa.inference.embedded import Density, Outputs
from lbsa.inference.engine import Chains
from lbsa.inference.metric import refit_metric, stable_step_size
from lbsa.inference.record import Record
from lbsa.inference.sampler import STRETCH, _Fit, sample
from lbsa.inference.warmup import Walker
from lbsa.inputs.settings import SamplerSettings
from tests.inference.toy import assert_is_the_posterior, problem_of, regression


def test_a_known_posterior_and_its_prior_are_recovered(tmp_path):
    problem, mean, covariance = regression(tmp_path)
    (draws,) = sample([problem], SamplerSettings())
    assert_is_the_posterior(draws, mean, covariance)
    np.testing.assert_allclose(
        draws.posterior["fitted"], draws.posterior["slope"] @ problem.data["x"].T, atol=1e-9
    )
    assert draws.prior["slope"].std() == pytest.approx(10, rel=0.1)
    assert draws.diagnostics.gradient_evaluations > draws.stats["n_steps"].sum()


def test_draws_follow_the_seed_and_not_the_cores(tmp_path):
    problem = regression(tmp_path)[0]
    one, two, other = (
        sample([problem], SamplerSettings(seed=seed, cores=cores))[0].posterior["slope"]
        for seed, cores in ((5, 1), (5, 2), (6, 2))
    )
    np.testing.assert_array_equal(one, two)
    assert not np.array_equal(one[:, :20], other[:, :20])


def test_sampling_goes_on_until_it_converges_or_reaches_the_cap(tmp_path):
    problem = regression(tmp_path)[0]
    (going,) = sample([problem], SamplerSettings(min_draws=20))
    (capped,) = sample([problem], SamplerSettings(min_draws=20, max_draws=40))
    assert going.diagnostics.converged
    assert going.posterior["total"].shape[1] > 100
    assert capped.posterior["total"].shape == (4, 40)
    assert verdict(capped.diagnostics.to_json()).startswith("NOT CONVERGED")


def test_several_problems_end_with_the_same_number_of_draws(tmp_path):
    problem = regression(tmp_path)[0]
    results = sample([problem, replace(problem, name="again")], SamplerSettings(min_draws=20))
    assert results[0].posterior["total"].shape == results[1].posterior["total"].shape
    assert all(result.diagnostics.converged for result in results)


def test_a_funnel_is_not_called_converged(tmp_path):
    source = """data { int use_data; } parameters { real v; vector[9] x; }
    model { v ~ normal(0, 6); x ~ normal(0, exp(v / 2)); }"""
    problem = problem_of(source, tmp_path, held=("v",))
    (draws,) = sample([problem], SamplerSettings(max_draws=250, max_gradients=100_000))
    assert not draws.diagnostics.converged


def test_chains_start_in_rival_modes_and_say_that_they_disagree(tmp_path):
    source = """data { int use_data; } parameters { real x; } model {
    target += log_sum_exp(normal_lpdf(x | -0.3, 0.02), normal_lpdf(x | 0.3, 0.02)); }"""
    (draws,) = sample([problem_of(source, tmp_path, start={"x": 0.01})], SamplerSettings(seed=2))
    found = draws.diagnostics.to_json()
    assert (found["modes_found"], found["converged"]) == (2, False)
    assert "different explanations" in verdict(found)
    assert found["draws_per_chain"] < 1000


def test_chains_that_stray_into_a_mode_that_was_not_sought_say_so_too(tmp_path):
    source = """data { int use_data; } parameters { real x; } model {
    target += log_sum_exp(normal_lpdf(x | -0.3, 0.02), normal_lpdf(x | 0.3, 0.02)); }"""
    problem = problem_of(source, tmp_path, start={"x": 0.25}, estimate_held=True)
    fit = _Fit(problem, SamplerSettings(cores=1), np.random.default_rng(0), False)
    fit.walker.tuning.positions[0] = -0.3
    fit.converge(0)
    found = fit.finish().diagnostics.to_json()
    assert (found["modes_found"], found["chains_disagree"]) == (1, True)
    assert found["draws_per_chain"] == 250


@pytest.mark.parametrize(("returns_at", "disagree"), [(200, False), (250, True)])
def test_a_chain_that_has_come_back_from_another_mode_does_not_end_the_fit(
    returns_at, disagree, tmp_path
):
    source = "data { int use_data; } parameters { real x; } model { x ~ std_normal(); }"
    rng = np.random.default_rng(0)
    fit = _Fit(problem_of(source, tmp_path, estimate_held=True), SamplerSettings(), rng, False)
    points = rng.standard_normal((4, 250, 1))
    points[0, :returns_at] += 20
    fit.record = Record().with_draws(Chains(points, np.zeros((4, 250, 7))), 500)
    assert fit._chains_disagree() == disagree


@dataclass
class Shifted:
    """Shortcuts that move a unit normal by the given amounts."""

    shifts: tuple
    approximates = True

    @property
    def levels(self):
        return len(self.shifts)

    def rescale(self, around_mode):
        return {}, {"x": around_mode["x"][0]}

    def anchored(self, outputs_under):
        return {}

    def approximate(self, draws, level):
        return {"shift": self.shifts[level]}

    def exact(self, draws):
        return {"shift": 0.0}

    def complete(self, outputs, rng):
        return dict(outputs)


@pytest.mark.parametrize(("shifts", "converged"), [((1.0, 0.3, 0.001), True), ((1.0, 0.3), False)])
def test_a_coarse_shortcut_is_refined_or_else_fails_the_fit(shifts, converged, tmp_path):
    source = """data { int use_data; real shift; } parameters { real x; }
    model { target += normal_lpdf(x | shift, 1); }
generated quantities { real log_density = normal_lpdf(x | shift, 1); }"""
    problem = problem_of(source, tmp_path, {"shift": 0.0}, shortcuts=Shifted(shifts))
    (draws,) = sample([problem], SamplerSettings())
    assert draws.diagnostics.converged == converged
    assert draws.diagnostics.shortcut_error == pytest.approx(shifts[-1], rel=0.15)


def test_a_long_fit_keeps_evenly_spaced_draws_and_counts_every_divergence():
    record = Record()
    for first, count in ((1, 7), (8, 9), (17, 30), (47, 3)):
        numbers = np.arange(first, first + count, dtype=float)[None, :, None]
        record = record.with_draws(Chains(numbers, np.repeat(numbers == 9, 7, axis=2)), most=10)
        new = {"twice": 2 * record.without_outputs}
        record = record.with_outputs(new, new)
    assert record.kept.flat.ravel().tolist() == [8, 16, 24, 32, 40, 48]
    np.testing.assert_array_equal(record.outputs["twice"], 2 * record.kept.points)
    assert (record.made, record.divergences) == (49, 1)


def test_a_fit_goes_on_from_the_unconverged_draws_of_its_own_posterior_alone(tmp_path):
    source = """data { int use_data; real shift; real sd; } parameters { real x; }
    model { target += normal_lpdf(x | shift, sd); }
generated quantities { real log_density = normal_lpdf(x | shift, sd); }"""
    problem = problem_of(source, tmp_path, {"shift": 0.0, "sd": 1.0}, shortcuts=Shifted((0.0,)))
    (short,) = sample([problem], SamplerSettings(min_draws=50, max_draws=50))
    stored = Record.from_stored(short.tuning.record.to_stored())
    warm = replace(problem, warm_start=replace(short.tuning, record=stored))
    (longer,) = sample([warm], SamplerSettings())
    assert longer.diagnostics.converged and longer.tuning.record is None
    assert np.isin(short.posterior["x"][:, 3::4], longer.posterior["x"]).all()
    (other,) = sample([replace(warm, data={"shift": 0.0, "sd": 1.1})], SamplerSettings())
    assert not np.isin(short.posterior["x"][:, :40], other.posterior["x"]).any()


def test_eight_members_together_have_the_effective_draws_of_one_full_fit():
    member = Diagnostics(1.08, 50, 50, 0, "ssb", standard="member", monte_carlo_error=0.2)
    assert member.converged and 8 * member.ess_needed == 400
    assert not replace(member, min_ess_tail=49).converged
    assert not replace(member, standard="refit").converged


def test_so_do_five_peels():
    peel = Diagnostics(1.05, 80, 80, 0, "ssb", standard="peel", monte_carlo_error=0.2)
    assert peel.converged and 5 * peel.ess_needed == 400
    assert not replace(peel, min_ess_bulk=79).converged
    assert not replace(peel, max_rhat=1.051).converged


def test_a_model_that_is_undefined_everywhere_says_so(tmp_path):
    source = "data { int use_data; } parameters { real x; } model { target += log(-1 - x^2); }"
    with pytest.raises(SamplingError, match="undefined at every start"):
        sample([problem_of(source, tmp_path)], SamplerSettings())


def test_dropped_generated_quantities_are_an_error():
    source = """parameters { real x; } model { x ~ std_normal(); }
generated quantities { array[2] int n = multinomial_rng([0.5, 0.5]', 3); }"""
    with pytest.raises(SamplingError, match="generated quantities"):
        Outputs(source, {})


def test_two_cores_give_the_same_gradients_and_count_them_all():
    density = Density("parameters { real x; } model { target += log(x); }", {})
    points = np.linspace(-1, 4, 25)[:, None]
    for one, two in zip(density.at(points), density.at(points, cores=2), strict=True):
        np.testing.assert_array_equal(one, two)
    assert density.evaluations == 50


def test_the_stable_step_is_set_by_the_tightest_place():
    def quartic(x):  # its curvature is 1 along x[0], and 3 x[1]^2 along x[1]
        return -(x[0] ** 2) / 2 - x[1] ** 4 / 4, -np.array([x[0], x[1] ** 3])

    points, metric = np.array([[0.0, 1], [5, 2]]), np.diag([1.0, 3])
    step = stable_step_size(quartic, points, metric, np.random.default_rng(0))
    assert step == pytest.approx(2 / 6, rel=1e-3)


def test_the_refitted_metric_is_exact_for_a_normal():
    rng = np.random.default_rng(0)
    root = rng.normal(size=(5, 5))
    points = rng.normal(size=(12, 5)) @ root.T
    gradients = -points @ np.linalg.inv(root @ root.T)
    np.testing.assert_allclose(
        refit_metric(points, gradients, np.eye(5), 1e-9), root @ root.T, atol=1e-5
    )


@pytest.mark.parametrize(
    "change",
    [
        {"max_rhat": 1.0101},
        {"min_ess_bulk": 399},
        {"min_ess_tail": 399},
        {"divergences": 1},
        {"shortcut_error": 0.06},
    ],
)
def test_each_condition_of_convergence_counts(change):
    borderline = Diagnostics(1.01, 400, 400, 0, "x")
    assert borderline.converged
    assert not replace(borderline, **change).converged


@pytest.mark.parametrize("draws", [1000, 333])
@pytest.mark.parametrize("memory", [-0.4, 0.5, 0.98])
def test_diagnostics_agree_with_arviz(draws, memory):
    x = signal.lfilter([1], [1, -memory], np.random.default_rng(0).normal(size=(4, draws)))
    x[3] += 0.2
    x[1, 10:15] = x[1, 9]
    found = diagnose({"x": x, "constant": np.ones((4, draws))}, 0)
    data = xr.Dataset({"x": (("chain", "draw"), x)})
    assert found.max_rhat == pytest.approx(float(arviz.rhat(data)["x"]), abs=1e-6)
    assert found.min_ess_bulk == pytest.approx(float(arviz.ess(data)["x"]), rel=1e-4)
    tail = arviz.ess(data, method="tail", prob=(0.05, 0.95))["x"]
    assert found.min_ess_tail == pytest.approx(float(tail), rel=1e-4)


@pytest.mark.parametrize("draws", [400, 401])
def test_a_slow_tail_is_seen(draws):
    """Low values that come in one long spell leave few effective draws in the lower tail."""
    x = np.random.default_rng(0).normal(size=(4, draws))
    x[0, :70] -= 5
    assert diagnose({"x": x}, 0).min_ess_tail < 100


def test_the_standard_for_refits_asks_more_draws_of_a_wider_estimate():
    rng = np.random.default_rng(1)

    def judged(sdlog, draws=60):
        return diagnose_refit({"ssb": rng.lognormal(0, sdlog, (4, draws, 2))}, 0)

    narrow, wide, widest = judged(0.2), judged(0.6), judged(3, 150)
    assert judged(0.2, 2500).monte_carlo_error == pytest.approx(1.25 * 0.2 / 100, rel=0.05)
    assert (narrow.ess_needed, widest.ess_needed) == (100, 400) and wide.ess_needed > 200
    assert (narrow.converged, wide.converged, widest.converged) == (True, False, True)
    assert not replace(narrow, divergences=1).converged
    assert not replace(narrow, max_rhat=1.021).converged
    assert not replace(narrow, standard="full", monte_carlo_error=None).converged
    assert "standard for refits" in verdict(narrow.to_json())
    assert Diagnostics.from_json(narrow.to_json()) == narrow


def test_the_verdict_tells_of_divergences_in_draws_that_were_set_aside(tmp_path, monkeypatch):
    def diverging_once(self, *arguments, **options):
        chains = real(self, *arguments, **options)
        if chains.points.shape[1] == STRETCH and not marked:
            chains.stat("diverging")[0, :3] = 1
            marked.append(chains)
        return chains

    real, marked = Walker.run, []
    monkeypatch.setattr(Walker, "run", diverging_once)
    (draws,) = sample([regression(tmp_path)[0]], SamplerSettings(min_draws=250))
    found, clean = draws.diagnostics.to_json(), replace(draws.diagnostics, divergences_set_aside=0)
    assert found["converged"]
    assert "0 divergences in the draws kept, after 3 in earlier draws" in verdict(found)
    assert "after 6 in" in verdict(combine([Diagnostics.from_json(found)] * 2, "ab").to_json())
    assert verdict(clean.to_json()).endswith(" 0 divergences.")
    del found["divergences_set_aside"]  # as a run of format 2 has it
    assert "may have diverged" in verdict(found)
