"""Weight and maturity at age, and the reference points that follow, after Cook et al."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from lbsa.advice.stock_recruit import fit_stock_recruit
from lbsa.analyses import Analysis, Plan
from lbsa.biology.cook.config import WeightMaturityConfig
from lbsa.biology.cook.posterior import growth_problem, maturity_problem, weight_maturity_groups
from lbsa.biology.cook.study import Study, read_study
from lbsa.biology.cook.tables import weight_maturity_tables
from lbsa.inference.groups import Groups
from lbsa.inference.problem import Draws, Problem
from lbsa.inputs.wording import spans
from lbsa.reporting.blocks import Part
from lbsa.reporting.classical import comparison
from lbsa.runs.run import Run


class WeightAndMaturity(Analysis[WeightMaturityConfig, Study]):
    """Growth by year class, maturity from age and weight, and their effect on a stock."""

    config = WeightMaturityConfig

    def read(self, config: WeightMaturityConfig) -> Study:
        return read_study(config)

    def plan(self, inputs: Study) -> Plan:
        weights, maturity, stock = inputs.weights, inputs.maturity, inputs.stock
        fitted = {
            "Weights": f"{len(weights)} means, of ages {spans(weights['age'])} in "
            f"{spans(weights['year'])}",
            "Maturity": "none",
            "Stock at age": "none, so no SSB, reference points or relation to biomass",
            "Life-history model": "yes" if inputs.life else "no",
        }
        caveats = []
        if maturity:
            cells = maturity.cells
            fitted["Maturity"] = (
                f"{len(cells)} proportions, of ages {spans(cells['age'])} in "
                f"{spans(cells['year'])}; {maturity.likelihood} likelihood"
            )
            if rebuilt := set(weights["year"]) - set(cells["year"]):
                caveats.append(
                    f"The ogives of {spans(rebuilt)} are predicted from weight. They assume that "
                    "maturity depended on weight then as it did in the sampled years."
                )
        if stock:
            fitted["Stock at age"] = (
                f"{spans(stock.years)}; mean F of ages {spans(stock.ages[stock.in_mean_F])}; "
                f"equilibria from the means of {spans(stock.years[stock.averaged])}"
            )
            caveats.append(
                "The stock's numbers and F are taken as exact. Fcrash extrapolates a "
                "stock-recruit curve to an SSB of zero, so compare the curves before using it."
            )
        title = inputs.config.stock.name
        return Plan(title, fitted, tuple(caveats), tuple(_warnings(inputs)), inputs.notices)

    def problems(self, inputs: Study) -> Sequence[Problem]:
        return [growth_problem(inputs), *([maturity_problem(inputs)] if inputs.maturity else [])]

    def groups(self, inputs: Study, draws: Sequence[Draws], rng: np.random.Generator) -> Groups:
        return weight_maturity_groups(inputs, draws, rng)

    def tables(self, inputs: Study, groups: Groups) -> Mapping[str, pd.DataFrame]:
        return weight_maturity_tables(inputs, groups["posterior"])

    def headline(self, run: Run) -> pd.DataFrame:
        table = run.table("classical")
        return comparison(table[~table["parameter"].str.endswith(("_check", "_sd"))])

    def parts(self, run: Run) -> Sequence[Part]:
        from lbsa.reporting.weight_and_maturity import weight_maturity_parts

        return weight_maturity_parts(run)


def _warnings(study: Study) -> Iterator[str]:
    maturity, stock, at_age = study.maturity, study.stock, study.config.at_age
    if study.weights["weight_kg"].max() > 1000:
        yield "Some mean weights are over a tonne. If they are in grams, head the column weight_g."
    if study.growth.curve[2] >= 1:
        yield "Growth does not slow with age (classical k is over 1), as the posterior assumes."
    if maturity:
        oldest = maturity.sampled[maturity.sampled["age"] == maturity.sampled["age"].max()]
        if (mature := oldest["proportion_mature"].mean()) < 0.9:
            yield (
                f"Only {mature:.0%} of the oldest staged fish are mature, yet all older fish are "
                "taken as mature. Add older ages if you can."
            )
    if stock and at_age:
        if not fit_stock_recruit(
            at_age.stock_recruit, *stock.parents_and_recruits(stock.maturity)
        ).identified:
            yield (
                f"The data do not fix the bend of the {at_age.stock_recruit} curve, so its Fcrash "
                "and equilibria mean little."
            )
        if np.isnan(study.biomass_t).all():
            yield "Under five year classes have a stock biomass, so growth is not related to it."
    if stock and maturity:
        fitted = maturity.cells.groupby("age")["weight_kg"].mean()
        ratio = pd.Series(stock.weight_kg[study.revised].mean(axis=0), stock.ages) / fitted
        if len(apart := ratio.index[(ratio < 0.8) | (ratio > 1.25)]):
            yield (
                f"At age {spans(apart)} the stock's weights are far from those that maturity was "
                "fitted to, which biases the revised ogives. See at_age.replace_weights."
            )
    if (
        study.life
        and (eggs := study.life["life_history"]["lifetime_eggs_kg"]).idxmax() == len(eggs) - 1
    ):
        yield "The best age to mature is the last tried. Raise life_history.latest_maturity_age."


ANALYSIS = WeightAndMaturity()
