"""A least config from a user's own species and tables, with a gap for whatever was not given."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from lbsa.assessment.sections import BiologySection, GrowthSection
from lbsa.errors import InputError
from lbsa.inputs.config import parse_config, path_from
from lbsa.inputs.gaps import GAP
from lbsa.inputs.index_table import read_increments, read_index
from lbsa.inputs.limits import MAX_YEARS
from lbsa.inputs.stock_tables import read_biology, read_catch, read_effort, read_lengths

_BIOLOGY = {
    "weight_a": "grams = weight_a x cm ^ weight_b",
    "weight_b": "usually near 3",
    "maturity_l50": "cm at which half are mature",
    "maturity_range": "cm from 25% to 75% mature, which is 0.75 x (L95 - L50)",
    "natural_mortality": 'per year; or "lorenzen" to work it out from weight',
}
_PREPARED = {
    "index": "survey_index.csv",
    "effort": "survey_effort.csv",
    "lengths": "survey_lengths.csv",
    "ages": "survey_ages.csv",
    "biology": "biology.csv",
}
_LENGTHS = "year, length_cm (lower edge), number: counts, raised numbers or proportions"


@dataclass(frozen=True)
class Own:
    """What a user has given. `lbsa.init` explains each field."""

    species: str | None = None
    name: str | None = None
    index: Path | None = None
    unit: str | None = None
    absolute: bool = False
    timing: float | None = None
    lengths: Path | None = None
    effort: Path | None = None
    area_km2: float | None = None
    survey_folder: Path | None = None
    catch: Path | None = None
    catch_lengths: Path | None = None
    cpue: Path | None = None
    weight_a: float | None = None
    weight_b: float | None = None
    maturity_l50: float | None = None
    maturity_range: float | None = None
    natural_mortality: float | None = None
    linf_cm: float | None = None
    k: float | None = None
    increments: Path | None = None
    ages: Path | None = None
    biology: Path | None = None

    @property
    def file_name(self) -> str:
        """The config's name, which becomes that of its run."""
        words = re.findall(r"\w+", (self.name or self.species or "").lower())
        return ("_".join(words)[:60] or "stock") + ".toml"


def least_config(own: Own, folder: Path) -> str:
    """The text of a config that is to lie in `folder`. Every table named is read and checked."""
    own = _checked(_with_prepared(own))
    lines = [
        f'# Replace every "{GAP}", then run: lbsa check {own.file_name}',
        "# Paths are relative to this file. docs/config.md lists every key.",
        "",
        _line("recipe", "standard", "chooses every setting and prior that this file leaves out"),
    ]
    for section in (_stock(own), _survey(own), _catch(own), _biology(own), _growth(own)):
        lines += [""] if (rows := list(section)) else []
        for row in rows:
            if isinstance(row, str):
                lines.append(row)
            else:
                key, value, comment = row
                value = path_from(folder, value) if isinstance(value, Path) else value
                lines.append(_line(key, value, comment))
    return "\n".join(lines) + "\n"


Rows = Iterator[str | tuple[str, Any, str]]
"""Lines of text, or a key with its value (None for a gap) and its comment."""


def _line(key: str, value: Any, comment: str) -> str:
    if isinstance(value, list):
        setting = f"{key} = {value}"
    else:
        setting = tomli_w.dumps({key: GAP if value is None else value}).strip()
    return f"{setting}  # {comment}" if comment else setting


def _with_prepared(own: Own) -> Own:
    """Take from the folder of `lbsa prepare` whichever tables were not named."""
    if own.survey_folder is None:
        return own
    paths = {key: own.survey_folder / name for key, name in _PREPARED.items()}
    found: dict[str, Any] = {key: path for key, path in paths.items() if path.is_file()}
    if not found.keys() & {"index", "effort"}:
        raise InputError(
            f"--survey-folder: {own.survey_folder} has no survey_effort.csv or survey_index.csv. "
            "Name a folder that `lbsa prepare` wrote."
        )
    if own.index or "effort" in found:
        found.pop("effort" if own.index else "index", None)
    if own.effort:
        found.pop("index", None)
    return replace(own, **{key: path for key, path in found.items() if not getattr(own, key)})


def _checked(own: Own) -> Own:
    for clash, message in (
        (own.index and own.effort, "--index and --effort both give the survey's totals"),
        (own.increments and (own.linf_cm or own.k), "--increments replaces --linf-cm and --k"),
        (own.effort and (own.unit or own.timing), "--effort has its own unit and timing"),
    ):
        if clash:
            raise InputError(f"{message}. Give one or the other.")
    if own.timing is not None and not 0 <= own.timing <= 1:
        raise InputError(f"--timing is {own.timing:g}. Give a share of the year, from 0 to 1.")
    if own.area_km2 is not None and not 0 < own.area_km2 < float("inf"):
        raise InputError(f"--area-km2 is {own.area_km2:g}. Give the stock's sea area in km2.")
    values = {key: x for key in _BIOLOGY if (x := getattr(own, key)) is not None}
    pair = {"weight_a": 1, "weight_b": 3}  # so that one of them may be left as a gap
    parse_config(pair | values, BiologySection, source=Path("init"))
    parse_config({"linf_cm": own.linf_cm, "k": own.k}, GrowthSection, source=Path("init"))
    for path in filter(None, (own.lengths, own.catch_lengths)):
        read_lengths(path)
    if own.increments:
        read_increments(own.increments)
    return own


