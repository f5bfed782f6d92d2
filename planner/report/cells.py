"""Table cells as text for people, and as plain values for JSON."""

import math
from collections.abc import Sequence
from decimal import Decimal
from numbers import Number, Real
from typing import Any

import pandas as pd

from planner.pipeline.results import plain

_NOISE = 1e-9


class Written(str):
    """A number that is already text, such as a time of day. It is aligned as a number is."""


def spelled(column: Sequence[Any]) -> list[str]:
    """A column's cells as text. Fractions get two decimals, or as many as small ones need to show."""
    sizes = [abs(cell) for cell in column if isinstance(cell, float) and abs(cell) > _NOISE]
    digits = 2 if not sizes or max(sizes) >= 0.1 else 6
    return [_spell(cell, digits) for cell in column]


def exactly(value: Any, unit: str = "") -> str:
    """A value that the user chose, such as a setting's, which is never rounded.

    >>> exactly(0.0001), exactly(1.0, "minutes"), exactly(2500, "USD"), exactly(None, "USD")
    ('0.0001', '1 minute', '2,500 USD', 'none')
    """
    if _is_empty(value) or isinstance(value, bool) or not isinstance(value, Real):
        return _spell(value, 2) or "none"
    digits = f"{Decimal(str(value)):,f}"
    digits = digits.rstrip("0").rstrip(".") if "." in digits else digits
    return Written(f"{digits} {unit[:-1] if value == 1 and unit in ('minutes', 'seconds') else unit}".rstrip())


def unrounded(column: pd.Series) -> pd.Series:
    """Each cell `exactly`. As objects, numbers keep their alignment."""
    return pd.Series([exactly(cell) for cell in column.astype(object)], column.index, dtype=object)


def is_numeric(column: Sequence[Any]) -> bool:
    return all(
        _is_empty(cell) or (isinstance(cell, Number | Written) and not isinstance(cell, bool)) for cell in column
    )


def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """A table's rows, with None for a missing value."""
    columns = [_plain_cells(column) for _, column in frame.items()]
    names = frame.columns.tolist()
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def rounded(total: float) -> str:
    """A total, without the decimals that a large one has no use for."""
    return f"{total:,.0f}" if abs(total) >= 10_000 or isinstance(total, int) else spelled([total])[0]


def _plain_cells(column: pd.Series) -> list[Any]:
    cells = column.astype(object).mask(column.isna() | column.isin([math.inf, -math.inf]), None).tolist()
    return plain(cells) if column.dtype == object else cells


def _spell(cell: Any, digits: int) -> str:
    if _is_empty(cell):
        return ""
    if isinstance(cell, float):
        return f"{cell:z,.{digits}f}"
    if isinstance(cell, list):
        return ", ".join(_spell(item, digits) for item in cell)
    return str(cell).lower() if isinstance(cell, bool) else str(cell)


def _is_empty(cell: Any) -> bool:
    return pd.api.types.is_scalar(cell) and pd.isna(cell)
