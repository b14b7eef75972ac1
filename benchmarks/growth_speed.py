"""Time growth by cohort for Hunter's five demersal species in both regions, from DATRAS files.

Usage: ``python benchmarks/growth_speed.py FOLDER [--model printed] [--out RUN]``. The folder
holds the west of Scotland files that data/README.md lists.
"""

import argparse
import tempfile
import time
from pathlib import Path

import lbsa
from lbsa.biology.survey.config import GrowthConfig
from lbsa.inputs.wording import spans

CLYDE = ["39E4", "39E5", "40E4", "40E5"]
REGIONS = {
    "Clyde": {"rectangles": CLYDE},
    "western shelf": {"area": "6.a", "exclude_rectangles": CLYDE},
}


def main() -> None:
    """Fit, then print the time and what was left out."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--model", default="hierarchical", choices=["hierarchical", "printed"])
    parser.add_argument("--out", type=Path)
    arguments = parser.parse_args()
    source = {"datras": sorted(arguments.folder.glob("datras_*")), "quarter": 1}
    misfiled = {"ages_from": {1995: 2}}
    populations = [
        {"species": species, "region": region, **source, **where}
        | (misfiled if species in ("cod", "haddock", "whiting") else {})
        for species in ("cod", "haddock", "whiting", "Norway pout", "saithe")
        for region, where in REGIONS.items()
    ]
    config = GrowthConfig.model_validate(
        {
            "name": "Five demersal species",
            "years": [1985, 2012],
            "population": populations,
            "key": {"method": "normal_mixture"},
            "growth": {"model": arguments.model},
            "sampler": {"cores": 2},
        }
    )
    started = time.perf_counter()
    with tempfile.TemporaryDirectory() as scratch:
        run = lbsa.fit(config, arguments.out or Path(scratch, "run"), progress=False)
        curves, omitted = run.table("growth"), run.table("omitted").query("result == 'curve'")
        diagnostics = {k: v for k, v in run.diagnostics.items() if k != "models"}
    for keys, own in omitted.groupby(["species", "region", "reason"]):
        print(f"{keys[0]}, {keys[1]}: no curve for {spans(own['cohort'])}: {keys[2]}")
    print(f"{len(curves)} cohorts fitted and {len(omitted)} left out; {diagnostics}")
    print(f"{time.perf_counter() - started:.0f} s, and {time.process_time():.0f} CPU seconds")


if __name__ == "__main__":
    main()
