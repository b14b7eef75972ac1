import numpy as np
import pandas as pd
import pytest
from scipy import stats

from lbsa.validation.degeneracy import far_from_priors, faults


def changed(run, name, change):
    posterior = run.posterior.copy()
    posterior[name] = change(posterior[name]).transpose(*posterior[name].dims)
    return {**run.groups, "posterior": posterior}


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        (
            "fishery_selectivity",
            lambda x: x.where(x["fleet"] == "trawl", x * (x["length"] > 50)),
            "selectivity of fleet nets reaches 50% beyond nearly all the fish",
        ),
        ("survey_selectivity", lambda x: x.where(x["survey"] != "autumn", x / 3), "index autumn"),
        ("F", lambda x: x.where(x["year"] != 2005, 9), "in 2005, and reaches 9"),
        ("survey_selectivity", lambda x: 0 * x + (x["length"] < 18), "that no index sees"),
        ("recruit_share", lambda x: 0 * x + (x["length"] == x["length"][0]), "one length class"),
        ("recruits", lambda x: x.where(x["year"] != 2005, 1e3 * x), "The recruits of 2005 are"),
    ],
)
def test_each_fault_is_named(fleets_run, name, change, words):
    assert words not in " ".join(faults(fleets_run.groups))
    assert words in " ".join(faults(changed(fleets_run, name, change)))


def test_a_record_year_class_is_doubted_only_if_no_index_has_seen_it(fleets_run):
    groups = changed(
        fleets_run, "recruits", lambda x: x.where(x["year"] != 2012, 2 * x.max("year"))
    )
    assert faults(groups) == faults(fleets_run.groups)
    observed = groups["observed_data"]
    earlier = {dim: observed[dim] < 2012 for dim in observed.dims if dim.endswith("year")}
    found = faults(groups | {"observed_data": observed.isel(earlier)})
    assert "The recruits of 2012 are 2" in found[-1]
    assert "the last index, in 2011" in found[-1]


def test_F_after_the_last_catch_is_not_judged(fleets_run):
    groups = changed(fleets_run, "F", lambda x: x.where(x["year"] != 2012, 9))
    assert faults(groups) == faults(fleets_run.groups)


def test_a_score_is_the_place_of_the_median_in_its_prior(fleets_run):
    row = fleets_run.table("parameters").set_index("parameter").loc["k_knot1"]
    meanlog, sdlog = (float(x.split()[-1]) for x in row["prior"].rstrip(")").split(","))
    chance = stats.lognorm(sdlog, scale=np.exp(meanlog)).cdf(row["median"])
    assert row["prior_score"] == pytest.approx(stats.norm.ppf(chance), abs=0.01)


def test_only_telling_parameters_far_in_a_tail_are_named():
    scores = {"catchability_q4": -3.4, "linf_knot1": 3.2, "linf_step": 5, "survey_l50": 4}
    table = pd.DataFrame(scores.items(), columns=["parameter", "prior_score"]).assign(median=2)
    assert far_from_priors(table) == [
        "Far out in the prior's tail: catchability_q4 (2, 3.4 s.d. below), survey_l50 (2, 4.0 s.d. "
        "above)."
    ]


def test_a_low_curve_that_peaks_among_the_fish_is_not_beyond_them(fleets_run):
    def steep(x):
        return 0 * x + 0.4 * np.exp(-(((x["length"] - 20) / 4) ** 2))

    assert "beyond" not in " ".join(faults(changed(fleets_run, "survey_selectivity", steep)))
