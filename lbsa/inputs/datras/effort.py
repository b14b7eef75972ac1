"""The area that each haul swept, under the spread that the user chose."""

import pandas as pd

from lbsa.errors import InputError
from lbsa.inputs.datras.account import filled_line
from lbsa.inputs.wording import counted, listed, spans

_CURE = "Give one net's or beam's width in metres with --spread, and choose its gear with --gear."


def swept_areas(hauls: pd.DataFrame, spread: str | float) -> tuple[pd.Series, list[str]]:
    """Give each haul's swept area in km2, and lines for the account."""
    account = [filled_line("Distance", hauls["distance_source"])]
    if isinstance(spread, str):
        width, source = hauls[f"{spread}_spread_m"], hauls[f"{spread}_spread_source"]
        if width.isna().any():
            raise InputError(
                f"The hauls of {spans(hauls['year'][width.isna()])} have no {spread} spread, and "
                f"no depth to estimate it from. {_CURE}"
            )
        account.append(filled_line(f"{spread.capitalize()} spread", source))
        if gears := set(hauls["gear"][source.str.contains("ICES")]) - {"GOV", ""}:
            account.append(
                f"Warning: the ICES formula may not suit the gear {listed(sorted(gears))}. {_CURE}"
            )
    else:
        width = pd.Series(spread, hauls.index)
        account.append(f"Spread: {spread:g} m in every haul, as given.")
        if len(gears := set(hauls["gear"]) - {""}) > 1:
            account.append(
                f"Warning: that one width was given to the gears {listed(sorted(gears))}. If "
                "their widths differ, choose one with --gear."
            )
    if (double := hauls["gear_exception"] == "DB").any():
        width = width.mask(double, 2 * width)
        account.append(
            f"The spread was doubled in {counted(double.sum(), 'haul')} with the catch of two "
            "beams (GearEx DB)."
        )
    return hauls["distance_m"] * width / 1e6, account
