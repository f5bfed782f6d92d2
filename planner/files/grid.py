"""Find the table in a sheet of cells: its header below any title, and its rows between any empty ones."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any

import numpy as np
import pandas as pd

from planner.scenario.cells import as_text
from planner.scenario.errors import Fault, InputError, listing
from planner.scenario.progress import warn
from planner.scenario.scenario import Source
from planner.scenario.schema import Table

MOST_TITLE_ROWS = 100

Row = Sequence[Any]  # Text, and from a workbook also floats.


@dataclass(frozen=True)
class Grid:
    """A file's rows as a spreadsheet shows them, empty ones included. A workbook has no `delimiter`.

    `spoiled` gives the problem and the fix for cells that must not be used, by row and column counted from 0.
    """

    name: str
    rows: Sequence[Row]
    delimiter: str = ""
    spoiled: Mapping[tuple[int, int], tuple[str, str]] = field(default_factory=dict)


def squashed(name: object) -> str:
    """A name without its case and spacing, so that `Trip Value`, `trip-value` and `trip_value` are one."""
    return re.sub(r"[\s_.\-\u200b-\u200f\ufeff]+", "", unicodedata.normalize("NFKC", str(name)).casefold())


def find_header(rows: Sequence[Row], table: Table) -> tuple[int | None, int]:
    """The position of the first row that names most of the table's columns, and how many it names."""
    wanted = {squashed(name) for name in table.columns}
    filled = islice((at for at, row in enumerate(rows) if _filled(row)), MOST_TITLE_ROWS + 1)
    named = {at: len(wanted.intersection(map(squashed, rows[at]))) for at in filled}
    best = max(named, key=named.__getitem__, default=None)
    return best, 0 if best is None else named[best]


def header_names(row: Row, table: Table) -> list[str]:
    declared = {squashed(name): name for name in table.columns}
    return [declared.get(squashed(cell), cell) for cell in as_text(pd.Series(row, dtype=object))]


def table_in(grid: Grid, table: Table) -> tuple[pd.DataFrame, Source]:
    """The cells under the header, with declared columns under their declared names, and the row that each is on."""
    top, _ = find_header(grid.rows, table)
    if top is None:
        raise InputError(Fault(grid.name, "it is empty", f"Start it with a header: {','.join(table.columns)}"))
    header = header_names(grid.rows[top], table)
    body = [at for at in range(top + 1, len(grid.rows)) if _filled(grid.rows[at])]
    faults = [
        *_rows_above(grid, top, header, table),
        *_repeated_names(grid, top, header),
        *_uneven_rows(grid, body, header, table),
        *_spoiled_cells(grid, top, header, table),
    ]
    if faults:
        raise InputError(faults)
    return _frame(grid, body, header, table), Source(grid.name, [at + 1 for at in body])


def _filled(row: Row) -> bool:
    for cell in row:  # noqa: SIM110 - this runs for every row, and is three times as fast as any()
        if type(cell) is not str or cell.strip():
            return True
    return False


def _rows_above(grid: Grid, top: int, header: list[str], table: Table) -> Iterator[Fault]:
    """Sorting a sheet with its header leaves data above it, which must not pass for a title."""
    needed = {
        header.index(column.name): r"\S" if column.kind in ("text", "boolean") else r"^\W*\d[\d\W]*$"
        for column in table.fields
        if column.required and not column.empty and column.name in header
    }
    for at, row in enumerate(grid.rows[:top] if len(needed) > 1 else ()):
        if all(place < len(row) and re.search(form, str(row[place])) for place, form in needed.items()):
            problem = f"this looks like data, but the header is below it, in row {top + 1}"
            yield Fault(grid.name, problem, "Move the header to the top, or remove this row.", at + 1)


def _repeated_names(grid: Grid, top: int, header: list[str]) -> Iterator[Fault]:
    for name in dict.fromkeys(name for name in header if name and header.count(name) > 1):
        yield Fault(grid.name, "the header has this column more than once", "Remove or rename one.", top + 1, name)


def _uneven_rows(grid: Grid, body: list[int], header: list[str], table: Table) -> Iterator[Fault]:
    """Empty cells may be left off a row's end, or added to it, unless that could hide cells that have shifted."""
    lengths = np.array([len(grid.rows[at]) for at in body], dtype=int)
    required = {column.name for column in table.fields if column.required}
    fewest = max((place + 1 for place, name in enumerate(header) if name in required), default=0)
    may_have_split = grid.delimiter == "," and len(set(lengths.tolist())) > 1
    short = []
    for place in np.flatnonzero(lengths != len(header)):
        at, row = body[place], grid.rows[body[place]]
        problem = f"it has {len(row)} cells, but the header has {len(header)}"
        if len(row) < fewest:
            yield Fault(
                grid.name, problem, f"Give every cell, empty ones too, with {grid.delimiter!r} between.", at + 1
            )
        elif len(row) > len(header) and (may_have_split or _filled(row[len(header) :])):
            yield Fault(
                grid.name, problem, f"Put double quotes round a cell that has {grid.delimiter!r} in it.", at + 1
            )
        elif any(header[len(row) :]):
            short.append(at + 1)
    if short:
        warn(f"{grid.name}: the last cells are left off row {listing(short)}, and were read as empty.")


def _spoiled_cells(grid: Grid, top: int, header: list[str], table: Table) -> Iterator[Fault]:
    for (at, place), (problem, fix) in sorted(grid.spoiled.items()):
        if at > top and place < len(header) and header[place] in table.columns:
            yield Fault(grid.name, problem, fix, at + 1, header[place])


def _frame(grid: Grid, body: list[int], header: list[str], table: Table) -> pd.DataFrame:
    width = len(header)
    rows = [row if len(row) == width else (*row, *[""] * width)[:width] for row in map(grid.rows.__getitem__, body)]
    cells = np.fromiter(chain.from_iterable(rows), dtype=object, count=len(rows) * width).reshape(len(rows), width)
    numeric = {column.name for column in table.fields if column.kind not in ("text", "boolean")}
    columns = {}
    for place, name in enumerate(header):
        column = pd.Series(cells[:, place], dtype=object)
        if name in numeric and not grid.delimiter:
            columns[name] = column  # A workbook's numbers have no decimal mark to be doubted, unlike its text.
        elif name:
            columns[name] = column.astype("str").str.strip() if grid.delimiter else as_text(column)
        elif _filled(column.tolist()):
            warn(f"{grid.name}: column {place + 1} has no name in the header, and was left out.")
    return pd.DataFrame(columns)
