import numpy as np
import pytest

import lbsa
from lbsa.analyses.growth import ANALYSIS
from lbsa.biology.survey.config import TrendSection
from lbsa.biology.survey.populations import read_populations
from lbsa.biology.survey.simulate import simulate_survey
from lbsa.biology.survey.trends import cohort_covariates
from tests.biology.survey.surveys import HASTY, config, fit, population
from tests.inputs.exchange import HERRING, ca, hh, hl, save


@pytest.fixture(scope="module")
def survey():
    return simulate_survey(0, years=5, caught=300)


def read(folder, keys):
    return read_populations(lbsa.read_config(config(folder, "growth", keys)))[0]


@pytest.mark.parametrize(
    ("analysis", "keys", "sections", "message"),
    [
        ("growth", {"lengths": None}, {}, "biased means"),
        ("growth", {"ages": None}, {}, "name a table of aged fish"),
        ("growth", {"rectangles": "39E4"}, {}, "datras files alone"),
        ("growth", {"spawners": "spring", "quarter": 2}, {}, "quarter 1 or 3"),
        ("growth", {"spawners": "spring", "quarter": 1}, {}, "no column stage"),
        ("growth", {"class_width_cm": 0.5}, {}, "cannot be regrouped"),
        ("growth", {"priors": {"k": {"mean": 0.1, "sd": 1}}}, {}, "must exceed"),
        ("growth", {}, {"years": [1950, 1960]}, "no fish from 1950 to 1960"),
        ("growth", {}, {"years": [2005, 2001]}, "lower value first"),
        ("growth", {}, {"growth": {"ages": [1, 2]}}, "three ages"),
        ("growth", {}, {"key": {"method": "normal"}}, "normal_mixture"),
        ("maturation", {}, {"maturation": {"cohort_groups": [[1, 5], [5, 9]]}}, "overlap"),
        ("maturation", {}, {"maturation": {"interactions": []}}, "hunter"),
    ],
)
def test_a_faulty_config_is_refused(tmp_path, survey, analysis, keys, sections, message):
    one = {k: v for k, v in population(survey, tmp_path, **keys).items() if v is not None}
    with pytest.raises(lbsa.InputError, match=message):
        lbsa.check(config(tmp_path, analysis, one, **sections))


def test_one_species_under_two_names_is_refused(tmp_path, survey):
    one = population(survey, tmp_path)
    with pytest.raises(lbsa.InputError, match="twice"):
        lbsa.check(config(tmp_path, "growth", one, one | {"species": "WHG"}))


@pytest.mark.parametrize(
    ("analysis", "change", "message"),
    [
        ("growth", lambda t: t.assign(year=t["year"] - 20), "no year in common"),
        ("growth", lambda t: t.assign(length_cm=t["length_cm"] * 10), "centimetres|cm"),
        ("maturation", lambda t: t.drop(columns="mature"), "Fill in the column mature"),
    ],
)
def test_aged_fish_that_cannot_serve_are_refused(tmp_path, survey, analysis, change, message):
    one = population(survey, tmp_path)
    change(survey.ages).to_csv(one["ages"], index=False)
    with pytest.raises(lbsa.InputError, match=message):
        lbsa.check(config(tmp_path, analysis, one))


def test_tables_in_different_classes_meet_on_the_coarser(tmp_path):
    fine = simulate_survey(0, years=3, width_cm=0.5)
    one = population(fine, tmp_path)
    fine.ages.assign(length_cm=np.floor(fine.ages["length_cm"])).to_csv(one["ages"], index=False)
    found = read(tmp_path, one)
    assert found.width_cm == 1 and (found.measured["length_cm"] % 1 == 0.5).all()
    assert found.measured["number"].sum() == fine.lengths["number"].sum()


def test_a_key_stretched_over_unaged_lengths_is_a_warning(tmp_path, survey):
    one = population(survey, tmp_path)
    survey.ages.query("year != 2003 or length_cm > 28").to_csv(one["ages"], index=False)
    (warning,) = lbsa.check(config(tmp_path, "growth", one)).warnings
    assert "in 2003" in warning and "extrapolated" in warning


def test_covariates_fill_lone_gaps_and_average_over_early_life(tmp_path, survey):
    (tmp_path / "sst.csv").write_text("Year,SST\n2000,10\n2002,12\n2003,16\n2006,9\n")
    named = [{"name": "temperature", "table": "sst.csv", "column": "sst"}]
    found = read(tmp_path, population(survey, tmp_path, covariates=named))
    cohorts = [(2000, 2000), (2002, 2002), (2003, 2003), (2000, 2001)]
    means = cohort_covariates(found, None, cohorts, 3, TrendSection(abundance="none"))
    np.testing.assert_allclose(means["temperature"], [11, 14, np.nan, 12])
    assert any("2001 filled in" in notice for notice in found.notices)


def test_datras_files_give_a_run_that_repeats_without_them(tmp_path):
    hauls, lengths, fish = [], [], []
    for year in range(2001, 2005):
        hauls.append(hh(1, Year=year))
        for age, mm in ((1, 140), (2, 200), (3, 240)):
            for length in (mm - 5, mm, mm + 5):
                same = {"species": HERRING, "Year": year, "LngtCode": "0"}
                lengths.append(hl(1, length, 40, **same))
                fish.append(ca(1, length, age, CANoAtLngt=year - 1999, **same))
    fish.append(ca(1, 240, 4, PlusGr="+", **same))
    file = save(tmp_path, hauls, lengths, fish)
    source = {"species": "herring", "region": "Clyde", "datras": file.name, "quarter": 1}
    run = fit(
        config(tmp_path, "growth", source | {"rectangles": "39E4"}, sampler=HASTY), report=False
    )
    cells = run.table("length_at_age")
    assert cells["mean_length_cm"].tolist() == pytest.approx([14.25, 20.25, 24.25] * 4, abs=0.25)
    assert cells.groupby("year")["per_km2"].sum().tolist() == pytest.approx([360 / 0.28] * 4)
    assert any("plus group" in notice for notice in run.info["notices"])
    file.unlink()
    again = ANALYSIS.read(lbsa.read_config(run.config_path)).everyone[0].at_age
    assert again["se_cm"].tolist() == pytest.approx(cells["se_cm"].tolist())
