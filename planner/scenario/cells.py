"""Turn one column of raw cells into its declared type, whether it came from a file, the graph or a DataFrame."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from planner.scenario import values
from planner.scenario.errors import listing, nearest
from planner.scenario.schema import Field

LARGEST = 1e15
_PLAIN_NUMBER = r"-?(?:(?:0|[1-9][0-9]{0,14})(?:\.[0-9]+)?|[1-9](?:\.[0-9]+)?e[+-][0-9]{2}|[1-9][0-9]{15}\.0)"
_SHARES = ("discount", "share", "delay_factor", "sharing_penalty", "delay_weight")
TIMES_OF_DAY = ("departure", "deadline")  # Other columns of minutes are durations.


@dataclass
class Converted:
    """A typed column. `problems` holds position, problem and fix for each bad cell, which is left empty."""

    values: pd.Series
    problems: list[tuple[int, str, str]] = field(default_factory=list)
    rounded: int = 0
    remark: str = ""


def convert(column: Field, cells: pd.Series) -> Converted:
    """Type and check these cells, and fill the empty ones with the column's default."""
    cells = cells.reset_index(drop=True)
    if column.kind == "text":
        return _text(column, cells)
    return _booleans(column, cells) if column.kind == "boolean" else _numbers(column, cells)


def measure_for(column: Field) -> values.Measure:
    """The units that a column's cells may state. A fraction with no unit may be a percentage."""
    is_share = column.kind == "number" and not column.unit and (column.maximum == 1 or column.name in _SHARES)
    return values.SHARE if is_share else values.measure_of(column.unit)


def convert_extra(name: str, cells: pd.Series) -> pd.Series:
    """Type an undeclared column: numbers or booleans if every cell is plainly one and it is not an id."""
    cells = cells.reset_index(drop=True)
    if pd.api.types.infer_dtype(cells) != "string":
        return cells
    text = as_text(cells)
    filled = text[text != ""]
    if filled.empty or re.search(r"(?i)(?:^|[\W_])id$", name):
        return text
    if len(filled) == len(text) and filled.str.fullmatch("True|False|TRUE|FALSE").all():
        return text.str.lower() == "true"
    if not filled.str.fullmatch(_PLAIN_NUMBER).all():
        return text
    numbers = values.numbers(filled).reindex(text.index)
    return numbers if filled.str.contains("[.e]").any() else numbers.astype("Int64")


def as_text(cells: pd.Series) -> pd.Series:
    """The cells as trimmed text, with "" for none. A whole number loses its ".0"."""
    if pd.api.types.is_integer_dtype(cells):
        cells = cells.astype("int64[pyarrow]" if cells.dtype.kind == "i" else "uint64[pyarrow]")
    elif pd.api.types.infer_dtype(cells) not in ("string", "empty"):
        cells = cells.astype(object).map(_spell, na_action="ignore")
    text = cells.astype("str")
    return values.trimmed(text.fillna("") if text.hasnans else text)


def nan_as_text(value: object) -> object:
    """A NaN in the graph or in a setting is a fault to report, whereas pandas would take it for an empty cell."""
    return "NaN" if isinstance(value, float) and value != value else value


def _spell(cell: object) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() and abs(cell) < LARGEST else str(cell)


def _missing(column: Field, empty: np.ndarray) -> list[tuple[int, str, str]]:
    if not column.required or column.empty:
        return []
    return [(int(at), "it is empty", f"Fill it in ({column.meaning.lower()}).") for at in np.flatnonzero(empty)]


def _text(column: Field, cells: pd.Series) -> Converted:
    text = as_text(cells)
    empty = (text == "").to_numpy()
    problems = _missing(column, empty)
    if column.choices:
        text = text.str.lower()
        for at in np.flatnonzero(~empty & ~text.isin(column.choices)):
            fix = f"{nearest(text[at], column.choices)} Use one of: {listing(column.choices, 20)}.".strip()
            problems.append((int(at), f"{text[at]!r} is not a choice", fix))
    if column.joined:
        for at in np.flatnonzero(text.str.contains(";", regex=False)):
            problems.append((int(at), f"{text[at]!r} contains ';', which joins ids in results", "Choose another id."))
    return Converted(text if column.default is None else text.mask(empty, column.default), problems)


