"""Stock-recruit curves, fitted by least squares on the log of recruits.

Years are the last axis of the data. Any leading axes, such as draws, are fitted independently.

==============  ==================================
beverton_holt   R = a S / (1 + S / b)
ricker          R = a S exp(-S / b)
shepherd        R = a S / (1 + (S / b) ** c)
hockey_stick    R = a min(S, b)
==============  ==================================
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Form = Literal["beverton_holt", "ricker", "shepherd", "hockey_stick"]

_LOG_REACH = np.log(1000.0)
"""b is sought up to this far beyond the observed SSB, on the log scale."""
_SHAPES = (0.25, 20.0)


@dataclass(frozen=True)
class StockRecruit:
    """A fitted curve. Each field has the leading axes of the data.

    The arguments of its methods broadcast against those axes, so put any further axis first.
    """

    form: Form
    slope: Array
    """a, the slope at the origin, in recruits per unit of SSB."""
    scale: Array
    """b, in the units of SSB."""
    shape: Array
    """c, which is 1 in all forms but Shepherd's."""
    identified: NDArray[np.bool_]
    """False where the best fit lies on a limit of b or c: the data then show no bend."""

    def recruits(self, ssb: ArrayLike) -> Array:
        """The median recruitment from a spawning stock."""
        ratio = np.asarray(ssb) / self.scale
        if self.form == "hockey_stick":
            bent = np.minimum(ratio, 1)
        elif self.form == "ricker":
            bent = ratio * np.exp(-ratio)
        else:
            bent = ratio / (1 + ratio**self.shape)
        return np.asarray(self.slope * self.scale * bent)

    def equilibrium_ssb(self, spawners_per_recruit: ArrayLike) -> Array:
        """The SSB that replaces itself, which is 0 where none does."""
        gain = np.maximum(self.slope * np.asarray(spawners_per_recruit), 1)
        if self.form == "hockey_stick":
            return np.asarray(self.scale * gain * (gain > 1))
        if self.form == "ricker":
            return np.asarray(self.scale * np.log(gain))
        return np.asarray(self.scale * (gain - 1) ** (1 / self.shape))

    def residuals(self, ssb: ArrayLike, recruits: ArrayLike) -> Array:
        """Log recruits less the curve's. Years are the last axis, as in `fit_stock_recruit`."""
        fitted = np.moveaxis(self.recruits(np.moveaxis(np.asarray(ssb), -1, 0)), 0, -1)
        return np.asarray(np.log(np.asarray(recruits) / fitted))


def fit_stock_recruit(form: Form, ssb: ArrayLike, recruits: ArrayLike) -> StockRecruit:
    """Fit a curve to positive pairs of SSB and the recruits that it gave."""
    log_ssb = np.log(np.asarray(ssb, dtype=float))
    log_survival = np.log(np.asarray(recruits, dtype=float)) - log_ssb
    shape = np.ones(log_ssb.shape[:-1])
    if form == "hockey_stick":
        log_scale, inside = _breakpoint(log_ssb, log_survival)
        loss = np.maximum(log_ssb - log_scale[..., None], 0)
    elif form == "ricker":
        log_scale, inside = _ricker_scale(log_ssb, log_survival)
        loss = np.exp(log_ssb - log_scale[..., None])
    else:
        shapes = _SHAPES if form == "shepherd" else (1.0, 1.0)
        log_scale, shape, inside = _bend(log_ssb, log_survival, shapes)
        loss = np.logaddexp(0, shape[..., None] * (log_ssb - log_scale[..., None]))
    slope = np.exp((log_survival + loss).mean(axis=-1))
    return StockRecruit(form, slope, np.exp(log_scale), shape, inside)


def _centred(values: Array) -> Array:
    return np.asarray(values - values.mean(axis=-1, keepdims=True))


def _ricker_scale(log_ssb: Array, log_survival: Array) -> tuple[Array, NDArray[np.bool_]]:
    """Ricker's curve is a straight line of log survival on SSB."""
    ssb = _centred(np.exp(log_ssb))
    decline = -(ssb * log_survival).sum(axis=-1) / np.maximum((ssb**2).sum(axis=-1), 1e-300)
    least = np.exp(-log_ssb.max(axis=-1) - _LOG_REACH)
    return -np.log(np.maximum(decline, least)), decline > least


