"""Every trip that loses little at stable prices, and the program over them that HiGHS is asked about.

A plan falls short of the prices' total by what its trips lose, the utility of those left at home, and the tolls on
spare capacity. None of these is negative, so a plan within some distance of the total holds only trips within it.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from planner.markets.tolls.model import Model
from planner.network.paths import least_costs
from planner.solving.deadline import Deadline

MOST_STEPS = 1_000_000  # Of listing routes.
MOST_COLUMNS = 200_000


class TooMany(Exception):
    """The trips do not fit those limits, or the time."""


class Option(NamedTuple):
    """A route and departure: its toll, and the scarce things that a vehicle on it takes one of."""

    minutes: float
    departure: int
    toll: float
    uses: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Priced:
    """People in markets, and scarce things, each with its price. Those things are link-periods as a rule."""

    model: Model
    markets: list[np.ndarray]
    utility: np.ndarray  # By person of the model.
    capacity: np.ndarray  # By thing, like the next.
    toll: np.ndarray

    @property
    def total(self) -> float:
        people, tolled = np.concatenate([np.zeros(0, dtype=np.int64), *self.markets]), self.toll > 0
        return float(self.utility[people].sum() + self.toll[tolled] @ self.capacity[tolled])

    def margins(self, people: np.ndarray, minutes: float, departure: int) -> np.ndarray:
        """What each person adds to a trip beyond their utility, by [size - 1, person]."""
        sizes = np.arange(1, min(self.model.max_group, len(people)) + 1)[:, None]
        value = self.model.value(people, sizes, minutes, departure)
        return value - self.model.rider_cost * minutes - self.utility[people]


class RouteLister:
    """Lists routes forwards, leaving one as soon as the fastest and cheapest ways onwards could not save it."""

    def __init__(self, priced: Priced, within: float, deadline: Deadline) -> None:
        model, self._steps_left = priced.model, MOST_STEPS
        self._priced, self._within, self._deadline = priced, within, deadline
        self._tolls = np.where(priced.capacity > 0, priced.toll, np.inf)
        self._least = self._tolls.reshape(model.capacity.shape).min(axis=1)
        self._leaving = defaultdict(list)
        for link in np.flatnonzero(np.isfinite(self._least)).tolist():
            ends = model.roads.head.item(link), model.roads.time.item(link), model.steps.item(link)
            self._leaving[model.roads.tail.item(link)].append((link, *ends))
        self._onwards = cache(self._least_to)

    def _least_to(self, destination: int) -> list[list[float]]:
        """By node: the least time, and the least toll."""
        roads = self._priced.model.roads
        nodes = np.arange(len(roads.through))
        weights = np.where(np.isfinite(self._least), roads.time, np.inf), self._least
        backwards = replace(roads, tail=roads.head, head=roads.tail)
        costs = [least_costs(backwards, weight, np.full(len(nodes), destination), nodes) for weight in weights]
        return [np.where(nodes == destination, 0.0, cost).tolist() for cost in costs]

    def options(self, people: np.ndarray) -> list[Option]:
        model, found = self._priced.model, list[Option]()
        origin, destination = model.origin.item(people[0]), model.destination.item(people[0])
        (fastest, cheapest), last = self._onwards(destination), model.entry_periods - 1

        @cache
        def budget(minutes: float, departure: int) -> float:
            best = np.cumsum(-np.sort(-self._priced.margins(people, minutes, departure)), axis=1)
            return float(best.diagonal().max()) + self._within

        stack = [(origin, start, Option(0.0, start, 0.0, ()), frozenset[int]()) for start in range(last + 1)]
        while stack:
            self._steps_left -= 1
            if self._steps_left < 0 or self._deadline.passed:
                raise TooMany
            node, period, so_far, passed = stack.pop()
            least = round(so_far.minutes + fastest[node], 11)
            late = model.periods is not None and period + fastest[node] / model.period_minutes > last + 1e-9
            if late or least == np.inf or so_far.toll + cheapest[node] > budget(least, so_far.departure):
                continue
            if node == destination:
                found.append(so_far)
                continue
            for link, head, time, steps in self._leaving[node]:
                behind = frozenset[int]() if steps else passed | {node}  # Only a loop that takes time can be of use.
                if head != origin and head not in behind and (head == destination or model.roads.through[head]):
                    cell = link * model.entry_periods + period
                    uses = (*so_far.uses, cell) if self._priced.capacity[cell] < np.inf else so_far.uses
                    onward = Option(so_far.minutes + time, so_far.departure, so_far.toll + self._tolls.item(cell), uses)
                    stack += [(head, period + steps, onward, behind)] if period + steps <= last else []
        return found


class TripProgram:
    """Numbers of cars on each option and size, and people in their seats.

    `used` has a row for each person of the model, then for each scarce thing. `seating` must be 0, and `fitting` at
    most 0. With whole cars, whole people can be seated at no loss.
    """

    def __init__(self, priced: Priced, options: Iterator[list[Option]], within: float) -> None:
        """`options` gives those of each market in turn."""
        self._priced, self._within = priced, within
        self._gain: list[float] = []
        self._is_car: list[bool] = []
        self._entries: dict[str, list[tuple[int, int, int]]] = {"used": [], "seating": [], "fitting": []}
        self._rows = {"used": len(priced.utility) + len(priced.capacity), "seating": 0, "fitting": 0}
        for people, own in zip(priced.markets, options, strict=True):
            rides = defaultdict(list)
            for option in dict.fromkeys(own):
                rides[round(option.minutes, 11), option.departure].append(option)
            for when, alike in rides.items():
                for size, margin in enumerate(priced.margins(people, *when), start=1):
                    self._add_ride(people, margin, size, alike)
        self.gain, self.is_car = np.array(self._gain), np.array(self._is_car, dtype=bool)
        self.used, self.seating, self.fitting = map(self._matrix, ("used", "seating", "fitting"))

    def _add_ride(self, people: np.ndarray, margin: np.ndarray, size: int, options: list[Option]) -> None:
        ranked = np.r_[np.sort(margin)[::-1], -np.inf]
        budget = ranked[:size].sum() + self._within
        if not (options := [option for option in options if option.toll <= budget]):
            return
        spare, first_thing = budget - min(option.toll for option in options), len(self._priced.utility)
        cars = [self._column(-option.toll, True, [first_thing + use for use in option.uses]) for option in options]
        seats = []
        for at in np.flatnonzero(margin >= ranked[size - 1] - spare).tolist():
            seats.append(self._column(margin.item(at), False, [people.item(at)]))
            if size > 1:  # Nobody fills two seats of a car, and some are in every group that loses little.
                needed = margin[at] > ranked[size] + spare
                self._row("seating" if needed else "fitting", [(seats[-1], 1), *((car, -1) for car in cars)])
        self._row("seating", [*((seat, 1) for seat in seats), *((car, -size) for car in cars)])
        if len(self._gain) > MOST_COLUMNS or len(self._entries["fitting"]) > 10 * MOST_COLUMNS:
            raise TooMany

    def _column(self, gain: float, is_car: bool, rows: list[int]) -> int:
        self._entries["used"] += [(row, len(self._gain), 1) for row in rows]
        self._gain.append(gain)
        self._is_car.append(is_car)
        return len(self._gain) - 1

    def _row(self, kind: str, entries: list[tuple[int, int]]) -> None:
        self._entries[kind] += [(self._rows[kind], *entry) for entry in entries]
        self._rows[kind] += 1

    def _matrix(self, kind: str) -> csr_array:
        rows, columns, values = np.array(self._entries[kind], dtype=np.int64).reshape(-1, 3).T
        return coo_array((values.astype(float), (rows, columns)), (self._rows[kind], len(self._gain))).tocsr()

    def limits(self) -> tuple[csr_array, np.ndarray, np.ndarray, np.ndarray]:
        """The rows of `used` that matter, with the limit and price of each, and which are scarce things."""
        priced, people = self._priced, len(self._priced.utility)
        limit, price = np.r_[np.ones(people), priced.capacity], np.r_[np.zeros(people), priced.toll]
        for own in priced.markets:
            price[own] = priced.utility[own]
        rows = np.flatnonzero((np.diff(self.used.indptr) > 0) | ((price > 0) & (limit > 0)))
        return self.used[rows], limit[rows], price[rows], rows >= people
