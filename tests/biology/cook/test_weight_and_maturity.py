import numpy as np
import pytest

import lbsa
from tests.biology.studies import (
    COOK_TRUTH,
    cook_values,
    example,
    example_values,
    fit,
    scores,
    stock_at_age,
    write_config,
)
from tests.reporting.figures import assert_every_figure_is_offered


@pytest.fixture(scope="module")
def cod(tmp_path_factory):
    folder, settings = (
        tmp_path_factory.mktemp("cod") / "run",
        {"maturity.likelihood": "drop_extremes"},
    )
    return lbsa.fit(example("north_sea_cod"), folder, settings=settings, progress=False)


def with_stock(counted=False):
    rng = np.random.default_rng(1)
    values, effects = cook_values(rng, counted)
    table = stock_at_age(values["weights"]["table"], rng)
    at_age = {"table": table, "mean_F_ages": [3, 5], "stock_recruit": "beverton_holt"}
    return values | {"at_age": at_age}, effects


def test_the_posterior_agrees_with_least_squares_on_the_same_cells(cod):
    assert cod.converged
    table = cod.table("classical").set_index("parameter")
    published = {
        "w1": 0.5514,
        "wA": 12.4250,
        "k": 0.7517,
        "c": 2.8465,
        "a0": -11.1806,
        "a1": 2.2174,
    }
    assert table["value"][list(published)].to_dict() == pytest.approx(published, abs=1e-4)
    rows = table.dropna(subset="posterior_median")
    assert len(rows) == 14
    assert rows["value"].between(rows["posterior_lower"], rows["posterior_upper"]).all()
    rows = rows.dropna(subset="sd")
    assert ((rows["value"] - rows["posterior_median"]).abs() < 0.5 * rows["sd"]).all()
    classes = cod.table("year_classes")
    assert np.corrcoef(classes["classical"], classes["median"])[0, 1] > 0.95
    assert "best age to mature" in (cod.path / "report.html").read_text()
    assert_every_figure_is_offered(cod)


def test_ogives_are_rebuilt_for_years_without_samples(cod):
    row = cod.table("ogives").set_index(["year", "age"]).loc[1976, 3]
    assert np.isnan(row["observed"])
    logit = -11.1806 + 3 * 2.2174 + 1.6579 * 2.470
    assert row["classical"] == pytest.approx(1 / (1 + np.exp(-logit)), abs=1e-3)
    assert row["year_lower"] < row["lower"] < row["classical"] < row["upper"] < row["year_upper"]


@pytest.mark.parametrize("counted", [False, True], ids=["censored", "beta_binomial"])
def test_a_simulated_truth_is_recovered(tmp_path, counted):
    values, effects = with_stock(counted)
    if counted:
        del values["at_age"]
    run = fit(tmp_path, values, report=not counted)
    assert run.converged
    assert scores(run, COOK_TRUTH).abs().max() < 3
    classes = run.table("year_classes")
    assert (
        classes["lower"].lt(effects.to_numpy()).mul(classes["upper"].gt(effects.to_numpy())).mean()
        > 0.75
    )
    assert np.isfinite(run.groups["log_likelihood"]["proportion_mature"]).all()
    if counted:
        return
    assert scores(run, {"biomass_effect": 0}).abs().max() < 3
    points = run.table("reference_points").set_index(["ogive", "quantity"])
    crash = points.loc["conventional", "Fcrash_beverton_holt"]
    assert crash["lower"] < crash["classical"] < crash["upper"]
    balance = run.table("equilibrium").query("ogive == 'conventional'")
    assert ((balance["classical_t"] > 0) == (balance["mean_F"] < crash["classical"])).all()
    ssb = run.table("ssb")
    assert ssb["classical_t"].between(ssb["lower_t"], ssb["upper_t"]).all()
    assert "Fcrash beverton holt" in (run.path / "report.html").read_text()


def edited(section, change):
    def edit(values):
        values[section]["table"] = change(values[section]["table"].reset_index(drop=True))

    return edit


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (
            edited("maturity", lambda t: t.assign(proportion_mature=1 - t.proportion_mature)),
            "the ogive falls",
        ),
        (
            edited("maturity", lambda t: t.assign(proportion_mature=100 * t.proportion_mature)),
            r"row \d+",
        ),
        (edited("maturity", lambda t: t.round()), "cannot separate the effects"),
        (edited("maturity", lambda t: t.assign(year=t.year - 100)), "cannot separate the effects"),
        (edited("maturity", lambda t: t[t.age != 2]), "at age 2 has a weight"),
        (
            edited("weights", lambda t: t.assign(weight_kg=t.weight_kg * (t.index != 3))),
            "row 5: the weight is 0",
        ),
        (edited("weights", lambda t: t.assign(weight_kg=1 / t.weight_kg)), "weight falls"),
        (edited("weights", lambda t: t[t.year == 2005]), "cannot give a growth curve"),
        (edited("at_age", lambda t: t.assign(M=-0.2)), "row 2: M is negative"),
        (edited("at_age", lambda t: t.drop(8)), "no row for age 2 in 2002"),
        (edited("at_age", lambda t: t[t.year > 2014]), "need 8 year classes"),
        (edited("at_age", lambda t: t.assign(F=0)), "F is 0"),
        (
            lambda v: v["at_age"].update(mean_F_ages=[2, 9]),
            "mean_F_ages: the table covers only 1-7",
        ),
        (lambda v: v["at_age"].update(revised_years=[1950, 1960]), "at_age.revised_years"),
        (lambda v: v["maturity"].update(likelihood="beta_binomial"), "no number_sampled"),
        (lambda v: v.update(priors={"k": 1.2}), "priors.k: this must stay below 1"),
        (
            lambda v: v.update(
                life_history=example_values("north_sea_cod")["life_history"] | {"m2": -0.2}
            ),
            "life_history.m2: -0.2 would make M negative",
        ),
    ],
)
def test_impossible_input_is_named(tmp_path, edit, message):
    values, _ = with_stock()
    edit(values)
    with pytest.raises(lbsa.InputError, match=message):
        lbsa.check(write_config(tmp_path, values))


def test_stock_weights_unlike_the_fitted_ones_are_a_warning(tmp_path):
    values, _ = with_stock()

    def warned():
        plan = lbsa.check(write_config(tmp_path, values))
        return "At age 2 the stock's weights" in " ".join(plan.warnings)

    assert not warned()
    table = values["at_age"]["table"]
    table["weight_kg"] *= np.where(table["age"] == 2, 0.5, 1)
    assert warned()
    values["at_age"]["replace_weights"] = True
    assert not warned()
