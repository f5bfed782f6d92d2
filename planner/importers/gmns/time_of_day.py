"""The rules of GMNS's `*_tod` tables that are in force at one time of the week."""

from dataclasses import dataclass

import pandas as pd

from planner.importers.gmns.folder import Folder
from planner.importers.roads.amended import Amended
from planner.importers.roads.options import Conventions
from planner.importers.sheets import Sheet
from planner.scenario import values
from planner.scenario.errors import Fault, InputError, counted
from planner.scenario.headers import Columns, same_names

DAYS = ("sunday", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "holiday")
USUAL_DAY = "tuesday"
_TIME_DAY = r"^([01]{7,8})_([0-9]{2}):?([0-5][0-9])_([0-9]{2}):?([0-5][0-9])$"
_DAY_MINUTES = 24 * 60


@dataclass(frozen=True)
class Moment:
    day: str
    minute: float

    def __str__(self) -> str:
        return f"{self.minute // 60:02.0f}:{self.minute % 60:02.0f} on a {self.day.title()}"

    def within(self, days: pd.DataFrame, start: pd.Series, end: pd.Series) -> pd.Series:
        """Whether it falls in each span. One that ends before it starts runs on into the next day."""
        eve = DAYS[(DAYS.index(self.day) - 1) % 7] if self.day != "holiday" else self.day
        end = end.mask(end <= start, end + _DAY_MINUTES)
        today = days[self.day] & (start <= self.minute) & (self.minute < end)
        return today | (days[eve] & (self.minute + _DAY_MINUTES < end))


def moment_of(conventions: Conventions) -> Moment | None:
    if conventions.at is None:
        if conventions.day:
            raise InputError(Fault("--day", "it needs a time of day", "Add one, such as --at 08:00."))
        return None
    minute = values.clock_minutes(pd.Series([conventions.at.strip()], dtype="str"))[0]
    if not minute < _DAY_MINUTES:
        raise InputError(Fault("--at", f"{conventions.at!r} is not a time of day", "Write it as HH:MM, up to 23:59."))
    return Moment(conventions.day or USUAL_DAY, minute)


def amended(folder: Folder, table: str, sheet: Sheet, columns: Columns, moment: Moment | None) -> Amended:
    """A table such as link, with the rules of link_tod that hold at the moment."""
    key = f"{table}_id"
    wanted = {**columns, **same_names([key, "time_day", "timeday_id"])}
    if moment is None or (rules := folder.sheet(f"{table}_tod", wanted, [key])) is None:
        return Amended(sheet)
    account, holds = folder.account, _in_force(folder, rules, moment)
    account.kept.append(f"{counted(holds.sum(), 'rule')} of {rules.name}, in force at {moment}")
    account.drop("rule", holds.index[~holds], f"of {rules.name} for other times, by row", expected=True)
    rules, ids = rules.where(holds), sheet.codes(key)
    owners = rules.refer(key, ids)
    rules.refuse(~owners.isin(ids), key, f"is not in {sheet.name}", "Correct it, or remove the rule.")
    return Amended(sheet, rules, owners.map(pd.Series(ids.index, ids.to_numpy())[~ids.duplicated().to_numpy()]))


def _in_force(folder: Folder, rules: Sheet, moment: Moment) -> pd.Series:
    """A rule gives DAYS_HHMM_HHMM, with a flag for each of `DAYS`, or names a row of time_set_definitions."""
    text = rules["time_day"] if "time_day" in rules else pd.Series("", rules.cells.index, dtype="str")
    parts = values.narrow(text).str.extract(_TIME_DAY)
    fix = "Write eight flags, for Sunday to Saturday and holidays, then a start and an end: 01111100_0700_0900."
    rules.refuse(parts[0].isna() & (text != ""), "time_day", "is not a time of the week", fix)
    days = pd.DataFrame({day: parts[0].str[at] == "1" for at, day in enumerate(DAYS)})
    hours = parts.drop(columns=0).astype(float)
    holds = moment.within(days, 60 * hours[1] + hours[2], 60 * hours[3] + hours[4])
    if (text != "").all():
        return holds
    required = ["timeday_id", "start_time", "end_time"]
    sets = folder.sheet("time_set_definition", same_names([*required, *DAYS]), [*required, *DAYS[:-1]])
    known = pd.Series(dtype=bool)
    if sets is not None:
        days = pd.DataFrame({day: sets.booleans(day).fillna(False).astype(bool) for day in DAYS})
        spans = moment.within(days, sets.clock("start_time"), sets.clock("end_time"))
        known = spans.groupby(sets.codes("timeday_id")).any()
    names = rules.refer("timeday_id", known.index.astype("str"))
    fix = "Give the rule a time_day, or the timeday_id of a row of time_set_definitions.csv."
    rules.refuse((text == "") & ~names.isin(known.index), "timeday_id", "names no time", fix)
    return holds | ((text == "") & names.isin(known.index[known.to_numpy()]))
