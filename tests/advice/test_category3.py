"""The rfb, rb and chr rules, against what cat3advice gave for made-up data."""

import pandas as pd
import pytest

import lbsa
from lbsa.advice.category3 import category3_advice, length_at_first_capture, mean_lengths
from lbsa.inputs.advice_settings import Category3Settings
from tests.advice.stocks import ICES_TOOLS
from tests.advice.test_advise import command
from tests.assessment.least import Least

SERIES = pd.read_csv(ICES_TOOLS / "cat3-input-series.csv", index_col="year")
LONG = pd.read_csv(ICES_TOOLS / "cat3-input-lengths.csv")
LENGTHS = LONG.pivot(index="year", columns="length_cm", values="numbers")
CASES = pd.read_csv(ICES_TOOLS / "cat3-expected-advice.csv", dtype={"advice_years": str})
STEADY = SERIES["index_steady"]


def rule(index=STEADY, lengths=LENGTHS, last=1000, **settings):
    settings = Category3Settings(**{"linf_cm": 60, "k": 0.15} | settings)
    return category3_advice(index, SERIES["catch_t"], lengths, settings, last)


@pytest.mark.parametrize("case", CASES.to_dict("records"), ids=CASES["case"])
def test_the_advice_and_each_step_match_cat3advice(case):
    index = SERIES[f"index_{case['index']}"]
    trigger = None if pd.isna(case["Iloss_year"]) else 1.4 * index[case["Iloss_year"]]
    lengths, k = (None, None) if case["rule"] == "rb" else (LENGTHS, case["k"])
    found = rule(index, lengths, case["previous_advice_t"], k=k, Itrigger=trigger)
    assert (found.rule, " ".join(map(str, found.years))) == (case["rule"], case["advice_years"])
    assert found.catch_t == pytest.approx(case["advice_t"], rel=1e-9)
    names = {"target_harvest_rate": "H", "uncapped_t": "Uncapped"}
    theirs = pd.Series(case).rename(names)[["r", "f", "Itrigger", "b", "m", *names.values()]]
    ours = found.steps.set_index("name")["value"]
    assert dict(ours[theirs.dropna().index]) == pytest.approx(dict(theirs.dropna()), rel=1e-9)


def test_the_lengths_match_cat3advice():
    theirs = pd.read_csv(ICES_TOOLS / "cat3-expected-lengths.csv", index_col="year")
    assert length_at_first_capture(LENGTHS) == 27
    assert length_at_first_capture(LENGTHS.loc[[2020]]) == 25
    assert list(mean_lengths(LENGTHS, 27)) == pytest.approx(list(theirs["Lmean_cm"]))


def test_a_small_animal_gets_the_same_advice():
    prawn = rule(lengths=LENGTHS.rename(columns=lambda cm: cm / 20), linf_cm=3)
    assert prawn.catch_t == pytest.approx(rule().catch_t)


def test_recent_catches_stand_in_for_the_last_advice_and_it_says_so():
    found = rule(last=None)
    assert found.catch_t == pytest.approx(rule(last=(1050 + 980 + 1020) / 3).catch_t)
    assert "previous_advice_t" in found.notes[0]


def test_a_survey_that_caught_nothing_gives_no_trigger_of_zero():
    assert rule(STEADY.where(STEADY.index < 2024, 0)).catch_t == 0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"k": 0.45}, "tested for growth k below 0.45"),
        ({"index": STEADY.iloc[-4:]}, "five years of the index"),
        ({"index": 0 * STEADY}, "an index above zero"),
        ({"lengths": None, "rule": "rfb"}, "needs the lengths"),
        ({"Lc_cm": 270}, "Check Lc_cm"),
        ({"k": 0.4, "linf_cm": 120}, "chr rule has no target"),
    ],
)
def test_a_rule_that_cannot_be_applied_says_why(changes, message):
    with pytest.raises(lbsa.InputError, match=message):
        rule(**changes)


CONFIG = """
recipe = "standard"
stock = {name = "Made up", species = "none", years = [2015, 2024]}
survey = [{index = "index.csv"}]
catch = {table = "catch.csv", lengths = {table = "lengths.csv"}}
growth = {linf_cm = 60, k = 0.15}
advice = {previous_advice_t = 1000}
[biology]
weight_a = 0.01
weight_b = 3
maturity_l50 = 30
maturity_range = 4
natural_mortality = 0.2
"""


def test_it_runs_from_the_tables_alone(tmp_path, monkeypatch, capsys):
    config, out = tmp_path / "stock.toml", tmp_path / "new/steps.csv"
    config.write_text(CONFIG)
    STEADY.to_frame("index").assign(unit="t").to_csv(tmp_path / "index.csv")
    SERIES["catch_t"].to_csv(tmp_path / "catch.csv")
    LONG.to_csv(tmp_path / "lengths.csv", index=False)
    assert lbsa.category3(config).catch_t == pytest.approx(CASES["advice_t"][0])
    changes = ("--set", "k=0.35", "--set", "previous_advice_t=500")
    assert command(monkeypatch, "category3", config, "--out", out, *changes) == 0
    assert "chr rule for category 3" in capsys.readouterr().out
    assert pd.read_csv(out)["value"].iloc[-1] == pytest.approx(CASES["advice_t"][9])
    assert command(monkeypatch, "advise", config) == 2
    assert "lbsa category3" in capsys.readouterr().err
    assert command(monkeypatch, "category3", config, "--out", tmp_path / "catch.csv") == 2
    assert pd.read_csv(tmp_path / "catch.csv")["catch_t"][0] == 1200


def test_an_index_and_a_catch_are_enough_for_rb(tmp_path):
    least = Least(tmp_path)
    measured = lbsa.category3(least.config({}))
    bare = lbsa.category3(least.config({"survey.lengths": None, "biology": None, "growth": None}))
    assert bare.rule == "rb"
    pd.testing.assert_frame_equal(bare.steps, measured.steps)
