"""Write simulated stocks with a known truth, from a model that shares no code with lbsa.

    python benchmarks/age_simulator.py DIR --stocks 60
    python benchmarks/age_simulator.py DIR --stocks 60 --dome 0.4 --m-factor 1.5

Each folder is laid out as a real stock's is, with the truth in reference.csv. The stocks take the
three life histories in turn, then the four histories of F, then a relative and an absolute index.
As with real stocks, the stated M is about a third out, and every second fishery misses large fish.
The true stock is in age_population.py.
"""

import argparse
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from age_population import LIFE_HISTORIES, Array, State, Stock, Year, equilibrium, step, wander

LAST_YEAR = 2024
F_HISTORIES = {
    "rising": (0.6, 1.4, 2.4),
    "rising_falling": (0.8, 2.8, 0.7),
    "steady": (1.4, 1.4, 1.4),
    "light": (0.4, 0.4, 0.4),
}
"""F in the first, the middle and the last year of data, as multiples of F40%."""
F_SD, F_AUTOCORRELATION = 0.15, 0.5
M_ERROR = 0.31
"""The s.d. of the log of an M that comes from longevity (Hamel and Cope 2022)."""
DOME = 0.5


@dataclass(frozen=True)
class Sampling:
    """How the stock is observed."""

    catchability: float = 1.0
    index_unit: str = "thousands"
    """``t``, ``thousands`` or ``numbers``."""
    timing: float = 0.2
    index_cv: float = 0.2
    catch_cv: float = 0.05
    hauls: int = 60
    trips: int = 30
    measured: int = 80
    """The fish measured in each haul or trip."""


@dataclass(frozen=True)
class Observed:
    """One year's data, and the truth behind them."""

    truth: Year
    index: float
    survey_shares: Array
    catch_t: float
    catch_shares: Array


def history(
    stock: Stock, f_history: str, years: int, rng: np.random.Generator
) -> tuple[State, list[Year]]:
    """Fish a stock until the end of `LAST_YEAR`, and return it with its last `years` years.

    Before those, a burn-in takes it from unfished to the first year's F, and holds it there.
    """
    burn_in = 20 + stock.plus_age
    times = [-burn_in, -burn_in / 2, 0, (years - 1) / 2, years - 1]
    levels = F_HISTORIES[f_history]
    trend = stock.F40 * np.interp(np.arange(-burn_in, years), times, [0, levels[0], *levels])
    state, deviation, past = equilibrium(stock, 0, LAST_YEAR + 1 - len(trend)), 0.0, []
    for F in trend:
        deviation = wander(deviation, F_AUTOCORRELATION, rng.normal(0, F_SD))
        state, year = step(state, rng, F=F * np.exp(deviation))
        past.append(year)
    return state, past[burn_in:]


def clustered_shares(
    stock: Stock, numbers: Array, clusters: int, measured: int, rng: np.random.Generator
) -> Array:
    """Shares at length from hauls or trips, each raised from its measured fish to its catch.

    Fish of a size keep together, so each cluster meets the stock through a smooth random curve
    over length. Neighbouring classes therefore err together.
    """
    if not numbers.any():
        return np.zeros_like(numbers)
    bumps = np.linspace(-0.2, 1.6, 19) * stock.linf
    basis = np.exp(-(((stock.middles - bumps[:, None]) / (0.15 * stock.linf)) ** 2))
    basis /= np.linalg.norm(basis, axis=0)  # so that no length is favoured on average
    met = numbers * np.exp(rng.standard_normal((clusters, len(bumps))) @ basis)
    caught = met.sum(axis=1)
    counts = rng.multinomial(measured, met / caught[:, None])
    raised = (caught * rng.lognormal(0, 0.7, clusters)) @ counts
    return raised / raised.sum()


