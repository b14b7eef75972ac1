"""The examples beside the results of Hunter (2017), tables 2.3, 3.2, 3.3 and 4.2."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lbsa
from lbsa.analyses import growth, maturation
from lbsa.biology.survey.growth_tables import length_trends
from lbsa.biology.survey.maturation_tables import maturity_at_age
from lbsa.inputs.config import with_settings
from tests.biology.survey.surveys import QUICK, fit
from tests.inputs.exchange import SHARED, needs_real_files

CONFIGS = Path(__file__).parents[3] / "configs"


def slopes(example, settings):
    config = with_settings(lbsa.read_config(CONFIGS / f"{example}.toml"), settings)
    by_fish, rng = config.growth.trend_weights == "fish", np.random.default_rng(0)
    tables = [length_trends(data, by_fish, rng) for data in growth.ANALYSIS.read(config).everyone]
    return pd.concat(tables).set_index(["species", "region", "age"])


@pytest.mark.parametrize("key", ["normal_mixture", "continuation_ratio"])
def test_clyde_lengths_fall_as_hunter_found(key):
    found = slopes("clyde_growth", {"key.method": key})
    for species, age, hunter, tolerance in (
        ("haddock", 1, -0.192, 0.05),
        ("haddock", 2, -0.424, 0.08),
        ("haddock", 3, -0.768, 0.15),
        ("whiting", 1, -0.119, 0.05),
        ("whiting", 2, -0.232, 0.08),
    ):
        ours = found.loc[(species, "Clyde", age), ["slope", "printed_slope"]].tolist()
        assert ours == pytest.approx([hunter] * 2, abs=tolerance)


def test_clyde_herring_shrink_at_ages_1_to_4():
    assert (slopes("clyde_herring_growth", {})["slope"].iloc[:4] < 0).all()


@pytest.fixture(scope="module")
def populations():
    config = lbsa.read_config(CONFIGS / "clyde_maturation.toml")
    return {one.label: one for one in maturation.read_populations(config)}


@pytest.mark.parametrize(
    ("label", "males", "females"),
    [
        ("haddock, Clyde", 53.0, 3.6),
        ("whiting, Clyde", 47.2, 12.4),
        ("whiting, western shelf", 52.7, 23.0),
    ],
)
def test_the_share_mature_at_age_1_is_hunters(populations, label, males, females):
    tables = [maturity_at_age(populations[label], sex).query("age == 1") for sex in "MF"]
    assert pd.concat(tables)["percent_mature"].tolist() == pytest.approx([males, females], abs=3)


def test_lp50_at_age_1_falls_as_hunter_found(tmp_path):
    config = lbsa.read_config(CONFIGS / "clyde_maturation.toml")
    compared = [
        p for p in config.population if (p.species, p.region) != ("haddock", "western shelf")
    ]
    config = config.model_copy(update={"population": tuple(compared)})
    run = fit(config, tmp_path / "run", settings={"sampler": QUICK}, report=False)
    found = run.table("lp50_trends").query("age == 1").set_index(["species", "region", "sex"])
    for *keys, hunter, tolerance in (
        ("haddock", "Clyde", "M", -0.26, 0.15),
        ("haddock", "Clyde", "F", -0.50, 0.2),
        ("whiting", "Clyde", "M", -0.22, 0.15),
        ("whiting", "Clyde", "F", -0.32, 0.2),
        ("whiting", "western shelf", "M", -0.10, 0.08),
        ("whiting", "western shelf", "F", -0.10, 0.08),
    ):
        assert found.loc[tuple(keys), "slope"] == pytest.approx(hunter, abs=tolerance)
    contrasts = run.table("contrasts").query("age == 1")
    assert (contrasts.query("between == 'sex'")["difference"] > 0).all()  # females mature longer
    assert (
        contrasts.query("between == 'region'")["difference"] < 0
    ).all()  # and Clyde fish shorter


@needs_real_files
def test_real_temperatures_serve_as_a_covariate(tmp_path):
    table = pd.read_csv(SHARED / "west-of-scotland" / "cod_whiting_6a_ices2012_ram.csv")
    table.query("stockid == 'CODVIa'")[["year", "had_sst_c"]].to_csv(
        tmp_path / "t.csv", index=False
    )
    config = lbsa.read_config(CONFIGS / "clyde_growth.toml")
    config = config.model_copy(update={"population": config.population[2:3]})
    named = [{"name": "temperature", "table": tmp_path / "t.csv", "column": "had_sst_c"}]
    settings = {"sampler": QUICK, "population.covariates": named}
    run = fit(config, tmp_path / "run", settings=settings, report=False)
    rows = run.table("attribution").query("quantity == 'linf' and method == 'all_terms'")
    assert rows["term"].tolist() == ["cohort", "abundance", "temperature"]
    # In a linear model the parts add up to the whole trend.
    whole = run.table("growth_trends").query("quantity == 'linf'")["slope"].item()
    assert rows["change"].sum() == pytest.approx(whole * (rows["cohorts"].iloc[0] - 1), rel=0.15)


@pytest.mark.slow
@pytest.mark.parametrize("example", ["clyde_growth", "clyde_maturation", "clyde_herring_growth"])
def test_the_examples_converge(example, tmp_path):
    assert lbsa.fit(CONFIGS / f"{example}.toml", tmp_path / "run", progress=False).converged
