"""Priors as a config states them, and as stan/functions/priors.stan takes them."""

import math
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import model_validator

from lbsa.inputs.config import Section

_KEYS = {
    "normal": ("mean", "sd"),
    "half_normal": ("sd",),
    "lognormal": ("meanlog", "sdlog"),
    "beta": ("a", "b", "lower", "upper"),
    "uniform": ("lower", "upper"),
    "fixed": ("value",),
}


class Prior(Section):
    """The prior of one parameter.

    In a config it is a table such as ``{distribution = "normal", mean = 40, sd = 5}``, or a plain
    number, which fixes the parameter. A lognormal takes ``median`` in place of ``meanlog``.
    A beta is stretched from ``lower`` to ``upper``, which default to 0 and 1.
    """

    distribution: Literal["normal", "half_normal", "lognormal", "beta", "uniform", "fixed"]
    mean: float | None = None
    sd: float | None = None
    median: float | None = None
    meanlog: float | None = None
    sdlog: float | None = None
    a: float | None = None
    b: float | None = None
    lower: float | None = None
    upper: float | None = None
    value: float | None = None

    @model_validator(mode="before")
    @classmethod
    def _expand_short_forms(cls, given: Any) -> Any:
        if isinstance(given, int | float):
            return {"distribution": "fixed", "value": given}
        if isinstance(given, str | list):
            raise ValueError(
                'write a prior as a number, or as {distribution = "normal", mean = 40, sd = 5}'
            )
        if isinstance(given, dict) and given.get("distribution") == "beta":
            return {"lower": 0.0, "upper": 1.0} | given
        return given

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        given = set(self.model_dump(exclude_none=True)) - {"distribution"}
        wanted = _KEYS[self.distribution]
        if self.distribution == "lognormal" and "meanlog" not in given:
            wanted = ("median", "sdlog")
        if given != set(wanted):
            raise ValueError(
                f"a {self.distribution} prior takes {' and '.join(wanted)}, "
                f"but has {', '.join(sorted(given)) or 'nothing'}. Give just those"
            )
        for key in given & {"sd", "sdlog", "median", "a", "b"}:
            if getattr(self, key) <= 0:
                raise ValueError(f"{key} is {getattr(self, key):g}. Make it greater than 0")
        if self.lower is not None and self.upper is not None and self.lower >= self.upper:
            raise ValueError("lower is not below upper. Swap or widen them")
        return self

    @property
    def is_fixed(self) -> bool:
        """Whether the parameter is a constant."""
        return self.distribution == "fixed"

    def to_stan(self) -> list[float]:
        """The five numbers of a Stan prior: family, two arguments, lower and upper bound."""
        v = self.model_dump()
        match self.distribution:
            case "normal" | "half_normal":
                return [1, self.mean or 0.0, v["sd"], 0, 0]
            case "lognormal":
                meanlog = math.log(self.median) if self.median else v["meanlog"]
                return [2, meanlog, v["sdlog"], 0, 0]
            case "beta" | "uniform":
                return [3, self.a or 1.0, self.b or 1.0, v["lower"], v["upper"]]
        return [4, v["value"], 0, 0, 0]

    def quantile(self, probability: ArrayLike, *, positive: bool = False) -> NDArray[np.float64]:
        """Quantiles of the prior. With `positive`, a normal is cut off at zero."""
        from scipy.special import betaincinv, ndtr, ndtri

        p = np.asarray(probability, dtype=float)
        family, a, b, lower, upper = self.to_stan()
        if family == 1:
            cut = ndtr(-a / b) if positive or self.distribution == "half_normal" else 0.0
            return np.asarray(a + b * ndtri(cut + (1 - cut) * p))
        if family == 2:
            return np.asarray(np.exp(a + b * ndtri(p)))
        if family == 3:
            return np.asarray(lower + (upper - lower) * betaincinv(a, b, p))
        return np.full(p.shape, a)

    def __str__(self) -> str:
        given = self.model_dump(exclude_none=True, exclude={"distribution"})
        return f"{self.distribution}({', '.join(f'{k} {v:.5g}' for k, v in given.items())})"


def normal(mean: float, sd: float) -> Prior:
    """A normal prior."""
    return Prior(distribution="normal", mean=mean, sd=sd)


def half_normal(sd: float) -> Prior:
    """The positive half of a normal prior centred on zero."""
    return Prior(distribution="half_normal", sd=sd)


def lognormal(meanlog: float, sdlog: float) -> Prior:
    """A lognormal prior, by the mean and s.d. of the logarithm."""
    return Prior(distribution="lognormal", meanlog=meanlog, sdlog=sdlog)


def beta(a: float, b: float, lower: float = 0.0, upper: float = 1.0) -> Prior:
    """A beta prior stretched from `lower` to `upper`."""
    return Prior(distribution="beta", a=a, b=b, lower=lower, upper=upper)


def fixed(value: float) -> Prior:
    """A constant."""
    return Prior(distribution="fixed", value=value)
