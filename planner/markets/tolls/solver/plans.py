"""A plan, the outcome that prices it, and what follows: each rider's value and each link's load."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from planner.markets.tolls.model import Model
from planner.network.paths import Route
from planner.solving.arrays import flatten, spans

NOISE = 1e-9  # Amounts of money below this are rounding error.


@dataclass(frozen=True, eq=False)
class Plan:
    """Who rides in which vehicle, along which route and when."""

    routes: list[tuple[int, ...]]  # Link numbers, in driving order.
    route: np.ndarray  # By vehicle: a position in `routes`.
    departure: np.ndarray  # By vehicle: a period.
    vehicle: np.ndarray  # By person: their vehicle, or -1 at home.


class Duals(NamedTuple):
    """Utilities and link tolls from which no group gains on open roads. Their total bounds every plan's welfare."""

    utility: np.ndarray  # By person.
    tolls: np.ndarray  # By [link, period of entry].
    cuts: np.ndarray  # By person, for one of each OD pair: how far whole people are proved to fall short of that total.


@dataclass(frozen=True, eq=False)
class Outcome:
    """A plan with link tolls.

    `utility` and `tolls` admit no profitable deviation. In an equilibrium each person gets their `utility`;
    otherwise the plan falls short of it, and the shortfall is the uplift. Where capacity is divided among populations,
    tolls are by population, or prices by (population, route, departure).
    """

    method: str
    plan: Plan
    utility: np.ndarray  # By person.
    tolls: np.ndarray  # By [link, period of entry].
    bound: float  # No plan has more welfare than this.
    equilibrium: bool | None  # None where a limit left the question open.
    notes: tuple[str, ...] = ()
    population_tolls: Mapping[int, np.ndarray] = field(default_factory=dict)  # Paid in place of `tolls`.
    route_prices: Mapping[tuple[int, tuple[int, ...], int], float] = field(default_factory=dict)  # Likewise.
    spare_is_free: bool = True  # False where a population pays for its own full share of a link that has room.
    settled: bool = True  # False where a limit stopped the search while a plan with other prices may be better.
    favoured: bool = True  # Whether the prices are proved to be those that `favour` asks for.
    precision: float = np.inf  # Of an amount, where that is finer than the model's own.
    proof: Duals | None = None  # Of a bound. Under link pricing, only if it is lower than that of the prices.


def tolerance(model: Model) -> float:
    """How far apart two amounts may be for a solver to treat them as equal."""
    return 1e-7 + 1e-10 * model.max_group * float(np.abs(model.trip_value).max(initial=0.0))


def assemble(people: int, parts: Iterable[tuple[np.ndarray, Plan]]) -> Plan:
    """One plan for everyone, from separate plans for some people each."""
    routes: dict[Route, int] = {}
    route: list[int] = []
    departure: list[int] = []
    vehicle = np.full(people, -1)
    for members, plan in parts:
        vehicle[members] = np.where(plan.vehicle >= 0, plan.vehicle + len(route), -1)
        route += [routes.setdefault(plan.routes[own], len(routes)) for own in plan.route]
        departure += plan.departure.tolist()
    return Plan(list(routes), np.array(route, dtype=np.int64), np.array(departure, dtype=np.int64), vehicle)


def part_of(plan: Plan, people: np.ndarray) -> Plan:
    """The plan of these people, who share with nobody else."""
    vehicle = plan.vehicle[people]
    own = np.unique(vehicle[vehicle >= 0])
    used, route = np.unique(plan.route[own], return_inverse=True)
    renumbered = np.where(vehicle >= 0, np.searchsorted(own, vehicle), -1)
    return Plan([plan.routes[r] for r in used], route, plan.departure[own], renumbered)


