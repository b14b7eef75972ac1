"""Rebuild the example tables from their source files.

Usage: ``python data/rebuild.py SOURCE_FOLDER``. README.md beside this script lists the files.
"""

import argparse
import shutil
import tempfile
from pathlib import Path

import pandas as pd

from lbsa.inputs.prepare import prepare
from lbsa.inputs.tables import write_table

SPECIES = ("whiting", "haddock", "cod")
CLYDE = "39E4,39E5,40E4,40E5"


def write_surveys(source: Path, out: Path) -> None:
    """Write the survey tables, as ``lbsa prepare`` does."""
    files = sorted((source / "west-of-scotland").glob("datras_*.csv.gz"))
    first_quarter = {"quarter": 1, "ages_from": {1995: 2}}
    jobs = {}
    for species in SPECIES:
        jobs[f"via_{species}"] = {"species": species, "area": "6.a", **first_quarter}
        jobs[f"via_{species}/q4"] = {"species": species, "area": "6.a", "quarter": 4}
    for species in ("whiting", "haddock"):
        jobs[f"clyde_{species}"] = {"species": species, "rectangles": CLYDE, **first_quarter}
    for folder, options in jobs.items():
        # Written elsewhere first, as prepare would keep the tables that these replace.
        with tempfile.TemporaryDirectory() as scratch:
            prepare(files, out=scratch, **options)
            (out / folder).mkdir(parents=True, exist_ok=True)
            for path in Path(scratch).iterdir():
                shutil.copyfile(path, out / folder / path.name)


def ices_estimates(west: Path, species: str) -> pd.DataFrame:
    """Give the age-based ICES estimates for a 6.a stock, with recruits as fish at age 1."""
    if species == "haddock":
        table = pd.read_csv(west / "haddock_6a_ices2007.csv", index_col="year")
        # The source lists recruits by year class, a year before they are aged 1.
        recruits = table["R_age1_thousands"].set_axis(table.index + 1)
        ssb, biomass, mean_f = table["SSB_t"], table["TB_t"], table["Fbar_2_6"]
    else:
        graphs_code, ram_code = {
            "whiting": ("whg-scow", "WHITVIa"),
            "cod": ("cod-scow", "CODVIa"),
        }[species]
        table = pd.read_csv(west / "ices_sag_6a_whiting_cod_nephrops13.csv", index_col="Year")
        table = table[(table["fishstock"] == graphs_code) & (table["AssessmentYear"] == 2014)]
        ram = pd.read_csv(west / "cod_whiting_6a_ices2012_ram.csv", index_col="year")
        recruits, ssb, mean_f = table["recruitment"], table["SSB"], table["F"]
        biomass = ram.loc[ram["stockid"] == ram_code, "tb"]
    columns = {"recruits": recruits * 1000, "ssb_t": ssb, "biomass_t": biomass, "mean_F": mean_f}
    return pd.DataFrame(columns).dropna(how="all").rename_axis("year").reset_index()


def write_published(source: Path, out: Path) -> None:
    """Write the catches and the estimates that others have published."""
    west = source / "west-of-scotland"
    catch = pd.read_csv(west / "landings_discards_6a.csv")
    for species in SPECIES:
        rows = catch.loc[catch["species"] == species, ["year", "landings_t", "discards_t"]]
        write_table(rows, out / f"via_{species}" / "catch.csv")
        write_table(ices_estimates(west, species), out / f"via_{species}" / "ices.csv")
    nephrops = pd.read_csv(west / "nephrops_fu13_landings.csv")
    write_table(nephrops[["year", "landings_t"]], out / "clyde_nephrops_landings.csv")
    hunter = pd.read_csv(source / "published" / "hunter_by_year.csv")
    hunter = hunter.rename(columns={"F_mean": "F", "recruits_mean": "recruits"})
    for stock, rows in hunter.groupby("stock"):
        write_table(rows.drop(columns="stock"), out / str(stock) / "hunter.csv")
    scalars = pd.read_csv(source / "published" / "hunter_scalars.csv")
    write_table(scalars, out / "published" / "hunter_scalars.csv")


def main() -> None:
    """Rebuild every table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path, help="folder of the source files")
    parser.add_argument("--out", type=Path, default=Path(__file__).parent)
    arguments = parser.parse_args()
    write_surveys(arguments.source, arguments.out)
    write_published(arguments.source, arguments.out)


if __name__ == "__main__":
    main()
