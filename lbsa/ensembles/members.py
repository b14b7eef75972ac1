"""The members of an ensemble: the default set over the doubts that matter, or a user's own."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lbsa.assessment.config import LENGTH_KEYS
from lbsa.assessment.parameters import Parameter, Parameters, lay_out
from lbsa.assessment.recipe import is_of_young_fish
from lbsa.assessment.stock import Stock
from lbsa.errors import InputError
from lbsa.inputs.config import read_toml
from lbsa.validation.sensitivity import scaled_prior

Settings = Mapping[str, Any]

SIZE = 8
M_FACTOR = 1.36
"""One s.d. of an M that comes from longevity (Hamel and Cope 2022)."""
L50_FACTOR = 1.2
EMPHASIS = 0.25
HELD = 0.1
"""The s.d. of the log of a catchability that is taken as given. Growth gets a fifth of it."""
FREED = 0.5
"""The least s.d. of the log of a catchability that is estimated."""
DRIFT = 0.2
QUICK_M_YEARS = 2
_GROWTH_KINDS = ("linf", "k", "increment_scale")


@dataclass(frozen=True)
class Member:
    """One model."""

    name: str
    settings: Settings
    """How its config differs from the run's, by dotted key."""
    choices: Mapping[str, str] = field(default_factory=dict)
    """Of a default member, which side it takes in each doubt."""


Doubt = tuple[str, Mapping[str, Settings]]
"""What is in doubt, and the settings of its two sides by name."""


def default_members(stock: Stock) -> list[Member]:
    """Eight models, in which each side of a doubt meets each side of any other equally often.

    So the doubts add up in the pooled spread, as they would not if each were varied alone, and the
    effect of each can still be told from those of the others.
    """
    doubts = list(_doubts(stock, lay_out(stock)))
    members = []
    for i in range(SIZE):
        settings: dict[str, Any] = {}
        choices = {}
        for column, (doubt, sides) in zip((1, 2, 4, 7, 3, 5, 6), doubts, strict=False):
            choices[doubt] = list(sides)[(i & column).bit_count() % 2]
            settings |= sides[choices[doubt]]
        members.append(Member(str(i + 1), settings, choices))
    return members


def _scaled(parameters: Parameters, names: set[str], factor: float) -> Settings:
    """The priors of some parameters, multiplied by a factor."""
    rows = [row for row in parameters.named if row.name in names]
    return {f"priors.{row.name}": scaled_prior(row.prior, factor) for row in rows}


def _fleet_key(stock: Stock, place: int, key: str, section: str) -> str:
    return f"fleet[{place + 1}].{key}" if stock.config.fleet else f"{section}.{key}"


def _doubts(stock: Stock, parameters: Parameters) -> Iterator[Doubt]:
    yield (
        "natural mortality",
        {f"x {x:.2f}": _scaled(parameters, {"M_scale"}, x) for x in (1 / M_FACTOR, M_FACTOR)},
    )
    for doubt, sides in (
        ("survey selectivity", _survey_shapes(stock)),
        ("weight of lengths", _emphases(stock)),
        ("fishery selectivity", _fishery_shapes(stock, parameters)),
        ("growth", _growths(parameters)),
        ("catchability", _catchabilities(stock, parameters)),
        ("changes in M", _M_changes(stock, parameters)),
    ):
        if any(sides.values()):
            yield doubt, sides


def _survey_shapes(stock: Stock) -> dict[str, Settings]:
    """Whether the surveys miss large fish. One of young fish surely does, and is left as it is."""
    mature_cm = stock.life.maturity_l50(stock.classes.midpoints)
    flat: dict[str, Any] = {}
    falling: dict[str, Any] = {}
    for i, survey in enumerate(stock.surveys, 1):
        if survey.fleet is None and not is_of_young_fish(survey, mature_cm):
            key = f"survey[{i}].selectivity"
            if survey.settings.selectivity in ("dome", "dome_with_floor"):
                flat[key], falling[key] = "dome_with_floor", "dome"
            else:
                flat[key], falling[key] = "logistic", "tapered"
    return {"flat": flat, "missing large fish": falling}


def _emphases(stock: Stock) -> dict[str, Settings]:
    less = {}
    for series in stock.series:
        key = f"survey[{series.owner + 1}]"
        if series.source != "survey":
            key = _fleet_key(stock, series.owner, LENGTH_KEYS[series.source], "catch")
        less[f"{key}.emphasis"] = EMPHASIS * series.fit.emphasis
    return {"full": {}, "less": less}


