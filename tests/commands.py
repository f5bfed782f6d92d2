"""Run planner's commands from tests."""

import json
import shutil
import subprocess
import sys
import uuid
from dataclasses import dataclass

import pytest

from planner.cli import main
from planner.markets import market_names
from planner.scenario.bundled import EXAMPLES
from planner.workflows.isolation import in_process

PLANNER = [sys.executable, "-m", "planner"]
EACH_MARKET = [pytest.param(model, marks=() if model == "tolls" else pytest.mark.slow) for model in market_names()]


@dataclass(frozen=True)
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capfd, monkeypatch):
    """`cli("solve", name)` runs a command in this process, and fails the test unless it exits with `status`.

    The solver runs here too, as each child would load its libraries anew. `spawn` runs a command as users do.
    """
    monkeypatch.setattr("planner.workflows.isolation.isolated", in_process)

    def run(*words, status=0):
        capfd.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(word) for word in words])
        ran = Ran(stop.value.code, *capfd.readouterr())
        assert ran.status == status, ran.out + ran.err
        assert "Traceback" not in ran.err
        return ran

    return run


@pytest.fixture
def cypher(cli, database):
    """`cypher(text, s=name)` gives the rows of a query that may write."""

    def run(text, **parameters):
        words = [word for key, value in parameters.items() for word in ("--param", f"{key}={json.dumps(value)}")]
        return cli("query", text, "--write", "--json", *words).json

    return run


@pytest.fixture
def name():
    """A scenario name that no other test uses, as tests share one server."""
    return f"test-{uuid.uuid4().hex[:12]}"


@pytest.fixture
def example(tmp_path):
    """`example("tolls-bridge")` is a copy of a bundled example, free to edit."""
    return lambda title: shutil.copytree(EXAMPLES / title, tmp_path / title)


def write_folder(folder, settings, **tables):
    """A scenario folder from the text of its files."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "scenario.toml").write_text(settings, encoding="utf-8")
    for table, text in tables.items():
        lines = [line.strip() for line in text.strip().splitlines()]
        (folder / f"{table}.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder


def contents(folder):
    """The bytes of every file in and below a folder, hidden ones too."""
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def spawn(*words, **options):
    """Start a command as a process of its own."""
    return subprocess.Popen(
        [*PLANNER, *map(str, words)], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )
