"""The tables of a GTFS feed, from a folder or a zip, and what the specification says of those that are not used."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from planner.importers.account import Account
from planner.importers.sheets import Sheet, sheet_of
from planner.importers.sources import SourceFile, files_beside, named, offer_zip, only, zip_members
from planner.importers.streams import joined, stream_sheets
from planner.scenario.errors import Fault, InputError, listing
from planner.scenario.headers import same_names

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
ZONES = ("location_id", "location_group_id")
WINDOWS = ("start_pickup_drop_off_window", "end_pickup_drop_off_window")
CONTINUOUS = ("continuous_pickup", "continuous_drop_off")
# Each table's required and optional columns.
_COLUMNS = {
    "agency": ((), ("agency_timezone",)),
    "stops": (("stop_id",), ("stop_name", "stop_code", "stop_lon", "stop_lat", "parent_station")),
    "routes": (("route_id",), ("route_short_name", "route_type", "agency_id", *CONTINUOUS)),
    "trips": (("trip_id", "route_id", "service_id"), ("block_id",)),
    "stop_times": (
        ("trip_id", "stop_id", "stop_sequence"),
        (
            *("arrival_time", "departure_time", "shape_dist_traveled", "pickup_type", "drop_off_type"),
            *(*ZONES, *WINDOWS, *CONTINUOUS),
        ),
    ),
    "calendar": (("service_id", *WEEKDAYS, "start_date", "end_date"), ()),
    "calendar_dates": (("service_id", "date", "exception_type"), ()),
    "frequencies": (("trip_id", "start_time", "end_time", "headway_secs"), ("exact_times",)),
}
_REQUIRED = ("stops", "routes", "trips", "stop_times")
_COUNTS = "counts of passengers. Give those by pair of stops with --demand"
_MEANINGS = {
    **dict.fromkeys(("board_alight.txt", "rider_trip.txt", "ridership.txt", "demand.*"), _COUNTS),
    **dict.fromkeys(("trip_capacity.txt", "*capacity"), "the places on board, which the import makes up"),
    **dict.fromkeys(("locations.geojson", "location_groups.txt"), "zones served on demand, which are no routes"),
    **{
        f"*{table}*": "perhaps the table of that name, which must be a .txt file"
        for table in ("calendar_dates", "frequencies")
    },
}
_HARMLESS = (  # The specification's other columns, which tell riders about a service but do not change it.
    *("agency_*", "stop_code", "stop_timezone", "zone_id", "location_type", "level_id", "platform_code", "stop_access"),
    *("wheelchair_*", "*_allowed", "route_sort_order", "network_id", "cemv_support", "*_headsign", "direction_id"),
    *("shape_*", "timepoint", "*_booking_rule_id", "*_duration_factor", "*_duration_offset", "exact_times"),
    *("*_type", "*_window", "location_*", "continuous_*", "block_id"),
)


@dataclass(frozen=True)
class Feed:
    name: str
    files: dict[str, SourceFile]
    account: Account

    @classmethod
    def at(cls, source: Path) -> "Feed":
        """The feed in a zip, in a folder or beside a file. A folder that holds only a zip stands for the zip."""
        beside = files_beside(source)
        folder = source if source.is_dir() else source.parent
        is_folder = source.is_dir() or source.suffix.lower() == ".txt"
        offered = [SourceFile(path) for path in beside if is_folder]
        if source.is_dir() and not named(beside, r"stop_times\.txt") and (zips := named(beside, r".*\.zip")):
            source = only(zips, folder, "zip")
        if source.is_dir() or source.suffix.lower() == ".txt":
            name, files = folder.resolve().name, offered
        else:
            name, files = source.stem, _innermost(source, zip_members(source))
        tables = {file.name.lower().removesuffix(".txt"): file for file in files if file.name.lower().endswith(".txt")}
        lacking = [f"{table}.txt" for table in _REQUIRED if table not in tables]
        if not {"calendar", "calendar_dates"} & set(tables):
            lacking.append("calendar.txt or calendar_dates.txt")
        if lacking:
            raise InputError(Fault(str(source), f"it lacks {listing(lacking)}", "Name a GTFS feed's folder or zip."))
        account = Account(f"GTFS feed {name}")
        account.know(_MEANINGS, _HARMLESS)
        account.offer(file.path for file in offered)
        if is_folder:
            account.offer_subfolders(folder)
        if files is not offered:
            offer_zip(source, files, account)
        return cls(name, tables, account)

    def pieces(self, table: str) -> Iterator[Sheet]:
        required, optional = _COLUMNS[table]
        return stream_sheets(self.files[table], same_names(required + optional), required, self.account)

    def table(self, table: str) -> Sheet:
        """A whole table. An optional one that is absent or blank has no rows."""
        if table not in _REQUIRED and (table not in self.files or self._is_blank(self.files[table])):
            return sheet_of(f"{table}.txt", pd.DataFrame(), {}, (), self.account)
        return joined(self.pieces(table))

    def _is_blank(self, file: SourceFile) -> bool:
        self.account.opened(file.path, file.member)
        with file.lines() as text:
            return not text.read(1000).strip()


@dataclass(frozen=True, eq=False)
class Keyed:
    """A table whose rows have ids. `sheet` and `ids` have the first row of each id; `whole` has them all.

    Two different rows with one id stop the import only if that id is used.
    """

    sheet: Sheet
    ids: pd.Index
    whole: Sheet
    key: str

    @classmethod
    def of(cls, feed: Feed, table: str, noun: str) -> "Keyed":
        key = f"{noun}_id"
        whole = feed.table(table).distinct(key, noun)
        ids = whole.keys(key)
        first = ~ids.duplicated()
        feed.account.drop("row", ids.index[~first], f"of {whole.name} with the id of another {noun}", expected=True)
        return cls(whole.where(first), pd.Index(ids[first]), whole, key)

    def used(self, ids: pd.Series | pd.Index) -> Sheet:
        """The rows with these ids, each of which must be an id and name one row."""
        sheet = self.whole.where(self.whole.keys(self.key).isin(ids))
        sheet.ids(self.key)
        return sheet

    def by_id(self, **columns: pd.Series) -> pd.DataFrame:
        return pd.DataFrame(columns).set_axis(self.ids.rename(None))


def is_continuous(sheet: Sheet) -> pd.Series:
    """Which rows let people board or alight anywhere along the way."""
    given = [sheet.choices(column).isin(["0", "2", "3"]) for column in CONTINUOUS if column in sheet]
    return pd.concat(given, axis=1).any(axis=1) if given else pd.Series(False, sheet.cells.index)


def _innermost(archive: Path, members: list[SourceFile]) -> list[SourceFile]:
    """The files of the one folder in a zip that holds a feed."""
    folders = sorted({file.place.parent for file in members if file.name.lower() == "stop_times.txt"})
    inner = [file.name for file in members if file.name.lower().endswith(".zip")]
    if len(folders) > 1 or (inner and not folders):
        problem = f"it packs feeds that must be read one at a time: {listing(folders or inner)}"
        raise InputError(Fault(archive.name, problem, "Unzip it, and name one of them."))
    return [file for file in members if not folders or file.place.parent == folders[0]]
