"""The tables of a market's own studies, such as the permit tariff, stored beside their scenario."""

from planner.graph import layout
from planner.graph.connection import Connection
from planner.graph.discard import discard
from planner.graph.properties import in_order, to_frame
from planner.graph.pull import Pulled, Stored, require_stored
from planner.graph.writing import Writer, write, writing_to
from planner.pipeline.results import typed_studies
from planner.scenario.errors import Fault, InputError
from planner.scenario.market import Frames
from planner.scenario.scenario import Source
from planner.scenario.schema import Node


def store_study(connection: Connection, pulled: Pulled, frames: Frames) -> bool:
    """Put these tables in place of the study's earlier ones. True if the input was edited since it was `pulled`."""
    name, market = pulled.raw.name, pulled.stored.market
    tables = [market.table(table) for table in frames]
    with writing_to(connection, name, layout.labels_of(*tables)):
        stored = require_stored(connection, name)
        if stored.market is not market:
            raise InputError(Fault("", f"Scenario {name!r} was replaced by one of another market during the study"))

        def work(writer: Writer) -> None:
            for table in tables:
                shape = table.stored
                assert isinstance(shape, Node)
                discard(writer.access, [shape.label])
                writer.tables(market).write(table, frames[table.name])
                writer.access.run("store/studies.attach", {"label": shape.label, "type": shape.owner})

        write(connection, name, "study", 0, work)  # A study is small, so one transaction does.
        return stored.fingerprint(pulled.scope) != pulled.fingerprint()


def studies_of(stored: Stored) -> Frames:
    """The scenario's latest studies, as the graph has them."""
    graph = stored.tables
    raw = {
        table.name: (to_frame(table, in_order(table, rows)), Source(f"the graph's {layout.labels_of(table)[0]} nodes"))
        for table in stored.market.studies
        if (rows := graph.read(table, None))
    }
    return typed_studies(stored.market, raw)
