"""Dates, and dates with times, as programs and spreadsheets write them.

Whether 04/03/2021 is in March or in April is settled for a whole file at once, by a day over 12 somewhere in it.
"""

import datetime as dt
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from planner.scenario.values import clock_minutes, narrow

Order = Literal["day", "month"]
"""Which comes first in a date that ends with its year."""

WRITE_ISO = "Write dates with the year first, such as 2024-03-05."

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_EPOCH = dt.date(1970, 1, 1).toordinal()
_ISO = r"[0-9]{4}-[0-9]{2}-[0-9]{2}[ T][0-9]{2}:[0-9]{2}:[0-9]{2}"
_TIME = r"[0-9]{1,2}(?::[0-9]{2}.*|h[0-9]{2}|(?:\.[0-9]{2})?\s?[AaPp]\.?[Mm]\.?)"
_DATE_AND_TIME = rf"^(.*?[0-9]),?(?:\s+|T)({_TIME})$"
_OFFSET = r"^(.*?)\s?(Z|UTC|GMT|[+-][0-9]{2}(?::?[0-9]{2})?)$"
_YEAR_FIRST = re.compile(r"([0-9]{4})(?:[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})|([0-9]{2})([0-9]{2})(?:\.0)?)")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{4}|[0-9]{2})")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")


@dataclass(frozen=True, eq=False)
class Dated:
    """A column's cells taken apart, before the order of day and month is settled.

    `days` has the days since 1970 under each order, `seconds` the time of day, and `offset` the stated minutes ahead
    of UTC. Each is NaN where the cell has none.
    """

    days: dict[Order, np.ndarray]
    seconds: np.ndarray
    offset: np.ndarray

    @classmethod
    def of(cls, cells: pd.Series) -> "Dated":
        none = np.full(len(cells), np.nan)
        if not pd.api.types.is_datetime64_any_dtype(cells):
            text = narrow(cells.astype("str").fillna(""))
            if not text.str.fullmatch(f"(?:{_ISO})?").all():
                return _taken_apart(text)
            cells = pd.to_datetime(text.str.replace("T", " "), format="%Y-%m-%d %H:%M:%S", errors="coerce")
        local = _seconds(cells.dt.tz_localize(None))
        days, seconds = np.divmod(local, 86_400)
        offset = none if cells.dt.tz is None else (local - _seconds(cells.dt.tz_convert(None))) / 60
        return cls({"day": days, "month": days}, seconds, offset)

    def proves(self, order: Order) -> np.ndarray:
        """Which cells are dates in this order only."""
        return ~np.isnan(self.days[order]) & np.isnan(self.days["day" if order == "month" else "month"])

    @property
    def doubtful(self) -> np.ndarray:
        """Which cells are two different dates in the two orders."""
        return np.abs(self.days["day"] - self.days["month"]) > 0

    def minutes(self, order: Order) -> np.ndarray:
        """The clock's reading in minutes since 1970."""
        return self.days[order] * 1440 + self.seconds / 60


def proved_orders(columns: Iterable[Dated]) -> dict[Order, int]:
    """For each order that some cell proves, how many do."""
    dated = list(columns)
    orders: tuple[Order, ...] = ("day", "month")
    counts = {order: sum(int(column.proves(order).sum()) for column in dated) for order in orders}
    return {order: count for order, count in counts.items() if count}


def _seconds(moments: pd.Series) -> np.ndarray:
    seconds = moments.to_numpy().astype("datetime64[s]")
    return np.where(np.isnat(seconds), np.nan, seconds.view(np.int64))


def _taken_apart(text: pd.Series) -> Dated:
    """Dates and times each repeat often, so each distinct one is read once."""
    timed = text.str.match(_DATE_AND_TIME)
    date_codes, dates = pd.factorize(text.str.replace(_DATE_AND_TIME, r"\1", regex=True))
    time_codes, times = pd.factorize(text.str.replace(_DATE_AND_TIME, r"\2", regex=True).where(timed, ""))
    days = np.array([_days(date) for date in dates.tolist()], dtype=float).reshape(-1, 2)[date_codes]
    clock = pd.Series(times, dtype="str")
    zone = clock.str.extract(_OFFSET)[1]
    minutes = clock_minutes(clock.str.replace(_OFFSET, r"\1", regex=True))
    seconds = np.floor(minutes.where(minutes <= 1440).to_numpy() * 60 + 1e-6)
    offset = zone.map(_offset, na_action="ignore").to_numpy(dtype=float)
    return Dated({"day": days[:, 0], "month": days[:, 1]}, seconds[time_codes], offset[time_codes])


def _offset(zone: str) -> float:
    digits = re.sub("[^0-9]", "", zone).ljust(4, "0")
    return (-1 if zone[0] == "-" else 1) * (60 * int(digits[:2]) + int(digits[2:]))


def _days(date: str) -> tuple[float, float]:
    """Days since 1970 if the day comes first, and if the month does."""
    date = _WEEKDAY.sub("", date[:100].lower())
    if found := _YEAR_FIRST.fullmatch(date):
        return (day := _day(*(int(part) for part in found.groups() if part))), day
    if found := _YEAR_LAST.fullmatch(date):
        first, second, year = int(found[1]), int(found[3]), _year(found[4])
        by_day, by_month = _day(year, second, first), _day(year, first, second)
        return by_day, np.nan if found[2] == "." and first <= 12 and second <= 12 else by_month  # 4.3. is in March.
    words, figures = re.findall("[a-z]{3,}", date), re.findall("[0-9]+", date)
    if len(words) == 1 and words[0][:3] in _MONTHS and len(figures) == 2:
        of_month, of_year = reversed(figures) if len(figures[0]) == 4 else figures
        return (day := _day(_year(of_year), _MONTHS.index(words[0][:3]) + 1, int(of_month))), day
    return np.nan, np.nan


def _year(digits: str) -> int:
    return int(digits) + (0 if len(digits) > 2 else 2000 if int(digits) < 70 else 1900)


def _day(year: int, month: int, day: int) -> float:
    try:
        return dt.date(year, month, day).toordinal() - _EPOCH
    except (ValueError, OverflowError):
        return np.nan
