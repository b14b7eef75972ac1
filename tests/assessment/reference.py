"""The assessment written again in plain NumPy and SciPy, from the equations of docs/model.md.

It shares no code with lbsa. Growth is integrated numerically and not in closed form.
"""

import numpy as np
from scipy import special, stats

NODES, WEIGHTS = np.polynomial.legendre.leggauss(200)


def growth_matrix(length, linf, k, cv, duration=0.5):
    """To by from. A fish at u in its class passes d upper edges if it grows over (d - u) widths."""
    n, width = len(length), length[1] - length[0]
    sigma = np.sqrt(np.log(1 + cv**2))
    # The substitution x = t^6 crowds the nodes where a tiny increment has all its mass.
    t, w = (NODES + 1) / 2, WEIGHTS / 2
    gap, gap_weight = t**6, 6 * t**5 * w
    matrix = np.zeros((n, n))
    for j in range(n):
        room = 0.5 * np.log1p(np.exp((linf - length[j]) / 0.5))
        mean = room * (1 - np.exp(-k * duration)) + 1e-6
        needed = (np.arange(n - 1 - j)[:, None] + gap) * width
        beyond = special.ndtr(-(np.log(needed / mean) / sigma + sigma / 2)) @ gap_weight
        matrix[j:, j] = np.append(1, beyond) - np.append(beyond, 0)
    return matrix


def logistic(length, l50, range_cm):
    return 1 / (1 + np.exp(-np.log(9) * (length - l50) / range_cm))


def retention(length, l50, small, small_length):
    return logistic(length, l50, np.log(9) * (l50 - small_length) / np.log((1 - small) / small))


def dome(length, peak, small, small_length):
    beta = (peak * (np.log(small_length) - np.log(peak) + 1) - small_length) / np.log(small)
    return (length / peak) ** (peak / beta) * np.exp((peak - length) / beta)


def recruit_share(length, mean, sd):
    edges = np.r_[0, (length[1:] + length[:-1]) / 2, np.inf]
    return np.diff(stats.lognorm.cdf(edges, sd, scale=mean * np.exp(-(sd**2) / 2)))


def total_log_lik(observed, predicted, cv, zero_below):
    errors = stats.lognorm(np.sqrt(np.log(1 + cv**2)), scale=predicted)
    return errors.logpdf(observed) if observed > 0 else errors.logcdf(zero_below)


def robust_log_lik(observed, predicted, weight, printed):
    basis = predicted if printed else observed
    variance = basis * (1 - basis) + 0.1 / len(observed)
    core = np.exp(-weight * (observed - predicted) ** 2 / (2 * variance))
    return np.sum(np.log(core + 0.01) - 0.5 * np.log(variance))


def prior_log_density(prior, x):
    match prior.distribution:
        case "normal" | "half_normal":
            return stats.norm.logpdf(x, prior.mean or 0, prior.sd)
        case "lognormal":
            return stats.lognorm.logpdf(x, prior.sdlog, scale=prior.median or np.exp(prior.meanlog))
        case "beta" | "uniform":
            return stats.beta.logpdf(
                x, prior.a or 1, prior.b or 1, prior.lower, prior.upper - prior.lower
            )
    return 0.0


