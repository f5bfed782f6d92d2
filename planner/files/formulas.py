"""Keep text in a CSV file from running as a formula when a spreadsheet opens it, by an apostrophe in front.

Text that already has apostrophes in front of such a start gains one more, so that dropping one always undoes it.
"""

from collections.abc import Callable

import pandas as pd

_FORMULA = "'*(?:[\t\r]|[ \n]*[-=+@\uff0d\uff1d\uff0b\uff20])"
_NEGATIVE_NUMBER = r"-[0-9]+(?:\.[0-9]+)?"


def has_formulas(frame: pd.DataFrame) -> bool:
    """Whether `escaped` would change anything."""
    return any(_runs(text).any() for text in (_names(frame), *_text_columns(frame).values()))


def escaped(frame: pd.DataFrame) -> pd.DataFrame:
    return _with_text(frame, lambda text: text.mask(_runs(text), "'" + text))


def unescaped(frame: pd.DataFrame) -> pd.DataFrame:
    return _with_text(frame, lambda text: text.mask(text.str.match(f"'{_FORMULA}"), text.str[1:]))


def _runs(text: pd.Series) -> pd.Series:
    return text.str.match(_FORMULA) & ~text.str.fullmatch(_NEGATIVE_NUMBER)


def _with_text(frame: pd.DataFrame, change: Callable[[pd.Series], pd.Series]) -> pd.DataFrame:
    frame = frame.copy(deep=False)
    for name, text in _text_columns(frame).items():
        frame[name] = change(text)
    return frame.set_axis(change(_names(frame)).tolist(), axis="columns")


def _names(frame: pd.DataFrame) -> pd.Series:
    return pd.Series(frame.columns, dtype="str")


def _text_columns(frame: pd.DataFrame) -> dict[str, pd.Series]:
    return {name: cells.astype("str") for name, cells in frame.items() if not pd.api.types.is_numeric_dtype(cells)}
