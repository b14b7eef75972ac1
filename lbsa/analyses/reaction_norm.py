"""The maturation reaction norm from first-time spawners, after Heino et al. (2002)."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from lbsa.analyses import Analysis, Plan
from lbsa.biology.heino.config import ReactionNormConfig
from lbsa.biology.heino.posterior import reaction_norm_groups, reaction_norm_problem
from lbsa.biology.heino.study import JOINT, Study, read_study
from lbsa.biology.heino.tables import reaction_norm_tables
from lbsa.inference.groups import Groups
from lbsa.inference.problem import Draws, Problem
from lbsa.inputs.wording import listed, spans
from lbsa.reporting.blocks import Part
from lbsa.runs.run import Run

MANY_CELLS = 200


class ReactionNorm(Analysis[ReactionNormConfig, Study]):
    """The chance of maturing by age and length, with the immature fish reconstructed."""

    config = ReactionNormConfig

    def read(self, config: ReactionNormConfig) -> Study:
        return read_study(config)

    def plan(self, inputs: Study) -> Plan:
        config, cells, ogive = inputs.config, inputs.spawners.cells, inputs.ogive
        errors = ", ".join(f"{name} {sd:g}" for name, sd in inputs.ogive_errors.items())
        fitted = {
            "First-time spawners": f"{cells['number'].sum():,} fish of ages {spans(cells['age'])}",
            "Cohorts": f"{spans(cells['cohort'])}; joint norm of {spans(inputs.joint)}",
            "Ogive": ogive.description,
            "Errors of the ogive": errors,
            "Survival": f"mature over immature {config.ogive.survival_ratio:g}; the maturing "
            f"survive like the {config.ogive.maturing_survive_like}",
            "Growth": inputs.growth.name,
        }
        caveats = ["No immature fish was measured: all are reconstructed from ogive and growth."]
        if ogive.counts == "none":
            moved = inputs.sensitivity[inputs.sensitivity["cohort"] == JOINT].groupby("age")
            typical = (moved["midpoint_cm"].max() - moved["midpoint_cm"].min()).median()
            caveats.append(
                f"The ogive and its errors are assumptions: {ogive.description}."
                + f" The other ogives tried spread a typical midpoint over {typical:.2g} cm."
                * bool(np.isfinite(typical))
            )
        if config.spawners.summary:
            caveats.append("Lengths are taken as normal, as only their means and s.d. are given.")
        return Plan(config.stock.name, fitted, tuple(caveats), _warnings(inputs), inputs.notices)

    def problems(self, inputs: Study) -> Sequence[Problem]:
        return [reaction_norm_problem(inputs)]

    def groups(self, inputs: Study, draws: Sequence[Draws], rng: np.random.Generator) -> Groups:
        return reaction_norm_groups(inputs, draws[0], rng)

    def tables(self, inputs: Study, groups: Groups) -> Mapping[str, pd.DataFrame]:
        return reaction_norm_tables(inputs, groups["posterior"])

    def headline(self, run: Run) -> pd.DataFrame:
        from lbsa.reporting.reaction_norm import joint_table

        return joint_table(run)

    def parts(self, run: Run) -> Sequence[Part]:
        from lbsa.reporting.reaction_norm import reaction_norm_parts

        return reaction_norm_parts(run)


def _warnings(study: Study) -> tuple[str, ...]:
    warnings = []
    checks = {
        "immature_smaller": "the reconstructed immature fish are no smaller than the maturing ones",
        "unimodal": "maturing and immature lengths together have more than one peak",
    }
    for column, fault in checks.items():
        failed = study.fitted[~study.fitted[column]]
        if len(failed):
            where = (f"{c} at age {a}" for c, a in failed[["cohort", "age"]].to_numpy())
            warnings.append(f"A check fails for {listed(where)}: {fault}. Check ogive and growth.")
    ogive, short = study.ogive.entries, []
    for cohort, by_age in study.spawners.fish.items():
        there = ogive[ogive["cohort"].isin((cohort, 0)) & (ogive["age"] == max(by_age))]
        short += [cohort] * bool((there["ogive"] < 0.9).any())
    if short:
        warnings.append(
            f"Over a tenth of cohorts {spans(short)} is still immature at the last sampled age. "
            "The method gives these fish the lengths of that age's spawners, which are longer."
        )
    if len(study.spawners.cells) > MANY_CELLS:
        warnings.append("So many cohorts sample slowly. Fit them in periods with spawners.cohorts.")
    return tuple(warnings)


ANALYSIS = ReactionNorm()
