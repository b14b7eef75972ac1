"""Fits to data simulated by the independent model recover its truth, under every option."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import logit

import lbsa
from lbsa.assessment.samples import francis_weight
from tests.assessment import reference
from tests.assessment.stocks import ROOT, WHITING, lognormal, stock_with, survey

CONFIG = ROOT / "configs/via_whiting.toml"
YEARS = np.arange(2000, 2010)
TRUTH = {
    **{"fishery_l50": 23, "fishery_range": 6, "retention_l50": 27, "retention_small": 0.002},
    **{"fishery_l50_from_2005": 28, "fishery_range_from_2005": 6, "misreporting": 2.2},
    **{"retention_l50_from_2005": 28, "retention_small_from_2005": 0.002, "M_scale": 1},
    **{"growth_cv": 0.15, "recruit_length": 16.5, "recruit_length_sd": 0.13},
    **{"survey_peak": 24, "survey_small": 0.002, "catchability": 1.0},
    **{"survey_l50_q4": 14, "survey_range_q4": 4, "catchability_q4": 0.6},
    **{"catchability_from_2005": 0.55, "survey_floor": 0.0},
    **{f"bulk_discard_share_{year}": 0.1 for year in YEARS},
}
BASE = {
    "stock.years": [2000, 2009],
    "stock.class_width_cm": 2,
    "stock.length_range_cm": [7, 45],
    "priors.fishery_range": lognormal(6, 0.3),
    "priors.recruit_sd": lognormal(0.5, 0.3),
    **{f"priors.{name}_cv": 0 for name in ("landings", "discards", "survey")},
    **{"sampler.chains": 2, "sampler.min_draws": 120, "sampler.max_draws": 120},
}
DIRICHLET = {"likelihood": "dirichlet_multinomial", "pool_tails": 0.002, "cv": 0.1}
# Each case: settings, changes to the truth, the trend in Linf, and the scalars to recover.
CASES = {
    "hunter's model": (
        {"survey": [survey(cv=0.1, weight=300)]},
        {},
        -0.6,
        ["recruit_length", "recruit_length_sd", "survey_peak"],
    ),
    "blocks, misreporting and catch lengths": (
        {
            "survey": [survey(catchability_blocks=[2005], **DIRICHLET)],
            "priors.catchability_from_2005": lognormal(1, 0.5),
            "growth.form": "constant",
            "fishery.selectivity_blocks": [2005],
            "fishery.retention_blocks": [2005],
            "catch.misreported_years": [2002, 2003],
            "catch.landings_lengths": {"table": str(WHITING / "survey_lengths.csv"), "weight": 300},
            "catch.discards_lengths": {"table": str(WHITING / "survey_lengths.csv"), "weight": 300},
        },
        {},
        0,
        ["catchability_from_2005", "fishery_l50", "fishery_l50_from_2005", "misreporting"],
    ),
    "two surveys, ages, a floor, a walk and uncertain M": (
        {
            "survey": [
                survey(
                    selectivity="dome_with_floor",
                    ages=str(WHITING / "survey_ages.csv"),
                    fit_ages=True,
                    age_weight=1,
                    **DIRICHLET,
                ),
                survey("q4", WHITING / "q4", selectivity="logistic", **DIRICHLET),
            ],
            "growth": {"form": "random_walk", "correlation": -0.5},
            "priors.catchability_q4": lognormal(1, 0.5),
            "priors.M_scale": lognormal(1, 0.3),
            "priors.F_step": lognormal(0.1, 0.4),
        },
        {"survey_floor": 0.3, "M_scale": 1.2},
        -0.6,
        ["survey_floor", "M_scale", "survey_l50_q4", "catchability_q4"],
    ),
    "no preset, and Francis weights": (
        {
            "stock.species": "simulated fish",
            "survey": [survey(cv=0.1, reweighting="francis")],
            "growth.form": "constant",
            "fishery.retention_small_length_cm": 15,
        },
        {},
        0,
        ["recruit_length", "survey_peak"],
    ),
}


def simulate(settings, changes, trend, folder):
    """Write simulated tables on the real surveys' effort. Returns the truth and its settings."""
    rng = np.random.default_rng(4)
    stock, _ = stock_with(BASE | settings)
    F = 0.55 + 0.25 * np.sin(np.arange(len(YEARS)) / 2)
    recruits = 2.5e8 * np.exp(0.5 * rng.standard_normal(len(stock.recruit_years)))
    linf = 41 + trend * (YEARS - YEARS.mean())
    model = reference.Model(stock, TRUTH | changes, F, linf, np.full(len(YEARS), 0.45), recruits)
    edges = stock.classes.lower_edges

    def write(name, table):
        table.to_csv(folder / name, index=False, float_format="%.4f")
        return str(folder / name)

    def lengths(name, fish, totals):
        rows = [
            (year, cm, n)
            for year, total in zip(fish, totals, strict=True)
            for cm, n in zip(
                edges,
                rng.multinomial(total, rng.dirichlet(300 * fish[year] / fish[year].sum() + 1e-9)),
                strict=True,
            )
        ]
        return write(name, pd.DataFrame(rows, columns=["year", "length_cm", "number"]))

    catch = {
        f"{name}_t": [model.tonnes(name, y) * np.exp(cv * rng.standard_normal()) for y in YEARS]
        for name, cv in (("landings", 0.1), ("discards", 0.2))
    }
    written = {"catch.table": write("catch.csv", pd.DataFrame({"year": YEARS} | catch))}
    for i, one in enumerate(stock.surveys, 1):
        fish = {year: model.surveyed(one, year) for year in one.years}
        totals = [int(x.sum() * np.exp(0.1 * rng.standard_normal())) for x in fish.values()]
        written[f"survey[{i}].lengths"] = lengths(f"{one.name}.csv", fish, totals)
        if one.settings.fit_ages:
            rows = [
                (year, age, edges[c], n)
                for year in YEARS
                for c in range(3, 15)
                for at in [model.by_age[year][:, c] + 1e-9]
                for age, n in enumerate(rng.multinomial(10, at / at.sum()), 1)
                if n
            ]
            table = pd.DataFrame(rows, columns=["year", "age", "length_cm", "number"])
            written[f"survey[{i}].ages"] = write("ages.csv", table)
    for name in ("landings", "discards"):
        if f"catch.{name}_lengths" in settings:
            fish = {year: model.catch(year)[name] for year in YEARS}
            written[f"catch.{name}_lengths.table"] = lengths(
                f"{name}.csv", fish, [5000] * len(YEARS)
            )
    return model, BASE | settings | written


