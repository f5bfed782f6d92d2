"""The options that several importers share."""

from dataclasses import dataclass

from planner.scenario.errors import Fault, InputError

MOST_PEOPLE = 1_000_000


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

    def __post_init__(self) -> None:
        check_positive("--capacity-scale", self.capacity_scale)
        check_positive("--period-minutes", self.period_minutes)


def check_positive(option: str, value: float | None) -> None:
    if value is not None and not 1e-6 <= value <= 1e6:
        raise InputError(Fault(option, f"{value:g} is out of range", "Give a number from 0.000001 to 1,000,000."))
