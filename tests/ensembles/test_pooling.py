"""Pooling members' draws, on made-up draws whose answers are known."""

import numpy as np
import pytest
import xarray as xr

from lbsa.ensembles.members import Member
from lbsa.ensembles.pooling import doubt_table, pool, what_differs


def share(ssb, blocks=(2001,), draws=4, **more):
    noise = np.exp(np.resize([-0.1, 0.1], draws))[:, None] * [1, 1]
    curve = np.tile(np.array(blocks, float), (draws, 1))
    yearly = {"ssb": ssb * noise, "mean_F": noise / ssb, "F": noise} | more
    return xr.Dataset(
        {name: (("draw", "year"), x) for name, x in yearly.items()}
        | {"selectivity_l50": (("draw", "selectivity_block"), curve)},
        {"year": [2001, 2002], "selectivity_block": list(blocks), "retention_block": [2001]},
    )


def test_members_count_alike_and_keep_their_own_curves_and_deaths():
    other = share(20, (2001, 2002), draws=6, M_factor=np.full((6, 2), 2.0), linf=np.ones((6, 2)))
    pooled = pool({"a": share(10), "b": other})
    assert pooled["ssb"].shape == (2, 4, 2)
    assert pooled["selectivity_l50"][:, 0].to_numpy().tolist() == [[2001, 2001], [2001, 2002]]
    assert pooled["M_factor"][:, 0, 0].to_numpy().tolist() == [1, 2]
    assert "linf" not in pooled


def test_a_steady_member_has_a_catchability_factor_of_one():
    factor = ("draw", "survey", "year"), np.full((4, 3, 2), 1.5)
    pooled = pool({"steady": share(10), "drifting": share(10).assign(catchability_factor=factor)})
    assert pooled["catchability_factor"].dims == ("chain", "draw", "survey", "year")
    assert pooled["catchability_factor"].mean(("draw", "survey", "year")).values.tolist() == [
        1,
        1.5,
    ]


def test_the_effects_of_doubts_are_told_apart_and_their_shares_add_up():
    choices = [{"M": m, "growth": g} for m in "ab" for g in "ab"]
    members = [Member(str(i), {}, chosen) for i, chosen in enumerate(choices)]
    sizes = [(1.5 if c["M"] == "b" else 1) * (0.25 if c["growth"] == "b" else 1) for c in choices]
    table = doubt_table(members, pool({str(i): share(x) for i, x in enumerate(sizes)}))
    assert table["doubt"].tolist() == ["growth", "M", "within each model"]
    assert table["ssb_ratio"][:2].tolist() == pytest.approx([0.25, 1.5])
    assert table["mean_F_ratio"][:2].tolist() == pytest.approx([4, 1 / 1.5])
    variances = np.array([np.log(4) ** 2 / 4, np.log(1.5) ** 2 / 4, 0.01])
    assert table["share"].tolist() == pytest.approx(variances / variances.sum())


def test_members_that_disagree_on_what_is_known_are_named():
    one = xr.Dataset({"maturity": 1.0, "weight_g": 2.0}, attrs={"growth_spread": "increments"})
    assert what_differs([one, one]) == []
    assert what_differs([one, one.assign(maturity=0.5)]) == ["maturity"]
