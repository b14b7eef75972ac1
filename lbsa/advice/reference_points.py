"""Reference points under each stock-recruit choice. Every F is a mean F."""

from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from lbsa.advice import long_run
from lbsa.advice.basis import Basis, Notes, pairs
from lbsa.advice.draws import Array, spread
from lbsa.advice.per_recruit import PerRecruit, peak, range_around
from lbsa.advice.recruitment import Recruitment
from lbsa.advice.replacement import Fcrash, Fmed
from lbsa.errors import InputError
from lbsa.inference.summary import INTERVAL
from lbsa.inputs.advice_settings import HIGHEST_F, Choice
from lbsa.population.fitted import evenly, subset

Source = Literal["given", "estimated", "assumed", "not identified", "does not exist"]
_FLAT = "The yield curve is flat-topped: it never falls 5% below its peak."


@dataclass(frozen=True)
class Point:
    """A reference point. What is unknown or beyond the highest F is NaN."""

    value: float = np.nan
    lower: float = np.nan
    upper: float = np.nan
    source: Source = "estimated"
    note: str = ""
    below_zero: bool = False
    """Whether it does not exist because even F = 0 is too high."""

    @classmethod
    def of(cls, draws: Array, note: str, value: float | None = None) -> "Point":
        """The median and interval of draws, or another `value` with their interval."""
        median, lower, upper = spread(draws).values()
        value = float(median) if value is None else value
        if np.isinf(value):
            return cls(source="does not exist", note=f"{note} No F up to {HIGHEST_F:g} does so.")
        if np.isinf(upper):
            note += f" It lies beyond F = {HIGHEST_F:g} in {np.isinf(draws).mean():.0%} of draws."
            upper = np.nan
        return cls(value, min(lower, value), float(np.maximum(upper, value)), note=note)

    @property
    def known(self) -> bool:
        """Whether it has a value."""
        return not np.isnan(self.value)


Points = dict[str, Point]


def _given(basis: Basis, name: str) -> Point | None:
    value = getattr(basis.settings, name.replace(" ", "_"))
    return None if value is None else Point(value, source="given", note="From the settings.")


def reference_points(basis: Basis, curves: PerRecruit, notes: Notes) -> dict[Choice, Points]:
    """All points, under each stock-recruit choice."""
    shared = _biomass_points(basis) | _per_recruit_points(basis, curves)
    found = {}
    for choice, recruitment in basis.recruitments.items():
        limits = _risk_points(
            basis, recruitment, shared["Blim"].value, shared["MSY Btrigger"].value
        )
        fishing = _msy_points(basis, curves, recruitment, shared["F0.1"], limits["Fpa"])
        points = fishing | limits | {"Fcrash": _crash(curves, recruitment)} | shared
        first = ("Fmsy", "Fmsy lower", "Fmsy upper", "Fpa", "Flim", "MSY Btrigger", "Bpa", "Blim")
        found[choice] = {name: points[name] for name in (*first, *points)}
    _check(basis, found[basis.settings.stock_recruit], notes)
    return found


def _biomass_points(basis: Basis) -> Points:
    factor = float(np.exp(1.645 * basis.sigma))
    formula = f"exp(1.645 x {basis.sigma:.3f})"
    blim, bpa = _given(basis, "Blim") or _estimated_blim(basis), _given(basis, "Bpa")
    if bpa is None:
        value, lower, upper = (x * factor for x in (blim.value, blim.lower, blim.upper))
        source: Source = "assumed" if blim.source == "assumed" else "estimated"
        bpa = Point(value, lower, upper, source, f"Blim x {formula}, from the s.d. of log SSB.")
    elif blim.value > bpa.value:
        note = f"The given Bpa / {formula}, as the estimate lay above that Bpa."
        blim = Point(bpa.value / factor, source="assumed", note=note)
    trigger = _given(basis, "MSY Btrigger") or replace(bpa, note="Equal to Bpa.")
    return {"MSY Btrigger": trigger, "Bpa": bpa, "Blim": blim}


