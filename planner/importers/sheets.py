"""A source's table under our names for its columns, which records each column that is read.

A flaw counts only in a column that is read, and only in the rows that are kept. Tables that people edit are read whole,
as scenario tables are. Feeds and trip records, which run to gigabytes, come in pieces from `streams`.
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from planner.files.finding import TableFile
from planner.files.grid import HOLDS_A_DATE, Cells
from planner.files.numerals import decimal_mark, numerals_of, with_plain_numbers
from planner.files.tables import read_cells
from planner.files.totals import total_row_faults
from planner.importers.account import Account
from planner.importers.usage import TableUsage
from planner.scenario import values
from planner.scenario.cells import as_text, convert
from planner.scenario.dates import Dated
from planner.scenario.errors import Fault, InputError, nearest
from planner.scenario.headers import Columns, match
from planner.scenario.scenario import Source
from planner.scenario.schema import Field, Table
from planner.scenario.values import NOTHING, Measure, Pick

MOST_FAULTS = 50
_ONE_MARK = "Write the column's numbers with a decimal point and no thousands separator."


@dataclass(frozen=True, eq=False)
class Sheet:
    """`cells` is indexed by row, and its columns are numbered as in the header. `places` says where ours are.

    `mark` is the decimal mark that the file proves, if it does. With `by_machine`, a point is never doubted.
    """

    written: Cells
    cells: pd.DataFrame
    places: dict[str, list[int]]
    usage: TableUsage
    account: Account
    mark: str | None = None
    by_machine: bool = False

    @property
    def name(self) -> str:
        return self.written.source.name

    @property
    def header(self) -> list[str]:
        return self.written.header

    @property
    def headers(self) -> dict[str, str]:
        """The source's own name for each of our columns that it has."""
        return {column: self.header[places[0]] for column, places in self.places.items()}

    def __contains__(self, column: str) -> bool:
        return column in self.places

    def __getitem__(self, column: str) -> pd.Series:
        """A column's text; empty if the source lacks it."""
        return self._text(self._read(column))

    def where(self, wanted: pd.Series | np.ndarray) -> "Sheet":
        return replace(self, cells=self.cells[wanted])

    def also(self, columns: Columns) -> "Sheet":
        """The sheet with more columns of ours."""
        return replace(self, places=self.places | match(self.header, columns))

    def distinct(self, column: str, noun: str) -> "Sheet":
        """The sheet less the rows that repeat an earlier one in all of our columns. `column` names them."""
        if not (suspects := self[column].duplicated(keep=False)).any():
            return self
        ours = self.cells.loc[suspects, list({places[0] for places in self.places.values()})]
        again = ours.astype("str").duplicated().reindex(self.cells.index, fill_value=False)
        why = f"of {self.name} that repeat an earlier {noun} exactly"
        self.account.drop("row", self[column][again], why, expected=True)
        return self.where(~again)

    def keys(self, column: str) -> pd.Series:
        """A column that is meant to name each row, unchecked. If all are whole numbers, 7.0 is 7."""
        text = self[column]
        plain = values.plain_ids(text)
        whole = plain is not text and plain.str.fullmatch("-?[0-9]+").all() and plain.nunique() == text.nunique()
        return plain if whole else text

    def ids(self, column: str) -> pd.Series:
        """Keys that name each row once."""
        ids = self.keys(column)
        self.refuse(ids == "", column, "is no id", "Fill it in.")
        self.refuse(ids.duplicated(), column, "is the id of an earlier row too", "Give each row its own.")
        return ids

    def refer(self, column: str, known: Iterable[str]) -> pd.Series:
        """A column that names rows of another table, spelt as that table spells them."""
        return values.matched_ids(self[column], known)

    def codes(self, column: str) -> pd.Series:
        """Text in which 1.0 is 1."""
        return values.plain_ids(self[column])

    def choices(self, column: str) -> pd.Series:
        """Names that are no ids but stand for one of a few choices, so that a full-width 1 is 1 too."""
        return _without_nothing(values.plain_ids(values.narrow(self[column])))

    def names(self, column: str) -> pd.Series:
        """Codes in which nan, null and the like are empty."""
        return _without_nothing(self.codes(column))

    def label(self, column: str, *others: str) -> pd.Series:
        """Names from a column that only describes the rows. It is not missed if absent, and is empty if flawed."""
        with suppress(InputError):
            if column in (sheet := self.also({column: others})):
                return sheet.names(column)
        return pd.Series("", self.cells.index, dtype="str")

    def filled(self, column: str) -> pd.Series:
        """Which rows have a value."""
        return _without_nothing(self._text(self._read(column, dates=True))) != ""

    def lists(self, column: str) -> pd.Series:
        return values.items(self[column])

    def booleans(self, column: str) -> pd.Series:
        return self._checked(Field(column, "boolean", column), _without_nothing(self[column]))

    def numbers(self, column: str, minimum: float | None = None, pick: Pick | None = None, unit: str = "") -> pd.Series:
        """A column's numbers, with NaN for none. Anything else is refused. `unit` is as a `Field` declares it."""
        return self.measures(column, values.measure_of(unit), pick=pick, minimum=minimum)

    def measures(
        self,
        column: str,
        measure: Measure,
        bare: float = 1.0,
        pick: Pick | None = None,
        lenient: bool = False,
        minimum: float | None = None,
    ) -> pd.Series:
        """Numbers that may state their unit, in the measure's own. `lenient` gives NaN in place of a refusal."""
        cells, text = self._read(column), None
        if pd.api.types.is_numeric_dtype(cells) and not pd.api.types.is_bool_dtype(cells):
            found = pd.Series(cells.to_numpy(dtype=float, na_value=np.nan), cells.index) * bare
        else:
            text = self._text(self._plain(column, cells, measure, lenient))
            found = values.measures(text, measure, bare, pick)
        if lenient:
            return found.where(np.isfinite(found))
        if text is not None and (found.hasnans or measure.money):
            unread = found.isna() & (_without_nothing(text) != "") & (text != "[]")
            self.refuse(unread, column, "is not a finite number", "Write a number such as 12.")
            stated = values.currencies(text, measure) if measure.money else text[:0]
            mixed = text.index.isin(stated.drop_duplicates().index[1:])
            self.refuse(mixed, column, "is in another currency than the rows above", "Convert all money to one.")
        return self._checked(Field(column, "number", column, minimum=minimum), found)

    def clock(self, column: str) -> pd.Series:
        """Times of day in minutes, with NaN for none. Anything else is refused."""
        text = self[column]
        minutes = values.clock_minutes(text)
        if (rest := minutes.isna() & (_without_nothing(text) != "")).any():
            minutes = minutes.fillna(values.compact_clock_minutes(text))
            self.refuse(rest & minutes.isna(), column, "is not a time", "Write it as HH:MM:SS.")
        return minutes

    def dated(self, column: str) -> Dated:
        """Dates, perhaps with times, for `clock.moments` to settle."""
        cells = self._read(column, dates=True)
        return Dated.of(cells if pd.api.types.is_datetime64_any_dtype(cells) else self._text(cells))

    def refuse(self, bad: pd.Series | np.ndarray, column: str, problem: str, fix: str) -> None:
        """Raise a fault for each bad row, if there are any. `problem` follows the cell's text."""
        if bad.any():
            cells = as_text(self._read(column, dates=True)[bad].head(MOST_FAULTS))
            self._raise(column, [(line, f"{cell[:60]!r} {problem}", fix) for line, cell in cells.items()])

    def _read(self, column: str, dates: bool = False) -> pd.Series:
        if column not in self:
            self.usage.absent[column] = None
            return pd.Series("", self.cells.index, dtype="str")
        places = self.places[column]
        self.usage.read.add(places[0])
        if len(places) == 1 and places[0] not in self.written.flaws:
            return self.cells[places[0]]
        if faults := [
            fault
            for fault in replace(self.written, frame=self.cells).faults_in(places)
            if (fault.row == self.written.top or fault.row in self.cells.index)
            and not (dates and fault.problem.startswith(HOLDS_A_DATE))
        ]:
            raise InputError(faults[:MOST_FAULTS])
        return self.cells[places[0]]

    def _text(self, cells: pd.Series) -> pd.Series:
        return cells if cells.dtype == "str" and self.written.delimiter else as_text(cells)

    def _plain(self, column: str, cells: pd.Series, measure: Measure, lenient: bool) -> pd.Series:
        """The cells with a decimal point, and no thousands set apart."""
        if column not in self or self._is_plain(cells):
            return cells
        header = self.headers[column]
        frame = cells.reset_index(drop=True).to_frame(header)
        table = Table(self.name, "", (Field(header, "number", ""),), None)
        numerals = numerals_of(frame, {header: measure})
        known = None if numerals.proved_marks else self.mark
        try:
            mark = decimal_mark(
                numerals, table, Source(self.name, list(cells.index)), self.written.delimiter, known, ()
            )
        except InputError as error:
            if lenient:
                return cells
            raise InputError(replace(fault, fix=_ONE_MARK) for fault in error.faults) from None
        return with_plain_numbers(frame, table, numerals, mark)[header].set_axis(cells.index)

    def _is_plain(self, cells: pd.Series) -> bool:
        """Whether no cell has a mark that could be read in two ways."""
        text = cells if cells.dtype == "str" else as_text(cells)
        if self.by_machine:
            return not values.narrow(text).str.contains(",", regex=False).any()
        trusted = self.mark == "." or (self.mark is None and self.written.delimiter == ",")
        return bool(text.str.fullmatch(r"-?[0-9]*(?:\.[0-9]+)?" if trusted else "-?[0-9]*").all())

    def _checked(self, field: Field, cells: pd.Series) -> pd.Series:
        typed = convert(field, cells)
        self._raise(field.name, [(cells.index[at], *what) for at, *what in typed.problems[:MOST_FAULTS]])
        return typed.values.set_axis(cells.index)

    def _raise(self, column: str, problems: list[tuple]) -> None:
        if problems:
            header = self.headers.get(column, column)
            raise InputError(Fault(self.name, problem, fix, int(line), header) for line, problem, fix in problems)


