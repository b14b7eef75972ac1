"""The classical methods against Abella et al.'s figure 1, and against values worked separately."""

import numpy as np
import pandas as pd
import pytest

import lbsa
from lbsa.biology.caddy.balances import (
    Growth,
    age_edges,
    backm,
    forem,
    mean_parental_age,
    mean_reciprocal,
    probiom,
    probiom_imbalance,
)
from lbsa.biology.caddy.curve import Curve, regress
from lbsa.biology.caddy.study import read_study
from lbsa.inference.embedded import stan_function
from lbsa.inputs.config import with_settings
from tests.biology.studies import ROOT, example

A, B = -0.01475, 1.55559
SHEET = Growth(70, 0.18, 0, 0.005, 3.02)
EDGES = age_edges(0.04, 13)


def curve(variant="probiom_spreadsheet", edges=EDGES):
    return Curve(lambda a, b: probiom_imbalance(a, b, SHEET, edges, variant), edges[-1])


def study(**settings):
    changes = {key.replace("__", "."): value for key, value in settings.items()}
    config = lbsa.read_config(example("mediterranean_hake"))
    return read_study(with_settings(config, {"method": "forem", "compare": ["backm"]} | changes))


def test_the_published_figure():
    printed = pd.read_csv(ROOT / "data/mediterranean_hake/published_probiom.csv")
    ours = pd.DataFrame(probiom(A, B, SHEET, EDGES, "probiom_spreadsheet"))
    for theirs, column, rows, tolerance in [
        ("M", "M", 12, {"abs": 0.006}),
        ("mean_length_cm", "length_cm", 13, {"abs": 0.006}),
        ("mean_weight_g", "weight_g", 12, {"abs": 0.006}),
        ("initial_number", "number", 13, {"abs": 0.6}),
        ("initial_biomass", "biomass_g", 12, {"rel": 2e-4}),
        ("biomass_lost", "lost_g", 11, {"rel": 2e-4}),
        ("production", "produced_g", 11, {"rel": 2e-4}),
    ]:
        both = pd.concat([printed[theirs], ours[column]], axis=1).dropna().to_numpy()
        assert len(both) == rows
        assert both[:, 1] == pytest.approx(both[:, 0], **tolerance), column
    assert ours["lost_g"].sum() == pytest.approx(109177, rel=2e-4)
    assert ours["produced_g"].sum() == pytest.approx(109177.46, rel=2e-4)


@pytest.mark.parametrize(
    ("variant", "ratio", "balancing"),
    [
        ("probiom_spreadsheet", 1.000, 1.55559),
        ("probiom_corrected", 1.281, 1.22453),
        ("probiom_text_age_1", 0.797, 2.14577),
        ("probiom_text", 0.576, 2.94372),
    ],
)
def test_each_variant_at_the_published_A(variant, ratio, balancing):
    assert np.exp(probiom_imbalance(A, B, SHEET, EDGES, variant)) == pytest.approx(ratio, abs=1e-3)
    assert curve(variant).through(A) == pytest.approx((A, balancing), abs=1e-4)


def test_one_balance_fixes_only_a_curve():
    found = curve()
    for a, b in {-0.1: 2.11619, 0: 1.45775, 0.05: 1.12410, 0.1: 0.78725, 0.2: 0.10317}.items():
        assert found.through(a)[1] == pytest.approx(b, abs=1e-4)
    assert found.through(0.2, mean_reciprocal(7, 8)) == pytest.approx((0.0490, 1.1307), abs=1e-4)
    assert found.through(0.2, mean_reciprocal(8, 9)) == pytest.approx((0.1364, 0.5396), abs=1e-4)
    adult = mean_reciprocal(EDGES[5:-1], EDGES[6:])
    assert found.nearest(0.2, adult) == pytest.approx((0.1831, 0.2200), abs=1e-4)
    with pytest.raises(lbsa.InputError, match="no solution"):
        found.through(0.2, mean_reciprocal(5, 6))


