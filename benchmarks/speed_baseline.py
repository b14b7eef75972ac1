"""The baseline of speed.py: baseline.stan on via_whiting, under Stan's default NUTS."""

import argparse
import resource
import shutil
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import stanli
from speed_fits import timed_fit

import lbsa
from lbsa.assessment.parameters import lay_out
from lbsa.assessment.problem import assessment_problem
from lbsa.assessment.stan_data import stan_data
from lbsa.assessment.stock import read_stock
from lbsa.inference.cmdstan import CmdStan, cmdstan_version
from lbsa.inference.convergence import MIN_ESS
from lbsa.inference.embedded import Density
from lbsa.inference.mixing import rhat_and_ess
from lbsa.inference.target import Target
from lbsa.inference.warmup import Walker
from lbsa.inputs.settings import SamplerSettings
from lbsa.resources import CONFIG_DIR

PROGRAM = Path(__file__).with_name("baseline.stan")


def whiting():
    stock = read_stock(lbsa.read_config(CONFIG_DIR / "via_whiting.toml"))
    return stock, lay_out(stock)


def baseline_inputs() -> tuple[dict, dict]:
    """The baseline's data, and a start at the prior medians, from which it can at least move."""
    stock, parameters = whiting()
    data, catches = stan_data(stock, parameters), stock.fleets[0].catches.table
    prior = {row.kind: row.prior for row in parameters.named}
    same = {
        **{"Y": "n_years", "L": "n_classes", "H": "n_before", "h": "width_cm", "len": "length_cm"},
        **{"W": "weight_t", "M": "given_M", "spline": "knot_weight", "swept": "cruise_effort"},
        **{"total_obs": "cruise_total", "rho": "cruise_timing"},
    }
    plain = {name: data[key] for name, key in same.items()} | {
        **{f"{x}_obs": catches[f"{x}_t"].to_numpy() for x in ("landings", "discards")},
        "small_length": data["retention_small_length"][0],
        "share_obs": data["sample_counts"] / data["sample_counts"].sum(axis=0),
        "w": data["series_given_weight"][0],
        "landing_size": prior["retention_l50"].mean,
        "recruit_length_prior": prior["recruit_length"].mean,
        "peak_prior": prior["survey_peak"].to_stan()[1:3],
        **{f"{kind}_prior": prior[kind].to_stan()[1:3] for kind in ("linf", "k", "recruit_mean")},
    }
    start = {kind: float(p.quantile(0.5)) for kind, p in prior.items() if not p.is_fixed}
    start |= {
        "linf_knot": [start.pop("linf")] * 3,
        "k_knot": [start.pop("k")] * 3,
        "bulk": [start.pop("bulk_discard_share")] * data["n_years"],
        "F": [0.5] * data["n_years"],
        "R": [start["recruit_mean"]] * data["n_recruits"],
        "recruit_sd": 0.8,
    }
    return plain, start


def milliseconds(densities_and_points: list, repeats: int = 30) -> list[float]:
    """The median time of a gradient of each density, taken in turn so that noise is shared."""
    times = [[] for _ in densities_and_points]
    for _ in range(repeats):
        for record, (density, point) in zip(times, densities_and_points, strict=True):
            assert np.isfinite(density(point)[0])
            started = time.perf_counter()
            for _ in range(5):
                density(point)
            record.append(200 * (time.perf_counter() - started))
    return [float(np.median(record)) for record in times]


def gradient(_: argparse.Namespace) -> None:
    """One gradient of the baseline, and one of the tuned model as it samples."""
    data, start = baseline_inputs()
    plain = Density(PROGRAM.read_text(), data)
    walker = Walker(
        Target(assessment_problem(*whiting())), SamplerSettings(cores=2), np.random.default_rng(1)
    )
    walker.start()
    walker.tune(0.9)
    slow, fast = milliseconds(
        [(plain, plain.unconstrain(start)), (walker.target.density, walker.tuning.positions[0])]
    )
    print(f"gradient: baseline {slow:.2f} ms, tuned {fast:.3f} ms, {slow / fast:.1f} times faster")


