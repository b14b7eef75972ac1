import shutil

import pandas as pd
import pytest
from filelock import FileLock

import lbsa
from tests.conftest import HASTY, ROOT

NAME = '=1+1 <b>Cod & "ling"</b> $x$'


def made_once(folder, make):
    with FileLock(folder.with_suffix(".lock")):
        if not folder.with_suffix(".done").exists():
            make(folder)
            folder.with_suffix(".done").touch()
    return lbsa.load(folder)


@pytest.fixture(scope="session")
def advice(small_run, shared_folder):
    """Advice on `small_run` with no settings, and its report."""
    from lbsa.advice.stored import stored_advice

    def make(folder):
        lbsa.advise(shutil.copytree(small_run.path, folder))

    return stored_advice(made_once(shared_folder / "advised_run", make))


@pytest.fixture(scope="session")
def odd_run(shared_folder):
    """A hasty fit with an awkward name and every option that advice has to know of."""

    def make(folder):
        data = ROOT / "data/via_whiting"
        catch, ogives = shared_folder / "odd_catch.csv", shared_folder / "odd_maturity.csv"
        pd.read_csv(data / "catch.csv").query("year < 2007").to_csv(catch, index=False)
        ogives.write_text("year,l50,range\n2000,23,4\n2007,17,3\n")
        surveys = [
            {"lengths": f"{at}/survey_lengths.csv", "effort": f"{at}/survey_effort.csv"}
            for at in (data, data / "q4")
        ]
        settings = {
            "stock.name": NAME,
            "stock.code": None,
            "stock.years": [2000, 2007],
            "stock.class_width_cm": 3,
            "stock.length_range_cm": [7, 43],
            "survey": surveys,
            "catch.table": str(catch),
            "catch.misreported_years": [2001, 2003],
            "biology.maturity_table": str(ogives),
            "fishery": {
                "selectivity_blocks": [2005],
                "retention_blocks": [2003],
                "mean_F_lengths_cm": [22, 34],
            },
            "priors.M_scale": {"distribution": "lognormal", "meanlog": 0, "sdlog": 0.2},
            "priors.fishery_range": 6,
            "priors.growth_cv": 0.25,
            "advice": {"Blim": 9000},
        }
        config = ROOT / "configs/via_whiting.toml"
        quiet = {"progress": False, "report": False, "announce": lambda plan: None}
        lbsa.fit(config, folder, settings=settings | HASTY, **quiet)

    return made_once(shared_folder / "odd_run", make)


@pytest.fixture
def odd_copy(odd_run, tmp_path):
    return lbsa.load(shutil.copytree(odd_run.path, tmp_path / "odd"))
