"""How commands look: their tables, their help, and completion."""

import os
import re
import subprocess
import sys

import pytest
import typer
from rich.cells import cell_len

from planner.cli import app
from planner.cli.tables import print_table
from planner.cli.text import status_line
from tests.commands import PLANNER


def command_paths(command, path=()):
    yield path, command
    for word, inner in getattr(command, "commands", {}).items():
        yield from command_paths(inner, (*path, word))


COMMANDS = dict(command_paths(typer.main.get_command(app)))


@pytest.mark.parametrize("path", COMMANDS, ids=lambda path: " ".join(("planner", *path)))
def test_help_fits_80_columns_whole_and_has_an_example(cli, monkeypatch, path):
    monkeypatch.setenv("COLUMNS", "80")
    lines = cli(*path, "--help").out.splitlines()
    assert [line for line in lines if len(line) > 80] == []
    assert [line for line in lines if re.search(r"[a-z,]\.\.\.$", line)] == []
    if not hasattr(COMMANDS[path], "commands"):
        assert any(" ".join(("planner", *path)) in line for line in lines[1:] if not line.startswith("Usage"))


@pytest.fixture
def table(capsys, monkeypatch):
    """The lines of a table, on a terminal of 80 columns unless it is `piped`."""
    monkeypatch.setenv("COLUMNS", "80")

    def lines(names, rows, piped=False):
        monkeypatch.setattr(sys.stdout, "isatty", lambda: not piped)
        print_table(names, rows)
        printed = capsys.readouterr().out
        return (printed if piped else re.sub(r"\x1b\[[0-9;]*m", "", printed)).splitlines()

    return lines


def test_a_piped_table_is_plain_with_a_line_for_each_row(table):
    rows = [["東京", 1234.5, None], ["x" * 90, -1e-12, True]]
    header, first, second = table(["id", "toll", "full"], rows, piped=True)
    assert [header.split(), first.split(), second.split()[1:]] == [
        ["id", "toll", "full"],
        ["東京", "1,234.50"],
        ["0.00", "true"],
    ]
    assert cell_len(first) == second.index("0.00") + 4


@pytest.mark.parametrize("numbers", [1, 4, 5, 12])
def test_a_wide_table_fits_the_terminal_without_breaking_a_number(table, numbers):
    names = ["route", *(f"a_long_name_{n}" for n in range(numbers))]
    lines = table(names, [["north;bridge;" * 9, *[123456.78] * numbers]] * 2)
    assert max(map(len, lines)) <= 80
    assert "\n".join(lines).count("123,456.78") == 2 * numbers


def test_only_a_status_line_is_ever_wiped(capsys, monkeypatch):
    """The line that the cursor is on may be a prompt which the shell is completing."""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    for text in ("", "Solving", "", ""):
        status_line(text)
    assert capsys.readouterr().err == "\r\x1b[KSolving\r\r\x1b[K\r"


def complete(line):
    shell = {"_PLANNER_COMPLETE": "complete_bash", "COMP_WORDS": line, "COMP_CWORD": str(line.count(" "))}
    return subprocess.run(PLANNER, env=os.environ | shell, capture_output=True, text=True, check=True).stdout.split()


def test_the_shell_completes_commands_and_options():
    assert sorted(complete("planner exp")) == ["explain", "export"]
    assert complete("planner export x --format g") == ["geojson"]


def test_the_shell_completes_stored_names_without_a_server(cli, database, name, example, tmp_path, monkeypatch):
    monkeypatch.setenv("PLANNER_HOME", str(tmp_path / "home"))
    cli("load", example("tolls-bridge"), "--name", name)
    monkeypatch.setenv("NEO4J_PASSWORD", "not asked for")
    assert complete(f"planner report {name[:-1]}") == [name]
    monkeypatch.delenv("NEO4J_URI")
    assert complete(f"planner report {name[:-1]}") == []
    assert not (tmp_path / "home" / "neo4j").exists()
