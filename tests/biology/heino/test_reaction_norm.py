import numpy as np
import pandas as pd
import pytest

import lbsa
from lbsa.biology.heino.study import read_study
from lbsa.inputs.config import with_settings
from tests.biology.studies import example, example_values, fit, heino_values, scores, write_config
from tests.reporting.figures import assert_every_figure_is_offered

COD = example("northeast_arctic_cod")
TRUTH = {
    f"{name}[2000 age {age}]": x
    for name, x in (("midpoint", 70), ("width", 5))
    for age in (6, 7, 8)
}


@pytest.fixture(scope="module")
def cod(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cod") / "run"
    return lbsa.fit(COD, folder, settings={"robustness.replicates": 1}, progress=False)


def simulated(folder, **options):
    run = fit(folder, heino_values(np.random.default_rng(1), **options))
    assert run.converged
    assert scores(run, TRUTH).abs().max() < 3
    return run.table("parameters").set_index("parameter")["sd"]


@pytest.fixture(scope="module")
def known_sd(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("known"))


def test_the_example_converges_and_agrees_with_the_classical_estimate(cod):
    assert cod.converged
    table = cod.table("classical").query("note.isna()")
    assert len(table) >= 66
    span = table["posterior_upper"] - table["posterior_lower"]
    assert ((table["value"] - table["posterior_median"]).abs() < 0.1 * span).all()
    assert "The ogive and its errors are assumptions" in (cod.path / "report.html").read_text()
    assert_every_figure_is_offered(cod)
    assert len(cod.table("robustness")) == 13


def test_the_papers_statements_hold(cod):
    norms = cod.table("reaction_norm").query("cohort != 'joint'")
    assert norms["immature_smaller"].sum() == len(norms) == 31
    oldest = norms[norms["age"] == 12]
    assert list(oldest["cohort"]) == ["1930", "1931"]
    assert not oldest["significant"].any()
    assert norms[norms["age"] <= 10]["significant"].all()


def test_the_answer_depends_on_the_assumed_ogive(cod):
    table = cod.table("ogive_sensitivity").query("cohort == '1926'").groupby("ogive")["midpoint_cm"]
    for label, expected in {
        "Z = 0": [90.3, 91.9, 84.1, 81.7],
        "As stated": [91.4, 93.7, 85.6, 83.1],
        "Z = 0.4": [92.5, 95.1, 87.0, 84.5],
    }.items():
        assert list(table.get_group(label)) == pytest.approx(expected, abs=0.06)
    assert table.get_group("Half mature at 10.5").iloc[-1] > 83.1 + 10


def test_the_width_follows_the_fish_that_were_measured(known_sd, tmp_path):
    ratio = (simulated(tmp_path, sample_size=1000) / known_sd)[list(TRUTH)]
    assert ratio.between(0.35, 0.7).all()


def test_reconstructed_fish_add_no_certainty(known_sd):
    """The posterior is as wide as the classical estimate's scatter over new samples."""
    from lbsa.biology.heino.generator import Population
    from lbsa.biology.heino.robustness import Case, replicate

    rng = np.random.default_rng(2)
    repeats = np.array([replicate(Case("", Population()), (6, 8), rng) for _ in range(150)])
    scatter = repeats.std(axis=0)[:, 1:].T.ravel()
    assert (known_sd[list(TRUTH)] / scatter).between(0.7, 1.4).all()


@pytest.mark.parametrize(
    "options", [{"ogive": "sampled"}, {"ogive": "gulland", "survival_ratio": 0.75}], ids=str
)
def test_the_width_follows_the_counts_behind_the_ogive(known_sd, tmp_path, options):
    name = "midpoint[2000 age 7]"
    assert simulated(tmp_path, counted=200, **options)[name] > 1.3 * known_sd[name]


def test_the_width_follows_the_assumed_error_of_the_ogive(known_sd, tmp_path):
    values = heino_values(np.random.default_rng(1))
    values["ogive"]["shift_sd"] = 1
    wide = fit(tmp_path, values, report=True).posterior["midpoint"].sel(norm="2000 age 7").std()
    assert wide > 4 * known_sd["midpoint[2000 age 7]"]


def test_robustness_copies_the_stock_where_the_config_is_silent():
    study = read_study(with_settings(lbsa.read_config(COD), {"robustness": {}}))
    population, ages = study.simulated
    assert 80 < population.midpoint_cm < 90
    assert (population.first_age, ages[0]) == (7, 7)
    assert 60 < population.mean_length_cm < 72


def ogive(*proportions, **more):
    table = pd.DataFrame({"age": np.arange(len(proportions)) + 7, "proportion_mature": proportions})
    return {"ogive": {"source": "table", "table": table, **more}}


def spawners(first_time, repeat):
    table = pd.DataFrame({"age": range(7, 14), "first_time": first_time, "repeat": repeat})
    return {"ogive": {"source": "gulland", "table": table}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            ogive(0.1, 0.5, 0.4, 0.8, 0.9, 0.95, 1),
            "row 4: the ogive falls, from 0.5 to 0.4 at age 9",
        ),
        (ogive(0.1, 0.5, 0.6, 0.8, 0.9, 0.95, 1, 0.9), "row 9: the ogive falls"),
        (
            ogive(0.1, 0.5, 0.55, 0.8, 0.9, 0.95, 1, survival_ratio=2),
            "row 4: .* survival_ratio of 2",
        ),
        (
            ogive(0.1, 0.5, 0.5, 0.8, 0.9, 0.95, 1),
            "cohort 1926, the ogive has no fish maturing at age 9",
        ),
        (
            ogive(0.1, 0.5, 0.6, 1, 1, 1, 1),
            "all fish mature at age 10, yet some first spawned later",
        ),
        (ogive(0.1, 0.5, 0.6), "no ogive for cohort 1926 at age 10"),
        (ogive(10, 50, 60), "row 2"),
        (spawners([9] * 7, [0, 5, 0, 9, 9, 9, 9]), "row 4: there are no repeat spawners"),
        ({"ogive": {"source": "logistic", "age50": 9}}, "'logistic' needs age_range"),
        ({"ogive": {"source": "equal_effort", "Z": -0.2}}, r"ogive\.Z"),
        ({"growth": {"law": "von_bertalanffy", "linf": 100, "k": 0.1}}, "not below Linf"),
        ({"growth": {"law": "von_bertalanffy", "linf": 200, "k": 0.5}}, "negative lengths"),
        ({"growth": {"t0": 8}}, "growth.t0"),
        (
            {
                "growth": {
                    "law": "table",
                    "table": pd.DataFrame({"age": [7, 8], "length_cm": [60, 70]}),
                }
            },
            "growth.table: it has no length for age 10",
        ),
    ],
)
def test_impossible_input_is_named(tmp_path, changes, message):
    with pytest.raises(lbsa.InputError, match=message):
        lbsa.check(write_config(tmp_path, example_values("northeast_arctic_cod") | changes))


def test_a_failed_check_is_a_warning(tmp_path):
    summary = pd.DataFrame({"cohort": 2000, "age": [7, 8], "mean": [60, 100], "sd": 4, "n": 100})
    changes = {"spawners": {"summary": summary}, "alternative": []}
    values = example_values("northeast_arctic_cod") | changes
    del values["robustness"]
    warnings = " ".join(lbsa.check(write_config(tmp_path, values)).warnings)
    assert "no smaller than the maturing" in warnings
    assert "more than one peak" in warnings
