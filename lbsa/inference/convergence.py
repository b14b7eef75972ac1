"""What converged means."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np

from lbsa.inference.engine import Array
from lbsa.inference.mixing import rhat_and_ess
from lbsa.inputs.settings import Standard

MAX_RHAT = 1.01
MIN_ESS = 400
REFIT_ESS, REFIT_ERROR = 100, 0.04
"""The standard for a refit, of which only some series are reported. The last is the Monte Carlo
error of the log of each one's last median."""
REFIT_NOTE = "Held to the standard for refits, which judges only SSB, mean F and recruits."
MAX_SHORTCUT_ERROR = 0.05
"""The s.d. over draws of the error in the log density. To first order no posterior mean moves by
more than this many posterior s.d., which is the Monte Carlo error of 400 effective draws."""


class Terms(NamedTuple):
    """What a standard asks of a fit, and how a fit that is held to it samples."""

    max_rhat: float
    most_kept: int
    """The draws of all chains, unless `min_draws` asks for over half as many."""
    settings: Mapping[str, int]
    """Those of the sampler, where the run has left them at their defaults."""
    pooled_ess: int | None = None
    """For one of five peels or of eight members, which together meet the full standard's ESS."""


STANDARDS: Mapping[Standard, Terms] = {
    "full": Terms(MAX_RHAT, 3000, {}),
    "refit": Terms(1.02, 1200, {"min_draws": 125}),
    "peel": Terms(1.05, 400, {"min_draws": 100, "chains": 2}, pooled_ess=80),
    "member": Terms(1.08, 400, {"min_draws": 100, "chains": 2}, pooled_ess=50),
}


@dataclass(frozen=True)
class Diagnostics:
    """How well the chains mixed, and what that cost."""

    max_rhat: float
    min_ess_bulk: float
    min_ess_tail: float
    divergences: int
    slowest: str
    """The parameter with the fewest effective draws."""
    gradient_evaluations: int = 0
    """In all phases: the search for the mode, tuning, draws set aside, and the prior."""
    shortcut_error: float = 0.0
    standard: Standard = "full"
    monte_carlo_error: float | None = None
    """Under the standard for refits."""
    details: Mapping[str, Any] = field(default_factory=dict)
    divergences_set_aside: int = 0
    """Those of earlier draws, after which sampling began again with a shorter step."""

    @property
    def converged(self) -> bool:
        """Whether it meets its standard. In full, R-hat is at most 1.01 and ESS at least 400."""
        mixed = self.shortfall <= 1 and self.divergences == 0
        return mixed and self.shortcut_error <= MAX_SHORTCUT_ERROR

    @property
    def ess_needed(self) -> float:
        """The bulk and tail ESS that its standard asks for. No standard asks more than the full."""
        if self.monte_carlo_error is None:
            return MIN_ESS
        if pooled := STANDARDS[self.standard].pooled_ess:
            return pooled
        enough = self.min_ess * (self.monte_carlo_error / REFIT_ERROR) ** 2
        return float(np.clip(enough, REFIT_ESS, MIN_ESS))

    @property
    def shortfall(self) -> float:
        """About how many times as many draws would meet its standard."""
        limit = STANDARDS[self.standard].max_rhat
        return max(self.ess_needed / max(self.min_ess, 1), (self.max_rhat - 1) / (limit - 1))

    @property
    def min_ess(self) -> float:
        """The lesser of bulk and tail ESS."""
        return min(self.min_ess_bulk, self.min_ess_tail)

    @staticmethod
    def from_json(stored: Mapping[str, Any]) -> "Diagnostics":
        """From the diagnostics.json of a sampled run, without its details."""
        names = (x.name for x in fields(Diagnostics) if x.name != "details")
        return Diagnostics(**{name: stored[name] for name in names if name in stored})

    def to_json(self) -> dict[str, Any]:
        """The content of diagnostics.json, short of the time."""
        values = asdict(self)
        details = values.pop("details")
        if self.standard == "full":
            del values["standard"], values["monte_carlo_error"]
        return {"converged": self.converged, **values, **details}


@dataclass(frozen=True)
class Approximation(Diagnostics):
    """What stands in for the diagnostics of a quick fit, which has no chains."""

    @classmethod
    def of(cls, mode_found: bool, gradients: int, distrust: Sequence[str] = ()) -> "Approximation":
        """Whether the search for the mode settled, what it cost, and why it may be far out."""
        details = {"mode_found": mode_found, "distrust": list(distrust)}
        return cls(np.inf, 0, 0, 0, "", gradients, details=details)

    def to_json(self) -> dict[str, Any]:
        """The usual keys, with those that only chains have left blank."""
        blank = dict.fromkeys(
            ("max_rhat", "min_ess_bulk", "min_ess_tail", "divergences", "slowest")
        )
        return super().to_json() | blank | {"approximate": True}