@pytest.mark.filterwarnings("ignore:NOT CONVERGED")
@pytest.mark.parametrize("case", CASES)
def test_the_truth_is_recovered(case, tmp_path):
    settings, changes, trend, scalars = CASES[case]
    model, settings = simulate(settings, changes, trend, tmp_path)
    run = lbsa.fit(
        CONFIG, tmp_path / "run", settings=settings, progress=False, report="ages" in case
    )
    truth = {
        "F": [model.F[year][0] for year in YEARS],
        "recruits": [model.recruits[year] for year in YEARS],
        "ssb": [model.ssb(year) for year in YEARS],
        "linf": [model.linf[year] for year in YEARS],
        **{name: model.p[name] for name in scalars},
    }
    for name, true in truth.items():
        draws = np.log(run.posterior[name])
        z = (draws.mean(("chain", "draw")) - np.log(true)) / draws.std(("chain", "draw"))
        assert np.abs(z).max() < 3.5, name
    for name in scalars:  # it was the data that said so, and not the prior
        scale = logit if name == "survey_floor" else np.log  # a share
        assert scale(run.posterior[name]).std() < 0.8 * scale(run.groups["prior"][name]).std(), name
    recruits = np.log(run.posterior["recruits"]).mean(("chain", "draw"))
    assert np.corrcoef(recruits, np.log(truth["recruits"]))[0, 1] > 0.9
    if "Francis" in case:
        observed, expected = run.groups["observed_data"]["survey_lengths"], run.groups["expected"]
        shares = (observed / observed.sum("length")).to_numpy()
        fitted = expected["survey_lengths"].mean(("chain", "draw")).to_numpy()
        weight = float(expected["survey_lengths_sample_size"].mean())
        assert weight == pytest.approx(francis_weight(shares, fitted, model.length), rel=0.5)
        assert weight > 100
