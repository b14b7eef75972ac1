"""Copying an example config and its data into a folder of the user's."""

import re
from pathlib import Path

from lbsa.errors import InputError
from lbsa.inputs.config import suggestion
from lbsa.inputs.tables import write_whole
from lbsa.resources import CONFIG_DIR, DATA_DIR
from lbsa.runs.atomic import check_writable

DEFAULT_EXAMPLE = "via_whiting_recommended"


def example_names() -> list[str]:
    """The names that `init` takes."""
    return sorted(path.stem for path in CONFIG_DIR.glob("*.toml"))


def init(folder: str | Path, example: str = DEFAULT_EXAMPLE) -> Path:
    """Write an example's commented config and its data into `folder`, and return the config.

    Raises
    ------
    InputError
        If the example is unknown, or a file of the user's would be overwritten.
    """
    folder, example = Path(folder).expanduser(), example.removesuffix(".toml")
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
    for path, content in files.items():
        check_writable(path)
        if path.exists() and not (path.is_file() and path.read_bytes() == content):
            raise InputError(
                f"{path} exists and differs from the example, so nothing was written. "
                "Choose another folder, or move that file."
            )
    for path, content in files.items():
        write_whole(content, path)
    return config
