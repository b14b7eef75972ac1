"""From an assessment's draws to the groups of posterior.nc. docs/outputs.md lists them."""

from typing import Any

import numpy as np
import xarray as xr

from lbsa.assessment.observations import Observed, observed_series
from lbsa.assessment.parameters import KINDS, Parameters
from lbsa.assessment.quantities import by_name, named_parameters, stock_quantities
from lbsa.assessment.stock import Stock
from lbsa.inference.groups import Groups, data_dataset, draws_dataset
from lbsa.inference.problem import Draws

YEARLY_UNITS = {
    "F": "1/year",
    "mean_F": "1/year",
    "recruits": "fish",
    "biomass": "t",
    "ssb": "t",
    "landings": "t",
    "discards": "t",
    "linf": "cm",
    "k": "1/year",
    "bulk_discard_share": "share",
}
# Stan holds these with length first.
_CURVES = {
    "numbers": ("year", "length"),
    "fishery_selectivity": ("selectivity_block", "length"),
    "retention": ("retention_block", "length"),
    "survey_selectivity": ("survey", "length"),
}
_REFERENCE_COLUMNS = ("F", "F_sd", "mean_F", "recruits", "recruits_sd", "ssb_t", "biomass_t")


def assessment_groups(
    stock: Stock, parameters: Parameters, draws: Draws, rng: np.random.Generator
) -> Groups:
    """Label the draws and the data."""
    outputs = draws.posterior
    series = list(observed_series(stock, parameters, outputs, rng))
    coords = _coordinates(stock, parameters, series)
    dims: dict[str, Any] = dict.fromkeys(YEARLY_UNITS, ("year",)) | _CURVES
    dims |= {"initial_recruits": ("initial_year",), "recruit_share": ("length",)}
    units = {row.name: KINDS[row.kind][0] for row in parameters.rows[1:]} | YEARLY_UNITS
    units |= dict.fromkeys(("initial_recruits", "next_recruits", "numbers"), "fish")

    def labelled(values: dict[str, Any]) -> xr.Dataset:
        return draws_dataset(values, dims, coords, units)

    posterior = stock_quantities(stock, parameters, outputs)
    posterior |= {name: outputs[name].swapaxes(-1, -2) for name in _CURVES}
    posterior["recruit_share"] = outputs["recruit_share"]
    series_dims = {one.name: one.dims for one in series}
    series_units = {one.name: one.unit for one in series}
    observed = data_dataset({s.name: s.values for s in series}, series_dims, coords, series_units)
    for one in series:
        observed[one.name].attrs |= {"kind": one.kind, **(one.attrs or {})}
    predicted = {one.name: one.predicted for one in series if one.predicted is not None}
    result = {
        "posterior": labelled(posterior),
        "prior": labelled(named_parameters(stock, parameters, draws.prior)),
        "log_prior": draws_dataset(_log_priors(parameters, outputs), dims, coords),
        "observed_data": observed,
        "constant_data": _constants(stock, parameters, coords),
        "posterior_predictive": draws_dataset(predicted, series_dims, coords, series_units),
        "log_likelihood": draws_dataset(
            {s.name: s.log_lik for s in series}, {s.name: s.dims[:1] for s in series}, coords
        ),
        "expected": _expected(series, coords),
    }
    result["posterior"]["mean_F"].attrs["range"] = stock.mean_F_range
    return result


def _expected(series: list[Observed], coords: dict[str, Any]) -> xr.Dataset:
    """What the model expects of each series, and the spread that it allows around that."""
    values: dict[str, Any] = {}
    dims = {}
    for one in series:
        values[one.name], dims[one.name] = one.expected, one.dims
        if one.spread is not None:
            spread = f"{one.name}_{'sample_size' if one.kind == 'lengths' else 'sdlog'}"
            values[spread], dims[spread] = one.spread, one.dims[:1]
    return draws_dataset(values, dims, coords)


