"""Bring into the site what lies outside docs/: notebooks, data credits, Stan and the help.

The pages link to those files as they lie in the repository, so that the links work there too.
"""

import posixpath
import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files, InclusionLevel
from nbconvert import MarkdownExporter
from typer.main import get_command
from typer.testing import CliRunner

from lbsa.cli import app

ROOT = Path(__file__).resolve().parents[2]
_HELP = "<!-- help of every command -->"
_LINK = re.compile(r"(?<=\]\()(?![a-z]+:|#)[^)\s#]+")


def _outside() -> list[str]:
    patterns = "notebooks/*.ipynb", "data/**/README.md", "stan/**/*.stan"
    return [x.relative_to(ROOT).as_posix() for each in patterns for x in sorted(ROOT.glob(each))]


def _in_site(path: str) -> str:
    """The place in the site of a file of the repository."""
    return re.sub(r"\.ipynb$|(?<=\.stan)$", ".md", path.removeprefix("docs/"))


def on_files(files: Files, config: Any) -> Files:
    """Add a page for each outside file."""
    for path in _outside():
        page, pictures = _in_site(path), {}
        if path.endswith(".ipynb"):
            resources = {"unique_key": Path(path).stem}
            text, found = MarkdownExporter().from_filename(str(ROOT / path), resources)
            pictures = found["outputs"]
        else:
            text = (ROOT / path).read_text("utf-8")
        if path.endswith(".stan"):
            text = f"# {path}\n\n```stan\n{text}```\n"
        files.append(
            File.generated(config, page, content=text, inclusion=InclusionLevel.NOT_IN_NAV)
        )
        for name, content in pictures.items():
            files.append(File.generated(config, f"notebooks/{name}", content=content))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """Point each link at its file's place in the site. One that has none then fails the build."""
    here = posixpath.dirname(page.file.src_uri)
    home = here if page.file.generated_by else posixpath.join("docs", here)

    def moved(link: re.Match[str]) -> str:
        target = _in_site(posixpath.normpath(posixpath.join(home, link[0])))
        return posixpath.relpath(target, here or ".")

    markdown = _LINK.sub(moved, markdown)
    return markdown.replace(_HELP, _help()) if _HELP in markdown else markdown


def _help() -> str:
    sections = []
    for name in get_command(app).commands:
        text = CliRunner().invoke(app, [name, "--help"], prog_name="lbsa").output
        sections.append(f"## lbsa {name}\n\n```text\n{text}```\n")
    return "\n".join(sections)
