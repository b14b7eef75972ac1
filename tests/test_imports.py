"""The package's imports, held to the table in docs/development.md."""

import ast
import re

from tests.conftest import ROOT

SHARED = {"__init__", "__main__", "errors", "resources"}


def rows():
    """The row of each folder and module in the table of the layout."""
    layout = (
        (ROOT / "docs/development.md").read_text("utf-8").split("## Layout")[1].split("\n## ")[0]
    )
    cells = [line.split("|")[1] for line in layout.splitlines() if line.startswith("| `")]
    return {name: i for i, cell in enumerate(cells) for name in re.findall(r"`lbsa/(\w+)", cell)}


def imported(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "write imports in full"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def downward(part, source):
    row = rows()
    used = {name.split(".")[1] for name in imported(source) if name.startswith("lbsa.")}
    return sorted(name for name in used & row.keys() if row[name] > row[part])


def modules():
    for path in sorted((ROOT / "lbsa").rglob("*.py")):
        name = path.relative_to(ROOT / "lbsa")
        yield name.as_posix(), name.parts[0].removesuffix(".py"), path.read_text("utf-8")


def test_the_table_names_every_part_of_the_package():
    assert {part for _, part, _ in modules()} - SHARED == rows().keys()


def test_imports_point_only_upward():
    found = {name: downward(part, text) for name, part, text in modules() if part not in SHARED}
    assert {name: used for name, used in found.items() if used} == {}


def test_an_import_that_points_downward_is_seen_in_every_form():
    source = "import lbsa.cli\nfrom lbsa import jobs\ndef f():\n from lbsa.advice.x import y"
    assert downward("population", source) == ["advice", "cli", "jobs"]


def test_only_the_embedded_engine_imports_stanli():
    users = [n for n, _, text in modules() if any(x.startswith("stanli") for x in imported(text))]
    assert users == ["inference/embedded.py"]
