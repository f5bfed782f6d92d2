"""A table as CSV, byte for byte as pandas writes it. Arrow spells a city's millions of numbers many times faster."""

import csv
from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

_BATCH = 100_000


def csv_parts(frame: pd.DataFrame) -> Iterator[bytes]:
    """The file's UTF-8 bytes, a batch of rows at a time."""
    texts = [cells for _, cells in frame.items() if not pd.api.types.is_numeric_dtype(cells)]
    if any(cells.astype("str").str.contains("\r", regex=False).any() for cells in (frame.columns, *texts)):
        # Before Python 3.13, a carriage return alone does not get a cell its quotes.
        yield frame.to_csv(index=False, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC).encode()
    elif frame.shape[1] < 2 or not all(kind in ("float64", "int64", "Int64", "str") for kind in frame.dtypes):
        yield frame.to_csv(index=False, lineterminator="\n").encode()
    else:
        yield frame.head(0).to_csv(index=False, lineterminator="\n").encode()
        for first in range(0, len(frame), _BATCH):
            columns = [_spelled(cells) for _, cells in frame.iloc[first : first + _BATCH].items()]
            lines = _joined(*columns, between=",").to_pylist()
            yield "\n".join([*lines, ""]).encode()


def _spelled(cells: pd.Series) -> pa.Array:
    text = pa.array(cells).cast(pa.string())
    text = text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text
    if cells.dtype == "str":
        if pc.any(special := pc.match_substring_regex(text, '[,"\n]')).as_py():
            text = pc.if_else(special, _joined('"', pc.replace_substring(text, '"', '""'), '"'), text)
    elif cells.dtype == "float64":  # Arrow leaves out ".0", and turns to exponents at other sizes than Python.
        numbers = cells.to_numpy()
        text = pc.if_else(numbers == np.floor(numbers), _joined(text, ".0"), text)
        odd = (np.abs(numbers) >= 1e9) | ((np.abs(numbers) < 1e-4) & (numbers != 0))
        text = pc.replace_with_mask(text, pa.array(odd), pa.array(map(repr, numbers[odd].tolist()), pa.string()))
    return text.fill_null("")


def _joined(*parts: pa.Array | str, between: str = "") -> pa.Array:
    return pc.binary_join_element_wise(*parts, between)