def baseline(options: argparse.Namespace) -> None:
    """One short chain, extrapolated to 400 effective draws from a chain on each of two cores.

    Its warm-up is a quarter of Stan's default, and is paid by two chains and not four, which
    favours it. Its gradient is timed with both cores busy, as they are in our fits.
    The chain runs in CmdStan if that is installed, which is quicker on scalar loops. NUTS is the
    same in both engines, so its count of gradients is then priced at each engine's speed.
    """
    data, start = baseline_inputs()
    warmup, kept = options.baseline_draws
    stored = options.out / f"baseline_{warmup}_{kept}.npz"
    if not stored.exists():
        run = _on_cmdstan if _has_cmdstan() else _on_embedded
        np.savez(stored, **run(data, start, warmup, kept))
    chain, pair = np.load(stored), [Density(PROGRAM.read_text(), data) for _core in range(2)]
    timed = [[(plain, plain.unconstrain(start))] for plain in pair]
    # Fresh fits alternate with timings of the baseline, so that both meet the same machine.
    beside = options.out / "beside_baseline"
    shutil.rmtree(beside, ignore_errors=True)
    beside.mkdir()
    costs, fits = [], []
    for seed in options.seeds[:3]:
        with ThreadPoolExecutor(2) as pool:
            costs.append(np.mean(list(pool.map(milliseconds, timed))))
        fits.append(timed_fit("via_whiting", seed, beside))
    _report("embedded", chain, warmup, float(np.median(costs)), fits)
    print(f"a gradient with the other core idle: {milliseconds(timed[0])[0]:.1f} ms")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"peak memory of the baseline's two chains: {peak:.0f} MB")
    if "cmdstan_ms" in chain and _has_cmdstan():
        CmdStan(Target(assessment_problem(*whiting())).density)  # so that compiling is not timed
        fits = [timed_fit("via_whiting", options.seeds[0], beside, "cmdstan")]
        _report("cmdstan", chain, warmup, float(chain["cmdstan_ms"]), fits)


def _has_cmdstan() -> bool:
    try:
        cmdstan_version()
    except lbsa.InputError:
        return False
    return True


def _on_embedded(data: dict, start: dict, warmup: int, kept: int) -> dict:
    model = stanli.Model(stan_file=PROGRAM, data=data)
    point = model.unconstrain(start)
    fit = model.sample(chains=1, warmup=warmup, samples=kept, save_warmup=True, inits=point)
    return {"draws": fit.draws(), "stats": fit.sampler_stats}


def _on_cmdstan(data: dict, start: dict, warmup: int, kept: int) -> dict:
    import cmdstanpy

    with tempfile.TemporaryDirectory() as folder:
        compiled = cmdstanpy.CmdStanModel(stan_file=shutil.copy(PROGRAM, folder))
        lengths = {"chains": 1, "iter_warmup": warmup, "iter_sampling": kept, "save_warmup": True}
        before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        fit = compiled.sample(data, **lengths, seed=1, inits=start, show_progress=False)
        seconds = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before
        columns = fit.draws(inc_warmup=True).swapaxes(0, 1)
    cost = 1000 * seconds / columns[..., 4].sum()
    return {"draws": columns[..., 7:], "stats": columns[..., :7], "cmdstan_ms": cost}


def _report(engine: str, chain, warmup: int, gradient_ms: float, fits: list[dict]) -> None:
    """The baseline's speed, and ours. A fit of ours counts as 400 effective draws, and has more."""
    draws, stats = chain["draws"], chain["stats"]
    steps = stats[0, :, 4]
    ess = np.min(rhat_and_ess(draws[:, warmup:])[1:])
    each = 2 * steps[:warmup].sum() / MIN_ESS + steps[warmup:].sum() / ess
    slow = 2000 / (each * gradient_ms)
    fast = MIN_ESS / np.median([fit["sampling_s"] for fit in fits])
    print(
        f"baseline on {engine}: {gradient_ms:.1f} ms a gradient, {steps[:warmup].sum():.0f} in "
        f"warm-up, {steps[warmup:].mean():.0f} a draw, {stats[0, warmup:, 5].mean():.1%} "
        f"divergent, least ESS {ess:.1f}. To {MIN_ESS} effective draws: {each:.0f} gradients "
        f"each, {slow:.4f} a second.\nlbsa on {engine}: {fast:.1f} a second, {fast / slow:.0f} "
        f"times as many; {sum(fit['converged'] for fit in fits)} of {len(fits)} converged",
        flush=True,
    )
