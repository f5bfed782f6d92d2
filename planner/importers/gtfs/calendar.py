"""Which of a feed's services run on a date, and how far apart its service days are."""

import datetime as dt
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from planner.importers.clock import DAY, date_order, time_zone
from planner.importers.gtfs.feed import WEEKDAYS, Feed
from planner.importers.sheets import Sheet
from planner.scenario.errors import InputError, listing
from planner.scenario.values import among, flags

DATES_TRIED = 400
_EPOCH = dt.date(1970, 1, 1).toordinal()


@dataclass(frozen=True, eq=False)
class Calendar:
    """`weekly` has each service's weekdays, `start` and `end`; `exceptions` has `service`, `date` and `added`.

    Days are ordinals. `zone` is the agency's time zone, which all the feed's times are in.
    """

    weekly: pd.DataFrame
    exceptions: pd.DataFrame
    zone: ZoneInfo | None

    @classmethod
    def of(cls, feed: Feed, used: pd.Series) -> "Calendar":
        """A flaw stops the import only in a row of a service that is `used`. Services are spelt as in `used`."""
        used = used.drop_duplicates()
        regular, special = feed.table("calendar"), feed.table("calendar_dates")
        order = date_order([(regular, "start_date"), (regular, "end_date"), (special, "date")])

        def days(sheet: Sheet, column: str) -> pd.Series:
            return pd.Series(sheet.dated(column).days[order] + _EPOCH, sheet.cells.index)

        runs = {day: flags(regular[day].replace("", "0")) for day in WEEKDAYS}
        weekly = _sound(regular, used, runs | {end: days(regular, end) for end in ("start_date", "end_date")})
        added = special.choices("exception_type").map({"1": True, "2": False})
        exceptions = _sound(special, used, {"date": days(special, "date"), "exception_type": added})
        weekly = weekly.rename(columns={"start_date": "start", "end_date": "end"})
        weekly = weekly.astype(dict.fromkeys(WEEKDAYS, bool) | {"start": np.int64, "end": np.int64})
        exceptions = exceptions.rename(columns={"exception_type": "added"}).astype({"date": np.int64, "added": bool})
        if len(reversed_dates := weekly["service"][weekly["end"] < weekly["start"]]):
            feed.account.warnings.append(
                f"In calendar.txt, {listing(reversed_dates)} end before they start, and never run"
            )
        both = exceptions.drop_duplicates()
        twice = both["service"][both.duplicated(["service", "date"])].unique()
        feed.account.assume("service", twice, "both added and removed on one date: added")
        return cls(weekly, exceptions, _zone(feed))

    @property
    def known(self) -> set[str]:
        return {*self.weekly["service"], *self.exceptions["service"]}

    def services(self, day: int) -> set[str]:
        """The services that run on a day."""
        weekly, changes = self.weekly, self.exceptions[self.exceptions["date"].to_numpy() == day]
        usual = weekly[WEEKDAYS[(day - 1) % 7]].to_numpy() & (weekly["start"].to_numpy() <= day)
        running = set(weekly["service"].to_numpy()[usual & (day <= weekly["end"].to_numpy())])
        service, added = changes["service"].to_numpy(), changes["added"].to_numpy()
        return (running - set(service[~added])) | set(service[added])

    def minutes_between(self, day: int, other: int) -> float:
        """From the start of one service day to that of another.

        A service day starts twelve hours before its noon, so one of them is an hour short when the clocks go forward.
        """
        if self.zone is None or not 1 < min(day, other) <= max(day, other) < dt.date.max.toordinal():
            return (other - day) * DAY
        noons = [dt.datetime.combine(dt.date.fromordinal(each), dt.time(12), self.zone) for each in (day, other)]
        return (noons[1].timestamp() - noons[0].timestamp()) / 60

    def busiest(self, trips: pd.Series) -> int | None:
        """The first weekday with the most trips, given their number by service. A weekend day is the last resort.

        Only days on which a service may begin are tried: two weeks from each start, and each added date.
        """
        starts = (np.unique(self.weekly["start"])[:, None] + np.arange(14)).ravel()
        days = np.union1d(starts, self.exceptions["date"][self.exceptions["added"]])
        by_service = trips.to_dict()
        counts = {
            int(day): sum(by_service.get(service, 0) for service in self.services(day))
            for day in days[days <= dt.date.max.toordinal()][-DATES_TRIED:]
        }
        running = (day for day, count in counts.items() if count)
        return max(running, key=lambda day: (dt.date.fromordinal(day).weekday() < 5, counts[day]), default=None)

    def span(self) -> str:
        days = pd.concat([self.weekly["start"], self.weekly["end"], self.exceptions["date"][self.exceptions["added"]]])
        return f"{dt.date.fromordinal(days.min())} to {dt.date.fromordinal(days.max())}"


def _sound(sheet: Sheet, used: pd.Series, columns: dict[str, pd.Series]) -> pd.DataFrame:
    """`service` and these columns, for the rows in which all could be read."""
    service = sheet.refer("service_id", used)
    table = pd.DataFrame({"service": service, **columns})
    for column, cells in columns.items():
        if column in WEEKDAYS:
            problem, fix = "is neither 0 nor 1", "Write 1 if it runs."
        elif column == "exception_type":
            problem, fix = "is neither 1 nor 2", "1 adds a date, 2 removes it."
        else:
            problem, fix = "is not a date", "Write it as YYYYMMDD."
        sheet.refuse(cells.isna() & among(service, used), column, problem, fix)
    flawed = table.isna().any(axis=1)
    why = f"of {sheet.name} that cannot be read, for a service that no trip has"
    sheet.account.drop("row", table.index[flawed], why, expected=True)
    return table[~flawed]


def _zone(feed: Feed) -> ZoneInfo | None:
    """The time zone matters on two nights a year, so no flaw in agency.txt stops an import."""
    try:
        names = [name for name in feed.table("agency")["agency_timezone"].unique() if name]
    except InputError as error:
        feed.account.dropped.append(f"The time zone, as agency.txt cannot be read: {error.faults[0].problem}")
        return None
    if len(names) > 1:
        feed.account.warnings.append(
            f"The agencies have different time zones ({listing(names)}): all times are read as one clock's"
        )
    zone = time_zone(names[0]) if names else None
    if names and zone is None:
        feed.account.assumed.append(f"The clocks never change, as there is no time zone {names[0]!r}")
    return zone
