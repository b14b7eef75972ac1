"""The curve of (A, B) that one balance allows, and the second conditions that pick a point."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lbsa.biology.classical import Array
from lbsa.errors import InputError

POINTS = 61


@dataclass(frozen=True)
class Curve:
    """All (A, B) that balance, with M falling with age and positive up to `last_age`."""

    imbalance: Callable[[float, float], float]
    """A function of A and B that is 0 at the balance, and positive where M is too high."""
    last_age: float

    def A_at(self, B: float) -> float:
        """The A that balances with this B."""
        lowest = -B / self.last_age
        if B > 0 and self.imbalance(lowest, B) >= 0:
            return lowest
        return lowest + _root(lambda M_last: self.imbalance(lowest + M_last, B))

    @cached_property
    def points(self) -> tuple[Array, Array]:
        """A and B, from constant M to the curve whose M reaches 0 at the last age."""
        steepest = _root(lambda B: self.imbalance(-B / self.last_age, B))
        B = np.linspace(0, steepest, POINTS)
        return np.array([self.A_at(b) for b in B]), B

    def through(self, value: float, reciprocal: float = 0.0) -> tuple[float, float]:
        """The point where ``A + reciprocal * B`` is `value`: a given A, or a given mean M."""
        from scipy.optimize import brentq

        A, B = self.points
        reached = A + reciprocal * B
        crossings = np.flatnonzero(np.diff(reached > value))
        what = "that M" if reciprocal else "A"
        if not len(crossings):
            raise InputError(
                f"there is no solution at {value:g}. With M positive and falling with age, the "
                f"balance allows {what} from {reached.min():.4g} to {reached.max():.4g}. "
                "Give a value between these, or constrain a younger age."
            )
        if len(crossings) > 1:
            raise InputError(
                f"{len(crossings)} solutions have {what} at {value:g}, with B near "
                f"{' and '.join(f'{b:.2g}' for b in B[crossings])}. Constrain a younger age, or A."
            )
        i = crossings[0]
        found = brentq(lambda b: self.A_at(b) + reciprocal * b - value, B[i], B[i + 1], xtol=1e-13)
        return value - reciprocal * found, found

    def nearest(self, M: float, reciprocals: Array) -> tuple[float, float]:
        """The point whose mean M in several intervals is nearest to `M`, by least squares."""
        from scipy.optimize import minimize_scalar

        def squares(B: float) -> float:
            return float(np.sum((self.A_at(B) + B * reciprocals - M) ** 2))

        steepest = self.points[1][-1]
        B = float(minimize_scalar(squares, bounds=(0, steepest), options={"xatol": 1e-7}).x)
        if not 1e-4 < B / steepest < 1 - 1e-4:
            fault = "not fall with age" if steepest / 2 > B else "be negative at the last age"
            raise InputError(
                f"there is no solution: to come nearest to an adult M of {M:g}, M would {fault}. "
                "Check adult M and growth, or give A or a juvenile M under [constraint]."
            )
        return self.A_at(B), B


def _root(function: Callable[[float], float]) -> float:
    """Where an increasing function of a positive number crosses 0."""
    from scipy.optimize import brentq

    low = 1e-12
    if function(low) >= 0:
        return low
    for high in 2.0 ** np.arange(-2, 8):
        if function(high) > 0:
            return float(brentq(function, low, high, xtol=1e-14))
        low = high
    raise InputError("there is no solution: no mortality is high enough to balance. Check growth.")


def regress(M: Array, reciprocals: Array) -> tuple[Array, Array]:
    """Caddy's direct fit: A and B by least squares on observed M, and their standard errors."""
    (B, A), covariance = np.polyfit(reciprocals, M, 1, cov=True)
    return np.array([A, B]), np.sqrt(np.diag(covariance))[::-1]
