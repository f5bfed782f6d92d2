"""Taxi trip records into the pool market, or into fares as shared taxis: each trip in a window is a request."""

from pathlib import Path

import numpy as np
import pandas as pd

from planner.importers import demand, ride_requests, to_rides
from planner.importers.account import Account, Imported
from planner.importers.clock import DAY, clock_text
from planner.importers.options import Market, Sample, Window
from planner.importers.osmnx import scenario as osmnx
from planner.importers.roads.options import Conventions, Target
from planner.importers.sources import files_beside, named, only
from planner.importers.tlc import network as tlc_network
from planner.importers.tlc.records import read_records
from planner.importers.tlc.times import Clock
from planner.scenario.errors import Fault, InputError, counted

USUAL_PEOPLE = 150
USUAL_MINUTES = 30
THIN_WINDOW = 40
_ZONE_TABLE = r"(?:taxi[+_ -]*)?zones?(?:[_ -]*lookup)?\.csv"


def import_tlc(
    source: Path,
    sample: Sample,
    window: Window,
    market: Market,
    network: Path | None = None,
    clock: Clock | None = None,
) -> Imported:
    files = files_beside(source)
    zone_files = named(files, _ZONE_TABLE)
    trip_files = [path for path in named(files, r".*\.(?:csv|csv\.gz|csv\.zip|parquet|pq)") if path not in zone_files]
    path = only(trip_files, source, "file of trips") if source.is_dir() or source in zone_files else source
    account = Account(f"trip records {path.name} (NYC Taxi and Limousine Commission)")
    account.currency = "USD"
    account.offer(files if source.is_dir() else [path, *zone_files])
    account.offer_subfolders(source)
    if market.model is None:
        account.assumed.append("The market is pool; --model says otherwise")
    records = read_records(path, clock or Clock(), account)
    zoned, streets = "origin" in records, None
    if network is not None:
        if zoned:
            raise InputError(Fault(path.name, "it gives zones, which cannot be placed on streets", "Drop --network."))
        streets = osmnx.read_streets(osmnx.find_graph(network), Target(Market("pool")), Conventions(), account)
    requests = _in_window(records, window, sample.people, account)
    if streets is not None:
        requests = ride_requests.snapped(requests, streets, market.snap_metres, path.name, account)
        requests = ride_requests.drivable(requests, streets, path.name, account)
    requests = demand.at_most(requests, sample.people or USUAL_PEOPLE, sample, account)
    if streets is None:
        if zoned:
            streets, requests = tlc_network.between_zones(records, requests, next(iter(zone_files), None), account)
        else:
            streets, requests = tlc_network.between_points(requests, account)
        requests = ride_requests.drivable(requests, streets, path.name, account)
        account.kept.append(streets.size)
    account.kept.append(f"{counted(len(requests), 'request')}, each named after its row, leaving at its pickup time")
    requests = requests.assign(id=[f"row{row}" for row in requests.index], party=requests["passengers"].round())
    return to_rides.scenario(path.name.split(".")[0], market.model or "pool", streets, requests, account, market.seats)


def _in_window(records: pd.DataFrame, window: Window, people: int | None, account: Account) -> pd.DataFrame:
    """The records picked up in the window, in order, with `departure` in minutes since its date's midnight."""
    minute = records["pickup"].to_numpy().astype("datetime64[s]").view(np.int64) / 60
    day = _day(minute, window, people, account)
    minute = minute % DAY if day is None else minute - day * DAY
    start, end = window.minutes(USUAL_MINUTES) or _busiest_span(minute, people or 0)
    if day is None:
        minute = (minute - start) % DAY + start
    inside = (minute >= start) & (minute < end)
    date = "on any date" if day is None else f"on {np.datetime64(day, 'D')}"
    when = f"{date} from {clock_text(start)} until {clock_text(end)}"
    if not inside.any():
        fix = f"Pickups run from {records['pickup'].min()} to {records['pickup'].max()}."
        raise InputError(Fault(account.source, f"no sound trip starts {when if window.is_timed else date}", fix))
    if not window.is_timed:
        account.assumed.append("The window is the busiest one; --start and --end say otherwise")
    account.kept.append(f"{counted(inside.sum(), 'trip')} picked up {when}")
    return records[inside].assign(departure=minute[inside].round(6)).sort_values("departure", kind="stable")


def _day(minute: np.ndarray, window: Window, people: int | None, account: Account) -> int | None:
    """The date in days since 1970, or None if the records are so thin that all dates must be laid over one."""
    if window.date is not None:
        return int(np.datetime64(window.date, "D").astype(np.int64))
    ordered, days = np.sort(minute), np.unique(minute // DAY)
    if asked := window.minutes(USUAL_MINUTES):
        opens, length = np.union1d(days - 1, days) * DAY + asked[0], asked[1] - asked[0]
    else:
        opens, length = np.unique(ordered // 5) * 5, USUAL_MINUTES
    held = np.searchsorted(ordered, opens + length) - np.searchsorted(ordered, opens)
    day = int((opens[held.argmax()] - (asked[0] if asked else 0)) // DAY)
    available = held.max() if asked else (minute // DAY == day).sum()
    if len(days) > 1 and (held.max() < min(THIN_WINDOW, people or THIN_WINDOW) or available < (people or 0)):
        account.assumed.append(
            f"No date has enough trips, so all {len(days):,} are laid over one day by their time of day. People who "
            "share a ride here may have travelled on different days; --date keeps to one"
        )
        account.caveats.append(f"Trips on {len(days):,} dates are laid over one day, so those who share here never met")
        return None
    account.assumed.append("The date is the one with the busiest window; --date says otherwise")
    return day


def _busiest_span(minute: np.ndarray, people: int) -> tuple[int, int]:
    """The day's busiest half hour, or as many half hours as it takes to hold the people asked for."""
    before = np.r_[0, np.bincount(minute[(minute >= 0) & (minute < DAY)].astype(np.int64), minlength=DAY).cumsum()]
    for length in range(USUAL_MINUTES, DAY + 1, USUAL_MINUTES):
        held = (before[length:] - before[:-length])[::5]
        if held.max() >= min(people, before[-1]):
            break
    return 5 * int(held.argmax()), 5 * int(held.argmax()) + length
