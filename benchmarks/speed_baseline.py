"""The baseline of speed.py: baseline.stan on via_whiting, under Stan's default NUTS."""

import argparse
import resource
import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
import stanli

import lbsa
from lbsa.assessment.parameters import lay_out
from lbsa.assessment.problem import assessment_problem
from lbsa.assessment.stan_data import stan_data
from lbsa.assessment.stock import read_stock
from lbsa.inference.cmdstan import cmdstan_version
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
    data = stan_data(stock, parameters)
    prior = {row.kind: row.prior for row in parameters.rows[1:]}
    same = {
        **{"Y": "n_years", "L": "n_classes", "H": "n_before", "h": "width_cm", "len": "length_cm"},
        **{"W": "weight_t", "M": "given_M", "spline": "knot_weight", "swept": "swept_share"},
        **{"landings_obs": "landings_t", "discards_obs": "discards_t", "total_obs": "cruise_total"},
        **{"rho": "cruise_timing", "small_length": "retention_small_length"},
    }
    plain = {name: data[key] for name, key in same.items()} | {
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
    """Two short chains side by side, extrapolated to 400 effective draws."""
    data, start = baseline_inputs()
    warmup, kept = options.baseline_draws
    model = stanli.Model(stan_file=PROGRAM, data=data)
    started = time.perf_counter()
    fit = model.sample(
        chains=2,
        warmup=warmup,
        samples=kept,
        inits=model.unconstrain(start),
        save_warmup=True,
        refresh=0,
    )
    _report("embedded", fit.draws(), fit.sampler_stats, warmup, time.perf_counter() - started)
    print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")
    np.savez(options.out / "baseline.npz", draws=fit.draws()[:, warmup:], names=fit.names)
    try:
        cmdstan_version()
    except lbsa.InputError:
        return print("CmdStan is not installed, so the baseline was not run on it.")
    import cmdstanpy

    with tempfile.TemporaryDirectory() as folder:
        compiled = cmdstanpy.CmdStanModel(stan_file=shutil.copy(PROGRAM, folder))
        started = time.perf_counter()
        columns = (
            compiled.sample(
                data,
                chains=2,
                seed=1,
                inits=start,
                iter_warmup=warmup,
                iter_sampling=kept,
                save_warmup=True,
            )
            .draws(inc_warmup=True)
            .swapaxes(0, 1)
        )
    _report("cmdstan", columns[..., 7:], columns[..., :7], warmup, time.perf_counter() - started)


def _report(engine: str, draws, stats, warmup: int, seconds: float) -> None:
    steps = stats[..., 4]
    _, bulk, tail = rhat_and_ess(draws[:, warmup:])
    ess = min(bulk.min(), tail.min())
    needed = steps[:, :warmup].sum() + steps[:, warmup:].sum() * MIN_ESS / ess
    print(
        f"baseline on {engine}: {seconds:.0f} s, {steps[:, :warmup].sum():.0f} warm-up gradients, "
        f"{steps[:, warmup:].mean():.0f} a draw, {stats[:, warmup:, 5].mean():.1%} divergent, least "
        f"ESS {ess:.0f}. To {MIN_ESS} effective draws: {needed / MIN_ESS:.0f} gradients each, "
        f"{MIN_ESS / (needed * seconds / steps.sum()):.4f} a second"
    )
