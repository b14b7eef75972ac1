"""The command init."""

from pathlib import Path
from typing import Annotated, Any

import typer

import lbsa
from lbsa.cli.console import quoted, say


def _table(text: str) -> Any:
    return typer.Option(metavar="FILE", help=text)


def _number(text: str) -> Any:
    return typer.Option(metavar="NUMBER", help=text)


def init(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="The folder to write into.")],
    example: Annotated[
        str | None, typer.Option(metavar="NAME", help="An example to copy, such as clyde_whiting.")
    ] = None,
    species: Annotated[
        str | None, typer.Option(metavar="NAME", help="Your own species: any text.")
    ] = None,
    name: Annotated[str | None, typer.Option(metavar="NAME", help="Your stock's name.")] = None,
    index: Annotated[Path | None, _table("A survey's index: year, index, unit.")] = None,
    unit: Annotated[
        str | None, typer.Option(metavar="UNIT", help="The index's unit, if its table has none.")
    ] = None,
    absolute: Annotated[
        bool, typer.Option("--absolute", help="The index is a total of the whole stock.")
    ] = False,
    timing: Annotated[float | None, _number("The survey's date, as a share of the year.")] = None,
    lengths: Annotated[
        Path | None, _table("The survey's lengths: year, length_cm, number.")
    ] = None,
    effort: Annotated[
        Path | None, _table("The survey's swept areas, in place of an index.")
    ] = None,
    area_km2: Annotated[float | None, _number("The sea area, with swept areas.")] = None,
    survey_folder: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="What `lbsa prepare` wrote.")
    ] = None,
    catch: Annotated[Path | None, _table("Year and catch_t, or landings_t and discards_t.")] = None,
    catch_lengths: Annotated[Path | None, _table("The lengths of the whole catch.")] = None,
    cpue: Annotated[Path | None, _table("The fishery's CPUE, laid out as an index.")] = None,
    weight_a: Annotated[float | None, _number("Grams = a x cm ^ b.")] = None,
    weight_b: Annotated[float | None, _number("Grams = a x cm ^ b.")] = None,
    maturity_l50: Annotated[float | None, _number("Cm at which half are mature.")] = None,
    maturity_range: Annotated[float | None, _number("Cm from 25% to 75% mature.")] = None,
    natural_mortality: Annotated[float | None, _number("M per year.")] = None,
    linf_cm: Annotated[float | None, _number("A published Linf.")] = None,
    k: Annotated[float | None, _number("A published growth rate, per year.")] = None,
    increments: Annotated[
        Path | None, _table("Yearly growth at length, in place of Linf and k.")
    ] = None,
) -> None:
    """Write a config of your own stock, or copy an example and its data.

    Give --species and whichever tables and values you have. The config shows a gap for each thing
    that it still needs. With none of these options, an example is copied.
    """
    given = dict(locals())
    from lbsa.inputs.config import read_toml
    from lbsa.inputs.gaps import GAP, gaps_in

    config = lbsa.init(**given)
    named = quoted(config)
    if all(x is None or x is False for key, x in given.items() if key not in ("folder", "example")):
        say(f"Wrote {config} and its data. Next: lbsa fit {named}")
        say(
            "That is an example. For a stock of your own, do not edit it, but start afresh:\n"
            "  lbsa init FOLDER --species NAME --index FILE --lengths FILE --catch FILE"
        )
    elif gaps := list(gaps_in(read_toml(config))):
        say(f'Wrote {config}. Open it, and replace "{GAP}" in:')
        say("".join(f"  {key}\n" for key in gaps) + f"Then: lbsa check {named}")
    else:
        say(f"Wrote {config}. Next: lbsa check {named}")
