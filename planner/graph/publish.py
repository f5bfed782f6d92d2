"""Write a certified result into the graph as a scenario's current run, whole or not at all."""

import time
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from planner.graph import layout
from planner.graph.connection import Connection
from planner.graph.kept import keep_input, keep_result
from planner.graph.loaded import Loaded
from planner.graph.migration import migrated
from planner.graph.properties import doubles_as_mirror
from planner.graph.pull import Pulled, Stored, require_stored
from planner.graph.revision import align
from planner.graph.scenarios import generated_tables, successor
from planner.graph.summary import flatten
from planner.graph.tables import Owner
from planner.graph.writing import Plan, Writer, write, writing_to
from planner.markets import get_market
from planner.pipeline.fingerprints import input_fingerprint
from planner.pipeline.generated import edited
from planner.pipeline.results import result_tables, with_summary
from planner.pipeline.solve import Solved
from planner.scenario.coordinates import is_plane
from planner.scenario.errors import DatabaseError, Fault, InputError
from planner.scenario.market import Frames
from planner.scenario.result import Result
from planner.scenario.scenario import Scenario


@dataclass(frozen=True)
class Published:
    result: Result  # With the time that writing took.
    run: int
    stale: bool  # The input changed during the solve.


def get_ready(pulled: Pulled) -> None:
    """Find the rows that a run refers to, as `publish` would. It can use them if nothing is committed until then."""
    if pulled.after is not None:
        with suppress(DatabaseError):  # The solve goes on, and its result is kept.
            pulled.stored.tables.handles(pulled.stored.market.table("bids"))


def publish(connection: Connection, pulled: Pulled, solved: Solved) -> Published:
    """Store the result of solving what was `pulled`, with the input that it was solved on. Earlier runs stay."""
    started = time.perf_counter()
    name, market, result = pulled.raw.name, get_market(solved.scenario.model), solved.result
    mirrors, fingerprint = market.mirror(solved.scenario, result), pulled.fingerprint()
    with writing_to(connection, name, layout.all_labels(market)):
        untouched = pulled.after is not None and pulled.after == connection.last_commit()
        stored = migrated(pulled.stored if untouched else require_stored(connection, name))
        if stored.market is not market:
            problem = f"Scenario {name!r} was replaced by one of another market during the solve"
            raise InputError(Fault("", problem, "Solve it again."))
        stale, number = stored.fingerprint(pulled.scope) != fingerprint, stored.properties.get("_runs", 0) + 1
        generated: Frames = {}
        if solved.generated and not pulled.scope and not stale:
            generated = {k: v for k, v in market.to_graph(solved.scenario).items() if k in generated_tables(market)}
            by_hand = edited(market, solved.scenario)  # Tables that only gained rows keep their edits.
            fingerprint = input_fingerprint(pulled.raw.with_tables(**generated) if by_hand else pulled.raw, by_hand)
        marks: dict[str, Any] = {"fingerprint": fingerprint, "stale": stale, "_tables": list(result.tables)}
        marks["_people"] = len(result.tables["people"])

        def work(writer: Writer) -> None:
            if not (stored.edits or generated):
                writer.tables(market).take_over(stored.tables)
            for table, edits in stored.edits.items():
                align(writer.tables(market), market.table(table), edits.moved)
            if generated:
                _replace_generated(writer, stored, solved.scenario, generated)
            _add_run(writer, stored, solved, number, marks, mirrors)

        tables = (*result.tables.values(), *generated.values())
        rows = sum(map(len, tables)) + sum(table.rows for table in stored.loaded.tables.values())
        write(connection, name, "solve", rows, work)
        seconds = time.perf_counter() - started
        stored.access.run("store/runs.update", run=number, properties={"seconds_write": seconds})
    return Published(with_summary(result, seconds={"write": seconds}), number, stale)


def _add_run(
    writer: Writer, stored: Stored, solved: Solved, number: int, marks: dict[str, Any], mirrors: Frames
) -> None:
    market, result, snapshots = stored.market, solved.result, writer.snapshots
    graph = writer.tables(market)

    def keep() -> tuple[dict[str, str], dict[str, str | None]]:
        manifests = {"_input": keep_input(snapshots, solved.scenario), "_result": keep_result(snapshots, result)}
        return manifests, {
            table.name: snapshots.put(mirrors[table.name]) if table.name in mirrors else None
            for table in market.tables
            if table.mirrored and not (doubles_as_mirror(table) and table.name in stored.given)
        }

    def draw() -> None:
        owner = Owner(writer.access.run("store/runs.create", run=number), number)
        for table in result_tables(market):
            if table.name in result.tables and table.stored:
                graph.write(table, result.tables[table.name], owner)
        graph.locate_places(is_plane(solved.scenario))

    writer.commit(Plan(discard=layout.run_labels(market), runs=[number]))
    (kept, mirror) = writer.access.beside(keep, draw)[0]
    properties = flatten(result.summary) | marks | kept
    writer.commit(
        Plan(mirror=mirror), lambda access: access.run("store/runs.commit", run=number, properties=properties)
    )


def _replace_generated(writer: Writer, stored: Stored, scenario: Scenario, frames: Frames) -> None:
    """Put newly generated tables in place of the stored ones. A row that both have keeps its node."""
    assert stored.market.generator
    before, made = stored.loaded, stored.market.generator.makes
    tables = {name: loaded for name, loaded in before.tables.items() if name not in made}
    for name, frame in frames.items():
        tables[name] = successor(writer, stored, name, frame, name in scenario.tables)
    stamp = {"generated_from": scenario.settings["generated_from"]}
    given = list(
        dict.fromkeys([*(name for name in stored.properties["_tables"] if name not in made), *scenario.tables])
    )
    loaded = Loaded(before.settings | stamp, tables, before.fingerprint, is_plane(scenario))
    if before.settings.get("generated_from"):  # They may have been loaded with edits, which the fingerprint counted.
        frames = {name: table.frame(writer.snapshots) for name, table in tables.items() if name in given}
        now = Scenario(stored.name, loaded.settings, frames)
        loaded = replace(loaded, fingerprint=input_fingerprint(now, edited(stored.market, scenario)))
    properties = {**stamp, "_tables": given, "_input": loaded.to_json()}
    changed = [name for name in {*made, *tables} if name in made or tables[name] != before.tables.get(name)]
    plan = Plan(revise={name: stored.extras[name] for name in changed}, before=before.to_json())
    writer.commit(plan, lambda access: access.run("store/scenarios.update", properties=properties))
    writer.follow_plan()
