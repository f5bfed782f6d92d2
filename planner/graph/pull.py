"""Read a scenario, or the part of it between an origin and a destination, as the graph has it now."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from planner.graph.connection import Connection, Transaction
from planner.graph.properties import doubles_as_mirror
from planner.graph.scenarios import lock, stored_market
from planner.graph.tables import GraphTables, source_name, source_of
from planner.pipeline.build import rebuild
from planner.pipeline.fingerprints import input_fingerprint
from planner.scenario.errors import Fault, InputError, unknown
from planner.scenario.scenario import Scenario, Source
from planner.scenario.schema import Node, Table
from planner.scenario.validation import misspelt


@dataclass(frozen=True)
class Scope:
    """Which bids to solve for. None means any."""

    origin: str | None = None
    destination: str | None = None

    def __bool__(self) -> bool:
        return self.origin is not None or self.destination is not None


WHOLE = Scope()


@dataclass(frozen=True)
class Pulled:
    """A scenario's settings and cells as they are stored, which an analyst may have made invalid."""

    raw: Scenario
    scope: Scope
    properties: Mapping[str, Any]  # Of the Scenario node.

    def fingerprint(self) -> str:
        return input_fingerprint(self.raw)

    def validated(self, overrides: Mapping[str, Any] | None = None) -> Scenario:
        """The scenario, checked as a folder would be."""
        faults = list(self._misspelt_properties())
        try:
            scenario = rebuild(self.raw, overrides)
        except InputError as error:
            raise InputError([*faults, *error.faults]) from None
        if faults:
            raise InputError(faults)
        return scenario

    def _misspelt_properties(self) -> Iterator[Fault]:
        if self.properties.get("model") != self.properties["_model"]:
            fix = f"Set it back to {self.properties['_model']!r}."
            yield Fault(self.raw.source("settings").name, "its model was changed", fix)
        for name, frame in self.raw.tables.items():
            table = stored_market(self.properties).table(name)
            for column in frame.columns.difference([*table.columns, *self.properties.get(f"_extras_{name}", ())]):
                if meant := misspelt(column, table.columns):
                    problem, fix = (
                        "planner does not read this property",
                        f"Did you mean {meant!r}? Set that, and REMOVE this.",
                    )
                    yield Fault(source_name(table), problem, fix, column=column)


def pull_scenario(connection: Connection, name: str, scope: Scope = WHOLE) -> Pulled:
    return connection.write(lambda tx: pull_within(tx, name, scope))


def pull_within(tx: Transaction, name: str, scope: Scope) -> Pulled:
    """Pull inside a write transaction, which keeps other commands from changing the scenario half way."""
    properties = lock(tx, name)
    market = stored_market(properties)
    settings = {k: v for k, v in properties.items() if not k.startswith("_") and k not in ("name", "scenario")}
    settings["model"] = market.name
    graph = GraphTables(tx, market, name)
    given = frozenset(properties["_tables"])
    wanted = [
        table for table in market.tables if table.stored and (table.name in given or not doubles_as_mirror(table))
    ]
    for table in wanted:
        if isinstance(table.stored, Node) and table.stored.edges:
            graph.align(table)
    if scope:
        graph.only = _subgraph(graph, scope)
        if market.generator and settings.pop("generated_from", None):
            wanted = [table for table in wanted if table.name not in market.generator.makes]
    frames = {table.name: graph.read(table, extras=properties.get(f"_extras_{table.name}", ())) for table in wanted}
    tables = market.from_graph({k: frame for k, frame in frames.items() if k in given or len(frame)}, given)
    sources = {k: source_of(market.table(k), frame) for k, frame in tables.items() if market.table(k).stored}
    sources["settings"] = Source(f"the graph's Scenario {name!r}")
    return Pulled(Scenario(name, settings, tables, sources), scope, properties)


def _subgraph(graph: GraphTables, scope: Scope) -> dict[str, list[str]]:
    """The chosen bids and, on a network of links, the places that lie on some route for them."""
    tables = {table.name: table for table in graph.market.tables}
    if "origin" not in tables["bids"].columns:
        raise InputError(f"Bids in the {graph.market.name} market have no origin or destination to choose by")
    places = graph.handles(tables["nodes"])
    for node in (scope.origin, scope.destination):
        if node is not None and node not in places:
            raise unknown("node", node, places)
    run, name = graph.tx.run, graph.scenario
    bids, origins, destinations = run(
        "store/subgraph.chosen_bids", scenario=name, origin=scope.origin, destination=scope.destination
    )
    if not bids:
        ends = (("from", scope.origin), ("to", scope.destination))
        way = " ".join(f"{word} {node!r}" for word, node in ends if node is not None)
        raise InputError(Fault("", f"No bid in {name!r} goes {way}", "Choose another --origin or --destination."))
    if not _has_only_links(graph, tables):
        return {"bids": bids}
    between = set(run("store/subgraph.places_after", scenario=name, places=origins))
    between &= set(run("store/subgraph.places_before", scenario=name, places=destinations))
    return {"bids": bids, "nodes": [*between, *(places[node] for node in {*origins, *destinations} if node in places)]}


def _has_only_links(graph: GraphTables, tables: Mapping[str, Table]) -> bool:
    """Whether links alone connect the places. Given routes may stop anywhere, so they need them all."""
    properties = lock(graph.tx, graph.scenario)
    made = graph.market.generator.makes if graph.market.generator and properties.get("generated_from") else ()
    naming = {name for name, table in tables.items() if any(column.refers == "nodes" for column in table.fields)}
    return naming & set(properties["_tables"]) - {"bids", *made} == {"links"}
