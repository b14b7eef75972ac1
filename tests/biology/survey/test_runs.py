"""Whole runs on simulated surveys, and on made-up ones too sparse to say much."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import curve_fit

import lbsa
from lbsa.analyses._biology_links import link_biology
from lbsa.biology.survey.ogives import growth_increments
from lbsa.biology.survey.simulate import simulate_survey
from lbsa.inference.groups import REQUIRED_GROUPS
from lbsa.inputs.config import with_settings
from tests.biology.survey.surveys import HASTY, aged_only, config, covered, fit, population
from tests.reporting.figures import assert_every_figure_is_offered

ASSESSMENT = Path(__file__).parents[3] / "configs" / "via_whiting.toml"
DESIGNS = {"a": {}, "b": {"caught": 150, "aged_per_class": 2}, "c": {"width_cm": 0.5}, "d": {}}


@pytest.fixture(scope="module")
def surveys():
    return {
        region: simulate_survey(100 + i, cm_per_degree=-1.5 * (region == "d"), **design)
        for i, (region, design) in enumerate(DESIGNS.items())
    }


@pytest.fixture(scope="module")
def truth(surveys):
    return pd.concat({region: survey.truth for region, survey in surveys.items()})


def run_of(folder, surveys, analysis, **sections):
    everyone = []
    for region, survey in surveys.items():
        everyone.append(population(survey, folder / region, region=region))
        survey.truth["temperature"].rename_axis("year").to_csv(folder / region / "sst.csv")
        everyone[-1]["covariates"] = [{"name": "temperature", "table": f"{region}/sst.csv"}]
    return fit(config(folder, analysis, *everyone, **sections))


@pytest.fixture(scope="module")
def growth(tmp_path_factory, surveys):
    return run_of(tmp_path_factory.mktemp("growth"), surveys, "growth")


@pytest.fixture(scope="module")
def maturation(tmp_path_factory, surveys):
    settings = {"by_sex": False, "ages": [1, 2]}
    return run_of(tmp_path_factory.mktemp("norms"), surveys, "maturation", maturation=settings)


@pytest.fixture(scope="module")
def printed(tmp_path_factory, surveys):
    folder = tmp_path_factory.mktemp("printed")
    return run_of(folder, {"a": surveys["a"]}, "growth", growth={"model": "printed"})


def test_growth_intervals_cover_the_truth(growth, truth):
    curves = growth.table("growth").join(truth.add_suffix("_true"), on=["region", "cohort"])
    hits = [covered(curves, curves[f"{name}_true"], f"{name}_") for name in ("linf", "k")]
    assert len(curves) > 60 and 0.8 <= np.mean(hits) <= 0.97


def test_lp50_intervals_cover_the_truth(maturation, truth):
    norms = maturation.table("reaction_norms").join(truth, on=["region", "cohort"])
    hits = covered(norms, norms["lp50_1"].where(norms["age"] == 1, norms["lp50_2"]))
    assert len(norms) > 100 and 0.8 <= np.mean(hits) <= 0.97
    envelope = norms[["lp5", "lp25", "lp50", "lp75"]].dropna().to_numpy()
    assert (np.diff(envelope) > 0).all()
    first = norms.query("age == 1")
    assert (first["lp75"] - first["lp25"]).mean() == pytest.approx(1.8 * 2 * np.log(3), rel=0.15)
    assert (first["lp50_logistic"] - first["lp50"]).abs().median() < 0.3


def test_the_simulated_effect_of_temperature_is_found_where_it_is(maturation):
    rows = maturation.table("attribution").query("method == 'all_terms' and age == 1")
    effect = rows.query("term == 'temperature'").set_index("region")
    assert effect.loc["d", "lower"] < -1.5 < effect.loc["d", "upper"] < 0
    assert effect.loc["a", "lower"] < 0 < effect.loc["a", "upper"]


@pytest.mark.parametrize("name", ["growth", "maturation", "printed"])
def test_a_run_folder_is_complete(name, request):
    run = request.getfixturevalue(name)
    assert all(run.groups[group].data_vars for group in (*REQUIRED_GROUPS, "sample_stats"))
    assert set(run.groups["observed_data"]) == set(run.groups["log_likelihood"])
    page = (run.path / "report.html").read_text(encoding="utf-8")
    assert page.count("data:image/svg") >= 4 and ">nan" not in page
    assert_every_figure_is_offered(run)
    assert lbsa.check(run.config_path).fitted == run.info["fitted"]


def test_the_printed_model_is_least_squares_on_the_raised_fish_and_too_sure(printed, growth):
    curves = printed.table("growth").set_index("cohort")
    cohort = curves.query("ages == 6")["aged"].idxmax()
    cells = printed.table("length_at_age").query("cohort == @cohort")
    best, _ = curve_fit(
        lambda age, linf, k, t0: -linf * np.expm1(-k * (age - t0)),
        *(cells["age"], cells["raised_mean_cm"], [40, 0.4, 0], cells["raised"] ** -0.5),
    )
    assert curves.loc[cohort, ["linf", "k", "t0"]].tolist() == pytest.approx(best, 0.02, 0.02)
    trend = growth.table("length_trends").query("region == 'a' and age == 1").iloc[0]
    assert trend["printed_upper"] - trend["printed_lower"] < (trend["upper"] - trend["lower"]) / 3
    assert "too narrow" in " ".join(printed.caveats)


def test_kimura_fits_the_cohorts_with_four_ages_and_names_the_rest(growth, truth):
    table = growth.table("kimura").join(truth.add_suffix("_true"), on=["region", "cohort"])
    assert (table["linf"].isna() == table["omitted"].notna()).all()
    assert table.query("ages < 4")["linf"].isna().all()
    assert (table["linf"] / table["linf_true"]).median() == pytest.approx(1, abs=0.05)


def test_cohorts_of_one_age_are_named_and_those_of_few_are_wide(growth):
    omitted = growth.table("omitted").query("region == 'a' and result == 'curve'")
    assert omitted["cohort"].tolist() == [1995, 2015] and "1 age" in omitted["reason"].iloc[0]
    curves = growth.table("growth").query("region == 'a'").set_index("cohort")
    width = curves["linf_upper"] - curves["linf_lower"]
    assert curves.loc[2014, "basis"] == "partly borrowed" and width[2014] > width[2005]


def test_one_year_of_fish_gives_a_central_curve_and_no_cohorts(tmp_path):
    one = population(simulate_survey(0, years=1), tmp_path)
    young = [(2001, 1, length, "F", 0, 1) for length in range(10, 20)]
    run = fit(config(tmp_path, "growth", one, aged_only(tmp_path / "few", young), sampler=HASTY))
    assert run.table("growth").empty and run.table("length_trends").empty
    assert run.posterior["central_linf"].coords["population"].values == ["whiting, simulated"]
    reasons = run.table("omitted").query("result == 'curve'").groupby("region")["reason"].first()
    assert "1 age" in reasons["simulated"] and "fewer than 3 ages" in reasons["made up"]


def hard_cases():
    """Age 1: a gap between the immature and the mature in 2003, and no immature fish in 2005."""
    rng = np.random.default_rng(0)
    rows = []
    for year in (2001, 2002, 2004, 2006, 2007):
        midpoint = 20 + 2 * (-1) ** year
        for length in range(14, 27):
            mature = rng.binomial(8, 1 / (1 + np.exp(0.7 * (midpoint - length - 0.5))))
            rows += [(year, 1, length, "F", 1, mature), (year, 1, length, "F", 0, 8 - mature)]
    rows += [(2003, 1, 11, "F", 0, 4), (2003, 1, 30, "F", 1, 4), (2005, 1, 28, "F", 1, 6)]
    return [*rows, (2001, 1, 20, "M", 1, 30), (2002, 2, 28, "F", 1, 9)]


@pytest.mark.parametrize("model", ["hierarchical", "printed"])
def test_separation_and_one_sided_years_are_wide_or_named(tmp_path, model):
    one = aged_only(tmp_path, hard_cases())
    run = fit(config(tmp_path, "maturation", one, maturation={"model": model}), report=False)
    norms, omitted = run.table("reaction_norms").set_index("cohort"), run.table("omitted")
    width = norms["upper"] - norms["lower"]
    assert width[2002] > 2.5 * width[2001]
    if model == "printed":
        assert "all mature" in omitted.query("cohort == 2004")["reason"].item()
    else:
        assert width[2004] > 2.5 * width[2001] and norms.loc[2004, "basis"] != "own data"
    assert set(norms["sex"]) == {"F"} and set(norms["age"]) == {1}
    assert "0 immature" in omitted.query("sex == 'M' and age == 1")["reason"].item()


def test_knife_edge_maturity_by_age_gives_yearly_ogives_and_no_norms(tmp_path):
    rows = [(2001, a, 10 * a + i, "U", a - 1, 2) for a in (1, 2) for i in range(8)]
    run = fit(config(tmp_path, "maturation", aged_only(tmp_path, rows), sampler=HASTY))
    assert run.table("reaction_norms").empty and len(run.table("omitted"))
    assert 17 < run.table("ogives")["maturity_l50"].item() < 21
    assert any("by_sex = false" in warning for warning in run.info["warnings"])


def test_an_ogive_that_falls_with_age_is_reported_and_has_no_lp50(tmp_path):
    rows = []
    for year in range(2001, 2007):
        for age, lengths, midpoint in ((1, range(12, 24), 16), (2, range(20, 32), 27)):
            for length in lengths:
                mature = round(20 / (1 + np.exp(0.7 * (midpoint - length))))
                rows += [(year, age, length, "F", m, n) for m, n in ((1, mature), (0, 20 - mature))]
    run = fit(config(tmp_path, "maturation", aged_only(tmp_path, rows), sampler=HASTY))
    assert set(run.table("reaction_norms")["age"]) == {1}
    lost = run.table("omitted").query("sex == 'F' and age == 2 and cohort == 2002")["reason"].item()
    assert "never reaches 50%" in lost and "negative" in lost


def test_cohorts_can_be_pooled_in_the_printed_model(tmp_path, surveys):
    settings = {
        "model": "hunter",
        "ages": [1, 2],
        "pool_cohorts": 4,
        "interactions": ["cohort:age"],
    }
    run = run_of(tmp_path, {"a": surveys["a"]}, "maturation", maturation=settings)
    norms = run.table("reaction_norms").query("age == 1").groupby("cohort")["lp50"].mean()
    assert norms.index.tolist() == ["2000-2003", "2004-2007", "2008-2011", "2012-2015"]
    true = surveys["a"].truth.loc[2000:, "lp50_1"].to_numpy().reshape(4, 4).mean(axis=1)
    assert norms.to_numpy() == pytest.approx(true, abs=1)
    sexes = run.table("contrasts").query("between == 'sex' and age == 1").iloc[0]
    assert sexes["lower"] < 0 < sexes["upper"]  # the simulation has no difference


def test_increments_follow_equation_3_2_or_the_cohort_itself():
    cells = pd.DataFrame({"cohort": [1, 1, 2, 2], "age": [1, 2] * 2, "se_cm": 0.01})
    cells["mean_length_cm"] = [20, 26, 20, 30]
    groups = [(1, 1), (2, 2), (3, 3)]
    usual, own = (np.array(growth_increments(cells, 2, groups, printed=x)) for x in (True, False))
    assert usual[:, 0] == pytest.approx(8, abs=0.3) and not usual[:, 1].any()
    assert own[:, 0] == pytest.approx([6, 10, usual[0, 0]], abs=0.01) and own[2, 1] > 1


def assessment(**biology):
    settings = {f"biology.{key}": str(value) for key, value in biology.items()}
    return with_settings(lbsa.read_config(ASSESSMENT), settings | {"stock.years": [2002, 2012]})


def test_an_assessment_takes_priors_and_ogives_from_runs(growth, maturation, truth, tmp_path):
    asked = assessment(growth_run=growth.path, maturation_run=maturation.path, region="A")
    linked = link_biology(asked, tmp_path)
    for knot, year in enumerate((2002, 2007, 2012), 1):
        for name in ("linf", "k"):
            low, high = linked.priors[f"{name}_knot{knot}"].quantile([0.01, 0.99])
            assert low < truth.loc["a"].loc[year - 3 : year - 1, name].mean() < high < 2.5 * low
    assert linked.priors["linf_knot3"].meanlog < linked.priors["linf_knot1"].meanlog
    assert linked.growth.correlation < -0.3
    ogives = pd.read_csv(linked.biology.maturity_table, index_col="year")
    assert ogives.loc[2014:, "maturity_l50"].mean() < ogives.loc[:2003, "maturity_l50"].mean() - 1
    assert linked.biology.growth_run is linked.biology.maturation_run is None
    assert sum("did not converge" in line for line in lbsa.check(asked).caveats) == 2


def test_the_recipe_takes_them_too(growth, maturation, truth, tmp_path):
    asked = assessment(growth_run=growth.path, maturation_run=maturation.path, region="A")
    asked = with_settings(asked, {"recipe": "standard"})
    low, high = link_biology(asked, tmp_path).priors["linf_knot1"].quantile([0.01, 0.99])
    assert low < truth.loc["a"].loc[2001:2009, "linf"].mean() < high < 2.5 * low
    assert not any("No growth curve" in line for line in lbsa.check(asked).assumptions)


def test_the_users_own_priors_win(growth, tmp_path):
    asked = with_settings(
        assessment(growth_run=growth.path, region="a"), {"priors.linf": 44, "priors.k_knot2": 0.3}
    )
    linked = link_biology(asked, tmp_path)
    assert linked.priors.keys() - asked.priors.keys() == {"k_knot1", "k_knot3"}
    assert linked.priors["k_knot2"].value == 0.3 and linked.growth.correlation == 0


def test_runs_that_cannot_serve_an_assessment_are_refused(growth, maturation, printed, tmp_path):
    usable = assessment(growth_run=growth.path, region="a")
    for asked, message in (
        (assessment(growth_run=growth.path), "Say which"),
        (assessment(growth_run=growth.path, region="z"), "no whiting of 'z'"),
        (assessment(growth_run=maturation.path), "needs one of 'growth'"),
        (assessment(growth_run=printed.path), "too narrow"),
        (with_settings(usable, {"stock.species": "cod"}), "no estimates for cod"),
        (with_settings(usable, {"stock.years": [1985, 1995]}), "years overlap"),
    ):
        with pytest.raises(lbsa.InputError, match=message):
            link_biology(asked, tmp_path)