def read_sheet(
    path: Path, columns: Columns, required: Iterable[str], numeric: Iterable[str], account: Account
) -> Sheet:
    """A table in any form that a scenario's own may take. The `numeric` columns share one decimal mark."""
    account.opened(path)
    sheet = sheet_from(read_cells(TableFile(path), path.stem, columns), columns, required, account)
    frame = pd.DataFrame(
        {column: sheet.written.frame[sheet.places[column][0]] for column in numeric if column in sheet}
    )
    proved = numerals_of(frame, dict.fromkeys(frame, values.MONEY)).proved_marks
    ours = sheet.written.frame[sorted({places[0] for places in sheet.places.values()})]
    if faults := list(total_row_faults(ours.rename(columns=dict(enumerate(sheet.header))), sheet.written.source)):
        raise InputError(faults)
    return replace(sheet, mark=min(proved) if len(proved) == 1 else None)


def sheet_of(
    name: str, frame: pd.DataFrame, columns: Columns, required: Iterable[str], account: Account, noun: str = "column"
) -> Sheet:
    """A table that another reader made, such as a graph's attributes. Its index numbers the rows."""
    cells = Cells(
        [str(heading) for heading in frame.columns],
        frame.set_axis(range(frame.shape[1]), axis="columns"),
        Source(name, frame.index),
        top=0,
    )
    return replace(sheet_from(cells, columns, required, account, noun), by_machine=True)


