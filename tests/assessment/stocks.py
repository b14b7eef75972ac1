"""Small assessments that between them use every option of the model."""

from pathlib import Path

import pandas as pd

import lbsa
from lbsa.assessment.parameters import lay_out
from lbsa.assessment.stock import read_stock
from lbsa.inputs.config import with_settings

ROOT = Path(__file__).resolve().parents[2]
WHITING = ROOT / "data/via_whiting"


def lognormal(median, sdlog):
    return {"distribution": "lognormal", "median": median, "sdlog": sdlog}


def stock_with(settings, example="via_whiting"):
    config = with_settings(lbsa.read_config(ROOT / f"configs/{example}.toml"), settings)
    stock = read_stock(config)
    return stock, lay_out(stock)


def survey(name="q1", folder=WHITING, **keys):
    tables = {key: str(folder / f"survey_{key}.csv") for key in ("lengths", "effort")}
    return {"name": name, **tables, **keys}


def variants(folder):
    """Settings by name. The catch tables that they need are made up, and written to `folder`."""
    (folder / "gaps.csv").write_text(
        "year,landings_t,discards_t\n2001,2400,4200\n2002,,2800\n2003,0,700\n2004,800,\n2005,340,630\n"
    )
    rows = [(y, cm, 60 - abs(cm - 28) * 4) for y in (2002, 2004) for cm in range(18, 40)]
    made_up = pd.DataFrame(rows, columns=["year", "length_cm", "number"])
    made_up.to_csv(folder / "catch_lengths.csv", index=False)
    lengths = {"table": str(folder / "catch_lengths.csv")}
    short = {"stock.years": [2001, 2006], "stock.length_range_cm": [7, 42]}
    return {
        "hunter": short,
        "constant growth, gaps and a zero": short
        | {
            "growth.form": "constant",
            "catch.table": str(folder / "gaps.csv"),
            "survey": [survey(selectivity="dome_with_floor", years=[2002, 2005], pool_tails=0.01)],
            "stock.initial_recruitments": 1,
        },
        "walk, blocks and ages": short
        | {
            "stock.class_width_cm": 2,
            "growth": {"form": "random_walk", "correlation": -0.6},
            "fishery.selectivity_blocks": [2003],
            "fishery.retention_blocks": [1990, 2005],
            "catch.misreported_years": [2002, 2003],
            "priors.M_scale": lognormal(1, 0.2),
            "priors.F_step": lognormal(0.1, 0.5),
            "survey": [
                survey(
                    ages=str(WHITING / "survey_ages.csv"),
                    fit_ages=True,
                    selectivity="logistic",
                    likelihood="dirichlet_multinomial",
                    pool_tails=0.005,
                    catchability_blocks=[2004],
                )
            ],
        },
        "three surveys and catch lengths": short
        | {
            "growth.knots": [2002, 2004],
            "catch.landings_lengths": lengths | {"likelihood": "dirichlet_multinomial"},
            "catch.discards_lengths": lengths,
            "survey": [
                survey(cv=0.2),
                survey("q4", WHITING / "q4", catchability_blocks=[2003]),
                survey("grown", grown_since_january=True),
            ],
        },
    }


VARIANTS = (
    "hunter",
    "constant growth, gaps and a zero",
    "walk, blocks and ages",
    "three surveys and catch lengths",
)
