"""The series of ICES's standard graphs, and the status grid that is read from them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from lbsa.population.fitted import Fitted
from lbsa.runs.run import Run
from lbsa.validation.draws import judged_stock

_ESTIMATED = ("recruits", "biomass", "ssb", "mean_F")


def standard_series(run: Run, forecast: pd.DataFrame | None = None) -> pd.DataFrame:
    """The content of standard_graphs.csv. F ends with the last catch.

    The `forecast` table adds SSB and recruits in the year of the assessment, if the fit ends
    before it. Those rows are marked in the column ``forecast``.
    """
    stock, given = judged_stock(run), run.groups["constant_data"]
    landings, discards = given["landings_t"].to_numpy(), given["discards_t"].to_numpy()
    # A catch that lacks a part which other years have would pass for a fall in the catch.
    whole = np.isnan(discards).all() | (np.isnan(landings) == np.isnan(discards))
    catch = np.where(whole, Fitted.thinned(run.groups, 1).observed_catch_t, np.nan)
    observed = [
        pd.DataFrame(
            {"year": given["year"], "quantity": f"observed_{name}", "unit": "t", "value": t}
        )
        for name, t in (("catch", catch), ("landings", landings), ("discards", discards))
    ]
    estimated = stock.loc[
        stock["quantity"].isin(_ESTIMATED), stock.columns.drop("approximate", errors="ignore")
    ]
    last = stock["year"].max()
    if forecast is not None and (year := forecast["year"].min()) > last:
        ahead = forecast[
            (forecast["year"] == year) & forecast["quantity"].isin(("ssb", "recruits"))
        ]
        estimated = pd.concat([estimated, ahead[estimated.columns.intersection(ahead.columns)]])
    series = pd.concat(
        [estimated.rename(columns={"median": "value"}), *observed], ignore_index=True
    )
    return series.dropna(subset="value").assign(forecast=lambda rows: rows["year"] > last)


def status_grid(series: pd.DataFrame, points: Mapping[str, float]) -> pd.DataFrame:
    """The last three years of F and SSB against their points, in the words of an advice sheet."""
    grid = {"Status": ["MSY", "Precaution"]}
    for quantity, label, sign, target, careful, limit in (
        ("mean_F", "F", 1, "Fmsy", "Fpa", "Flim"),
        ("ssb", "SSB", -1, "MSY Btrigger", "Bpa", "Blim"),
    ):
        good, bad = ("Below", "Above")[::sign]
        rows = series[series["quantity"] == quantity].sort_values("year").tail(3)
        for year, value in zip(rows["year"], rows["value"], strict=True):
            excess = {name: sign * (value - points[name]) for name in (target, careful, limit)}
            msy = f"✘ {bad}" if excess[target] > 0 else f"✔ {good}"
            if excess[limit] > 0:
                precaution = f"✘ {bad} {limit}"
            elif np.isnan(excess[careful]):
                precaution = f"? No {careful}"
            else:
                precaution = f"◯ {bad} {careful}" if excess[careful] > 0 else f"✔ {good} {careful}"
            grid[f"{label} {year}"] = [f"{msy} {target.removeprefix('MSY ')}", precaution]
    return pd.DataFrame(grid)