def sheet_from(
    cells: Cells, columns: Columns, required: Iterable[str], account: Account, noun: str = "column"
) -> Sheet:
    """The sheet of these cells, entered in the account. It is refused if it lacks a required column."""
    name, places = cells.source.name, match(cells.header, columns)
    taken = {at for found in places.values() for at in found}
    others = [word for at, word in enumerate(cells.header) if at not in taken]
    if missing := [column for column in required if column not in places]:
        problem = f"this {noun} is missing"
        raise InputError(Fault(name, problem, nearest(column, others, "Add it."), column=column) for column in missing)
    usage = account.usage.table(name, cells.header, noun)
    usage.passed_over = (*filter(None, [cells.source.title]), *map("the sheet {}".format, cells.source.other_sheets))
    usage.filled.update(at for at in cells.frame if at not in usage.filled and _holds_something(cells.frame[at]))
    rows = cells.source.rows
    frame = cells.frame.set_axis(rows if isinstance(rows, pd.Index) else pd.Index(rows, dtype=np.int64))
    return Sheet(cells, frame, places, usage, account)


def _holds_something(cells: pd.Series) -> bool:
    if not pd.api.types.is_string_dtype(cells.dtype):
        return bool(cells.notna().any())
    return any((_without_nothing(as_text(part)) != "").any() for part in (cells.head(20), cells))


def _without_nothing(text: pd.Series) -> pd.Series:
    return text.mask(text.str.lower().isin(NOTHING), "")
