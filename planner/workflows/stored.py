"""Solve, publish and verify what is in the store."""

import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from planner.files.folders import read_result
from planner.graph.audit import audit_run
from planner.graph.connection import Connection
from planner.graph.publish import Published, get_ready, publish
from planner.graph.pull import pull_scenario
from planner.graph.scope import WHOLE, Scope
from planner.pipeline.solve import Solved, recertified, solve_scenario
from planner.report.answer import input_gone
from planner.scenario.market import Frames
from planner.scenario.progress import update, warn
from planner.scenario.result import Result
from planner.scenario.scenario import Scenario
from planner.workflows import unpublished
from planner.workflows.isolation import in_process

Solver = Callable[[Scenario, Callable[[], None]], Solved]
"""Solves a scenario, and calls the function too: meanwhile, if it can."""


def solve_stored(
    connection: Connection,
    name: str,
    overrides: Mapping[str, Any],
    scope: Scope = WHOLE,
    solver: Solver = lambda scenario, meanwhile: in_process(solve_scenario, scenario, meanwhile=meanwhile),
) -> tuple[Scenario, Published]:
    """Pull, solve, certify and write back. The result is kept on disk until the graph has it."""
    started = time.perf_counter()
    update(f"Reading {name} from Neo4j")
    pulled = pull_scenario(connection, name, scope, to_solve=True)
    scenario = pulled.validated(overrides)
    seconds = {"read": time.perf_counter() - started}
    solved = solver(scenario, lambda: get_ready(pulled))
    solved = solved.with_summary(seconds=seconds, origin=scope.origin, destination=scope.destination)
    with unpublished.kept(name, solved.result):
        published = publish(connection, pulled, solved)
    if published.stale:
        warn(f"{name} was edited during the solve, so this result is marked stale. Solve again to include the edit.")
    return solved.scenario, published


def publish_folder(connection: Connection, name: str, folder: Path) -> Published:
    """Certify a result folder against the stored scenario, and make it the current run."""
    result = read_result(folder)
    pulled = pull_scenario(connection, name, Scope(result.summary.get("origin"), result.summary.get("destination")))
    published = publish(connection, pulled, recertified(pulled.raw, result))
    unpublished.forget(folder)
    return published


def run_to_verify(connection: Connection, reference: str) -> tuple[Scenario, Result, Frames]:
    """A run's input, result and studies. Figures that were changed with Cypher are taken as the graph shows them."""
    stored, shown = audit_run(connection, reference)
    name, run = stored.scenario.name, stored.run
    if run.input_gone:
        warn(f"{input_gone(name, run.number)} It is checked against the input as it is now.")
    elif run.stale:
        warn(f"{name} was edited after run {run.number} was solved. The run is checked against the input that it kept.")
    if shown:
        warn(
            f"The nodes or relationships of run {run.number} were changed with Cypher, and it is those that are "
            "checked here. explain, report, compare and export still show the run as it was stored."
        )
    return stored.scenario, shown or stored.result, stored.studies
