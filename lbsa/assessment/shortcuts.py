"""What makes the assessment quick to sample: growth bands, quadrature and centring."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from lbsa.assessment import bulk
from lbsa.assessment.bands import Bands
from lbsa.assessment.dynamics import mean_increment
from lbsa.assessment.parameters import Parameters
from lbsa.assessment.stock import Stock
from lbsa.inference.engine import Array, StanData
from lbsa.inference.problem import Values

# By level: the share of increments that a band may miss in its most extreme draw, and the
# fineness of the quadrature.
_LEVELS = ((0.02, 1.0), (0.005, 1.0), (0.001, 1.0), (1e-4, 1.1), (1e-6, 1.3), (1e-8, 2.4))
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
        return Bands(still, still).to_stan() | self._nodes(1.0)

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
        tail, fineness = _LEVELS[level]
        if not self.stock.config.sampler.shortcuts:
            whole = Bands.whole(self.data["n_transitions"], self.data["n_classes"])
            return whole.to_stan() | self._nodes(fineness)
        return self._bands(draws, tail).to_stan() | self._nodes(fineness)

    def exact(self, draws: Values) -> StanData:
        """Bands that miss one increment in a thousand million."""
        return self._bands(draws, EXACT_TAIL).to_stan() | self._nodes(0.3)

    def complete(self, outputs: Values, rng: np.random.Generator) -> dict[str, Array]:
        """Add the bulk discard shares and the exact log density."""
        done = dict(outputs)
        if self.parameters.bulk_integrated:
            done = bulk.with_bulk_shares(outputs, self.parameters, self.stock.catches.table, rng)
        done["log_density"] = done["log_prior"] + done["log_jacobian"] + done["log_lik"]
        return done

    def _bands(self, draws: Values, tail: float) -> Bands:
        years, classes = np.array(self.data["transition_year"]) - 1, self.stock.classes
        linf, k = (draws[name][..., years].reshape(-1, len(years)) for name in ("linf", "k"))
        cv = draws["value"][..., self.parameters.places["growth_cv_at"] - 1].ravel()
        k = k * self.data["transition_duration"]
        bands = [
            Bands.holding(
                mean_increment(classes.midpoints, linf[at], k[at], 1) / classes.width_cm,
                cv[at],
                tail,
            )
            for at in np.array_split(np.arange(len(cv)), 1 + len(cv) // 100)
        ]
        return Bands.union(bands)

    def _nodes(self, fineness: float) -> dict[str, Any]:
        node = weight = np.empty(0)
        if self.parameters.bulk_integrated:
            prior = self.parameters.rows[self.parameters.places["bulk_share_at"][0] - 1].prior
            node, weight, _ = bulk.nodes(prior, self.stock.catches.table, fineness)
        return {"n_bulk_nodes": len(node), "bulk_node": node, "bulk_node_weight": weight}
