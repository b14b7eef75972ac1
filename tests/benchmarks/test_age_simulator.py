"""The operating model against hand-worked values, and its data against their truth."""

import ast
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.conftest import ROOT, TEST_DATA, needs_test_data

with pytest.MonkeyPatch.context() as patch:
    patch.syspath_prepend(ROOT / "benchmarks")
    import age_population as population
    import age_simulator as simulator

COD = population.LIFE_HISTORIES["medium"]
CALM = replace(COD, recruit_sd=0, cohort_sd=0, growth_sd=0)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def test_it_imports_nothing_of_lbsa():
    for name in ("age_population", "age_simulator"):
        nodes = list(ast.walk(ast.parse((ROOT / f"benchmarks/{name}.py").read_text())))
        names = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
        names += [x.name for node in nodes if isinstance(node, ast.Import) for x in node.names]
        assert "numpy" in names
        assert not any(name.startswith("lbsa") for name in names)


def test_a_year_by_hand_when_all_fish_are_selected(rng):
    stock = replace(CALM, plus_age=3, M=0.2, fishery=(-20, -19), a=0.01, b=3, length_cv=(0.1, 0.1))
    start = population.State(stock, 2000, np.array([1e6, 5e5, 2e5]), np.array([30.0, 50, 70]))
    end, year = population.step(start, rng, F=0.3)
    assert end.numbers[1:] == pytest.approx([606_531, 424_571], rel=1e-5)
    assert year.catch_at_length.sum() == pytest.approx(1.7e6 * 0.6 * (1 - np.exp(-0.5)))
    assert end.lengths[1] == pytest.approx(110 - 80 * np.exp(-0.17))
    # The mean cube of a normal length is its mean cubed, times 1 + 3 cv^2.
    assert start.biomass_t == pytest.approx((270 + 625 + 686) * 1.03, rel=1e-3)


@pytest.mark.parametrize("name", population.LIFE_HISTORIES)
def test_a_calm_stock_settles_where_beverton_and_holt_say(name, rng):
    stock = replace(population.LIFE_HISTORIES[name], recruit_sd=0, cohort_sd=0, growth_sd=0)
    h, state = stock.steepness, population.equilibrium(stock, stock.F40)
    assert stock.recruits(0.2 * stock.unfished_ssb_t) == pytest.approx(h * stock.unfished_recruits)
    for _ in range(3 * stock.plus_age):
        state, _ = population.step(state, rng, F=stock.F40)
    depletion = (4 * h * 0.4 - (1 - h)) / (5 * h - 1)
    assert state.ssb_t / stock.unfished_ssb_t == pytest.approx(depletion, rel=0.01)


def test_a_catch_is_taken_if_it_can_be_and_luck_does_not_depend_on_it():
    start = population.equilibrium(COD, 0.2)
    catches = (0, 20_000, 1e9)
    ends, years = zip(
        *(population.step(start, np.random.default_rng(3), catch_t=t) for t in catches), strict=True
    )
    assert (years[0].F, years[2].F) == (0, population.MAX_F)
    assert years[1].catch_t == pytest.approx(20_000)
    assert len({end.numbers[0] for end in ends}) == 1
    for wrong in ({}, {"F": 0.1, "catch_t": 5}, {"catch_t": -1}, {"F": np.nan}):
        with pytest.raises(ValueError, match="either F or catch_t"):
            population.step(start, np.random.default_rng(3), **wrong)


def test_recruitment_has_its_stated_mean_spread_and_memory(rng):
    state, ratios = population.equilibrium(COD, 0), []
    for _ in range(2000):
        expected = COD.recruits(state.ssb_t)
        state, _ = population.step(state, rng, F=0.1)
        ratios.append(state.numbers[0] / expected)
    logs = pd.Series(np.log(ratios))
    assert (np.mean(ratios), logs.std(), logs.autocorr()) == pytest.approx(
        (1, 0.55, 0.45), abs=0.06
    )


