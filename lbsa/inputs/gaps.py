"""The gaps that `lbsa init` leaves in a config for its user to fill."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from lbsa.errors import InputError

GAP = "FILL IN"


def gaps_in(value: Any, key: str = "") -> Iterator[str]:
    """The dotted key of each gap in a parsed config."""
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from gaps_in(item, f"{key}.{name}".lstrip("."))
    elif isinstance(value, list):
        for place, item in enumerate(value, 1):
            yield from gaps_in(item, f"{key}[{place}]" if isinstance(item, Mapping) else key)
    elif isinstance(value, str) and value.upper().split() == GAP.split():
        yield key


def refuse_gaps(values: Mapping[str, Any], source: Path) -> None:
    """Raise one InputError that lists every gap that is left."""
    if keys := list(dict.fromkeys(gaps_in(values))):
        raise InputError(
            f'{source} is not finished. Replace each "{GAP}" with your own value, as the comment '
            "beside it says. Numbers take no quotes. Still to fill in:"
            + "".join(f"\n  {key}" for key in keys)
        )
