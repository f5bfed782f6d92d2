"""Any declared table, written to the graph or read from it within one transaction."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from planner.graph.connection import Transaction
from planner.graph.properties import cells, property_name, to_frame, to_properties
from planner.scenario.cells import as_text
from planner.scenario.errors import Fault, InputError, listing
from planner.scenario.market import Market
from planner.scenario.progress import update
from planner.scenario.scenario import Source
from planner.scenario.schema import Node, Relationship, Table

Handles = dict[Any, str]
"""Neo4j's element id for each row, by the row's key: its one cell, or a tuple of them."""


@dataclass(frozen=True)
class Owner:
    """The run that a result's tables belong to."""

    handle: str
    run: int


@dataclass
class GraphTables:
    """One scenario's tables in the graph. `only` limits what is read of a table to these element ids."""

    tx: Transaction
    market: Market
    scenario: str
    only: Mapping[str, list[str]] = field(default_factory=dict)
    _handles: dict[str, Handles] = field(default_factory=dict)

    def write(self, table: Table, frame: pd.DataFrame, owner: Owner | None = None) -> None:
        """Create the table's rows. A relationship to a row that is not in the graph is left out."""
        update(f"Storing {table.name.replace('_', ' ')}: {len(frame):,}")
        shared = {"run": owner.run} if owner else {}
        if isinstance(table.stored, Node):
            self._write_nodes(table, table.stored, frame, {"scenario": self.scenario, **shared}, owner)
        elif isinstance(table.stored, Relationship):
            self._write_relationships(table, table.stored, frame, shared, owner)

    def read(self, table: Table, run: int | None = None, extras: Sequence[str] = ()) -> pd.DataFrame:
        """The table's cells, not yet validated."""
        stored = table.stored
        if not isinstance(stored, Relationship):
            label, only = {"label": _label(table)}, self.only.get(table.name)
            rows = self.tx.run("store/tables.read_nodes", label, scenario=self.scenario, run=run, only=only)
            return to_frame(table, rows, extras)
        start, end = self._target(table, stored.start), self._target(table, stored.end)
        names = {"label": _label(start), "start": _key_property(start), "end": _key_property(end)}
        limits = {"run": run, "starts": self.only.get(start.name), "ends": self.only.get(end.name)}
        start_name, end_name = property_name(table, stored.start), property_name(table, stored.end)
        rows = []
        for kind in filter(None, (stored.type, stored.otherwise)):
            found = self.tx.run(
                "store/tables.read_relationships", {**names, "type": kind}, scenario=self.scenario, **limits
            )
            rows += [{**row, start_name: a, end_name: b if kind == stored.type else None} for row, a, b in found]
        return to_frame(table, rows, extras)

    def handles(self, table: Table) -> Handles:
        if table.name not in self._handles:
            found = self._find(table, table.key)
            self._handles[table.name] = dict(zip(_keys(found, table.key), found["handle"], strict=True))
        return self._handles[table.name]

    def mirror(self, table: Table, frame: pd.DataFrame | None) -> None:
        """Set the table's mirrored properties from `frame`, and clear those that it does not give."""
        given = {}
        if frame is not None:
            names = [name for name in table.mirrored if name in frame.columns]
            values = zip(*(cells(frame[name]) for name in names), strict=True)
            given = {
                key: dict(zip(names, row, strict=True))
                for key, row in zip(_keys(frame, table.key), values, strict=True)
            }
        cleared = dict.fromkeys(table.mirrored)
        found = self._find(table, table.key, table.mirrored)
        stored = zip(*(found[name].tolist() for name in table.mirrored), strict=True)
        rows = [
            [handle, wanted]
            for handle, key, values in zip(found["handle"].tolist(), _keys(found, table.key), stored, strict=True)
            if tuple((wanted := cleared | given.get(key, {})).values()) != values
        ]
        kind = "nodes" if isinstance(table.stored, Node) else "relationships"
        self.tx.run_batches(f"store/tables.update_{kind}", {}, rows)

    def delete(self, table: Table) -> None:
        """Delete a table of nodes, and with it the relationships that refer to it."""
        self.tx.run("store/tables.delete_nodes", {"label": _label(table)}, scenario=self.scenario)
        self._handles.pop(table.name, None)

    def reconnect(self, table: Table, column: str) -> None:
        """Draw a column's relationships again, after the table that it refers to was replaced."""
        found = self._find(table, (column,))
        self._draw(table, column, found["handle"].tolist(), found[column].tolist(), marked=False)

    def align(self, table: Table) -> None:
        """Where an analyst changed either a column such as `origin` or its relationship, make the other agree."""
        assert isinstance(table.stored, Node)
        for column, kind in table.stored.edges.items():
            target, name = self._target(table, column), property_name(table, column)
            names = {"label": _label(table), "type": kind, "column": name, "end": _key_property(target)}
            found = self.tx.run(
                "store/tables.edges_out_of_step", {**names, "key": _key_property(table)}, scenario=self.scenario
            )
            if not found:
                continue
            if faults := [
                Fault(
                    f"{source_name(table)} {key!r}",
                    f"it has {kind} relationships to {listing(ends)}",
                    "Delete all but one.",
                )
                for _, key, _, ends in found
                if len(ends) > 1
            ]:
                raise InputError(faults)
            wanted = as_text(pd.Series([ends[0] if ends else cell for _, _, cell, ends in found], dtype=object))
            moved = {row[0]: key for row, key in zip(found, wanted, strict=True) if key in self.handles(target)}
            self.tx.run_batches("store/tables.delete_edges", {"type": kind}, list(moved))
            self.tx.run_batches("store/tables.update_nodes", {}, [[node, {name: key}] for node, key in moved.items()])
            self._draw(table, column, list(moved), list(moved.values()), marked=True)

    def _write_nodes(
        self, table: Table, stored: Node, frame: pd.DataFrame, shared: Mapping[str, Any], owner: Owner | None
    ) -> None:
        rows = to_properties(table, frame, shared)
        made = [
            node for _, node in sorted(self.tx.run_batches("store/tables.create_nodes", {"label": stored.label}, rows))
        ]
        if table.key:
            self._handles[table.name] = dict(zip(_keys(frame, table.key), made, strict=True))
        if owner:
            self._relate(stored.owner, ([owner.handle, node, {}] for node in made))
        for column in stored.edges:
            self._draw(table, column, made, frame[column].tolist(), marked=owner is None)

    def _write_relationships(
        self, table: Table, stored: Relationship, frame: pd.DataFrame, shared: Mapping[str, Any], owner: Owner | None
    ) -> None:
        starts, ends = (self.handles(self._target(table, column)) for column in (stored.start, stored.end))
        properties = to_properties(table, frame, shared, without=(stored.start, stored.end))
        rows = list(zip(frame[stored.start].tolist(), frame[stored.end].tolist(), properties, strict=True))
        self._relate(stored.type, ([starts.get(start), ends.get(end), row] for start, end, row in rows))
        if stored.otherwise and owner:
            self._relate(
                stored.otherwise, ([starts.get(start), owner.handle, row] for start, end, row in rows if not end)
            )

    def _draw(self, table: Table, column: str, nodes: list[str], keys: list[Any], marked: bool) -> None:
        assert isinstance(table.stored, Node)
        ends = self.handles(self._target(table, column))
        rows = (
            [node, ends.get(str(key)), {"loaded": key} if marked else {}] for node, key in zip(nodes, keys, strict=True)
        )
        self._relate(table.stored.edges[column], rows)

    def _relate(self, kind: str, rows: Iterable[list[Any]]) -> None:
        whole = [row for row in rows if row[0] is not None and row[1] is not None]
        self.tx.run_batches("store/tables.create_relationships", {"type": kind}, whole)

    def _find(self, table: Table, columns: Sequence[str], properties: Sequence[str] = ()) -> pd.DataFrame:
        """These columns and graph properties of every row, beside the row's `handle`."""
        stored = table.stored
        if isinstance(stored, Relationship):
            start, end = self._target(table, stored.start), self._target(table, stored.end)
            at_ends = {stored.start: ["start", _key_property(start)], stored.end: ["end", _key_property(end)]}
            keys: list[Any] = [at_ends.get(column) or ["own", property_name(table, column)] for column in columns]
            keys += [["own", name] for name in properties]
            path, names = "store/tables.relationship_handles", {"label": _label(start), "type": stored.type}
        else:
            keys = [*(property_name(table, column) for column in columns), *properties]
            path, names = "store/tables.node_handles", {"label": _label(table)}
        rows = self.tx.run(path, names, scenario=self.scenario, keys=keys)
        return pd.DataFrame(rows, columns=["handle", *columns, *properties], dtype=object)

    def _target(self, table: Table, column: str) -> Table:
        return self.market.table(table[column].refers)


def source_name(table: Table) -> str:
    """How a fault refers to a table in the graph."""
    return f"the graph's {table.stored.type if isinstance(table.stored, Relationship) else _label(table)}"


def source_of(table: Table, frame: pd.DataFrame) -> Source:
    """Names each row of a table that was read from the graph by its key."""
    keys = zip(*(frame[column].tolist() for column in table.key or table.columns[:2]), strict=True)
    return Source(source_name(table), names=[", ".join(map(repr, key)) for key in keys])


def _label(table: Table) -> str:
    assert isinstance(table.stored, Node)
    return table.stored.label


def _key_property(table: Table) -> str:
    return property_name(table, table.key[0])


def _keys(frame: pd.DataFrame, columns: Sequence[str]) -> list[Any]:
    """Keys are compared as text, since an analyst may write the id '7' as 7."""
    parts = [as_text(frame[column]).tolist() for column in columns]
    return parts[0] if len(parts) == 1 else list(zip(*parts, strict=True))
