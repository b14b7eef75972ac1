import numpy as np
import pytest
from scipy.optimize import least_squares

from lbsa.advice.replacement import Fcrash, Fmed
from lbsa.advice.stock_recruit import fit_stock_recruit

CURVES = {
    "beverton_holt": lambda s, a, b, c: a * s / (1 + s / b),
    "ricker": lambda s, a, b, c: a * s * np.exp(-s / b),
    "shepherd": lambda s, a, b, c: a * s / (1 + (s / b) ** c),
    "hockey_stick": lambda s, a, b, c: a * np.minimum(s, b),
}
SSB = np.geomspace(50, 2000, 30)


@pytest.mark.parametrize("form", CURVES)
def test_exact_data_return_their_curve_and_its_equilibrium(form):
    fit = fit_stock_recruit(form, SSB, CURVES[form](SSB, 7.0, 400.0, 2.5))
    shape = 2.5 if form == "shepherd" else 1
    assert [fit.slope, fit.scale, fit.shape] == pytest.approx([7, 400, shape], rel=1e-6)
    assert fit.identified
    settled = fit.equilibrium_ssb(0.5)
    assert settled > 0
    assert 0.5 * fit.recruits(settled) == pytest.approx(settled)
    assert fit.equilibrium_ssb(0.99 / 7) == 0


@pytest.mark.parametrize("form", CURVES)
def test_noisy_draws_fit_as_well_as_scipy_fits_each(form):
    noise = np.random.default_rng(1).lognormal(0, 0.4, (12, len(SSB)))
    recruits, ssb = CURVES[form](SSB, 7.0, 400.0, 2.5) * noise, np.tile(SSB, (12, 1))
    ours = (fit_stock_recruit(form, ssb, recruits).residuals(ssb, recruits) ** 2).sum(axis=1)
    for row, error in zip(recruits, ours, strict=True):
        theirs = least_squares(
            lambda p, row=row: np.log(row / CURVES[form](SSB, *np.exp(p))),
            np.log([7, 400, 2.5]),
            bounds=([-9, 2, -2], 20),
        )
        assert error <= 2 * theirs.cost * (1 + 1e-7)


@pytest.mark.parametrize("form", CURVES)
def test_a_cloud_with_no_bend_is_not_identified(form):
    assert not fit_stock_recruit(form, SSB, SSB**1.2).identified


def test_replacement_against_a_closed_form():
    def curve(F):
        return 1 / (0.2 + F)

    assert Fmed(curve, [1, 1, 2], [0.5, 3, 1.8]) == pytest.approx(0.7)
    assert Fcrash(curve, [0.1, 1.2, 50]).tolist() == pytest.approx([0, 1, np.inf])
