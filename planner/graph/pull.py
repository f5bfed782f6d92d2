"""Read a scenario, or a part of it, as the graph has it now. Reading writes nothing and takes no lock."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import pandas as pd

from planner.graph.access import Access
from planner.graph.connection import Connection
from planner.graph.edits import Edits, find_edits, with_edits
from planner.graph.loaded import Loaded
from planner.graph.properties import doubles_as_mirror, to_frame
from planner.graph.scope import WHOLE, Scope, within
from planner.graph.shapes import Shape, source_name, source_of
from planner.graph.snapshots import Snapshots
from planner.graph.tables import GraphTables
from planner.graph.writing import Plan
from planner.markets import get_market
from planner.pipeline.build import rebuild
from planner.pipeline.fingerprints import input_fingerprint
from planner.scenario.errors import Fault, InputError, PlannerError, unknown
from planner.scenario.market import Market
from planner.scenario.scenario import Scenario, Source
from planner.scenario.schema import Table
from planner.scenario.validation import misspelt

T = TypeVar("T")


class Stored:
    """A stored scenario at one moment. Its tables are checked, and then fetched, only when something needs them."""

    def __init__(self, access: Access, properties: Mapping[str, Any], plan: str | None) -> None:
        self.access, self.name, self.properties = access, access.scenario, properties
        self.market: Market = get_market(properties["_model"])
        self.loaded, self.snapshots = Loaded.from_json(properties.get("_input")), Snapshots(access)
        self.given = frozenset(properties["_tables"])
        self.extras = {table.name: properties.get(f"_extras_{table.name}", []) for table in self.market.tables}
        self.settings = {k: v for k, v in properties.items() if not k.startswith("_") and k not in ("name", "scenario")}
        self.tables = GraphTables(access, self.market)
        self._being_revised = Plan.from_json(plan).revise
        self._pulled: dict[Scope, Pulled] = {}

    @property
    def input_tables(self) -> list[Table]:
        stored = [table for table in self.market.tables if table.stored]
        return [table for table in stored if table.name in self.given or not doubles_as_mirror(table)]

    @cached_property
    def edits(self) -> dict[str, Edits]:
        """The tables that were edited with Cypher. One that is being revised counts as what it is to become."""
        tables = [table for table in self.input_tables if table.name not in self._being_revised]
        found = self.access.each(
            lambda table: find_edits(self.access, Shape(self.market, table), self.loaded.tables.get(table.name)), tables
        )
        return {table.name: edits for table, edits in zip(tables, found, strict=True) if edits}

    def while_checking(self, work: Callable[[], T]) -> T:
        """Do `work` while the server looks for `edits`."""
        return self.access.beside(lambda: self.edits, work)[1]

    def pull(self, scope: Scope = WHOLE) -> "Pulled":
        if scope not in self._pulled:
            if faults := [fault for edits in self.edits.values() for fault in edits.faults]:
                raise InputError(faults)
            self._pulled[scope] = Pulled(self._raw(scope), scope, self)
        return self._pulled[scope]

    def fingerprint(self, scope: Scope = WHOLE, as_loaded: bool = False) -> str | None:
        """That of the input as it is now, or None if it can no longer be pulled. Unedited tables are not fetched.

        `as_loaded` passes over the extra columns that have been declared since the scenario was loaded.
        """
        declared_since = any(set(self.extras[table.name]) & set(table.columns) for table in self.market.tables)
        unedited = self.loaded.fingerprint and self.settings == self.loaded.settings and not self.edits
        if unedited and not scope and (as_loaded or not declared_since):
            return self.loaded.fingerprint
        try:
            raw = self.pull(scope).raw
        except InputError:
            return None
        return input_fingerprint(with_extras_apart(raw, self.extras) if as_loaded else raw)

    def frame(self, table: Table) -> pd.DataFrame:
        """A table's cells, not yet validated."""
        loaded = self.loaded.tables.get(table.name)
        if edits := self.edits.get(table.name):
            return with_edits(Shape(self.market, table), self.snapshots, loaded, edits, self.extras[table.name])
        return with_all_columns(table, loaded.frame(self.snapshots)) if loaded else to_frame(table, [])

    def _raw(self, scope: Scope) -> Scenario:
        market, settings = self.market, self.settings | {"model": self.market.name}
        made = market.generator.makes if scope and market.generator and settings.pop("generated_from", None) else ()
        frames = {table.name: self.frame(table) for table in self.input_tables if table.name not in made}
        if scope:
            frames = within(scope, market, self.name, frames, self.given - set(made))
        tables = market.from_graph(
            {k: frame for k, frame in frames.items() if k in self.given or len(frame)}, self.given
        )
        sources = {k: source_of(market.table(k), frame) for k, frame in tables.items() if market.table(k).stored}
        sources["settings"] = Source(f"the graph's Scenario {self.name!r}")
        return Scenario(self.name, settings, tables, sources)


