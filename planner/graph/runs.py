"""Stored runs: their history, their results, and removing old ones."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from planner.graph.connection import Connection, Transaction
from planner.graph.discard import discard, sweep
from planner.graph.layout import run_labels
from planner.graph.pull import Pulled, Scope, pull_within
from planner.graph.scenarios import lock, stored_market
from planner.graph.summary import unflatten
from planner.graph.tables import GraphTables, source_of
from planner.pipeline.results import result_tables, typed_result
from planner.scenario.errors import Fault, InputError, listing
from planner.scenario.result import Result


@dataclass(frozen=True)
class Run:
    """A Run node. It is `stale` if the input is no longer what was solved."""

    number: int
    solved_at: datetime
    current: bool
    stale: bool
    summary: dict[str, Any]


@dataclass(frozen=True)
class StoredRun:
    """A run with its result, and the input as it is now."""

    run: Run
    result: Result
    pulled: Pulled


def split_reference(tx: Transaction, reference: str) -> tuple[str, int | None]:
    """The scenario and run number in `NAME` or `NAME@RUN`."""
    name, _, number = reference.rpartition("@")
    if name and number.isascii() and number.isdigit() and not tx.run("store/scenarios.find", scenario=reference):
        return name, int(number)
    return reference, None


def run_history(connection: Connection, name: str) -> tuple[str, list[Run]] | None:
    """A scenario's model and its runs from the oldest, or None if it is not there."""

    def work(tx: Transaction) -> tuple[str, list[Run]] | None:
        if (properties := tx.run("store/scenarios.lock", scenario=name)) is None:
            return None
        stored = tx.run("store/runs.history", scenario=name)
        now = {scope: current_fingerprint(tx, name, scope) for scope in {_scope(run) for run, _ in stored}}
        return properties["_model"], [_run(run, current, now[_scope(run)]) for run, current in stored]

    return connection.write(work)


def pull_run(connection: Connection, reference: str) -> StoredRun:
    """The current run of `NAME`, or the one that `NAME@RUN` numbers."""

    def work(tx: Transaction) -> StoredRun:
        name, number = split_reference(tx, reference)
        market = stored_market(lock(tx, name))
        properties, current = _choose(tx, name, number)
        pulled = pull_within(tx, name, _scope(properties))
        run = _run(properties, current, pulled.fingerprint())
        graph = GraphTables(tx, market, name)
        declared = [table for table in result_tables(market) if table.name in properties["_tables"] and table.stored]
        tables = {table.name: graph.read(table, run.number) for table in declared}
        sources = {table.name: source_of(table, tables[table.name]) for table in declared}
        return StoredRun(run, typed_result(market, Result(run.summary, tables), sources), pulled)

    return connection.write(work)


def prune_runs(connection: Connection, name: str, keep: int) -> list[int]:
    """Remove all but the newest `keep` runs, never the current one. Returns the numbers of those removed."""

    def work(tx: Transaction) -> list[int]:
        market = stored_market(lock(tx, name))
        older = tx.run("store/runs.history", scenario=name)[::-1][keep:]
        numbers = sorted(run["run"] for run, current in older if not current)
        discard(tx, name, run_labels(market), numbers)
        tx.run("store/runs.detach", scenario=name, runs=numbers)
        return numbers

    numbers = connection.write(work)
    sweep(connection)
    return numbers


def current_fingerprint(tx: Transaction, name: str, scope: Scope) -> str | None:
    """The fingerprint of the input as it is now, or None if it can no longer be pulled."""
    try:
        return pull_within(tx, name, scope).fingerprint()
    except InputError:
        return None


def _choose(tx: Transaction, name: str, number: int | None) -> tuple[dict[str, Any], bool]:
    stored = tx.run("store/runs.history", scenario=name)
    for run, current in stored:
        if current if number is None else run["run"] == number:
            return run, current
    if number is None or not stored:
        raise InputError(Fault("", f"Scenario {name!r} has not been solved", "Run `planner solve` on it first."))
    numbers = listing((run["run"] for run, _ in stored), 20)
    raise InputError(Fault("", f"Scenario {name!r} has no run {number}", f"Its runs are: {numbers}."))


def _scope(run: dict[str, Any]) -> Scope:
    return Scope(run.get("origin"), run.get("destination"))


def _run(run: dict[str, Any], current: bool, fingerprint: str | None) -> Run:
    return Run(run["run"], run["solved_at"].to_native(), current, run["fingerprint"] != fingerprint, unflatten(run))
