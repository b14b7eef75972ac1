"""What the config says of growth: a published curve, or increments at length."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lbsa.assessment.sections import GrowthSection
from lbsa.inputs.index_table import read_increments
from lbsa.inputs.priors import Prior, fixed, lognormal

Array = NDArray[np.float64]

LINF_DOUBT, K_DOUBT = 0.08, 0.15
"""The s.d. of the log of the priors about a published Linf and k."""


@dataclass(frozen=True)
class KnownGrowth:
    """Given growth. With increments, Linf and k are those of the nearest von Bertalanffy curve."""

    linf_cm: float | None
    k: float | None
    increments: pd.DataFrame | None = None
    notices: tuple[str, ...] = ()

    def annual_increment_cm(self, length_cm: Array) -> Array:
        """The increments, on straight lines between the table's lengths and level beyond them."""
        assert self.increments is not None
        return np.interp(length_cm, self.increments["length_cm"], self.increments["increment_cm"])

    @property
    def priors(self) -> dict[str, Prior]:
        """The priors of whichever of Linf and k are known."""
        given = {"linf": (self.linf_cm, LINF_DOUBT), "k": (self.k, K_DOUBT)}
        return {
            name: lognormal(np.log(value), doubt) if self.increments is None else fixed(value)
            for name, (value, doubt) in given.items()
            if value
        }


def read_growth(settings: GrowthSection) -> KnownGrowth:
    """Read any table of increments."""
    if not settings.increments:
        return KnownGrowth(settings.linf_cm, settings.k)
    table = read_increments(settings.increments)
    frame = table.frame.sort_values("length_cm")
    length, increment = frame["length_cm"].to_numpy(float), frame["increment_cm"].to_numpy(float)
    # Increments that do not fall with length get a curve that is all but straight.
    slope = np.clip(-np.polyfit(length, increment, 1)[0], 0.02, 0.95)
    linf = length.mean() + increment.mean() / slope
    return KnownGrowth(float(linf), float(-np.log1p(-slope)), frame, table.notices)
