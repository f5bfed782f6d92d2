"""Decide what storing a folder does to a scenario of the same name."""

from dataclasses import dataclass

from planner.graph.connection import Connection
from planner.graph.pull import WHOLE
from planner.graph.runs import current_fingerprint
from planner.pipeline.fingerprints import full_fingerprint
from planner.scenario.scenario import Scenario


@dataclass(frozen=True)
class Namesake:
    """A stored scenario that has the name of one about to be loaded."""

    model: str
    same_source: bool  # It was loaded from the same settings and tables.
    edited: bool  # It has been changed with Cypher since.
    runs: int


def find_namesake(connection: Connection, scenario: Scenario) -> Namesake | None:
    name = scenario.name
    properties = connection.read(lambda tx: tx.run("store/scenarios.find", scenario=name))
    if properties is None:
        return None
    return Namesake(
        model=properties["_model"],
        same_source=properties["_source"] == full_fingerprint(scenario),
        edited=properties["_fingerprint"] != connection.write(lambda tx: current_fingerprint(tx, name, WHOLE)),
        runs=len(connection.read(lambda tx: tx.run("store/runs.history", scenario=name))),
    )
