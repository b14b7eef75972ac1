"""Herring as spring or autumn spawners (Hunter 2017, section 4.2.6)."""

import numpy as np
import pandas as pd

from lbsa.biology.survey.keys import softmax
from lbsa.biology.survey.kimura import fit_kimura, kimura_length
from lbsa.biology.survey.regression import SIGNIFICANT, Array, penalised_logistic, ratio_test
from lbsa.errors import InputError

FEWEST = 20
"""The fish that a length mixture or a GAM needs."""

_RIPE = {"eight-stage": ("3", "4", "5", "6"), "ices": ("3", "63", "C", "CA", "CB")}
_RESTING = {"eight-stage": ("2", "7", "8"), "ices": ("4", "5", "64", "65", "D", "DA", "DB", "E")}
_JUVENILE = ("1", "61", "A", "BA", "I")


def by_stage(fish: pd.DataFrame, quarter: int) -> Array:
    """1 for an autumn spawner, 0 for a spring spawner, and NaN where the stage cannot say."""
    autumn = np.full(len(fish), np.nan)
    for scale in _RIPE:
        on_scale = fish["scale"] == scale
        autumn[on_scale & fish["stage"].isin(_RIPE[scale])] = quarter == 3
        autumn[on_scale & fish["stage"].isin(_RESTING[scale])] = quarter == 1
    return autumn


def two_normals(length: Array, weights: Array, gap: float) -> tuple[Array, Array, float]:
    """Fit two normals of one s.d. by EM, starting `gap` apart.

    Returns each length's chance of being in the upper one, the two means, and the gain in log
    likelihood over a single normal.
    """
    values, at = np.unique(length, return_inverse=True)
    counts, total = np.bincount(at, weights), weights.sum()
    centre = counts @ values / total
    floor = np.diff(values).min() ** 2 / 4 if len(values) > 1 else 0.01
    single = max(counts @ (values - centre) ** 2 / total, floor)
    means, shares, variance = centre + np.array([-gap, gap]) / 2, np.full(2, 0.5), single / 2
    for _ in range(200):
        logs = np.log(shares)[:, None] - (values - means[:, None]) ** 2 / (2 * variance)
        fit = counts @ np.logaddexp(*logs) - total * np.log(variance) / 2
        members = softmax(logs) * counts + 1e-12
        shares, before = members.sum(axis=1) / total, means
        means = members @ values / members.sum(axis=1)
        variance = max((members * (values - means[:, None]) ** 2).sum() / total, floor)
        if np.abs(means - before).max() < 1e-3:
            break
    plain = -counts @ (values - centre) ** 2 / (2 * single) - total * np.log(single) / 2
    return softmax(logs)[1, at], means, float(fit - plain)


def by_length(fish: pd.DataFrame, *, everywhere: bool = False) -> Array:
    """The chance of being an autumn spawner from the lengths of one year and age alone.

    Autumn spawners are half a year older. A mixture is believed at ages 1 to 4, where BIC prefers
    it to one normal and its peaks are from half to twice that half-year's growth apart. Other
    fish get NaN, unless it is wanted `everywhere`.
    """
    weights = (fish["number"] * fish.get("raising", 1.0)).to_numpy()
    length = fish["length_cm"].to_numpy(float)
    ages, at = np.unique(fish["age"].to_numpy(float), return_inverse=True)
    means = np.bincount(at, weights * length) / np.bincount(at, weights)
    counts = np.bincount(at, fish["number"]).astype(float)
    curve = fit_kimura(ages, means, counts) if len(ages) >= 3 else None
    autumn = np.full(len(fish), np.nan)
    if curve is None:
        return autumn
    for (_, age), rows in fish.groupby(["year", "age"]).indices.items():
        count = fish["number"].to_numpy()[rows].sum()
        if everywhere or (1 <= age <= 4 and count >= FEWEST):
            gap = np.ptp(kimura_length(age + np.array([-0.25, 0.25]), *curve.estimate))
            scaled = weights[rows] * count / weights[rows].sum()
            chance, peaks, gain = two_normals(length[rows], scaled, gap)
            if everywhere or (gain > np.log(count) and 0.5 < np.ptp(peaks) / gap < 2):
                autumn[rows] = chance
    return autumn


def _splines(x: Array, count: int) -> Array:
    """Quadratic B-splines with even knots over the range of x."""
    from scipy.interpolate import BSpline

    unit = (x - x.min()) / max(np.ptp(x), 1e-9)
    knots = np.arange(-2, count + 1) / (count - 2)
    return np.asarray(BSpline.design_matrix(unit, knots, 2).toarray())