def _coordinates(stock: Stock, parameters: Parameters, series: list[Observed]) -> dict[str, Any]:
    def first_years(curve: str) -> Any:
        return stock.years[np.unique(parameters.places[f"{curve}_block"], return_index=True)[1]]

    return {
        "year": stock.years,
        "length": ("length", stock.classes.midpoints, {"units": "cm", "position": "midpoint"}),
        "initial_year": stock.recruit_years[stock.recruit_years < stock.years[0]],
        "selectivity_block": first_years("selectivity"),
        "retention_block": first_years("retention"),
        "survey": [survey.name for survey in stock.surveys],
        "age": np.arange(1, max([s.values.shape[1] for s in series if s.kind == "ages"] + [1]) + 1),
        **{one.dims[0]: one.years for one in series},
    }


def _log_priors(parameters: Parameters, outputs: Any) -> dict[str, Any]:
    """Log prior densities that add up to the model's, each on its parameter's own scale."""
    named = by_name(parameters, outputs["row_log_prior"])
    named["F"] = outputs["F_log_prior"]
    named["log_recruits"] = outputs["recruits_log_prior"]
    if np.any(outputs["growth_log_prior"]):
        named["growth"] = outputs["growth_log_prior"]
    return named


def _constants(stock: Stock, parameters: Parameters, coords: dict[str, Any]) -> xr.Dataset:
    table, life = stock.catches.table, stock.life
    by_year = {
        "landings_t": table["landings_t"],
        "discards_t": table["discards_t"],
        "discards_approximate": table["approximate"],
        "misreported": parameters.places["misreporting_at"] > 1,
    }
    by_survey = {
        name: [survey.effort[name].reindex(stock.years) for survey in stock.surveys]
        for name in ("swept_km2", "timing")
    }
    values: dict[str, Any] = {
        "weight_g": life.weight_g,
        "maturity": life.maturity,
        "given_M": life.M,
        "area_km2": stock.config.stock.area_km2,
        "class_width_cm": stock.classes.width_cm,
        "survey_growth_time": [survey.growth_time for survey in stock.surveys],
        **by_year,
        **by_survey,
        **{row.name: row.prior.value for row in parameters.rows[1:] if row.prior.is_fixed},
    }
    dims: dict[str, Any] = {
        "weight_g": ("length",),
        "maturity": ("year", "length"),
        "given_M": ("length",),
        "survey_growth_time": ("survey",),
        **dict.fromkeys(by_year, ("year",)),
        **dict.fromkeys(by_survey, ("survey", "year")),
    }
    if stock.mean_F_ages:
        values["mean_F_ages"] = np.arange(stock.mean_F_ages[0], stock.mean_F_ages[1] + 1)
        dims["mean_F_ages"] = ("mean_F_age",)
    else:
        values["mean_F_lengths_cm"] = stock.mean_F_lengths_cm
        dims["mean_F_lengths_cm"] = ("mean_F_length",)
    if stock.references:
        coords = coords | {"reference": list(stock.references)}
        for column in _REFERENCE_COLUMNS:
            values[f"reference_{column}"] = [frame[column] for frame in stock.references.values()]
            dims[f"reference_{column}"] = ("reference", "year")
    return data_dataset(values, dims, coords)


def parameter(groups: Groups, name: str) -> xr.DataArray:
    """The draws of a scalar parameter. One that the config fixed is repeated for every draw."""
    if name in groups["posterior"]:
        return groups["posterior"][name]
    return xr.full_like(groups["sample_stats"]["lp"], float(groups["constant_data"][name]))


def in_years(curve: xr.DataArray, years: Any) -> xr.DataArray:
    """A curve kept by block, such as `fishery_selectivity` or `retention`, for each of `years`."""
    block = next(str(dim) for dim in curve.dims if str(dim).endswith("_block"))
    wanted = xr.DataArray(np.asarray(years), coords={"year": np.asarray(years)})
    return curve.sel({block: wanted}, method="ffill").drop_vars(block)
