"""Maturity stages to mature or not, with each scale read whole or not at all."""

import re

import numpy as np
import pandas as pd

from lbsa.inputs.datras.rows import group_numbers, mapped

_ICES_STAGES = {
    **dict.fromkeys(("1", "51", "61", "A", "BA", "I"), 0.0),
    **dict.fromkeys(("2", "3", "4", "5", "52", "53", "54", "55", "62", "63", "64", "65"), 1.0),
    **dict.fromkeys(("B", "BB", "C", "CA", "CB", "D", "DA", "DB", "E", "M"), 1.0),
    **dict.fromkeys(("6", "66", "F", "EG"), np.nan),  # abnormal gonads, and an egg case
    "BE": 1.0,  # berried
    # The two Dutch scales, the Spanish one of six stages, and that of redfish
    **dict.fromkeys(("R1_1", "R2_2", "S1", "RF1"), 0.0),
    **dict.fromkeys(("R1_2", "R1_3", "R1_4", "R2_4", "R2_6", "R2_8"), 1.0),
    **{f"{scale}{stage}": 1.0 for scale in ("S", "RF") for stage in range(2, 7)},
}
_LATER_ROMAN = ("II", "III", "IV", "V", "VI", "VII", "VIII")
#: Whether each stage is mature, by scale. Hunter (2017, section 4.2.6) counts stages 2 to 8.
MATURITY_SCALES = {
    "ices": _ICES_STAGES,
    "eight-stage": {**_ICES_STAGES, **dict.fromkeys(("6", "7", "8", *_LATER_ROMAN), 1.0)},
}
#: What a bare number lacks of its code under each MaturityScale. Under R2, stage 2 is immature.
_PREFIXES = {"R1": "R1_", "R2": "R2_", "S6": "S", "MRF6": "RF"}
_ICES_SCALES = ("M4", "M5", "M6", "SMSF", *_PREFIXES)
# Fewer unknown stages than this share are slips of the pen, and more show another scale.
_SLIPS = 0.02


def _family(stage: str) -> str:
    """Name the kind of scale that a stage's spelling belongs to."""
    if re.fullmatch(r"[IVX]+[AB]?|M", stage):
        return "Roman"
    if match := re.fullmatch(r"(?:10|([1-9])?\d)[A-Z]?", stage):
        return f"{match[1] or ''}0s"
    if match := re.fullmatch(r"(R[12]_|S|RF)\d", stage):
        return match[1]
    return re.sub(r"^[A-F][AB]?$", "letters", stage)


def maturity(ca: pd.DataFrame, scale: str) -> tuple[pd.Series, dict[str, pd.Series]]:
    """Give each fish's maturity (1, 0 or NaN), and the fish that each remark is about."""
    stage, stated, stages = ca["stage"], ca["scale"], MATURITY_SCALES[scale]
    if (bare := stated.isin(_PREFIXES) & mapped(stage, str.isdigit, bool)).any():
        bare &= stage.str.len() == 1
        stage = stage.mask(bare, stated[bare].map(_PREFIXES) + stage[bare])
    mature = stage.map(stages).astype(float)
    mature = mature.mask(stated.isin(_ICES_SCALES) & (stage == "6"))
    family = pd.Series(mapped(stage, _family), ca.index)
    cruise = ["species", "year", "quarter", "country", "ship", "scale", "family"]
    unknown = ~stage.isin(["", *stages])
    foreign = unknown.groupby(group_numbers(ca.assign(family=family), cruise)).transform("mean")
    longer = r"M(7|9|1\d)" if scale == "eight-stage" else r"M([7-9]|1\d)"
    declared = mapped(stated, lambda name: bool(re.fullmatch(longer, name)), bool)
    dropped = (foreign > _SLIPS) | (declared & family.isin(["0s", "Roman"]))
    return mature.mask(dropped), {
        "WARNING: were staged on a scale that is not known, so none of its stages gave a "
        "maturity; if it has eight stages of which only the first is immature, declare it with "
        "--maturity-scale": dropped,
        "WARNING: had a maturity stage that is not known, and no maturity was given to "
        "them": unknown,
        "WARNING: had a MaturityScale that is not known, and were read by their stages": (
            mature.notna() & ~stated.isin(["", "M8", *_ICES_SCALES])
        ),
    }
