"""The designs and Stan data of the maturation models, and from draws to groups."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lbsa.biology.survey.config import MaturationSection
from lbsa.biology.survey.labels import GroupBuilder, keyed
from lbsa.biology.survey.ogives import Ogives, group_name
from lbsa.biology.survey.regression import (
    SIGNIFICANT,
    Array,
    centring,
    penalised_logistic,
    ratio_test,
)
from lbsa.inference.groups import Groups
from lbsa.inference.problem import Draws, Problem

PERCENTS = (5, 25, 50, 75, 95)
#: The prior median of each estimated scale.
SCALES = {
    "cohort_sd": 0.5,
    "cohort_age_sd": 0.5,
    "cohort_slope_sd": 0.12,
    "year_sd": 0.6,
    "year_slope_sd": 0.12,
}
SCALE_SDLOG = 0.6
YEAR_CORRELATION = 0.5
"""Assumed between the ogives of successive years, about their trend."""
UNITS = {
    **{f"lp{percent}": "cm" for percent in PERCENTS},
    **dict.fromkeys(("maturity_l50", "maturity_range", "increment", "centre"), "cm"),
    **dict.fromkeys(("cohort_sd", "cohort_age_sd", "year_sd", "level"), "log odds"),
    **dict.fromkeys(("cohort_slope_sd", "year_slope_sd"), "log"),
    "slope": "log odds a cm",
}

Effects = list[tuple[Array, float | str]]
"""Blocks of columns, each with its prior s.d. or the name of an estimated one."""


@dataclass(frozen=True)
class Design:
    """The linear models of some ogives' levels and slopes."""

    ogives: Ogives
    level: Effects
    slope: Effects
    centre_cm: Array
    interactions: tuple[str, ...] | None = None
    """Those of the printed model that were kept. None for a hierarchical one."""

    @property
    def scales(self) -> list[str]:
        """The names of the estimated scales."""
        return [sd for _, sd in (*self.level, *self.slope) if isinstance(sd, str)]

    @property
    def limit_cm(self) -> float:
        """A norm that is not reached by this length is taken never to be."""
        return 3 * float(self.ogives.population.aged["length_cm"].max())


def _indicators(values: pd.Series) -> Array:
    return pd.get_dummies(values).to_numpy(float)


def _centre(rows: pd.DataFrame) -> float:
    """The length at which mature and immature fish mix, where level and slope are least tied."""
    sums = rows.groupby("length_cm")[["staged", "mature"]].sum()
    mixing = sums["mature"] * (1 - sums["mature"] / sums["staged"])
    return float(np.average(sums.index, weights=mixing + 1e-3 * sums["staged"]))


def _typical_slope(ogives: Ogives) -> float:
    """That of an ogive whose 25-75% range is about a fifth of its midpoint."""
    return 12 / _centre(ogives.rows)


def hierarchical_design(ogives: Ogives) -> Design:
    """Each age has its own ogive and trend, about which the cohorts scatter."""
    cells = ogives.cells
    middle = cells["middle"].to_numpy()
    decades, one = (middle - middle.mean())[:, None] / 10, np.ones((len(cells), 1))
    age, cohort = _indicators(cells["age"]), _indicators(cells["first"])
    level: Effects = [(age, 6.0), (decades, 3.0), (age * decades, 1.5), (cohort, "cohort_sd")]
    if age.shape[1] > 1:
        level.append((np.eye(len(cells)), "cohort_age_sd"))
    slope: Effects = [(one, 0.7), (age, 0.3), (decades, 0.2), (cohort, "cohort_slope_sd")]
    centres = {at: _centre(rows) for at, rows in ogives.rows.groupby("age")}
    return Design(ogives, level, slope, cells["age"].map(centres).to_numpy())


def yearly_design(ogives: Ogives) -> Design:
    """The ogive follows a trend, from which neighbouring years depart together."""
    years, rows = ogives.cells["first"].to_numpy(), ogives.rows
    one, each = np.ones((len(years), 1)), np.eye(len(years))
    values, vectors = np.linalg.eigh(YEAR_CORRELATION ** np.abs(years[:, None] - years))
    decades = (years - years.mean())[:, None] / 10
    level: Effects = [(one, 6.0), (decades, 3.0), (vectors * np.sqrt(values), "year_sd")]
    centre = np.full(len(years), _centre(rows))
    return Design(ogives, level, [(one, 0.7), (each, "year_slope_sd")], centre)


