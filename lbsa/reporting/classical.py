"""Tables that set classical estimates beside posteriors."""

import pandas as pd

from lbsa.reporting.numbers import plain_number


def with_interval(frame: pd.DataFrame, prefix: str = "") -> list[str]:
    """Each row's median with its interval in brackets, or nothing where there is none."""
    columns = frame[[f"{prefix}{name}" for name in ("median", "lower", "upper")]].to_numpy(float)
    return [
        "" if pd.isna(row[0]) else "{} ({} to {})".format(*map(plain_number, row))
        for row in columns
    ]


def comparison(classical: pd.DataFrame, *, notes: bool = False) -> pd.DataFrame:
    """Rows of classical.csv, as they are shown to people."""
    shown = pd.DataFrame(
        {
            "Parameter": classical["parameter"],
            "Unit": classical["unit"].fillna(""),
            "Classical": classical["value"],
            "S.e.": classical["sd"],
            "Posterior (90%)": with_interval(classical, "posterior_"),
        }
    ).dropna(axis=1, how="all")
    return shown.assign(Note=classical["note"].fillna("")) if notes else shown
