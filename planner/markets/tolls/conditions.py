"""The conditions under which link tolls are sure to support the best plan, and a flow finds it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.markets.tolls.model import Model
from planner.network.series_parallel import Structure, structure_between
from planner.scenario.errors import listing


@dataclass(frozen=True, eq=False)
class Pair:
    """An origin and destination, the number of people between them, and the network that joins them."""

    origin: int
    destination: int
    people: int
    structure: Structure


class Conditions:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.journeys = sorted(model.groups(model.origin, model.destination), key=len, reverse=True)
        self._populations = np.unique(model.population)
        self._sizes = slice(min(model.max_group, len(model.ids)) + 1)

    @cached_property
    def pairs(self) -> list[Pair]:
        """The pairs, busiest first, up to the first whose network has a bridge."""
        pairs = []
        for people in self.journeys:
            origin, destination = int(self.model.origin[people[0]]), int(self.model.destination[people[0]])
            structure = structure_between(self.model.roads, self.model.capacity > 0, origin, destination)
            pairs.append(Pair(origin, destination, len(people), structure))
            if not structure.series_parallel:
                break
        return pairs

    @property
    def series_parallel(self) -> bool:
        """Whether the network between each origin and its destination is."""
        return all(pair.structure.series_parallel for pair in self.pairs)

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
        parts = [part for pair in self.pairs for part in pair.structure.parts]
        return any(part.kind == "series" and sum(piece < 0 for piece in part.pieces) > 1 for part in parts)

    def obstacles(self) -> Iterator[str]:
        """Each reason why the flow method does not apply, the quickest to find first."""
        if len(self.journeys) > 1:
            yield f"people travel between {len(self.journeys):,} pairs of origin and destination, not one"
        if not self.common:
            yield "populations differ in their discomfort or in the group sizes that they accept"
        if self.not_convex:
            yield f"the discomfort of {listing(self.not_convex)} is not convex in group size"
        if (self.model.room != self.model.room[:, :1]).any():
            yield "capacity varies from period to period"
        if not self.series_parallel:
            yield f"the network is not series-parallel: {self.describe_bridge()}"

    def describe_bridge(self) -> str:
        pair, roads = self.pairs[-1], self.model.roads
        assert pair.structure.bridge
        links, crossing = roads.link_ids[pair.structure.bridge.links], roads.link_ids[pair.structure.bridge.crossing]
        return (
            f"between {roads.node_ids[pair.origin]} and {roads.node_ids[pair.destination]}, links {listing(links, 20)} "
            f"form a Wheatstone bridge with {listing(crossing)} as its crossing"
        )


def seat_costs(model: Model, population: int, people: int) -> tuple[np.ndarray, np.ndarray]:
    """What each further rider adds to a vehicle's fixed and per-minute discomfort, up to the largest accepted size."""
    sizes = np.arange(np.flatnonzero(model.accepts[population, : max(people, 1) + 1])[-1] + 1)
    return np.diff(sizes * model.fixed[population, sizes]), np.diff(sizes * model.per_minute[population, sizes])


def is_convex(model: Model, population: int, people: int) -> bool:
    """Whether each further rider, of at most this many, adds no less discomfort than the one before, on any route."""
    fixed, per_minute = seat_costs(model, population, people)
    no_gaps = model.accepts[population, 1 : len(fixed) + 1].all()
    return bool(no_gaps and all((np.diff(cost) >= -1e-12 * cost.max()).all() for cost in (fixed, per_minute)))
