"""For speed.py: baseline.stan on via_whiting, and what a gradient costs on each engine."""

import argparse
import os
import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import stanli
from speed_fits import timed_fit

import lbsa
from lbsa.assessment.parameters import lay_out
from lbsa.assessment.problem import assessment_problem
from lbsa.assessment.stan_data import stan_data
from lbsa.assessment.stock import read_stock
from lbsa.assessment.warm_start import read_tuning
from lbsa.inference.cmdstan import CmdStan, cmdstan_version
from lbsa.inference.convergence import MIN_ESS
from lbsa.inference.embedded import Density
from lbsa.inference.engine import Engine, Request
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


def tuned(example: str, options: argparse.Namespace) -> tuple[Density, np.ndarray]:
    """An example's density with the shortcuts that it samples under, and a draw."""
    timed_fit(example, options.seeds[0], options.out)
    stock = read_stock(lbsa.read_config(CONFIG_DIR / f"{example}.toml"))
    parameters = lay_out(stock)
    tuning = options.out / f"{example}_{options.seeds[0]}/tuning.npz"
    problem = assessment_problem(stock, parameters, read_tuning(tuning, stock, parameters))
    walker = Walker(Target(problem), SamplerSettings(), np.random.default_rng(1))
    walker.start()
    return walker.target.density, walker.tuning.positions[0]


def _leapfrog_ms(engine: Engine, point: np.ndarray, draws: int) -> float:
    """CPU time for each step of NUTS, with a step so short that every tree is full."""
    request = Request(point[None], np.ones(len(point)), 1e-6, draws, 1, 8, 1)
    before = sum(os.times()[:4])
    steps = engine.run(request, None).stat("n_steps").sum()
    return 1000 * (sum(os.times()[:4]) - before) / steps


def engine_times(options: argparse.Namespace, examples: tuple[str, ...]) -> pd.DataFrame:
    """Milliseconds a gradient, of the baseline and some examples on each engine, timed in turn."""
    data, start = baseline_inputs()
    plain = Density(PROGRAM.read_text(), data)
    models = {"baseline": (plain, plain.unconstrain(start))}
    models |= {example: tuned(example, options) for example in examples}
    rows = []
    for name, (density, point) in models.items():
        engines = {"embedded": density} | ({"cmdstan": CmdStan(density)} if _has_cmdstan() else {})
        draws = 1 + int(6 / milliseconds([(density, point)], 3)[0])
        rows += [
            {"model": name, "engine": label, "ms": _leapfrog_ms(engine, point, draws)}
            for _repeat in range(3)
            for label, engine in engines.items()
        ]
    return pd.DataFrame(rows).pivot_table("ms", "model", "engine", "median")


def gradient(options: argparse.Namespace) -> None:
    """The time of a gradient on each engine."""
    examples = ("via_whiting", "via_cod", "via_whiting_recommended")
    print(f"ms a gradient\n{engine_times(options, examples).round(2)}")


def baseline(options: argparse.Namespace) -> None:
    """The CPU time of an effective draw, with the baseline on whichever engine suits it best.

    Its one short chain is extrapolated to 400 effective draws from two. The warm-up is a quarter of
    Stan's default, and is paid by two chains and not four, which favours it. NUTS is the same in
    both engines, so the count of gradients holds for either.
    """
    data, start = baseline_inputs()
    warmup, kept = options.baseline_draws
    stored = options.out / f"baseline_{warmup}_{kept}.npz"
    if not stored.exists():
        run = _on_cmdstan if _has_cmdstan() else _on_embedded
        np.savez(stored, **run(data, start, warmup, kept))
    chain = np.load(stored)
    steps, ess = chain["stats"][0, :, 4], np.min(rhat_and_ess(chain["draws"][:, warmup:])[1:])
    each = 2 * steps[:warmup].sum() / MIN_ESS + steps[warmup:].sum() / ess
    fits = [timed_fit("via_whiting", seed, options.out) for seed in options.seeds]
    ours = np.median([fit["gradients_per_ess"] for fit in fits])
    ms = engine_times(options, ("via_whiting",))
    slow, fast = each * ms.loc["baseline"].min(), ours * ms.loc["via_whiting", "embedded"]
    print(
        f"gradients for each effective draw: baseline {each:.0f} (least ESS {ess:.0f}), lbsa "
        f"{ours:.0f}\n{ms.round(2)}\nlbsa is {slow / fast:.0f} times as quick"
    )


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
        fit = compiled.sample(data, **lengths, seed=1, inits=start, show_progress=False)
        columns = fit.draws(inc_warmup=True).swapaxes(0, 1)
    return {"draws": columns[..., 7:], "stats": columns[..., :7]}
