"""Simulated cohorts with a known reaction norm. The defaults are the paper's."""

from dataclasses import dataclass, field

import numpy as np

from lbsa.biology.classical import Array
from lbsa.biology.heino.growth import GrowthLaw, linear
from lbsa.biology.heino.reconstruction import QUARTILE_LOGITS, Fish
from lbsa.errors import InputError

LONGEST_WAIT = 60
"""Years after which a cohort that is still partly immature is refused."""


@dataclass(frozen=True)
class Population:
    """How a simulated cohort grows, matures, dies and is sampled."""

    midpoint_cm: float = 70.0
    width_cm: float = 5.0
    first_age: int = 4
    mean_length_cm: float = 40.0
    sd_length_cm: float = 4.0
    cohort_size: int = 1_000_000
    sample_size: int = 250
    """First-time spawners measured at each age, at most."""
    growth: GrowthLaw = field(default_factory=linear)
    last_age: int | None = None
    """Where the cohort is cut short, if the growth law ends."""
    growth_cv: float = 0.0
    """Of a yearly factor on the growth of all fish."""
    mature_growth: float = 0.75
    immature_survival: float = 1.0
    mature_survival: float = 1.0
    survival_per_cm: float = 0.0
    """The change in survival with length, from the fish of the age that survive best."""


@dataclass(frozen=True)
class SimulatedCohort:
    """A cohort's samples, and its true counts at each age."""

    ages: tuple[int, ...]
    samples: dict[int, Fish]
    first_time: Array
    spawners: Array
    ogive: Array


def simulate_cohort(population: Population, rng: np.random.Generator) -> SimulatedCohort:
    """Follow one cohort until no immature fish is left."""
    p = population
    start = Fish(scores := np.linspace(-5, 5, 401), np.exp(-(scores**2) / 2))
    numbers = rng.multinomial(p.cohort_size, start.numbers / start.total)
    lengths = np.maximum(p.mean_length_cm + p.sd_length_cm * scores, 1e-3)
    mature = np.zeros(len(scores), dtype=bool)
    samples, counts = {}, []
    for age in range(p.first_age, p.first_age + LONGEST_WAIT):
        logit = QUARTILE_LOGITS * (lengths - p.midpoint_cm) / p.width_cm
        new = rng.binomial(numbers * ~mature, 0.5 + 0.5 * np.tanh(logit / 2))
        if new.any():
            measured = rng.multivariate_hypergeometric(new, min(p.sample_size, new.sum()))
            samples[age] = Fish(lengths[measured > 0], measured[measured > 0].astype(float))
        numbers = np.append(numbers - new, new)
        lengths = np.tile(lengths, 2)[numbers > 0]
        mature = np.append(mature, np.ones(len(new), dtype=bool))[numbers > 0]
        numbers = numbers[numbers > 0]
        counts.append((new.sum(), numbers[mature].sum(), numbers.sum()))
        if mature.all() or age == p.last_age:
            break
        safest = lengths.max() if p.survival_per_cm > 0 else lengths.min()
        survival = np.where(mature, p.mature_survival, p.immature_survival)
        numbers = rng.binomial(
            numbers, survival * np.maximum(1 + p.survival_per_cm * (lengths - safest), 0)
        )
        if not numbers[~mature].any():
            break
        pace = max(rng.normal(1, p.growth_cv), 0) * np.where(mature, p.mature_growth, 1)
        lengths = lengths + pace * p.growth.increment(lengths, age)
    else:
        raise InputError(
            f"robustness: simulated fish are still immature after {LONGEST_WAIT} years, as they "
            f"do not grow past the midpoint of {p.midpoint_cm:g} cm. Lower it, or change growth."
        )
    first_time, spawners, alive = np.array(counts, dtype=float).T
    ages = tuple(range(p.first_age, age + 1))
    return SimulatedCohort(ages, samples, first_time, spawners, spawners / alive)
