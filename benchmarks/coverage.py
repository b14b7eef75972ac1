"""Measure how often 90% intervals hold the truth, over stocks simulated from an assessment.

    python benchmarks/coverage.py configs/via_whiting_recommended.toml --stocks 30
    python benchmarks/coverage.py results/my_stock --stocks 30 --scheduler ADDRESS

A config is fitted first. The fits are kept in the run's selftest folder, so the same command
resumes. The exit status is 1 if a fit fails, or if the coverage of SSB, F or recruits is outside
the accepted range.
"""

import argparse
import sys
import time
from pathlib import Path

import lbsa
from lbsa.cli.console import show_table
from lbsa.reporting.validation_tables import recovery
from lbsa.validation.recovery import COVERAGE_RANGE

JUDGED = ["ssb", "F", "mean_F", "recruits"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("source", type=Path, help="a run folder or a config")
    parser.add_argument("--stocks", type=int, default=30)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--draws", type=int, help="draws a chain in each refit, converged or not")
    parser.add_argument("--out", type=Path, default=Path("results"), help="for a config's run")
    parser.add_argument("--scheduler")
    parser.add_argument("--cores", type=int)
    options = parser.parse_args()
    where = {"scheduler": options.scheduler, "cores": options.cores}

    run = options.source
    if not run.is_dir():
        fitted = lbsa.fit_many([run], options.out, **where)
        if fitted.failures:
            return 1
        (run,) = fitted.runs.values()
    draws = dict.fromkeys(("sampler.min_draws", "sampler.max_draws"), options.draws)
    started = time.perf_counter()
    result = lbsa.selftest(
        run, options.stocks, seed=options.seed, settings=draws if options.draws else {}, **where
    )
    seconds, fits = time.perf_counter() - started, result.fits

    show_table(recovery(result.summary), f"{lbsa.load(run).title}: simulated stocks")
    print(
        f"{len(fits.runs)} stocks fitted in {seconds:.0f} s ({len(fits.reused)} kept from before), "
        f"{sum(fit.converged for fit in fits.runs.values())} converged, {len(fits.failures)} failed"
    )
    coverage = result.summary.set_index("quantity")["coverage"][JUDGED]
    inside = coverage.between(*COVERAGE_RANGE)
    for name, share in coverage.items():
        print(f"{name}: {share:.1%}, {'within' if inside[name] else 'OUTSIDE'} {COVERAGE_RANGE}")
    return int(bool(fits.failures) or not inside.all())


if __name__ == "__main__":
    sys.exit(main())
