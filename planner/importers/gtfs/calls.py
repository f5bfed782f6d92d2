"""The calls of each trip in stop_times.txt: where it stops for passengers, and when."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from planner.importers.account import Account
from planner.importers.clock import DAY
from planner.importers.gtfs.feed import WINDOWS, ZONES, Feed, is_continuous
from planner.importers.sheets import Sheet
from planner.importers.streams import joined
from planner.scenario import values
from planner.scenario.errors import counted

_TIMES = ("arrival_time", "departure_time")
_RULES = ("pickup_type", "drop_off_type")
_NEVER, _ON_REQUEST = "1", ("2", "3")


@dataclass(frozen=True, eq=False)
class Calls:
    """`table` has `trip`, `node_id`, `minute` of the service day, the `start` of the trip, and whether people
    `board`, `alight`, must ask (`on_request`) or may do so `anywhere`, for each call in order.

    `flaws` marks the cells of `sheet` that could not be read. They count as blank until `refuse_flaws` is asked.
    """

    table: pd.DataFrame
    sheet: Sheet
    trips: pd.Series
    flaws: list[tuple[pd.Series, str, str, str]]

    @classmethod
    def of(cls, feed: Feed, known: pd.Index, wanted: pd.Index, stations: pd.Series) -> "Calls":
        """The calls of the `wanted` trips, among all that are `known`. `stations` gives the station of each stop."""
        account, sheet = feed.account, _rows_of(feed, known, wanted)
        trip, stop = sheet.refer("trip_id", known), sheet.refer("stop_id", stations.index)
        on_demand, strange = stop == "", ~values.among(stop, stations.index)
        for column in (column for column in (*ZONES, *WINDOWS) if column in sheet):
            on_demand |= sheet.filled(column) & ((column in WINDOWS) | strange)
        arrival, departure = (_minutes(sheet[column]) for column in _TIMES)
        on_demand &= (arrival.isna() & departure.isna()) | strange | (stop == "")
        sequence = sheet.measures("stop_sequence", values.PLAIN, lenient=True)
        pickup, drop_off = (sheet.choices(column) for column in _RULES)
        flaws = [
            (~on_demand & strange, "stop_id", "is not in stops.txt", "Add the stop."),
            (~on_demand & ~(sequence >= 0), "stop_sequence", "is no position", "Number the trip's stops in order."),
            *(
                (minutes.isna() & sheet.filled(column), column, "is not a time", "Write it as HH:MM:SS.")
                for column, minutes in zip(_TIMES, (arrival, departure), strict=True)
            ),
        ]
        for column, rule in zip(_RULES, (pickup, drop_off), strict=True):
            odd = trip[~rule.isin(["", "0", _NEVER, *_ON_REQUEST])].unique()
            account.assume("trip", odd, f"with a {column} that is not 0, 1, 2 or 3: an ordinary call")
        calls = pd.DataFrame(
            {
                "trip": trip,
                "sequence": sequence,
                "node_id": stop.map(stations).astype("str").fillna(stop),
                "arrival": arrival,
                "departure": departure,
                "distance": sheet.measures("shape_dist_traveled", values.PLAIN, lenient=True),
                "board": pickup != _NEVER,
                "alight": drop_off != _NEVER,
                "on_request": pickup.isin(_ON_REQUEST) | drop_off.isin(_ON_REQUEST),
                "anywhere": is_continuous(sheet),
            }
        )
        account.total("call", len(calls))
        account.drop("trip", wanted.difference(trip.unique()), "with no stop times")
        return cls(_usable(_fixed(calls, on_demand, account), account), sheet, trip, flaws)

    def lost_between(self, start: float, end: float) -> pd.Series:
        """The trips that were dropped although they have a time in this span of the service day."""
        lost = ~values.among(self.trips, self.table["trip"].drop_duplicates())
        times = [_minutes(self.sheet.where(lost)[column]) for column in _TIMES]
        return self.trips[lost][times[0].between(start, end) | times[1].between(start, end)]

    def refuse_flaws(self, trips: pd.Series | None = None) -> None:
        """Refuse the flaws in these trips, or in any. Other trips with flaws are named."""
        flawed = pd.Series(False, self.trips.index)
        for bad, *fault in self.flaws:
            self.sheet.refuse(bad if trips is None else bad & self.trips.isin(trips), *fault)
            flawed |= bad
        why = "with a cell in stop_times.txt that cannot be read, but no run among those kept"
        self.sheet.account.drop("trip", self.trips[flawed].unique(), why, expected=True)


def _rows_of(feed: Feed, known: pd.Index, wanted: pd.Index) -> Sheet:
    pieces, strays = [], {}
    for piece in feed.pieces("stop_times"):
        trip = piece.refer("trip_id", known)
        strays.update(dict.fromkeys(trip[~values.among(trip, known)].unique()))
        pieces.append(piece.where(values.among(trip, wanted)))
    feed.account.total("trip", len(wanted) + feed.account.lost("trip") + len(strays))
    feed.account.drop("trip", strays, "in stop_times.txt but not in trips.txt")
    return joined(pieces)


def _minutes(text: pd.Series) -> pd.Series:
    minutes = values.clock_minutes(text)
    return minutes.fillna(values.compact_clock_minutes(text)) if minutes.isna().all() else minutes


def _fixed(calls: pd.DataFrame, on_demand: pd.Series, account: Account) -> pd.DataFrame:
    """The calls at fixed stops, in order. A trip that serves a zone on demand between them keeps them."""
    fixed = (~on_demand).groupby(calls["trip"]).transform("sum")
    no_route = on_demand & (fixed < 2)
    calls = _without_trips(calls, no_route, "on demand, with one or no fixed stops", account)
    calls = _without_calls(calls, on_demand[calls.index], "served on demand, in a zone or a window of time", account)
    twice = calls.duplicated(["trip", "sequence"], keep=False)
    repeats = calls[twice].duplicated().reindex(calls.index, fill_value=False)
    account.drop("row", calls.index[repeats], "of stop_times.txt that repeat an earlier call exactly", expected=True)
    calls = calls[~repeats].sort_values(["trip", "sequence"], kind="stable")
    return _without_trips(calls, calls.duplicated(["trip", "sequence"]), "with a stop_sequence used twice", account)


def _usable(calls: pd.DataFrame, account: Account) -> pd.DataFrame:
    calls = _timed(calls, account)
    calls = calls.assign(start=calls.groupby("trip")["minute"].transform("first"))
    serves = calls["board"] | calls["alight"]
    places = calls["node_id"].where(serves).groupby(calls["trip"]).transform("nunique")
    calls = _without_trips(calls, places < 2, "with fewer than two stations", account)
    calls = _without_calls(calls, ~serves[calls.index], "at which nobody may board or alight", account)
    return calls.drop(columns=["sequence", "arrival", "departure", "distance"])


def _without_trips(calls: pd.DataFrame, bad: pd.Series, why: str, account: Account) -> pd.DataFrame:
    trips = calls["trip"][bad].unique()
    account.drop("trip", trips, why)
    return calls[~values.among(calls["trip"], pd.Index(trips))]


def _without_calls(calls: pd.DataFrame, bad: pd.Series, why: str, account: Account) -> pd.DataFrame:
    lost = calls[bad]
    account.drop("call", lost["trip"] + (" at " + lost["node_id"]).where(lost["node_id"] != "", ""), why)
    return calls[~bad]


def _timed(calls: pd.DataFrame, account: Account) -> pd.DataFrame:
    """The calls with one `minute` each: the departure, or at a trip's last stop the arrival."""
    timed = calls["departure"].notna() | calls["arrival"].notna()
    so_far, in_all = timed.groupby(calls["trip"]).cumsum(), timed.groupby(calls["trip"]).transform("sum")
    outside = ~timed & ((so_far == 0) | (so_far == in_all))
    calls = _without_trips(calls, outside & (in_all < 2), "with no time at an end", account)
    calls = _without_calls(calls, outside[calls.index], "with no time, at the start or end of a trip", account)
    last = ~calls["trip"].duplicated(keep="last")
    minute = calls["departure"].fillna(calls["arrival"]).mask(last, calls["arrival"].fillna(calls["departure"]))
    trip = pd.Series(pd.factorize(calls["trip"])[0], calls.index)
    wraps = minute.ffill().groupby(trip).diff() < -DAY / 2
    account.assume("trip", calls["trip"][wraps].unique(), "whose clock restarts at midnight: a day is added")
    minute = minute + DAY * wraps.groupby(trip).cumsum()
    if (blank := minute.isna()).any():
        how = "by shape_dist_traveled where the whole trip has it, else evenly"
        account.assumed.append(f"{counted(blank.sum(), 'blank time')}, interpolated {how}")
        rising = calls["distance"].notna() & ~(calls["distance"].groupby(trip).diff() <= 0)
        along = calls["distance"].where(rising.groupby(trip).transform("all"), np.arange(len(calls)))
        known = along.mask(blank)
        share = (along - known.ffill()) / (known.bfill() - known.ffill())
        minute = minute.fillna(minute.ffill() + share * (minute.bfill() - minute.ffill()))
    backwards = minute.groupby(trip).diff() < -1e-9
    return _without_trips(calls.assign(minute=minute), backwards, "whose times run backwards", account)
