"""The CSV tables of a weight and maturity run."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lbsa.advice.stock_recruit import fit_stock_recruit
from lbsa.biology.classical import QUANTILES, Array, Estimate, classical_table, spread
from lbsa.biology.cook.growth import CURVE_PARAMETERS
from lbsa.biology.cook.posterior import UNITS, scattered
from lbsa.biology.cook.stock import reference_points
from lbsa.biology.cook.study import Study, by_year_and_age
from lbsa.inference.summary import parameter_table

RESAMPLES = 400


def weight_maturity_tables(study: Study, posterior: xr.Dataset) -> dict[str, pd.DataFrame]:
    """The tables by name. docs/weight-and-maturity.md lists their columns."""
    rng = np.random.default_rng(study.config.sampler.seed)
    scalars = [str(n) for n, x in posterior.items() if x.ndim == 2 and x.max() > x.min()]
    tables = {
        "parameters": parameter_table(posterior, [*scalars, "year_class_effect"]),
        "year_classes": _year_classes(study, posterior),
        **study.life,
    }
    estimates, comparable = _growth_estimates(study, posterior)
    if study.maturity:
        tables["ogives"] = _ogives(study, posterior, rng)
        for fit, suffix in ((study.maturity.fit, ""), (study.maturity.check, "_check")):
            if fit:
                note = "with maturity.check_weights" * bool(suffix)
                estimates += [
                    Estimate(name + suffix, value, sd, "per kg" * name.startswith("b"), note)
                    for name, value, sd in zip(fit.names, fit.terms, fit.sd, strict=True)
                ]
                estimates.append(Estimate(f"maturity_sd{suffix}", fit.residual_sd, note=note))
    if study.life:
        best = study.life["life_history"].set_index("age")["lifetime_eggs_kg"].idxmax()
        estimates.append(Estimate("best_maturity_age", int(best), unit="years"))
    if study.stock:
        tables |= _stock_tables(study, posterior, rng)
        estimates += _reference_estimates(study, tables["reference_points"])
    return tables | {"classical": classical_table(estimates, comparable)}


def _growth_estimates(study: Study, posterior: xr.Dataset) -> tuple[list[Estimate], dict[str, Any]]:
    """The classical growth estimates, and the draws that can be compared with any estimate."""
    fit, draws = study.growth, {str(name): x for name, x in posterior.items()}
    first = f"of the year class aged 1 in {fit.year_classes[0]}"
    estimates = [
        Estimate(name, value, sd, UNITS.get(name, ""), first * (name in UNITS))
        for name, value, sd in zip(CURVE_PARAMETERS, fit.curve, fit.curve_sd, strict=True)
    ]
    for i, name in enumerate(CURVE_PARAMETERS[:2]):
        note = f"of the mean year class, which is the posterior's {name}"
        estimates.append(
            Estimate(
                f"{name}_mean", fit.curve[i] * np.exp(fit.effects.mean()), unit="kg", note=note
            )
        )
        draws[f"{name}_mean"] = draws.pop(name)
    estimates.append(Estimate("weight_sd", fit.residual_sd))
    if (known := ~np.isnan(study.biomass_t)).any():
        effects = pd.Series(fit.effects, fit.year_classes)[study.year_classes[known]].to_numpy()
        biomass = study.biomass_t[known]
        r = np.corrcoef(effects, biomass)[0, 1]
        error = np.sqrt((1 - r**2) / (len(biomass) - 2))
        estimates += [
            Estimate("biomass_correlation", r, note=f"over {len(biomass)} year classes"),
            Estimate(
                "biomass_effect", r * effects.std(), error * effects.std(),
                note="log weight per s.d. of biomass; this s.e. ignores autocorrelation",
            ),
        ]  # fmt: skip
    return estimates, draws


def _year_classes(study: Study, posterior: xr.Dataset) -> pd.DataFrame:
    fit = study.growth
    classical = pd.DataFrame(
        {
            "weights": study.weights["year_class"].value_counts()[fit.year_classes],
            "classical": fit.effects,
            "classical_sd": fit.effects_sd,
            "classical_centred": fit.effects - fit.effects.mean(),
        }
    ).reindex(study.year_classes)
    table = classical.rename_axis("year_at_age_1").reset_index()
    return table.assign(**spread(posterior["year_class_effect"]), biomass_t=study.biomass_t)


def _ogives(study: Study, posterior: xr.Dataset, rng: np.random.Generator) -> pd.DataFrame:
    assert study.maturity
    fit, ogive = study.maturity.fit, posterior["ogive"]
    years, ages = ogive["year"].to_numpy(), ogive["age"].to_numpy()
    weight, seen = (
        by_year_and_age(frame, name).reindex(index=years, columns=ages).to_numpy()
        for frame, name in (
            (study.weights, "weight_kg"),
            (study.maturity.sampled, "proportion_mature"),
        )
    )
    scatter = posterior["maturity_sd"].to_numpy()[..., None, None]
    single = spread(scattered(study.maturity, ogive.to_numpy().astype(float), scatter, rng))
    table = pd.DataFrame(
        {
            "year": np.repeat(years, len(ages)),
            "age": np.tile(ages, len(years)),
            "weight_kg": weight.ravel(),
            "observed": seen.ravel(),
            "classical": fit.ogive(ages, weight).ravel(),
            **spread(ogive),
            "year_lower": single["lower"],
            "year_upper": single["upper"],
        }
    )
    return table.dropna(subset="classical").assign(modelled=table["age"].isin(fit.ages))


def _quantiles(values: Array) -> dict[str, Any]:
    """Like `spread` along the last axis, but safe where an F is infinite."""
    found = np.quantile(values, QUANTILES, axis=-1, method="nearest")
    return dict(zip(("median", "lower", "upper"), found, strict=True))


def _stock_tables(
    study: Study, posterior: xr.Dataset, rng: np.random.Generator
) -> dict[str, pd.DataFrame]:
    """SSB, reference points and equilibria. Intervals resample the year classes as well."""
    assert study.stock and study.config.at_age
    stock, form = study.stock, study.config.at_age.stock_recruit
    ssb = {
        "year": stock.years,
        "mean_F": stock.mean_F,
        "biomass_t": stock.biomass_t(),
        "conventional_t": stock.biomass_t(stock.maturity),
    }
    ogives = {"conventional": (stock.maturity, np.tile(stock.maturity, (RESAMPLES, 1, 1)))}
    if study.maturity:
        terms = np.stack([posterior[n].to_numpy().ravel() for n in study.maturity.fit.names], -1)
        ogives["revised"] = study.revised_ogive(), study.revised_ogive(rng.choice(terms, RESAMPLES))
        ssb |= {"revised": study.revised, "classical_t": stock.biomass_t(study.revised_ogive())}
        ssb |= {f"{name}_t": x for name, x in spread(posterior["ssb"]).items()}
    pairs = len(stock.years) - stock.ages[0]
    chosen = rng.integers(pairs, size=(RESAMPLES, pairs))
    F = np.linspace(0, max(1.5, np.ceil(3 * stock.mean_F.max()) / 2), 151).round(6)
    points, equilibria = [], []
    for label, (best, drawn) in ogives.items():
        data = stock.parents_and_recruits(best)
        resampled = [np.take_along_axis(x, chosen, -1) for x in stock.parents_and_recruits(drawn)]
        uncertain = reference_points(stock, drawn, *resampled)
        points += [
            {"quantity": name, "ogive": label, "classical": float(x), **_quantiles(uncertain[name])}
            for name, x in reference_points(stock, best, *data).items()
        ]
        level = fit_stock_recruit(form, *data).equilibrium_ssb(stock.spawners_per_recruit(F, best))
        levels = fit_stock_recruit(form, *resampled).equilibrium_ssb(
            stock.spawners_per_recruit(F[:, None], drawn)
        )
        bands = {f"{name}_t": x for name, x in _quantiles(levels).items()}
        equilibria.append(
            pd.DataFrame({"ogive": label, "mean_F": F, "classical_t": level, **bands})
        )
    return {
        "ssb": pd.DataFrame(ssb),
        "reference_points": pd.DataFrame(points),
        "equilibrium": pd.concat(equilibria, ignore_index=True),
    }


def _reference_estimates(study: Study, points: pd.DataFrame) -> list[Estimate]:
    assert study.config.at_age
    form = study.config.at_age.stock_recruit
    names = {"Fmed": "Fmed", f"Fcrash_{form}": "Fcrash"}
    return [
        Estimate(
            f"{names[quantity]}_{ogive}", value, unit="per year", note=form * (quantity != "Fmed")
        )
        for quantity, ogive, value in points[["quantity", "ogive", "classical"]].to_numpy()
        if quantity in names
    ]