@dataclass(frozen=True, eq=False)
class Rides:
    """A plan for all of a model's people, evaluated."""

    model: Model
    plan: Plan

    @cached_property
    def riders(self) -> np.ndarray:
        return np.flatnonzero(self.plan.vehicle >= 0)

    @cached_property
    def size(self) -> np.ndarray:
        """By vehicle."""
        return np.bincount(self.plan.vehicle[self.riders], minlength=len(self.plan.route))

    @cached_property
    def minutes(self) -> np.ndarray:
        """By vehicle."""
        owner, links = self._links
        return np.bincount(owner, self.model.roads.time[links], len(self.plan.routes)).astype(float)[self.plan.route]

    @cached_property
    def value(self) -> np.ndarray:
        """By person; 0 at home."""
        value, own = np.zeros(len(self.plan.vehicle)), self.plan.vehicle[self.riders]
        value[self.riders] = self.model.value(self.riders, self.size[own], self.minutes[own], self.plan.departure[own])
        return value

    @cached_property
    def vehicle_value(self) -> np.ndarray:
        """By vehicle: its riders' values less its running cost."""
        return self.by_vehicle(self.value) - self.model.rider_cost * self.size * self.minutes

    @property
    def welfare(self) -> float:
        return float(self.vehicle_value.sum())

    @cached_property
    def population(self) -> np.ndarray:
        """By vehicle: the population of one of its riders."""
        population = np.zeros(len(self.size), dtype=np.int64)
        population[self.plan.vehicle[self.riders]] = self.model.population[self.riders]
        return population

    @cached_property
    def path_flows(self) -> list[tuple[Route, int, np.ndarray]]:
        """Each route and departure in use, with its vehicles, apart by population."""
        plan = self.plan
        groups = self.model.groups(plan.route, plan.departure, self.population)
        return [(plan.routes[plan.route[own[0]]], int(plan.departure[own[0]]), own) for own in groups]

    def by_vehicle(self, amounts: np.ndarray) -> np.ndarray:
        """Each vehicle's total of an amount by person."""
        return np.bincount(self.plan.vehicle[self.riders], amounts[self.riders], len(self.size)).astype(float)

    @cached_property
    def _links(self) -> tuple[np.ndarray, np.ndarray]:
        return flatten(self.plan.routes)

    @cached_property
    def _entries(self) -> tuple[np.ndarray, np.ndarray]:
        """For each entry to a link: the vehicle that makes it, and its link-period."""
        model, plan, (owner, links) = self.model, self.plan, self._links
        first, length = np.searchsorted(owner, plan.route), np.bincount(owner, minlength=len(plan.routes))[plan.route]
        before, (vehicle, at) = model.steps[links].cumsum() - model.steps[links], spans(first, length)
        return vehicle, links[at] * model.entry_periods + plan.departure[vehicle] + before[at] - before[first[vehicle]]

    def load(self, population: int | None = None) -> np.ndarray:
        """Vehicles by [link, period of entry], in all or of one population."""
        vehicle, cells = self._entries
        cells = cells if population is None else cells[self.population[vehicle] == population]
        return np.bincount(cells, minlength=self.model.capacity.size).reshape(self.model.capacity.shape)

    def prices(self, outcome: Outcome) -> np.ndarray:
        """What each vehicle pays."""
        vehicle, cells = self._entries
        paid = outcome.tolls.ravel()[cells]
        for population, tolls in outcome.population_tolls.items():
            paid = np.where(self.population[vehicle] == population, tolls.ravel()[cells], paid)
        price = np.bincount(vehicle, paid, len(self.size)).astype(float)
        for route, departure, own in self.path_flows if outcome.route_prices else ():
            price[own] = outcome.route_prices.get((int(self.population[own[0]]), route, departure), price[own[0]])
        return price

    def shortfall(self, utility: np.ndarray, price: np.ndarray) -> np.ndarray:
        """By person: how much less than `utility` the plan leaves them. Riders share it in proportion to utility."""
        promised, own = self.by_vehicle(utility), self.plan.vehicle[self.riders]
        share = np.divide(utility[self.riders], promised[own], out=1.0 / self.size[own], where=promised[own] > NOISE)
        shortfall = utility.copy()
        shortfall[self.riders] = share * (promised + price - self.vehicle_value)[own]
        return shortfall

    def supported_by(self, outcome: Outcome) -> bool:
        """Whether link tolls that admit no deviation leave nobody short and fall only on full links."""
        short = self.shortfall(outcome.utility, self.prices(outcome))
        on_spare = outcome.tolls[self.load() < self.model.capacity]
        return bool(max(short.max(initial=0.0), on_spare.max(initial=0.0)) <= tolerance(self.model))
