"""Stocks simulated by the reference model in 1 cm classes, and least configs to fit them with."""

import numpy as np

from tests.assessment import reference
from tests.assessment.stocks import made_up_lengths, stock_of, written

YEARS, EDGES = np.arange(1996, 2021), np.arange(4.0, 70)
TRUTH = {
    **{"growth_cv": 0.1, "recruit_length": 15, "recruit_length_sd": 0.15, "M_scale": 1},
    **{
        "recruit_mean": 5e7,
        "initial_F_ratio": 1,
        "older_fish_ratio": 1,
        "survey_l50": 14,
        "survey_range": 4,
    },
    **{"fishery_l50": 28, "fishery_range": 6, "catchability": 1e-4},
    **{"fishery_l50_trawl": 24, "fishery_range_trawl": 5},
    **{"retention_l50_trawl": 28, "retention_small_trawl": 0.001},
    **{"fishery_l50_nets": 38, "fishery_range_nets": 5, "fishery_taper_nets": 1.5},
    **{f"bulk_discard_share_trawl_{year}": 0.05 for year in YEARS},
}
_BOOM = np.interp(YEARS, [1996, 2000, 2008, 2012, 2020], [0.1, 0.15, 0.8, 0.25, 0.2])
FISHING = {
    "two fleets": np.column_stack([0.7 * _BOOM, np.linspace(0.08, 0.35, len(YEARS))]),
    "CPUE only": _BOOM[:, None],
}


def least_config(kind, folder, scale=1):
    """A config whose tables are made up until `simulate` fills them. Lengths are over `scale`."""

    def lengths(name):
        return made_up_lengths(folder, name, YEARS, EDGES / scale, 28 / scale)

    def table(name, *columns, **constants):
        return written(folder, name, year=YEARS, **dict.fromkeys(columns, 900.0), **constants)

    config = {
        "recipe": "standard",
        "stock": {"name": kind, "species": "simulated fish", "years": [1996, 2020]},
        "biology": {"weight_a": 0.01 * scale**3, "weight_b": 3, "natural_mortality": 0.25}
        | {"maturity_l50": 30 / scale, "maturity_range": 5 / scale},
        "growth": {"linf_cm": 55 / scale, "k": 0.25},
        "fishery": {"mean_F_lengths_cm": [30 / scale, 45 / scale]},
    }
    if kind == "CPUE only":
        cpue = table("cpue", "index", unit="kg per hour", cv=0.1)
        catch = {"table": table("catch", "catch_t"), "lengths": lengths("catch_lengths")}
        return config | {"catch": catch | {"cpue": cpue}}
    index = table("index", "index", unit="numbers per haul", cv=0.1, timing=0.1)
    trawl = {"name": "trawl", "table": table("trawl", "landings_t", "discards_t")}
    trawl |= {f"{part}_lengths": lengths(part) for part in ("landings", "discards")}
    nets = {"name": "nets", "table": table("nets", "catch_t"), "lengths": lengths("nets_lengths")}
    return config | {
        "survey": [{"index": index, "lengths": lengths("survey_lengths")}],
        "fleet": [trawl | {"discard_survival": 0.3}, nets | {"selectivity": "dome"}],
    }


def simulate(kind, folder, scale=1, seed=1):
    """The true model, and a least config of tables drawn from it.

    With a `scale`, the tables have the same numbers at lengths that are so many times less.
    """
    rng, config = np.random.default_rng(seed), least_config(kind, folder)
    own = {"class_width_cm": 1, "length_range_cm": [4, 69], "initial_recruitments": 8}
    surveys = [
        survey | {"selectivity": "logistic", "catchability_of": "best_selected"}
        for survey in config.get("survey", [])
    ]
    stock = stock_of(config | {"stock": config["stock"] | own, "survey": surveys})[0]
    recruits = 5e7 * rng.lognormal(-0.125, 0.5, len(stock.recruit_years))
    growth = np.full(len(YEARS), 55.0), np.full(len(YEARS), 0.25)
    model = reference.Model(stock, TRUTH, FISHING[kind], *growth, recruits)
    config = least_config(kind, folder, scale)

    def noisy(values, cv):
        return (np.array(values) * rng.lognormal(0, cv, len(YEARS))).round(4)

    for f, fleet in enumerate(stock.fleets):
        parts = ("landings", "discards") if fleet.catches.is_sorted else ("catch",)
        tonnes = {f"{x}_t": noisy([model.tonnes(x, y, f) for y in YEARS], 0.1) for x in parts}
        written(folder, fleet.settings.table.stem, year=YEARS, **tonnes)
    for survey in stock.surveys:
        index = noisy([model.surveyed(survey, year).sum() for year in YEARS], 0.15)
        known = {"unit": survey.unit.text, "cv": 0.1, "timing": survey.effort["timing"].to_numpy()}
        written(folder, survey.settings.index.stem, year=YEARS, index=index, **known)
    for series in stock.series:
        shares = [rng.dirichlet(400 * model.shares(series, year).clip(1e-12)) for year in YEARS]
        name = (series.fit.lengths if series.source == "survey" else series.fit.table).stem
        rows = {
            "year": np.repeat(YEARS, len(EDGES)),
            "length_cm": np.tile(EDGES / scale, len(YEARS)),
        }
        written(folder, name, **rows, number=rng.multinomial(2000, shares).ravel())
    return model, config
