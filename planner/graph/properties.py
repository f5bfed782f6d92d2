"""Table columns as graph properties, and back."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from planner.scenario.cells import nan_as_text
from planner.scenario.schema import Table

ROW = "_row"  # A row's position, so that a table comes back in the order that it went in.
_ESCAPE = "input_"
_EXTRA_TYPES = {"integer": "Int64", "floating": "float64", "mixed-integer-float": "float64"}


def property_name(table: Table, column: str) -> str:
    """The property that holds a column. An extra column whose name planner uses itself gets a prefix."""
    if column in table.columns:
        return table[column].stored_as or column
    return _ESCAPE + column if _is_reserved(table, column) else column


def column_name(table: Table, name: str) -> str | None:
    """The column that a property holds, or None if it is planner's own."""
    declared = {property_name(table, column): column for column in table.columns}
    if name in declared:
        return declared[name]
    if name.startswith(_ESCAPE) and _is_reserved(table, name.removeprefix(_ESCAPE)):
        return name.removeprefix(_ESCAPE)
    return None if _is_reserved(table, name) or name in table.columns else name


def doubles_as_mirror(table: Table) -> bool:
    """Whether the table is input where the user gave it, and otherwise only shows the current run."""
    return any(property_name(table, column) in table.mirrored for column in table.columns)


def _is_reserved(table: Table, name: str) -> bool:
    if name.startswith(_ESCAPE):
        return _is_reserved(table, name.removeprefix(_ESCAPE))
    taken = {"scenario", "run", "location", *table.mirrored, *(column.stored_as for column in table.fields)}
    return name in taken or name.startswith("_")


def cells(column: pd.Series) -> list[Any]:
    """Plain Python values, with None for every kind of empty."""
    empty = column.isna() | (column == "") if column.dtype == "str" else column.isna()
    return column.astype(object).mask(empty, None).tolist() if empty.any() else column.tolist()


def to_properties(
    table: Table, frame: pd.DataFrame, shared: Mapping[str, Any], without: Iterable[str] = ()
) -> list[dict[str, Any]]:
    """A property map for each row, with `shared` added to each."""
    columns = {property_name(table, name): cells(frame[name]) for name in frame.columns if name not in without}
    columns[ROW] = list(range(len(frame)))
    return [dict(zip(columns, row, strict=True), **shared) for row in zip(*columns.values(), strict=True)]


def to_frame(table: Table, rows: Sequence[Mapping[str, Any]], extras: Sequence[str] = ()) -> pd.DataFrame:
    """Unvalidated cells from property maps. Rows that an analyst created come last; `extras` orders the columns."""
    placed = sorted((row for row in rows if type(row.get(ROW)) is int), key=lambda row: row[ROW])
    added = sorted((row for row in rows if type(row.get(ROW)) is not int), key=lambda row: _spelling(table, row))
    rows = placed + added
    found = sorted(filter(None, (column_name(table, name) for name in set().union(*rows))))
    columns = {}
    for column in dict.fromkeys([*table.columns, *(name for name in extras if name in found), *found]):
        name = property_name(table, column)
        values = pd.Series([nan_as_text(row.get(name)) for row in rows], dtype=object)
        plain_type = None if column in table.columns else _EXTRA_TYPES.get(pd.api.types.infer_dtype(values))
        columns[column] = values.astype(plain_type) if plain_type else values
    return pd.DataFrame(columns)


def _spelling(table: Table, row: Mapping[str, Any]) -> list[str]:
    return [str(row.get(property_name(table, column))) for column in table.columns]
