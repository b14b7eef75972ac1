"""Coordinates in which a skewed posterior is nearer to a normal, so that NUTS needs fewer steps.

Each coordinate is stretched on one side of its mean and squeezed on the other. The posterior stays
as it is. A program that takes part applies `skewed`, of stan/functions/coordinates.stan.
"""

from dataclasses import dataclass, replace

import numpy as np

from lbsa.inference.engine import Array, StanData
from lbsa.inference.metric import refit_metric
from lbsa.inference.mode import LogDensity

WIDTH = 2.0
"""The slope changes over this many posterior s.d. on each side of the mean."""
MOST = 0.75
ITERATIONS = 12
DOUBT = 50
"""The pull toward no skew, which fades as draws are added."""


@dataclass(frozen=True)
class Skew:
    """A map from straight points to a program's own, whose slope runs from 1 - to 1 + `amount`."""

    centre: Array
    width: Array
    amount: Array

    def to_stan(self) -> StanData:
        """The data that make a program's parameters the straight ones."""
        parts = {f"skew_{name}": getattr(self, name) for name in ("centre", "width", "amount")}
        return {"n_skewed": len(self.amount), **parts}

    def straight(self, points: Array) -> Array:
        """The straight points of a program's own."""
        moved, room = (points - self.centre) / self.width + self.amount, 1 - self.amount**2
        units = (moved - self.amount * np.sqrt(moved**2 + room)) / room
        return np.asarray(self.centre + self.width * units)

    def own(self, straight: Array) -> Array:
        """The inverse of `straight`."""
        units = (straight - self.centre) / self.width
        return np.asarray(straight + self.width * self.amount * (np.sqrt(1 + units**2) - 1))

    def log_slope(self, straight: Array) -> Array:
        """What the map adds to the log density of each point."""
        units = (straight - self.centre) / self.width
        return np.asarray(np.log1p(self.amount * units / np.sqrt(1 + units**2)).sum(axis=-1))

    def gradients(self, straight: Array, own_gradients: Array) -> Array:
        """The gradients at straight points, from those at the program's own."""
        units = (straight - self.centre) / self.width
        length = np.sqrt(1 + units**2)
        slope = 1 + self.amount * units / length
        return np.asarray(own_gradients * slope + self.amount / (self.width * slope * length**3))

    def applied_to(self, density: LogDensity) -> LogDensity:
        """The log density of straight points."""

        def at(straight: Array) -> tuple[float, Array]:
            value, gradient = density(self.own(straight))
            return value + float(self.log_slope(straight)), self.gradients(straight, gradient)

        return at


NO_SKEW = Skew(np.empty(0), np.empty(0), np.empty(0)).to_stan()
"""The data under which a program's parameters are its own."""


def fit_skew(points: Array, gradients: Array, metric: Array) -> Skew:
    """The skew under which draws and their gradients are most like a normal's.

    That is the least Fisher divergence, which `refit_metric` minimises too.
    """
    from scipy.optimize import minimize

    sd = np.sqrt((points.var(axis=0) + 0.05 * np.diag(metric)) / 1.05)  # chains may not have moved
    skew = Skew(points.mean(axis=0), WIDTH * sd, 0 * sd)
    unit = 1 / (sd * np.sqrt(np.diag(np.linalg.inv(metric))))  # of about equal effect
    pull = DOUBT / len(points)

    def straightened(amount: Array) -> tuple[Array, Array]:
        tried = replace(skew, amount=amount)
        straight = tried.straight(points)
        return straight - straight.mean(axis=0), tried.gradients(straight, gradients)

    def divergence(steps: Array) -> tuple[float, Array]:
        amount = unit * steps
        (x, g), (x_moved, g_moved) = straightened(amount), straightened(amount + 1e-6)
        best = refit_metric(x, g, metric)
        error = x + g @ best  # nil for a normal
        weighted = np.linalg.solve(best, error.T).T
        slope = 2e6 * (weighted * (x_moved - x) + error * (g_moved - g)).mean(axis=0)
        value = (error * weighted).sum(axis=1).mean() + pull * amount @ amount
        return float(value), unit * (slope + 2 * pull * amount)

    bounds = np.outer(MOST / unit, [-1, 1])
    options = {"maxfun": ITERATIONS, "maxiter": ITERATIONS}
    found = minimize(divergence, 0 * sd, jac=True, bounds=bounds, options=options)
    return replace(skew, amount=unit * found.x)
