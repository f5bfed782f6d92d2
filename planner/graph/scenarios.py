"""Store, revise, copy and drop scenarios."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from planner.graph import layout
from planner.graph.access import Access
from planner.graph.connection import Connection
from planner.graph.discard import weight
from planner.graph.loaded import Loaded, LoadedTable, as_properties, revised_table
from planner.graph.migration import migrated
from planner.graph.properties import ROW, keys_of
from planner.graph.pull import Stored, find_stored, pull_scenario, require_stored
from planner.graph.revision import revise
from planner.graph.writing import Plan, Writer, write, writing_to
from planner.markets import get_market
from planner.pipeline.fingerprints import input_fingerprint
from planner.pipeline.generated import generate
from planner.scenario.coordinates import is_plane
from planner.scenario.errors import Fault, InputError
from planner.scenario.labels import label_names
from planner.scenario.market import Frames, Market
from planner.scenario.progress import say, warn
from planner.scenario.scenario import Scenario

LONGEST_NAME = 200


def store_scenario(
    connection: Connection,
    scenario: Scenario,
    replace: bool = False,
    revise: bool = False,
    folder: Path | None = None,
) -> None:
    """Store a valid scenario under its name, whole or not at all. `folder` is where it was read from.

    With `replace`, its namesake goes, runs and all. With `revise`, a namesake of the same market is edited to match.
    """
    _check_name(scenario.name, "--name")
    market, complete = get_market(scenario.model), generate(scenario, loading=True)[0]
    extras = {k: [c for c in frame if c not in market.table(k).columns] for k, frame in scenario.tables.items()}
    fingerprint = input_fingerprint(complete)
    origin: dict[str, Any] = {f"_extras_{table.name}": extras.get(table.name) for table in market.tables}
    origin |= {"_fingerprint": fingerprint, "_folder": folder and _spelt(folder)}
    with writing_to(connection, scenario.name, layout.all_labels(market), settle=not replace):
        present = find_stored(connection, scenario.name)
        if present and revise and not replace and present.market is market:
            _revise(migrated(present), complete, fingerprint, origin)
        elif present and not replace:
            fix = "Use --replace to put this one in its place, or --name to keep both."
            raise InputError(Fault("", f"There is already a scenario {scenario.name!r}", fix))
        else:
            _create(connection, complete, fingerprint, origin, present)


def copy_scenario(connection: Connection, name: str, new: str) -> None:
    """Store a scenario's input, as it is now, under a new name. Its runs stay behind."""
    _check_name(new, "NEW")
    pulled = pull_scenario(connection, name)
    copy = generate(replace(pulled.validated(), name=new), loading=True)[0]
    # The copy's origin is the original's, so that edits made to that in Cypher count as edits here too.
    origin = {
        k: v for k, v in pulled.stored.properties.items() if k.startswith(("_extras_", "_fingerprint", "_folder"))
    }
    with writing_to(connection, new, layout.all_labels(pulled.stored.market)):
        if find_stored(connection, new):
            raise InputError(
                Fault("", f"There is already a scenario {new!r}", "Choose another name, or drop it first.")
            )
        _create(connection, copy, input_fingerprint(copy), origin, None)


def drop_scenario(connection: Connection, name: str) -> None:
    """Remove a scenario and all its runs."""
    with writing_to(connection, name, [], settle=False):
        stored = require_stored(connection, name)
        plan = Plan(discard=_labels(stored.access, stored.market))

        def work(writer: Writer) -> None:
            writer.commit(plan, lambda access: access.run("store/scenarios.delete"))

        write(connection, name, "drop", weight(stored.access, plan.discard), work)


def edited(stored: Stored) -> bool:
    """Whether anything that bears on the answer was changed with Cypher since the scenario was loaded."""
    return stored.fingerprint(as_loaded=True) != stored.properties["_fingerprint"]


def successor(writer: Writer, stored: Stored, name: str, frame: pd.DataFrame, given: bool) -> LoadedTable:
    """Keep the table that is to replace a stored one. It is `given` if it is input, and not only a run's mirror."""
    table, before = stored.market.table(name), stored.loaded.tables.get(name)
    rewritten = stored.edits[name].rewritten if name in stored.edits else set()
    if table not in stored.input_tables and (given or before is None):  # Nobody has checked these rows.
        rewritten = {number for number in writer.tables(stored.market).find(table)[ROW] if type(number) is int}
    return revised_table(writer.snapshots, frame, before, rewritten)


def _check_name(name: str, source: str) -> None:
    if not name or name != name.strip() or len(name) > LONGEST_NAME or not name.isprintable():
        fix = f"Use 1 to {LONGEST_NAME} printable characters, with no space at either end."
        raise InputError(Fault(source, f"{name!r} cannot name a scenario", fix))


