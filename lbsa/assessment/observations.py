"""Each observed series beside its expected values, log likelihood and predictions."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lbsa.assessment.parameters import Parameters, joined
from lbsa.assessment.samples import LengthSeries
from lbsa.assessment.stock import Stock

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Observed:
    """One series. Arrays of draws start with chains by draws."""

    name: str
    kind: str
    """landings, discards, survey_total, lengths or ages."""
    unit: str
    years: NDArray[np.int64]
    values: Array
    log_lik: Array
    """One value a year."""
    expected: Array
    predicted: Array | None = None
    spread: Array | None = None
    """Of a total, its s.d. of logs by year. Of lengths, their effective sample size by year."""
    attrs: Mapping[str, Any] | None = None

    @property
    def dims(self) -> tuple[str, ...]:
        """A series has its own years, so that a missing year leaves no gap in it."""
        further = {"lengths": ("length",), "ages": ("age", "length")}
        return (f"{self.name}_year", *further.get(self.kind, ()))


def observed_series(
    stock: Stock, parameters: Parameters, outputs: Mapping[str, Array], rng: np.random.Generator
) -> Iterator[Observed]:
    """Every series that the model was fitted to."""
    value, places = outputs["value"], parameters.places

    def totals(
        name: str, kind: str, series: Any, given_cv: Any, rows: Any, expected: Array, log_lik: Array
    ) -> Observed:
        sdlog = np.sqrt(np.log1p(given_cv.to_numpy() ** 2 + value[..., np.array(rows) - 1] ** 2))
        predicted = expected * np.exp(sdlog * rng.standard_normal(expected.shape))
        unit, zero_below = ("fish", 1.0) if kind == "survey_total" else ("t", zero_below_t)
        years, values, attrs = (
            series.index.to_numpy(),
            series.to_numpy(),
            {"zero_below": zero_below},
        )
        return Observed(name, kind, unit, years, values, log_lik, expected, predicted, sdlog, attrs)

    zero_below_t = stock.catches.zero_below_t
    for name in ("landings", "discards"):
        table = stock.catches.table.dropna(subset=f"{name}_t")
        if len(table):
            expected = outputs[name][..., table.index - stock.years[0]]
            rows, log_lik = [places[f"{name}_cv_at"]], outputs[f"{name}_log_lik"]
            yield totals(
                name, name, table[f"{name}_t"], table[f"{name}_cv"], rows, expected, log_lik
            )
    for survey, at in zip(
        stock.surveys, _slices([len(s.years) for s in stock.surveys]), strict=True
    ):
        yield totals(
            joined("survey_total", stock.suffix(survey.name)),
            "survey_total",
            survey.effort["total"],
            survey.effort["cv"],
            places["survey_cv_at"][at],
            outputs["survey_total"][..., at],
            outputs["survey_log_lik"][..., at],
        )
        if survey.settings.fit_ages:
            counts = survey.aged(stock.classes, stock.years, survey.settings.plus_age)
            aged = counts.sum(axis=(0, 2)) > 0
            yield Observed(
                "ages",
                "ages",
                "fish",
                stock.years[aged],
                counts.transpose(1, 0, 2)[aged],
                outputs["aged_log_lik"][..., aged],
                outputs["age_share"].transpose(0, 1, 4, 2, 3)[:, :, aged],
                attrs={"weight": survey.settings.age_weight},
            )
    ranges = _slices([len(series.years) for series in stock.series])
    weights = zip(places["series_weight_at"], outputs["series_weight"][0, 0], strict=True)
    for series, at, (row, given_weight) in zip(stock.series, ranges, weights, strict=True):
        shares = outputs["sample_share"][..., at].swapaxes(-1, -2)
        series = replace(series, weight=float(given_weight))
        predicted, size = predict_lengths(series, shares, value[..., row - 1], rng)
        suffix = stock.suffix(series.name) if series.source == "survey" else ""
        attrs = {"likelihood": series.fit.likelihood, "fitted_classes": list(series.tails)}
        yield Observed(
            joined(f"{series.source}_lengths", suffix),
            "lengths",
            "fish",
            series.years,
            series.counts,
            outputs["sample_log_lik"][..., at],
            shares,
            predicted,
            size,
            attrs,
        )


def _slices(sizes: list[int]) -> list[slice]:
    return [slice(end - size, end) for size, end in zip(sizes, np.cumsum(sizes), strict=True)]


def predict_lengths(
    series: LengthSeries, shares: Array, estimated_weight: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """New counts at length with the observed totals, and each year's effective sample size.

    The robust likelihood is no distribution to draw from. Its stand-in is the Dirichlet with the
    same variance, p(1 - p) / weight.
    """
    totals = series.counts.sum(axis=1)
    estimated = series.fit.likelihood == "dirichlet_multinomial"
    weight = (
        estimated_weight if estimated else np.full(shares.shape[:-2], max(series.weight - 1, 0.1))
    )
    counts = np.empty(shares.shape, np.float32)
    for chain in range(len(shares)):  # one at a time, to keep the memory small
        alpha = weight[chain][..., None, None] * np.hypot(shares[chain], 1e-5)
        drawn = rng.standard_gamma(alpha) + 1e-300
        drawn /= drawn.sum(axis=-1, keepdims=True)
        counts[chain] = (
            rng.multinomial(totals.astype(int), drawn) if estimated else drawn * totals[:, None]
        )
    weight = weight[..., None]
    size = (
        totals * (1 + weight) / (totals + weight)
        if estimated
        else 0 * weight * totals + series.weight
    )
    return np.asarray(counts), size
