"""A tolls scenario as arrays, and the formula for what a trip is worth. Solvers and the certifier share only this."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from planner.network.offers import StaticOffers, TimedOffers
from planner.network.pairs import Pairs
from planner.network.paths import Route
from planner.network.roads import Roads
from planner.scenario.errors import listing
from planner.scenario.scenario import Scenario

EVERYONE = "all"
_BY_PERSON = ("ids", "origin", "destination", "population", "trip_value", "time_value", "deadline", "late_cost")


@dataclass(frozen=True, eq=False)
class Model:
    """People, links and populations are numbered in table order. Discomfort is indexed by [population, size]."""

    roads: Roads  # Over time, its link times are already rounded up to whole periods.
    link_capacity: np.ndarray  # By link. Infinite where unlimited.
    capacity: np.ndarray  # By [link, period of entry]. It varies only in a population's share of the network.
    steps: np.ndarray  # By link: the periods that it takes; all 0 if static.
    periods: int | None
    period_minutes: float
    max_group: int
    rider_cost: float
    ids: pd.Index  # By person, like all down to `late_cost`.
    origin: np.ndarray
    destination: np.ndarray
    population: np.ndarray
    trip_value: np.ndarray
    time_value: np.ndarray
    deadline: np.ndarray  # Infinite where there is none.
    late_cost: np.ndarray
    population_ids: pd.Index
    fixed: np.ndarray  # By [population, size], like the next two.
    per_minute: np.ndarray
    accepts: np.ndarray
    curves: dict[int, tuple[np.ndarray, np.ndarray]]  # Minutes late and their cost, by population.

    @classmethod
    def from_scenario(cls, scenario: Scenario) -> "Model":
        settings, bids = scenario.settings, scenario.tables["bids"]
        roads = Roads.from_tables(scenario.tables["nodes"], scenario.tables["links"])
        steps = np.zeros(len(roads.time), dtype=np.int64)
        if settings["periods"] is not None:
            whole = np.ceil(roads.time / settings["period_minutes"] - 1e-9)
            steps = np.clip(whole, 0, settings["periods"] + 1).astype(np.int64)
            roads = replace(roads, time=steps * settings["period_minutes"])
        population, population_ids = pd.factorize(population_names(scenario))
        fixed, per_minute, accepts = _discomfort(scenario, population_ids)
        capacity = scenario.tables["links"]["capacity"].to_numpy(dtype=float, na_value=np.inf)
        return cls(
            roads=roads,
            link_capacity=capacity,
            capacity=np.repeat(capacity[:, None], (settings["periods"] or 0) + 1, axis=1),
            steps=steps,
            periods=settings["periods"],
            period_minutes=settings["period_minutes"],
            max_group=settings["max_group"],
            rider_cost=settings["rider_cost_per_minute"],
            ids=pd.Index(bids["id"]),
            origin=roads.numbers(bids["origin"]),
            destination=roads.numbers(bids["destination"]),
            population=population.astype(np.int64),
            trip_value=bids["trip_value"].to_numpy(copy=True),
            time_value=bids["time_value"].to_numpy(copy=True),
            deadline=bids["deadline"].fillna(np.inf).to_numpy(copy=True),
            late_cost=bids["late_cost"].to_numpy(copy=True),
            population_ids=population_ids,
            fixed=fixed,
            per_minute=per_minute,
            accepts=accepts,
            curves=_curves(scenario, population_ids),
        )

    @property
    def entry_periods(self) -> int:
        """How many periods a link can be entered in. One that takes no time can be entered as the last one ends."""
        return 1 if self.periods is None else self.periods + 1

    def among(self, people: np.ndarray, capacity: np.ndarray) -> "Model":
        """The market of these people alone, on this much of each link in each period."""
        columns = {name: getattr(self, name)[people] for name in _BY_PERSON}
        widest = self.link_capacity if capacity is self.capacity else capacity.max(axis=1)
        return replace(self, link_capacity=widest, capacity=capacity, **columns)

    def groups(self, *by: np.ndarray) -> list[np.ndarray]:
        """The people who agree in each of these columns, sorted by the columns in turn."""
        order = np.lexsort(by[::-1])
        changes = np.any([np.diff(column[order]) != 0 for column in by], axis=0)
        edges = [0, *(np.flatnonzero(changes) + 1).tolist(), len(order)]
        return [order[start:end] for start, end in pairwise(edges)] if len(order) else []

    def kinds(self, across_populations: bool) -> np.ndarray:
        """A number by person, shared by those who make the same journey and value every ride the same.

        With `across_populations`, two populations that differ only in name count as one.
        """
        population = self.tastes()[self.population] if across_populations else self.population
        curved = np.isin(self.population, list(self.curves))
        minds = (curved | (self.late_cost > 0)) & np.isfinite(self.deadline)
        lateness = minds, np.where(minds, self.deadline, 0.0), np.where(minds & ~curved, self.late_cost, 0.0)
        return row_ranks(self.origin, self.destination, population, self.trip_value, self.time_value, *lateness)

    def tastes(self) -> np.ndarray:
        """A number by population, shared by those with the same discomfort and lateness curve."""
        tables = zip(self.accepts, self.fixed, self.per_minute, strict=True)
        keys = [tuple(np.concatenate([*rows, *self.curves.get(at, ())])) for at, rows in enumerate(tables)]
        place = {key: at for at, key in enumerate(sorted(set(keys)))}
        return np.array([place[key] for key in keys], dtype=np.int64)

    @cached_property
    def precision(self) -> float:
        """For one person, trip or toll: a millionth, and eight digits of what the dearest full vehicle is worth."""
        return 1e-6 + 1e-8 * self.max_group * float(np.abs(self.trip_value).max(initial=0.0))

    def route_search(self, tolls: np.ndarray, each_departure: bool = False) -> StaticOffers | TimedOffers:
        """A search for the routes worth considering under tolls by [link, period of entry]."""
        if self.periods is None:
            return StaticOffers(self.roads, tolls[:, 0])
        return TimedOffers(self.roads, self.steps, self.period_minutes, tolls, each_departure)

    def punctual_until(self, people: np.ndarray) -> float:
        """The last minute of arrival at which none of these people has a cost of lateness."""
        minds = (self.late_cost[people] > 0) | np.isin(self.population[people], list(self.curves))
        return float(self.deadline[people][minds].min(initial=np.inf))

    def value(
        self, people: np.ndarray, size: np.ndarray | int, minutes: np.ndarray | float, departure: np.ndarray | int
    ) -> np.ndarray:
        """What a ride is worth to each person before any payment; -inf if they refuse the size. Arguments broadcast."""
        population = 0 if len(self.population_ids) == 1 else self.population[people]
        value = (
            self.trip_value[people]
            - (self.time_value[people] + self.per_minute[population, size]) * minutes
            - self.fixed[population, size]
            - self.lateness(people, departure * self.period_minutes + minutes)
        )
        return np.where(self.accepts[population, size], value, -np.inf)

    def lateness(self, people: np.ndarray, arrival: np.ndarray | float) -> np.ndarray:
        """What arriving at this minute costs each person. Arguments broadcast."""
        late = np.maximum(0.0, arrival - self.deadline[people])
        cost = self.late_cost[people] * late
        for population, (minutes, costs) in self.curves.items():
            last_slope = (costs[-1] - costs[-2]) / (minutes[-1] - minutes[-2]) if len(minutes) > 1 else 0.0
            on_curve = np.interp(late, minutes, costs) + last_slope * np.maximum(0.0, late - minutes[-1])
            cost = np.where(self.population[people] == population, np.where(late > 1e-9, on_curve, 0.0), cost)
        return cost


def row_ranks(*columns: np.ndarray) -> np.ndarray:
    """Each row's place among the different rows, sorted by the columns in turn."""
    key, span = np.zeros(len(columns[0]), dtype=np.int64), 1  # One number for each row, below `span`, that sorts alike.
    for column in columns:
        ranks, values = pd.factorize(column, sort=True, use_na_sentinel=False)
        if span * len(values) >= 2**62:
            key, span = np.unique(key, return_inverse=True)[1], len(key)
        key, span = key * len(values) + ranks, span * len(values)
    return np.unique(key, return_inverse=True)[1]


