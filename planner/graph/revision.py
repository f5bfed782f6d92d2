"""Exchange a scenario's input under its runs, which stay as they would after the same edits in Cypher."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from planner.graph.discard import discard
from planner.graph.layout import labels_of
from planner.graph.properties import property_name
from planner.graph.tables import GraphTables
from planner.scenario.schema import Node


@contextmanager
def runs_kept(graph: GraphTables, properties: Mapping[str, Any]) -> Iterator[None]:
    """Take the old input out, and tie the runs to the input that is written inside the block."""
    tx, tables = graph.tx, graph.market.tables
    ties = []
    for table in tables:
        if isinstance(table.stored, Node) and len(table.key) == 1:
            names = {"label": table.stored.label, "key": property_name(table, table.key[0])}
            ties.append((table, tx.run("store/revision.untie", names, scenario=graph.scenario)))
    discard(tx, graph.scenario, labels_of(*reversed(tables)))
    tx.run("store/revision.settings", scenario=graph.scenario, properties=properties)
    yield
    for table, found in ties:
        nodes = graph.handles(table)
        rows = [
            [*((nodes[key], other) if leaving else (other, nodes[key])), kind, values]
            for key, other, leaving, kind, values in found
            if key in nodes
        ]
        tx.run_batches("store/revision.tie", {}, rows)
