"""Route prices for each population, origin and destination.

A market's vehicles are its classes. The best routes with room are offered too, so that they end up free of charge.
With convex discomfort the flow prices the market, and an equilibrium always exists. Otherwise the general method
does, with a link for each class, and there may be none. Every route then costs what its keenest group would pay.

A market that there is no time for keeps the utilities that came with the plan, at the cost of side payments.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from planner.markets.tolls.model import Model, is_convex, link_periods, row_ranks
from planner.markets.tolls.solver.by_population.division import Division, MarketPrices, enough_time
from planner.markets.tolls.solver.column_generation import solve_general
from planner.markets.tolls.solver.column_generation.od_pairs import ODPairs
from planner.markets.tolls.solver.column_generation.routes import ParetoRoutes, Router
from planner.markets.tolls.solver.flow.classes import Classes, Demand, Seated
from planner.markets.tolls.solver.gains import Offered, demands
from planner.markets.tolls.solver.parameters import DEFAULTS, Parameters, Settings
from planner.markets.tolls.solver.plans import NOISE, Outcome, Plan, Rides, tolerance
from planner.network.paths import Route, some_routes
from planner.network.roads import Roads
from planner.solving.deadline import Deadline

Way = tuple[Route, int, int]  # A route, a departure and a number of vehicles.
_UNUSED_ROUTES = 20  # Unused routes to quote, over all pairs of origin and destination.
_ESTIMATES = (
    "There was no time to price each population's routes exactly, so these prices are estimates. Raise time_limit."
)


def price_routes(
    model: Model, divided: Outcome, settings: Settings, deadline: Deadline, params: Parameters = DEFAULTS
) -> Outcome:
    markets = model.groups(model.origin, model.destination, model.population)
    deadline = params.however_late(deadline)
    if is_too_many(len(markets), deadline.remaining, params):
        return _estimated(model, divided, markets)
    division = Division(model, divided.plan, markets)
    prices = division.settle(_Pricer(division, divided.utility, settings, deadline, params).price)
    return replace(division.outcome(prices), route_prices=dict(_quotes(division, prices)))


def is_too_many(markets: int, seconds: float, params: Parameters) -> bool:
    """Whether even one pass over these markets, which is about half of the work, would take longer."""
    return markets * params.pricing_each_market / 2 > seconds


def _estimated(model: Model, divided: Outcome, markets: list[np.ndarray]) -> Outcome:
    """Every market at once, with a price for each route and departure that it uses."""
    plan, rides, market = divided.plan, Rides(model, divided.plan), np.empty(len(model.ids), dtype=np.int64)
    market[np.concatenate(markets)] = np.repeat(np.arange(len(markets)), [*map(len, markets)])
    own = plan.vehicle[rides.riders]
    first = np.unique(row_ranks(market[rides.riders], plan.route[own], plan.departure[own]), return_index=True)[1]
    rider, vehicle = rides.riders[first], own[first]
    offered = Offered.to(markets, market[rider], rides.minutes[vehicle], plan.departure[vehicle])
    price, routes = demands(model, divided.utility, offered), (plan.routes[at] for at in plan.route[vehicle].tolist())
    ways = zip(model.population[rider].tolist(), routes, offered.departure.tolist(), strict=True)
    quotes = dict(zip(ways, np.where(price >= NOISE, price, 0.0).tolist(), strict=True))
    outcome = Outcome("", plan, divided.utility, np.zeros(model.capacity.shape), np.inf, None, (_ESTIMATES,))
    return replace(outcome, route_prices=quotes, spare_is_free=False, favoured=False)


class _Pricer:
    def __init__(
        self, division: Division, utility: np.ndarray, settings: Settings, deadline: Deadline, params: Parameters
    ) -> None:
        self._division, self._settings, self._deadline, self._params = division, settings, deadline, params
        self._utility = utility
        self._known: dict[int, tuple[list[Way], Rides, MarketPrices]] = {}
        self._router = Router(ODPairs.of(division.model, True, params))  # Its OD pairs are the markets, in order.
        self._searched: tuple[int, int, ParetoRoutes] | None = None  # With the origin, and the changes until then.
        self._room = division.spare > 0

    def price(self, market: int) -> MarketPrices | None:
        division, part, spare = self._division, self._division.parts[market], self._spare_ways(market)
        if market in self._known and self._known[market][:2] == (spare, part):
            return self._known[market][2]
        if self._deadline.passed and len(division.markets) > self._params.markets_however_late:
            return MarketPrices(self._utility[division.markets[market]], None, False, False)
        for offered in [spare, []] if spare else [spare]:
            plan, utility, exists, favoured = self._clear(part, offered)
            if division.improve(market, plan):
                return None
            overbooked = division.is_better(market, plan)
            if overbooked and any(division.improve(market, self._clear(part, [way])[0]) for way in offered):
                return None
            if supported := _supports(part, utility, offered):
                break
        prices = MarketPrices(utility, supported or (False if exists is False else None), offered is spare, favoured)
        self._known[market] = spare, part, prices
        return prices

    def _spare_ways(self, market: int) -> list[Way]:
        """The routes and departures with room that no other with room beats."""
        model, spare, people = self._division.model, self._division.spare, self._division.markets[market]
        origin, changes = model.origin.item(people[0]), self._division.changes
        if self._searched and self._searched[1] != changes and not np.array_equal(self._room, spare > 0):
            self._searched = None
        if self._searched is None or self._searched[0] != origin:
            self._room = spare > 0
            tolls, wanted = np.where(self._room, 0.0, np.inf).ravel(), self._router.pairs.origin == origin
            pareto = self._router.pareto_routes(tolls, wanted)
        else:
            pareto = self._searched[2]
        self._searched, offers = (origin, changes, pareto), pareto.offers
        routes = pareto.routes(np.arange(offers.starts[market], offers.starts[market + 1]))
        ways = [(route, offers.departure.item(offer)) for offer, route in routes.items()]
        return [(*way, int(min(spare.flat[link_periods(model, *way)].min(), len(people) + 1))) for way in ways]

    def _clear(self, part: Rides, spare: list[Way]) -> tuple[Plan, np.ndarray, bool | None, bool]:
        """The best plan on a market's own vehicles and these, its utilities, and two of `Outcome`'s verdicts."""
        model, people = part.model, len(part.model.ids)
        classes = Classes.of(model, [*((route, start, len(own)) for route, start, own in part.path_flows), *spare])
        if is_convex(model, model.population[0], people) or not classes.routes:
            return *Seated(model, np.arange(people), classes).best(self._settings["favour"]), True, True
        as_links = _link_for_each_class(model, classes)
        outcome = solve_general(as_links, self._settings, enough_time(self._deadline), self._params, quick=True)
        kind = np.array([link for (link,) in outcome.plan.routes], dtype=np.int64)[outcome.plan.route]
        return classes.plan(kind, outcome.plan.vehicle), outcome.utility, outcome.equilibrium, outcome.favoured


def _link_for_each_class(model: Model, classes: Classes) -> Model:
    count, origin = len(classes.vehicles), np.zeros(len(model.ids), dtype=np.int64)
    start = np.zeros(count, dtype=np.int64)
    roads = Roads(pd.RangeIndex(2), pd.RangeIndex(count), start, start + 1, classes.minutes, np.ones(2, dtype=bool))
    capacity = np.zeros((count, model.entry_periods))
    capacity[np.arange(count), classes.departure] = classes.vehicles
    steps = np.array([model.steps[list(route)].sum() for route in classes.routes])[classes.route]
    model = replace(model, roads=roads, steps=steps, origin=origin, destination=origin + 1)
    return model.among(np.arange(len(origin)), capacity)


def _supports(part: Rides, utility: np.ndarray, spare: list[Way]) -> bool:
    """Whether everyone gets their utility when routes cost what they are worth, and those with room are worth 0."""
    model = part.model
    demand = Demand(model, np.arange(len(utility)), utility)
    price = np.array([demand(*way) for way in zip(part.minutes, part.plan.departure, strict=True)])
    on_spare = [demand(model.roads.time[list(route)].sum(), departure) for route, departure, _ in spare]
    return bool(max([part.shortfall(utility, price).max(), *on_spare]) <= tolerance(model))


def _quotes(division: Division, prices: list[MarketPrices]) -> Iterator[tuple[tuple[int, Route, int], float]]:
    """Prices of the routes that anyone between a market's ends uses, and of a few unused ones, at every departure.

    An unused departure that is free is left out, unless it is the route's first.
    """
    model = division.model
    routes: dict[tuple[int, int], dict[Route, None]] = defaultdict(dict)
    for part in division.parts:
        routes[part.model.origin[0], part.model.destination[0]] |= {route: None for route, _, _ in part.path_flows}
    for ends, listed in routes.items():
        listed |= dict.fromkeys(some_routes(model.roads, model.link_capacity > 0, *ends, _UNUSED_ROUTES // len(routes)))
    for part, own in zip(division.parts, prices, strict=True):
        demand = Demand(part.model, np.arange(len(own.utility)), own.utility)
        used = {(route, departure) for route, departure, _ in part.path_flows}
        for route in routes[part.model.origin[0], part.model.destination[0]]:
            minutes, price = model.roads.time[list(route)].sum(), np.inf
            for departure in range(model.entry_periods - model.steps[list(route)].sum()):
                price = demand(minutes, departure) if price >= NOISE else 0.0  # Leaving later is never worth more.
                if price >= NOISE or departure == 0 or (route, departure) in used:
                    yield (int(part.model.population[0]), route, departure), price if price >= NOISE else 0.0