def _terms(fish: pd.DataFrame) -> dict[str, tuple[Array, Array]]:
    """The columns of each term of eq. 4.17, and its penalty on roughness."""
    # Length is measured from its age's mean, so that the fish fill the square of the basis.
    length = fish["length_cm"] - fish.groupby("age")["length_cm"].transform("mean")
    by_age = _splines(np.log1p(fish["age"].to_numpy(float)), 4)
    surface = (by_age[:, :, None] * _splines(length.to_numpy(), 6)[:, None]).reshape(len(fish), -1)
    across, along = np.diff(np.eye(4), axis=0), np.diff(np.eye(6), 2, axis=0)
    rough = np.kron(across.T @ across, np.eye(6)) + np.kron(np.eye(4), along.T @ along)
    year = (fish["year"] - fish["year"].mean()).to_numpy() / max(fish["year"].std(), 1)
    terms = {"surface": (surface, rough), "year": (surface * year[:, None], rough)}
    for name in ("rectangle", "sex"):
        if name in fish and fish[name].nunique() > 1:
            levels = pd.get_dummies(fish[name]).to_numpy(float)
            terms[name] = (levels, np.eye(levels.shape[1]) / 10)
    return terms


def by_gam(fish: pd.DataFrame, autumn: Array, training: np.ndarray) -> Array:
    """Eq. 4.17 fitted to the `training` fish, and predicted for all.

    The smoothing is chosen by AIC. Year, rectangle and sex stay in only if significant.
    """
    from scipy.linalg import block_diag

    terms, trials = _terms(fish), fish["number"].to_numpy(float)[training]

    def fitted(names: list[str], smoothing: float) -> tuple[Array, float, float]:
        design = np.hstack([terms[name][0][training] for name in names])
        penalty = smoothing * block_diag(*(terms[name][1] for name in names))
        penalty += np.eye(len(penalty)) / 400  # keeps a perfect split finite
        return penalised_logistic(design, autumn[training] * trials, trials, penalty)

    names = list(terms)
    fits = {smoothing: fitted(names, smoothing) for smoothing in (0.1, 1.0, 10.0)}
    smoothing = min(fits, key=lambda s: fits[s][1] + 2 * fits[s][2])
    fit = fits[smoothing]
    for name in list(terms)[:0:-1]:
        fewer = [other for other in names if other != name]
        if ratio_test(simpler := fitted(fewer, smoothing), fit) >= SIGNIFICANT:
            names, fit = fewer, simpler
    logit = np.hstack([terms[name][0] for name in names]) @ fit[0]
    return np.asarray(0.5 + 0.5 * np.tanh(logit / 2))


def classify_spawners(fish: pd.DataFrame, quarter: int) -> pd.DataFrame:
    """Tell autumn from spring spawners: by stage, then by a length mixture, then by a GAM.

    Parameters
    ----------
    fish
        ``year``, ``age``, ``length_cm``, ``number``, ``stage`` (text, in capitals) and ``scale``
        (``ices`` or ``eight-stage``); optionally ``sex``, ``rectangle``, and ``raising``, the
        fish caught for each one aged.
    quarter
        1 or 3.

    Returns
    -------
    pandas.DataFrame
        The fish with ``autumn``, the chance of being an autumn spawner, and the ``step`` that
        gave it: ``stage``, ``mixture``, ``gam``, or ``pooled gam`` where adults or juveniles had
        too few fish of both kinds for a GAM of their own.

    Raises
    ------
    InputError
        If too few fish are placed by stage and length for the rest to be learnt from.
    """
    if quarter not in (1, 3):
        raise InputError(f"Spawners cannot be told apart in quarter {quarter}. Use 1 or 3.")
    staged = by_stage(fish, quarter)
    known = np.where(np.isnan(staged), by_length(fish), staged)
    placed, autumn = ~np.isnan(known), known.copy()
    step = np.where(np.isnan(staged), "mixture", "stage").astype(object)
    number = fish["number"].to_numpy()

    def teaches(rows: np.ndarray) -> bool:
        return bool(min(number[rows] @ known[rows], number[rows] @ (1 - known[rows])) >= FEWEST / 2)

    juvenile = fish["stage"].isin(_JUVENILE).to_numpy()
    for group in (~juvenile, juvenile):
        if (wanted := group & ~placed).any():
            if not teaches(placed):
                raise InputError(
                    f"stage and length place fewer than {FEWEST // 2} fish as spring spawners or "
                    "as autumn spawners, too few to classify the rest. Remove spawners."
                )
            own = teaches(group & placed)
            autumn[wanted] = by_gam(fish, known, placed & group if own else placed)[wanted]
            step[wanted] = "gam" if own else "pooled gam"
    return fish.assign(autumn=autumn, step=step)
