"""Read tables in the forms that spreadsheets save them in, and write them as plain CSV."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from planner.files.decoding import SET_ENCODING, decode
from planner.files.delimited import table_in_text
from planner.files.finding import TableFile
from planner.files.formulas import escaped, unescaped
from planner.files.grid import table_in
from planner.files.limits import read_bytes
from planner.files.numerals import Numerals, decimal_mark, numerals_in, with_plain_numbers
from planner.files.totals import total_row_faults
from planner.scenario.errors import Fault, InputError
from planner.scenario.scenario import Source
from planner.scenario.schema import Table


@dataclass(frozen=True)
class _Cells:
    """A table as it was written, before its decimal mark is settled."""

    frame: pd.DataFrame
    source: Source
    delimiter: str
    numerals: Numerals


def read_table(path: Path, table: Table, settings: Mapping[str, Any]) -> tuple[pd.DataFrame, Source]:
    """One file's cells, not yet typed, and the row that each came from."""
    faults: list[Fault] = []
    read = read_tables([(table, TableFile(path))], settings, faults)
    if faults:
        raise InputError(faults)
    return read[table.name]


def read_tables(
    files: list[tuple[Table, TableFile]], settings: Mapping[str, Any], faults: list[Fault]
) -> dict[str, tuple[pd.DataFrame, Source]]:
    """The tables that can be read, with numbers in the plain form. What stops the others is added to `faults`.

    `settings` may give `encoding` and `decimal`, and `escaped` for CSV files that planner wrote.
    """
    written = []
    for table, file in files:
        try:
            written.append((table, _cells(file, table, settings)))
        except InputError as error:
            faults.extend(error.faults)
    read = {}
    for table, cells in written:
        alike = (other.numerals for _, other in written if other.delimiter == cells.delimiter)
        beside = {mark for numerals in alike for mark in numerals.proved_marks}
        try:
            mark = decimal_mark(cells.numerals, table, cells.source, cells.delimiter, settings.get("decimal"), beside)
            read[table.name] = with_plain_numbers(cells.frame, table, cells.numerals, mark), cells.source
            faults.extend(total_row_faults(*read[table.name]))
        except InputError as error:
            faults.extend(error.faults)
    return read


def write_table(frame: pd.DataFrame, path: Path) -> None:
    """Write UTF-8 CSV with numbers at full precision, and no text that a spreadsheet would run."""
    frame = escaped(frame)
    text = frame.to_csv(index=False, lineterminator="\n")
    if "\r" in text:  # Before Python 3.13, a carriage return alone does not get a cell its quotes.
        text = frame.to_csv(index=False, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    path.write_text(text, encoding="utf-8", newline="")


def _cells(file: TableFile, table: Table, settings: Mapping[str, Any]) -> _Cells:
    if file.is_workbook:
        from planner.files.sheets import read_sheet

        (frame, source), delimiter = table_in(read_sheet(file.path, table, file.name), table), ""
    else:
        text = decode(read_bytes(file.path), file.name, settings.get("encoding"), SET_ENCODING)
        frame, source, delimiter = table_in_text(text, file.name, table)
        frame = unescaped(frame) if settings.get("escaped") else frame
    return _Cells(frame, source, delimiter, numerals_in(frame, table))
