"""What the shortcuts and wider classes do to the estimates, for speed.py."""

import argparse

import numpy as np
import pandas as pd
from speed_fits import timed_fit

import lbsa
from lbsa.resources import CONFIG_DIR


def _kept_fit(name: str, example: str, options: argparse.Namespace, settings: dict) -> lbsa.Run:
    """A fit on all cores, or the one already in the folder."""
    if (options.out / name).exists():
        return lbsa.load(options.out / name)
    config = CONFIG_DIR / f"{example}.toml"
    return lbsa.fit(config, options.out / name, settings=settings, report=False, progress=False)


def shifts(first: lbsa.Run, second: lbsa.Run) -> pd.DataFrame:
    """Each parameter's change in mean, in Monte Carlo standard errors and in posterior s.d."""
    a, b = (run.table("parameters").set_index("parameter") for run in (first, second))
    error = np.sqrt(a["sd"] ** 2 / a["ess_bulk"] + b["sd"] ** 2 / b["ess_bulk"])
    return pd.DataFrame(
        {"z": (b["mean"] - a["mean"]) / error, "sd": (b["mean"] - a["mean"]) / a["sd"]}
    ).dropna()


def shortcuts(options: argparse.Namespace) -> None:
    """Each example against its fit without shortcuts. Chance alone gives z an r.m.s. of 1."""
    for example in options.examples:
        timed_fit(example, 1, options.out)
        settings = {"sampler.shortcuts": False, "sampler.seed": 9}
        exact = _kept_fit(f"{example}_exact", example, options, settings)
        found = shifts(lbsa.load(options.out / f"{example}_1"), exact)
        print(
            f"{example}: {len(found)} means, r.m.s. z {found['z'].pow(2).mean() ** 0.5:.2f}, "
            f"largest {found['z'].abs().max():.1f} or {found['sd'].abs().max():.2f} s.d. Without "
            f"shortcuts: {exact.diagnostics['seconds']:.0f} s, converged {exact.converged}",
            flush=True,
        )


def widths(options: argparse.Namespace) -> None:
    """via_cod in wider classes. Changes are means over the years, from the medians at 1 cm."""
    timed_fit("via_cod", 1, options.out)
    runs = {1: lbsa.load(options.out / "via_cod_1")} | {
        width: _kept_fit(f"via_cod_{width}cm", "via_cod", options, {"stock.class_width_cm": width})
        for width in (2, 4)
    }
    print(pd.DataFrame({width: _against(run, runs[1]) for width, run in runs.items()}).to_string())


def _against(run: lbsa.Run, finest: lbsa.Run) -> dict:
    over = ("chain", "draw")
    found = {"converged": run.converged, "seconds": round(run.diagnostics["seconds"])}
    for name in ("ssb", "mean_F", "recruits"):
        change = np.log(run.posterior[name].median(over) / finest.posterior[name].median(over))
        in_sd = abs(change) / np.log(finest.posterior[name]).std(over)
        found[name] = f"{np.expm1(float(change.mean())):+.0%} ({float(in_sd.mean()):.2f} s.d.)"
    for name in ("growth_cv", "recruit_length_sd"):
        found[name] = round(float(run.posterior[name].median()), 3)
    return found
