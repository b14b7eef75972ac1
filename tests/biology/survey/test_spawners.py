import numpy as np
import pandas as pd
import pytest

import lbsa
from lbsa.biology.survey.simulate import simulate_herring
from lbsa.biology.survey.spawners import by_length, by_stage, classify_spawners, two_normals
from tests.biology.survey.surveys import HASTY, config, fit, population

NAN = np.nan


@pytest.mark.parametrize(
    ("scale", "stages", "autumn"),
    [
        ("eight-stage", "1 2 3 4 5 6 7 8", [NAN, 1, 0, 0, 0, 0, 1, 1]),
        ("ices", "1 2 3 4 61 62 63 64 66", [NAN, NAN, 0, 1, NAN, NAN, 0, 1, NAN]),
    ],
)
def test_stage_rules_reverse_between_the_quarters(scale, stages, autumn):
    fish = pd.DataFrame({"stage": stages.split(), "scale": scale})
    np.testing.assert_array_equal(by_stage(fish, 1), autumn)
    np.testing.assert_array_equal(by_stage(fish, 3), 1 - np.array(autumn))


def test_two_normals_are_found_where_there_are_two_and_gain_nothing_where_there_is_one():
    rng = np.random.default_rng(0)
    length = np.round(rng.normal(np.repeat([11, 15], [700, 300]), 1), 1)
    chance, means, gain = two_normals(length, np.ones(1000), 3)
    assert means == pytest.approx([11, 15], abs=0.15)
    assert chance.mean() == pytest.approx(0.3, abs=0.02) and gain > 100
    assert two_normals(length[:700], np.ones(700), 3)[2] < np.log(700)


@pytest.mark.parametrize("quarter", [1, 3])
def test_the_classifier_beats_the_length_mixture_alone(quarter):
    fish = classify_spawners(simulate_herring(20 + quarter, quarter=quarter).ages, quarter)
    truth, staged = fish["true_autumn"] == 1, fish["step"] == "stage"
    right, baseline = (
        (x > 0.5) == truth for x in (fish["autumn"], by_length(fish, everywhere=True))
    )
    assert {"stage", "mixture", "gam"} <= set(fish["step"])
    assert right[staged].all()
    assert right.mean() > baseline.mean() + 0.05
    assert right[~staged].mean() > baseline[~staged].mean()


def test_fish_that_nothing_places_are_refused():
    fish = simulate_herring(0, years=3).ages.query("age > 4").assign(stage="2", scale="ices")
    with pytest.raises(lbsa.InputError, match="too few to classify"):
        classify_spawners(fish, 1)


def test_a_run_analyses_the_spawners_apart(tmp_path):
    survey = simulate_herring(2, years=7)
    herring = population(survey, tmp_path, species="HER", quarter=1, spawners=["spring", "autumn"])
    run = fit(config(tmp_path, "growth", herring, sampler=HASTY))
    assigned = run.table("spawners").groupby("region")["assigned"].sum()
    assert assigned.sum() == pytest.approx(len(survey.ages))
    autumn = assigned["simulated (autumn spawners)"] / assigned.sum()
    assert autumn == pytest.approx(survey.ages["true_autumn"].mean(), abs=0.05)
    # Both follow one curve, and differ at age 1 by half a year's growth.
    gap = run.table("contrasts").query("age == 1")["difference"].item()
    assert gap == pytest.approx(31 * (np.exp(-0.5 * 1.375) - np.exp(-0.5 * 0.875)), abs=0.3)
    assert run.posterior["central_linf"].median(("chain", "draw")).values == pytest.approx(
        31, abs=1.5
    )
    assert "Spawners" in (run.path / "report.html").read_text(encoding="utf-8")


def test_an_undeclared_eight_stage_scale_is_refused(tmp_path):
    survey = simulate_herring(2, years=3)
    del survey.ages["scale"]
    herring = population(survey, tmp_path, quarter=1, spawners="spring")
    with pytest.raises(lbsa.InputError, match=r"row \d+: the stage .[78]. .*eight-stage"):
        lbsa.check(config(tmp_path, "maturation", herring))