def observe(year: Year, sampling: Sampling, rng: np.random.Generator) -> Observed:
    """Survey the stock and sample its catch. The errors of the index and catch have a mean of 1."""
    stock = year.start.stock
    index_error, catch_error = (
        rng.lognormal(-np.log1p(cv**2) / 2, np.sqrt(np.log1p(cv**2)))
        for cv in (sampling.index_cv, sampling.catch_cv)
    )
    seen = sampling.catchability * stock.ogive(stock.survey) * year.at_length(sampling.timing)
    per_fish = {"t": stock.weight_t, "thousands": 1e-3, "numbers": 1}[sampling.index_unit]
    return Observed(
        truth=year,
        index=float(np.sum(seen * per_fish)) * index_error,
        survey_shares=clustered_shares(stock, seen, sampling.hauls, sampling.measured, rng),
        catch_t=year.catch_t * catch_error,
        catch_shares=clustered_shares(
            stock, year.catch_at_length, sampling.trips, sampling.measured, rng
        ),
    )


def write_tables(folder: Path, data: Sequence[Observed], sampling: Sampling) -> None:
    """Write the years' data, and their truth as reference.csv."""
    truths = [one.truth for one in data]
    years = pd.DataFrame({"year": [truth.start.year for truth in truths]})
    tables = {
        "survey_index": years.assign(
            index=[one.index for one in data],
            cv=sampling.index_cv,
            unit=sampling.index_unit,
            timing=sampling.timing,
            samples=sampling.hauls,
        ),
        "survey_lengths": _by_length(truths, [one.survey_shares for one in data]),
        "catch": years.assign(landings_t=[one.catch_t for one in data], discards_t=np.nan),
        "catch_lengths": _by_length(truths, [one.catch_shares for one in data]).assign(
            samples=sampling.trips
        ),
        "reference": years.assign(
            ssb_t=[truth.start.ssb_t for truth in truths],
            biomass_t=[truth.start.biomass_t for truth in truths],
            recruits=[truth.start.numbers[0] for truth in truths],
            F=[truth.F for truth in truths],
            harvest_rate=[truth.catch_t / truth.start.biomass_t for truth in truths],
        ),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False, float_format="%.7g", lineterminator="\n")


def _by_length(truths: Sequence[Year], shares: Sequence[Array]) -> pd.DataFrame:
    """A long table over the years with a sample, from the least to the greatest length seen."""
    years = pd.Index([truth.start.year for truth in truths], name="year")
    wide = pd.DataFrame(shares, years, pd.Index(truths[0].start.stock.edges, name="length_cm"))
    seen = wide.columns[wide.any()]
    return wide.loc[wide.any(axis=1), seen.min() : seen.max()].stack().reset_index(name="number")


def published(stock: Stock, m_factor: float, rng: np.random.Generator) -> dict[str, Any]:
    """The life history as a user would find it: Linf about 4% out, k 10% and M 31%."""
    linf_error, k_error, m_error = rng.standard_normal(3)
    k_error = wander(linf_error, -0.7, k_error)  # a fit with too great a Linf has too small a k
    return {
        "a": stock.a,
        "b": stock.b,
        "l50_cm": stock.maturity[0],
        "l95_cm": stock.maturity[1],
        "M": round(stock.M * m_factor * np.exp(M_ERROR * m_error), 4),
        "linf": round(stock.linf * np.exp(0.04 * linf_error), 2),
        "k": round(stock.k * np.exp(0.1 * k_error), 4),
        "t0": stock.t0,
    }


