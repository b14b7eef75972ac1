"""Rebuild the survey tables that only the growth and maturation examples use.

Usage: ``python data/rebuild_growth.py SOURCE_FOLDER``, with the folder that rebuild.py takes.
"""

import sys
from pathlib import Path

from lbsa.inputs.prepare import prepare
from lbsa.inputs.rectangles import area_rectangles
from lbsa.inputs.tables import write_table

CLYDE = frozenset({"39E4", "39E5", "40E4", "40E5"})


def main(source: Path, out: Path) -> None:
    """Write the first quarter's tables, up to the end of Hunter's series."""
    files = sorted((source / "west-of-scotland").glob("datras_*.csv.gz"))
    shelf = {"rectangles": area_rectangles("6.a") - CLYDE, "ages_from": {1995: 2}}
    for folder, options in {
        "shelf_haddock": {"species": "haddock", **shelf},
        "shelf_whiting": {"species": "whiting", **shelf},
        "clyde_herring": {"species": "herring", "rectangles": CLYDE, "class_width_cm": 0.5},
    }.items():
        prepared = prepare(files, quarter=1, years=(1985, 2012), **options)
        for name in ("lengths", "effort", "ages"):
            write_table(getattr(prepared, name), out / "growth" / folder / f"survey_{name}.csv")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(__file__).parent)