def link_periods(model: Model, route: Route, departure: int) -> np.ndarray:
    """Where a vehicle's entries to links fall in a flattened array by [link, period of entry]."""
    links = np.array(route, dtype=np.int64)
    return links * model.entry_periods + departure + np.cumsum(model.steps[links]) - model.steps[links]


def population_names(scenario: Scenario) -> pd.Series:
    """Each person's population. If no bid names one and the other tables name just one, it is everyone's."""
    given = scenario.tables["bids"]["population"]
    tables = [scenario.tables[table] for table in ("populations", "lateness") if table in scenario.tables]
    listed = {name for table in tables for name in table["population"]}
    return given.replace("", listed.pop() if len(listed) == 1 and (given == "").all() else EVERYONE)


def _discomfort(scenario: Scenario, population_ids: pd.Index) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    shape = (len(population_ids), scenario.settings["max_group"] + 1)
    fixed, per_minute = np.zeros(shape), np.zeros(shape)
    table = scenario.tables.get("populations")
    accepts = np.full(shape, table is None)
    accepts[:, 0], accepts[:, 1] = False, True
    if table is not None:
        table = table[table["population"].isin(population_ids) & (table["size"] < shape[1])]
        cells = population_ids.get_indexer(table["population"]), table["size"].to_numpy()
        fixed[cells], per_minute[cells], accepts[cells] = table["fixed"], table["per_minute"], True
    return fixed, per_minute, accepts


