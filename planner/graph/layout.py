"""The store's format version, and the labels and indexes that a market needs."""

from neo4j.exceptions import Neo4jError

from planner.graph.connection import Connection
from planner.pipeline.results import result_tables
from planner.scenario.errors import DatabaseError
from planner.scenario.market import Market
from planner.scenario.schema import Node, Table

FORMAT = 1


def check_format(connection: Connection) -> None:
    """Refuse a store that a later release wrote."""
    stored = connection.read(lambda tx: tx.run("schema/store.read_format"))
    if stored is not None and not (isinstance(stored, int) and stored <= FORMAT):
        raise DatabaseError(
            f"The database at {connection.address} has planner's format {stored}, but this release knows only up to "
            f"{FORMAT}. Upgrade planner, or use another database. Nothing was changed."
        )


def labels_of(*tables: Table) -> list[str]:
    return list(dict.fromkeys(table.stored.label for table in tables if isinstance(table.stored, Node)))


def run_labels(market: Market) -> list[str]:
    """The labels of a run's nodes, those with many relationships last."""
    return [*reversed(labels_of(*result_tables(market))), "Run"]


def all_labels(market: Market) -> list[str]:
    """The labels of a scenario's nodes, those with many relationships last."""
    labels = [*run_labels(market)[:-1], *labels_of(*market.studies), *reversed(labels_of(*market.tables)), "Run"]
    return list(dict.fromkeys(labels))


def prepare(connection: Connection, market: Market) -> None:
    """Create whichever constraints and indexes are missing, and record the format."""
    present = set(connection.read(lambda tx: tx.run("schema/store.index_names")))
    wanted: dict[str, tuple[str, dict[str, str]]] = {
        "planner_store": ("schema/store.unique_store", {}),
        "planner_scenario": ("schema/store.unique_scenario", {}),
    }
    for label in all_labels(market):
        index = f"planner_{label}_scenario"
        wanted[index] = "schema/store.index_label", {"index": index, "label": label}
    for index in wanted.keys() - present:
        _create(connection, *wanted[index])
    connection.write(lambda tx: tx.run("schema/store.record_format", format=FORMAT))


def _create(connection: Connection, path: str, identifiers: dict[str, str]) -> None:
    try:
        connection.write(lambda tx: tx.run(path, identifiers))
    except DatabaseError as error:
        if not (isinstance(error.__cause__, Neo4jError) and "AlreadyExists" in error.__cause__.code):
            raise  # Otherwise another command has just made it.
