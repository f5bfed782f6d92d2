"""What groups could gain on given ways, for many markets at once, and so how near prices are to an equilibrium."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from planner.markets.tolls.model import Model, row_ranks
from planner.markets.tolls.solver.plans import NOISE, Outcome
from planner.solving.arrays import flatten

_CELLS = 500_000  # People times ways valued at once.


class Offered(NamedTuple):
    """Ways, each open to the people from `first` up to `first + number` in `people`."""

    people: np.ndarray
    first: np.ndarray  # By way, like the rest.
    number: np.ndarray
    minutes: np.ndarray
    departure: np.ndarray

    @classmethod
    def to(cls, markets: list[np.ndarray], market: np.ndarray, minutes: np.ndarray, departure: np.ndarray) -> "Offered":
        count = np.array([len(people) for people in markets])
        return cls(np.concatenate(markets), (count.cumsum() - count)[market], count[market], minutes, departure)


def gains(model: Model, outcome: Outcome, shortfall: np.ndarray, pricing: str) -> np.ndarray:
    """By person: the most that staying home, or a group with them in it, would gain at the outcome's prices."""
    utility = outcome.utility - shortfall
    best = np.maximum(-utility, 0.0)
    market = row_ranks(model.origin, model.destination, model.population * (pricing != "link"))
    short = np.flatnonzero(np.isin(market, market[shortfall > NOISE]))  # The others' utilities are stable.
    if not len(short):
        return best
    for offered, price in (
        _quoted(model, outcome, short) if pricing == "route" else _tolled(model, outcome, short, pricing)
    ):
        for ways, people, margin, top in _keenest(model, utility, offered):
            others = top[:, :-1].sum(axis=1, keepdims=True)
            np.maximum.at(best, people.ravel(), (others + np.minimum(margin, top[:, -1:]) - price[ways, None]).ravel())
    return best


def demands(model: Model, utility: np.ndarray, offered: Offered) -> np.ndarray:
    """By way: the most that a group would pay for it, and keep these utilities."""
    most = np.zeros(len(offered.number))
    for ways, _, _, top in _keenest(model, utility, offered):
        most[ways] = np.maximum(most[ways], top.sum(axis=1))
    return most


def _keenest(model: Model, utility: np.ndarray, offered: Offered) -> Iterator[tuple[np.ndarray, ...]]:
    """For each size of group: some ways, and by [way, person] who may take it, their margins, and the largest few."""
    for alike in model.groups(offered.number):
        count = int(offered.number[alike[0]])
        for ways in np.array_split(alike, 1 + len(alike) * count // _CELLS):
            people = offered.people[offered.first[ways, None] + np.arange(count)]
            minutes, departure = offered.minutes[ways, None], offered.departure[ways, None]
            for size in range(1, min(model.max_group, count) + 1):
                margin = model.value(people, size, minutes, departure) - model.rider_cost * minutes - utility[people]
                yield ways, people, margin, -np.sort(np.partition(-margin, size - 1, axis=1)[:, :size], axis=1)


def _quoted(model: Model, outcome: Outcome, people: np.ndarray) -> Iterator[tuple[Offered, np.ndarray]]:
    roads, by = model.roads, (model.origin[people], model.destination[people], model.population[people])
    markets = model.groups(*by)
    firsts = [own[0] for own in markets]
    number = {key: at for at, key in enumerate(zip(*(column[firsts].tolist() for column in by), strict=True))}
    quotes = [
        (market, route, departure, price)
        for (population, route, departure), price in outcome.route_prices.items()
        if (market := number.get((roads.tail.item(route[0]), roads.head.item(route[-1]), population))) is not None
    ]
    if quotes:
        market_of, routes, departures, prices = zip(*quotes, strict=True)
        owner, links = flatten(routes)
        ways = np.array(market_of), np.bincount(owner, roads.time[links]), np.array(departures)
        yield Offered.to([people[own] for own in markets], *ways), np.array(prices)


def _tolled(model: Model, outcome: Outcome, people: np.ndarray, pricing: str) -> Iterator[tuple[Offered, np.ndarray]]:
    from planner.markets.tolls.solver.column_generation.od_pairs import ODPairs
    from planner.markets.tolls.solver.column_generation.routes import Router

    payer = model.population[people] if pricing == "population" else np.full(len(people), -1)
    for own in model.groups(payer):
        pairs = ODPairs.of(model.among(people[own], model.capacity))
        tolls = outcome.population_tolls.get(int(payer[own[0]]), outcome.tolls)
        offers = Router(pairs).pareto_routes(tolls.ravel()).offers
        members = people[own][pairs.original], pairs.starts[offers.pair], pairs.sizes[offers.pair]
        yield Offered(*members, offers.minutes, offers.departure), offers.toll
