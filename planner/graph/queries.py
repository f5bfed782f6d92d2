"""An analyst's queries, typed or saved under `cypher/queries`."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import neo4j
from neo4j.exceptions import AuthError, ClientError, Neo4jError
from neo4j.graph import Node, Path, Relationship
from neo4j.spatial import Point

from planner.graph.connection import Connection
from planner.scenario.bundled import CYPHER
from planner.scenario.errors import InputError, unknown

_TEXT_PROPERTIES = r"(?:\w*_)?id|scenario|name|origin|destination|population|route|members|operator|vehicle"


@dataclass(frozen=True)
class Answer:
    """A query's rows as plain values, and what it changed."""

    columns: list[str]
    rows: list[list[Any]]
    changes: dict[str, int]


def saved_queries() -> dict[str, str]:
    return {path.stem: path.read_text(encoding="utf-8") for path in sorted((CYPHER / "queries").glob("*.cypher"))}


def resolve(name_or_cypher: str) -> str:
    """The Cypher of a saved query, or the text itself if it is more than one word."""
    if not re.fullmatch(r"[\w.-]*", name_or_cypher.strip()):
        return name_or_cypher
    saved = saved_queries()
    if name_or_cypher not in saved:
        raise unknown("saved query", name_or_cypher, saved)
    return saved[name_or_cypher]


def parse_parameter(cypher: str, name: str, text: str) -> Any:
    """A parameter from the command line: JSON if it is that, unless the query compares it with an id, which is text."""
    try:
        value = json.loads(text)
    except ValueError:
        return text
    compared = re.search(rf"\b(?:{_TEXT_PROPERTIES})\s*(?::|=|<>)\s*\${re.escape(name)}\b", cypher)
    if not isinstance(value, str | list) and (compared or re.fullmatch(_TEXT_PROPERTIES, name)):
        return text
    return text if isinstance(value, int | float) and not abs(value) < 2**63 else value


def run_query(connection: Connection, cypher: str, parameters: Mapping[str, Any], write: bool = False) -> Answer:
    """Run a query once, read-only unless `write`. One that the server rejects is bad input."""
    with connection.explained(), connection.session(write) as session:
        try:
            result = session.run(neo4j.Query(cypher), dict(parameters))
            rows = [[_plain(value) for value in record.values()] for record in result]
            columns, counters = list(result.keys()), result.consume().counters
        except Neo4jError as error:
            if _is_the_querys_fault(error):
                raise InputError(_rejection(error)) from None
            raise
    changes = {name: count for name, count in vars(counters).items() if not name.startswith("_") and count}
    return Answer(columns, rows, changes)


def _is_the_querys_fault(error: Neo4jError) -> bool:
    rejected = isinstance(error, ClientError) and not isinstance(error, AuthError) and ".Database." not in error.code
    return rejected or ".Statement." in error.code


def _rejection(error: Neo4jError) -> str:
    if "AccessMode" in error.code:
        return "This query would change the graph. Add --write to allow that"
    return f"Neo4j rejected the query: {error.message}"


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
