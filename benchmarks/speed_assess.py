"""The whole way from a config to advice: `lbsa assess`, against a release's five commands."""

import argparse
import shutil
from pathlib import Path
from typing import Any

import pandas as pd
from speed_fits import measured

import lbsa
from lbsa.assessment.stock import read_stock
from lbsa.ensembles.members import default_members
from lbsa.resources import CONFIG_DIR

LATER_COMMANDS = ("retro", "diagnose", "ensemble", "advise")
LIMITS = ["lower", "median", "upper"]


def _five_commands(example: str, seed: int, folder: Path, code: Path) -> dict[str, Any]:
    config = (code / "configs" / f"{example}.toml").resolve()
    steps = [measured(["fit", config, "--out", folder, "--seed", seed], folder, code)]
    steps += [measured([command, folder], folder, code) for command in LATER_COMMANDS]
    total = {"wall_s": "sum", "cpu_s": "sum", "peak_MB": "max", "folder_MB": "max", "status": "max"}
    return dict(pd.DataFrame(steps).agg(total))


def _gradients(folder: Path, pattern: str) -> int:
    fits = (lbsa.load(file.parent) for file in folder.glob(f"{pattern}run.json"))
    return sum(fit.diagnostics["gradient_evaluations"] for fit in fits)


def assess(options: argparse.Namespace) -> None:
    """The first example on each seed, timed in turn with any release."""
    example, rows = options.examples[0], []
    for seed in options.seeds:
        for way in ["release"] * bool(options.release) + ["assess"]:
            folder = options.out.resolve() / f"{way}_{seed}"
            shutil.rmtree(folder, ignore_errors=True)
            if way == "release":
                row = _five_commands(example, seed, folder, options.release)
            else:
                config = CONFIG_DIR / f"{example}.toml"
                row = measured(["assess", config, "--out", folder, "--seed", seed], folder)
            parts = {"fit": "", "members": "ensemble/members/*/", "peels": "retro/*/"}
            row |= {name: _gradients(folder, pattern) for name, pattern in parts.items()}
            rows.append({"way": way, "seed": seed} | row)
            print(rows[-1], flush=True)
    table = pd.DataFrame(rows)
    print(table.round().to_string(index=False))
    print(table.drop(columns="seed").groupby("way").median().round().to_string())


def members(options: argparse.Namespace) -> None:
    """The ensembles that the part `assess` left, over one of members at the full standard."""
    lighter = {seed: lbsa.load(options.out / f"assess_{seed}") for seed in options.seeds}
    first, folder = lighter[options.seeds[0]], options.out / "full_members"
    if not folder.exists():
        shutil.copytree(first.path, folder, ignore=shutil.ignore_patterns("ensemble", "retro"))
    usual = lbsa.read_config(first.config_path)
    in_full = {"sampler.standard": "full", "sampler.seed": 1 + max(options.seeds)}
    in_full |= {f"sampler.{key}": getattr(usual.sampler, key) for key in ("chains", "min_draws")}
    chosen = {x.name: {**x.settings, **in_full} for x in default_members(read_stock(usual))}
    full = lbsa.ensemble(folder, chosen, report=False)
    print(f"Every member converged in full: {full.fits.converged}")

    def last(run: lbsa.Run) -> pd.DataFrame:
        return run.table("stock").groupby("quantity")[LIMITS].last().loc[["ssb", "mean_F"]]

    ratios = {seed: last(run.ensemble) / last(full.run) for seed, run in lighter.items()}
    print(pd.concat(ratios, names=["seed"]).round(2).to_string())
