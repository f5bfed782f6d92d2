"""A spreadsheet's line of totals, which must not pass for a person or a link."""

import math
import re
from collections.abc import Iterator

import pandas as pd

from planner.scenario.errors import Fault
from planner.scenario.scenario import Source

_LABEL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|somme|suma|totaal|totale):?", re.IGNORECASE)


def total_row_faults(frame: pd.DataFrame, source: Source) -> Iterator[Fault]:
    """A last row counts as totals if it says so and one of its numbers is the sum of those above."""
    if len(frame) < 3 or not any(_LABEL.fullmatch(str(cell)) for cell in frame.iloc[-1]):
        return
    for column, cells in frame.items():
        numbers = pd.to_numeric(cells, errors="coerce").astype(float)
        if (above := numbers.iloc[:-1].sum()) and math.isclose(above, numbers.iloc[-1], rel_tol=1e-3):
            problem = "this row looks like the total of those above"
            yield source.fault(len(frame) - 1, str(column), problem, "Remove it, or move it up if it is not a total.")
            return
