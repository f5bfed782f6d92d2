"""Remove many nodes so that they vanish at once, though deleting them takes many transactions."""

import uuid
from collections.abc import Sequence
from functools import partial

from planner.graph.connection import BATCH, Connection, Transaction
from planner.scenario.progress import update


def discard(tx: Transaction, scenario: str, labels: Sequence[str], runs: Sequence[int] | None = None) -> None:
    """Take the nodes with these labels out of a scenario, all of them or those of `runs`. `sweep` deletes them."""
    discarded = f"discarded-{uuid.uuid4()}"
    tx.run("store/discard.mark", discarded=discarded, labels=list(labels))
    for label in labels:
        tx.run("store/discard.retag", {"label": label}, scenario=scenario, discarded=discarded, runs=runs)


def sweep(connection: Connection) -> None:
    """Delete whatever this command, or one that was killed, has discarded."""
    for discarded, labels in connection.read(lambda tx: tx.run("store/discard.markers")):
        for label in labels:
            while connection.write(partial(_delete_batch, discarded=discarded, label=label)) == BATCH:
                update(f"Deleting discarded {label} nodes")
        connection.write(partial(_unmark, discarded=discarded))


def _delete_batch(tx: Transaction, discarded: str, label: str) -> int:
    return tx.run("store/discard.delete_batch", {"label": label}, discarded=discarded, batch=BATCH)


def _unmark(tx: Transaction, discarded: str) -> None:
    tx.run("store/discard.unmark", discarded=discarded)