def _fishery_shapes(stock: Stock, parameters: Parameters) -> dict[str, Settings]:
    """A fleet with lengths may be domed. Of one without, even the sizes are a guess."""
    sides: tuple[dict[str, Any], dict[str, Any]] = {}, {}
    words = set()
    for i, fleet in enumerate(stock.fleets):
        if fleet.lengths:
            key = _fleet_key(stock, i, "selectivity", "fishery")
            sides[0][key], sides[1][key] = "logistic", "dome"
            words.add(("flat", "missing large fish"))
        else:
            names = {parameters.row("fishery_l50", c).name for c in parameters.selectivity_of[i]}
            sides[0].update(_scaled(parameters, names, L50_FACTOR))
            sides[1].update(_scaled(parameters, names, 1 / L50_FACTOR))
            words.add(("larger fish", "smaller fish"))
    return {" or ".join(sorted(pair[i] for pair in words)): sides[i] for i in (0, 1)}


def _held(row: Parameter, sdlog: float) -> dict[str, Any]:
    median = float(row.prior.quantile(0.5, positive=True))
    return {"distribution": "lognormal", "median": median, "sdlog": sdlog}


def _growths(parameters: Parameters) -> dict[str, Settings]:
    """Whether the lengths may overrule the growth that was given."""
    rows = [r for r in parameters.named if r.kind in _GROWTH_KINDS and not r.prior.is_fixed]
    return {"as given": {f"priors.{r.name}": _held(r, HELD / 5) for r in rows}, "estimated": {}}


def _catchabilities(stock: Stock, parameters: Parameters) -> dict[str, Settings]:
    """Whether the other data may overrule what the indices say of the stock's trend, and what an
    absolute one says of its size."""
    cruises = [survey.is_absolute for survey in stock.surveys for _ in survey.years]
    rows = [parameters.row("catchability", i) for i, absolute in enumerate(cruises) if absolute]
    rows = [row for row in rows if not row.prior.is_fixed]
    held = {f"priors.{row.name}": _held(row, HELD) for row in rows}
    freed = {
        f"priors.{row.name}": _held(row, FREED)
        for row in rows
        if row.prior.distribution == "lognormal" and row.prior.to_stan()[2] < FREED
        if not {"catchability", row.name} & stock.config.priors.keys()  # a user's own prior stands
    }
    # The first survey's prior would pass to the others, so theirs are stated too.
    others = {
        f"priors.{r.name}": scaled_prior(r.prior, 1)
        for r in parameters.named
        if r.kind == "catchability"
    }
    is_set = any(name.startswith("index_drift") for name in stock.config.priors)
    drifting = {} if is_set else {"priors.index_drift": DRIFT}
    if not held:
        return {"steady": {}, "drifting": drifting}
    return {"as given": others | held, "estimated": drifting | (others | freed if freed else {})}


def _M_changes(stock: Stock, parameters: Parameters) -> dict[str, Settings]:
    """Whether an M that walks takes its steps more often."""
    walks = len(parameters.M_step_years) and stock.config.biology.M_step_years > QUICK_M_YEARS
    return {"slow": {}, "quick": {"biology.M_step_years": QUICK_M_YEARS} if walks else {}}


def own_members(members: Mapping[str, Settings] | str | Path) -> list[Member]:
    """A user's set: settings by name, or a TOML file with a ``[[member]]`` section for each."""
    if isinstance(members, Mapping):
        found, source = [Member(str(name), dict(x)) for name, x in members.items()], "members"
    else:
        path = Path(members).expanduser()
        found, source = _read_members(path), str(path)
    names = [member.name.lower() for member in found]
    if len(set(names)) < max(len(names), 2):
        raise InputError(
            f"{source}: an ensemble needs two members or more, each with its own name."
        )
    return found


def _read_members(path: Path) -> list[Member]:
    sections = read_toml(path).get("member")
    if not isinstance(sections, list) or not all(isinstance(x, dict) for x in sections):
        raise InputError(
            f"{path} has no [[member]] sections. Give one for each model, with its name and the "
            "keys that it changes, such as biology.natural_mortality = 0.3."
        )
    return [
        Member(str(section.pop("name", place)), dict(_dotted(section, path.parent)))
        for place, section in enumerate(sections, 1)
    ]


def _dotted(values: Mapping[str, Any], folder: Path, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Nested tables as dotted keys. A prior stays whole, and a file is found from `folder`."""
    for key, value in values.items():
        if isinstance(value, dict) and "distribution" not in value:
            yield from _dotted(value, folder, f"{prefix}{key}.")
        elif isinstance(value, str) and (folder / value).is_file():
            yield prefix + key, str((folder / value).resolve())
        else:
            yield prefix + key, value
