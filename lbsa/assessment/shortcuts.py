"""What makes the assessment quick to sample: growth bands, thinning, quadrature and centring."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lbsa.assessment import bulk, following
from lbsa.assessment.bands import Bands
from lbsa.assessment.coordinates import fitted_scaling
from lbsa.assessment.parameters import BULK, Parameters
from lbsa.assessment.quantities import with_early_years
from lbsa.assessment.stock import Stock
from lbsa.assessment.thinning import Thinning
from lbsa.inference.engine import Array, StanData
from lbsa.inference.problem import Values
from lbsa.population.growth import Growth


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
FEW_MOVES = 500


@dataclass(frozen=True)
class AssessmentShortcuts:
    """The sampler's `Shortcuts` for stan/assessment.stan."""

    stock: Stock
    parameters: Parameters
    data: StanData
    levels: int = len(_LEVELS)

    def placeholder(self) -> dict[str, Any]:
        """Every move; or, until there are draws to fit bands to, bands in which no fish moves."""
        shape = self.data["n_transitions"], self.data["n_classes"]
        still, has_moves = np.zeros(shape, dtype=np.int64), not self.data["spreads_about_curve"]
        bands = Bands.whole(*shape) if has_moves and not self._has_bands else Bands(still, still)
        return move_layout(bands, used=has_moves) | self._nodes(1.0)

    def rescale(self, around_mode: Values) -> tuple[StanData, Mapping[str, Any]]:
        """Centre each recruitment and shock as far as its data are precise."""
        return fitted_scaling(self.stock, self.parameters, around_mode)

    def anchored(self, outputs_under: Callable[[StanData], Values]) -> StanData:
        """Under a recipe, let F and catchability follow the stock from where they now are."""
        if not self.stock.config.scales_by_data:
            return {}
        return following.anchored(self.stock, self.parameters, outputs_under)

    def approximate(self, draws: Values, level: int) -> StanData:
        """Bands that hold most of the growth in these draws."""
        tail, spread, fineness = _LEVELS[level]
        if self._has_bands and not self.stock.config.sampler.shortcuts:
            whole = Bands.whole(self.data["n_transitions"], self.data["n_classes"])
            return move_layout(whole) | self._nodes(fineness)
        return self._growth(draws, tail, spread) | self._nodes(fineness)

    def exact(self, draws: Values) -> StanData:
        """Bands that miss one increment in a thousand million."""
        return self._growth(draws, EXACT_TAIL, np.inf) | self._nodes(0.3)

    @property
    def approximates(self) -> bool:
        """Whether there is anything to approximate."""
        return self._has_bands or self.parameters.bulk_integrated

    @property
    def _has_bands(self) -> bool:
        """Whether growth has so many moves that it pays to leave out the unlikely ones."""
        moves = self.data["n_transitions"] * self.data["n_classes"] ** 2 / 2
        return not self.data["spreads_about_curve"] and moves > FEW_MOVES

    def complete(self, outputs: Values, rng: np.random.Generator) -> dict[str, Array]:
        """Add any shifts and bulk discard shares, the exact log density and the early years."""
        done = following.with_shifts(outputs, self.stock, self.parameters)
        if self.parameters.bulk_integrated:
            done = bulk.with_bulk_shares(done, self.parameters, self._catches, rng)
        done["log_density"] = done["log_prior"] + done["log_jacobian"] + done["log_lik"]
        return with_early_years(self.stock, done)

    @property
    def _catches(self) -> pd.DataFrame:
        """Those of the estimated years, whose bulk discard shares may be integrated out."""
        return self.stock.fleets[0].catches.table.iloc[self.stock.n_early :]

    def _growth(self, draws: Values, tail: float, least_spread: float) -> dict[str, Any]:
        if not self._has_bands:
            return {}
        years, classes = np.array(self.data["transition_year"]) - 1, self.stock.classes
        sexes, of = np.array(self.data["transition_sex"]) - 1, self.parameters.of
        linf, k = (
            (draws[x][..., years] * of(f"{x}_ratio", draws)[..., sexes]).reshape(-1, len(years))
            for x in ("linf", "k")
        )
        cv, k = of("growth_cv", draws).ravel(), k * self.data["transition_duration"]
        parts, spread = [], np.zeros((len(years), len(classes.midpoints)))
        for at in np.array_split(np.arange(len(cv)), 1 + len(cv) // 100):
            growth = Growth(
                classes.midpoints, linf[at], k[at], cv, softness_cm=self.stock.softness_cm
            )
            increment = growth.mean_increment(1) / classes.width_cm
            if self.data["has_increments"]:
                scale = of("increment_scale", draws).ravel()[at, None, None] / classes.width_cm
                increment = scale * self.data["given_increment_cm"].T + 1e-9
            parts.append(Bands.holding(increment, cv[at], tail))
            spread += np.tensordot(cv[at], increment, 1) / len(cv)
        wide = spread > least_spread
        # Growth up to a survey's date is not smoothed by any that follows, so it is kept whole.
        wide[[g - 1 for g in self.data["cruise_transition"].ravel() if g]] = False
        return move_layout(Bands.union(parts), wide)

    def _nodes(self, fineness: float) -> dict[str, Any]:
        node = weight = np.empty(0)
        if self.parameters.bulk_integrated:
            prior = self.parameters.row(BULK).prior
            node, weight, _ = bulk.nodes(prior, self._catches, fineness)
        return {"n_bulk_nodes": len(node), "bulk_node": node, "bulk_node_weight": weight}


def move_layout(
    bands: Bands, wide: NDArray[np.bool_] | bool = False, used: bool = True
) -> dict[str, Any]:
    """Stan's data for `grow`: these bands, with every second class skipped where `wide`."""
    thinning = Thinning.alternate(np.broadcast_to(wide, bands.shortest.shape))
    moves, shares = bands.only(thinning.kept).to_stan(), thinning.to_stan()
    places, layouts = [], []
    for g, (first, last) in enumerate(moves["arrivals"]):
        own, shared = (
            slice(first - 1, last),
            np.arange(shares["shares"][g, 0] - 1, shares["shares"][g, 1]),
        )
        shared = shared[: None if len(shared) > 1 else 0]
        places.append(np.r_[moves["arrival_move"][own], moves["n_moves"] + shared + 1])
        counts = [(last - first + 1) * used, len(shared)]
        ends = moves["arrival_ends"][g], shares["share_ends"][g]
        layouts.append(
            np.concatenate(
                [counts, *ends, moves["arrival_source"][own], shares["share_source"][shared]]
            )
        )

    def padded(rows: list[NDArray[np.int64]]) -> NDArray[np.int64]:
        width = max(map(len, rows))
        return np.array([np.pad(row, (0, width - len(row)), constant_values=1) for row in rows])

    kept = ("n_moves", "move_band", "move_distance", "starts_band", "n_shares", "share_weight")
    return {name: (moves | shares)[name] for name in kept} | {
        "most_moves": max(map(len, places)),
        "transition_moves": padded(places),
        "move_layout": padded(layouts),
    }
