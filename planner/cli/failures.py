"""Print an error as something to act on, and choose the exit status."""

import os
import traceback
from collections import defaultdict
from collections.abc import Iterator, Sequence

from planner.cli.text import paragraph
from planner.scenario.errors import Fault, InputError, PlannerError, listing

_MOST_ALIKE = 50


def report_failure(error: Exception) -> int:
    if isinstance(error, InputError) and len(error.faults) > 1:
        paragraph(f"Error: the input has {len(error.faults):,} faults.", err=True)
        for line in _fault_lines(error.faults):
            paragraph(line, err=True, indent="- ")
    elif isinstance(error, PlannerError):
        paragraph(f"Error: {error}", err=True)
    elif isinstance(error, MemoryError):
        paragraph("Error: planner ran out of memory. Try a smaller scenario, or part of it with --origin.", err=True)
    elif os.environ.get("PLANNER_DEBUG"):
        traceback.print_exception(error)
    else:
        first_line = f"{type(error).__name__}: {error}".splitlines()[0]
        paragraph(f"Error: planner failed unexpectedly ({first_line}). PLANNER_DEBUG=1 shows where.", err=True)
    return error.exit_status if isinstance(error, PlannerError) else 1


def _fault_lines(faults: Sequence[Fault]) -> Iterator[str]:
    """Every fault. Once a column has very many, the rest are given by their row alone."""
    by_column: dict[tuple[str, str], list[Fault]] = defaultdict(list)
    for fault in faults:
        alike = by_column[fault.source, fault.column]
        alike.append(fault)
        if len(alike) <= _MOST_ALIKE:
            yield str(fault)
    for (source, column), alike in by_column.items():
        if rest := alike[_MOST_ALIKE:]:
            rows = listing((fault.row for fault in rest), 200)
            yield f"{source}, column {column}: {len(rest):,} more faults, in rows {rows}."
