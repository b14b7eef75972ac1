"""The tables of each population that names DATRAS files."""

from pathlib import Path

import pandas as pd

from lbsa.biology.survey.config import DATRAS_KEYS, PopulationSection
from lbsa.errors import InputError
from lbsa.inputs.datras import Datras, Sample, read_datras
from lbsa.inputs.prepare import numbers_at_length
from lbsa.inputs.rectangles import area_rectangles, parse_rectangles
from lbsa.inputs.tables import write_table, write_whole


def with_tables(
    populations: tuple[PopulationSection, ...], years: tuple[int, int] | None, scratch: Path
) -> tuple[PopulationSection, ...]:
    """Replace DATRAS files by tables in `scratch`. Each set of files is read once."""
    read: dict[object, Datras] = {}
    resolved = []
    for i, section in enumerate(populations, 1):
        if not section.datras:
            resolved.append(section)
            continue
        source = (section.datras, section.maturity_scale)
        try:
            if source not in read:
                species = [p.species for p in populations if (p.datras, p.maturity_scale) == source]
                read[source] = read_datras(source[0], species, maturity_scale=source[1])
            sample = _select(read[source], section, years)
        except InputError as error:
            raise InputError(f"population[{i}]: {error}") from None
        resolved.append(_written(sample, section, scratch, f"population{i}"))
    return tuple(resolved)


def _select(datras: Datras, section: PopulationSection, years: tuple[int, int] | None) -> Sample:
    assert section.quarter
    chosen = None
    if section.rectangles:
        chosen = parse_rectangles(section.rectangles)
    elif section.area:
        chosen = area_rectangles(section.area)
    if section.exclude_rectangles:
        everywhere = frozenset(datras.hauls["rectangle"]) - {""}
        chosen = (chosen or everywhere) - parse_rectangles(section.exclude_rectangles)
    return datras.select(
        section.species,
        section.quarter,
        rectangles=chosen,
        years=years,
        ages_from=section.ages_from,
    )


def _written(
    sample: Sample, section: PopulationSection, folder: Path, stem: str
) -> PopulationSection:
    fish = sample.individuals.dropna(subset="age")
    account = list(sample.account)
    if plus := fish.loc[fish["plus_group"], "number"].sum():
        account.append(f"Left out {plus:,.0f} fish of a plus group, whose cohort is not known.")
        fish = fish[~fish["plus_group"]]
    if fish.empty or not sample.lengths["number"].sum() > 0:
        raise InputError(
            f"No {sample.species} of {section.region} were both measured and aged in quarter "
            f"{section.quarter}. Add the CA records, or remove this population."
        )
    usual_cm = max(_commonest_width(fish), _commonest_width(sample.lengths), 0.5)
    step_mm = round(10 * (section.class_width_cm or usual_cm))
    middle_mm = (10 * (fish["length_cm"] + fish["width_cm"] / 2) - 0.01) // step_mm * step_mm
    fish = fish.assign(age=fish["age"].astype(int), length_cm=middle_mm / 10)
    keys = ["year", "age", "length_cm", "sex", "mature"]
    keys += ["stage", "rectangle"] if section.spawners else []
    hauls = sample.hauls
    swept = hauls["distance_m"] * hauls[f"{section.spread or 'door'}_spread_m"] / 1e6
    tables = {
        "ages": fish.groupby(keys, as_index=False, dropna=False)["number"].sum(),
        "lengths": numbers_at_length(sample.lengths, step_mm / 10),
    }
    if swept.notna().all():
        by_year = hauls.assign(swept=swept).groupby("year", as_index=False)
        tables["effort"] = by_year.agg(swept_km2=("swept", "sum"), timing=("timing", "mean"))
    paths = {name: folder / f"{stem}_{name}.csv" for name in tables}
    for name, table in tables.items():
        write_table(table, paths[name])
    paths["account"] = folder / f"{stem}_account.txt"
    write_whole("".join(f"{line}\n" for line in account).encode(), paths["account"])
    changes = dict.fromkeys(DATRAS_KEYS) | paths | {"class_width_cm": step_mm / 10}
    return section.model_copy(update=changes)


def _commonest_width(records: pd.DataFrame) -> float:
    return float(records.groupby("width_cm")["number"].sum().idxmax())
