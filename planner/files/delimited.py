"""Split CSV and TSV text into rows, by whichever delimiter reveals the table's header."""

import csv
import io
from collections.abc import Iterator
from contextlib import suppress

from planner.files.grid import Grid, Row, find_header
from planner.files.limits import MAX_CELL_CHARACTERS, check_rows, check_shape
from planner.scenario.errors import Fault, InputError
from planner.scenario.schema import Table

_DELIMITERS = ",;\t|"
_HEAD_CHARACTERS = 30_000


def split_text(text: str, name: str, table: Table) -> Grid:
    """The rows of a file's text. A cell in quotes may span lines, and its row still counts once."""
    check_rows(name, max(text.count("\n"), text.count("\r")) - 1)
    csv.field_size_limit(max(csv.field_size_limit(), MAX_CELL_CHARACTERS))
    head = text[:_HEAD_CHARACTERS]
    delimiter = max(_DELIMITERS, key=lambda delimiter: _fit(head, delimiter, table))
    rows: list[Row] = []
    width = 0
    try:
        for row in _reader(text, delimiter, strict=True):
            rows.append(row)
            if len(row) > width or len(rows) % 100_000 == 0:
                width = max(width, len(row))
                check_shape(name, len(rows) - 1, width)
    except csv.Error as error:
        raise InputError(_fault(name, len(rows) + 1, error)) from None
    return Grid(name, rows, delimiter)


def _reader(text: str, delimiter: str, strict: bool) -> Iterator[Row]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _fit(head: str, delimiter: str, table: Table) -> tuple[int, int]:
    """How many declared columns the header names under this delimiter, and how many cells it has."""
    rows: list[Row] = []
    with suppress(csv.Error):
        rows.extend(_reader(head, delimiter, strict=False))
    top, named = find_header(rows, table)
    return named, 0 if top is None else len(rows[top])


def _fault(name: str, row: int, error: csv.Error) -> Fault:
    if "field limit" in str(error):
        problem = f"a cell has more than the limit of {MAX_CELL_CHARACTERS:,} characters"
        return Fault(name, problem, "Look for a double quote that is never closed.", row)
    problem = "a double quote opens a cell but does not close it at the cell's end"
    return Fault(name, problem, 'Close it. Inside quotes, write a quote twice: "the ""old"" road".', row)