def write_stock(
    folder: str | Path,
    life_history: str,
    seed: int,
    *,
    f_history: str = "rising_falling",
    years: int | None = None,
    absolute: bool = False,
    dome: float = 1.0,
    m_factor: float = 1.0,
) -> tuple[State, Year, Sampling]:
    """Simulate one stock and write its folder. Returns the stock, its last year and its sampling.

    Parameters
    ----------
    folder
        It is made if need be. Its name is the stock's.
    life_history, f_history
        Keys of `LIFE_HISTORIES` and of `F_HISTORIES`.
    seed
        One seed gives the same luck under every `dome` and `m_factor`.
    years
        The years of data; by default 30 to 35.
    absolute
        Whether the index is of the whole stock, with a catchability about 15% from 1. Otherwise
        its scale is arbitrary.
    dome
        The share of the fishery's selectivity that is left at Linf.
    m_factor
        The stated M over the true one, besides its chance error.
    """
    folder = Path(folder)
    design, nature, samples, literature = np.random.default_rng(seed).spawn(4)
    stock = replace(LIFE_HISTORIES[life_history], dome=dome)
    usual_years, catchability = int(design.integers(30, 36)), design.lognormal(0, 0.15)
    sampling = Sampling(
        catchability=catchability * (1 if absolute else 10 ** design.uniform(-4, -2)),
        index_unit="t" if life_history == "long" else "thousands",
        timing=0.55 if life_history == "long" else 0.2,
    )
    state, past = history(stock, f_history, years or usual_years, nature)
    write_tables(folder, [observe(year, sampling, samples) for year in past], sampling)
    facts = {
        "name": folder.name,
        "species": f"simulated {life_history}-lived fish",
        "simulated": True,
        "assessment": "SIMULATED by benchmarks/age_simulator.py. The reference is the truth.",
        **published(stock, m_factor, literature),
        "max_age": stock.plus_age,
        "recruit_age": 1,
        "recruits_unit": "fish",
        "biomass_min_age": 1,
        "ssb_females_only": False,
        "F_meaning": "apical (fully selected) F at length",
        "survey_absolute": absolute,
        "survey_q": sampling.catchability,
        "survey_lengths_note": "proportions; samples are hauls",
        "catch_note": "landings_t is the whole catch",
        "catch_lengths_note": "proportions of the whole catch; samples are trips",
        "length_classes": f"{stock.class_width} cm",
        "truth_note": "survey_q and truth are for scoring, and a fit may not use them",
        "truth": {"life_history": life_history, "f_history": f_history, "seed": seed}
        | {"F40": stock.F40, "unfished_ssb_t": stock.unfished_ssb_t}
        | asdict(stock),
    }
    (folder / "stock.json").write_text(json.dumps(facts, indent=1) + "\n", encoding="utf-8")
    return state, past[-1], sampling


def main(arguments: Sequence[str] | None = None) -> None:
    """Write the stocks that the command line asks for."""
    parser = argparse.ArgumentParser(description="Write simulated stocks with a known truth.")
    parser.add_argument("folder", type=Path, help="a new or empty folder")
    parser.add_argument("--stocks", type=int, default=60)
    parser.add_argument("--seed", type=int, default=1, help="another seed gives other stocks")
    parser.add_argument("--dome", type=float, help="every fishery's selectivity at Linf")
    parser.add_argument("--m-factor", type=float, default=1, help="the stated M over the true M")
    options = parser.parse_args(arguments)
    if options.stocks < 1 or options.seed < 0:
        parser.error("Give --stocks 1 or more, and --seed 0 or more.")
    if not ((options.dome is None or 0.1 <= options.dome <= 1) and 0 < options.m_factor < np.inf):
        parser.error("Give --dome from 0.1 to 1, and --m-factor above 0.")
    if options.folder.is_file() or any(options.folder.glob("*")):
        parser.error(f"{options.folder} is in use, so it is left alone. Name a new folder.")
    for number in range(options.stocks):
        turn, life = divmod(number, len(LIFE_HISTORIES))
        lap, fishing = divmod(turn, len(F_HISTORIES))
        life_history = list(LIFE_HISTORIES)[life]
        write_stock(
            options.folder / f"simulated_{life_history}_{turn + 1:02d}",
            life_history,
            seed=1_000_000 * options.seed + number,
            f_history=list(F_HISTORIES)[fishing],
            absolute=lap % 2 == 1,
            dome=options.dome or (DOME if (turn + lap // 2) % 2 else 1),
            m_factor=options.m_factor,
        )
    print(f"Wrote {options.stocks} simulated stocks to {options.folder}")


if __name__ == "__main__":
    main()
