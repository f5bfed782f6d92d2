"""The connection to Neo4j: which server, transactions, and its failures in words that say what to do."""

import logging
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

import neo4j
from neo4j import exceptions

from planner.graph.local import LocalServer
from planner.graph.statements import statement
from planner.scenario.errors import DatabaseError

T = TypeVar("T")
BATCH = 10_000
_DRIVER_SETTINGS: dict[str, Any] = {
    "connection_timeout": 10,
    "connection_acquisition_timeout": 20,
    "max_transaction_retry_time": 5,
    "initial_retry_delay": 0.2,
    "notifications_min_severity": "OFF",
    "telemetry_disabled": True,
}

logging.getLogger("neo4j").addHandler(logging.NullHandler())


class Transaction:
    """Runs named statements. Each returns at most one value."""

    def __init__(self, inner: neo4j.ManagedTransaction) -> None:
        self._inner = inner

    def run(self, path: str, identifiers: dict[str, str] | None = None, **parameters: Any) -> Any:
        records = list(self._inner.run(statement(path, **(identifiers or {})), parameters))
        return records[0][0] if records else None

    def run_batches(self, path: str, identifiers: dict[str, str], rows: Sequence[Any]) -> list[Any]:
        """Run a statement on `$rows` a batch at a time, joining the lists that it returns."""
        batches = (rows[start : start + BATCH] for start in range(0, len(rows), BATCH))
        return [item for batch in batches for item in self.run(path, identifiers, rows=batch) or ()]


class Connection:
    """The server that NEO4J_URI names, or else the local one, started on demand."""

    def __init__(self) -> None:
        self.browser_url: str | None = None  # Known only for the local server.
        self.database = None
        if uri := os.environ.get("NEO4J_URI"):
            password = os.environ.get("NEO4J_PASSWORD")
            auth = None if password is None else (os.environ.get("NEO4J_USERNAME") or "neo4j", password)
            self.database = os.environ.get("NEO4J_DATABASE") or None
        else:
            address = LocalServer().start()
            uri, auth, self.browser_url = address.uri, (address.username, address.password), address.browser_url
        self.address, self.auth = _without_credentials(uri), auth
        self._driver = self._open(uri, auth)
        try:
            with self.explained():
                self._driver.verify_connectivity()
        except DatabaseError:
            self.close()
            raise

    def _open(self, uri: str, auth: tuple[str, str] | None) -> neo4j.Driver:
        if uri.startswith(("bolt", "neo4j")):  # An http address is Browser's, however well the driver takes it.
            with suppress(exceptions.ConfigurationError, ValueError):
                return neo4j.GraphDatabase.driver(uri, auth=auth, **_DRIVER_SETTINGS)
        raise DatabaseError(
            f"NEO4J_URI is not a Neo4j address: {self.address}. Write it like bolt://HOST:7687, with the user in "
            "NEO4J_USERNAME and the password in NEO4J_PASSWORD, or unset it to use the local server."
        )

    def close(self) -> None:
        self._driver.close()

    def session(self, write: bool) -> neo4j.Session:
        mode = neo4j.WRITE_ACCESS if write else neo4j.READ_ACCESS
        bookmarks = self._driver.execute_query_bookmark_manager  # So that a cluster reads what was just written.
        return self._driver.session(database=self.database, default_access_mode=mode, bookmark_manager=bookmarks)

    def read(self, work: Callable[[Transaction], T]) -> T:
        with self.explained(), self.session(write=False) as session:
            return session.execute_read(lambda inner: work(Transaction(inner)))

    def write(self, work: Callable[[Transaction], T]) -> T:
        """Run `work` in one transaction: all of it happens, or none. After a deadlock it runs again."""
        with self.explained(), self.session(write=True) as session:
            return session.execute_write(lambda inner: work(Transaction(inner)))

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Turn the driver's errors into a `DatabaseError` that gives the fix."""
        try:
            yield
        except (exceptions.Neo4jError, exceptions.DriverError) as error:
            raise DatabaseError(self._explain(error)) from error

    def _explain(self, error: Exception) -> str:
        local = self.browser_url is not None
        code, message = getattr(error, "code", None) or "", getattr(error, "message", None) or str(error)
        if ".Security." in code and "Forbidden" not in code:
            fix = "Set NEO4J_USERNAME and NEO4J_PASSWORD, or unset NEO4J_URI to use the local server."
            refusal = f"Neo4j at {self.address} refused the user name or password. {fix}"
            return str(LocalServer().wrong_password()) if local else refusal
        if "DatabaseNotFound" in code:
            return f"Neo4j at {self.address} has no database {self.database!r}. Correct or unset NEO4J_DATABASE."
        if "Memory" in code:
            fix = "Raise PLANNER_HEAP and run `planner db stop`" if local else "Raise the server's heap"
            return f"Neo4j ran out of memory, and nothing was changed. {fix}, or work on files with `run --no-db`."
        if isinstance(error, exceptions.DriverError):
            fix = (
                "Run the command again, which restarts it; `planner db status` shows where its log is."
                if local
                else "Check that it is running and that NEO4J_URI is right, or unset NEO4J_URI to use the local server."
            )
            return f"Neo4j at {self.address} cannot be reached. {fix}"
        fix = (
            "If its disk is full, free some space and run `planner db start`."
            if local
            else "Check that its disk has room, that the user may write, and that it is version 5.26 or later."
        )
        return f"Neo4j at {self.address} failed: {message.rstrip('.')} ({code}). {fix}"


def _without_credentials(uri: str) -> str:
    scheme, separator, rest = uri.partition("://")
    return scheme + separator + rest.rpartition("@")[2] if separator else uri.rpartition("@")[2]
