"""A survey's index by year, with its errors from resampling hauls."""

import numpy as np
import pandas as pd

from lbsa.inputs.strata import Strata
from lbsa.inputs.wording import listed, spans

_RESAMPLES = 2000
_LARGEST_CV = 3.0
_FEW_HAULS = 5


def haul_weights(hauls: pd.DataFrame, strata: Strata) -> pd.Series:
    """Give the factor by which each haul's catch counts towards its year's fish.

    The factors are all 1 with one stratum. A year's weighted catch over its swept area is the
    mean of the strata's densities, weighted by their areas.
    """
    swept, year = hauls["swept_km2"], hauls["year"]
    share = swept / swept.groupby([year, strata.of_haul]).transform("sum")
    area = strata.of_haul.map(strata.weights) * share
    return area / area.groupby(year).transform("sum") * swept.groupby(year).transform("sum") / swept


def haul_index(
    hauls: pd.DataFrame, lengths: pd.DataFrame, strata: Strata
) -> tuple[pd.DataFrame, list[str]]:
    """Work out each year's index, its CV and the effective sample size of its lengths.

    Parameters
    ----------
    hauls
        ``year``, ``swept_km2`` and ``timing``, indexed by haul.
    lengths
        ``haul``, ``length_cm`` and ``number``, in the classes that will be fitted.
    strata
        The strata of all those hauls.

    Returns
    -------
    index : pandas.DataFrame
        ``year``, ``index``, ``cv``, ``unit``, ``timing`` and ``samples``.
    account : list of str
        The method, and the years that need a look.
    """
    counts = lengths.pivot_table("number", "haul", "length_cm", "sum")
    counts = counts.reindex(hauls.index).fillna(0.0)
    hauls = hauls.assign(
        stratum=strata.of_haul, weight=haul_weights(hauls, strata), fish=counts.sum(axis=1)
    )
    rows = []
    # Sorted, so that the order of the files does not change the draws.
    for year, own in hauls.sort_values(["stratum", "fish", "swept_km2"]).groupby("year"):
        fish = counts.loc[own.index].to_numpy() * own[["weight"]].to_numpy()
        index = fish.sum() / own["swept_km2"].sum() * (strata.area_km2 or 1)
        cv, samples = _errors(own, fish, np.random.default_rng(int(own["year"].iloc[0])))
        rows.append((year, float(f"{index:.7g}"), cv, "numbers", own["timing"].mean(), samples))
    table = pd.DataFrame(rows, columns=["year", "index", "cv", "unit", "timing", "samples"])
    # Two or three hauls may agree by chance, so they borrow the scatter of the whole series.
    count = hauls.groupby("year").size().to_numpy()
    usual = np.sqrt((table["cv"] ** 2 * count).dropna().median() / count)
    few = (count < _FEW_HAULS) & (table["index"] > 0)
    table["cv"] = table["cv"].mask(few, np.fmax(table["cv"], usual.clip(max=_LARGEST_CV)))
    table = table.round({"cv": 4, "timing": 4, "samples": 1})
    return table, _account(table, hauls, strata)


def _resampling_groups(stratum: pd.Series) -> np.ndarray:
    """Pool the strata of one haul, which show no variance alone."""
    sizes = stratum.value_counts().sort_index()
    pooled = set(sizes.index[sizes == 1])
    if len(pooled) == 1 and len(sizes) > 1:
        pooled.add(sizes[sizes > 1].idxmin())
    return np.where(stratum.isin(pooled), -1, pd.factorize(stratum)[0])


def _errors(hauls: pd.DataFrame, fish: np.ndarray, rng: np.random.Generator) -> tuple[float, float]:
    """Give one year's CV and effective sample size, or NaN where the hauls cannot show them."""
    if len(hauls) < 2 or not fish.any():
        return np.nan, np.nan
    swept = (hauls["swept_km2"] * hauls["weight"]).to_numpy()
    groups = _resampling_groups(hauls["stratum"])
    times = np.zeros((_RESAMPLES, len(hauls)))
    for group in np.unique(groups):
        members = np.flatnonzero(groups == group)
        size = len(members)
        # Drawing one haul fewer than there are makes the variance of a mean unbiased.
        drawn = rng.multinomial(size - 1, np.full(size, 1 / size), _RESAMPLES)
        times[:, members] = drawn * (swept[members].sum() / (drawn @ swept[members]))[:, None]
    resampled = times @ fish
    totals = resampled.sum(axis=1)
    caught = totals > 0
    # The log cannot see the resamples that caught nothing.
    cv = min(max(np.log(totals[caught]).std(), totals.std() / totals.mean()), _LARGEST_CV)
    shares = fish.sum(axis=0) / fish.sum()
    error = ((resampled[caught] / totals[caught, None] - shares) ** 2).sum(axis=1).mean()
    if (hauls["fish"] > 0).sum() < 2:
        samples = np.nan
    else:
        samples = max(1.0, min(shares @ (1 - shares) / max(error, 1e-12), hauls["fish"].sum()))
    return (cv if cv >= 1e-4 else np.nan), samples


def _account(table: pd.DataFrame, hauls: pd.DataFrame, strata: Strata) -> list[str]:
    what = f"in {strata.area_km2:,.0f} km2" if strata.area_km2 else "per km2 swept"
    cv = table["cv"].dropna()
    errors = f"; resampling hauls gives CVs of {cv.min():.2f} to {cv.max():.2f}" if len(cv) else ""
    lines = [f"The index is the number of fish {what}{errors}."]
    by_year = (hauls["fish"] * hauls["weight"]).groupby(hauls["year"])
    largest, count = by_year.max() / by_year.sum(), by_year.size()
    # Among two or three hauls, one with half of the fish is no surprise.
    made = largest[(largest > (2 / count).clip(0.5, 0.9))]
    if len(made):
        years = listed((f"{year} ({share:.0%})" for year, share in made.items()), 40)
        lines.append(f"Warning: one haul makes most of the index in {years}.")
    if (few := count < _FEW_HAULS).any():
        lines.append(
            f"The CVs of {spans(count.index[few])} rest on fewer than {_FEW_HAULS} hauls, so they "
            "are at least what the usual scatter between hauls implies."
        )
    fished = hauls.drop_duplicates(["year", "stratum"])
    covered = fished["stratum"].map(strata.weights).groupby(fished["year"]).sum()
    if (gaps := covered < 0.999 * strata.weights.sum()).any():
        lines.append(
            f"Warning: strata with no haul in {spans(covered.index[gaps])}, up to "
            f"{1 - covered.min() / strata.weights.sum():.0%} of the area, were given the mean "
            "density of the others."
        )
    return lines