def diagnose(draws: Mapping[str, Array], divergences: int, cores: int = 1) -> Diagnostics:
    """Diagnose every element of the given variables that is not a constant."""
    names = [
        f"{name}[{','.join(str(i + 1) for i in index)}]" if index else name
        for name, values in draws.items()
        for index in np.ndindex(values.shape[2:])
    ]
    columns = np.concatenate([x.reshape(*x.shape[:2], -1) for x in draws.values()], axis=2)
    varies = np.flatnonzero(np.ptp(columns, axis=(0, 1)) != 0)
    if not len(varies):  # chains that never moved
        return Diagnostics(99.0, 0.0, 0.0, divergences, names[0])
    rhat, bulk, tail = rhat_and_ess(columns[..., varies].astype(float), cores)
    # A statistic that cannot be computed counts as a failure.
    rhat, bulk, tail = np.nan_to_num(rhat, nan=99, posinf=99), *map(np.nan_to_num, (bulk, tail))
    slowest = names[varies[np.minimum(bulk, tail).argmin()]]
    return Diagnostics(
        float(rhat.max()), float(bulk.min()), float(tail.min()), divergences, slowest
    )


def diagnose_refit(
    series: Mapping[str, Array], divergences: int, cores: int = 1, standard: Standard = "refit"
) -> Diagnostics:
    """Diagnose positive yearly series, by the standard for refits."""
    last = np.log(np.stack([x[..., -1] for x in series.values()], axis=-1))
    found = diagnose(series, divergences, cores)
    return replace(found, standard=standard, monte_carlo_error=float(median_errors(last).max()))


def median_errors(draws: Array) -> Array:
    """The Monte Carlo error of each column's median, were its draws normal."""
    return np.nan_to_num(np.sqrt(np.pi / 2 * draws.var(axis=(0, 1)) / rhat_and_ess(draws)[1]))


def combine(parts: Sequence[Diagnostics], names: Sequence[str]) -> Diagnostics:
    """The diagnostics of a run made of several independent problems: the worst of each."""
    if len(parts) == 1:
        return parts[0]
    name, slowest = min(zip(names, parts, strict=True), key=lambda pair: pair[1].min_ess)
    return Diagnostics(
        max(part.max_rhat for part in parts),
        min(part.min_ess_bulk for part in parts),
        min(part.min_ess_tail for part in parts),
        sum(part.divergences for part in parts),
        f"{slowest.slowest} ({name})",
        sum(part.gradient_evaluations for part in parts),
        max(part.shortcut_error for part in parts),
        parts[0].standard,
        max((p.monte_carlo_error for p in parts if p.monte_carlo_error is not None), default=None),
        {"models": {name: part.to_json() for name, part in zip(names, parts, strict=True)}},
        sum(part.divergences_set_aside for part in parts),
    )


def divergences_in_words(diagnostics: Mapping[str, Any]) -> str:
    """Those of the kept draws, with any in draws that were set aside."""
    kept = f"{diagnostics['divergences']} divergences"
    if earlier := diagnostics.get("divergences_set_aside"):
        return f"{kept} in the draws kept, after {earlier} in earlier draws that were set aside"
    parts = (diagnostics, *diagnostics.get("models", {}).values())
    if earlier is None and any(part.get("restarts") for part in parts):  # they were not counted
        return (
            f"{kept} in the draws kept, after earlier draws that may have diverged were set aside"
        )
    return kept


def verdict(diagnostics: Mapping[str, Any]) -> str:
    """The content of diagnostics.json in a sentence or two."""
    if diagnostics.get("approximate"):
        failed = " Its search for the mode did not settle, so do not rely on it even for that."
        distrust = ", and ".join(diagnostics.get("distrust", ()))
        return (
            "APPROXIMATE: this is a quick fit, from the mode and a normal approximation. It is for "
            "exploring."
            + failed * (not diagnostics["mode_found"])
            + f" It may be far from what NUTS would give, as {distrust}." * bool(distrust)
            + " Fit again without --quick before you give advice."
        )
    is_refit = (standard := diagnostics.get("standard", "full")) != "full"
    limit, needed = STANDARDS[standard].max_rhat, MIN_ESS
    if is_refit:
        needed = int(Diagnostics.from_json(diagnostics).ess_needed)
    figures = (
        f"largest R-hat {diagnostics['max_rhat']:.4f} (limit {limit}), smallest bulk ESS "
        f"{int(diagnostics['min_ess_bulk'])} and tail ESS {int(diagnostics['min_ess_tail'])} "
        f"(need {needed}), {divergences_in_words(diagnostics)}"
    ) + f". {REFIT_NOTE[:-1]}" * is_refit
    if diagnostics["converged"]:
        return f"Converged: {figures}."
    cure = "Raise sampler.max_draws and sampler.max_gradients, or simplify the model."
    if diagnostics.get("can_go_on") and not is_refit:
        cure += " To go on from these draws, give `lbsa fit` this run as --start-from."
    if diagnostics.get("shortcut_error", 0) > MAX_SHORTCUT_ERROR:
        cure = "The sampler's shortcuts were too coarse: set sampler.shortcuts = false."
    if diagnostics.get("chains_disagree"):
        cure = (
            "The chains settled on different explanations of the data, which more draws would not "
            "mend. Try another likelihood, or narrower priors."
        )
    return (
        f"NOT CONVERGED: {figures}. The slowest parameter is {diagnostics['slowest']}. Do not "
        f"rely on these results. {cure}"
    )