class Model:
    """The stock and log likelihood, given parameters by name and the yearly series."""

    def __init__(self, stock, named, F, linf, k, recruits):
        self.stock, self.p, self.length = stock, named, stock.classes.midpoints
        self.years, self.matrices = list(stock.years), {}
        self.linf, self.k = (
            dict(zip(self.years, linf, strict=True)),
            dict(zip(self.years, k, strict=True)),
        )
        self.F = dict(zip(self.years, F, strict=True))
        self.recruits = dict(zip(stock.recruit_years, recruits, strict=True))
        self.M = named["M_scale"] * stock.life.M
        share = recruit_share(self.length, named["recruit_length"], named["recruit_length_sd"])
        self.by_age, ages = {}, np.zeros((0, len(self.length)))
        for year in range(stock.recruit_years[0], self.years[-1] + 1):
            y = max(year, self.years[0])
            self.by_age[year] = ages = np.vstack([self.recruits[year] * share, ages])
            step = self.growth(y)
            ages = (step @ (np.exp(-self.Z(y))[:, None] * (step @ ages.T))).T

    def blocked(self, name, starts, year, years):
        begun = [start for start in starts if years[0] < start <= year]
        return self.p[f"{name}_from_{begun[-1]}" if begun else name]

    def growth(self, year, duration=0.5):
        if (year, duration) not in self.matrices:
            curve = self.linf[year], self.k[year], self.p["growth_cv"]
            self.matrices[year, duration] = growth_matrix(self.length, *curve, duration)
        return self.matrices[year, duration]

    def numbers(self, year):
        return self.by_age[year].sum(axis=0)

    def fishing(self, year):
        starts = self.stock.config.fishery.selectivity_blocks
        curve = [
            self.blocked(n, starts, year, self.years) for n in ("fishery_l50", "fishery_range")
        ]
        return self.F[year] * logistic(self.length, *curve)

    def Z(self, year):
        return self.M + self.fishing(year)

    def catch(self, year):
        """Numbers landed and discarded at length."""
        starts = self.stock.config.fishery.retention_blocks
        curve = [
            self.blocked(n, starts, year, self.years) for n in ("retention_l50", "retention_small")
        ]
        kept = retention(self.length, *curve, self.stock.retention_small_length_cm)
        Z, bulk = self.Z(year), self.p[f"bulk_discard_share_{year}"]
        caught = (
            self.fishing(year) / Z * (1 - np.exp(-Z)) * (self.growth(year) @ self.numbers(year))
        )
        return {
            "landings": kept * (1 - bulk) * caught,
            "discards": bulk * caught + (1 - kept) * (1 - bulk) * caught,
        }

    def tonnes(self, name, year):
        first, last = self.stock.config.catch.misreported_years or (0, 0)
        factor = self.p["misreporting"] if name == "landings" and first <= year <= last else 1
        return self.catch(year)[name] @ self.stock.life.weight_g / 1e6 / factor

    def surveyed(self, survey, year):
        tag = "" if survey is self.stock.surveys[0] else f"_{survey.name}"
        p, length, classes = self.p, self.length, self.stock.classes
        if survey.settings.selectivity == "logistic":
            curve = logistic(length, p[f"survey_l50{tag}"], p[f"survey_range{tag}"])
        else:
            peak, small_length = p[f"survey_peak{tag}"], classes.lowest_cm + 0.5
            curve = dome(length, peak, p[f"survey_small{tag}"], small_length)
            right_limb = special.expit(20 * (length - peak) / peak)
            curve += p.get(f"survey_floor{tag}", 0) * (1 - curve) * right_limb
        alive, t = np.exp(-survey.effort["timing"][year] * self.Z(year)), survey.growth_time
        fish = self.numbers(year)
        if t == 0:
            fish = alive * fish
        elif t <= 0.5:
            fish = alive * (self.growth(year, t) @ fish)
        else:
            linf = self.linf[year]
            young = np.log1p(
                np.exp(linf - (linf - p["recruit_length"]) * np.exp(self.k[year] * (1 - t)))
            )
            fish = self.growth(year, t - 0.5) @ (alive * (self.growth(year) @ fish))
            fish += (
                self.recruits[year + 1]
                * recruit_share(length, young, p["recruit_length_sd"])
                * np.exp(self.M * (1 - t))
            )
        q = self.blocked(
            f"catchability{tag}", survey.settings.catchability_blocks, year, survey.years
        )
        return (
            q * curve * fish * survey.effort["swept_km2"][year] / self.stock.config.stock.area_km2
        )

    def catch_log_lik(self, year):
        catches, total = self.stock.catches, 0.0
        for name in ("landings", "discards"):
            observed = catches.table[f"{name}_t"][year]
            if not np.isnan(observed):
                cv = np.hypot(catches.table[f"{name}_cv"][year], self.p[f"{name}_cv"])
                total += total_log_lik(observed, self.tonnes(name, year), cv, catches.zero_below_t)
        return total

    def lengths_log_lik(self, series):
        surveys, total = {s.name: s for s in self.stock.surveys}, 0.0
        first, last = series.tails

        def pooled(x):
            return np.r_[x[: first + 1].sum(), x[first + 1 : last], x[last:].sum()]

        for year, counts in zip(series.years, series.counts, strict=True):
            if series.source == "survey":
                fish = self.surveyed(surveys[series.name], year)
            else:
                fish = self.catch(year)[series.source]
            counts, share = pooled(counts), pooled(fish / fish.sum())
            if series.fit.likelihood == "dirichlet_multinomial":
                tag = "" if series is self.stock.series[0] else f"_{series.name}"
                alpha = self.p[f"length_weight{tag}"] * np.hypot(share, 1e-5)
                total += stats.dirichlet_multinomial.logpmf(counts, alpha, int(counts.sum()))
            else:
                printed = series.fit.likelihood == "robust_predicted"
                total += robust_log_lik(counts / counts.sum(), share, series.weight, printed)
        return total

    def ages_log_lik(self, survey):
        plus, total = survey.settings.plus_age, 0.0
        for fish in survey.ages[survey.ages["age"] >= 1].itertuples():
            at = self.by_age[fish.year][:, self.stock.classes.index(fish.length_cm)]
            of_age = at[plus - 1 :].sum() if fish.age >= plus else at[int(fish.age) - 1]
            total += fish.number * np.log(0.99 * (of_age + 1) / (at.sum() + plus) + 0.01 / plus)
        return survey.settings.age_weight * total

    def log_lik(self):
        total = sum(self.catch_log_lik(year) for year in self.years)
        total += sum(self.lengths_log_lik(series) for series in self.stock.series)
        for survey in self.stock.surveys:
            tag = "" if survey is self.stock.surveys[0] else f"_{survey.name}"
            for year, cruise in survey.effort.iterrows():
                cv = np.hypot(cruise["cv"], self.p[f"survey_cv{tag}"])
                total += total_log_lik(cruise["total"], self.surveyed(survey, year).sum(), cv, 1)
            if survey.settings.fit_ages:
                total += self.ages_log_lik(survey)
        return total


def log_prior(stock, parameters, named, F, recruits, growth_steps):
    """The prior density of the rows, F, log recruits and the unit steps of a growth walk."""
    rows = {row.name: row.prior for row in parameters.rows[1:]}
    total = sum(prior_log_density(prior, named[name]) for name, prior in rows.items())
    total += prior_log_density(parameters.first_F, F[0])
    total += stats.norm.logpdf(F[1:], F[:-1], named["F_step"]).sum()
    sd = named["recruit_sd"]
    total += stats.norm.logpdf(
        np.log(recruits), np.log(named["recruit_mean"]) - sd**2 / 2, sd
    ).sum()
    total += stats.norm.logpdf(growth_steps).sum()
    r = stock.config.growth.correlation
    for i in range(1, len(parameters.knot_years) + 1):
        linf, k = rows[f"linf_knot{i}"], rows[f"k_knot{i}"]
        z = (
            (named[f"linf_knot{i}"] - linf.mean) / linf.sd,
            (np.log(named[f"k_knot{i}"]) - k.meanlog) / k.sdlog,
        )
        total += (
            stats.multivariate_normal.logpdf(z, cov=[[1, r], [r, 1]]) - stats.norm.logpdf(z).sum()
        )
    return total
