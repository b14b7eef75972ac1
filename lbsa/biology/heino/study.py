"""From a config to the classical reaction norms, their checks and their sensitivity."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lbsa.biology.heino.config import ReactionNormConfig
from lbsa.biology.heino.generator import Population, simulate_cohort
from lbsa.biology.heino.growth import GrowthLaw
from lbsa.biology.heino.ogive_sources import Ogive, read_ogive
from lbsa.biology.heino.reconstruction import Fish, back_project, count_modes, fit_norm
from lbsa.biology.heino.robustness import OGIVE_ERRORS
from lbsa.biology.heino.spawners import Spawners, read_growth, read_spawners
from lbsa.errors import InputError

JOINT = "joint"
"""In place of a cohort, for the norm of the joint cohorts."""

Pairs = dict[tuple[str, int], tuple[Fish, Fish]]
"""Maturing and immature fish, by cohort (or `JOINT`) and age."""


@dataclass(frozen=True)
class Study:
    """The checked inputs, with the classical estimate."""

    config: ReactionNormConfig
    spawners: Spawners
    growth: GrowthLaw
    ogive: Ogive
    joint: tuple[int, ...]
    pairs: Pairs
    norms: pd.DataFrame
    """A row for each of `pairs`."""
    sensitivity: pd.DataFrame
    notices: tuple[str, ...]
    simulated: tuple[Population, tuple[int, int]] | None = None
    """The truth of the robustness cases, and the ages to score."""

    @property
    def fitted(self) -> pd.DataFrame:
        """The rows of `norms` that have an estimate."""
        return self.norms[self.norms["skipped"] == ""]

    @property
    def ogive_errors(self) -> dict[str, float]:
        """The s.d. of each error of the ogive. One from counts has its sampling error as well."""
        assumed = self.ogive.counts == "none"
        defaults = {"shift_sd": 0.5, "tilt_sd": 0.2, "age_sd": 0.3}
        given = self.config.ogive.model_dump(include=set(defaults), exclude_none=True)
        return {name: given.get(name, sd * assumed) for name, sd in defaults.items()}


def reconstruct(
    spawners: Spawners, ogive: Ogive, growth: GrowthLaw, joint: tuple[int, ...]
) -> Pairs:
    """Back-project every cohort, then pool the joint cohorts at each age."""
    pairs: Pairs = {}
    pooled: dict[int, list[tuple[Fish, Fish]]] = {}
    maturing = ogive.entries["maturing"].to_numpy()
    for cohort, by_age in spawners.fish.items():
        fraction = {age: maturing[ogive.entry(cohort, age)] for age in list(by_age)[:-1]}
        try:
            immatures = back_project(by_age, fraction, growth)
        except InputError as error:
            if str(error).startswith("growth"):
                raise
            raise InputError(f"{ogive.place}: for cohort {cohort}, {error}") from None
        for age, immature in immatures.items():
            if immature.numbers[immature.lengths <= 0].sum() > 0.01 * immature.total:
                raise InputError(
                    f"growth: taken back to age {age}, fish of cohort {cohort} have negative "
                    "lengths. The growth law is too fast for them: change it."
                )
            pairs[str(cohort), age] = (by_age[age], immature)
            if cohort in joint:
                pooled.setdefault(age, []).append((by_age[age], immature))
    for age, members in sorted(pooled.items()):
        pairs[JOINT, age] = (
            Fish.merged([m for m, _ in members]),
            Fish.merged([i for _, i in members]),
        )
    return pairs


def norms_table(pairs: Pairs) -> pd.DataFrame:
    """The classical norm and the paper's two checks, for each cohort and age."""
    rows = []
    for (cohort, age), (maturing, immature) in pairs.items():
        norm = fit_norm(maturing, immature)
        rows.append(
            {
                "cohort": cohort,
                "age": age,
                "measured": round(maturing.total),
                "reconstructed": immature.total,
                "maturing_mean_cm": maturing.mean,
                "immature_mean_cm": immature.mean,
                "immature_smaller": immature.mean < maturing.mean,
                "unimodal": count_modes(maturing, immature) == 1,
                "skipped": norm.skipped,
                "midpoint_classical": norm.midpoint,
                "width_classical": norm.width,
            }
        )
    return pd.DataFrame(rows)


