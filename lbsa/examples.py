"""The start of a user's folder: an example with its data, or a config of their own stock."""

import re
from pathlib import Path
from typing import Any

from lbsa.errors import InputError
from lbsa.inputs.config import suggestion
from lbsa.inputs.tables import write_whole
from lbsa.resources import CONFIG_DIR, DATA_DIR
from lbsa.runs.atomic import check_writable

DEFAULT_EXAMPLE = "via_whiting_recommended"
_PATHS = {
    "index",
    "lengths",
    "effort",
    "survey_folder",
    "catch",
    "catch_lengths",
    "cpue",
    "increments",
}


def example_names() -> list[str]:
    """The names that `init` takes."""
    return sorted(path.stem for path in CONFIG_DIR.glob("*.toml"))


def init(
    folder: str | Path,
    example: str | None = None,
    *,
    species: str | None = None,
    name: str | None = None,
    index: str | Path | None = None,
    unit: str | None = None,
    absolute: bool = False,
    timing: float | None = None,
    lengths: str | Path | None = None,
    effort: str | Path | None = None,
    area_km2: float | None = None,
    survey_folder: str | Path | None = None,
    catch: str | Path | None = None,
    catch_lengths: str | Path | None = None,
    cpue: str | Path | None = None,
    weight_a: float | None = None,
    weight_b: float | None = None,
    maturity_l50: float | None = None,
    maturity_range: float | None = None,
    natural_mortality: float | None = None,
    linf_cm: float | None = None,
    k: float | None = None,
    increments: str | Path | None = None,
) -> Path:
    """Write a commented config into `folder`, and return its path.

    Given anything of your own stock, it is a least config of that stock alone. It names your tables
    where they lie, and has a gap for each thing that it needs and was not given. Otherwise it is
    an example, with its data.

    Parameters
    ----------
    example
        The example to copy; by default ``via_whiting_recommended``.
    species, name
        Any text.
    index, unit, absolute, timing
        A survey's index table; its unit and its date as a share of the year, if the table lacks
        them; and whether it is a total of the whole stock.
    lengths
        The survey's lengths.
    effort, area_km2
        The survey's swept areas, in place of an index, and the sea area that they stand for.
    survey_folder
        A folder that `prepare` wrote, for its lengths, effort, aged fish and biology.
    catch, catch_lengths, cpue
        The fishery's tables.
    weight_a, weight_b, maturity_l50, maturity_range, natural_mortality, linf_cm, k, increments
        As the keys of ``[biology]`` and ``[growth]``.

    Raises
    ------
    InputError
        If the example is unknown, a table is faulty, or a file of the user's would be overwritten.
    """
    own = {key: x for key, x in locals().items() if x is not None and x is not False}
    folder = Path(own.pop("folder")).expanduser()
    if own.keys() <= {"example"}:
        config, files = _example(folder, (example or DEFAULT_EXAMPLE).removesuffix(".toml"))
    elif example:
        raise InputError(
            "An example is another stock, and none of it may pass for yours. Give either "
            "--example, or your own species and tables."
        )
    else:
        config, files = _own(folder, own)
    for path, content in files.items():
        check_writable(path)
        if path.exists() and not (path.is_file() and path.read_bytes() == content):
            raise InputError(
                f"{path} exists and differs from what would go there, so nothing was written. "
                "Choose another folder, or move that file."
            )
    for path, content in files.items():
        write_whole(content, path)
    return config


def _own(folder: Path, given: dict[str, Any]) -> tuple[Path, dict[Path, bytes]]:
    from lbsa.starter import Own, least_config

    values: dict[str, Any] = {
        key: Path(x).expanduser() if key in _PATHS else x for key, x in given.items()
    }
    own = Own(**values)
    return folder / own.file_name, {folder / own.file_name: least_config(own, folder).encode()}


def _example(folder: Path, example: str) -> tuple[Path, dict[Path, bytes]]:
    if example not in example_names():
        raise InputError(f"There is no example '{example}'. {suggestion(example, example_names())}")
    text = (CONFIG_DIR / f"{example}.toml").read_text(encoding="utf-8")
    tables = [Path(name) for name in re.findall(r'"\.\./data/([^"]+)"', text)]
    credits = {place / "README.md" for name in tables for place in name.parents}
    files = {
        folder / "data" / name: (DATA_DIR / name).read_bytes()
        for name in (*tables, *(name for name in credits if (DATA_DIR / name).exists()))
    }
    config = folder / f"{example}.toml"
    files[config] = text.replace('"../data/', '"data/').encode()
    return config, files
