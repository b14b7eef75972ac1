"""Measure how often 90% intervals hold the truth, over stocks simulated from an assessment.

    python benchmarks/coverage.py configs/via_whiting_recommended.toml --stocks 30
    python benchmarks/coverage.py results/my_stock --stocks 30 --scheduler ADDRESS

A config is fitted first. The fits are kept in the run's selftest folder, so the same command
resumes. The exit status is 1 if a fit fails, or if the coverage of SSB, F or recruits is outside
the accepted range.

Each truth is a posterior draw, so the test includes any pull of the priors on the real stock.
With --from-prior each is a draw of the prior. A right model and sampler must then cover 90% of the
time, so a miss there is a fault in the software and not in the priors.
"""

import argparse
import sys
import time
import tomllib
from pathlib import Path
from unittest import mock

import tomli_w

import lbsa
from lbsa.cli.console import show_table
from lbsa.inference.embedded import Density
from lbsa.inputs.config import config_values
from lbsa.reporting.validation_tables import recovery
from lbsa.validation.recovery import COVERAGE_RANGE

JUDGED = ["ssb", "F", "mean_F", "recruits"]


def sample_prior(config: Path, folder: Path) -> lbsa.Run:
    """A run whose draws have not seen the data. It serves only as a source of truths."""

    def without_data(source: str, data: dict) -> Density:
        return Density(source, {**data, "use_data": 0})

    # One shortcut draws the bulk discard shares given the real catches.
    settings = {"sampler.shortcuts": False, "sampler.min_draws": 50, "sampler.max_draws": 50}
    settings |= {"stock.caveats": ["These are draws of the prior. They are not estimates."]}
    with mock.patch("lbsa.inference.target.Density", without_data):
        run = lbsa.fit(config, folder, settings=settings, report=False, announce=lambda plan: None)
    # The refits take the run's config, and must sample as the user's does.
    own = config_values(lbsa.read_config(config).sampler)
    stored = tomllib.loads(run.config_path.read_text(encoding="utf-8"))
    stored["sampler"] = {key: value for key, value in own.items() if key != "warm_start"}
    run.config_path.write_text(tomli_w.dumps(stored), encoding="utf-8")
    (run.path / "tuning.npz").unlink()
    return run


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("source", type=Path, help="a run folder or a config")
    parser.add_argument("--stocks", type=int, default=30)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--draws", type=int, help="draws a chain in each refit, converged or not")
    parser.add_argument("--out", type=Path, default=Path("results"), help="for a config's run")
    parser.add_argument("--from-prior", action="store_true", help="draw the truths from the prior")
    parser.add_argument("--scheduler")
    parser.add_argument("--cores", type=int)
    options = parser.parse_args()
    where = {"scheduler": options.scheduler, "cores": options.cores}

    run = options.source
    if options.from_prior:
        config = lbsa.load(run).config_path if run.is_dir() else run
        run = options.out / f"{run.stem}_prior"
        if not run.exists():
            sample_prior(config, run)
    elif not run.is_dir():
        fitted = lbsa.fit_many([run], options.out, **where)
        if fitted.failures:
            return 1
        (run,) = fitted.runs.values()
    draws = dict.fromkeys(("sampler.min_draws", "sampler.max_draws"), options.draws)
    started = time.perf_counter()
    where |= {"settings": draws if options.draws else {}, "report": not options.from_prior}
    result = lbsa.selftest(run, options.stocks, seed=options.seed, **where)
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
