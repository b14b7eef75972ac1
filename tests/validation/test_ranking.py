from pathlib import Path
from types import SimpleNamespace

import pytest

from lbsa.validation.ranking import rank_runs
from tests.validation.made_up import NOISE, bell, length_groups, lognormal_groups


def run(name, logs=NOISE, offset=0.0, lengths=None, converged=True, **attrs):
    totals, lengths = lognormal_groups(logs, offset=offset), lengths or length_groups(bell())
    lengths["observed_data"]["survey_lengths"].attrs |= attrs
    groups = {g: totals[g].merge(lengths[g], join="inner") for g in totals}
    groups["observed_data"] = totals["observed_data"].assign(lengths["observed_data"])
    return SimpleNamespace(
        approximate=False,
        analysis="assessment",
        path=Path(name),
        groups=groups,
        converged=converged,
    )


def test_the_better_model_comes_first():
    ranking = rank_runs([run("biased", offset=0.6), run("right")])
    assert list(ranking.table["run"]) == ["right", "biased"]
    assert list(ranking.table["rank"]) == [1, 2]
    assert ranking.table["difference"][0] == 0 > ranking.table["difference"][1]
    assert "landings, survey lengths: 60 observations" in ranking.reason
    assert not any("clearly" in text for text in ranking.warnings)


def test_a_near_tie_and_a_failure_to_converge_are_told():
    text = " ".join(rank_runs([run("a", converged=False), run("b", offset=0.02)]).warnings)
    assert "do not clearly prefer" in text
    assert "a did not converge" in text


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"logs": NOISE + 1e-4}, "values of landings differ"),
        ({"logs": NOISE[:-1]}, "years of landings differ"),
        ({"lengths": length_groups(bell(21))}, "values of survey lengths differ"),
    ],
)
def test_runs_of_other_data_are_not_ranked(change, words):
    ranking = rank_runs([run("a"), run("same"), run("b", **change)])
    assert ranking.table is None
    assert "a and b" in ranking.reason and words in ranking.reason


def test_a_run_with_a_further_series_is_not_ranked():
    fewer = run("fewer")
    fewer.groups = lognormal_groups(NOISE)
    assert "only one has survey lengths" in rank_runs([run("a"), fewer]).reason


def in_wider_classes():
    groups = length_groups(bell())
    groups["observed_data"] = groups["observed_data"].coarsen(length=2).sum(keep_attrs=True)
    return groups


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"likelihood": "robust_observed"}, "not a probability distribution"),
        ({"likelihood": "correlated"}, "of counts and another of shares"),
        ({"fitted_classes": [2, 19]}, "pooled tails differ"),
        ({"lengths": in_wider_classes(), "fitted_classes": [0, 9]}, "length classes"),
    ],
)
def test_likelihoods_that_do_not_compare_are_left_out(change, words):
    ranking = rank_runs([run("a"), run("b", **change)])
    assert "of landings: 30 observations. Left out: survey lengths" in ranking.reason
    assert words in ranking.reason
    assert list(ranking.table["difference"]) == [0, 0]


def test_one_run_or_another_analysis_is_not_ranked():
    assert rank_runs([run("a")]).table is None
    assert (
        rank_runs([run("a"), SimpleNamespace(approximate=False, analysis="growth")]).table is None
    )
