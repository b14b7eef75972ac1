"""Figures of what goes into an assessment: its series, and its biology."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from lbsa.inference.groups import Groups
from lbsa.population.fitted import parameter
from lbsa.reporting.stock_figures import from_zero
from lbsa.reporting.style import (
    BLUE,
    COLOURS,
    DASHES,
    GREEN,
    PURPLE,
    VERMILION,
    panels,
    ribbon,
    year_axis,
)
from lbsa.validation.draws import CATCHES, series_names, years_of

_KINDS = {CATCHES: BLUE, ("survey_total",): VERMILION, ("lengths",): GREEN, ("ages",): PURPLE}


def surveys_of(groups: Groups) -> dict[str, str]:
    """The survey or CPUE that each index is of, by the name of its series."""
    surveys = map(str, groups["constant_data"]["survey"].to_numpy())
    return dict(zip(series_names(groups, "survey_total"), surveys, strict=True))


def series_title(groups: Groups, name: str) -> str:
    """What a series is and whose, such as ``Lengths: catch of trawl``."""
    attrs, surveys = groups["observed_data"][name].attrs, surveys_of(groups)
    if name in surveys:
        return f"{'CPUE' if attrs.get('cpue') else 'Index'}: {surveys[name]}"
    if attrs["kind"] == "lengths":
        source, _, owner = name.partition("_lengths")
        if source == "survey":
            return f"Lengths: {surveys[f'survey_total{owner}']}"
        return f"Lengths: {source}" + f" of {owner[1:]}" * bool(owner)
    if attrs["kind"] == "ages":
        return "Aged fish"
    return str(attrs["kind"].capitalize() + f" of {attrs.get('fleet')}" * bool(attrs.get("fleet")))


def approximated(groups: Groups, name: str) -> np.ndarray:
    """Whether each value of a series was worked out, and not reported."""
    series = groups["observed_data"][name]
    can_be = series.attrs["kind"] in ("discards", "catch") and series.attrs.get(
        "any_approximate", 1
    )
    flags = groups["constant_data"]["discards_approximate"].sel(year=years_of(series))
    return np.asarray(flags, bool) & bool(can_be)


def coverage(groups: Groups) -> Figure:
    """Which series have a value in which years."""
    rows = [(x, colour) for kinds, colour in _KINDS.items() for x in series_names(groups, *kinds)]
    figure, (panel,) = panels(height=0.9 + 0.26 * len(rows))
    for i, (name, colour) in enumerate(rows):
        years, hollow = years_of(groups["observed_data"][name]), approximated(groups, name)
        for shown, fill in ((~hollow, colour), (hollow, "white")):
            panel.plot(years[shown], np.full(shown.sum(), i), "o", color=colour, mfc=fill, ms=6)
    first, last = groups["constant_data"]["year"].to_numpy()[[0, -1]]
    panel.set_yticks(range(len(rows)), [series_title(groups, name) for name, _ in rows])
    panel.set(xlim=(first - 0.7, last + 0.7), ylim=(len(rows) - 0.4, -0.6))
    panel.set_title("Data by year")
    panel.grid(color="#EEEEEE")
    year_axis(panel)
    return figure


def biology(groups: Groups) -> Figure:
    """M, weight and maturity at length, and M by year if it changes."""
    posterior, given = groups["posterior"], groups["constant_data"]
    length, changes = given["length"], "M_factor" in posterior
    figure, axes = panels(3 + changes, columns=4, height=2.5)
    weight, maturity, mortality, *by_year = axes
    is_heavy = bool(given["weight_g"].max() >= 2000)
    weight.plot(length, given["weight_g"] / (1000 if is_heavy else 1))
    weight.set(title=f"Weight ({'kg' if is_heavy else 'g'})", ylim=(0, None))
    ogives = given["maturity"]
    if np.ptp(ogives.to_numpy(), axis=0).any():
        maturity.plot(length, ogives.T, color="#CCCCCC", linewidth=0.6)
        for i, year in enumerate(given["year"].to_numpy()[[0, -1]]):
            maturity.plot(length, ogives.sel(year=year), DASHES[i], c=COLOURS[i], label=str(year))
        maturity.legend()
    else:
        maturity.plot(length, ogives[0])
    maturity.set(title="Share mature", ylim=(0, 1.03))
    M = _natural_mortality(groups)
    ribbon(mortality, M)
    mortality.set(title="M (per year)", ylim=(0, 1.1 * mortality.get_ylim()[1]))
    for panel in (weight, maturity, mortality):
        panel.set_xlabel("Length (cm)")
    for panel in by_year:
        ribbon(panel, posterior["M_factor"])
        from_zero(panel, "Yearly multiplier of M")
        panel.locator_params(axis="x", nbins=4)
    return figure


def _natural_mortality(groups: Groups) -> xr.DataArray:
    if "M" in groups["posterior"]:  # format version 1 has only its parts
        return groups["posterior"]["M"]
    return parameter(groups, "M_scale") * groups["constant_data"]["given_M"]