def read_study(config: ReactionNormConfig) -> Study:
    """Read and check the tables, and estimate the norms under every ogive."""
    spawners = read_spawners(config.spawners)
    growth, last_age = read_growth(config.growth, spawners)
    ogive = read_ogive(config.ogive, spawners.cells, "ogive")
    if ogive.counts != "none" and config.ogive.age_sd is not None:
        raise InputError("ogive.age_sd: the counts give this ogive's error at each age. Remove it.")
    span = config.spawners.joint_cohorts
    joint = tuple(c for c in spawners.fish if not span or span[0] <= c <= span[1])
    if not joint:
        raise InputError(f"spawners.joint_cohorts: no cohort is in {list(span or ())}. Widen it.")
    pairs = reconstruct(spawners, ogive, growth, joint)
    norms = norms_table(pairs)
    if (norms["skipped"] != "").all():
        raise InputError(
            f"{config.spawners.lengths or config.spawners.summary}: no age can be fitted "
            f"({'; '.join(norms['skipped'].unique())}). More fish are needed."
        )
    notices = [*spawners.notices, *ogive.notices]
    tried = {"As stated": pairs}
    for i, other in enumerate(config.alternative):
        if other.label in {*tried, *OGIVE_ERRORS}:
            raise InputError(f"alternative[{i + 1}].label: '{other.label}' is taken. Change it.")
        read = read_ogive(other, spawners.cells, f"alternative[{i + 1}]")
        tried[other.label] = reconstruct(spawners, read, growth, joint)
    for label, error in OGIVE_ERRORS.items():
        try:
            tried[label] = reconstruct(
                spawners, ogive.distorted(config.ogive, *error), growth, joint
            )
        except InputError:
            notices.append(f"The case '{label}' is left out: that ogive cannot fit these fish.")
    sensitivity = pd.DataFrame(
        [
            (label, cohort, age, norm.midpoint, norm.width)
            for label, found in tried.items()
            for (cohort, age), pair in found.items()
            if not (norm := fit_norm(*pair)).skipped
        ],
        columns=["ogive", "cohort", "age", "midpoint_cm", "width_cm"],
    )
    study = Study(config, spawners, growth, ogive, joint, pairs, norms, sensitivity, tuple(notices))
    return replace(study, simulated=_simulated(study, last_age))


def _simulated(study: Study, last_age: int | None) -> tuple[Population, tuple[int, int]] | None:
    """The population of the robustness cases: like the stock, but for what the config sets."""
    if not (settings := study.config.robustness):
        return None
    rising = study.fitted[study.fitted["width_classical"] > 0]
    if rising.empty:
        raise InputError("robustness: the stock has no rising reaction norm to copy. Remove it.")
    first_age = int(study.norms["age"].min())
    youngest = Fish.merged(
        [x for (_, a), pair in study.pairs.items() if a == first_age for x in pair]
    )
    own = Population(
        midpoint_cm=float(rising["midpoint_classical"].median()),
        width_cm=float(rising["width_classical"].median()),
        first_age=first_age,
        mean_length_cm=youngest.mean,
        sd_length_cm=youngest.sd,
        sample_size=max(int(study.spawners.cells["number"].median()), 10),
        growth=study.growth,
        last_age=last_age,
    )
    population = replace(
        own, **settings.model_dump(exclude={"replicates", "ages"}, exclude_none=True)
    )
    if population.first_age <= study.config.growth.t0:
        raise InputError("robustness.first_age: it is not above growth.t0. Raise it.")
    trial = simulate_cohort(population, np.random.default_rng(0))
    if settings.ages:
        return population, settings.ages
    telling = np.array(trial.ages)[(trial.ogive > 0.001) & (trial.ogive < 0.999)]
    if len(telling) < 2:
        raise InputError("robustness: the simulated fish all mature at once. Raise width_cm.")
    return population, (int(telling[0]), int(telling[-1]))
