"""Any declared table, as rows in the graph: created, found, read and given the current run's figures."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd

from planner.graph.access import Access, Names, batches, joined
from planner.graph.properties import ROW, cells, keys_of, property_name, to_properties
from planner.graph.shapes import Shape
from planner.scenario.market import Market
from planner.scenario.progress import update
from planner.scenario.schema import Node, Relationship, Table

Handles = dict[Any, int]
"""Neo4j's id for each row, by the row's key."""

HANDLE = "_handle"


@dataclass(frozen=True)
class Owner:
    """The run that a result's tables belong to."""

    handle: int
    run: int


@dataclass
class GraphTables:
    """One scenario's tables in the graph."""

    access: Access
    market: Market
    _found: dict[str, pd.DataFrame] = field(default_factory=dict)
    _handles: dict[str, Handles] = field(default_factory=dict)

    def write(
        self, table: Table, frame: pd.DataFrame, owner: Owner | None = None, numbers: Sequence[int] | None = None
    ) -> None:
        """Create the table's rows. A relationship to a row that is not in the graph is left out.

        Rows of a result have an `owner`. Rows of the input have `numbers`, and are sealed. A study's have neither.
        """
        shape = Shape(self.market, table)
        seal = {} if numbers is None else shape.sealing(self.access.scenario, frame.columns)
        targets = {column: self.handles(shape.target(column)) for column in (*shape.ends, *shape.edges) if len(frame)}
        shared = ({} if shape.ends else {"scenario": self.access.scenario}) | ({"run": owner.run} if owner else {})
        create = _create_relationships if shape.ends else _create_nodes
        order = np.arange(len(frame))
        if shape.ends and table.key == shape.ends[:1]:  # People: a batch then rewrites few trips, and each only once.
            order = np.argsort(pd.factorize(frame[shape.ends[1]])[0], kind="stable")
        numbered = order if numbers is None else np.asarray(numbers)[order]

        def write_batch(part: slice) -> list[int]:
            rows = frame.iloc[order[part]]
            properties = to_properties(table, rows, numbered[part].tolist(), shape.ends)
            for row in properties:
                row.update(shared)
            keys = {column: keys_of(rows, [column]) for column in targets}
            ends = {column: list(map(targets[column].get, keys[column])) for column in targets}
            batch = _Batch(shape, properties, keys, ends, seal, owner)
            return self.access.together(lambda access: create(access, batch))

        made: list[int] = []
        parts = batches(len(frame))
        for part, nodes in zip(parts, self.access.each(write_batch, parts), strict=True):
            update(f"Storing {table.name.replace('_', ' ')}", part.start, len(frame))
            made += nodes
        self.forget(table)
        if owner and table.key and not shape.ends:
            self._handles[table.name] = dict(zip(keys_of(frame, table.key), made, strict=True))

    def read(self, table: Table, run: int | None) -> list[dict[str, Any]]:
        """The properties of a result's or study's rows, with the keys of a relationship's ends, in no order."""
        shape, stored = Shape(self.market, table), table.stored
        if not isinstance(stored, Relationship):
            return self._scan("store/tables.read_nodes", shape, shape.names, run=run)
        start, end = (property_name(table, column) for column in shape.ends)
        rows = []
        for kind in filter(None, (stored.type, stored.otherwise)):
            found = self._scan("store/tables.read_relationships", shape, shape.names | {"type": kind}, run=run)
            rows += [{**row, start: a, end: b if kind == stored.type else None} for row, a, b in found]
        return rows

    def find(self, table: Table) -> pd.DataFrame:
        """The HANDLE, ROW, key, ends and mirrored properties of each row of an input table."""
        if table.name not in self._found:
            shape = Shape(self.market, table)
            own = [column for column in table.key if column not in shape.ends]
            keys = [ROW, *shape.properties(own), *table.mirrored]
            rows = self._scan(f"store/tables.find_{shape.kind}", shape, shape.names, True, run=None, keys=keys)
            columns = [HANDLE, *shape.ends, ROW, *own, *map(_mirror_column, table.mirrored)]
            self._found[table.name] = pd.DataFrame(sorted(rows, key=itemgetter(0)), columns=columns, dtype=object)
        return self._found[table.name]

    def handles(self, table: Table) -> Handles:
        if table.name not in self._handles:
            found = self.find(table)
            self._handles[table.name] = dict(zip(keys_of(found, table.key), found[HANDLE].tolist(), strict=True))
        return self._handles[table.name]

    def take_over(self, other: "GraphTables") -> None:
        """Spare the search for the rows that `other` has found. They must not have changed since."""
        self._found |= other._found
        self._handles |= other._handles

    def forget(self, table: Table) -> None:
        """The table's rows have changed, so they must be found again."""
        self._found.pop(table.name, None)
        self._handles.pop(table.name, None)

    def mirror(self, table: Table, frame: pd.DataFrame | None) -> None:
        """Set the table's mirrored properties from `frame`, and clear those that it does not give."""
        update(f"Showing the run on the {table.name.replace('_', ' ')}")
        shape, found = Shape(self.market, table), self.find(table)
        given = pd.DataFrame(columns=[*table.key]) if frame is None else frame.reset_index(drop=True)
        at = {key: position for position, key in enumerate(keys_of(given, table.key))}
        values = [
            [*cells(given[name]), None] if name in given else [None] * (len(given) + 1) for name in table.mirrored
        ]

        def set_batch(part: slice) -> None:
            rows = found.iloc[part]
            positions = [at.get(key, -1) for key in keys_of(rows, table.key)] if table.key else [-1] * len(rows)
            wanted = zip(*([column[position] for position in positions] for column in values), strict=True)
            present = zip(*(rows[_mirror_column(name)].tolist() for name in table.mirrored), strict=True)
            if due := [
                [handle, dict(zip(table.mirrored, new, strict=True))]
                for handle, new, old in zip(rows[HANDLE].tolist(), wanted, present, strict=True)
                if new != old
            ]:
                self.access.run(f"store/tables.update_{shape.kind}", shape.names, rows=due)

        list(self.access.each(set_batch, batches(len(found))))
        self.forget(table)

    def locate_places(self, plane: bool) -> None:
        """Give each place with coordinates its `location`: Cartesian if `plane`, or if they cannot be degrees."""
        if (degrees := self.access.read("store/scenarios.in_degrees")) is not None:
            self.access.run_until_done("store/scenarios.locate_places", degrees=degrees and not plane)

    def _scan(self, path: str, shape: Shape, names: Names, keys_only: bool = False, **parameters: Any) -> list[Any]:
        count = self.access.read(f"store/tables.count_{shape.kind}", names)
        return joined(self.access.pages(path, names, count, keys_only, **parameters))


