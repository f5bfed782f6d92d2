"""Store the table of a market's own study, such as the permit tariff, beside its scenario."""

import pandas as pd

from planner.graph.connection import Connection, Transaction
from planner.graph.pull import Pulled
from planner.graph.runs import current_fingerprint
from planner.graph.scenarios import lock, stored_market
from planner.graph.tables import GraphTables
from planner.scenario.errors import Fault, InputError
from planner.scenario.schema import Node, Table


def store_study(connection: Connection, pulled: Pulled, table: Table, frame: pd.DataFrame) -> bool:
    """Put these rows in place of the study's earlier ones. True if the input was edited since it was `pulled`."""
    name, stored = pulled.raw.name, table.stored
    assert isinstance(stored, Node)

    def work(tx: Transaction) -> bool:
        market = stored_market(lock(tx, name))
        if table not in market.studies:
            raise InputError(Fault("", f"Scenario {name!r} was replaced by one of another market during the study"))
        graph = GraphTables(tx, market, name)
        graph.delete(table)
        graph.write(table, frame)
        tx.run("store/studies.attach", {"label": stored.label, "type": stored.owner}, scenario=name)
        return current_fingerprint(tx, name, pulled.scope) != pulled.fingerprint()

    return connection.write(work)
