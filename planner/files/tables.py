"""Read and write one table."""

import csv
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from planner.scenario.errors import Fault, InputError
from planner.scenario.scenario import Source
from planner.scenario.schema import Table


def read_table(path: Path, table: Table, settings: Mapping[str, Any]) -> tuple[pd.DataFrame, Source]:
    """A file's cells as text, and the line that each row came from."""
    try:
        with path.open(newline="", encoding=settings.get("encoding") or "utf-8-sig") as file:
            reader = csv.reader(file)
            lines = [(reader.line_num, row) for row in reader if any(row)]
    except (UnicodeError, LookupError, csv.Error) as error:
        raise InputError(Fault(path.name, f"it cannot be read ({error})", "Save it as UTF-8 CSV.")) from None
    if not lines:
        raise InputError(Fault(path.name, "it is empty", f"Start it with a header: {','.join(table.columns)}"))
    header = [name.strip() for name in lines[0][1]]
    problem, fix = f"the row does not have the header's {len(header)} cells", "Check its commas and quotes."
    if faults := [Fault(path.name, problem, fix, line) for line, row in lines if len(row) != len(header)]:
        raise InputError(faults)
    frame = pd.DataFrame([row for _, row in lines[1:]], columns=header, dtype="str")
    return frame, Source(path.name, [line for line, _ in lines[1:]])


def write_table(frame: pd.DataFrame, path: Path) -> None:
    """Write UTF-8 CSV with numbers at full precision."""
    frame.to_csv(path, index=False, lineterminator="\n")
