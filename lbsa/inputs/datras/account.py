"""The sentences that tell a user what was dropped and filled in."""

from pathlib import Path

import pandas as pd

from lbsa.inputs.datras.swept_area import MEASURED
from lbsa.inputs.wording import counted, listed, spans

_WARNING = "WARNING: "


def remark_lines(rows: pd.DataFrame, noun: str, plural: str | None = None) -> list[str]:
    """Sum up remarks by their text, with the years that they touch and a row to look at."""
    lines = []
    for (left_out, remark), group in rows[rows["remark"] != ""].groupby(["left_out", "remark"]):
        count = counted(group["number"].sum() if "number" in group else len(group), noun, plural)
        first = group.iloc[0]
        where = f"{spans(group['year'])}; see {Path(first['file']).name}, row {first['row']}"
        if left_out:
            lines.append(f"Warning: left out {count} that {remark} ({where}).")
        else:
            opening = "Warning: " if remark.startswith(_WARNING) else ""
            lines.append(f"{opening}{count} {remark.removeprefix(_WARNING)} ({where}).")
    return lines


def filled_line(what: str, sources: pd.Series) -> str:
    """Say how many values were measured, and how the others were filled in."""
    counts = sources.value_counts()
    filled = [f"{count:,} from {source}" for source, count in counts.items() if source != MEASURED]
    measured = f"{what}: measured in {counts.get(MEASURED, 0):,} of {counted(len(sources), 'haul')}"
    return f"{measured}; filled in {listed(filled)}." if filled else f"{measured}."


def coverage_lines(hauls: pd.DataFrame) -> list[str]:
    """Point out the years and the mixtures that make one year's catch unlike another's."""
    lines = []
    by_year = hauls.groupby("year")
    counts = by_year.size()
    if gaps := set(range(counts.index.min(), counts.index.max())) - set(counts.index):
        lines.append(f"No usable hauls in {spans(gaps)}.")
    visited = by_year["rectangle"].nunique()
    thin = (counts < 0.6 * counts.median()) | (visited < 0.6 * visited.median())
    if counts.median() >= 10 and thin.any():
        years = listed(
            (
                f"{year} ({counts[year]} hauls, {visited[year]} rectangles)"
                for year in thin.index[thin]
            ),
            12,
        )
        lines.append(
            f"Warning: coverage is poor in {years}, against a median of {counts.median():g} hauls "
            f"and {visited.median():g} rectangles."
        )
    for name in ("survey", "gear"):
        named = hauls[hauls[name] != ""]
        if named[name].nunique() > 1:
            parts = listed(f"{k} ({spans(years)})" for k, years in named.groupby(name)["year"])
            lines.append(
                f"Warning: the {name}s {parts} are pooled, though they may catch differently. "
                f"Choose one with --{name}."
            )
    return lines
