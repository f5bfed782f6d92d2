"""Rewrite numbers such as 1.234,5 or $1,234.50 in the plain form, once the file's decimal mark is known.

A cell such as 0,5 can be read only one way, and so proves the mark. A cell such as 1,234 can be read both ways. It
follows the proof if there is one, and is otherwise refused: a wrong guess would be off by a factor of a thousand.
"""

from collections.abc import Collection
from dataclasses import dataclass

import pandas as pd

from planner.scenario.errors import Fault, InputError
from planner.scenario.scenario import Source
from planner.scenario.schema import Table

_SPACES = " \xa0\u202f\u2009"
_GROUPING = f"{_SPACES}'\u2019"
_CURRENCIES = "[$€£¥₹]"
_NAMES = {".": "point", ",": "comma"}
_OTHER = {".": ",", ",": "."}


def _form(mark: str) -> str:
    """Matches a number with this decimal mark, and perhaps with thousands or lakhs set apart."""
    apart = f"[{_OTHER[mark]}{_GROUPING}]"
    lakhs = "|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if mark == "." else ""
    whole = f"[0-9]+|[1-9][0-9]{{0,2}}(?:{apart}[0-9]{{3}})+{lakhs}"
    return f"[+-]?(?:(?:{whole})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?"


@dataclass(frozen=True)
class Numerals:
    """The cells of a table's number columns that are more than digits, indexed by column and position."""

    cells: pd.Series
    fits: dict[str, pd.Series]  # For each mark, which cells are numbers under it.

    @property
    def proved_marks(self) -> set[str]:
        return {mark for mark in _NAMES if self.only_under(mark).any()}

    def only_under(self, mark: str) -> pd.Series:
        return self.fits[mark] & ~self.fits[_OTHER[mark]]

    def with_sign(self, sign: str) -> pd.Series:
        return self.cells.str.contains(sign, regex=False)

    def first(self, chosen: pd.Series) -> tuple[str, int, str]:
        """The column, position and text of the topmost chosen cell."""
        cells = self.cells[chosen]
        at = cells.index.get_level_values(1).argmin()
        return *cells.index[at], cells.iloc[at]


def numerals_in(frame: pd.DataFrame, table: Table) -> Numerals:
    found = {"": pd.Series([], dtype="str")}
    for column in table.fields:
        if column.kind not in ("text", "boolean") and column.name in frame:
            text = frame[column.name]
            if text.dtype == object:
                text = text[[type(cell) is str for cell in text]].astype("str").str.strip()
            found[column.name] = text[~text.str.fullmatch("-?[0-9]*")]
    cells = pd.concat(found).str.replace("^[\u2212\u2013]", "-", regex=True)
    money = cells.index.isin([column.name for column in table.fields if "money" in column.unit], level=0)
    cells = _without_currency(cells, money)
    return Numerals(cells, {mark: cells.str.fullmatch(_form(mark)) for mark in _NAMES})


def decimal_mark(
    numerals: Numerals, table: Table, source: Source, delimiter: str, setting: str | None, beside: Collection[str]
) -> str:
    """The file's decimal mark. `beside` holds the marks proved by the folder's files with the same delimiter."""
    proved = numerals.proved_marks
    commas = numerals.with_sign(",") & (numerals.fits["."] | numerals.fits[","])
    plain = delimiter == "," and not commas.any()
    if plain and (proved or not setting):
        return "."
    if setting:
        if _OTHER[setting] in proved:
            column, at, cell = numerals.first(numerals.only_under(_OTHER[setting]))
            problem = f'{cell!r} is not a number with a decimal {_NAMES[setting]}, as decimal = "{setting}" asks'
            raise InputError(source.fault(at, column, problem, "Correct the number, or the setting."))
        return setting
    if len(proved) == 2:
        raise InputError(_mixed_marks(numerals, source))
    if known := proved or (beside if delimiter != "," and len(beside) == 1 else ()):
        return next(iter(known))
    doubtful = numerals.fits["."] & (commas | numerals.with_sign("."))
    whole = [column.name for column in table.fields if column.kind in ("integer", "count")]
    if delimiter == ",":  # Here "1,200" vehicles are not 1.2.
        doubtful &= ~(commas & numerals.cells.index.isin(whole, level=0))
        doubtful &= commas if not (doubtful & commas).any() else True
    if doubtful.any():
        raise InputError(_doubt(numerals, doubtful, source))
    return "."


def with_plain_numbers(frame: pd.DataFrame, table: Table, numerals: Numerals, mark: str) -> pd.DataFrame:
    """The table with each number that fits `mark` in the plain form. Other cells are left for validation to name."""
    frame = frame.copy(deep=False)
    for name, cells in _plain(numerals.cells[numerals.fits[mark]], mark).groupby(level=0):
        frame.loc[cells.index.get_level_values(1), name] = cells.array
    for name in frame.columns.difference(table.columns) if mark == "," else ():
        cells = frame[name]
        if cells.str.contains(",", regex=False).any() and cells.str.fullmatch("(?:-?[0-9]+(?:,[0-9]+)?)?").all():
            frame[name] = _plain(cells, mark)
    return frame


def _plain(cells: pd.Series, mark: str) -> pd.Series:
    return cells.str.replace(f"[{_OTHER[mark]}{_GROUPING}]", "", regex=True).str.replace(mark, ".", regex=False)


def _without_currency(cells: pd.Series, money: Collection[bool]) -> pd.Series:
    """Drop the currency sign from amounts of money, unless there are several currencies."""
    signed = cells[cells.str.contains(_CURRENCIES) & money]
    if signed.empty or signed.str.extract(f"({_CURRENCIES})")[0].nunique() > 1:
        return cells
    bare = cells.str.replace(f"^(-?){_CURRENCIES}[{_SPACES}]?|[{_SPACES}]?{_CURRENCIES}$", r"\1", regex=True)
    return bare.where(money, cells)


def _mixed_marks(numerals: Numerals, source: Source) -> Fault:
    rare, usual = sorted(_NAMES, key=lambda mark: numerals.only_under(mark).sum())
    column, at, cell = numerals.first(numerals.only_under(rare))
    _, other_at, other = numerals.first(numerals.only_under(usual))
    other_row = source.fault(other_at, "", "", "").row
    problem = f"{cell!r} needs a decimal {_NAMES[rare]}, but {other!r} in row {other_row} a decimal {_NAMES[usual]}"
    return source.fault(at, column, problem, "Use one decimal mark throughout the file.")


def _doubt(numerals: Numerals, doubtful: pd.Series, source: Source) -> Fault:
    column, at, cell = numerals.first(doubtful)
    point, comma = (float(_plain(pd.Series([cell]), mark)[0]) for mark in _NAMES)
    problem = f"{cell!r} is ambiguous: {point:g} with a decimal point, {comma:g} with a decimal comma"
    return source.fault(at, column, problem, 'Set decimal = "." or decimal = "," in scenario.toml.')
