"""What a page is made of. All text is plain, and is escaped when the page is written."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import pandas as pd

if TYPE_CHECKING:
    import matplotlib.figure

BANDS = "Lines are medians, and bands are 90% intervals."


@dataclass(frozen=True)
class Text:
    """A paragraph."""

    text: str


@dataclass(frozen=True)
class Items:
    """A list with bullets."""

    items: Sequence[str]


@dataclass(frozen=True)
class Callout:
    """A box that stands out: `bad` and `caution` for warnings, `good` and `plain` for findings."""

    text: str
    tone: Literal["plain", "good", "caution", "bad"] = "caution"


@dataclass(frozen=True)
class Table:
    """A table. Numbers get three significant figures unless they are already text."""

    frame: pd.DataFrame
    caption: str = ""


@dataclass(frozen=True)
class Figure:
    """A figure, drawn in the house style when the page is written."""

    draw: Callable[[], "matplotlib.figure.Figure"]
    caption: str
    """It must make sense beside the figure alone. Its first sentence says what is shown."""
    name: str = ""
    """Its name in `Run.plot`, and that of its file."""
    sketch: Callable[[], bytes] | None = None
    """A quicker way to its SVG, which a page prefers."""
    marks: str = ""
    """Such as ``APPROXIMATE``, where it shows other fits than the run's own."""


@dataclass(frozen=True)
class Picture:
    """A figure that is already drawn."""

    svg: bytes
    caption: str
    name: str = ""


Block = Text | Items | Callout | Table | Figure | Picture


@dataclass(frozen=True)
class Part:
    """A section of a page, under a heading."""

    title: str
    blocks: Sequence[Block]
    extras: Sequence[Figure] = ()
    """Figures that the page leaves out and `Run.plot` offers, such as one panel of a larger one."""