def _create(
    connection: Connection, scenario: Scenario, fingerprint: str, origin: Mapping[str, Any], present: Stored | None
) -> None:
    name, market = scenario.name, get_market(scenario.model)
    reader, frames, settings = Access(connection, name), _frames(scenario), as_properties(scenario.settings)
    old_labels = _labels(reader, present.market if present else None)
    for label in layout.all_labels(market):
        if label not in old_labels and reader.read("store/scenarios.label_in_use", {"label": label}):
            problem = f"Other data in the database has {label} nodes with scenario = {name!r}"
            raise InputError(Fault("", problem, "Choose another --name, so that the two do not mix."))

    def work(writer: Writer) -> None:
        tables = {table: revised_table(writer.snapshots, frame, None) for table, frame in frames.items()}
        loaded = Loaded(settings, tables, fingerprint, is_plane(scenario))
        own = {"_model": market.name, "_tables": list(scenario.tables), "_input": loaded.to_json()}
        properties = {**settings, **dict.fromkeys(("name", "scenario", "_key"), name), **origin, **own}
        every_table: dict[str, list[str]] = {table: [] for table in frames}

        def commit(access: Access) -> None:
            access.run("store/scenarios.delete")
            access.run("store/scenarios.create", properties=properties)

        if present:  # The old nodes and the new cannot both have the name, so the snapshots stand in meanwhile.
            writer.commit(Plan(discard=old_labels, revise=every_table), commit)
            return
        writer.follow_plan()
        writer.commit(Plan(discard=layout.all_labels(market)))
        revise(writer.tables(market), writer.snapshots, loaded, Loaded.from_json(None), every_table)
        writer.commit(Plan(), commit)

    write(connection, name, "load", sum(map(len, frames.values())) + weight(reader, old_labels), work)


def _revise(stored: Stored, scenario: Scenario, fingerprint: str, origin: Mapping[str, Any]) -> None:
    name, market, before = stored.name, stored.market, stored.loaded
    if edited(stored):
        fix = "Use `planner solve` to keep the edits, --replace to drop them, or --name to keep both."
        raise InputError(Fault("", f"The stored scenario {name!r} has been edited with Cypher", fix))
    if (came_from := stored.properties.get("_folder")) and origin["_folder"] not in (None, came_from):
        warn(
            f"The stored scenario {name!r} came from {came_from}, not from {origin['_folder']}. It now takes this "
            "folder's input, and its earlier runs keep theirs. To have both as scenarios, give each a --name."
        )
    elif fingerprint != stored.properties["_fingerprint"] and stored.properties.get("_runs"):
        say(f"The folder has changed, so the stored {name} is updated. Its earlier runs keep their own input.")
    frames, settings = _frames(scenario), as_properties(scenario.settings)
    labels = label_names(scenario.model)
    if lost := [k for k in labels if stored.settings.get(k) not in (before.settings.get(k), settings.get(k))]:
        warn(f"The folder's settings replace what was set with Cypher in {name!r}: {', '.join(lost)}.")
    staying = _generated_that_stay(stored, scenario)
    if staying:
        settings["generated_from"] = stored.settings["generated_from"]
    given = [*scenario.tables, *(table for table in stored.properties["_tables"] if table in staying)]

    def work(writer: Writer) -> None:
        tables = {table: loaded for table, loaded in before.tables.items() if table in staying}
        for table, frame in frames.items():
            tables[table] = successor(writer, stored, table, frame, table in scenario.tables)
        changed = [
            table.name
            for table in market.tables
            if table.name not in staying and table.stored
            if tables.get(table.name) != before.tables.get(table.name) or table.name in stored.edits
        ]
        manifest = {"_tables": given, "_input": Loaded(settings, tables, fingerprint, is_plane(scenario)).to_json()}
        properties = {**dict.fromkeys(stored.settings), **settings, **origin, **manifest}
        plan = Plan(revise={table: stored.extras[table] for table in changed}, before=before.to_json())
        writer.commit(plan, lambda access: access.run("store/scenarios.update", properties=properties))

    rows = sum(map(len, frames.values())) + sum(table.rows for table in before.tables.values())
    write(stored.access.connection, name, "load", rows, work)


def _generated_that_stay(stored: Stored, scenario: Scenario) -> set[str]:
    """The generated tables stay for the next solve to use or revise, unless a row that they name is to go."""
    market, generator = stored.market, stored.market.generator
    if not generator or not stored.settings.get("generated_from") or generator.makes[0] in scenario.tables:
        return set()
    named = {column.refers for table in generator.makes for column in market.table(table).fields if column.refers}
    for table in map(market.table, named - set(generator.makes)):
        kept = keys_of(scenario.tables[table.name], table.key) if table.name in scenario.tables else ()
        if not set(keys_of(stored.frame(table), table.key)) <= set(kept):
            return set()
    return generated_tables(market) - scenario.tables.keys()


def generated_tables(market: Market) -> set[str]:
    """The tables that a market makes, and those that refer to them."""
    made = set(market.generator.makes if market.generator else ())
    return {table.name for table in market.tables if made & {table.name, *(column.refers for column in table.fields)}}


def _frames(scenario: Scenario) -> Frames:
    market = get_market(scenario.model)
    return {name: frame for name, frame in market.to_graph(scenario).items() if market.table(name).stored}


def _labels(access: Access, market: Market | None) -> list[str]:
    """The labels of what this name holds: a scenario of `market`, and whatever a write that was cut short left."""
    left = Plan.from_json(access.read("store/writes.plan")).discard
    return list(dict.fromkeys([*([layout.RETIRED, *layout.all_labels(market)] if market else []), *left]))


def _spelt(folder: Path) -> str:
    return str(folder.resolve()).encode(errors="backslashreplace").decode()
