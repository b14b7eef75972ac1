"""Phrases that the readers' messages share."""

import difflib
from collections.abc import Iterable, Sequence


def counted(count: float, noun: str, plural: str | None = None) -> str:
    """Give ``1 haul`` or ``1,200 hauls``."""
    return f"{count:,.0f} {noun if round(count) == 1 else plural or noun + 's'}"


def listed(items: Iterable[object], most: int = 6) -> str:
    """Join the first few items, and count the rest."""
    names = [str(item) for item in items]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def spans(numbers: Iterable[float]) -> str:
    """Give whole numbers as runs: ``1985-1994, 1996``."""
    runs: list[list[int]] = []
    for number in sorted({int(number) for number in numbers}):
        if runs and number == runs[-1][1] + 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return listed((f"{first}-{last}" if last > first else first for first, last in runs), 12)


def quoted(cell: object) -> str:
    """Show a cell in a message: short, on one line and with no control characters."""
    text = "".join(c if c.isprintable() else " " for c in str(cell)[:61])
    return f'"{text[:57]}..."' if len(text) > 60 else f'"{text}"'


def suggestion(word: str, choices: Sequence[str]) -> str:
    """Give `` Did you mean x?`` when a choice is close to the word, or else nothing."""
    close = difflib.get_close_matches(word, choices, n=1, cutoff=0.7)
    return f" Did you mean {close[0]}?" if close else ""
