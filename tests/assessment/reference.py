"""The assessment written again in plain NumPy and SciPy, from the equations of docs/model.md.

It shares no code with lbsa. Growth is integrated numerically and not in closed form, and a steady
stock is found by running it for a long time.
"""

import numpy as np
from scipy import interpolate, special, stats

from tests.assessment import reference_errors as errors

NODES, WEIGHTS = np.polynomial.legendre.leggauss(200)


def softplus(x, scale):
    return scale * np.logaddexp(0, x / scale)


def increments_matrix(length, mean, cv):
    """To by from. A fish at u in its class passes d upper edges if it grows over (d - u) widths."""
    n, width = len(length), length[1] - length[0]
    sigma = np.sqrt(np.log(1 + cv**2))
    # The substitution x = t^6 crowds the nodes where a tiny increment has all its mass.
    t, w = (NODES + 1) / 2, WEIGHTS / 2
    gap, gap_weight = t**6, 6 * t**5 * w
    matrix = np.zeros((n, n))
    for j in range(n):
        needed = (np.arange(n - 1 - j)[:, None] + gap) * width
        beyond = special.ndtr(-(np.log(needed / mean[j]) / sigma + sigma / 2)) @ gap_weight
        matrix[j:, j] = np.append(1, beyond) - np.append(beyond, 0)
    return matrix


def growth_matrix(length, linf, k, cv, duration=0.5, softness=0.5):
    mean = softplus(linf - length, softness) * (1 - np.exp(-k * duration))
    return increments_matrix(length, mean + 2e-6 * softness, cv)


def curve_matrix(length, linf, k, cv, duration=0.5):
    """To by from. A fish anywhere in its class moves along the curve, with logistic noise."""
    width, kept = length[1] - length[0], np.exp(-k * duration)
    reached = linf - (linf - length) * kept
    wanted = (cv * reached) ** 2 - (cv * length * kept) ** 2
    scale = np.sqrt(3 * wanted**2 / (wanted + width**2 / 6)) / np.pi
    ends = reached[:, None] + NODES * width / 2
    edges = length[:-1, None, None] + width / 2
    below = special.expit((edges - ends) / scale[:, None]) @ WEIGHTS / 2
    return np.diff(below, axis=0, prepend=0, append=1)


def table_increments(length, table, duration):
    """Each class on the curve l' = c - K l whose yearly increments have the table's slope."""
    annual = np.interp(length, table["length_cm"], table["increment_cm"])
    K = -np.log(1 + np.gradient(annual, length))
    return annual * duration * special.exprel(-K * duration) / special.exprel(-K)


def logistic(length, l50, range_cm):
    return 1 / (1 + np.exp(-np.log(9) * (length - l50) / range_cm))


def tapered(length, l50, range_cm, taper):
    return logistic(length, l50, range_cm) / (1 + (length / (l50 + range_cm)) ** 8) ** (taper / 8)


def retention(length, l50, small, small_length):
    return logistic(length, l50, np.log(9) * (l50 - small_length) / np.log((1 - small) / small))


def dome(length, peak, small, small_length):
    beta = (peak * (np.log(small_length) - np.log(peak) + 1) - small_length) / np.log(small)
    return (length / peak) ** (peak / beta) * np.exp((peak - length) / beta)


def recruit_share(length, mean, sd):
    edges = np.r_[0, (length[1:] + length[:-1]) / 2, np.inf]
    return np.diff(stats.lognorm.cdf(edges, sd, scale=mean * np.exp(-(sd**2) / 2)))


def named(*parts):
    return "_".join(str(part) for part in parts if part)


def yearly_growth(stock, p, knots, shocks):
    """Linf and k by year: a natural spline through the knots, times any steps taken so far."""
    r, curves = stock.config.growth.correlation, []
    for name in ("linf", "k"):
        values = [p[f"{name}_knot{i + 1}"] for i in range(len(knots))]
        curve = np.full(len(stock.years), values[0])
        if len(knots) > 1:
            curve = interpolate.make_interp_spline(knots, values, bc_type="natural")(stock.years)
        for (kind, *_, year), shock in shocks.items():
            if kind == f"{name}_walk":
                if name == "k":
                    shock = r * shocks["linf_walk", year] + np.sqrt(1 - r**2) * shock
                curve = curve * np.exp(p[f"{name}_step"] * shock * (stock.years >= year))
        curves.append(curve)
    return curves


