"""Open the store, and solve, publish and verify what is in it."""

import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from planner.files.folders import read_result, write_result
from planner.graph import layout
from planner.graph.connection import Connection
from planner.graph.discard import sweep
from planner.graph.publish import Published, publish
from planner.graph.pull import WHOLE, Scope, pull_scenario
from planner.pipeline.solve import Solved, recertified, solve_scenario
from planner.scenario.errors import DatabaseError
from planner.scenario.progress import update, warn
from planner.scenario.scenario import Scenario
from planner.workflows import unpublished

Solver = Callable[[Scenario], Solved]


def open_store() -> Connection:
    """Connect, refuse a newer format, and clear up after any command that was killed."""
    connection = Connection()
    try:
        layout.check_format(connection)
        sweep(connection)
    except DatabaseError:
        connection.close()
        raise
    return connection


def solve_stored(
    connection: Connection,
    name: str,
    overrides: Mapping[str, Any],
    scope: Scope = WHOLE,
    solver: Solver = solve_scenario,
    out: Path | None = None,
) -> tuple[Scenario, Published]:
    """Pull, solve, certify and write back. The result is kept on disk until the graph has it."""
    started = time.perf_counter()
    update(f"Reading {name} from Neo4j")
    pulled = pull_scenario(connection, name, scope)
    scenario = pulled.validated(overrides)
    seconds = {"read": time.perf_counter() - started}
    solved = solver(scenario)
    solved = solved.with_summary(seconds=seconds, origin=scope.origin, destination=scope.destination)
    with unpublished.kept(name, solved.result):
        published = publish(connection, pulled, solved)
    if published.stale:
        warn(f"{name} was edited during the solve, so this result is marked stale. Solve again to include the edit.")
    if out:
        write_result(published.result, out)
    return solved.scenario, published


def publish_folder(connection: Connection, name: str, folder: Path) -> Published:
    """Certify a result folder against the stored scenario, and make it the current run."""
    result = read_result(folder)
    pulled = pull_scenario(connection, name, Scope(result.summary.get("origin"), result.summary.get("destination")))
    published = publish(connection, pulled, recertified(pulled.raw, result))
    unpublished.forget(folder)
    return published
