"""The methods by which a result shows itself.

Results lie below the code that draws them, so these call the package's public functions.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import lbsa

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Shown:
    """A result that has figures, and a display in notebooks."""

    @property
    def plots(self: Any) -> Mapping[str, str]:
        """The name of each figure that `plot` can draw, with its caption."""
        return lbsa.plots(self)

    def plot(self: Any, name: str) -> "Figure":
        """Draw one of `plots`, as a Matplotlib figure to show, change or save."""
        return lbsa.plot(self, name)

    def save_figures(self: Any, folder: str | Path, format: str = "png") -> list[Path]:
        """Save every figure as ``png``, ``svg`` or ``pdf``, with a table of their captions."""
        return lbsa.save_figures(self, folder, format)

    def _repr_html_(self: Any) -> str:
        return lbsa.to_html(self)
