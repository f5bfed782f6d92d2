"""Print tables and findings: fitted to a terminal, and as plain aligned columns when piped."""

import shutil
import sys
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import typer
from rich.cells import cell_len

from planner.cli.text import paragraph, printable, status_line
from planner.report.cells import is_numeric, spelled
from planner.report.style import Style
from planner.scenario.labels import caveats_of
from planner.scenario.result import Findings
from planner.scenario.scenario import Scenario

_GAP = "  "
_NARROWEST_TEXT = 12


@dataclass(frozen=True)
class _Column:
    name: str
    cells: list[str]
    numeric: bool

    @cached_property
    def widest_cell(self) -> int:
        return max(map(cell_len, self.cells), default=0)

    @cached_property
    def width(self) -> int:
        return max(self.widest_cell, cell_len(self.name))

    @property
    def words(self) -> str:
        return self.name.replace("_", " ")

    @property
    def least_width(self) -> int:
        """Its width with the name and any text wrapped. A number is never broken."""
        cells = self.widest_cell if self.numeric else min(self.widest_cell, _NARROWEST_TEXT)
        return max(cells, *map(cell_len, self.words.split(" ")), 1)

    def padded(self, cell: str) -> str:
        room = " " * (self.width - cell_len(cell))
        return room + cell if self.numeric else cell + room


def print_findings(findings: Findings, scenario: Scenario | None = None) -> None:
    """The `scenario` gives the currency."""
    for sentence in findings.sentences:
        paragraph(sentence)
    for title, frame in findings.tables.items():
        if len(frame):
            paragraph(f"\n{title}")
            headed = Style(scenario).columns(frame)
            print_table([name for name, _ in headed], list(zip(*(cells for _, cells in headed), strict=True)))


def print_caveats(source: Scenario | Sequence[str], err: bool = False) -> None:
    """A scenario's caveats, or these."""
    if caveats := caveats_of(source) if isinstance(source, Scenario) else source:
        paragraph("\nCaveats", err)
        for caveat in caveats:
            paragraph(caveat, err, indent="- ")


def print_table(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    status_line("")
    columns = [_column(name, [row[at] for row in rows]) for at, name in enumerate(names)]
    room = shutil.get_terminal_size().columns - len(_GAP) * (len(columns) - 1)
    if not sys.stdout.isatty() or sum(column.width for column in columns) <= room:
        _print_aligned(columns)
    elif sum(column.least_width for column in columns) <= room:
        _print_wrapped(columns, room)
    else:
        _print_one_by_one(columns)


def _column(name: str, cells: list[Any]) -> _Column:
    return _Column(printable(str(name)), [*map(printable, spelled(cells))], is_numeric(cells))


def _print_aligned(columns: Sequence[_Column]) -> None:
    padded = [[column.padded(cell) for cell in (column.name, *column.cells)] for column in columns]
    lines = [_GAP.join(cells).rstrip() for cells in zip(*padded, strict=True)]
    if sys.stdout.isatty():
        rule = "─" * (sum(column.width + len(_GAP) for column in columns) - len(_GAP))
        lines[:1] = [typer.style(lines[0], bold=True), rule]
    typer.echo("\n".join(lines))


def _print_wrapped(columns: Sequence[_Column], room: int) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for column, width in zip(columns, _shared_out(columns, room), strict=True):
        table.add_column(
            Text(column.words), justify="right" if column.numeric else "left", width=width, overflow="fold"
        )
    for cells in zip(*(column.cells for column in columns), strict=True):
        table.add_row(*map(Text, cells))
    Console(width=shutil.get_terminal_size().columns).print(table)


def _shared_out(columns: Sequence[_Column], room: int) -> list[int]:
    """Each column's width. Spare room goes first to the columns that need least to show their cells whole."""
    widths = [column.least_width for column in columns]
    for wanted in ([column.widest_cell for column in columns], [column.width for column in columns]):
        short = sorted((wanted[at] - width, at) for at, width in enumerate(widths) if wanted[at] > width)
        for served, (lack, at) in enumerate(short):
            widths[at] += min(lack, (room - sum(widths)) // (len(short) - served))
    return widths


def _print_one_by_one(columns: Sequence[_Column]) -> None:
    """For a table with too many columns: each row as a block, with a line for each cell."""
    width = max(cell_len(column.name) for column in columns)
    room = max(shutil.get_terminal_size().columns - width - len(_GAP), _NARROWEST_TEXT)
    for at, cells in enumerate(zip(*(column.cells for column in columns), strict=True)):
        if at:
            paragraph()
        for column, cell in zip(columns, cells, strict=True):
            for line, part in enumerate(textwrap.wrap(cell, room, break_on_hyphens=False)):
                typer.echo(("" if line else column.name).ljust(width) + _GAP + part)
