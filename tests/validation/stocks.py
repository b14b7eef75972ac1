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


def two_fleets(folder, years=(2003, 2012)):
    """Whiting's data, cut up to make every kind of index, catch and class. No real stock is so.

    The catch ends a year before the surveys. `acoustic` has no lengths and skips every other year,
    and the lengths of `autumn` begin late. The fleet `nets` begins late too.
    """
    source = ROOT / "data/via_whiting"

    def read(name):
        table = pd.read_csv(source / name)
        return table[table["year"].between(*years)]

    def write(name, table):
        table.to_csv(folder / f"{name}.csv", index=False)
        return f"{name}.csv"

    def index(lengths, effort, power, scale, **columns):
        amount = (lengths["number"] * lengths["length_cm"] ** power).groupby(lengths["year"]).sum()
        density = (amount / effort.set_index("year")["swept_km2"]).dropna() * scale
        return density.rename("index").reset_index().assign(**columns)

    def in_classes(lengths, width):
        edges = lengths["length_cm"] // width * width
        return lengths.groupby(["year", edges])["number"].sum().reset_index()

    spring, effort = read("survey_lengths.csv"), read("survey_effort.csv")
    autumn, late_effort = read("q4/survey_lengths.csv"), read("q4/survey_effort.csv")
    catch, landed = read("catch.csv").iloc[:-1], spring.query("length_cm >= 24 and year < 2012")
    nets = catch[["year"]].assign(catch_t=catch["landings_t"] / 4 * (catch["year"] > 2007))
    acoustic = index(spring, effort, 3, 0.003, unit="t", timing=0.4, cv=0.3).query("year % 2 == 1")
    values = {
        "recipe": "standard",
        "stock": {"name": "Made up", "species": "whiting", "years": years, "class_width_cm": 3},
        "survey": [
            {
                "name": "spring",
                "index": write("spring", index(spring, effort, 0, 1, unit="n/km2", timing=0.15)),
                "lengths": write("spring_lengths", spring),
            },
            {
                "name": "autumn",
                "index": write("autumn", index(autumn, late_effort, 3, 1e-5, unit="kg per km2")),
                "lengths": write("autumn_lengths", in_classes(autumn.query("year > 2009"), 5)),
                "timing": 0.9,
            },
            {"name": "acoustic", "index": write("acoustic", acoustic), "absolute": True},
        ],
        "fleet": [
            {
                "name": "trawl",
                "table": write("trawl", catch),
                "discard_survival": 0.2,
                "lengths": write("trawl_lengths", in_classes(spring.query("length_cm >= 16"), 4)),
                "cpue": write("cpue", index(landed, effort, 3, 1e-6, unit="kg per hour")),
            },
            {
                "name": "nets",
                "table": write("nets", nets),
                "selectivity": "dome",
                "lengths": write("nets_lengths", landed.query("year > 2008")),
            },
        ],
        "biology": {"weight_a": 0.006, "weight_b": 3.1, "maturity_l50": 20, "maturity_range": 4}
        | {"natural_mortality": 0.6},
        "growth": {"linf_cm": 42, "k": 0.35},
        "priors": {"length_correlation_autumn": 0.5, "fishery_taper_nets": 1},
    }
    (folder / "config.toml").write_text(tomli_w.dumps(values), encoding="utf-8")
    return folder / "config.toml"


def shared_fit(shared_folder, name, make_config, quick=False):
    """A hasty fit that all test processes share. Copy it before writing into it."""
    from filelock import FileLock

    folder = shared_folder / name
    with FileLock(shared_folder / f"{name}.lock"):
        if not (folder / "run").exists():
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            quiet = {"progress": False, "report": False, "announce": lambda plan: None}
            lbsa.fit(make_config(folder), folder / "run", settings=HASTY, quick=quick, **quiet)
    return lbsa.load(folder / "run")


def tiny_run(shared_folder):
    return shared_fit(shared_folder, "tiny", lambda folder: tiny_config(folder / "tiny.toml"))


def copy_of(run, tmp_path):
    return lbsa.load(shutil.copytree(run.path, tmp_path / "run"))
