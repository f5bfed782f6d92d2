"""The options that several importers share."""

import datetime as dt
import re
from dataclasses import dataclass
from pathlib import Path

from planner.scenario.errors import Fault, InputError

MOST_PEOPLE = 1_000_000
SEATS = 4
SNAP_METRES = 500.0
MAX_RUNS = 300
NEW_YORK = "America/New_York"


@dataclass(frozen=True)
class Sample:
    """How many people to draw, where the importer's default will not do, and the seed to draw them with."""

    people: int | None = None
    seed: int = 0


@dataclass(frozen=True)
class Traffic:
    """How tight the roads of a tolls scenario are, and its periods if it runs over time."""

    capacity_scale: float = 1.0
    periods: int | None = None
    period_minutes: float = 1.0
    start: float | None = None  # The time of day that the source describes, in minutes past midnight.

    def __post_init__(self) -> None:
        _check_positive("--capacity-scale", self.capacity_scale)
        _check_positive("--period-minutes", self.period_minutes)


@dataclass(frozen=True)
class Market:
    """The market to import a street network into, and any file of requests to place on it."""

    model: str | None = None
    requests: Path | None = None
    snap_metres: float = SNAP_METRES
    seats: int | None = None

    def __post_init__(self) -> None:
        _check_positive("--seats", SEATS if self.seats is None else self.seats)
        _check_positive("--snap-metres", self.snap_metres)

    @property
    def chosen(self) -> str:
        return self.model or ("pool" if self.requests else "tolls")


@dataclass(frozen=True)
class Window:
    """A date and two times of day, which may pass 24:00. The importer chooses whatever is not given."""

    date: dt.date | None = None
    start: str | None = None
    end: str | None = None

    def __post_init__(self) -> None:
        self.minutes(1)

    @property
    def is_timed(self) -> bool:
        return self.start is not None or self.end is not None

    def minutes(self, usual: int) -> tuple[int, int] | None:
        """Its start and end in minutes since midnight, if either is given. Given only one, it has the usual length."""
        if not self.is_timed:
            return None
        start = _minute("--start", self.start) if self.start is not None else None
        end = _minute("--end", self.end) if self.end is not None else (start or 0) + usual
        start = max(0, end - usual) if start is None else start
        if end <= start:
            raise InputError(
                Fault("--end", "the window ends before it starts", "Past midnight, write 25:00 for 01:00.")
            )
        return start, end


@dataclass(frozen=True)
class Service:
    """Which runs of a timetable to keep, and whether each run, line or agency is an operator."""

    lines: tuple[str, ...] = ()
    max_runs: int = MAX_RUNS
    operator: str = "run"


def _minute(option: str, text: str) -> int:
    from planner.scenario.values import clock_minute  # Not at the top, where --help would wait for pandas.

    bare = re.fullmatch(r"([0-9]{1,2})([0-5][0-9])?", text.strip())
    minute = clock_minute(f"{bare[1]}:{bare[2] or '00'}" if bare else text.strip())
    if not (minute <= 48 * 60 and minute % 1 == 0):
        raise InputError(Fault(option, f"{text!r} is not a time of day", "Write it as HH:MM, from 00:00 to 48:00."))
    return int(minute)


def _check_positive(option: str, value: float) -> None:
    if not 1e-6 <= value <= 1e6:
        raise InputError(Fault(option, f"{value:g} is out of range", "Give a number from 0.000001 to 1,000,000."))
