"""Hold the nodes and relationships that Cypher shows of a run against what the run kept."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from planner.graph.connection import Connection
from planner.graph.kept import typed_tables
from planner.graph.properties import ROW, cells, in_order, number_of, to_frame
from planner.graph.pull import Stored, read_stored
from planner.graph.runs import StoredRun, choose_run, read_run, split_reference
from planner.graph.shapes import Shape
from planner.graph.summary import unflatten
from planner.pipeline.results import result_tables
from planner.scenario.result import Result


def audit_run(connection: Connection, reference: str) -> tuple[StoredRun, Result | None]:
    """A run and, if someone has changed its figures with Cypher, its result as the graph shows it.

    Deleting a bid takes its relationships along, so a row that the graph lacks is taken from what was kept.
    """
    name, number = split_reference(connection, reference)

    def work(stored: Stored) -> tuple[StoredRun, Result | None]:
        node, current = choose_run(stored, number)
        run, graph = read_run(stored, node, current), stored.tables
        kept = run.result.tables
        changed: dict[str, pd.DataFrame] = {}
        if run.run.input_gone or "_result" not in node:
            return run, None
        for table in result_tables(stored.market):
            if table.name in kept and table.stored:
                shown = _overlaid(Shape(stored.market, table), kept[table.name], graph.read(table, node["run"]))
                if any(cells(shown[column]) != cells(kept[table.name][column]) for column in table.columns):
                    changed |= typed_tables(stored.market, {table.name: shown})
        summary = unflatten(node) | {"seconds": run.result.summary.get("seconds")}
        same = not changed and all(run.result.summary.get(key) == value for key, value in summary.items())
        return run, None if same else Result(summary, {**kept, **changed})

    return read_stored(connection, name, work)


def _overlaid(shape: Shape, kept: pd.DataFrame, rows: list[dict[str, Any]]) -> pd.DataFrame:
    """The declared columns of the graph's rows and of the kept ones that it lacks, in the order that they were kept."""
    table, ordered = shape.table, in_order(shape.table, rows)
    numbers = [_position(row, len(kept)) for row in ordered]
    lacking = kept[table.columns].drop([number for number in numbers if number < len(kept)])
    frame = to_frame(table, ordered, above=lacking)[table.columns].set_axis([*lacking.index, *numbers])
    for column in shape.ends:  # A bid that was renamed since is still the one that the run meant.
        meant = cells(kept[column])
        frame[column] = pd.array([meant[at] if at < len(kept) else end for at, end in frame[column].items()], object)
    return frame.sort_index(kind="stable").reset_index(drop=True)


def _position(row: Mapping[str, Any], rows: int) -> int:
    return row[ROW] if number_of(row) is not None and 0 <= row[ROW] < rows else rows
