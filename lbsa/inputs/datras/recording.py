"""Which hauls looked for a species, going by their species recording codes."""

import pandas as pd

from lbsa.inputs.datras.hauls import remarks_on
from lbsa.inputs.datras.species import Species

# The standard species that the IBTS has had throughout, by the StdSpecRecCode of their group.
_STANDARD = {
    **dict.fromkeys(("herring", "sprat", "mackerel"), "2"),
    **dict.fromkeys(("cod", "haddock", "whiting", "Norway pout"), "3"),
}
_PRACTICE = ["survey", "year", "quarter", "country", "ship", "species_recorded", "bycatch_recorded"]


def recording_remarks(
    hauls: pd.DataFrame, caught: pd.Series, species: Species
) -> list[pd.DataFrame]:
    """Remark on the hauls whose lack of a species may not be a zero.

    Lists of species differ between surveys. So where the codes leave doubt, a cruise is taken to
    have looked for the species if it recorded it in some haul with the same codes.
    """
    standard, bycatch = hauls["species_recorded"], hauls["bycatch_recorded"]
    name = species.name
    # Code 6 is every fish but only some benthos, and the species that have a limit are all fish.
    open_lists = ["", "1", "6"] if species.longest_cm else ["", "1"]
    if name in _STANDARD:
        doubts = {"StdSpecRecCode": ~standard.isin(["", "1", _STANDARD[name]])}
    else:
        doubts = {
            "BycSpecRecCode": ~bycatch.isin(open_lists),
            "StdSpecRecCode": ~standard.isin(["", "1"]) & (bycatch == ""),
        }
    seen = caught.groupby([hauls[column] for column in _PRACTICE]).transform("any")
    absent = ~caught & ~hauls["no_oxygen"]
    rows = hauls.assign(species=name)
    none = absent & (standard == "0")
    remarks = [remarks_on(rows[none], "recorded no species (StdSpecRecCode 0)", left_out=True)]
    for field, doubt in doubts.items():
        remarks += [
            remarks_on(
                rows[absent & doubt & ~seen],
                f"did not record every species ({field}), and may have ignored this one",
                left_out=True,
            ),
            remarks_on(
                rows[absent & doubt & seen],
                f"WARNING: did not record every species ({field}), but count as zero catches, "
                "as their cruise recorded this one in other such hauls",
            ),
        ]
    return remarks
