"""What new code, the shortcuts and wider classes do to the estimates, for speed.py."""

import argparse
import tomllib
from concurrent.futures import ThreadPoolExecutor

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


def release(options: argparse.Namespace) -> None:
    """Each assessment of an earlier release, by that code and by this, at once on a core each."""
    if not options.release:
        print("no --release folder was named")
        return
    configs, rows = options.release / "configs", {}
    files = {x.stem: tomllib.loads(x.read_text("utf-8")) for x in sorted(configs.glob("*.toml"))}
    names = [name for name, x in files.items() if x.get("analysis", "assessment") == "assessment"]
    codes = {"earlier": options.release, "now": CONFIG_DIR.parent}

    def fit(job: tuple[str, str]) -> dict:
        name, version = job
        where = {"configs": configs, "code": codes[version], "cores": 1}
        return timed_fit(name, options.seeds[0], options.out / version, **where)

    jobs = [(name, version) for name in names for version in codes]
    with ThreadPoolExecutor(2) as pool:
        fits = dict(zip(jobs, pool.map(fit, jobs), strict=True))
    for name in names:
        runs = (lbsa.load(options.out / x / f"{name}_{options.seeds[0]}") for x in codes)
        print(f"{name}: {_summary(shifts(*runs))}")
        for key in ("converged", "cpu_s", "gradients", "restarts", "peak_MB", "folder_MB"):
            rows.setdefault(name, {}).update({(key, x): fits[name, x][key] for x in codes})
    print(pd.DataFrame.from_dict(rows, "index").round(1).to_string())


def _summary(found: pd.DataFrame) -> str:
    """Chance alone gives z an r.m.s. of 1."""
    typical, largest = found["z"].pow(2).mean() ** 0.5, found.abs().max()
    return (
        f"{len(found)} means, r.m.s. z {typical:.2f}, largest z {largest['z']:.1f}, largest shift "
        f"{largest['sd']:.2f} s.d"
    )


def shortcuts(options: argparse.Namespace) -> None:
    """Each example against its fit without shortcuts."""
    for example in options.examples:
        timed_fit(example, 1, options.out)
        settings = {"sampler.shortcuts": False, "sampler.seed": 9}
        exact = _kept_fit(f"{example}_exact", example, options, settings)
        found = shifts(lbsa.load(options.out / f"{example}_1"), exact)
        print(
            f"{example}: {_summary(found)}. Without shortcuts: "
            f"{exact.diagnostics['seconds']:.0f} s, converged {exact.converged}",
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