def _breakpoint(log_ssb: Array, log_survival: Array) -> tuple[Array, NDArray[np.bool_]]:
    """The exact best breakpoint: between each two neighbouring SSBs it has a closed form."""
    order = np.argsort(log_ssb, axis=-1)
    x, y = (np.take_along_axis(values, order, axis=-1) for values in (log_ssb, log_survival))
    below = np.arange(1, x.shape[-1])
    log_slope = np.cumsum(y, axis=-1)[..., :-1] / below
    plateau = np.cumsum((x + y)[..., ::-1], axis=-1)[..., -2::-1] / below[::-1]
    tried = np.clip(plateau - log_slope, x[..., :-1], x[..., 1:])
    # Sums of squares about each side's own mean, and then the gap that clipping leaves between them
    within = np.cumsum(y**2, axis=-1)[..., :-1] - below * log_slope**2
    within += np.cumsum((x + y)[..., ::-1] ** 2, axis=-1)[..., -2::-1] - below[::-1] * plateau**2
    misfit = within + below * below[::-1] / x.shape[-1] * (plateau - log_slope - tried) ** 2
    best = np.take_along_axis(tried, misfit.argmin(axis=-1)[..., None], axis=-1)[..., 0]
    return best, (best > x[..., 0]) & (best < x[..., -1])


def _bend(
    log_ssb: Array, log_survival: Array, shapes: tuple[float, float]
) -> tuple[Array, Array, NDArray[np.bool_]]:
    """Log b and c of Shepherd's curve, by a coarse search and then Levenberg-Marquardt steps.

    SciPy's least squares takes one data set at a time, and a posterior has thousands.
    """
    least, most = log_ssb.min(axis=-1), log_ssb.max(axis=-1)
    low = np.stack(np.broadcast_arrays(least - _LOG_REACH, np.log(shapes[0])), axis=-1)
    high = np.stack(np.broadcast_arrays(most + _LOG_REACH, np.log(shapes[1])), axis=-1)

    def misfit(point: Array) -> tuple[Array, Array]:
        power = np.exp(point[..., 1:]) * (log_ssb - point[..., :1])
        return _centred(log_survival + np.log1p(np.exp(np.minimum(power, 700)))), power

    point, error = low, np.full(least.shape, np.inf)

    def keep_better(tried: Array) -> NDArray[np.bool_]:
        nonlocal point, error
        tried = np.clip(tried, low, high)
        tried_error = (misfit(tried)[0] ** 2).sum(axis=-1)
        better = tried_error < error
        point, error = np.where(better[..., None], tried, point), np.minimum(tried_error, error)
        return np.asarray(better)

    for log_shape in np.unique(np.log(np.geomspace(*shapes, 7))):
        for place in (-np.inf, *np.linspace(-0.25, 1.25, 13), np.inf):
            log_scale = least + place * np.maximum(most - least, 1e-9)
            keep_better(np.stack(np.broadcast_arrays(log_scale, log_shape), axis=-1))
    damping = np.full(least.shape, 1e-2)
    for _ in range(60):
        residual, power = misfit(point)
        share = 0.5 + 0.5 * np.tanh(power / 2)
        slopes = _centred(np.stack([-share * np.exp(point[..., 1:]), share * power], axis=-2))
        downhill = -(slopes @ residual[..., None])[..., 0]
        free = ~(((point <= low) & (downhill <= 0)) | ((point >= high) & (downhill >= 0)))
        slopes = slopes * free[..., None]
        curvature = slopes @ slopes.swapaxes(-1, -2)
        curvature = curvature + np.eye(2) * (damping[..., None, None] * curvature + 1e-14)
        step = np.linalg.solve(curvature, (downhill * free)[..., None])[..., 0]
        better = keep_better(point + np.clip(step, -2, 2))
        damping = np.clip(damping * np.where(better, 0.2, 5), 1e-9, 1e9)
    inside = (point > low + 1e-6) & (point < high - 1e-6)
    inside[..., 1] |= shapes[0] == shapes[1]
    return point[..., 0], np.exp(point[..., 1]), np.asarray(inside.all(axis=-1))
