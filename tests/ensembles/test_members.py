"""Which models an ensemble fits."""

import itertools

import pytest

import lbsa
from lbsa.assessment.parameters import lay_out
from lbsa.assessment.stock import read_stock
from lbsa.ensembles.members import default_members, own_members
from lbsa.inputs.config import with_settings
from tests.assessment.least import Least
from tests.assessment.stocks import lognormal, stock_with


def priors_of(stock, member):
    changed = read_stock(with_settings(stock.config, member.settings))
    return {row.name: row.prior for row in lay_out(changed).named}


def test_each_side_of_a_doubt_meets_each_side_of_another_twice(tmp_path):
    least = Least(tmp_path)
    total = least.table("absolute", index=5000.0, unit="t", timing=0.2)
    members = default_members(least.stock({"survey.index": total, "survey.absolute": True}))
    assert len(members[0].choices) == 7
    for one, other in itertools.combinations(members[0].choices, 2):
        pairs = [(m.choices[one], m.choices[other]) for m in members]
        assert sorted(pairs.count(pair) for pair in set(pairs)) == [2] * 4


def test_a_member_has_the_priors_that_its_choices_name(tmp_path):
    stock = Least(tmp_path).stock({})
    usual = lay_out(stock).row("fishery_l50").prior.median
    for member in default_members(stock):
        priors, chose = priors_of(stock, member), member.choices
        assert f"x {priors['M_scale'].value:.2f}" == chose["natural mortality"]
        assert ("survey_taper" in priors) == (chose["survey selectivity"] != "flat")
        assert (priors["linf_knot1"].sdlog < 0.03) == (chose["growth"] == "as given")
        larger = priors["fishery_l50"].median > usual
        assert larger == (chose["fishery selectivity"] == "larger fish")
        assert priors["index_drift"].value == {"steady": 0, "drifting": 0.2}[chose["catchability"]]


def test_a_relative_index_keeps_its_wide_prior_beside_an_absolute_one(tmp_path):
    least = Least(tmp_path)
    total = least.table("absolute", index=5000.0, unit="t", timing=0.2)
    surveys = [{"index": total, "absolute": True, "lengths": least.bell}, {"index": least.index}]
    stock = least.stock({"survey": surveys})
    held = next(m for m in default_members(stock) if m.choices["catchability"] == "as given")
    priors = priors_of(stock, held)
    assert (priors["catchability"].sdlog, priors["catchability_survey2"].sdlog) == (0.1, 3)


def test_catchability_is_freed_unless_the_user_gave_its_prior(tmp_path):
    least = Least(tmp_path)
    total = least.table("absolute", index=5000.0, unit="t", timing=0.2)
    absolute = {"survey.index": total, "survey.absolute": True}
    for given, sdlog in (({}, 0.5), ({"priors.catchability": lognormal(0.8, 0.2)}, 0.2)):
        stock = least.stock(absolute | given)
        freed = next(m for m in default_members(stock) if m.choices["catchability"] == "estimated")
        assert priors_of(stock, freed)["catchability"].sdlog == sdlog


def test_a_users_own_drift_stands(tmp_path):
    stock = Least(tmp_path).stock({"priors.index_drift": 0})
    assert "catchability" not in default_members(stock)[0].choices


def test_a_constant_M_is_left_constant(tmp_path):
    stock = Least(tmp_path).stock({"priors.M_step": 0})
    assert "changes in M" not in default_members(stock)[0].choices


def test_fleets_and_hunters_model_have_members_that_can_be_fitted(tmp_path):
    least = Least(tmp_path)
    for stock in (least.stock(least.fleets(lengths=least.bell)), stock_with({})[0]):
        for member in default_members(stock)[::7]:
            assert lbsa.check(stock.config, settings=member.settings).title


def test_a_file_of_members_gives_dotted_keys_whole_priors_and_found_files(tmp_path):
    (tmp_path / "M.csv").write_text("length_cm,M\n10,0.5\n40,0.2\n")
    (tmp_path / "set.toml").write_text(
        '[[member]]\nname = "base"\n[[member]]\nname = "other"\nbiology.mortality_table = "M.csv"\n'
        'priors.k = { distribution = "normal", mean = 0.3, sd = 0.1 }\n'
    )
    base, other = own_members(tmp_path / "set.toml")
    assert (base.name, base.settings) == ("base", {})
    assert other.settings == {
        "biology.mortality_table": str((tmp_path / "M.csv").resolve()),
        "priors.k": {"distribution": "normal", "mean": 0.3, "sd": 0.1},
    }


def test_too_few_members_are_refused(tmp_path):
    with pytest.raises(lbsa.InputError, match="two members or more"):
        own_members({"alone": {}})
    (tmp_path / "set.toml").write_text("[biology]\nnatural_mortality = 0.2\n")
    with pytest.raises(lbsa.InputError, match=r"no \[\[member\]\] sections"):
        own_members(tmp_path / "set.toml")
