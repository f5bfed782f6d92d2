"""How statements reach the server: all in one transaction, or a batch to each, several at a time."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar

from planner.graph.connection import Connection, Transaction
from planner.scenario.errors import DatabaseError

T = TypeVar("T")
U = TypeVar("U")
Names = Mapping[str, str]
"""The labels, types and properties that fill a statement's blanks."""


@dataclass
class Sizes:
    """What bounds the server's memory, in rows. None of them changes what is stored."""

    at_once: int = 20_000  # A write of no more than this is one transaction.
    batch: int = 2_000  # A transaction of a larger write. More outlive Java's collections, which must copy them.
    page: int = 50_000  # One answer, if it holds whole rows. Five times as many if it holds only their keys.
    lanes: int = 2  # Transactions at a time.


SIZES = Sizes()


@dataclass(frozen=True)
class Access:
    """Runs statements about one scenario, whose name each gets as `$scenario`.

    With `tx`, they all go into that transaction. Otherwise each is its own, and a write commits only while `token` is
    that of the scenario's PlannerWrite node.
    """

    connection: Connection
    scenario: str
    tx: Transaction | None = None
    token: str | None = None

    def read(self, path: str, names: Names | None = None, **parameters: Any) -> Any:
        if self.tx:
            return self.run(path, names, **parameters)
        return self.connection.read(lambda tx: tx.run(path, dict(names or {}), scenario=self.scenario, **parameters))

    def run(self, path: str, names: Names | None = None, **parameters: Any) -> Any:
        if self.tx:
            return self.tx.run(path, dict(names or {}), scenario=self.scenario, **parameters)
        return self.together(lambda access: access.run(path, names, **parameters))

    def together(self, work: Callable[["Access"], T]) -> T:
        """All that `work` writes happens, or none of it."""
        if self.tx:
            return work(self)

        def fenced(tx: Transaction) -> T:
            value = work(Access(self.connection, self.scenario, tx))
            if self.token and not tx.run("store/writes.fence", scenario=self.scenario, token=self.token):
                raise DatabaseError(
                    f"Another command took over the write to {self.scenario!r}, as the server had ended this one's "
                    "turn. See what `planner list` shows, and run this again if need be."
                )
            return value

        return self.connection.write(fenced)

    def each(self, work: Callable[[T], U], items: Sequence[T]) -> Iterator[U]:
        """What `work` gives for each item, in order. Outside a transaction, a few are under way at a time."""
        if self.tx or len(items) < 2:
            yield from map(work, items)
            return
        pool, waiting = ThreadPoolExecutor(SIZES.lanes), deque[Future[U]]()
        try:
            for item in items:
                waiting.append(pool.submit(work, item))
                if len(waiting) > SIZES.lanes:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)

    def beside(self, background: Callable[[], U], work: Callable[[], T]) -> tuple[U, T]:
        """What each of the two gives. They are done at the same time, unless this is one transaction."""
        if self.tx:
            return background(), work()
        with ThreadPoolExecutor(1) as pool:
            pending = pool.submit(background)
            value = work()
            return pending.result(), value

    def run_batches(self, path: str, names: Names, rows: Sequence[Any], **parameters: Any) -> list[Any]:
        """Run a statement on `$rows` a batch at a time. Returns what each batch gave."""
        return list(self.each(lambda part: self.run(path, names, rows=rows[part], **parameters), batches(len(rows))))

    def run_until_done(self, path: str, names: Names | None = None, batch: int = 0, **parameters: Any) -> None:
        """Repeat a statement that deals with at most `$batch` things and returns how many there were."""
        batch = batch or SIZES.batch
        while self.run(path, names, batch=batch, **parameters) == batch:
            pass

    def pages(self, path: str, names: Names, rows: int, keys_only: bool = False, **parameters: Any) -> Iterator[Any]:
        """What a statement gives for each `$page` of as many `$pages` as about this many rows need."""
        pages = math.ceil(rows / (SIZES.page * (5 if keys_only else 1)))
        pages += pages > 1 and pages % 2 == 0  # Ids that are all even, say, would fill only some of an even number.
        return self.each(lambda page: self.read(path, names, page=page, pages=pages, **parameters), range(pages))


def batches(rows: int) -> list[slice]:
    return [slice(start, start + SIZES.batch) for start in range(0, rows, SIZES.batch)]


def joined(lists: Iterable[list[T]]) -> list[T]:
    return [item for items in lists for item in items]
