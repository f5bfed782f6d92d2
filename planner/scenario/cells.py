"""Turn one column of raw cells into its declared type, whether it came from a file, the graph or a DataFrame."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from planner.scenario.errors import listing, nearest
from planner.scenario.schema import Field

LARGEST = 1e15
_NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_PLAIN_NUMBER = r"-?(?:(?:0|[1-9][0-9]{0,14})(?:\.[0-9]+)?|[1-9](?:\.[0-9]+)?e[+-][0-9]{2}|[1-9][0-9]{15}\.0)"
_CLOCK = r"(?i)^([0-9]{1,4}):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?(?:[ \xa0\u202f]?([ap])\.?m\.?)?$"
_TRUE = ("true", "t", "yes", "y", "1", "wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar")
_FALSE = ("false", "f", "no", "n", "0", "falsch", "faux", "falso", "onwaar")  # As spreadsheets in Europe save them.
_BOOLEANS = dict.fromkeys(_TRUE, True) | dict.fromkeys(_FALSE, False)


@dataclass
class Converted:
    """A typed column. `problems` holds position, problem and fix for each bad cell, which is left empty."""

    values: pd.Series
    problems: list[tuple[int, str, str]] = field(default_factory=list)
    rounded: int = 0


def convert(column: Field, cells: pd.Series) -> Converted:
    """Type and check these cells, and fill the empty ones with the column's default."""
    cells = cells.reset_index(drop=True)
    if column.kind == "text":
        return _text(column, cells)
    return _booleans(column, cells) if column.kind == "boolean" else _numbers(column, cells)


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
    numbers = pd.Series(_floats(filled), filled.index).reindex(text.index)
    return numbers if filled.str.contains("[.e]").any() else numbers.astype("Int64")


def as_text(cells: pd.Series) -> pd.Series:
    """The cells as trimmed text, with "" for none. A whole number loses its ".0"."""
    if pd.api.types.infer_dtype(cells) not in ("string", "empty"):
        cells = cells.astype(object).map(_spell, na_action="ignore")
    return cells.astype("str").fillna("").str.strip()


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
    values = text.str.lower().map(_BOOLEANS).astype("boolean")
    problems = _missing(column, (text == "").to_numpy())
    for at in np.flatnonzero(values.isna() & (text != "")):
        problems.append((int(at), f"{text[at]!r} is neither true nor false", "Write true or false."))
    return Converted(values.fillna(bool(column.default)).astype(bool) if column.always_filled else values, problems)


def _parse(cells: pd.Series, clock: bool) -> tuple[np.ndarray, np.ndarray]:
    """The cells as floats, NaN where they are not numbers, and which of them were empty."""
    if pd.api.types.infer_dtype(cells) in ("floating", "integer", "mixed-integer-float", "empty"):
        return cells.to_numpy(dtype=float, na_value=np.nan, copy=True), cells.isna().to_numpy()
    text = as_text(cells)
    readable = text.str.fullmatch(_NUMBER).to_numpy(dtype=bool)
    numbers = np.full(len(text), np.nan)
    numbers[readable] = _floats(text[readable])
    if clock and (times := text.str.contains(":", regex=False).to_numpy(dtype=bool)).any():
        numbers[times] = _minutes(text[times])
    return numbers, (text == "").to_numpy()


def _floats(text: pd.Series) -> np.ndarray:
    return text.astype("float64[pyarrow]").to_numpy(dtype=float)  # Arrow's parser rounds correctly; pandas' does not.


def _minutes(text: pd.Series) -> np.ndarray:
    """Clock times as minutes past midnight, or NaN. Hours come first, and may pass 24."""
    codes, distinct = pd.factorize(text)
    return np.array([_clock_minutes(time) for time in distinct.tolist()])[codes]


def _clock_minutes(time: str) -> float:
    if not (found := re.match(_CLOCK, time)):
        return np.nan
    hours, minutes, seconds = int(found[1]), int(found[2]), float((found[3] or "0").replace(",", "."))
    if found[4]:
        if not 1 <= hours <= 12:
            return np.nan
        hours = hours % 12 + (12 if found[4].lower() == "p" else 0)
    return (3600 * hours + 60 * minutes + seconds) / 60


def _numbers(column: Field, cells: pd.Series) -> Converted:
    numbers, empty = _parse(cells, column.clock)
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
        return Converted(pd.Series(numbers + 0.0), problems)
    whole = np.floor(numbers + 1e-9)
    values = pd.Series(whole).astype("Int64")
    if column.always_filled and not values.isna().any():
        values = values.astype("int64")
    return Converted(values, problems, int((numbers - whole > 1e-9).sum()))
