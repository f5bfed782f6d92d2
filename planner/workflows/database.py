"""What `planner.connect()` returns."""

import os
from dataclasses import replace as replaced
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from planner.files.folders import read_scenario
from planner.graph.layout import all_labels
from planner.graph.library import resolve
from planner.graph.pull import Scope, pull_scenario
from planner.graph.queries import run_query
from planner.graph.runs import pull_run
from planner.graph.scenarios import drop_scenario, lock, scenario_names, store_scenario, stored_market
from planner.pipeline.build import rebuild
from planner.pipeline.solve import announce_warnings, verify_result
from planner.scenario.errors import PlannerError
from planner.scenario.result import Certificate, Result
from planner.scenario.scenario import Scenario
from planner.workflows.stored import open_store, solve_stored

if TYPE_CHECKING:
    import py2neo

_WITH_RELATIONSHIPS = "MATCH (n:{label} {{scenario: $scenario}}) RETURN n, [(n)-[r]->({{scenario: $scenario}}) | r]"


class Database:
    """The scenarios and runs in Neo4j. Close it when done, or use it in a `with` block."""

    def __init__(self) -> None:
        self._connection = open_store()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    def names(self) -> list[str]:
        """The names of the stored scenarios."""
        return scenario_names(self._connection)

    def load(self, source: Scenario | str | os.PathLike[str], name: str | None = None, *, replace: bool = False) -> str:
        """Validate and store a scenario or a folder, and return its name. `replace` drops a namesake and its runs."""
        scenario = rebuild(source) if isinstance(source, Scenario) else read_scenario(Path(source))
        scenario = scenario if name is None else replaced(scenario, name=name)
        announce_warnings(scenario)
        store_scenario(self._connection, scenario, replace)
        return scenario.name

    def scenario(self, name: str, *, origin: str | None = None, destination: str | None = None) -> Scenario:
        """A scenario as the graph has it now, or the part that matters to bids from `origin` and to `destination`."""
        return pull_scenario(self._connection, name, Scope(origin, destination)).validated()

    def solve(self, name: str, *, origin: str | None = None, destination: str | None = None, **settings: Any) -> Result:
        """Solve and certify a stored scenario, and store the result as its current run."""
        return solve_stored(self._connection, name, settings, Scope(origin, destination))[1].result

    def result(self, name: str) -> Result:
        """The current result of `NAME`, or an earlier one as `NAME@RUN`."""
        return pull_run(self._connection, name).result

    def verify(self, name: str, *, thorough: bool = False) -> Certificate:
        """Certify a stored result afresh, against the input as it is now."""
        stored = pull_run(self._connection, name)
        return verify_result(stored.pulled.raw, stored.result, thorough)

    def query(self, name_or_cypher: str, /, *, write: bool = False, **parameters: Any) -> pd.DataFrame:
        """The rows of a saved or typed query. It may change the graph only with `write`."""
        answer = run_query(self._connection, resolve(name_or_cypher), parameters, write)
        return pd.DataFrame(answer.rows, columns=answer.columns)

    def to_py2neo(self, name: str) -> "py2neo.Subgraph":
        """A stored scenario's nodes and relationships, runs included, as py2neo objects bound to the server.

        Its `graph` is a `py2neo.Graph` that is signed in, so a notebook can match, edit and push as it always has.
        """
        try:
            import py2neo
        except ImportError:
            raise PlannerError("py2neo is not installed. In planner's folder, run: pip install '.[py2neo]'") from None
        server = self._connection
        market = stored_market(server.write(lambda tx: lock(tx, name)))
        graph = py2neo.Graph(server.address, server.database, auth=server.auth)
        nodes, relationships = [], []
        for label in ("Scenario", *all_labels(market)):
            for node, leaving in graph.run(_WITH_RELATIONSHIPS.format(label=label), scenario=name):
                nodes.append(node)
                relationships += leaving
        return py2neo.Subgraph(nodes, relationships)

    def drop(self, name: str) -> None:
        """Remove a scenario and its runs."""
        drop_scenario(self._connection, name)
