"""What makes the assessment quick to sample: growth bands, thinning, quadrature and centring."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lbsa.assessment import bulk
from lbsa.assessment.bands import Bands
from lbsa.assessment.dynamics import mean_increment
from lbsa.assessment.parameters import Parameters
from lbsa.assessment.stock import Stock
from lbsa.assessment.thinning import Thinning
from lbsa.inference.engine import Array, StanData
from lbsa.inference.problem import Values


class _Level(NamedTuple):
    tail: float
    """The share of increments that a band may miss in its most extreme draw."""
    spread: float
    """The s.d. of increments, in classes, above which every second class is skipped."""
    fineness: float
    """Of the quadrature."""


_LEVELS = (
    _Level(0.02, 1.25, 1.0),
    _Level(0.005, 1.4, 1.0),
    _Level(0.001, 1.55, 1.0),
    _Level(1e-4, 2.2, 1.1),
    _Level(1e-6, np.inf, 1.3),
    _Level(1e-8, np.inf, 2.4),
)
EXACT_TAIL = 1e-9
_PARAMETERS = ("raw", "raw_F", "growth_steps")


def first_scaling(stock: Stock, parameters: Parameters) -> dict[str, Any]:
    """A scaling to find the mode with: recruits half centred on their prior mean."""
    prior = parameters.rows[parameters.places["recruit_mean_at"] - 1].prior
    count = len(stock.recruit_years)
    return {
        "recruit_precision": np.ones(count),
        "recruit_anchor": np.full(count, np.log(prior.quantile(0.5, positive=True))),
    }


@dataclass(frozen=True)
class AssessmentShortcuts:
    """The sampler's `Shortcuts` for stan/assessment.stan."""

    stock: Stock
    parameters: Parameters
    data: StanData
    levels: int = len(_LEVELS)

    def placeholder(self) -> dict[str, Any]:
        """Bands in which no fish moves. They stand in until there are draws to fit bands to."""
        still = np.zeros((self.data["n_transitions"], self.data["n_classes"]), dtype=np.int64)
        return _layout(Bands(still, still)) | self._nodes(1.0)

    def rescale(self, around_mode: Values) -> tuple[StanData, Mapping[str, Any]]:
        """Centre each recruitment as far as its data are precise. The first draw is the mode.

        Were a year's likelihood normal with this precision and anchor, its raw parameter would be
        a unit normal whatever the s.d. of recruitment.
        """
        places, value = self.parameters.places, around_mode["value"][0]
        sd = value[places["recruit_sd_at"] - 1]
        centre = np.log(value[places["recruit_mean_at"] - 1]) - sd**2 / 2
        log_recruits = np.log(around_mode["recruits"])
        contrast = log_recruits - log_recruits.mean(axis=1, keepdims=True)
        precision = np.maximum(1 / contrast.var(axis=0) - sd**-2, 0.1)
        # The anchor is where the data alone would put each year, so the mode has raw values of 0.
        anchor = centre + (log_recruits[0] - centre) * (1 + 1 / (precision * sd**2))
        scaling = {"recruit_precision": precision, "recruit_anchor": anchor}
        mode = {name: values[0] for name, values in around_mode.items() if name in _PARAMETERS}
        return scaling, mode | {"raw_recruits": 0.0}

    def approximate(self, draws: Values, level: int) -> StanData:
        """Bands that hold most of the growth in these draws."""
        tail, spread, fineness = _LEVELS[level]
        if not self.stock.config.sampler.shortcuts:
            whole = Bands.whole(self.data["n_transitions"], self.data["n_classes"])
            return _layout(whole) | self._nodes(fineness)
        return self._growth(draws, tail, spread) | self._nodes(fineness)

    def exact(self, draws: Values) -> StanData:
        """Bands that miss one increment in a thousand million."""
        return self._growth(draws, EXACT_TAIL, np.inf) | self._nodes(0.3)

    def complete(self, outputs: Values, rng: np.random.Generator) -> dict[str, Array]:
        """Add the bulk discard shares and the exact log density."""
        done = dict(outputs)
        if self.parameters.bulk_integrated:
            done = bulk.with_bulk_shares(outputs, self.parameters, self.stock.catches.table, rng)
        done["log_density"] = done["log_prior"] + done["log_jacobian"] + done["log_lik"]
        return done

    def _growth(self, draws: Values, tail: float, least_spread: float) -> dict[str, Any]:
        years, classes = np.array(self.data["transition_year"]) - 1, self.stock.classes
        linf, k = (draws[name][..., years].reshape(-1, len(years)) for name in ("linf", "k"))
        cv = draws["value"][..., self.parameters.places["growth_cv_at"] - 1].ravel()
        k = k * self.data["transition_duration"]
        parts, spread = [], np.zeros((len(years), len(classes.midpoints)))
        for at in np.array_split(np.arange(len(cv)), 1 + len(cv) // 100):
            increment = mean_increment(classes.midpoints, linf[at], k[at], 1) / classes.width_cm
            parts.append(Bands.holding(increment, cv[at], tail))
            spread += np.tensordot(cv[at], increment, 1) / len(cv)
        wide = spread > least_spread
        # Stan thins the yearly projection alone, and not the growth up to a survey's date.
        wide[[g - 1 for g in self.data["cruise_transition"] if g]] = False
        return _layout(Bands.union(parts), wide)

    def _nodes(self, fineness: float) -> dict[str, Any]:
        node = weight = np.empty(0)
        if self.parameters.bulk_integrated:
            prior = self.parameters.rows[self.parameters.places["bulk_share_at"][0] - 1].prior
            node, weight, _ = bulk.nodes(prior, self.stock.catches.table, fineness)
        return {"n_bulk_nodes": len(node), "bulk_node": node, "bulk_node_weight": weight}


def _layout(bands: Bands, wide: NDArray[np.bool_] | bool = False) -> dict[str, Any]:
    """Stan's data for these bands, thinned where increments are `wide`."""
    thinning = Thinning.alternate(np.broadcast_to(wide, bands.shortest.shape))
    return bands.only(thinning.kept).to_stan() | thinning.to_stan()