def _index(path: Path, unit: str | None) -> tuple[pd.DataFrame, bool]:
    """The rows of an index that have a value, and whether its unit is known."""
    try:
        table, has_unit = read_index(path, unit)[0], True
    except InputError as error:
        try:
            table, has_unit = read_index(path, unit or "numbers")[0], False
        except InputError:
            raise error from None
    return table.frame.dropna(subset="index"), has_unit


def _years(own: Own) -> tuple[list[int] | None, str]:
    """The indices' years, and before them enough catches for the fish of that time to have died."""
    tables = [_index(path, unit)[0] for path, unit in _indices(own)]
    tables += [read_effort(own.effort).frame] if own.effort else []
    caught = read_catch(own.catch).frame["year"] if own.catch else pd.Series(dtype=int)
    indexed = pd.concat([table["year"] for table in tables]) if tables else caught
    if indexed.empty:
        return None, "the first and last year, as in [1990, 2020]"
    first, last = int(indexed.min()), int(indexed.max())
    comment = f"the {'index' if tables else 'catch'} covers {first}-{last}"
    if tables and len(caught):
        if caught.max() < first or caught.min() > last:
            raise InputError(
                f"{own.catch} covers {caught.min()}-{caught.max()}, and {comment}. They share no "
                "year: check that they are of one stock."
            )
        comment += f", and the catch {caught.min()}-{caught.max()}"
        last = min(last, int(caught.max()) + 1)  # or advice would rest on years with no catch
        earliest = first - max(10, round(3 / (own.natural_mortality or 0.3)))
        first = min(first, max(int(caught.min()), earliest))
    return [max(first, last - MAX_YEARS + 1), last], comment


def _indices(own: Own) -> list[tuple[Path, str | None]]:
    units = (own.index, own.unit), (own.cpue, None if own.index else own.unit)
    return [(path, unit) for path, unit in units if path]


def _stock(own: Own) -> Rows:
    yield "[stock]"
    yield "name", own.name or own.species, "heads the report"
    yield "species", own.species, "any text"
    yield "years", *_years(own)
    if own.effort or own.area_km2:
        yield "area_km2", own.area_km2, "the sea area that the survey stands for"


def _unit(path: Path, unit: str | None) -> Rows:
    if unit or not _index(path, unit)[1]:
        yield "unit", unit, 'such as "numbers per hour", "thousands", "kg per tow" or "t"'


def _survey(own: Own) -> Rows:
    if own.cpue and not (own.index or own.effort or own.lengths):
        return
    yield "[[survey]]  # repeat this section, each with a name, for more surveys"
    if own.effort:
        yield "effort", own.effort, "year, hauls, swept_km2, timing"
    else:
        yield "index", own.index, "year, index, unit; and if known cv, timing and samples"
        yield "absolute", own.absolute, "true for a swept-area or acoustic total of the stock"
    if own.index:
        yield from _unit(own.index, own.unit)
        if own.timing is not None or _index(own.index, own.unit)[0]["timing"].isna().all():
            yield "timing", own.timing, "the survey's date as a share of the year: 0.5 is 1 July"
    elif own.unit or own.timing is not None:
        given = ("unit", own.unit), ("timing", own.timing)
        yield from ((key, value, "") for key, value in given if value is not None)
    if own.lengths or own.effort or not own.catch_lengths:
        yield "lengths", own.lengths, _LENGTHS
    if own.ages:
        yield "ages", own.ages, "aged fish, to check growth against"


def _catch(own: Own) -> Rows:
    yield "[catch]"
    yield "table", own.catch, "year and catch_t, or year, landings_t and discards_t"
    if own.catch_lengths:
        yield from ("", "[catch.lengths]  # of the whole catch")
        yield "table", own.catch_lengths, _LENGTHS
    else:
        yield '# lengths = "catch_lengths.csv"  # if you have them; they place the selectivity'
    if own.cpue:
        yield from ("", "[catch.cpue]")
        yield "table", own.cpue, "year, index, unit; and if known cv"
        yield from _unit(*_indices(own)[-1])


def _biology(own: Own) -> Rows:
    yield "[biology]"
    known = set()
    if own.biology:
        known = set(read_biology(own.biology).frame.dropna(subset="value")["parameter"])
        yield "table", own.biology, "from the survey's own fish; a value below overrules it"
    for key, comment in _BIOLOGY.items():
        if getattr(own, key) is not None or key not in known:
            yield key, getattr(own, key), comment


def _growth(own: Own) -> Rows:
    yield "[growth]"
    if own.increments:
        yield "increments", own.increments, "length_cm, increment_cm: mean growth in a year"
    else:
        yield "# Published values, from which the recipe makes priors. Delete any that is unknown."
        yield "linf_cm", own.linf_cm, "von Bertalanffy's asymptotic length"
        yield "k", own.k, "von Bertalanffy's growth rate, per year"
