"""Write tables in the forms that users have them in, and read them back."""

import csv
import io

import pandas as pd
import pytest
import xlsxwriter

import planner
from tests.towns import town

HEADER = ["link_id", "from_node_id", "to_node_id", "capacity", "time"]
ROWS = [["bridge", "north", "centre", 1, 10], ["lane", "centre", "harbour", 5, 5]]


def as_csv(rows, delimiter=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, **options).writerows(rows)
    return text.getvalue()


def write_sheets(path, **sheets):
    """A cell is a value, or a function that is given the workbook, sheet, row and column."""
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                for column, cell in enumerate(row):
                    cell(book, sheet, at, column) if callable(cell) else sheet.write(at, column, cell)


def formatted(value, code):
    return lambda book, sheet, *place: sheet.write(*place, value, book.add_format({"num_format": code}))


def town_with(folder, name, content, settings=""):
    """The town, with this file in place of the table that it is named after."""
    town(folder, f'model = "tolls"\n{settings}')
    (folder / f"{name.partition('.')[0].lower()}.csv").unlink(missing_ok=True)
    if isinstance(content, list):
        write_sheets(folder / name, Sheet1=content)
    else:
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def faults_of(folder):
    with pytest.raises(planner.InputError) as caught:
        planner.read(folder)
    assert all(fault.fix for fault in caught.value.faults)
    return caught.value.faults


def places(faults):
    return [(fault.source, fault.row, fault.column) for fault in faults]


def assert_same_tables(read, clean):
    assert list(read.tables) == list(clean.tables)
    for name, frame in clean.tables.items():
        pd.testing.assert_frame_equal(read.tables[name], frame, check_exact=True, obj=name)