def _estimated_blim(basis: Basis) -> Point:
    hockey = basis.recruitments.get("hockey_stick")
    if hockey and hockey.rises:
        point = Point.of(hockey.curve.scale, "The breakpoint of the hockey stick.")
        if hockey.levels:
            return point
        note = f"{point.note} It may be higher, as {hockey.doubt}."
        return replace(point, source="assumed", note=note)
    ssb = basis.fitted.groups["posterior"]["ssb"]
    lowest = ssb.isel(year=int(np.median(ssb, axis=(0, 1)).argmin()))
    note = f"The lowest SSB ({int(lowest['year'])}), as the data show no breakpoint in recruitment."
    return replace(Point.of(lowest.to_numpy().ravel(), note), source="assumed")


def _per_recruit_points(basis: Basis, curves: PerRecruit) -> Points:
    what = basis.settings.maximise
    per_recruit = partial(curves.at, what)
    top = peak(per_recruit)
    points = {
        "F0.1": Point.of(curves.F01(what), f"Cuts the slope of {what} per recruit to a tenth."),
        "Fmax": Point.of(top, f"Gives the greatest {what} per recruit."),
    }
    if _is_flat(range_around(per_recruit, top)[1]):
        points["Fmax"] = Point(source="not identified", note=_FLAT)
    for percent in basis.settings.spr_percents:
        note = f"Leaves {percent:g}% of the unfished spawners per recruit."
        points[f"F{percent:g}%SPR"] = Point.of(curves.F_at_percent(percent), note)
    replacing = Fmed(curves.ssb, *pairs(basis.fitted, basis.recruit_years), HIGHEST_F)
    points["Fmed"] = Point.of(replacing, "Lets half the year classes replace their parents.")
    return points


def _risk_points(basis: Basis, recruitment: Recruitment, blim: float, trigger: float) -> Points:
    fitted, in_use = basis.fitted, recruitment is basis.recruitment
    some = evenly(fitted.count, long_run.draws_to_simulate(len(fitted.length_cm), in_use))
    numbers = fitted.values("numbers", year=fitted.years[-1])[some]
    stock = long_run.LongRun(subset(basis.biology, some), subset(basis.fishery, some), numbers)
    future = basis.future(recruitment, long_run.YEARS, "long run")
    future = replace(subset(future, some), curve=subset(future.curve, some))

    def estimate(risk: float, rule_trigger: float | None) -> Point:
        value, each = stock.F_at_risk(risk, blim, future, rule_trigger)
        how = "at constant F" if rule_trigger is None else "under the MSY rule"
        note = f"Gives a {risk:.0%} long-run chance of SSB below Blim, {how}."
        if value == 0:
            note = f"With no fishing, the long-run chance of SSB below Blim is over {risk:.0%}."
            return Point(source="does not exist", note=note, below_zero=True)
        return _doubted(Point.of(each, note, value), recruitment)

    return {
        "Fpa": _given(basis, "Fpa") or estimate(0.05, trigger),
        "Flim": _given(basis, "Flim") or estimate(0.5, None),
    }


def _is_flat(upper_end: Array) -> bool:
    return bool(np.isinf(upper_end).mean() >= 0.5)


def _doubted(point: Point, recruitment: Recruitment) -> Point:
    if point.source != "estimated" or not recruitment.doubt:
        return point
    return replace(point, source="assumed", note=f"{point.note} The curve is not identified.")


def _crash(curves: PerRecruit, recruitment: Recruitment) -> Point:
    if recruitment.choice == "resampling":
        return Point(source="does not exist", note="Resampled recruits do not depend on SSB.")
    if not recruitment.rises:
        return Point(
            source="not identified", note=f"There is no slope to go by: {recruitment.doubt}."
        )
    crash = Fcrash(curves.ssb, recruitment.curve.slope, HIGHEST_F)
    return Point.of(crash, "Makes the stock die out.")


