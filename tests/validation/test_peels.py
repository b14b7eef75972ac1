import numpy as np
import pandas as pd
import pytest
import xarray as xr

import lbsa
from lbsa.analyses.assessment import ANALYSIS
from lbsa.assessment.stock import read_stock
from lbsa.inputs.config import with_settings
from lbsa.validation.draws import judged_stock
from lbsa.validation.peels import (
    mohns_rho,
    peel_config,
    peel_differences,
    rho_errors,
    same_measures,
)
from tests.validation.stocks import every_option, two_fleets

LAST = 2009
OPTIONS = {
    "every kind of data": {},
    "classes and priors from the data": {
        "stock.species": "a fish with no preset",
        "stock.length_range_cm": None,
        "stock.class_width_cm": 1,
        "biology.table": "data/biology.csv",
        "growth": {"form": "spline", "knots": 4},
    },
    "weights from the data": {
        "survey.likelihood": "robust_predicted",
        "survey.fish_per_weight": 500,
        "survey.pool_tails": 0.02,
        "survey[2].reweighting": "francis",
        "growth": {"form": "random_walk", "correlation": -0.5},
    },
    "listed knots": {
        "growth": {"form": "spline", "knots": [2005, 2010, 2011]},
        "priors.linf_knot5": 44,
        "survey[1].catchability_blocks": [2004, 2010],
    },
}


def what_is_sampled(path, settings, last_year=LAST):
    config = with_settings(lbsa.read_config(path), settings, source=path)
    inputs = ANALYSIS.read(peel_config(read_stock(config), last_year))
    (problem,) = ANALYSIS.problems(inputs)
    starts = {f"start of {name}": value for name, value in problem.start.items()}
    return {**problem.data, **starts, "maturity": inputs.stock.life.maturity}


def differing(a, b):
    assert a.keys() == b.keys()
    return [name for name in a if not np.array_equal(a[name], b[name])]


def scramble(table, later):
    for column in table.columns.drop(["year", "hauls", "sex", "mature"], errors="ignore"):
        if column == "timing":
            table.loc[later, column] *= 0.9
        elif column in ("length_cm", "age"):
            table.loc[later, column] += 36 if column == "length_cm" else 2  # whole classes
        elif pd.api.types.is_numeric_dtype(table[column]):
            table.loc[later, column] *= 3
    return table


def rewrite(folder, change, after):
    for file in folder.rglob("*.csv"):
        table = pd.read_csv(file)
        if "year" in table:
            change(table, table["year"] > after).to_csv(file, index=False)


@pytest.mark.parametrize("options", OPTIONS)
def test_a_peel_sees_nothing_after_its_last_year(tmp_path, options):
    config = every_option(tmp_path, years=(1999, 2012))
    before = what_is_sampled(config, OPTIONS[options])
    assert before["n_years"] == 11

    rewrite(tmp_path, scramble, after=LAST)
    assert differing(before, what_is_sampled(config, OPTIONS[options])) == []
    rewrite(tmp_path, lambda table, later: table[~later], after=LAST + 2)
    assert differing(before, what_is_sampled(config, OPTIONS[options])) == []

    # The same change a year earlier is seen, so the comparison can fail.
    rewrite(tmp_path, lambda table, later: scramble(table, table["year"] == LAST), after=LAST)
    seen = differing(before, what_is_sampled(config, OPTIONS[options]))
    assert {"catch_t", "cruise_total", "sample_counts", "cruise_timing"} <= set(seen)


def test_a_series_that_had_not_begun_leaves_with_its_priors(tmp_path):
    stock = read_stock(lbsa.read_config(every_option(tmp_path)))
    assert peel_config(stock, 2011).survey_names == ["q1", "q4", "spring"]
    peel = peel_config(stock, 2010)
    assert peel.survey_names == ["q1", "q4"]
    assert list(peel.priors) == ["catchability_q4_from_2011"]


def test_a_survey_that_becomes_the_first_keeps_its_priors(tmp_path):
    path = every_option(tmp_path)
    settings = {"survey[1].years": [2011, 2012], "priors.survey_l50_q4": 14}
    stock = read_stock(with_settings(lbsa.read_config(path), settings))
    rows = ANALYSIS.read(peel_config(stock, 2009)).parameters.rows
    assert [row.prior.value for row in rows if row.kind == "survey_l50"] == [14]
    assert "survey_l50" not in peel_config(stock, 2009).priors  # which would be of every survey


def peel_of(path, year):
    stock = read_stock(lbsa.read_config(path))
    return stock, ANALYSIS.read(peel_config(stock, year)).stock


def test_a_peel_keeps_the_lag_of_the_catch_behind_the_survey(tmp_path):
    _, peel = peel_of(two_fleets(tmp_path), 2011)
    ends = {s.name: s.years[-1] for s in peel.surveys}
    assert ends == {"spring": 2011, "autumn": 2011, "acoustic": 2011, "trawl_cpue": 2010}
    assert [fleet.catches.total_t.last_valid_index() for fleet in peel.fleets] == [2010, 2010]
    assert [s.years[-1] for s in peel.series if s.source == "catch"] == [2010, 2010]


