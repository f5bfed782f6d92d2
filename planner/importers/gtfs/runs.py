"""The runs of a GTFS feed: each time that a vehicle sets out on a trip."""

import numpy as np
import pandas as pd

from planner.files.limits import check_rows
from planner.importers.clock import DAY, clock_text
from planner.importers.gtfs.calendar import Calendar
from planner.importers.gtfs.feed import Feed
from planner.importers.sheets import Sheet
from planner.importers.streets import distinct
from planner.scenario.values import PLAIN, among, clock_minutes

NEARBY_DAYS = (0, -1, 1)
MOST_RUNS = 1_000_000


def list_runs(
    feed: Feed, calendar: Calendar, known: pd.Index, services: pd.Series, calls: pd.DataFrame, day: int
) -> pd.DataFrame:
    """`id`, `trip` and `departure` for `day` and the days around it, in minutes since the start of `day`.

    `known` holds the ids of all trips, and `services` the service of those that run on these days.
    """
    first = calls.groupby("trip")[["start", "minute"]].first()
    sheet = feed.table("frequencies")
    trip = sheet.refer("trip_id", known)
    feed.account.drop("trip", trip[~among(trip, known)].unique(), "in frequencies.txt but not in trips.txt")
    today = services.index[services.isin(calendar.services(day))]
    repeats = _repeats(sheet.where(among(trip, first.index)), first.index, today)
    single = first.index[~among(first.index, trip)]
    starts = pd.concat(
        [pd.DataFrame({"trip": single, "start": first["start"][single].to_numpy(), "id": single}), repeats],
        ignore_index=True,
    )
    starts["departure"] = starts["start"] + (first["minute"] - first["start"])[starts["trip"]].to_numpy()
    days = []
    for shift in NEARBY_DAYS:
        runs = starts[starts["trip"].map(services).isin(calendar.services(day + shift))]
        apart = calendar.minutes_between(day, day + shift)
        if apart != shift * DAY:
            feed.account.assumed.append(
                f"The clocks change, so the service day {'before' if shift < 0 else 'after'} starts "
                f"{abs(apart) / 60:g} hours away, and its runs are timed by this day's clock at noon"
            )
        days.append(runs.assign(departure=runs["departure"] + apart))
    return pd.concat(days, ignore_index=True)[["id", "trip", "departure"]]


def named_runs(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs in order of departure, indexed by ids that differ even where a trip runs on two days."""
    runs = runs.sort_values(["departure", "id"], kind="stable", ignore_index=True)
    return runs.set_axis(distinct(runs["id"])).drop(columns="id")


def _repeats(sheet: Sheet, trips: pd.Index, today: pd.Index) -> pd.DataFrame:
    """`trip`, `start` and `id` for each departure from `start_time` up to, but not at, `end_time`."""
    account, periods = sheet.account, _periods(sheet, trips, today)
    if len(periods):
        exact = (sheet.choices("exact_times") == "1").all()
        why = "as exact_times says" if exact else "although the feed promises only the headway"
        account.assumed.append(
            f"Trips in frequencies.txt leave exactly at each headway, {why}; runs are named TRIP@TIME"
        )
    ordered = periods.drop_duplicates().sort_values(["trip", "start"])
    overlap = ordered["start"] < ordered.groupby("trip")["end"].shift()
    account.assume("trip", ordered["trip"][overlap].unique(), "whose periods in frequencies.txt overlap: both run")
    start, end, headway = (periods[column].to_numpy() for column in ("start", "end", "headway"))
    counts = np.maximum(1, np.ceil((end - start) / headway - 1e-9)).astype(np.int64)
    check_rows(f"{sheet.name}, with a row for each run", int(counts.sum()), MOST_RUNS)
    row = np.repeat(np.arange(len(counts)), counts)
    minutes = start[row] + headway[row] * (np.arange(len(row)) - (counts.cumsum() - counts)[row])
    repeats = pd.DataFrame({"trip": periods["trip"].iloc[row].array, "start": minutes.round(6)}).drop_duplicates()
    return repeats.assign(id=repeats["trip"] + "@" + repeats["start"].map(clock_text).astype("str"))


def _periods(sheet: Sheet, trips: pd.Index, today: pd.Index) -> pd.DataFrame:
    """`trip`, `start`, `end` and `headway` in minutes. A flaw is refused in a trip of `today`, and else left out."""
    account, trip = sheet.account, sheet.refer("trip_id", trips)
    start, end = (clock_minutes(sheet[column]) for column in ("start_time", "end_time"))
    wraps = end < start - DAY / 2
    account.assume("trip", trip[wraps].unique(), "whose end_time in frequencies.txt is past midnight: a day is added")
    end += DAY * wraps
    headway = sheet.measures("headway_secs", PLAIN, lenient=True) / 60
    flawed = pd.Series(False, trip.index)
    for bad, *fault in (
        (start.isna(), "start_time", "is not a time", "Write it as HH:MM:SS."),
        (~(end >= start), "end_time", "is not a time after start_time", "Past midnight, write 25:00:00."),
        (~(headway >= 1 / 60), "headway_secs", "is no headway", "Write 1 second or more."),
    ):
        sheet.refuse(bad & among(trip, today), *fault)
        flawed |= bad
    account.drop("row", trip.index[flawed], "of frequencies.txt that cannot be read, on another date", expected=True)
    if len(brief := trip[~flawed & (headway < 1)].unique()):
        account.warnings.append(
            f"Trip {brief[0]} leaves more than once a minute. Check that headway_secs is in seconds"
        )
    return pd.DataFrame({"trip": trip, "start": start, "end": end, "headway": headway})[~flawed]
