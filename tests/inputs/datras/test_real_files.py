"""Totals of real downloads, against figures that were computed without this package."""

import numpy as np
import pandas as pd

from lbsa.inputs.biology_fits import fit_length_weight
from lbsa.inputs.datras import read_datras
from lbsa.inputs.prepare import numbers_at_length
from lbsa.inputs.rectangles import area_rectangles
from lbsa.inputs.stock_tables import read_lengths
from tests.inputs.exchange import SHARED, needs_real_files

pytestmark = needs_real_files
WEST = SHARED / "west-of-scotland"
CLYDE = {"39E4", "39E5", "40E4", "40E5"}
SPECIES = {
    "whiting": ("whg", 0.002584, 3.341),
    "haddock": ("had", 0.004585, 3.201),
    "cod": ("cod", 0.005645, 3.159),
}


def test_west_of_scotland(request):
    # One test, so that parallel workers do not each read the files.
    survey = read_datras(sorted(WEST.glob("datras_*")), SPECIES)
    right = pd.read_csv(WEST / "check_q1_coverage.csv", index_col="year")

    def by_year(frame):
        return frame.groupby("year")["number"].sum().reindex(right.index, fill_value=0)

    hauls = survey.hauls[survey.hauls["quarter"] == 1].assign(number=1)
    assert by_year(hauls[hauls["valid"]]).tolist() == right["hauls_valid"].tolist()
    invalid = hauls[~hauls["valid"] & hauls["rectangle"].isin(CLYDE)]
    assert by_year(invalid).tolist() == right["hauls_clyde_invalid"].tolist()
    for species, (code, a, b) in SPECIES.items():
        clyde = survey.select(species, 1, rectangles=CLYDE)
        shelf = survey.select(species, 1, rectangles=area_rectangles("6.a"))
        for area, sample in (("clyde", clyde), ("6a", shelf)):
            assert sample.hauls.groupby("year").size().tolist() == right[f"hauls_{area}"].tolist()
            fish = by_year(numbers_at_length(sample.lengths))
            np.testing.assert_allclose(fish, right[f"{code}_{area}"], rtol=0, atol=0.5)
        aged = by_year(clyde.individuals.dropna(subset="age"))
        assert aged.tolist() == right[f"{code}_aged_clyde"].tolist()
        # The reference fit counts each record once, and keeps every weight.
        fish = survey.select(species, 1).individuals.dropna(subset="weight_g")
        midpoint = (fish["length_cm"] + fish["width_cm"] / 2).to_numpy()
        fit, _ = fit_length_weight(midpoint, fish["weight_g"].to_numpy(), np.ones(len(fish)))
        assert (round(fit[0], 6), round(fit[1], 3)) == (a, b)
        shipped = read_lengths(request.config.rootpath / f"data/via_{species}/survey_lengths.csv")
        np.testing.assert_allclose(shipped.frame, numbers_at_length(shelf.lengths), atol=1e-4)


def test_north_sea():
    path = SHARED / "north-sea" / "datras_exchange_2009q1.csv.gz"
    survey = read_datras(path, ["whiting", "herring"])
    for species, total, mean in (("whiting", 166_280.3, 20.987), ("herring", 839_320.2, 15.693)):
        sample = survey.select(species, 1)
        table = numbers_at_length(sample.lengths)
        assert len(sample.hauls) == 398
        assert round(table["number"].sum(), 1) == total
        assert round(np.average(table["length_cm"], weights=table["number"]), 3) == mean