def _booleans(column: Field, cells: pd.Series) -> Converted:
    if cells.dtype == bool:
        return Converted(cells)
    text = as_text(cells)
    flags = values.flags(text)
    problems = _missing(column, (text == "").to_numpy())
    for at in np.flatnonzero(flags.isna() & (text != "")):
        problems.append((int(at), f"{text[at]!r} is neither true nor false", "Write true or false."))
    return Converted(flags.fillna(bool(column.default)).astype(bool) if column.always_filled else flags, problems)


def _parse(column: Field, cells: pd.Series) -> tuple[np.ndarray, np.ndarray, str]:
    """The cells as floats, NaN where they are not numbers, which of them were empty, and any remark on the reading."""
    if pd.api.types.is_timedelta64_dtype(cells):
        cells = cells.dt.total_seconds().map("{!r} s".format, na_action="ignore")
    if pd.api.types.infer_dtype(cells) in ("floating", "integer", "mixed-integer-float", "empty"):
        return cells.to_numpy(dtype=float, na_value=np.nan, copy=True), cells.isna().to_numpy(), ""
    text, remark = as_text(cells), ""
    empty = (text == "").to_numpy()
    numbers = values.numbers(text).to_numpy(copy=True)
    if column.clock and (rest := np.isnan(numbers) & ~empty).any():
        numbers[rest] = values.clock_minutes(text[rest])
    if (rest := np.isnan(numbers) & ~empty).any():
        numbers[rest] = values.measures(text, measure_for(column))[rest]
    if column.clock and column.name in TIMES_OF_DAY and not empty.all():
        compact = values.compact_clock_minutes(text).to_numpy()
        if (found := ~np.isnan(compact)).any():
            first = text[found].iloc[0].zfill(4)
            numbers[found], remark = (
                compact[found],
                f"has times with no colon: {first} was read as {first[:2]}:{first[2:]}",
            )
    return numbers, empty, remark


def _numbers(column: Field, cells: pd.Series) -> Converted:
    numbers, empty, remark = _parse(column, cells)
    problems = _missing(column, empty)
    or_empty = f", or leave it empty for {column.empty}" if column.empty else ""
    or_clock = " or a time such as 08:15" if column.clock else ""
    most = LARGEST if column.maximum is None else column.maximum
    least = -LARGEST if column.minimum is None else column.minimum
    above = -np.inf if column.above is None else column.above
    rules = [
        (~empty & ~np.isfinite(numbers), "is not a finite number", f"a number such as 12{or_clock}"),
        (numbers < least, "is negative" if least == 0 else "is too small", f"{least:,g} or more"),
        (numbers <= above, "is too small", f"more than {above:,g}"),
        (numbers > most, "is too large", f"at most {most:,g}"),
        ((numbers != np.floor(numbers)) & (column.kind == "integer"), "is not a whole number", "a whole number"),
    ]
    bad = np.zeros(len(numbers), dtype=bool)
    for broken, problem, wanted in rules:
        for at in np.flatnonzero(broken & ~bad & ~empty):
            problems.append((int(at), f"{_spell(cells[at])!r} {problem}", f"Write {wanted}{or_empty}."))
            bad[at] = True
    numbers[bad] = np.nan
    if column.default is not None:
        numbers[np.isnan(numbers)] = float(column.default)
    if column.kind == "number":
        return Converted(pd.Series(np.add(numbers, 0.0, out=numbers), copy=False), problems, remark=remark)
    whole = np.floor(numbers + 1e-9)
    integers = pd.Series(whole).astype("Int64")
    if column.always_filled and not integers.isna().any():
        integers = integers.astype("int64")
    return Converted(integers, problems, int((numbers - whole > 1e-9).sum()))
