"""The series of the ICES standard graphs, as a tidy table and as Stock Assessment Graphs XML.

The XML has the field names of the icesSAG package. It has not been checked against ICES's schema.
"""

import re
from collections.abc import Mapping
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from lbsa.inference.summary import INTERVAL
from lbsa.runs.run import Run

# Each quantity's field, and the size of the field's unit.
_FIELDS = {
    "recruits": ("Recruitment", 1000),
    "biomass": ("TBiomass", 1),
    "ssb": ("StockSize", 1),
    "mean_F": ("FishingPressure", 1),
    "observed_catch": ("Catches", 1),
    "observed_landings": ("Landings", 1),
    "observed_discards": ("Discards", 1),
}
_POINTS = {
    "MSYBtrigger": "MSY Btrigger",
    "FMSY": "Fmsy",
    **{name: name for name in ("Blim", "Bpa", "Flim", "Fpa")},
}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def standard_series(run: Run) -> pd.DataFrame:
    """The content of standard_graphs.csv. A catch is left out unless both its parts are known."""
    stock, given = run.table("stock"), run.groups["constant_data"]
    landings, discards = given["landings_t"].to_numpy(), given["discards_t"].to_numpy()
    observed = [
        pd.DataFrame(
            {"year": given["year"], "quantity": f"observed_{name}", "unit": "t", "value": t}
        )
        for name, t in (
            ("catch", landings + discards),
            ("landings", landings),
            ("discards", discards),
        )
    ]
    estimated = stock[stock["quantity"].isin(_FIELDS)].rename(columns={"median": "value"})
    return pd.concat([estimated, *observed], ignore_index=True).dropna(subset="value")


def sag_xml(
    run: Run, summary: Mapping[str, Any], points: Mapping[str, float], contact: str
) -> bytes:
    """The content of sag.xml."""
    by_age = "mean_F_ages" in run.groups["constant_data"]
    covered = run.posterior["mean_F"].attrs["range"].removeprefix("ages ").removesuffix(" cm")
    root = ElementTree.Element("Assessment")
    if summary["marks"]:
        root.append(ElementTree.Comment(f" {summary['marks']}: not a basis for management. "))
    header = {
        "StockCode": summary["stock_code"] or run.title,
        "AssessmentYear": summary["intermediate_year"],
        "ContactPerson": contact,
        "StockCategory": 1,
        "ModelType": "L",
        "ModelName": f"lbsa ({summary['marks']})" if summary["marks"] else "lbsa",
        "Purpose": "Unofficial" if summary["marks"] else "Advice",
        **{tag: points[name] for tag, name in _POINTS.items()},
        "Fage" if by_age else "Flength": covered,
        "RecruitmentAge": 1,
        "RecruitmentDescription": "Recruitment",
        "RecruitmentUnits": "NE3",
        "StockSizeDescription": "SSB",
        "StockSizeUnits": "t",
        "FishingPressureDescription": "F",
        "FishingPressureUnits": "Year-1",
        "CatchesLandingsUnits": "t",
        "ConfidenceIntervalDefinition": f"{INTERVAL:.0%}",
    }
    _add(root, header)
    for year, rows in standard_series(run).groupby("year"):
        values: dict[str, Any] = {"Year": year}
        for quantity, row in rows.set_index("quantity").iterrows():
            tag, unit = _FIELDS[str(quantity)]
            for prefix, column in (("Low_", "lower"), ("", "value"), ("High_", "upper")):
                values[prefix + tag] = row[column] / unit
        _add(ElementTree.SubElement(root, "Fish_Data"), values)
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"


def _add(parent: ElementTree.Element, values: Mapping[str, Any]) -> None:
    for tag, value in values.items():
        if isinstance(value, float):
            if np.isnan(value):
                continue
            value = np.format_float_positional(value, 8, fractional=False, trim="-")
        ElementTree.SubElement(parent, tag).text = _NOT_XML.sub(" ", str(value))