@pytest.mark.parametrize(
    ("first", "last", "expected"),
    [(0.04, 10, 1.625), (0.04, 20, 1.392), (0.001, 13, 1.5546), (0.2, 13, 1.5598)],
)
def test_the_last_age_matters_to_probiom_and_the_first_does_not(first, last, expected):
    assert curve(edges=age_edges(first, last)).through(A)[1] == pytest.approx(expected, abs=6e-4)


def test_lifetime_fecundity_and_parental_age():
    found = study()
    assert found.adult_age == 5
    assert found.spawning.lifetime_eggs == pytest.approx(3_182_000, rel=1e-3)
    assert found.spawning.parental_age == pytest.approx(8, abs=0.5)
    literal = study(fecundity__eggs_summed="to_parental_age")
    assert literal.spawning.lifetime_eggs == pytest.approx(2_282_691, abs=1)
    for last, by_numbers, by_eggs in [(12, 7.49, 8.33), (15, 8.15, 9.34), (20, 8.84, 10.47)]:
        ages = np.arange(5.0, last + 1)
        eggs = Growth(79.1, 0.185).length(ages) ** 3.07
        assert mean_parental_age(ages, 0.2) == pytest.approx(by_numbers, abs=0.006)
        assert mean_parental_age(ages, 0.2, eggs) == pytest.approx(by_eggs, abs=0.006)


@pytest.mark.parametrize(
    ("first_age", "at_zero", "matched", "nearest"),
    [
        (1 / 365, 1.78961, (-0.0450, 1.8347), (-0.01307, 1.80271)),
        (0.01, 2.13623, (-0.1014, 2.2575), (-0.06041, 2.20843)),
        (0.04, 2.69517, (-0.2000, 2.9957), (-0.14148, 2.90772)),
    ],
)
def test_forem_and_backm_are_one_equation(first_age, at_zero, matched, nearest):
    paper = {"fecundity__lifetime_eggs": 3_182_000, "fecundity__parental_age": 8}
    for constraint, expected in [
        ({"A": 0}, (0, at_zero)),
        ({"M": 0.2, "ages": [7, 8]}, matched),
        (None, nearest),
    ]:
        found = study(stock__first_age=first_age, constraint=constraint, **paper).solutions
        forward, backward = ((found[m].A, found[m].B) for m in ("forem", "backm"))
        assert forward == pytest.approx(expected, abs=1e-4)
        assert forem(*backward, first_age, 8, 3_182_000) == pytest.approx(2, rel=1e-8)
        assert backm(*forward, first_age, 8) == pytest.approx(3_182_000, rel=1e-8)


def test_the_direct_fit_returns_an_exact_curve():
    reciprocals = mean_reciprocal([0.5, 1, 2, 4], [0.5, 2, 3, 4])
    assert reciprocals == pytest.approx([2, np.log(2), np.log(1.5), 0.25])
    assert regress(0.15 + 0.8 * reciprocals, reciprocals)[0] == pytest.approx([0.15, 0.8])


def test_stan_has_the_same_balances():
    def stan(name, **arguments):
        return stan_function(name, "functions/reciprocal_mortality.stan")(**arguments)

    M = 0.1 + 0.7 * stan("mean_reciprocals", edges=EDGES)
    middles = SHEET.length((EDGES[1:] + EDGES[:-1]) / 2)
    for lag, variant in enumerate(("probiom_spreadsheet", "probiom_corrected")):
        found = stan("sheet_imbalance", M=M, lengths=middles, b=3.02, lag=lag)
        assert found == pytest.approx(probiom_imbalance(0.1, 0.7, SHEET, EDGES, variant))
    found = stan("text_imbalance", deaths=M * np.diff(EDGES), lengths=SHEET.length(EDGES), b=3.02)
    assert found == pytest.approx(probiom_imbalance(0.1, 0.7, SHEET, EDGES, "probiom_text"))
    found = stan("replacement_imbalance", A=0.1, B=0.7, first_age=0.04, parental_age=7.5, eggs=1e3)
    assert found == pytest.approx(np.log(backm(0.1, 0.7, 0.04, 7.5) / 1e3))