def _msy_points(
    basis: Basis, curves: PerRecruit, recruitment: Recruitment, proxy: Point, fpa: Point
) -> Points:
    what = basis.settings.maximise
    settled = partial(curves.equilibrium, what, curve=recruitment.curve)
    top = peak(settled)
    upper_end = range_around(settled, top)[1]
    reached = np.minimum(top, HIGHEST_F)
    points = {
        "Fmsy uncapped": Point.of(top, f"Gives the greatest {what} at equilibrium."),
        "MSY": Point.of(settled(reached), f"The greatest {what} at equilibrium."),
        "Bmsy": Point.of(curves.equilibrium("ssb", reached, recruitment.curve), "The SSB at MSY."),
    }
    fmsy, upper = points["Fmsy uncapped"], Point.of(upper_end, "The highest F with 95% of MSY.")
    if _is_flat(upper_end) or not fmsy.known:
        upper = Point(source="not identified", note=_FLAT)
        points = dict.fromkeys(points, upper)
        note = "F0.1 stands in, as the yield curve is flat-topped."
        fmsy = replace(proxy, source="assumed", note=note) if proxy.known else upper
    if fpa.known and not fmsy.value <= fpa.value:
        was = f" from {fmsy.value:.3g}" if fmsy.known else ""
        fmsy = replace(fpa, source="estimated", note=f"Capped{was} at Fpa.")
    if upper.value > fpa.value:
        upper = replace(fpa, source="estimated", note=f"Capped from {upper.value:.3g} at Fpa.")
    if fpa.below_zero:
        fmsy = replace(fmsy, note=f"{fmsy.note} It is not precautionary.")
    fmsy = _given(basis, "Fmsy") or fmsy
    if upper.value < fmsy.value:
        upper = Point(fmsy.value, note="Equal to Fmsy: no higher F is within the range and Fpa.")
    lower = Point(source="not identified", note=_FLAT)
    if fmsy.known:
        lower_end = range_around(settled, np.minimum(top, fmsy.value))[0]
        lower = Point.of(lower_end, f"The lowest F with 95% of the {what} at Fmsy.")
    points |= {
        "Fmsy": fmsy,
        "Fmsy lower": _given(basis, "Fmsy lower") or lower,
        "Fmsy upper": _given(basis, "Fmsy upper") or upper,
    }
    return {name: _doubted(point, recruitment) for name, point in points.items()}


def _check(basis: Basis, points: Points, notes: Notes) -> None:
    """Refuse advice with no target, and warn of points that do not fit together."""
    if not points["Fmsy"].known:
        raise InputError(
            f"advice.Fmsy: this stock has no Fmsy, F0.1 or Fpa below F = {HIGHEST_F:g}. "
            "Give your own Fmsy."
        )
    value = {name: point.value for name, point in points.items()}
    typical = float(np.median(basis.fitted.values("ssb")))
    for name in ("Blim", "Bpa", "MSY Btrigger"):
        if _given(basis, name) and not 0.01 < value[name] / typical < 100:
            notes.warnings.append(
                f"The given {name} of {value[name]:,.6g} t is out of scale with a typical SSB of "
                f"{typical:,.0f} t. Check that it is in tonnes."
            )
    for low, high in (
        ("Fmsy", "Fpa"),
        ("Fmsy", "Flim"),
        ("Fmsy lower", "Fmsy"),
        ("Fmsy", "Fmsy upper"),
        ("Blim", "MSY Btrigger"),
    ):
        if value[low] > value[high]:
            notes.warnings.append(
                f"{low} ({value[low]:,.3g}, {points[low].source}) is above {high} "
                f"({value[high]:,.3g}, {points[high].source}). Both are used as they are."
            )
    if points["Fpa"].below_zero:
        notes.warnings.append(f"No F is precautionary, not even Fmsy. {points['Fpa'].note}")


def points_table(points: Points, choice: Choice) -> pd.DataFrame:
    """The content of reference_points.csv."""
    table = pd.DataFrame([{"name": name, **asdict(point)} for name, point in points.items()])
    table = table.drop(columns="below_zero")
    table.insert(4, "interval", np.where(table["lower"].notna(), INTERVAL, np.nan))
    table.insert(5, "unit", np.where(table["name"].str.startswith("F"), "1/year", "t"))
    return table.assign(stock_recruit=choice)
