"""lbsa's advice against ICES's rfb rule, in closed loop on the age-structured simulator.

    python benchmarks/closed_loop.py --out results/closed_loop --replicates 40

Every replicate is a new SIMULATED stock with 30 years of a relative index, catches and their
lengths. Its stated M is about a third out, and its growth a little. The true Blim is the SSB that
gives 70% of the unfished recruitment. Finished replicates are kept.
"""

import argparse
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from age_population import State, Year, step
from age_simulator import DOME, Observed, Sampling, observe, write_stock
from real_stocks import write_config
from threadpoolctl import threadpool_limits

import lbsa
from lbsa.assessment.stock import read_stock
from lbsa.closed_loop.loop import play
from lbsa.closed_loop.rules import Situation, standard_rules
from lbsa.closed_loop.summary import summary_table
from lbsa.inputs.advice_settings import AdviceSettings
from lbsa.jobs._executors import carry_out

CASES = {
    "short, overfished, dome": ("short", "rising", DOME, 1),
    "short, lightly fished, M too high": ("short", "light", 1, 1.36),
    "medium, overfished, M too high": ("medium", "rising", 1, 1.36),
    "medium, lightly fished, dome": ("medium", "light", DOME, 1),
    "long, overfished": ("long", "rising", 1, 1),
    "long, lightly fished, dome, M too low": ("long", "light", DOME, 1 / 1.36),
}
"""The life history, the history of F, the dome, and a factor on the stated M."""
RULES = ("no_fishing", "status_quo", "rfb", "msy", "fractile", "guarded")


@dataclass(frozen=True)
class AgedTruth:
    """The simulator's stock as a `Truth` of lbsa's closed loop."""

    state: State
    sampling: Sampling
    status_quo_F: float
    seed: int
    data: tuple[Observed, ...] = ()

    @property
    def year(self) -> int:
        return self.state.year

    @property
    def ssb_t(self) -> float:
        return self.state.ssb_t

    @property
    def blim_t(self) -> float:
        h = self.state.stock.steepness
        return self.state.stock.unfished_ssb_t * 0.7 * (1 - h) / (4 * h - 0.7 * (5 * h - 1))

    def catch_at(self, F: float) -> float:
        return Year(self.state, F).catch_t

    def fished(self, catch_t: float) -> tuple["AgedTruth", float, float]:
        nature, samples = np.random.default_rng([self.seed, self.year]).spawn(2)
        state, year = step(self.state, nature, catch_t=catch_t)
        data = (*self.data, observe(year, self.sampling, samples))
        return replace(self, state=state, data=data), year.catch_t, year.F

    def _of(self, name: str, years: Sequence[int]) -> np.ndarray:
        return np.array([getattr(self.data[year - self.year], name) for year in years])

    def index(self, _survey, years: Sequence[int]) -> np.ndarray:
        return self._of("index", years)

    def lengths(self, series, years: Sequence[int]) -> pd.DataFrame:
        shares = self._of(f"{series.source}_shares", years)
        return pd.DataFrame(shares, years, self.state.stock.edges)

    def catches(self, _fleet: int, years: Sequence[int]) -> pd.DataFrame:
        tonnes = self._of("catch_t", years)
        return pd.DataFrame({"landings_t": tonnes, "discards_t": 0.0, "catch_t": tonnes}, years)


def first_situation(case: str, seed: int) -> Situation:
    """A new stock of a case. Its intermediate year is fished as its last year was."""
    life, fishing, dome, m_factor = CASES[case]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "simulated")
        state, last, sampling = write_stock(
            folder, life, seed, f_history=fishing, years=30, dome=dome, m_factor=m_factor
        )
        stock = read_stock(lbsa.read_config(write_config(folder, folder)))
    truth = AgedTruth(state, sampling, last.F, seed)
    return Situation(truth.fished(truth.catch_at(last.F))[0], None, AdviceSettings(), stock)


def replicate(
    case: str, seed: int, names: list[str], given: argparse.Namespace, _cores: int
) -> dict[str, pd.DataFrame]:
    """One stock under some rules."""
    with threadpool_limits(1):
        start = first_situation(case, seed)
        rules = standard_rules(start._real, start.settings, given.interval)
        return {name: play(start, rules[name], given.years) for name in names}


def show(played: pd.DataFrame) -> None:
    """Print each case's results, and each rule's catch against that of rfb."""
    by_case = played.groupby("case", sort=False)
    table = pd.concat({case: summary_table(own).set_index("rule") for case, own in by_case})
    shown = ["catch_t", "catch_t_error", "risk", "late_risk", "late_risk_error", "catch_change"]
    print(table[[*shown, "failed"]].round(3).to_string())
    catch = played.groupby(["case", "replicate", "rule"], sort=False)["catch_t"].mean().unstack()
    late = table["late_risk"].unstack()
    for rule in catch.columns.intersection(["msy", "fractile", "guarded"]):
        ratios = catch[rule].groupby("case").mean() / catch["rfb"].groupby("case").mean()
        scaled = catch[rule] - ratios.reindex(catch.index, level=0) * catch["rfb"]
        errors = scaled.groupby("case").sem() / catch["rfb"].groupby("case").mean()
        safe = late["rfb"] <= 0.05
        asked = played.query("rule == @rule and asked")
        print(
            f"\n{rule} over rfb, by case:\n{ratios.round(2).to_string(header=False)}\n"
            f"Mean {ratios.mean():.2f} ± {np.linalg.norm(errors) / len(errors):.2f}; geometric "
            f"mean {np.exp(np.log(ratios).mean()):.2f}. Its late risk is at most 5% in "
            f"{(late[rule][safe] <= 0.05).sum()} of the {safe.sum()} cases in which rfb's is. "
            f"A cycle takes {asked['seconds'].mean():.2f} CPU s."
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, default=Path("results/closed_loop"))
    parser.add_argument("--replicates", type=int, default=40)
    parser.add_argument("--years", type=int, default=20)
    parser.add_argument("--interval", type=int, default=2, help="of lbsa's advice; rfb's is 2")
    parser.add_argument("--rules", nargs="+", default=RULES)
    parser.add_argument("--only", nargs="*", default=[""], help="parts of the cases' names")
    parser.add_argument("--seed", type=int, default=1, help="another seed gives other stocks")
    parser.add_argument("--cores", type=int)
    given = parser.parse_args()
    folder = given.out / f"{given.years}_years_every_{given.interval}"
    folder.mkdir(parents=True, exist_ok=True)
    seeds = {
        (case, 10**7 * given.seed + 10**5 * i + number): number
        for number in range(1, given.replicates + 1)
        for i, case in enumerate(CASES)
        if any(part in case for part in given.only)
    }
    missing = {
        key: names
        for key in seeds
        if (names := [x for x in given.rules if not (folder / f"{key[1]}_{x}.csv").is_file()])
    }
    jobs = [partial(replicate, *key, names, given) for key, names in missing.items()]
    for place, result in carry_out(jobs, None, given.cores):
        for name, table in result().items():
            table.to_csv(folder / f"{list(missing)[place][1]}_{name}.csv", index=False)
    played = pd.concat(
        pd.read_csv(folder / f"{seed}_{name}.csv").assign(case=case, replicate=number, rule=name)
        for (case, seed), number in seeds.items()
        for name in given.rules
    )
    played.to_csv(given.out / "played.csv", index=False)
    show(played)


if __name__ == "__main__":
    main()
