"""Run an analyst's query, typed or saved, and say what is wrong with one that fails."""

import json
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import neo4j
from neo4j.exceptions import AuthError, ClientError, Neo4jError
from neo4j.graph import Node, Path, Relationship
from neo4j.spatial import Point

from planner.graph.connection import Connection, Transaction
from planner.graph.library import Query
from planner.scenario.common import LABELS
from planner.scenario.errors import Fault, InputError, listing, nearest, unknown
from planner.scenario.labels import caveats_of
from planner.scenario.progress import warn
from planner.scenario.scenario import Scenario
from planner.scenario.validation import typed_settings

_TEXT_PROPERTIES = r"(?:\w*_)?id|scenario|name|origin|destination|population|route|members|operator|vehicle"


@dataclass(frozen=True)
class Answer:
    """A query's rows as plain values, and what it changed."""

    columns: list[str]
    rows: list[list[Any]]
    changes: dict[str, int]


def parse_parameter(query: Query, name: str, text: str) -> Any:
    """A parameter from the command line. For typed Cypher it is JSON if it can be, unless it is compared with an id."""
    if query.name:
        return text
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        return text
    compared = re.search(rf"\b(?:{_TEXT_PROPERTIES})\s*(?::|=|<>)\s*\${re.escape(name)}\b", query.cypher)
    if not isinstance(value, str | list) and (compared or re.fullmatch(_TEXT_PROPERTIES, name)):
        return text
    return text if isinstance(value, int | float) and not abs(value) < 2**63 else value


def run_query(connection: Connection, query: Query, parameters: Mapping[str, Any], write: bool = False) -> Answer:
    """Run a query, read-only unless `write`, and then only once. One that the server rejects is bad input."""
    parameters = query.bound(parameters)

    def ask(session: neo4j.Session) -> tuple[list[str], list[list[Any]], neo4j.SummaryCounters]:
        try:
            result = session.run(neo4j.Query(query.cypher), parameters)
            rows = [[_plain(value) for value in record.values()] for record in result]
            return list(result.keys()), rows, result.consume().counters
        except Neo4jError as error:
            if _is_the_querys_fault(error):
                raise InputError(_rejection(error, parameters)) from None
            raise
        except (OverflowError, TypeError, UnicodeError) as error:
            raise InputError(Fault("", f"The query cannot be sent ({error})", "Check its parameters.")) from None

    columns, rows, counters = connection.write_once(ask) if write else connection.in_session(False, ask)
    if query.name and not rows:
        connection.read(lambda tx: _check_names(tx, query, parameters))
    connection.read(lambda tx: _caution(tx, query, parameters))
    for name in parameters if not query.name else ():
        if not re.search(rf"\$`?{re.escape(name)}(?!\w)", query.cypher):
            warn(f"The query does not use the parameter {name!r}.")
    changes = {name: count for name, count in vars(counters).items() if not name.startswith("_") and count}
    return Answer(columns, rows, changes)


def caveats_on(connection: Connection, query: Query, parameters: Mapping[str, Any]) -> list[str]:
    """The caveats of the scenario that a saved query names. An edit may have made them invalid, which is only said."""
    if not query.name or (name := parameters.get("scenario")) is None:
        return []
    faults: list[Fault] = []
    stored = connection.read(lambda tx: tx.run("store/scenarios.labels", scenario=name))
    given = {key: value for each in stored for key, value in each.items() if value is not None}
    labels = typed_settings(LABELS, given, f"the graph's Scenario {name!r}", faults)
    for fault in faults:
        warn(str(fault))
    return caveats_of(Scenario(name, labels, {}))


def _caution(tx: Transaction, query: Query, values: Mapping[str, Any]) -> None:
    """Warn where Cypher may show less than planner's other commands do."""
    scenario = values.get("scenario") if query.name else None
    for name in tx.run("store/writes.under_way"):
        if scenario in (None, name):
            warn(f"A write to {name} is under way or was cut short, so a query may see only part of it.")
    runs = [values[parameter.name] for parameter in query.parameters if parameter.kind == "run"]
    losses = tx.run("store/runs.losses", scenario=scenario, runs=runs, current=None in runs) if runs else []
    if gone := [run for run, input_gone, _ in losses if input_gone]:
        warn(f"The input of {listing(gone)} is gone, and anyone who was deleted is missing from the result.")
    if cut := [run for run, _, missing in losses if (missing or 0) > 0]:
        warn(f"Bids of {listing(cut)} were deleted with Cypher, so a query misses them. `planner export` has everyone.")


def _check_names(tx: Transaction, query: Query, values: Mapping[str, Any]) -> None:
    """A saved query found nothing. Refuse it if that is because a parameter names nothing."""
    stored = {name: (model, solved) for name, model, solved in tx.run("store/names.scenario")}
    scenarios = [name for name, (model, solved) in stored.items() if solved and query.serves(model)]
    if (name := values.get("scenario")) is not None:
        if name not in stored:
            raise unknown("scenario", name, stored)
        model, solved = stored[name]
        if not query.serves(model):
            problem = f"The query {query.name} is for the {query.market} market, and {name!r} is of {model}"
            raise InputError(Fault("", problem, "`planner query` lists each query's market."))
        if not solved:
            raise InputError(Fault("", f"Scenario {name!r} has not been solved", "Run `planner solve` on it first."))
        scenarios = [name]
    elif not scenarios:
        warn(f"No {query.market or 'stored'} scenario has been solved yet. `planner demo` solves one of each market.")
    for parameter in query.parameters:
        if parameter.kind in ("run", "link", "person") and (value := values[parameter.name]) is not None:
            known = tx.run(f"store/names.{parameter.kind}", scenarios=scenarios)
            if value not in known:
                raise unknown(parameter.kind, str(value), map(str, known))
        elif parameter.default == "previous" and len(tx.run("store/names.run", scenarios=scenarios)) == 1:
            warn("There is only one run, so there is nothing to compare it with.")


def _is_the_querys_fault(error: Neo4jError) -> bool:
    rejected = isinstance(error, ClientError) and not isinstance(error, AuthError) and ".Database." not in error.code
    return rejected or ".Statement." in error.code


def _rejection(error: Neo4jError, given: Iterable[str]) -> Fault:
    if "AccessMode" in error.code:
        return Fault("", "This query would change the graph", "Add --write to allow that.")
    message, _, excerpt = error.message.partition("\n")
    if "ParameterMissing" in error.code:
        missing = message.rpartition(": ")[2].split(", ")
        slips = [f" You gave {name!r}, which looks like a slip." for name in given if nearest(name, missing)]
        options = " ".join(f"--param {name}=VALUE" for name in missing)
        return Fault("", f"The query has no value for ${', $'.join(missing)}", f"Add {options}.{''.join(slips)}")
    indented = "".join(f"\n  {line}" for line in excerpt.splitlines())  # Unwrapped, so that the caret keeps its place.
    return Fault("", f"Neo4j rejected the query: {message.rstrip('.')}", indented)


def _plain(value: Any) -> Any:
    """A driver's value as one that JSON can hold. A node or relationship becomes its properties."""
    if isinstance(value, Node | Relationship | dict):
        return {key: _plain(item) for key, item in sorted(value.items())}
    if isinstance(value, Path):
        return [_plain(value.start_node)] + [
            _plain(part) for step in zip(value.relationships, value.nodes[1:], strict=True) for part in step
        ]
    if isinstance(value, Point):
        return dict(zip("xyz", value, strict=False))
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return value if value is None or isinstance(value, str | int | float) else str(value)
