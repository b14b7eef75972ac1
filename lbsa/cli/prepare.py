"""``lbsa prepare``: DATRAS files to survey tables."""

import re
from pathlib import Path
from typing import Annotated

import typer

from lbsa.cli.console import say
from lbsa.errors import InputError


def _pair(text: str, option: str, example: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*([0-9]{4})\s*[-:,=]\s*([0-9]{1,4})\s*", text)
    if not match:
        raise InputError(f"{option} {text} is not understood. Write it as {option} {example}.")
    return int(match[1]), int(match[2])


def prepare(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE", help="DATRAS exchange files: CSV, zip or gzip.", readable=False
        ),
    ],
    species: Annotated[
        str, typer.Option(metavar="NAME", help="Common name, scientific name or code.")
    ],
    quarter: Annotated[int, typer.Option(metavar="NUMBER", help="The survey's quarter, 1 to 4.")],
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="The folder for the tables.")],
    rectangles: Annotated[
        list[str] | None, typer.Option(metavar="LIST", help="ICES rectangles, as in 39E4,39E5.")
    ] = None,
    area: Annotated[
        list[str] | None, typer.Option(metavar="LIST", help="ICES divisions, as in 6.a.")
    ] = None,
    area_table: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Your own table of rectangle and area, for --area."),
    ] = None,
    spread: Annotated[
        str | None,
        typer.Option(
            metavar="SPREAD",
            help="door, wing or a width in metres. Default: door, but wing for cod.",
        ),
    ] = None,
    years: Annotated[
        str | None, typer.Option(metavar="FIRST-LAST", help="First and last, as in 1985-2012.")
    ] = None,
    survey: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Use only these surveys.")
    ] = None,
    gear: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Use only these gears.")
    ] = None,
    class_width_cm: Annotated[
        float, typer.Option(metavar="NUMBER", help="Width of the length classes.")
    ] = 1,
    ages_from: Annotated[
        list[str] | None,
        typer.Option(
            metavar="YEAR:QUARTER",
            help="Take a year's aged fish from another quarter, as in 1995:2.",
        ),
    ] = None,
    maturity_scale: Annotated[
        str, typer.Option(metavar="NAME", help="ices or eight-stage.")
    ] = "ices",
    strata: Annotated[
        str | None,
        typer.Option(
            metavar="STRATA",
            help="Stratify: the word rectangle, or your table of rectangle and stratum.",
        ),
    ] = None,
) -> None:
    """Turn DATRAS survey files into the tables that an assessment reads."""
    from lbsa.inputs.prepare import prepare as prepare_survey

    prepared = prepare_survey(
        files,
        species=species,
        quarter=quarter,
        rectangles=rectangles or None,
        area=area or None,
        area_table=area_table,
        spread=spread,
        years=None if years is None else _pair(years, "--years", "1985-2012"),
        survey=survey or None,
        gear=gear or None,
        class_width_cm=class_width_cm,
        ages_from=dict(_pair(text, "--ages-from", "1995:2") for text in ages_from or ()),
        maturity_scale=maturity_scale,
        strata=strata,
        out=out,
    )
    for line in prepared.account:
        say(line, "yellow" if line.startswith("Warning") else None)
    say(f"The tables are in {out}.")
