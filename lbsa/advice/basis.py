"""What all advice rests on: the years, the average stock and fishery, and the recruitment."""

from dataclasses import dataclass, field

import numpy as np

from lbsa.advice.draws import Array
from lbsa.advice.projection import Future
from lbsa.advice.recruitment import NAMES, Recruitment, fit_recruitment, resampled
from lbsa.errors import InputError
from lbsa.inference.groups import Groups
from lbsa.inputs.advice_settings import AdviceSettings, Choice, Years
from lbsa.inputs.wording import spans
from lbsa.population.dynamics import Biology, Fishery
from lbsa.population.fitted import Fitted
from lbsa.population.years import biology_in, fishery_in

RECENT_YEARS = 3
FEWEST_PAIRS = 5
"""No curve is fitted to fewer year classes than this."""
_MOST_GROWTH_CELLS = 50_000_000  # 400 MB


@dataclass
class Notes:
    """What the reader is told beside the numbers."""

    settings: AdviceSettings
    assumptions: list[dict[str, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def assume(self, meaning: str, value: str, *keys: str) -> None:
        """Record a choice, the keys that set it, and whether it was left at its default."""
        given = any(
            getattr(self.settings, k) != AdviceSettings.model_fields[k].default for k in keys
        )
        source = "given" if given else "default"
        self.assumptions.append(
            {"assumption": meaning, "value": value, "source": source, "key": ", ".join(keys)}
        )


@dataclass(frozen=True)
class Basis:
    """The ingredients of reference points and forecasts."""

    settings: AdviceSettings
    fitted: Fitted
    intermediate_year: int
    biology_years: list[int]
    fishery_years: list[int]
    recruit_years: list[int]
    forecast_recruit_years: list[int]
    biology: Biology
    fishery: Fishery
    status_quo_F: Array
    """Mean F, for each draw."""
    recruitments: dict[Choice, Recruitment]
    sigma: float
    """The s.d. of log SSB in the last fitted year."""

    @property
    def advice_year(self) -> int:
        """The year whose catch is advised."""
        return self.intermediate_year + 1

    @property
    def recruitment(self) -> Recruitment:
        """The chosen stock-recruit model."""
        return self.recruitments[self.settings.stock_recruit]

    @property
    def assessment_error(self) -> float:
        """The s.d. of the log error of future assessments."""
        given = self.settings.assessment_error
        return self.sigma if given is None else given

    def future(
        self, recruitment: Recruitment, years: int, purpose: str, like: list[int] | None = None
    ) -> Future:
        """Random years with recruits that scatter as in the years `like`, or in all those fitted.

        The same `purpose` gets the same luck, so that scenarios differ only by what they change.
        """
        rngs = np.random.default_rng([self.settings.seed, *purpose.encode()]).spawn(2)
        residuals = recruitment.curve.residuals(*pairs(self.fitted, like or self.recruit_years))
        errors = rngs[0].lognormal(0, self.assessment_error, (years, self.fitted.count)).T
        return Future(recruitment.curve, resampled(residuals, years, rngs[1]), errors)


def pairs(fitted: Fitted, years: list[int]) -> tuple[Array, Array]:
    """The SSB that spawned each year's recruits, which are aged 1, and those recruits."""
    return fitted.values("ssb", year=[y - 1 for y in years]), fitted.values("recruits", year=years)


def window(key: str, given: Years | None, years: list[int], default: list[int]) -> list[int]:
    """The years that a setting names, out of those that it may."""
    if given is None:
        return default
    if isinstance(given, int):
        if given <= len(years):
            return years[-given:]
    elif years[0] <= given[0] and given[1] <= years[-1]:
        return list(range(given[0], given[1] + 1))
    raise InputError(
        f"advice.{key}: {given if isinstance(given, int) else list(given)} does not fit in "
        f"{spans(years)}. Give a number of recent years up to {len(years)}, or [first, last] "
        "within them."
    )


def set_out(groups: Groups, notes: Notes) -> Basis:
    """Settle every choice that the settings leave open, and note it."""
    settings, given = notes.settings, groups["constant_data"]
    most = min(settings.draws, _MOST_GROWTH_CELLS // given.sizes["length"] ** 2)
    fitted = Fitted.thinned(groups, most)
    years = fitted.years
    has_catch = not np.isnan(fitted.observed_catch_t[-1])
    fished = years if has_catch else years[:-1]
    # An old gear or landing size says nothing of the fishery to come.
    newest = fitted.last_change_of_gear
    recent = [year for year in fished[-RECENT_YEARS:] if year >= newest] or years[-1:]

    def chosen(key: str, meaning: str, allowed: list[int], default: list[int]) -> list[int]:
        found = window(key, getattr(settings, key), allowed, default)
        notes.assume(meaning, spans(found), key)
        return found

    notes.assume("Stock-recruit model", NAMES[settings.stock_recruit], "stock_recruit")
    recruit_years = chosen(
        "recruitment_years", "Recruits that it is fitted to", years[1:], years[1:]
    )
    forecast_years = chosen(
        "forecast_recruitment_years",
        "Recruits whose scatter the forecast takes",
        years[1:],
        recruit_years,
    )
    biology_years = chosen(
        "biology_years", "Growth and maturity, mean of", years, years[-RECENT_YEARS:]
    )
    fishery_years = chosen("fishery_years", "Selectivity and discarding, mean of", years, recent)
    status_quo_years = chosen("status_quo_years", "Status-quo F, mean of", years, recent)
    notes.assume("Yield that is maximised", settings.maximise, "maximise")
    notes.assume(
        "Posterior draws; random seed", f"{fitted.count:,}; {settings.seed}", "draws", "seed"
    )
    if len(recruit_years) < FEWEST_PAIRS and settings.stock_recruit != "resampling":
        raise InputError(
            f"advice.stock_recruit: a curve needs {FEWEST_PAIRS} years of recruits, and "
            f"{spans(recruit_years)} has {len(recruit_years)}. Widen advice.recruitment_years, or "
            'set stock_recruit = "resampling".'
        )
    choices: list[Choice] = list(NAMES) if len(recruit_years) >= FEWEST_PAIRS else ["resampling"]
    biology = biology_in(fitted, biology_years)
    basis = Basis(
        settings=settings,
        fitted=fitted,
        intermediate_year=fished[-1] + 1,
        biology_years=biology_years,
        fishery_years=fishery_years,
        recruit_years=recruit_years,
        forecast_recruit_years=forecast_years,
        biology=biology,
        fishery=fishery_in(fitted, fishery_years, biology),
        status_quo_F=fitted.values("mean_F", year=status_quo_years).mean(axis=1),
        recruitments={c: fit_recruitment(c, *pairs(fitted, recruit_years)) for c in choices},
        sigma=float(np.log(groups["posterior"]["ssb"].isel(year=-1).to_numpy()).std(ddof=1)),
    )
    notes.assume(
        "Error of future assessments (s.d. of log SSB)",
        f"{basis.assessment_error:.2f}",
        "assessment_error",
    )
    _note_doubts(basis, notes)
    return basis


def _note_doubts(basis: Basis, notes: Notes) -> None:
    if basis.fitted.given["misreported"].any():
        notes.warnings.append(
            "The model estimates misreporting. Forecast catches are all removals, reported or not."
        )
    if doubt := basis.recruitment.doubt:
        notes.warnings.append(
            f"The stock-recruit curve is not identified: {doubt}. Reference points and long "
            "projections rest on its assumed shape."
        )
    years = basis.forecast_recruit_years
    residuals = np.median(basis.recruitment.curve.residuals(*pairs(basis.fitted, years)), axis=0)
    if len(years) >= 10:
        lately = residuals[-5:].mean() - residuals.mean()
        if abs(lately) > max(0.2, 1.645 * residuals.std() / np.sqrt(5)):
            notes.warnings.append(
                f"Recruits of {spans(years[-5:])} were {np.exp(lately):.2g} times what the "
                "forecast assumes for their SSB. Consider setting forecast_recruitment_years."
            )