def test_the_data_are_unbiased_and_neighbouring_classes_err_together(rng):
    year, sampling = population.Year(population.equilibrium(COD, 0.3), 0.3), simulator.Sampling()
    data = [simulator.observe(year, sampling, rng) for _ in range(400)]
    seen = year.at_length(sampling.timing) * COD.ogive(COD.survey)
    index = np.array([one.index for one in data]) / (seen.sum() / 1000)
    assert (index.mean(), index.std()) == pytest.approx((1, 0.2), abs=0.03)
    catch = np.array([one.catch_t for one in data]) / year.catch_t
    assert (catch.mean(), catch.std()) == pytest.approx((1, 0.05), abs=0.01)
    for name, truth in (("survey_shares", seen), ("catch_shares", year.catch_at_length)):
        shares, right = np.array([getattr(one, name) for one in data]), truth / truth.sum()
        common = right > 0.01
        np.testing.assert_allclose(shares.mean(axis=0)[common], right[common], rtol=0.08)
        assert np.diag(np.corrcoef(shares[:, common].T), 1).mean() > 0.4


def test_a_closed_fishery_has_no_lengths(rng, tmp_path):
    state, past = simulator.history(COD, "steady", 2, rng)
    past.append(population.step(state, rng, catch_t=0)[1])
    sampling = simulator.Sampling()
    simulator.write_tables(tmp_path, [simulator.observe(y, sampling, rng) for y in past], sampling)
    assert set(pd.read_csv(tmp_path / "catch_lengths.csv")["year"]) == {2023, 2024}
    assert pd.read_csv(tmp_path / "catch.csv").iloc[-1, :2].tolist() == [2025, 0]


def test_the_options_change_only_what_they_name(tmp_path):
    def written(name, **options):
        simulator.write_stock(folder := tmp_path / name, "medium", 5, **options)
        return json.loads((folder / "stock.json").read_text()), pd.read_csv(
            folder / "reference.csv"
        )

    (facts, truth), (wrong, same) = written("plain"), written("wrong", m_factor=1.5)
    assert wrong["M"] == pytest.approx(1.5 * facts["M"], rel=1e-3) and same.equals(truth)
    assert facts["simulated"] and 0 < abs(np.log(facts["linf"] / COD.linf)) < 0.15
    assert truth["ssb_t"][0] < 0.8 * COD.unfished_ssb_t
    catch = pd.read_csv(tmp_path / "plain/catch.csv")["landings_t"]
    np.testing.assert_allclose(catch, truth["harvest_rate"] * truth["biomass_t"], rtol=0.2)
    assert written("dome", dome=0.4)[0]["truth"]["F40"] > facts["truth"]["F40"]
    domed = replace(COD, dome=0.4).fishery_selectivity
    assert (domed.max(), np.interp(110, COD.middles, domed)) == pytest.approx((1, 0.4), abs=0.02)


def test_the_command_repeats_itself_and_overwrites_nothing(tmp_path):
    for name in "ab":
        simulator.main([str(tmp_path / name), "--stocks", "3"])
    first, second = (sorted((tmp_path / name).glob("*/*")) for name in "ab")
    assert len(first) == 3 * 6
    assert [file.read_bytes() for file in first] == [file.read_bytes() for file in second]
    with pytest.raises(SystemExit):
        simulator.main([str(tmp_path / "a")])


@needs_test_data
def test_the_layout_is_that_of_a_real_stock(tmp_path):
    simulator.write_stock(tmp_path, "short", 1)
    ours, real = tmp_path, TEST_DATA / "stocks/ebs_pacific_cod"
    assert {file.name for file in ours.iterdir()} == {file.name for file in real.iterdir()}
    for file in real.glob("*.csv"):
        columns = pd.read_csv(ours / file.name).columns.drop("harvest_rate", errors="ignore")
        assert list(columns) == list(pd.read_csv(file).columns)
    keys = [json.loads((folder / "stock.json").read_text()).keys() for folder in (ours, real)]
    assert keys[0] - keys[1] == {"simulated", "truth", "truth_note"}
