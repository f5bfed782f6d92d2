"""Split CSV and TSV text into rows, by whichever delimiter reveals the table's header."""

import csv
import io
from collections.abc import Iterator
from contextlib import suppress

import pandas as pd

from planner.files.grid import Grid, Row, find_header, header_names, table_in
from planner.files.limits import MAX_CELL_CHARACTERS, check_rows, check_shape
from planner.scenario.errors import Fault, InputError
from planner.scenario.scenario import Source
from planner.scenario.schema import Table

_DELIMITERS = ",;\t|"
_HEAD_CHARACTERS = 30_000
_LARGE_CHARACTERS = 100_000


def table_in_text(text: str, name: str, table: Table) -> tuple[pd.DataFrame, Source, str]:
    """The table's cells as text, the row that each is on, and the delimiter."""
    check_rows(name, max(text.count("\n"), text.count("\r")) - 1)
    csv.field_size_limit(max(csv.field_size_limit(), MAX_CELL_CHARACTERS))
    head = text[:_HEAD_CHARACTERS]
    delimiter = max(_DELIMITERS, key=lambda delimiter: _fit(head, delimiter, table))
    if (frame := _regular_table(text, name, delimiter, table)) is not None:
        return frame, Source(name, range(2, len(frame) + 2)), delimiter
    return *table_in(_split(text, name, delimiter), table), delimiter


def _regular_table(text: str, name: str, delimiter: str, table: Table) -> pd.DataFrame | None:
    """A large table as programs write it, read several times faster by Arrow. None if it has any quirk at all."""
    if len(text) < _LARGE_CHARACTERS or '"' in text:
        return None
    from pyarrow import ArrowInvalid
    from pyarrow import csv as arrow

    header = header_names(next(_reader(text[:_HEAD_CHARACTERS], delimiter, strict=False)), table)
    required = {column.name for column in table.fields if column.required}
    if not all(header) or len(set(header)) < len(header) or not required or not required <= set(header):
        return None
    check_shape(name, text.count("\n") - 1, len(header))
    try:
        cells = arrow.read_csv(
            io.BytesIO(text.encode()),
            arrow.ReadOptions(column_names=header, skip_rows=1, use_threads=False),
            arrow.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            arrow.ConvertOptions(column_types=dict.fromkeys(header, "large_string")),
        )
    except ArrowInvalid:
        return None
    frame = pd.DataFrame({heading: pd.Series(cells[heading], dtype="str").str.strip() for heading in header})
    return None if (frame == "").all(axis="columns").any() else frame


def _split(text: str, name: str, delimiter: str) -> Grid:
    """A cell in quotes may span lines, and its row still counts once."""
    rows: list[Row] = []
    width = 0
    try:
        for row in _reader(text, delimiter, strict=True):
            rows.append(tuple(row))  # The garbage collector stops visiting a tuple of text, but never a list.
            if len(row) > width or len(rows) % 100_000 == 0:
                width = max(width, len(row))
                check_shape(name, len(rows) - 1, width)
    except csv.Error as error:
        raise InputError(_fault(name, len(rows) + 1, error)) from None
    return Grid(name, rows, delimiter)


def _reader(text: str, delimiter: str, strict: bool) -> Iterator[Row]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _fit(head: str, delimiter: str, table: Table) -> tuple[int, int]:
    """How many declared columns the header names under this delimiter, and how many cells it has.

    A file of nothing but this delimiter fits it best of all, and is then found to be empty.
    """
    rows: list[Row] = []
    with suppress(csv.Error):
        rows.extend(_reader(head, delimiter, strict=False))
    top, named = find_header(rows, table)
    return named, len(head) if top is None else len(rows[top])


def _fault(name: str, row: int, error: csv.Error) -> Fault:
    if "field limit" in str(error):
        problem = f"a cell has more than the limit of {MAX_CELL_CHARACTERS:,} characters"
        return Fault(name, problem, "Look for a double quote that is never closed.", row)
    problem = "a double quote opens a cell but does not close it at the cell's end"
    return Fault(name, problem, 'Close it. Inside quotes, write a quote twice: "the ""old"" road".', row)
