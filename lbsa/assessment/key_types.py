"""The kinds of value that the keys of an assessment's config take."""

import re
from typing import Annotated, TypeVar

from pydantic import AfterValidator, Field

N = TypeVar("N", int, float)


def _ordered(pair: tuple[N, N]) -> tuple[N, N]:
    if pair[0] > pair[1]:
        raise ValueError(f"{list(pair)} runs backwards. Put the lower value first")
    return pair


def _increasing(years: tuple[int, ...]) -> tuple[int, ...]:
    if list(years) != sorted(set(years)):
        raise ValueError(f"{list(years)} is out of order. List each year once, earliest first")
    return years


def as_name(text: str) -> str:
    """A survey's or a fleet's name, with underscores for its spaces and hyphens."""
    name = re.sub(r"[\s-]+", "_", text.strip())
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
        raise ValueError(f"'{text}' cannot be a name. Use a to z and digits, with a letter first")
    return name


Positive = Annotated[float, Field(gt=0)]
CV = Annotated[float, Field(ge=0, le=10)]
Span = Annotated[tuple[int, int], AfterValidator(_ordered)]
LengthSpan = Annotated[tuple[Positive, Positive], AfterValidator(_ordered)]
EdgeSpan = Annotated[tuple[Annotated[float, Field(ge=0)], Positive], AfterValidator(_ordered)]
YearList = Annotated[tuple[int, ...], AfterValidator(_increasing)]
Name = Annotated[str, AfterValidator(as_name)]
