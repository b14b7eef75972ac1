"""How often the Cook, Heino and Caddy posteriors cover a simulated truth.

From the repository's root:  python -m benchmarks.life_history_recovery [REPLICATES] [STUDY ...]
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from tests.biology.studies import (
    CADDY_TRUTH,
    COOK_TRUTH,
    caddy_values,
    cook_values,
    fit,
    heino_values,
)

HEINO_TRUTH = {
    f"{name}[2000 age {age}]": value
    for name, value in (("midpoint", 70), ("width", 5))
    for age in (6, 7, 8)
}
STUDIES = {
    "cook": (lambda rng: cook_values(rng)[0], COOK_TRUTH),
    "heino_known_ogive": (heino_values, HEINO_TRUTH),
    "heino_gulland": (lambda rng: heino_values(rng, 60, "gulland", 200, 0.75), HEINO_TRUTH),
    "caddy_observed": (caddy_values, CADDY_TRUTH),
}


def main() -> None:
    replicates = int(sys.argv[1]) if len(sys.argv) > 1 else 20
    for name in sys.argv[2:] or STUDIES:
        simulate, truth = STUDIES[name]
        started, tables, converged = time.process_time(), [], 0
        for seed in range(replicates):
            with tempfile.TemporaryDirectory() as folder:
                run = fit(Path(folder), simulate(np.random.default_rng([seed, 1])), seed=seed)
                converged += run.converged
                tables.append(run.table("parameters"))
        found = pd.concat(tables).join(pd.Series(truth, name="truth"), on="parameter", how="inner")
        covered = found["truth"].between(found["lower"], found["upper"])
        score = (found["median"] - found["truth"]) / found["sd"]
        print(
            f"{name}: {converged} of {replicates} converged; 90% intervals cover "
            f"{covered.sum()} of {len(covered)} ({covered.mean():.0%}); errors in posterior s.d. "
            f"have mean {score.mean():.2f} and s.d. {score.std():.2f}; "
            f"{time.process_time() - started:.0f} CPU s"
        )
        print("  ", covered.groupby(found["parameter"]).mean().round(2).to_dict(), flush=True)


if __name__ == "__main__":
    main()
