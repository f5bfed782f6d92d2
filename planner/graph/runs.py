"""Stored runs: their history, their input and results, and removing old ones."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from planner.graph.connection import Connection
from planner.graph.discard import weight
from planner.graph.kept import kept_input, kept_summary, kept_tables, typed_tables
from planner.graph.layout import run_labels
from planner.graph.properties import in_order, to_frame
from planner.graph.pull import Stored, find_stored, read_stored, require_stored, with_extras_apart
from planner.graph.scope import Scope
from planner.graph.studies import studies_of
from planner.graph.summary import unflatten
from planner.graph.writing import Plan, Writer, write, writing_to
from planner.pipeline.results import result_tables
from planner.scenario.errors import Fault, InputError, listing
from planner.scenario.labels import relabelled
from planner.scenario.market import Frames
from planner.scenario.result import Result
from planner.scenario.scenario import Scenario

RunNode = Mapping[str, Any]


@dataclass(frozen=True)
class Run:
    """A Run node. It is `stale` if the scenario's input is no longer what was solved.

    `input_gone` marks a run of format 1, which kept no input, whose scenario was edited before it was migrated.
    """

    number: int
    solved_at: datetime
    current: bool
    stale: bool
    summary: dict[str, Any]
    input_gone: bool


@dataclass(frozen=True)
class StoredRun:
    """A run, its result, and the input that it was solved on, not yet validated. If that is gone, it is today's."""

    run: Run
    result: Result
    scenario: Scenario
    studies: Frames  # The scenario's latest, which belong to no run.


def split_reference(connection: Connection, reference: str) -> tuple[str, int | None]:
    """The scenario and run number in `NAME` or `NAME@RUN`."""
    name, _, number = reference.rpartition("@")
    if name and number.isascii() and number.isdigit() and not find_stored(connection, reference):
        return name, int(number)
    return reference, None


def run_history(connection: Connection, name: str) -> tuple[str, list[Run]] | None:
    """A scenario's model and its runs from the oldest, or None if it is not there."""

    def work(stored: Stored) -> tuple[str, list[Run]]:
        nodes = stored.access.read("store/runs.history")
        now = {scope: stored.fingerprint(scope) for scope in {scope_of(node) for node, _ in nodes}}
        return stored.market.name, [_run(stored, node, current, now[scope_of(node)]) for node, current in nodes]

    try:
        return read_stored(connection, name, work)
    except InputError:
        if find_stored(connection, name):
            raise
        return None


def pull_run(connection: Connection, reference: str) -> StoredRun:
    """The current run of `NAME`, or the one that `NAME@RUN` numbers."""
    name, number = split_reference(connection, reference)
    return read_stored(connection, name, lambda stored: read_run(stored, *choose_run(stored, number)))


def read_run(stored: Stored, node: RunNode, current: bool) -> StoredRun:
    def kept() -> tuple[Scenario | None, Frames]:
        stored.market.preload(to_solve=False)
        return kept_input(stored.snapshots, node["_input"]) if "_input" in node else None, result_of(stored, node)

    scenario, tables = stored.while_checking(kept)
    run = _run(stored, node, current, stored.fingerprint(scope_of(node)))
    if scenario is None:
        scenario = with_extras_apart(_input_now(stored, scope_of(node)), stored.extras)
    elif not run.stale:
        scenario = relabelled(scenario, stored.settings)
    return StoredRun(run, Result(run.summary, tables), scenario, studies_of(stored))


def choose_run(stored: Stored, number: int | None) -> tuple[RunNode, bool]:
    """The Run node with this number, or the current one, and whether it is the current one."""
    name, nodes = stored.name, stored.access.read("store/runs.history")
    for node, current in nodes:
        if current if number is None else node["run"] == number:
            return node, current
    if number is None or not nodes:
        raise InputError(Fault("", f"Scenario {name!r} has not been solved", "Run `planner solve` on it first."))
    numbers = listing((node["run"] for node, _ in nodes), 20)
    raise InputError(Fault("", f"Scenario {name!r} has no run {number}", f"Its runs are: {numbers}."))


def prune_runs(connection: Connection, name: str, keep: int) -> list[int]:
    """Remove all but the newest `keep` runs, never the current one. Returns the numbers of those removed."""
    with writing_to(connection, name, []):
        stored = require_stored(connection, name)
        older = stored.access.read("store/runs.history")[::-1][keep:]
        numbers = sorted(node["run"] for node, current in older if not current)
        plan = Plan(discard=run_labels(stored.market), runs=numbers)

        def work(writer: Writer) -> None:
            writer.commit(plan, lambda access: access.run("store/runs.detach", runs=numbers))

        write(connection, name, "prune", weight(stored.access, plan.discard, numbers), work)
    return numbers


def scope_of(node: RunNode) -> Scope:
    summary = kept_summary(node["_result"]) if "_result" in node else node
    return Scope(summary.get("origin"), summary.get("destination"))


def result_of(stored: Stored, node: RunNode) -> Frames:
    """A run's tables. Format 1 has them only as nodes and relationships."""
    if "_result" in node:
        return kept_tables(stored.snapshots, stored.market, node["_result"])
    graph = stored.tables
    tables = [table for table in result_tables(stored.market) if table.name in node["_tables"] and table.stored]
    return typed_tables(stored.market, {t.name: to_frame(t, in_order(t, graph.read(t, node["run"]))) for t in tables})


def input_is_gone(stored: Stored, node: RunNode) -> bool:
    """A run that kept no input has it only while the scenario is as it was, and no bid was deleted and made again."""
    if "_input" in node:
        return False
    if stored.fingerprint(scope_of(node), as_loaded=True) != node["fingerprint"]:
        return True
    bids = stored.pull(scope_of(node)).raw.tables.get("bids")
    people = result_of(stored, node)["people"]
    return bids is not None and node.get("objective") is not None and people["id"].nunique() < len(bids)


def _input_now(stored: Stored, scope: Scope) -> Scenario:
    try:
        return stored.pull(scope).raw
    except InputError:
        return stored.pull().raw


def _run(stored: Stored, node: RunNode, current: bool, fingerprint: str | None) -> Run:
    summary = kept_summary(node["_result"]) if "_result" in node else unflatten(node)
    if "seconds" in summary:
        summary["seconds"] |= {"write": node.get("seconds_write", 0.0)}
    run = Run(node["run"], node["solved_at"].to_native(), current, node["fingerprint"] != fingerprint, summary, False)
    return replace(run, stale=True, input_gone=True) if input_is_gone(stored, node) else run
