"""Table cells as text for people, and as plain values for JSON."""

from collections.abc import Sequence
from numbers import Number
from typing import Any

import pandas as pd

from planner.pipeline.results import plain

_NOISE = 1e-9


def spelled(column: Sequence[Any]) -> list[str]:
    """A column's cells as text. Fractions get two decimals, or as many as small ones need to show."""
    sizes = [abs(cell) for cell in column if isinstance(cell, float) and abs(cell) > _NOISE]
    digits = 2 if not sizes or max(sizes) >= 0.1 else 6
    return [_spell(cell, digits) for cell in column]


def is_numeric(column: Sequence[Any]) -> bool:
    return all(_is_empty(cell) or (isinstance(cell, Number) and not isinstance(cell, bool)) for cell in column)


def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """A table's rows, with None for a missing value."""
    return plain(frame.astype(object).where(frame.notna(), None).to_dict("records"))


def counted(number: float, one: str, many: str = "") -> str:
    """Such as "1 person" or "2,000 people"."""
    return f"{number:,.0f} {one if number == 1 else many or one + 's'}"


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
