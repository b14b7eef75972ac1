"""How F and catchability follow the stock, so that NUTS can move it and still fit the totals.

A catch is about F times a biomass, and an index is a catchability times another. Each is known
closely, and each biomass is a curved function of everything else. So NUTS moves those products,
and F and catchability are worked out from them. Nothing here changes the posterior.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lbsa.assessment.parameters import Parameters
from lbsa.assessment.stock import Stock
from lbsa.inference.engine import Array, StanData
from lbsa.inference.problem import Values

INDEX_SD = 0.3
"""A usual error of an index, against which a narrow prior holds its catchability."""
MOST_HARVEST = 0.25
"""If a usual year's catch is more of the stock, following brings it near collapse too often."""
MOST_CATCH_CV = 0.25
"""A catch that is usually less sure than this pins nothing, so there is no gain in following."""


def _followed_rows(parameters: Parameters) -> NDArray[np.int64]:
    """The rows of the catchabilities that can follow."""
    rows = np.unique(parameters.uses["catchability"]).astype(np.int64)
    return rows[
        np.array([parameters.rows[i].prior.distribution == "lognormal" for i in rows], bool)
    ]


def _start_row(stock: Stock, parameters: Parameters) -> NDArray[np.int64]:
    """The row of `initial_F_ratio`, if it is to undo what following does to the first year's F.

    With no early years the start rests on that F times the ratio, and must be known first.
    """
    row = parameters.uses["initial_F_ratio"][0]
    is_free = parameters.rows[row].prior.distribution == "lognormal"
    return np.array([row] * (is_free and not stock.n_early and len(stock.fleets) == 1), np.int64)


def _places(stock: Stock, parameters: Parameters) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Where F, as years by fleets, and those catchabilities lie among Stan's coordinates."""
    raw_at = np.cumsum([parameters.is_sampled(row) for row in parameters.rows])
    shape = len(stock.fleets), len(stock.estimated_years)
    F_at = raw_at[-1] + np.arange(np.prod(shape)).reshape(shape).T
    return F_at, raw_at[_followed_rows(parameters)] - 1


def _catches_t(stock: Stock, parameters: Parameters) -> Array:
    """Estimated years by fleets: the catches that F is to keep in place, and else 0."""
    years, catches = stock.estimated_years, parameters.catches
    tonnes = np.zeros((len(years), len(stock.fleets)))
    places = catches["year"].to_numpy(int) - years[0], catches["fleet"].to_numpy(int)
    np.add.at(tonnes, places, catches["tonnes"].to_numpy(float))
    starts_from_F = stock.history.start == "equilibrium" and not stock.n_early
    tonnes[0] *= not starts_from_F or len(_start_row(stock, parameters))
    can_follow = stock.config.stock.F_walk == "log" and stock.history.start != "absent"
    is_pinned = tonnes.any() and catches["cv"].median() <= MOST_CATCH_CV
    return tonnes if can_follow and is_pinned else tonnes[:0]


def _harvest_rates(catch_t: Array, log_fished_t: Array) -> Array:
    """Each year's catches, as shares of the biomasses that their fleets fish."""
    return np.asarray(np.nansum(catch_t / np.exp(log_fished_t), axis=1))


def _strength(catch_t: Array, log_fished_t: Array) -> Array:
    """F goes as its biomass to minus this power, which is the less the harder the stock is fished.

    At 1 a heavily fished stock would be near collapse, as each rise in F would call for another.
    """
    rates = _harvest_rates(catch_t, log_fished_t)[:, None]
    return np.asarray((catch_t > 0) * np.isfinite(log_fished_t) / (1 + rates))


