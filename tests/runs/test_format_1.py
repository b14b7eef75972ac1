"""format_1/ is a run that release e514939 stored: 7 years of the 6.a whiting, with 60 draws."""

import base64
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import lbsa
from lbsa.population.dynamics import live_a_year
from lbsa.population.fitted import Fitted
from lbsa.population.years import biology_in, fishery_in
from lbsa.validation.checklist import checklist


@pytest.fixture
def run(tmp_path):
    return lbsa.load(shutil.copytree(Path(__file__).with_name("format_1"), tmp_path / "run"))


def test_it_opens_whole(run):
    assert (run.info["format_version"], run.converged, run.approximate) == (1, False, False)
    assert len(run.groups) == 9 and run.idata.posterior.sizes["draw"] == 30
    ssb = run.table("stock").query("quantity == 'ssb'")["median"]
    np.testing.assert_allclose(ssb, run.posterior["ssb"].median(("chain", "draw")))
    assert lbsa.check(run.config_path).fitted["Years"] == run.info["fitted"]["Years"]


@pytest.mark.parametrize("year", [2007, 2011])  # one in each block of selectivity
def test_todays_population_gives_its_landings(run, year):
    fitted = Fitted.thinned(run.groups, 20)
    biology, (numbers, F, landings) = (
        biology_in(fitted, [year]),
        (fitted.values(name, year=year) for name in ("numbers", "F", "landings")),
    )
    found = live_a_year(biology, fishery_in(fitted, [year], biology), numbers, F)[1]
    np.testing.assert_allclose(found, landings, rtol=2e-3)


def test_it_can_be_diagnosed_peeled_advised_on_and_reported(run):
    assert len(lbsa.diagnose(run, report=False).loo) == 4
    retro = lbsa.retro(run, 1, quick=True, cores=1, progress=False, report=False)
    assert list(retro.fits.runs) == ["base", "2011"] and len(retro.mase) == 1
    base = retro.fits.runs["base"].table("stock").query("quantity == 'ssb' and year == 2011")
    assert retro.differences["full"][0] == base["median"].item()
    assert run.table("retro/mohn")["approximate"].all()
    advice = lbsa.advise(run, allow_unconverged=True, report=False)
    assert advice.summary["advice_year"] > 2012
    assert sum("APPROXIMATE" in check.finding for check in checklist(run)) == 2

    page = lbsa.report(run).read_text("utf-8")
    for title in ("Fits to the data", "Retrospective", "Leave-one-out", "Advice for"):
        assert f"<h2>{title}" in page
    figures = [base64.b64decode(x).decode() for x in re.findall(r'base64,([^"]+)', page)]
    assert any("Index: " in figure for figure in figures)
