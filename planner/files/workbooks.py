"""Write tables as the sheets of an xlsx workbook."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from planner.scenario.errors import Fault, InputError

MAX_SHEET_ROWS = 1_048_575
MAX_SHEET_TEXT = 32_767

_USE_CSV = "Export to CSV instead."


class _Exact(float):
    """XlsxWriter formats a number to 16 digits, and a float may need 17."""

    def __format__(self, spec: str) -> str:
        return repr(float(self))


def write_workbook(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    """One sheet for each table. Text is stored as text, whatever it looks like, and numbers at full precision."""
    import xlsxwriter

    book = xlsxwriter.Workbook(path, {"in_memory": True})
    bold = book.add_format({"bold": True})
    for name, frame in tables.items():
        if len(frame) > MAX_SHEET_ROWS:
            problem = f"{name} has {len(frame):,} rows, and a sheet holds {MAX_SHEET_ROWS:,}"
            raise InputError(Fault(path.name, problem, _USE_CSV))
        sheet = book.add_worksheet(name)
        sheet.freeze_panes(1, 0)
        sheet.set_row(0, None, bold)
        for column, (heading, cells) in enumerate(frame.items()):
            sheet.set_column(column, column, max(12, len(str(heading)) + 2))
            for row, cell in enumerate([str(heading), *cells.astype(object).where(cells.notna(), "").tolist()]):
                if not _write_cell(sheet, row, column, cell):
                    problem = f"its text is longer than the {MAX_SHEET_TEXT:,} characters that a cell holds"
                    raise InputError(Fault(f"{path.name}, sheet {name}", problem, _USE_CSV, row + 1, str(heading)))
    try:
        book.close()
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from None


def _write_cell(sheet: Any, row: int, column: int, cell: object) -> bool:
    """Returns whether the cell had room for the value."""
    if isinstance(cell, bool):
        sheet.write_boolean(row, column, cell)
    elif isinstance(cell, float) and math.isfinite(cell):
        sheet.write_number(row, column, _Exact(cell))
    elif isinstance(cell, int) and abs(cell) <= 1e15:
        sheet.write_number(row, column, cell)
    elif len(text := str(cell)) > MAX_SHEET_TEXT:
        return False
    elif text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would copy this into the file as markup.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    elif text:
        sheet.write_string(row, column, text)
    return True
