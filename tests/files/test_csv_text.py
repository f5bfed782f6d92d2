import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.files import csv_text

NUMBERS = st.floats() | st.floats(-1e11, 1e11) | st.floats(-1e-3, 1e-3) | st.integers(-(10**12), 10**12).map(float)
TEXTS = st.text(st.sampled_from("a,\"'\n ;é\t")) | st.none()


@settings(max_examples=60)
@given(st.lists(st.tuples(NUMBERS, st.integers(-(2**62), 2**62), TEXTS), max_size=30))
def test_the_bytes_are_those_that_pandas_writes(rows):
    frame = pd.DataFrame(rows, columns=["x", "n", "a,b"]).astype({"x": float, "n": "int64", "a,b": "str"})
    frame["or none"] = frame["n"].astype("Int64").mask(frame["a,b"].isna())
    assert b"".join(csv_text.csv_parts(frame)) == frame.to_csv(index=False, lineterminator="\n").encode()


def test_batches_join_up(monkeypatch):
    monkeypatch.setattr(csv_text, "_BATCH", 2)
    parts = list(csv_text.csv_parts(pd.DataFrame({"x": [1.0, 0.5, 1e-7], "id": list("abc")})))
    assert parts == [b"x,id\n", b"1.0,a\n0.5,b\n", b"1e-07,c\n"]