def following_data(
    stock: Stock, parameters: Parameters, anchors: Array | None, *, is_trial: bool = False
) -> dict[str, Any]:
    """Stan's data for following. With no `anchors`, nothing follows.

    An anchor is given for each coordinate. It is the log of what that coordinate follows, where
    the following leaves it as it is. A catchability with a blank one starts where it fits best.
    If all those of F are blank it does not follow, but a trial still works out its biomasses.
    """
    catch_t, rows = _catches_t(stock, parameters), _followed_rows(parameters)
    F_at, catchability_at = _places(stock, parameters)
    if anchors is None:
        anchors, catch_t, rows = np.empty(0), catch_t[:0], rows[:0]
    elif np.isnan(anchors[F_at]).all() and not is_trial:
        catch_t = catch_t[:0]
    index = np.array([total for survey in stock.surveys for total in survey.effort["total"]])
    priors = np.array([parameters.rows[i].prior.to_stan() for i in rows]).reshape(-1, 5)
    is_own = parameters.uses["catchability"] == rows[:, None]
    counted = is_own * (index > 0)
    weights = counted / (counted.sum(axis=1) + (INDEX_SD / priors[:, 2]) ** 2)[:, None]
    given = anchors[catchability_at[: len(rows)]]
    fished = pd.DataFrame(anchors[F_at[: len(catch_t)]]).ffill().bfill().to_numpy()
    shifted = np.r_[rows, _start_row(stock, parameters)[: len(catch_t)]]
    return {
        "n_followed_years": len(catch_t),
        "catch_following": _strength(catch_t, fished),
        "fished_anchor": np.nan_to_num(fished),
        "n_shifted": len(shifted),
        "shifted_row": shifted + 1,
        "n_followed_rows": len(rows),
        "shift_of": 1 + (1 + np.arange(len(rows))) @ is_own,
        "followed_log_index": np.log(np.where(index > 0, index, 1)),
        "index_following": weights,
        "catchability_anchor": np.where(np.isnan(given), weights.sum(axis=1) * priors[:, 1], given),
    }


def anchored(
    stock: Stock, parameters: Parameters, outputs_under: Callable[[StanData], Values]
) -> dict[str, Any]:
    """The data that leave one point as it is, given its outputs under any other data."""
    F_at, catchability_at = _places(stock, parameters)
    anchors = np.full(F_at.max() + 1, np.nan)
    anchors[catchability_at] = 0
    outputs = outputs_under(following_data(stock, parameters, anchors, is_trial=True))
    if "log_fished" in outputs:
        rates = _harvest_rates(_catches_t(stock, parameters), outputs["log_fished"][0, 0])
        if np.median(rates[rates > 0]) <= MOST_HARVEST:
            anchors[F_at] = outputs["log_fished"][0, 0]
    if "log_shift" in outputs:
        anchors[catchability_at] = outputs["log_shift"][0, 0, : len(catchability_at)]
    return following_data(stock, parameters, anchors)


def anchors_of(stock: Stock, parameters: Parameters, scaling: StanData, size: int) -> Array:
    """The anchors that a fit's scaling was made from, with blanks where nothing follows."""
    anchors, (F_at, catchability_at) = np.full(size, np.nan), _places(stock, parameters)
    if scaling.get("n_followed_years"):
        is_followed = scaling["catch_following"].any(axis=0)
        anchors[F_at] = np.where(is_followed, scaling["fished_anchor"], np.nan)
    if scaling.get("n_followed_rows"):
        anchors[catchability_at] = scaling["catchability_anchor"]
    return anchors


def with_shifts(outputs: Values, stock: Stock, parameters: Parameters) -> dict[str, Array]:
    """Stan's outputs, with each parameter that has been shifted in its row of the table."""
    done = dict(outputs)
    if "log_shift" in done:
        rows = np.r_[_followed_rows(parameters), _start_row(stock, parameters)]
        rows = rows[: done["log_shift"].shape[-1]]
        done["value"], done["row_log_prior"] = done["value"].copy(), done["row_log_prior"].copy()
        done["value"][..., rows] *= np.exp(done["log_shift"])
        done["row_log_prior"][..., rows] += done["shift_log_prior"]
        done["log_jacobian"] = done["log_jacobian"] + done["log_shift"].sum(axis=-1)
    return done
