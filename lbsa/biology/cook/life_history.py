"""The age of maturity that gives the most eggs in a lifetime (the paper's equations 6 to 10)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lbsa.biology.classical import Array
from lbsa.errors import InputError

PARAMETERS = ("m0", "m1", "m2", "w1", "alpha", "beta", "u")


def live(
    traits: Mapping[str, ArrayLike], maturity_age: ArrayLike, last_age: int, kept_ages: int = 0
) -> tuple[Array, Array]:
    """Follow fish from age 1. The traits and the maturity age broadcast together.

    Parameters
    ----------
    traits
        Each of `PARAMETERS`. M is ``m0 * exp(-m1 * kg) + m2``, weight at age 1 is ``w1`` kg, and
        the yearly surplus is ``alpha * grams ** beta`` grams, of which a mature fish spends the
        share ``u`` on eggs.

    Returns
    -------
    eggs_kg, weight_kg
        Expected lifetime egg production, and weights at the first `kept_ages` along a last axis.
    """
    m0, m1, m2, weight, alpha, beta, u, matures = np.broadcast_arrays(
        *(np.asarray(traits[name], dtype=float) for name in PARAMETERS), np.asarray(maturity_age)
    )
    alive, eggs = np.ones(weight.shape), np.zeros(weight.shape)
    weights = np.empty((*weight.shape, kept_ages))
    for age in range(1, last_age + 1):
        weights[..., age - 1 : age] = weight[..., None]
        surplus = alpha * (1000 * weight) ** beta / 1000
        spawned = (age >= matures) * u * surplus
        eggs = eggs + alive * spawned
        alive = alive * np.exp(-m0 * np.exp(-m1 * weight) - m2)
        weight = weight + surplus - spawned
    return eggs, weights


def simulate_population(
    values: Mapping[str, float],
    cvs: Mapping[str, float],
    size: int,
    latest_maturity: int,
    last_age: int,
    rng: np.random.Generator,
) -> tuple[Array, Array]:
    """Draw fish with normal traits, and let each mature at its own best age.

    Returns
    -------
    maturity_age, weight_kg
        Of each fish whose traits are possible. Weights run to the age `latest_maturity`.
    """
    drawn = pd.DataFrame({n: values[n] * rng.normal(1, cvs.get(n, 0), size) for n in PARAMETERS})
    drawn = drawn[(drawn >= 0).all(axis=1) & (drawn["u"] <= 1) & (drawn["beta"] < 1)]
    if len(drawn) < size / 2:
        raise InputError("life_history.cv: most simulated fish are impossible. Lower the CVs.")
    traits = {name: drawn[name].to_numpy() for name in PARAMETERS}
    eggs = [live(traits, age, last_age)[0] for age in range(1, latest_maturity + 1)]
    best = np.argmax(eggs, axis=0) + 1
    return best, live(traits, best, latest_maturity, latest_maturity)[1]


def subsamples(
    maturity_age: Array, weight_kg: Array, count: int, size: int, rng: np.random.Generator
) -> pd.DataFrame:
    """Mean weight and proportion mature at age in small samples, as a survey would see them."""
    ages = np.arange(1, weight_kg.shape[1] + 1)
    samples = []
    for sample in range(1, count + 1):
        fish = rng.choice(len(maturity_age), min(size, len(maturity_age)), replace=False)
        columns = {
            "weight_kg": weight_kg[fish].mean(axis=0),
            "proportion_mature": (maturity_age[fish, None] <= ages).mean(axis=0),
        }
        samples.append(pd.DataFrame({"sample": sample, "age": ages, **columns}))
    return pd.concat(samples, ignore_index=True)