def _curves(scenario: Scenario, population_ids: pd.Index) -> dict[int, tuple[np.ndarray, np.ndarray]]:
    curves = {}
    if "lateness" in scenario.tables:
        for name, points in scenario.tables["lateness"].sort_values("minutes").groupby("population"):
            if name in population_ids:
                start = [0.0] if points["minutes"].iloc[0] > 0 else []
                curves[population_ids.get_loc(name)] = np.r_[start, points["minutes"]], np.r_[start, points["cost"]]
    return curves


class Conditions:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.journeys = sorted(model.groups(model.origin, model.destination), key=len, reverse=True)
        self._populations = np.unique(model.population)
        self._sizes = slice(min(model.max_group, len(model.ids)) + 1)

    @cached_property
    def pairs(self) -> Pairs:
        """The OD pairs' networks, busiest first."""
        model = self.model
        ends = [(int(model.origin[own[0]]), int(model.destination[own[0]]), len(own)) for own in self.journeys]
        return Pairs(model.roads, model.link_capacity > 0, ends)

    @cached_property
    def common(self) -> bool:
        """Whether everyone accepts the same group sizes, with the same discomfort."""
        tables = (self.model.accepts, self.model.fixed, self.model.per_minute)
        return all(len(np.unique(table[self._populations, self._sizes], axis=0)) <= 1 for table in tables)

    @cached_property
    def not_convex(self) -> list[str]:
        """The populations whose discomfort is not convex."""
        people = len(self.model.ids)
        return [self.model.population_ids[p] for p in self._populations if not is_convex(self.model, p, people)]

    @property
    def bent_by_deadlines(self) -> bool:
        """Whether lateness may favour routes of middling length, which greedy capacities never use.

        That takes a deadline before the last period ends, and two choices of road one after the other.
        """
        model = self.model
        horizon = np.inf if model.periods is None else model.periods * model.period_minutes
        if model.punctual_until(np.arange(len(model.ids))) >= horizon:
            return False
        parts = [part for pair in self.pairs.each for part in pair.structure.parts]
        return any(part.kind == "series" and sum(piece < 0 for piece in part.pieces) > 1 for part in parts)

    def obstacles(self) -> Iterator[str]:
        """Each reason why the flow method does not apply, the quickest to find first."""
        if len(self.journeys) > 1:
            yield f"people travel between {len(self.journeys):,} pairs of origin and destination, not one"
        if not self.common:
            yield "populations differ in their discomfort or in the group sizes that they accept"
        if self.not_convex:
            yield f"the discomfort of {listing(self.not_convex)} is not convex in group size"
        if (self.model.capacity != self.model.capacity[:, :1]).any():
            yield "capacity varies from period to period"
        if not self.pairs.series_parallel:
            yield f"the network is not series-parallel: {self.pairs.describe_bridge()}"


def seat_costs(model: Model, population: int, people: int) -> tuple[np.ndarray, np.ndarray]:
    """What each further rider adds to a vehicle's fixed and per-minute discomfort, up to the largest accepted size."""
    sizes = np.arange(np.flatnonzero(model.accepts[population, : max(people, 1) + 1])[-1] + 1)
    return np.diff(sizes * model.fixed[population, sizes]), np.diff(sizes * model.per_minute[population, sizes])


def is_convex(model: Model, population: int, people: int) -> bool:
    """Whether each further rider, of at most this many, adds no less discomfort than the one before, on any route."""
    fixed, per_minute = seat_costs(model, population, people)
    no_gaps = model.accepts[population, 1 : len(fixed) + 1].all()
    return bool(no_gaps and all((np.diff(cost) >= -1e-12 * cost.max()).all() for cost in (fixed, per_minute)))
