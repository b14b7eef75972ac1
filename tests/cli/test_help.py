import io
import re
import shlex

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from lbsa.cli import app
from lbsa.cli.console import wrapped
from lbsa.cli.help import EXAMPLES

COMMANDS = get_command(app).commands


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_examples_that_parse_and_no_python_types(name):
    text = CliRunner().invoke(app, [name, "--help"]).output
    assert not re.search(r"<\w[\w\[\] ]*>(?<!name>)(?<!run>)|[{}]", text)
    for example in EXAMPLES[name]:
        program, command, *words = shlex.split(example)
        assert (program, command) == ("lbsa", name) and example in text
        COMMANDS[name].make_context(name, words)  # which raises for an unknown or missing option


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_a_terminal_gets_whole_words_and_whole_commands(monkeypatch):
    monkeypatch.setenv("COLUMNS", "31")
    text = "  Note: the first-quarter survey is short. Run `lbsa retro` on it.\nNext: " + (
        command := "lbsa check 'my long folder/my stock.toml'"
    )
    assert wrapped(text, Terminal()).splitlines() == [
        "  Note: the first-quarter",
        "    survey is short. Run",
        "    `lbsa retro` on it.",
        "Next:",
        command,
    ]
    assert wrapped(text, io.StringIO()) == text
