"""Whole jobs from the command line, through the Neo4j that planner would use. Each drops the scenario that it made."""

import json
import subprocess
import sys
import tempfile
import uuid
from pathlib import Path

from benchmarks.harness import Figure, peak_memory, run, shared, timed
from benchmarks.pool import made_up
from planner.files.folders import write_scenario


def command(*words):
    words = [sys.executable, "-m", "planner", *map(str, words)]
    return subprocess.run(words, check=True, capture_output=True, text=True).stdout


def through_neo4j(write, *options, most_seconds=None):
    """`write` makes the scenario's folder. The baseline is the same solve from files to files."""
    command("list")  # Starts the server.
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / f"benchmark-{uuid.uuid4().hex[:8]}"
        writing = timed(lambda: write(folder))[1]
        answer, seconds = timed(lambda: command("run", folder, "--json", *options))
        command("drop", folder.name)
        baseline = timed(lambda: command("run", folder, "--no-db", *options))[1]
    summary = json.loads(answer)
    return [
        Figure("import, load, solve, certify and write back", writing + seconds, "s", at_most=most_seconds),
        Figure("as a multiple of the same with --no-db", (writing + seconds) / (writing + baseline), "times"),
        Figure("proven gap", 100 * abs(1 - summary["objective"] / summary["bound"]), "%"),
        peak_memory(at_most=2),
    ]


def tntp(name):
    source = shared(f"data/tntp/{name}")
    return through_neo4j(
        lambda folder: command("import", "tntp", source, "--out", folder, "--people", 2000),
        "--set=gap=0.001",
        most_seconds=60,
    )


def sioux_falls():
    """Tolls for 2,000 people."""
    return tntp("SiouxFalls")


def anaheim():
    """Tolls for 2,000 people."""
    return tntp("Anaheim")


def delft():
    """The pool market for 2,000 requests in ten minutes, with every group and share stored."""
    scenario = made_up(2000)
    return through_neo4j(lambda folder: write_scenario(scenario, folder))


if __name__ == "__main__":
    run(sioux_falls, anaheim, large=[delft])
