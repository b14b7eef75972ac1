"""Other natural ways to write an assessment's config, turned into the one that it keeps."""

from collections.abc import Mapping
from typing import Any

from lbsa.assessment.key_types import as_name
from lbsa.assessment.sections import LENGTH_KEYS
from lbsa.inputs.config import suggestion

_OF_CATCH = ("cpue", "discard_survival")
# Keys whose nearest spelling is not what was meant.
_MEANT = {
    "survey": {"table": "index"},
    "biology": {"m": "natural_mortality", "l50": "maturity_l50", "a": "weight_a", "b": "weight_b"},
    "fleet": {"catch": "table", "landings": "table"},
}


def respelt(given: Any) -> Any:
    """A config's plain values with each key in its own place. It leaves faults to the sections."""
    if not isinstance(given, Mapping):
        return given
    top = _copied(given)
    for section, meant in _MEANT.items():
        for values in _sections(top, section):
            for key in meant.keys() & {str(key).lower() for key in values}:
                raise ValueError(f"{section}: unknown key '{key}'. Did you mean '{meant[key]}'?")
    for fishery in _sections(top, "fishery"):
        for catch in _sections(top, "catch") if not _get(top, "fleet") else ():
            for key in _OF_CATCH:
                _move(fishery, key, catch, key)
        if _get(top, "fleet") and any(_get(fishery, key) is not None for key in _OF_CATCH):
            raise ValueError("[[fleet]] sections replace [fishery]. Move its keys into each fleet")
    for values in (*_sections(top, "fishery"), *_sections(top, "fleet")):
        if isinstance(dome := _get(values, "dome"), bool):
            values[_key(values, "dome")] = "dome" if dome else "logistic"
            _move(values, "dome", values, "selectivity")
    for values in (*_sections(top, "catch"), *_sections(top, "fleet")):
        for cpue in _sections(values, "cpue"):
            _move(cpue, "index", cpue, "table")
    if isinstance(_get(top, "catch"), dict) and (fleets := _sections(top, "fleet")):
        _lengths_to_their_fleets(top.pop(_key(top, "catch")), fleets)
    return top


def _copied(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _copied(item) for key, item in value.items()}
    return [_copied(item) for item in value] if isinstance(value, list) else value


def _key(values: Mapping[str, Any], name: str) -> str:
    """A key as it was written, in any letter case."""
    return next((key for key in values if str(key).strip().lower() == name), name)


def _get(values: Mapping[str, Any], name: str) -> Any:
    return values.get(_key(values, name))


def _sections(values: Mapping[str, Any], name: str) -> list[dict[str, Any]]:
    found = _get(values, name)
    return [x for x in (found if isinstance(found, list) else [found]) if isinstance(x, dict)]


def _move(source: dict[str, Any], old: str, target: dict[str, Any], new: str) -> None:
    if _get(source, old) is not None:
        if _get(target, new):
            raise ValueError(f"{new} is given twice{f', once as {old}' * (old != new)}. Keep one")
        target[_key(target, new)] = source.pop(_key(source, old))


def _lengths_to_their_fleets(catch: dict[str, Any], fleets: list[dict[str, Any]]) -> None:
    """Beside ``[[fleet]]`` sections, ``[catch.lengths]`` belongs to the fleet that it names."""
    if not {str(key).lower() for key in catch} <= set(LENGTH_KEYS.values()):
        raise ValueError("[[fleet]] sections replace [catch]. Move its keys into a fleet")
    names = [as_name(str(_get(fleet, "name"))) for fleet in fleets]
    for key, lengths in list(catch.items()):
        name = _get(lengths, "fleet") if isinstance(lengths, dict) else None
        if not name:
            raise ValueError(
                f"catch.{key}: these lengths are of no fleet. Name their table under each "
                "[[fleet]] that they are of"
            )
        if (name := as_name(str(name))) not in names:
            cure = suggestion(name, names)
            raise ValueError(f"catch.{key}.fleet: there is no fleet called '{name}'. {cure}")
        _move(catch, key.lower(), fleets[names.index(name)], key.lower())