@dataclass(frozen=True)
class Pulled:
    """A scenario's settings and cells as they are stored, which an analyst may have made invalid."""

    raw: Scenario
    scope: Scope
    stored: Stored
    after: frozenset[str] | None = None  # The server's last commit before it was read, where that can be known.

    def fingerprint(self) -> str | None:
        return self.stored.fingerprint(self.scope)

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
        market = self.stored.market
        if self.stored.settings.get("model") != market.name:
            yield Fault(self.raw.source("settings").name, "its model was changed", f"Set it back to {market.name!r}.")
        for name, frame in self.raw.tables.items():
            table = market.table(name)
            for column in frame.columns.difference([*table.columns, *self.stored.extras[name]]):
                if meant := misspelt(column, (field.name for field in table.fields if not field.late)):
                    fix = f"Did you mean {meant!r}? Set that, and REMOVE this."
                    yield Fault(source_name(table), "planner does not read this property", fix, column=column)


def find_stored(connection: Connection, name: str) -> Stored | None:
    """The scenario, for a command that holds its turn. Any other uses `read_stored`."""
    access = Access(connection, name)
    return Stored(access, *found) if (found := access.read("store/scenarios.find")) else None


def require_stored(connection: Connection, name: str) -> Stored:
    if stored := find_stored(connection, name):
        return stored
    raise unknown("scenario", name, scenario_names(connection))


def read_stored(connection: Connection, name: str, work: Callable[[Stored], T]) -> T:
    """What `work` reads of the scenario. If another command commits a change to it meanwhile, it is read again."""

    def unchanged(stored: Stored) -> bool:
        now = find_stored(connection, name)
        return now is not None and now.properties.get("_version") == stored.properties.get("_version")

    while True:
        stored = require_stored(connection, name)
        try:
            value = work(stored)
        except PlannerError:
            if unchanged(stored):
                raise
        else:
            if unchanged(stored):
                return value


def scenario_names(connection: Connection) -> list[str]:
    return connection.read(lambda tx: tx.run("store/scenarios.names"))


def pull_scenario(connection: Connection, name: str, scope: Scope = WHOLE, to_solve: bool = False) -> Pulled:
    def work(stored: Stored) -> Pulled:
        stored.while_checking(lambda: stored.market.preload(to_solve))
        return stored.pull(scope)

    after = connection.last_commit()
    return replace(read_stored(connection, name, work), after=after)


def with_all_columns(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    """A kept table, with empty cells in any column that was declared after it was kept."""
    return frame.assign(**{column: None for column in table.columns if column not in frame.columns})


def with_extras_apart(scenario: Scenario, extras: Mapping[str, Sequence[str]]) -> Scenario:
    """The scenario as an earlier release read it: an extra column that has been declared since is `input_NAME`."""
    market, tables = get_market(scenario.model), {}
    for name, frame in scenario.tables.items():
        table = market.table(name)
        renamed = {column: f"input_{column}" for column in extras.get(name, ()) if column in table.columns}
        tables[name] = with_all_columns(table, frame.rename(columns=renamed))
    return replace(scenario, tables=tables)