def test_a_peel_drops_the_lengths_and_fleets_that_had_not_begun(tmp_path):
    path = two_fleets(tmp_path)
    _, peel = peel_of(path, 2009)
    assert [s.name for s in peel.series] == ["spring", "catch_trawl"]
    assert (len(peel.surveys), list(peel.config.priors)) == (4, ["fishery_taper_nets"])
    _, peel = peel_of(path, 2008)
    assert ([fleet.name for fleet in peel.fleets], peel.config.priors) == (["trawl"], {})


def test_under_the_recipe_a_peel_measures_what_the_full_fit_does(tmp_path):
    path = two_fleets(tmp_path)
    rewrite(
        tmp_path,
        lambda table, later: scramble(table, later) if "length_cm" in table else table,
        2010,
    )
    path.write_text(path.read_text().replace("class_width_cm = 3", ""))
    stock, peel = peel_of(path, 2009)
    alone = read_stock(with_settings(peel.config, dict.fromkeys(same_measures(stock))))
    assert alone.classes != stock.classes == peel.classes
    np.testing.assert_array_equal(peel.mean_F_lengths_cm, stock.mean_F_lengths_cm)


def test_rho_of_F_is_of_each_peels_last_year_with_a_catch(fleets_run):
    full = fleets_run.table("stock")
    peel = judged_stock(fleets_run).assign(median=lambda table: 1.5 * table["median"])
    found = peel_differences(full, {2012: peel})
    assert list(found["year"]) == [2012, 2011, 2012] and set(found["peel_year"]) == {2012}
    assert list(found["difference"]) == pytest.approx([0.5] * 3)


def stock_csv(last_year, **last_medians):
    rows = [
        (year, name, value if year == last_year else 999.0)
        for name, value in last_medians.items()
        for year in range(2000, last_year + 1)
    ]
    return pd.DataFrame(rows, columns=["year", "quantity", "median"])


def test_rho_is_the_mean_relative_difference_in_each_peels_last_year():
    full = stock_csv(2005, ssb=0, mean_F=0, recruits=0)
    full["median"] = (full["year"] - 2000) * 100.0
    peels = {
        2004: stock_csv(2004, ssb=440, mean_F=400, recruits=100),  # +0.1, 0, -0.75
        2003: stock_csv(2003, ssb=450, mean_F=150, recruits=600),  # +0.5, -0.5, +1
        2002: stock_csv(2002, ssb=200, mean_F=180, recruits=150),  # 0, -0.1, -0.25
    }
    rho = mohns_rho(peel_differences(full, peels))
    assert rho.to_dict("list") == {
        "quantity": ["ssb", "mean_F", "recruits"],
        "rho": pytest.approx([0.2, -0.2, 0]),
    }


@pytest.mark.parametrize(
    ("differences", "wild", "rho"),
    [
        ([-0.1, -0.2, 5.13, -0.14, -0.2], 2002, -0.16),
        ([0.1, -0.8, 0.0, 0.05, 0.05], 2001, 0.05),
        ([0.2, 0.6, 1.1, 1.8, 3.3], None, 1.4),  # a steady drift
        ([0.0, 3.0, 3.0, 3.0, 3.0], None, 2.4),  # the odd one agrees with the full fit
        ([0.0, 0.1, 4.0, 0.0, 3.9], None, 1.6),
        ([0.0, 5.0], None, 2.5),
    ],
)
def test_a_peel_that_stands_alone_is_named_and_does_not_decide_rho(differences, wild, rho):
    years = 2000 + np.arange(len(differences))
    table = pd.DataFrame({"quantity": "ssb", "difference": differences, "peel_year": years})
    found = mohns_rho(table).iloc[0]
    assert (found.get("wild_peel"), found["rho"]) == (wild, pytest.approx(rho))
    assert found.get("rho_all_peels", rho) == pytest.approx(np.mean(differences))


def test_the_monte_carlo_error_of_rho_is_its_spread_over_seeds():
    rng, years = np.random.default_rng(0), np.arange(2001, 2006)

    def fit(draws):  # made up: the years share one uncertain level
        level = rng.lognormal(0, 0.8, (2, draws, 1))
        return xr.Dataset({"ssb": (("chain", "draw", "year"), level + 0 * years)}, {"year": years})

    found = []
    for _ in range(150):
        full, peels = fit(200), {year: fit(40) for year in years}
        ratios = [np.median(peel["ssb"]) / np.median(full["ssb"]) for peel in peels.values()]
        rows = {"quantity": "ssb", "year": years, "peel_year": years}
        differences = pd.DataFrame(rows | {"difference": np.array(ratios) - 1})
        error = rho_errors(differences, full, peels)["monte_carlo_error"].item()
        found.append((differences["difference"].mean(), error))
    rho, error = np.transpose(found)
    assert error.mean() == pytest.approx(rho.std(), rel=0.15)


def test_a_wild_peel_adds_nothing_to_the_error_of_the_rho_that_leaves_it_out():
    years = np.arange(2001, 2006)
    draws = np.random.default_rng(0).lognormal(0, 0.5, (2, 100, 5))
    fit = xr.Dataset({"ssb": (("chain", "draw", "year"), draws)}, {"year": years})
    rows = {"quantity": "ssb", "year": years, "peel_year": years}
    differences = pd.DataFrame(rows | {"difference": [0.1, 0, 0.05, -0.05, 9]})
    whole, tame = (rho_errors(differences[:n], fit, dict.fromkeys(years, fit)) for n in (5, 4))
    pd.testing.assert_frame_equal(whole, tame)
