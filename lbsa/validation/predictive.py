"""Posterior predictive checks: do the data look like data that the fitted model makes?

Each check measures one kind of misfit twice in every draw, for the real data and for that draw's
simulated data (Gelman, Meng and Stern 1996).
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lbsa.inference.groups import Groups
from lbsa.validation.draws import TOTALS, Array, flat, lengths_of, series_names, years_of
from lbsa.validation.residuals import DRAWS_USED, mean_scores, standard_scores

TAIL = 0.01
"""A check fails if the data lie in either tail of this size. It is small as the checks are many."""

FINDINGS = {
    "scatter": ("scatter less than the model allows", "scatter more than the model allows"),
    "trend": ("drift downward against the fit", "drift upward against the fit"),
    "persistence": ("zigzag around the fit", "stay on one side of the fit for years"),
    "small fish": ("hold fewer small fish than expected", "hold more small fish than expected"),
    "large fish": ("hold fewer large fish than expected", "hold more large fish than expected"),
}
"""What each check has found when the data's measure is too low, and when it is too high."""


def predictive_table(groups: Groups) -> pd.DataFrame:
    """Every check of every series that has predictions.

    Returns
    -------
    DataFrame
        ``series``, ``check``, the median measure of the ``observed`` and the ``simulated`` data,
        ``p_value`` (the share of draws whose simulated measure is the greater) and ``passed``.
    """
    rows = []
    for name in series_names(groups, *TOTALS, "lengths"):
        series = groups["observed_data"][name]
        simulated = flat(groups["posterior_predictive"][name], DRAWS_USED)
        if series.attrs["kind"] in TOTALS:
            simulated = np.where(simulated < series.attrs["zero_below"], 0, simulated)
        real, made = (dict(_measures(groups, name, x)) for x in (series.to_numpy(), simulated))
        for check in real:
            p_value = np.mean(made[check] > real[check]) + np.mean(made[check] == real[check]) / 2
            medians = np.median(real[check]), np.median(made[check])
            rows.append((name, check, *medians, p_value, bool(TAIL <= p_value <= 1 - TAIL)))
    columns = ["series", "check", "observed", "simulated", "p_value", "passed"]
    return pd.DataFrame(rows, columns=columns)


def _measures(groups: Groups, name: str, data: Array) -> Iterator[tuple[str, Array]]:
    series, expected = groups["observed_data"][name], flat(groups["expected"][name], DRAWS_USED)
    if series.attrs["kind"] in TOTALS:
        sdlog = flat(groups["expected"][f"{name}_sdlog"], DRAWS_USED)
        scores = standard_scores(data, expected, sdlog, series.attrs["zero_below"])
    else:
        size = flat(groups["expected"][f"{name}_sample_size"], DRAWS_USED)
        scores = mean_scores(data, expected, lengths_of(series), size)
        excess = data / data.sum(axis=-1, keepdims=True) - expected
        typical = expected.mean(axis=(0, 1))
        # The tails are the classes that hold the outer twentieth of the expected fish.
        small = np.cumsum(typical) - typical < 0.05
        large = np.cumsum(typical[::-1])[::-1] - typical < 0.05
        yield "small fish", (excess @ small).mean(axis=-1)
        yield "large fish", (excess @ large).mean(axis=-1)
    yield "scatter", np.sqrt((scores**2).mean(axis=-1))
    years = years_of(series)
    if len(years) >= 5:
        centred = years - years.mean()
        yield "trend", 10 * scores @ centred / (centred @ centred)
        yield "persistence", (scores[:, 1:] * scores[:, :-1]).sum(axis=1) / (scores**2).sum(axis=1)
