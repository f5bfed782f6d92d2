"""Print tables and findings: fitted to a terminal, and as plain aligned columns when piped."""

import sys
from collections.abc import Sequence
from numbers import Number
from typing import Any

import pandas as pd
import typer

from planner.cli.text import paragraph, printable, status_line
from planner.scenario.result import Findings


def print_findings(findings: Findings) -> None:
    for sentence in findings.sentences:
        paragraph(sentence)
    for title, frame in findings.tables.items():
        if len(frame):
            paragraph(f"\n{title}")
            print_table(list(frame.columns), frame.astype(object).to_numpy().tolist())


def print_table(columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    status_line("")
    header = [printable(str(column)) for column in columns]
    by_column = [[row[at] for row in rows] for at in range(len(header))]
    numeric = [all(_is_number(cell) or _is_empty(cell) for cell in column) for column in by_column]
    body = list(zip(*map(_spelled, by_column), strict=True))
    if sys.stdout.isatty():
        _print_fitted(header, body, numeric)
        return
    widths = [max(map(len, column)) for column in zip(header, *body, strict=True)]
    for line in (header, *body):
        padded = (c.rjust(w) if right else c.ljust(w) for c, w, right in zip(line, widths, numeric, strict=True))
        typer.echo("  ".join(padded).rstrip())


def _print_fitted(header: Sequence[str], body: Sequence[Sequence[str]], numeric: Sequence[bool]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    console = Console()
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    crowded = sum(max(map(len, column)) + 2 for column in zip(header, *body, strict=True)) > console.width
    for name, right in zip(header, numeric, strict=True):
        table.add_column(
            Text(name.replace("_", " ") if crowded else name), justify="right" if right else "left", overflow="fold"
        )
    for line in body:
        table.add_row(*map(Text, line))
    console.print(table)


def _spelled(column: Sequence[Any]) -> list[str]:
    """A column's cells as text. Fractions get two decimals, or as many as small ones need to show."""
    sizes = [abs(cell) for cell in column if isinstance(cell, float) and abs(cell) > 1e-9]
    digits = 2 if not sizes or max(sizes) >= 0.1 else 6
    return [_spell(cell, digits) for cell in column]


def _spell(cell: Any, digits: int) -> str:
    if _is_empty(cell):
        return ""
    if isinstance(cell, float):
        return f"{cell:z,.{digits}f}"
    if isinstance(cell, list):
        return ", ".join(_spell(item, digits) for item in cell)
    return str(cell).lower() if isinstance(cell, bool) else printable(str(cell))


def _is_empty(cell: Any) -> bool:
    return pd.api.types.is_scalar(cell) and pd.isna(cell)


def _is_number(cell: Any) -> bool:
    return isinstance(cell, Number) and not isinstance(cell, bool)
