"""The connection to Neo4j: which server, transactions, and its failures in words that say what to do."""

import logging
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

import neo4j
from neo4j import exceptions

from planner.graph import failures
from planner.graph.local import LocalServer
from planner.graph.statements import statement
from planner.scenario.errors import DatabaseError
from planner.scenario.progress import say

T = TypeVar("T")
RETRY_SECONDS = 60  # A cluster takes about 20 s to notice that its leader is gone, and several more to elect one.
_KNOWN_BOOKMARKS = "Neo4j/5.26."
_KEEP_PLAN = "CYPHER replan=skip "  # planner's statements have one good plan, however much the store grows.
_DRIVER_SETTINGS: dict[str, Any] = {
    "connection_timeout": 10,
    "connection_acquisition_timeout": 20,
    "max_transaction_retry_time": 5,  # For deadlocks and the like. `Connection.retried` waits longer where that helps.
    "initial_retry_delay": 0.2,
    "notifications_min_severity": "OFF",
    "telemetry_disabled": True,
}

logging.getLogger("neo4j").addHandler(logging.NullHandler())


class _Unlogged(list[Any]):
    """The driver spells out every parameter for its log, read or not, which takes longer than sending it."""

    def __repr__(self) -> str:
        return f"<{len(self)} items>"


class Transaction:
    """Runs named statements. Each returns at most one value."""

    def __init__(self, inner: neo4j.ManagedTransaction) -> None:
        self._inner = inner

    def run(self, path: str, identifiers: dict[str, str] | None = None, **parameters: Any) -> Any:
        sent = {key: _Unlogged(value) if isinstance(value, list) else value for key, value in parameters.items()}
        records = list(self._inner.run(_KEEP_PLAN + statement(path, **(identifiers or {})), sent))
        return records[0][0] if records else None


class Connection:
    """The server that NEO4J_URI names, or else the local one, started on demand."""

    def __init__(self) -> None:
        self.browser_url: str | None = None  # Known only for the local server.
        self.database = None
        self._patience = 0.0  # The local server has no leader to wait for, and stays down until a command starts it.
        if uri := os.environ.get("NEO4J_URI"):
            password = os.environ.get("NEO4J_PASSWORD")
            auth = None if password is None else (os.environ.get("NEO4J_USERNAME") or "neo4j", password)
            self.database = os.environ.get("NEO4J_DATABASE") or None
            self._patience = _retry_seconds()
        else:
            address = LocalServer().start()
            uri, auth, self.browser_url = address.uri, (address.username, address.password), address.browser_url
        self.address, self.auth = _without_credentials(uri), auth
        self._driver = self._open(uri, auth)
        try:
            self.retried(self._driver.verify_connectivity, failures.is_election)  # A wrong address fails at once.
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
        return self.in_session(False, lambda session: session.execute_read(lambda tx: work(Transaction(tx))))

    def write(self, work: Callable[[Transaction], T]) -> T:
        """Run `work` in one transaction: all of it happens, or none. It may be tried more than once."""
        return self.in_session(True, lambda session: session.execute_write(lambda tx: work(Transaction(tx))))

    def last_commit(self) -> frozenset[str] | None:
        """A value that changes whenever anyone commits a change, and that later reads are no older than.

        It is a bookmark, and only a direct connection to Neo4j 5.26 is known to give such. Any other gives None.
        """

        def bookmark(session: neo4j.Session) -> frozenset[str] | None:
            server = session.execute_read(lambda tx: tx.run(statement("schema/store.format")).consume().server)
            known = self.address.startswith("bolt") and server.agent.startswith(_KNOWN_BOOKMARKS)
            return (known and session.last_bookmarks().raw_values) or None

        return self.in_session(False, bookmark)

    def in_session(self, write: bool, work: Callable[[neo4j.Session], T]) -> T:
        """Run `work`, and again in a new session after a change of leader. It must be safe to repeat."""

        def attempt() -> T:
            with self.session(write) as session:
                return work(session)

        return self.retried(attempt)

    def write_once(self, work: Callable[[neo4j.Session], T]) -> T:
        """Wait until there is a leader, and then run `work`, which is not safe to repeat."""
        if self._patience:
            self.write(lambda tx: None)
        with self.explained(), self.session(write=True) as session:
            try:
                return work(session)
            except (exceptions.Neo4jError, exceptions.DriverError) as error:
                if failures.is_passing(error) and not self._is_follower(error):
                    raise exceptions.IncompleteCommit(str(error)) from error
                raise

    def retried(self, attempt: Callable[[], T], curable: Callable[[Exception], bool] = failures.is_passing) -> T:
        """Repeat `attempt` while its failure is `curable`, for long enough to outlast an election."""
        deadline, pause = None, 0.25
        with self.explained():
            while True:
                try:
                    return attempt()
                except (exceptions.Neo4jError, exceptions.DriverError) as error:
                    deadline = deadline or time.monotonic() + self._patience
                    if not curable(error) or self._is_follower(error) or time.monotonic() >= deadline:
                        raise
                say(f"Neo4j is away or changing its leader. Trying again for up to {self._patience:g} s.")
                time.sleep(pause)
                pause = min(2 * pause, 2.0)

    def _is_follower(self, error: Exception) -> bool:
        """A bolt:// address is one member's, and never leads on to the leader."""
        return isinstance(error, exceptions.NotALeader) and self.address.startswith("bolt")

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
            return f"Neo4j ran out of memory, and nothing was lost. {fix}, or work on files with `run --no-db`."
        if fault := failures.encryption_fault(error, self.address):
            return fault
        if isinstance(error, exceptions.IncompleteCommit):
            return (
                f"The connection to Neo4j at {self.address} was lost during a write, which may or may not have "
                "happened. Look at the graph before you run the command again."
            )
        if self._is_follower(error):
            routed = self.address.replace("bolt", "neo4j", 1)
            return f"Neo4j at {self.address} is not its cluster's leader. Set NEO4J_URI to {routed}, which finds it."
        if not local and failures.is_election(error):
            return (
                f"Neo4j at {self.address} had no member to do this for {self._patience:g} s. Check that the database "
                "is online and has a leader, or raise PLANNER_RETRY_SECONDS."
            )
        if isinstance(error, exceptions.DriverError):
            fix = (
                "Run the command again, which restarts it; `planner db status` shows where its log is."
                if local
                else "Check that it is running and that NEO4J_URI is right, or unset NEO4J_URI to use the local server."
            )
            if not local and "+s" not in self.address.partition("://")[0]:
                fix += " If it requires TLS, write bolt+s:// or neo4j+s://."
            return f"Neo4j at {self.address} cannot be reached. {fix}"
        fix = (
            "If its disk is full, free some space and run `planner db start`."
            if local
            else "Check that its disk has room, that the user may write, and that it is version 5.26 or later."
        )
        return f"Neo4j at {self.address} failed: {message.rstrip('.')} ({code}). {fix}"


def _retry_seconds() -> float:
    given = os.environ.get("PLANNER_RETRY_SECONDS", "").strip() or str(RETRY_SECONDS)
    if not given.isdecimal():
        raise DatabaseError(f"PLANNER_RETRY_SECONDS is {given!r}. Give a whole number of seconds, such as 120.")
    return float(given)


def _without_credentials(uri: str) -> str:
    scheme, separator, rest = uri.partition("://")
    return scheme + separator + rest.rpartition("@")[2] if separator else uri.rpartition("@")[2]