def printed_design(ogives: Ogives, settings: MaturationSection) -> Design:
    """Hunter's eq. 4.14, of which 3.3 is a part, with vague priors.

    Unless the config lists the interactions, the least significant is removed until none is left
    that is not significant.
    """
    cells, rows = ogives.cells, ogives.rows
    cohort, one = _indicators(cells["first"]), np.ones((len(cells), 1))
    age = (cells["age"] - cells["age"].mean()).to_numpy()[:, None]
    centre = _centre(rows)
    slopes = {"age:length": age, "cohort:length": cohort, "cohort:age:length": cohort * age}
    possible = [*slopes, "cohort:age"] if age.any() else ["cohort:length"]

    def design(terms: Sequence[str]) -> Design:
        level: Effects = [(one, 5.0), (cohort, 5.0), (age, 5.0)]
        level += [(cohort * age, 5.0)] * ("cohort:age" in terms)
        slope: Effects = [(one, 3.0), *((slopes[t], 1.0) for t in terms if t in slopes)]
        return Design(ogives, level, slope, np.full(len(cells), centre), tuple(terms))

    def fitted(terms: Sequence[str]) -> tuple[Array, float, float]:
        return _rough_fit(design(terms))[0]

    if settings.interactions is not None:
        return design([term for term in possible if term in settings.interactions])
    while possible:
        whole = fitted(possible)
        free = ["cohort:age:length"] if "cohort:age:length" in possible else possible
        tests = {t: ratio_test(fitted([u for u in possible if u != t]), whole) for t in free}
        if max(tests.values()) < SIGNIFICANT:
            break
        possible.remove(max(tests, key=tests.__getitem__))
    return design(possible)


def _rough_fit(design: Design) -> tuple[tuple[Array, float, float], Array]:
    """The mode with linear slopes and fixed scales, and the root of the data's information."""
    rows = design.ogives.rows
    at, staged, mature = (rows[name].to_numpy() for name in ("ogive", "staged", "mature"))
    by_length = _typical_slope(design.ogives) * (
        rows["length_cm"].to_numpy() - design.centre_cm[at]
    )
    x = np.hstack([_matrix(design.level)[at], _matrix(design.slope)[at] * by_length[:, None]])
    fit = penalised_logistic(x, mature, staged, np.eye(x.shape[1]))
    return fit, x * np.sqrt(staged * (1 - np.tanh(x @ fit[0] / 2) ** 2) / 4)[:, None]


def _matrix(effects: Effects) -> Array:
    return np.hstack([x * (SCALES[sd] if isinstance(sd, str) else sd) for x, sd in effects])


def maturation_problem(design: Design, name: str) -> Problem:
    """The Stan program of one design."""
    rows, norms, scales = design.ogives.rows, design.ogives.norms, design.scales
    uncertain = (norms["se"] > 0).to_numpy()
    data = {
        "n_ogives": len(design.centre_cm),
        "n_rows": len(rows),
        "ogive": rows["ogive"].to_numpy() + 1,
        **{column: rows[column].to_numpy(float) for column in ("length_cm", "staged", "mature")},
        "centre_cm": design.centre_cm,
        "typical_slope": _typical_slope(design.ogives),
        "rising": int(design.interactions is None),
        "n_scales": len(scales),
        "scale_median": np.array([SCALES[scale] for scale in scales]),
        "scale_sdlog": SCALE_SDLOG,
        "n_norms": len(norms),
        **{column: norms[column].to_numpy(int) + 1 for column in ("now", "before")},
        "first_age": norms["first_age"].to_numpy(float),
        "increment_cm": norms["increment_cm"].to_numpy(float),
        "increment_se": norms["se"].to_numpy(float),
        "n_increments": max(int(uncertain.sum()), 1),
        "increment_at": np.maximum(uncertain.cumsum(), 1),
        "limit_cm": design.limit_cm,
    }
    shares = np.split(centring(_rough_fit(design)[1]), [_matrix(design.level).shape[1]])
    for part, effects, share in (
        ("level", design.level, shares[0]),
        ("slope", design.slope, shares[1]),
    ):
        data[f"{part}_centring"] = share
        at = [scales.index(sd) + 2 if isinstance(sd, str) else 1 for _, sd in effects]
        data[f"{part}_scale"] = np.repeat(at, [x.shape[1] for x, _ in effects])
        data[f"{part}_design"] = _matrix(effects)
        data[f"n_{part}"] = _matrix(effects).shape[1]

    def monitor(found: Mapping[str, Array]) -> dict[str, Array]:
        names = ("level_z", "slope_z", "increment_z", "level", "slope", "increment", "scale")
        # Draws held at the limit are tied, which leaves no tail ESS: the level parts them.
        lp = found["lp"] + 1e-6 * found["level"][:, :, None, norms["now"]]
        return {name: found[name] for name in names if name in found} | {"lp": lp}

    return Problem("maturation", data, name, held=("log_ratio",), monitor=monitor)


