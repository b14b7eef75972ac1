"""The closed loop against the reference points, with a rule that knows the true stock.

    python benchmarks/perfect_knowledge.py RUN [--replicates 400]

With no error in the advice, fishing at Fmsy must give MSY, and the MSY rule at Fpa a long-run risk
of 5%, unless Fpa is capped at Flim. The two are worked out by different code. It works on a copy.
"""

import argparse
import shutil
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import lbsa

YEARS, KEPT_YEARS = 200, 50


def at_F(F: float, now: lbsa.Situation) -> float:
    """The catch of a constant F."""
    return now.truth.catch_at(F)


def under_rule(F: float, trigger_over_blim: float, now: lbsa.Situation) -> float:
    """The catch of the MSY rule with this target."""
    truth = now.truth
    return truth.catch_at(F * min(1, truth.ssb_t / (trigger_over_blim * truth.blim_t)))


def measure(run: Path, replicates: int, years: int = YEARS, cores: int | None = None) -> dict:
    """The median catch at Fmsy over MSY, and the risk at Fpa with its Monte Carlo error."""
    settings = {"Fcv": 0, "maximise": "catch"}
    advice = lbsa.advise(run, settings=settings, allow_unconverged=True, report=False)
    points = advice.table("reference_points").set_index("name")["value"]
    rules = {
        "Fmsy": partial(at_F, points["Fmsy"]),
        "Fpa": partial(under_rule, points["Fpa"], points["MSY Btrigger"] / points["Blim"]),
    }
    quiet = {"progress": False, "report": False, "cores": cores}
    found = lbsa.mse(run, replicates, years, rules=[], own_rules=rules, settings=settings, **quiet)
    late = found.replicates[found.replicates["year"] > found.replicates["year"].max() - KEPT_YEARS]
    fmsy, fpa = (late[late["rule"] == name] for name in rules)
    # Reference points are those of a stock of the median size.
    catch_t = fmsy["catch_t"] * points["Blim"] / fmsy["blim_t"]
    risks = (fpa["ssb_t"] < fpa["blim_t"]).groupby(fpa["replicate"]).mean()
    ratio = np.median(catch_t) / points["MSY"]
    return {"catch_over_msy": ratio, "risk": risks.mean(), "risk_error": risks.sem()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("run", type=Path)
    parser.add_argument("--replicates", type=int, default=400)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        unneeded = shutil.ignore_patterns("ensemble", "retro", "mse")
        copy = shutil.copytree(given.run, Path(scratch, "run"), ignore=unneeded)
        found = measure(copy, given.replicates)
    print(
        f"The catch at Fmsy is {found['catch_over_msy']:.3f} of MSY. The risk at Fpa is "
        f"{found['risk']:.1%} ± {found['risk_error']:.1%}."
    )


if __name__ == "__main__":
    main()
