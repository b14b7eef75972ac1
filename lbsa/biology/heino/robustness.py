"""The paper's thirteen tests of how errors in data and assumptions bend the reaction norm."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lbsa.biology.classical import Array
from lbsa.biology.heino.generator import Population, simulate_cohort
from lbsa.biology.heino.ogives import distorted, gulland_ogive, maturing_fraction
from lbsa.biology.heino.reconstruction import back_project, fit_norm

OGIVE_ERRORS = {
    "Ogive too flat": (1 / 1.5, 0.0),
    "Ogive too steep": (1.5, 0.0),
    "Ogive too early": (1.0, 1.0),
    "Ogive too late": (1.0, -1.0),
}
"""The factor on an ogive's logit, and what is then added to it."""


@dataclass(frozen=True)
class Case:
    """One test: the truth, and what the analyst gets wrong about its ogive."""

    name: str
    population: Population
    ogive_error: tuple[float, float] = (1.0, 0.0)
    gulland: bool = False
    """Whether the ogive is Gulland's with equal survival assumed, and not the true one."""


def cases(base: Population) -> dict[str, Case]:
    """Rows A to M of the paper's table 1, with sizes and lengths in proportion to `base`."""
    n = base.sample_size
    few, some = max(n // 10, 10), max(n // 5, 10)
    per_cm = 0.7 / base.midpoint_cm  # the paper's 1% a cm, for its midpoint of 70 cm
    listed = [
        Case(f"Samples of {n}", base),
        Case(f"Samples of {few}", replace(base, sample_size=few)),
        Case(
            f"A cohort of {10 * some}, samples of {some}",
            replace(base, cohort_size=10 * some, sample_size=some),
        ),
        *(Case(name, base, error) for name, error in OGIVE_ERRORS.items()),
        Case("Growth varies by year", replace(base, growth_cv=0.2)),
    ]
    dying = {
        "Mature fish survive less well": replace(base, mature_survival=0.75),
        "Mature fish survive better": replace(base, immature_survival=0.75),
        "Mortality rises with length": replace(base, survival_per_cm=-per_cm),
        "Mortality falls with length": replace(base, survival_per_cm=per_cm),
        "H and K, with mature survival 10% lower": replace(
            base, growth_cv=0.2, survival_per_cm=-per_cm, mature_survival=0.9
        ),
    }
    listed += [Case(name, population, gulland=True) for name, population in dying.items()]
    return dict(zip("ABCDEFGHIJKLM", listed, strict=True))


def replicate(case: Case, ages: tuple[int, int], rng: np.random.Generator) -> Array:
    """Simulate a cohort and estimate its norm: a row of age, midpoint and width for each age."""
    cohort = simulate_cohort(case.population, rng)
    ogive = cohort.ogive
    if case.gulland:
        ogive = gulland_ogive(cohort.first_time / np.maximum(cohort.spawners, 1))
    fraction = dict(
        zip(cohort.ages, maturing_fraction(distorted(ogive, *case.ogive_error)), strict=True)
    )
    # A wrong ogive can rule out the stray fish that mature first or last.
    full = min((age for age, m in fraction.items() if m >= 1), default=cohort.ages[-1])
    samples = {age: x for age, x in cohort.samples.items() if fraction[age] > 0 and age <= full}
    immature = back_project(samples, fraction, case.population.growth) if samples else {}
    norms = {a: fit_norm(samples[a], x) for a, x in immature.items() if ages[0] <= a <= ages[1]}
    rows = [(age, norm.midpoint, norm.width) for age, norm in norms.items() if not norm.skipped]
    return np.array(rows).reshape(-1, 3)


def robustness_table(
    base: Population, ages: tuple[int, int], replicates: int, seed: int = 1
) -> pd.DataFrame:
    """Run all thirteen cases.

    Parameters
    ----------
    ages
        The first and last age that is scored. Leave out ages at which hardly any or nearly all
        fish mature: their norms are so poorly known that they swamp the means.

    Returns
    -------
    DataFrame
        A row for each case. ``midpoint_cm`` and ``width_cm`` are means over ages and replicates,
        ``slope`` and ``curvature`` are the linear and quadratic trend of the midpoint with age,
        and each ``_error`` is the mean absolute difference from the truth. ``replicates`` counts
        those in which at least two ages could be fitted.
    """
    rows = []
    for i, (letter, case) in enumerate(cases(base).items()):
        rng = np.random.default_rng([seed, i])
        fits = (replicate(case, ages, rng) for _ in range(replicates))
        scores = pd.DataFrame([_scores(fit, base) for fit in fits if len(fit) > 1], columns=_SCORES)
        named = {"case": letter, "description": case.name, "replicates": len(scores)}
        rows.append(named | scores.astype(float).mean().to_dict())
    return pd.DataFrame(rows)


_SCORES = [
    "midpoint_cm",
    "midpoint_error",
    "width_cm",
    "width_error",
    "slope",
    "slope_error",
    "curvature",
]


def _scores(fit: Array, truth: Population) -> tuple[float, ...]:
    ages, midpoints, widths = fit.T
    slope = np.polyfit(ages, midpoints, 1)[0]
    return (
        midpoints.mean(),
        np.abs(midpoints - truth.midpoint_cm).mean(),
        widths.mean(),
        np.abs(widths - truth.width_cm).mean(),
        slope,
        abs(slope),
        np.polyfit(ages, midpoints, 2)[0] if len(ages) > 2 else np.nan,
    )