def _observations(design: Design, found: Draws, rng: np.random.Generator) -> dict[str, Array]:
    """Replicated counts and log likelihoods, each summed over an ogive's lengths."""
    from scipy.special import expit, gammaln

    level, slope = found.posterior["level"], found.posterior["slope"]
    replicate, log_lik = np.zeros(level.shape, "i4"), np.zeros(level.shape, "f4")
    for i, rows in design.ogives.rows.groupby("ogive"):
        n, y, length = (rows[name].to_numpy() for name in ("staged", "mature", "length_cm"))
        odds = level[..., i, None] + slope[..., i, None] * (length - design.centre_cm[i])
        ways = (gammaln(n + 1) - gammaln(y + 1) - gammaln(n - y + 1)).sum()
        log_lik[..., i] = odds @ y - np.logaddexp(0, odds) @ n + ways
        whole = np.diff(np.round(n.cumsum()), prepend=0).astype(int)  # counts may be fractions
        replicate[..., i] = rng.binomial(whole, expit(odds)).sum(axis=-1)
    return {"posterior_predictive": replicate, "log_likelihood": log_lik}


def cell_rows(ogives: Ogives) -> pd.DataFrame:
    """The labels of a sex's ogives."""
    cells = ogives.cells
    names = list(map(group_name, cells["first"], cells["last"]))
    return keyed(ogives.keys, pd.DataFrame({"cohort": names, "age": cells["age"]}))


def maturation_groups(
    cohorts: Sequence[Design],
    years: Sequence[Design],
    draws: Sequence[Draws],
    rng: np.random.Generator,
) -> Groups:
    """The groups of posterior.nc. A draw in which a norm is never reached is NaN."""
    builder = GroupBuilder(UNITS)
    for i, (design, found) in enumerate(zip([*cohorts, *years], draws, strict=True)):
        ogives, posterior, by_cohort = design.ogives, found.posterior, i < len(cohorts)
        both, keys = {"posterior": posterior, "prior": found.prior}, ogives.keys
        now, lp = ogives.norms["now"].to_numpy(), posterior["lp"]
        reached = (np.abs(lp) < design.limit_cm) & (posterior["slope"][:, :, None, now] > 0)
        counted = "mature" if by_cohort else "mature_by_year"
        observed = {g: {counted: x} for g, x in _observations(design, found, rng).items()}
        observed["observed_data"] = {counted: ogives.cells["mature"]}
        if by_cohort:
            rows = cell_rows(ogives)
            builder.add(
                "ogive",
                rows,
                **{group: {n: x[n] for n in ("level", "slope")} for group, x in both.items()},
                constant_data={"staged": ogives.cells["staged"], "centre": design.centre_cm},
                **observed,
            )
            lp = np.where(reached, lp, np.nan)
            norms = {f"lp{percent}": lp[:, :, j] for j, percent in enumerate(PERCENTS)}
            builder.add(
                "norm", rows.iloc[now], posterior=norms | {"increment": posterior["increment"]}
            )
        else:
            keys = ogives.population.keys
            builder.add(
                "survey",
                keyed(keys, pd.DataFrame({"year": ogives.cells["first"]})),
                **{
                    group: {
                        "maturity_l50": design.centre_cm - x["level"] / x["slope"],
                        "maturity_range": 2 * np.log(3) / x["slope"],
                    }
                    for group, x in both.items()
                },
                constant_data={"staged_by_year": ogives.cells["staged"]},
                **observed,
            )
        prior = {"norms" if by_cohort else "yearly_ogives": posterior["log_prior"][..., None]}
        builder.add(
            "stock_sex" if by_cohort else "population", pd.DataFrame([keys]), log_prior=prior
        )
        for j, scale in enumerate(design.scales):
            values = {group: {scale: x["scale"][..., [j]]} for group, x in both.items()}
            builder.add(f"{scale}_of", pd.DataFrame([keys]), **values)
    return builder.build()
