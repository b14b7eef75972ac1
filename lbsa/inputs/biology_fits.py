"""Weight and maturity at length, fitted to a survey's sampled fish."""

import numpy as np
import pandas as pd

from lbsa.inputs.wording import counted, spans

_FEWEST_FISH = 30
_FEWEST_CLASSES = 5
_COLUMNS = ["parameter", "value", "standard_error", "unit", "fish", "years"]


class NotEstimable(Exception):
    """The fish at hand cannot give the curve. The message is the reason."""


def _check_sample(length: np.ndarray, number: np.ndarray) -> None:
    if number.sum() < _FEWEST_FISH or len(np.unique(np.floor(length))) < _FEWEST_CLASSES:
        raise NotEstimable(
            f"it needs {_FEWEST_FISH} fish in {_FEWEST_CLASSES} length classes, and there are "
            f"{number.sum():,.0f} in {len(np.unique(np.floor(length)))}"
        )


def fit_length_weight(
    length_cm: np.ndarray, weight_g: np.ndarray, number: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Fit weight = a length^b by least squares on logs, giving (a, b) and their standard errors."""
    _check_sample(length_cm, number)
    design = np.column_stack([np.ones_like(length_cm), np.log(length_cm)])
    inverse = np.linalg.inv(design.T @ (design * number[:, None]))
    log_a, b = line = inverse @ design.T @ (number * np.log(weight_g))
    variance = number @ (np.log(weight_g) - design @ line) ** 2 / (number.sum() - 2)
    if not 2 <= b <= 4:
        raise NotEstimable(f"the exponent came out as {b:.2f}, which no fish has")
    return np.array([np.exp(log_a), b]), np.sqrt(variance * np.diag(inverse)) * [np.exp(log_a), 1]


def fit_maturity(
    length_cm: np.ndarray, mature: np.ndarray, number: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Fit a logistic ogive, giving its L50 and 25-75% range and their standard errors."""
    _check_sample(length_cm, number)
    adult, young = length_cm[mature == 1], length_cm[mature == 0]
    if not len(adult) or not len(young):
        raise NotEstimable(f"every staged fish is {'mature' if len(adult) else 'immature'}")
    if adult.min() >= young.max() or young.min() >= adult.max():
        raise NotEstimable("the lengths of immature and mature fish do not overlap")
    middle = np.average(length_cm, weights=number)
    design = np.column_stack([np.ones_like(length_cm), length_cm - middle])
    line = np.zeros(2)
    # Newton's method, which saves the second that importing statsmodels would take.
    for _ in range(100):
        share = 0.5 + 0.5 * np.tanh(design @ line / 2)
        covariance = np.linalg.pinv(design.T @ (design * (number * share * (1 - share))[:, None]))
        step = covariance @ design.T @ (number * (mature - share))
        line += step
        if np.abs(step).max() < 1e-10:
            break
    else:
        raise NotEstimable("the logistic fit did not converge")
    intercept, slope = line
    if slope <= 2 * np.sqrt(covariance[1, 1]):
        raise NotEstimable("the share of mature fish does not clearly rise with length")
    l50, width = middle - intercept / slope, np.log(9) / slope
    if not length_cm.min() <= l50 <= length_cm.max():
        raise NotEstimable("the length at 50% maturity lies outside the lengths sampled")
    gradients = np.array([[-1, intercept / slope], [0, -width]]) / slope
    return np.array([l50, width]), np.sqrt(np.diag(gradients @ covariance @ gradients.T))


def fit_biology(fish: pd.DataFrame) -> tuple[pd.DataFrame | None, list[str]]:
    """Give the biology table of a sample's individuals, or None, and lines for the account."""
    fish = fish.assign(midpoint=fish["length_cm"] + fish["width_cm"] / 2)
    account = []
    weighed = fish.dropna(subset="weight_g")
    # A weight in kg, or that of several fish together, is far from the cube of the length.
    condition = weighed["weight_g"] / weighed["midpoint"] ** 3
    sound = (condition / condition.median()).between(0.25, 4) & condition.between(1e-4, 0.1)
    if not sound.all():
        account.append(
            f"Left out of the length-weight fit the weights of {counted((~sound).sum(), 'record')} "
            "that are far from usual for their length."
        )
    lost = (~sound).groupby(weighed["year"]).mean() >= 0.5
    if lost.any():
        account.append(
            f"Warning: most weights of {spans(lost.index[lost])} were left out. Check that IndWgt "
            "is in grams."
        )
    rows = []
    for what, fit, sample, response, parameters in (
        (
            "Length-weight",
            fit_length_weight,
            weighed[sound],
            "weight_g",
            {"weight_a": "g", "weight_b": ""},
        ),
        (
            "Maturity",
            fit_maturity,
            fish.dropna(subset="mature"),
            "mature",
            {"maturity_l50": "cm", "maturity_range": "cm"},
        ),
    ):
        try:
            values, errors = fit(*sample[["midpoint", response, "number"]].to_numpy(float).T)
        except NotEstimable as reason:
            account.append(f"{what} was not estimated: {reason}.")
            continue
        count, years = round(sample["number"].sum()), sample["year"]
        period = f"{years.min()}-{years.max()}" if years.nunique() > 1 else str(years.min())
        for (name, unit), value, error in zip(parameters.items(), values, errors, strict=True):
            rows.append((name, float(f"{value:.6g}"), float(f"{error:.3g}"), unit, count, period))
        shown = ", ".join(f"{name} = {v:.4g}" for name, v in zip(parameters, values, strict=True))
        account.append(f"{what} from {count:,} fish of {spans(years)}: {shown}.")
    return (pd.DataFrame(rows, columns=_COLUMNS) if rows else None), account
