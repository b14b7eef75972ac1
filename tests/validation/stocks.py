"""Small assessments for the tests of validation."""

import shutil

import pandas as pd
import tomli_w

import lbsa
from lbsa.inputs.config import config_values, with_settings
from tests.conftest import HASTY, ROOT, SMALL

# The least that is still an assessment, for tests of the machinery around a fit.
TINY = SMALL | HASTY | {"stock.years": [2007, 2012], "stock.class_width_cm": 3}


def write_config(config, path):
    path.write_text(tomli_w.dumps(config_values(config)), encoding="utf-8")
    return path


def tiny_config(path, **settings):
    config = lbsa.read_config(ROOT / "configs/via_whiting.toml")
    return write_config(with_settings(config, TINY | settings), path)


def every_option(folder, years=(2007, 2012)):
    """Whiting with every kind of data, in `folder`. All but the two real surveys are made up."""
    data = shutil.copytree(ROOT / "data/via_whiting", folder / "data")
    for file in data.rglob("survey_*.csv"):  # fewer rows are quicker to read
        table = pd.read_csv(file)
        table[table["year"].between(years[0], years[1] + 1)].to_csv(file, index=False)
    shutil.copy(ROOT / "data/clyde_nephrops_landings.csv", data / "nephrops.csv")
    effort = pd.read_csv(data / "survey_effort.csv")
    effort.assign(timing=0.3 + effort["timing"] / 2).to_csv(data / "spring.csv", index=False)
    lengths = pd.read_csv(data / "survey_lengths.csv")
    lengths[lengths["length_cm"] >= 27].to_csv(data / "landed.csv", index=False)
    lengths[lengths["length_cm"] < 30].to_csv(data / "discarded.csv", index=False)
    catch = pd.read_csv(data / "catch.csv")
    catch.loc[catch["year"].isin([2003, 2008]), "discards_t"] = None
    catch.to_csv(data / "catch.csv", index=False)
    (data / "fish.csv").write_text("year,discards_t\n2001,1500\n2005,1900\n2011,900\n2012,700\n")
    (data / "ogives.csv").write_text("year,l50,range\n2000,19,4\n2007,20,4\n2012,23,6\n")
    first = {"lengths": "data/survey_lengths.csv", "effort": "data/survey_effort.csv"}
    values = {
        "stock": {"name": "Test", "species": "whiting", "years": years, "area_km2": 236759}
        | {"class_width_cm": 3, "length_range_cm": [7, 43]},
        "survey": [
            first
            | {"name": "q1", "ages": "data/survey_ages.csv", "fit_ages": True, "plus_age": 3}
            | {"likelihood": "dirichlet_multinomial", "pool_tails": 0.01},
            {"lengths": "data/q4/survey_lengths.csv", "effort": "data/q4/survey_effort.csv"}
            | {"name": "q4", "selectivity": "logistic", "catchability_blocks": [2011]},
            first | {"name": "spring", "effort": "data/spring.csv", "years": [2011, 2012]},
        ],
        "catch": {
            "table": "data/catch.csv",
            "misreported_years": [2008, 2011],
            "approximate_discards": {"nephrops_landings": "data/nephrops.csv"}
            | {"fish_discards": "data/fish.csv", "species_share": 0.5},
            "landings_lengths": {"table": "data/landed.csv", "weight": 10},
            "discards_lengths": {"table": "data/discarded.csv", "weight": 10},
        },
        "biology": {"maturity_table": "data/ogives.csv"},
        "growth": {"form": "constant"},
        "fishery": {"selectivity_blocks": [2010], "retention_blocks": [2011]},
        "priors": {"survey_cv_spring": 0.5, "catchability_q4_from_2011": 0.7},
        "reference": [{"label": "ICES", "table": "data/ices.csv"}],
    }
    (folder / "config.toml").write_text(tomli_w.dumps(values), encoding="utf-8")
    return folder / "config.toml"


def shared_fit(shared_folder, name, make_config):
    """A hasty fit that all test processes share. Copy it before writing into it."""
    from filelock import FileLock

    folder = shared_folder / name
    with FileLock(shared_folder / f"{name}.lock"):
        if not (folder / "run").exists():
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            quiet = {"progress": False, "report": False, "announce": lambda plan: None}
            lbsa.fit(make_config(folder), folder / "run", settings=HASTY, **quiet)
    return lbsa.load(folder / "run")


def tiny_run(shared_folder):
    return shared_fit(shared_folder, "tiny", lambda folder: tiny_config(folder / "tiny.toml"))


def copy_of(run, tmp_path):
    return lbsa.load(shutil.copytree(run.path, tmp_path / "run"))