@dataclass(frozen=True)
class _Batch:
    """Rows to create. For each column that refers to another table, `keys` has its cells and `ends` their handles."""

    shape: Shape
    properties: list[dict[str, Any]]
    keys: Mapping[str, list[str]]
    ends: Mapping[str, list[int | None]]
    seal: Mapping[str, Any]
    owner: Owner | None


def _create_nodes(access: Access, batch: _Batch) -> list[int]:
    shape, stored = batch.shape, batch.shape.table.stored
    assert isinstance(stored, Node)
    path = "store/tables.create_sealed_nodes" if batch.seal else "store/tables.create_nodes"
    by_number = dict(access.run(path, shape.names, rows=batch.properties, **batch.seal))
    made = [by_number[row[ROW]] for row in batch.properties]
    if batch.owner:
        access.run("store/tables.own", {"type": stored.owner}, owner=batch.owner.handle, made=made)
    for column, ends in batch.ends.items():
        leading: dict[tuple[int | None, str], list[int]] = defaultdict(list)
        for node, end, key in zip(made, ends, batch.keys[column], strict=True):
            leading[end, key].append(node)
        rows = [[end, None if batch.owner else key, nodes] for (end, key), nodes in leading.items() if end is not None]
        access.run("store/tables.create_edges", shape.edge_names(column), rows=rows)
    return made


def _create_relationships(access: Access, batch: _Batch) -> list[int]:
    shape, stored = batch.shape, batch.shape.table.stored
    assert isinstance(stored, Relationship)
    starts, ends = batch.ends[stored.start], batch.ends[stored.end]
    name = "create_sealed_relationships" if batch.seal else "create_relationships"
    _relate(access, name, shape.names, zip(starts, ends, batch.properties, strict=True), **batch.seal)
    if stored.otherwise and batch.owner:
        rows = zip(starts, batch.keys[stored.end], batch.properties, strict=True)
        without_end = ((start, batch.owner.handle, row) for start, end, row in rows if not end)
        _relate(access, name, shape.names | {"type": stored.otherwise, "to": "Run"}, without_end)
    return []


def _relate(access: Access, name: str, names: Names, rows: Iterable[tuple[Any, ...]], **parameters: Any) -> None:
    if whole := [list(row) for row in rows if row[0] is not None and row[1] is not None]:
        access.run(f"store/tables.{name}", names, rows=whole, **parameters)


def _mirror_column(name: str) -> str:
    return f"_mirror_{name}"
