"""A scenario: settings and validated tables, with enough memory of their source to point at a bad row."""

import hashlib
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from planner.scenario.display import as_html, contents
from planner.scenario.errors import Fault
from planner.scenario.schema import Table
from planner.scenario.values import arrow_text


@dataclass(frozen=True)
class Source:
    """Where a table came from. A file gives `rows`, the line of each row; the graph gives `names` for them.

    `title` names any rows above the header, and `other_sheets` the sheets that its workbook also has.
    """

    name: str
    rows: Sequence[int] | None = None
    names: Sequence[str] | None = None
    title: str = ""
    other_sheets: tuple[str, ...] = ()

    def of_rows(self, positions: Sequence[int]) -> "Source":
        """The source of a table made of the rows at these positions."""
        if self.names is not None:
            return replace(self, names=[self.names[at] for at in positions])
        return replace(self, rows=[self.rows[at] if self.rows is not None else at + 2 for at in positions])

    def fault(self, position: int | None, column: str, problem: str, fix: str) -> Fault:
        """A fault in the table's row at `position`, counted from 0, or in the table as a whole."""
        if position is None:
            return Fault(self.name, problem, fix, column=column)
        if self.names is not None:
            return Fault(f"{self.name} {self.names[position]}", problem, fix, column=column)
        row = self.rows[position] if self.rows is not None and position < len(self.rows) else position + 2
        return Fault(self.name, problem, fix, int(row), column)


@dataclass(frozen=True, eq=False)
class Scenario:
    """The input to a market. Tables are also attributes: `scenario.bids` is `scenario.tables["bids"]`.

    Attributes:
        name: What reports and the store call it.
        model: Its market.
        settings: Those of scenario.toml, with the defaults.
        tables: DataFrames by name. An optional one that was not given is absent; a given one has every declared column.

    Examples:
        >>> town = planner.example("tolls")
        >>> town.model, len(town.bids)
        ('tolls', 18)
    """

    name: str
    settings: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame]
    sources: Mapping[str, Source] = field(default_factory=dict)

    @property
    def model(self) -> str:
        return self.settings["model"]

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name in self.__dict__.get("tables", ()):
            return self.tables[name]
        raise AttributeError(name)

    def __repr__(self) -> str:
        sizes = ", ".join(f"{len(frame):,} {name}" for name, frame in self.tables.items())
        return f"<Scenario {self.name!r}: {self.model}, {sizes}>"

    def _repr_html_(self) -> str:
        return as_html(f"Scenario {self.name}", [f"The {self.model} market."], {"": contents(self.tables)})

    def with_tables(self, **tables: pd.DataFrame) -> "Scenario":
        """A copy with these tables in place of its own. Solving validates them.

        Args:
            **tables: Each DataFrame by its table's name.

        Examples:
            >>> town = planner.example("tolls")
            >>> len(town.with_tables(bids=town.bids.head(5)).bids), len(town.bids)
            (5, 18)
        """
        sources = {name: source for name, source in self.sources.items() if name not in tables}
        return replace(self, tables={**self.tables, **tables}, sources=sources)

    def source(self, table: str) -> Source:
        """Where a table came from; the name "settings" gives the settings' source."""
        return self.sources.get(table) or Source("scenario.toml" if table == "settings" else f"{table}.csv")

    def fault(self, table: str, position: int | None, column: str, problem: str, fix: str) -> Fault:
        """A fault that names the file and row, or the graph element, behind a table's row."""
        return self.source(table).fault(position, column, problem, fix)


def fingerprint(scenario: Scenario, tables: Iterable[Table], settings: Iterable[str]) -> str:
    """A digest of these settings and of the declared columns of these tables.

    Fingerprints are stored. A column that holds only its default is left out, so that declaring a new one keeps them.
    """
    digest = hashlib.sha256(repr([(key, scenario.settings.get(key)) for key in sorted(settings)]).encode())
    for table in tables:
        if (frame := scenario.tables.get(table.name)) is None:
            continue
        digest.update(f"{table.name} {len(frame)}".encode())
        for column in sorted(table.fields, key=lambda column: column.name):
            cells = frame[column.name]
            if column.kind == "text":
                default = (cells == (column.default or "")).all()
                content = _joined(arrow_text(cells))
            else:
                numbers = cells.to_numpy(dtype="<f8", na_value=math.inf)
                default = (numbers == (math.inf if column.default is None else column.default)).all()
                content = numbers.tobytes()
            if not default:
                digest.update(column.name.encode() + content)
    return digest.hexdigest()[:20]


def _joined(text: pa.Array) -> bytes:
    as_one = pa.LargeListArray.from_arrays([0, len(text)], text)
    return pc.binary_join(as_one, pa.scalar("\0", pa.large_string())).cast(pa.large_binary())[0].as_py()