class Model:
    """The stock and log likelihood, given parameters by name and the yearly series.

    F is years by fleets. `shocks` are unit normals, by ("recruit_length", year) and
    ("l50_walk", fleet, year).
    """

    def __init__(self, stock, parameters, F, linf, k, recruits, shocks=None):
        self.stock, self.p, self.length = stock, parameters, stock.classes.midpoints
        self.years, self.matrices, self.shocks = list(stock.years), {}, shocks or {}
        self.linf, self.k, self.F = (
            dict(zip(self.years, x, strict=True))
            for x in (linf, k, np.reshape(F, (len(self.years), -1)))
        )
        self.recruits = dict(zip(stock.recruit_years, recruits, strict=True))
        self.M, self.weight_t = self.p["M_scale"] * stock.life.M, stock.life.weight_g / 1e6
        self.softness = min(0.5, stock.classes.lower_edges[-1] / 80)
        first, start = self.years[0], stock.recruit_years[0]
        early_Z, self.by_age = self.Z(first), {}
        ages = np.zeros((1, len(self.length)))
        if stock.config.stock.older_fish == "equilibrium":
            early_M = self.M * self.M_factor(first)
            early_Z = early_M + self.p["initial_F_ratio"] * (early_Z - early_M)
            usual = self.p["older_fish_ratio"] * self.p["recruit_mean"] * self.recruit_share(None)
            for _ in range(400):
                ages = self.a_year_on(ages + usual, first, early_Z)
        for year in range(start, self.years[-1] + 1):
            ages = np.vstack([self.recruits[year] * self.recruit_share(year), ages])
            self.by_age[year] = ages
            ages = self.a_year_on(ages, max(year, first), early_Z if year < first else self.Z(year))

    def a_year_on(self, ages, year, Z):
        step = self.growth(year)
        return (step @ (np.exp(-Z)[:, None] * (step @ ages.T))).T

    def recruit_length(self, year):
        shock = self.shocks.get(("recruit_length", year), 0)
        deviation = shock * self.p.get("recruit_length_variation", 0)
        (linf, k), usual = self.stock.published_growth, self.stock.usual_recruit_cm
        limit = np.log((linf - (linf - usual) * np.exp(-k / 2)) / usual)  # half a year's growth
        return self.p["recruit_length"] * np.exp(limit * np.tanh(deviation / limit))

    def recruit_share(self, year):
        return recruit_share(self.length, self.recruit_length(year), self.p["recruit_length_sd"])

    def blocked(self, name, starts, year, years):
        begun = [start for start in starts if years[0] < start <= year]
        return self.p[f"{name}_from_{begun[-1]}" if begun else name]

    def growth(self, year, duration=0.5):
        key = self.linf[year], self.k[year], self.p["growth_cv"], duration
        if key not in self.matrices:
            if (table := self.stock.growth.increments) is not None:
                mean = self.p["increment_scale"] * table_increments(self.length, table, duration)
                matrix = increments_matrix(self.length, mean + 2e-6 * self.softness, key[2])
            elif self.stock.config.growth.spread == "length_at_age":
                matrix = curve_matrix(self.length, *key)
            else:
                matrix = growth_matrix(self.length, *key, self.softness)
            self.matrices[key] = matrix
        return self.matrices[key]

    def numbers(self, year):
        return self.by_age[year].sum(axis=0)

    def ssb(self, year):
        maturity = self.stock.life.maturity[self.years.index(year)]
        return self.numbers(year) @ (self.weight_t * maturity)

    def selectivity(self, year, f=0, length=None):
        fleet, length = self.stock.fleets[f].settings, self.length if length is None else length

        def of(kind):
            return self.blocked(named(kind, fleet.name), fleet.selectivity_blocks, year, self.years)

        steps = [
            x for key, x in self.shocks.items() if key[:2] == ("l50_walk", f) and key[2] <= year
        ]
        step = self.p.get(named("fishery_l50_step", fleet.name), 0)
        taper = of("fishery_taper") if fleet.selectivity == "dome" else 0
        return tapered(
            length, of("fishery_l50") * np.exp(step * sum(steps)), of("fishery_range"), taper
        )

    def sizeable(self, year, f=0):
        """The share at length that sorting would land."""
        fleet = self.stock.fleets[f]
        if not fleet.catches.is_sorted:
            return np.ones(len(self.length))
        curve = [
            self.blocked(named(kind, fleet.name), fleet.settings.retention_blocks, year, self.years)
            for kind in ("retention_l50", "retention_small")
        ]
        return retention(self.length, *curve, self.stock.retention_small_length_cm(fleet))

    def landed(self, year, f=0):
        """The share of the catch at length that is landed."""
        fleet = self.stock.fleets[f]
        if not fleet.catches.is_sorted:
            return self.sizeable(year, f) * (1 - fleet.catches.discard_share[year])
        return self.sizeable(year, f) * (1 - self.p[named("bulk_discard_share", fleet.name, year)])

    def deaths(self, year, f, length=None):
        """A fleet's rate of killing: the fish that it lands, and the discards that do not live."""
        length = self.length if length is None else length
        landed = np.interp(length, self.length, self.landed(year, f))
        dying = landed + (1 - landed) * (1 - self.stock.fleets[f].settings.discard_survival)
        return self.F[year][f] * self.selectivity(year, f, length) * dying

    def M_factor(self, year):
        """M's walk, whose log averages zero over the years since the first index."""
        steps = {key[1]: x for key, x in self.shocks.items() if key[0] == "M_walk"}

        def walked(until):
            return self.p.get("M_step", 0) * sum(x for taken, x in steps.items() if taken <= until)

        since = min(survey.years[0] for survey in self.stock.surveys)
        return np.exp(walked(year) - np.mean([walked(y) for y in self.years if y >= since]))

    def Z(self, year):
        return self.M * self.M_factor(year) + sum(
            self.deaths(year, f) for f in range(len(self.stock.fleets))
        )

    def mean_F(self, year):
        length = self.stock.mean_F_lengths_cm
        if self.stock.mean_F_ages:
            first, last = self.stock.mean_F_ages
            since = np.arange(first, last + 1) + 0.5 - self.stock.recruit_age
            linf = self.linf[year]
            length = linf - (linf - self.p["recruit_length"]) * np.exp(-self.k[year] * since)
        return sum(self.deaths(year, f, length).mean() for f in range(len(self.stock.fleets)))

    def catch(self, year, f=0):
        """Numbers landed, discarded and caught at length."""
        Z, landed = self.Z(year), self.landed(year, f)
        midyear = self.growth(year) @ self.numbers(year)
        caught = self.F[year][f] * self.selectivity(year, f) / Z * (1 - np.exp(-Z)) * midyear
        return {"landings": landed * caught, "discards": (1 - landed) * caught, "catch": caught}

    def tonnes(self, part, year, f=0):
        """As reported."""
        if part == "catch":
            return self.tonnes("landings", year, f) + self.tonnes("discards", year, f)
        fleet = self.stock.fleets[f].settings
        first, last = fleet.misreported_years or (0, 0)
        misreported = part == "landings" and first <= year <= last
        factor = self.p[named("misreporting", fleet.name)] if misreported else 1
        return self.catch(year, f)[part] @ self.weight_t / factor

    def of(self, kind, series):
        """A parameter's name for a survey or a series. The first survey's have no suffix."""
        return kind if series.name == self.stock.surveys[0].name else f"{kind}_{series.name}"

    def survey_curve(self, survey, year):
        if survey.fleet is not None:
            return self.selectivity(year, survey.fleet) * self.sizeable(year, survey.fleet)
        length, form = self.length, survey.settings.selectivity

        def p(kind):
            return self.p.get(self.of(f"survey_{kind}", survey), 0)

        if form in ("logistic", "tapered"):
            return tapered(length, p("l50"), p("range"), p("taper"))
        small_length = self.stock.classes.lowest_cm + min(
            self.softness, (length[1] - length[0]) / 2
        )
        curve = dome(length, p("peak"), p("small"), small_length)
        return curve + p("floor") * (1 - curve) * special.expit(20 * (length / p("peak") - 1))

    def met(self, survey, year):
        """The fish in the sea at a survey's date."""
        alive, t = np.exp(-survey.effort["timing"][year] * self.Z(year)), survey.growth_time
        fish = self.numbers(year)
        if t == 0:
            return alive * fish
        if t <= 0.5:
            return alive * (self.growth(year, t) @ fish)
        linf, joining = self.linf[year], self.recruit_length(year + 1)
        young = softplus(
            linf - (linf - joining) * np.exp(self.k[year] * (1 - t)), 2 * self.softness
        )
        share = recruit_share(self.length, young, self.p["recruit_length_sd"])
        fish = self.growth(year, t - 0.5) @ (alive * (self.growth(year) @ fish))
        return fish + self.recruits[year + 1] * share * np.exp(
            self.M * self.M_factor(year) * (1 - t)
        )

    def surveyed(self, survey, year):
        """The index at length."""
        settings, curve = survey.settings, self.survey_curve(survey, year)
        name = self.of("catchability", survey)
        q = self.blocked(name, settings.catchability_blocks, year, survey.years)
        q *= self.drift(survey, year)
        if settings.catchability_of == "typical_fish":
            q /= np.average(curve, weights=self.typical_fish(survey))
        if settings.index:
            each = (self.weight_t if survey.unit.is_biomass else 1) / survey.unit.size
        else:
            each = survey.effort["swept_km2"][year] / self.stock.config.stock.area_km2
        return q * curve * self.met(survey, year) * each

    def drift(self, survey, year):
        """An autoregression every four years, joined by straight lines, less its mean."""
        own = ("drift", [s.name for s in self.stock.surveys].index(survey.name))
        level = {}
        for knot, shock in ((key[2], x) for key, x in self.shocks.items() if key[:2] == own):
            level[knot] = 0.9**4 * level[knot - 4] + np.sqrt(1 - 0.9**8) * shock if level else shock
        if not level:
            return 1
        logs = np.interp([year, *survey.years], list(level), list(level.values()))
        return np.exp(self.p[self.of("index_drift", survey)] * (logs[0] - logs[1:].mean()))

    def typical_fish(self, survey):
        if survey.lengths is None:
            return self.stock.life.maturity.mean(axis=0)
        return self.stock.survey_biomass_share(survey)

    def shares(self, series, year):
        """What a series should find in each of its own classes."""
        if series.source == "survey":
            survey = self.stock.surveys[series.owner]
            fish = self.survey_curve(survey, year) * self.met(survey, year)
        else:
            fish = self.catch(year, series.owner)[series.source]
        if series.own_edges is None:
            return fish / fish.sum()
        classes = self.stock.classes
        edges = classes.lowest_cm + classes.width_cm * np.arange(classes.count + 1)
        below = np.interp(series.own_edges[1:-1], edges, np.r_[0, np.cumsum(fish)] / fish.sum())
        return np.diff(below, prepend=0, append=1)

    def catch_log_lik(self, year):
        total = 0.0
        for f, fleet in enumerate(self.stock.fleets):
            row = fleet.catches.table.loc[year]
            for part in () if is_closed(self.stock, f, year) else ("landings", "discards", "catch"):
                if not np.isnan(row[f"{part}_t"]):
                    cv = np.hypot(row[f"{part}_cv"], self.p[named(f"{part}_cv", fleet.name)])
                    expected, limit = self.tonnes(part, year, f), fleet.catches.zero_below_t
                    total += errors.total_log_lik(row[f"{part}_t"], expected, cv, limit)
        return total

    def index_log_lik(self, survey):
        totals, total = survey.effort["total"], 0.0
        limit = totals[totals > 0].min() / 2 if survey.settings.index else 1
        for year, cruise in survey.effort.iterrows():
            cv = np.hypot(cruise["cv"], self.p[self.of("survey_cv", survey)])
            expected = self.surveyed(survey, year).sum()
            total += errors.total_log_lik(cruise["total"], expected, cv, limit)
        return total

    def lengths_log_lik(self, series):
        first, last = series.tails

        def pooled(x):
            return np.r_[x[: first + 1].sum(), x[first + 1 : last], x[last:].sum()]

        def p(kind):
            return self.p[self.of(f"length_{kind}", series)]

        counts = np.array([pooled(x) for x in series.counts])
        shares = np.array([pooled(self.shares(series, year)) for year in series.years])
        observed, sizes = counts / counts.sum(axis=1, keepdims=True), series.size_ratio
        if series.fit.likelihood == "correlated":
            error = p("error") * np.sqrt((1 + 1 / sizes) / 2)
            shape = p("correlation"), p("persistence")
            return errors.correlated_log_lik(observed, shares, error, *shape).sum()
        if series.fit.likelihood == "dirichlet_multinomial":
            alpha = p("weight") * sizes[:, None] * np.hypot(shares, 1e-5)
            fish = counts.sum(axis=1).astype(int)
            return stats.dirichlet_multinomial.logpmf(counts, alpha, fish).sum()
        printed = series.fit.likelihood == "robust_predicted"
        return sum(
            errors.robust_log_lik(o, e, series.weight * size, printed)
            for o, e, size in zip(observed, shares, sizes, strict=True)
        )

    def ages_log_lik(self, survey):
        plus, total = survey.settings.plus_age, 0.0
        for fish in survey.ages[survey.ages["age"] >= 1].itertuples():
            at = self.by_age[fish.year][:, self.stock.classes.index(fish.length_cm)]
            of_age = at[plus - 1 :].sum() if fish.age >= plus else at[int(fish.age) - 1]
            total += fish.number * np.log(0.99 * (of_age + 1) / (at.sum() + plus) + 0.01 / plus)
        return survey.settings.age_weight * total

    def log_lik(self):
        total = sum(self.catch_log_lik(year) for year in self.years)
        total += sum(s.fit.emphasis * self.lengths_log_lik(s) for s in self.stock.series)
        total += sum(self.index_log_lik(survey) for survey in self.stock.surveys)
        return total + sum(self.ages_log_lik(s) for s in self.stock.surveys if s.settings.fit_ages)


def is_closed(stock, f, year):
    reported = stock.fleets[f].catches.given.loc[year, ["landings_t", "discards_t", "catch_t"]]
    return stock.config.stock.F_walk == "log" and reported.max() == 0
