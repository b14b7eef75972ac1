"""The recipe's settings, the spellings of a config, and its round trip through a run's inputs."""

import pytest

import lbsa
from lbsa.inputs.config import config_values, snapshot, with_settings
from tests.assessment.stocks import ROOT, variants


def read(least, changes):
    return lbsa.read_config(least.config(changes))


def test_the_released_defaults_hold_without_a_recipe(least):
    config = read(least, {"recipe": None})
    stock, survey, growth = config.stock, config.survey[0], config.growth
    assert (stock.class_width_cm, stock.initial_recruitments) == (1, 4)
    assert (stock.older_fish, stock.F_walk) == ("absent", "natural")
    assert (survey.likelihood, survey.selectivity, survey.cv) == ("robust_observed", "dome", 0)
    assert (growth.form, growth.knots, growth.spread) == ("spline", 3, "increments")


def test_the_recipe_changes_only_what_is_left_out(least):
    config = read(least, {"stock.class_width_cm": 1, "survey.weight": 30, "growth.knots": 4})
    assert (config.stock.class_width_cm, config.stock.older_fish) == (1, "equilibrium")
    assert (config.survey[0].likelihood, config.growth.form) == ("robust_observed", "spline")


@pytest.mark.parametrize(
    ("before", "settings"),
    [
        ({"recipe": None}, {"recipe": "standard"}),
        ({}, {"recipe": None}),
        ({}, {"survey.weight": 30, "growth.knots": 4}),
    ],
)
def test_a_setting_does_what_it_would_do_in_the_file(before, settings, least):
    changed = with_settings(with_settings(read(least, before), {"sampler.seed": 1}), settings)
    assert config_values(changed) == config_values(read(least, before | settings))


SAME = {
    "a file for its section": lambda x: (
        {"catch.cpue": x.index, "catch.lengths": x.bell},
        {"catch.cpue.table": x.index, "catch.lengths.table": x.bell},
    ),
    "a CPUE's index": lambda x: ({"catch.cpue.index": x.index}, {"catch.cpue": x.index}),
    "keys of the catch under the fishery": lambda x: (
        {"fishery": {"cpue": x.index, "Discard_Survival": 0.3}},
        {"catch.cpue": x.index, "catch.discard_survival": 0.3},
    ),
    "a dome": lambda x: (x.fleets(dome=True), x.fleets(selectivity="dome")),
    "a name with spaces": lambda x: (x.fleets(name="long - line"), x.fleets(name="long_line")),
    "lengths that name their fleet": lambda x: (
        x.fleets() | {"catch": {"lengths": {"table": x.bell, "fleet": "trawl"}}},
        x.fleets(lengths={"table": x.bell, "fleet": "trawl"}),
    ),
}


@pytest.mark.parametrize("spelling", SAME)
def test_two_spellings_are_one_config(spelling, least):
    one, other = (config_values(read(least, changes)) for changes in SAME[spelling](least))
    assert one == other


def test_a_gears_spread_may_be_a_number(least):
    survey = {"datras": least.bell, "quarter": 1, "spread": 4}
    assert read(least, {"survey": [survey], "stock.area_km2": 1e4}).survey[0].spread == 4


def test_every_config_comes_back_from_its_copy(tmp_path):
    whiting, copy = lbsa.read_config(ROOT / "configs/via_whiting.toml"), tmp_path / "inputs"
    copy.mkdir()
    for settings in variants(tmp_path).values():
        config = with_settings(whiting, settings)
        files = snapshot(config)
        for name, content in files.items():
            (copy / name).write_bytes(content)
        assert snapshot(lbsa.read_config(copy / "config.toml")) == files
        assert lbsa.check(copy / "config.toml").fitted == lbsa.check(config).fitted
