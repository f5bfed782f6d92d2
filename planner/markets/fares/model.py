"""A fares scenario as arrays, and the formula for what a ride pays."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from planner.markets.fares.schema import ROUTES, STOPS
from planner.scenario.scenario import Scenario
from planner.scenario.stamps import as_generated
from planner.scenario.validation import typed_table
from planner.scenario.values import among, positions
from planner.solving.arrays import spans

ON_TIME = 1e-9  # Minutes by which rounding may make a route seem to leave before its rider is ready.
TIED_ORDERS = 2e-9  # Money. The order that is stored for a pair is the best only to nine decimals.
_COVERED = 1e-12  # The share of a fare by which rounding may make a payoff seem to fall short of it.


@dataclass(frozen=True, eq=False)
class Options:
    """Every way for a bid to ride, one for each route that serves it, sorted by route and bid.

    `board` and `alight` count the route's stops from 0. `payoff` is net of the minimum gains, and may be negative.
    """

    route: np.ndarray
    bid: np.ndarray
    board: np.ndarray
    alight: np.ndarray
    wait: np.ndarray
    minutes: np.ndarray
    payoff: np.ndarray

    def take(self, which: np.ndarray) -> "Options":
        return Options(*(getattr(self, field.name)[which] for field in fields(self)))


@dataclass(frozen=True, eq=False)
class Model:
    """Bids and routes are numbered in table order. An assignment, `riders`, is a number of people for each option.

    A route that must run is paid for whatever is decided. So its `cost` here is 0, its vehicle's other routes have no
    seats, and `welfare` leaves out what is `committed`.
    """

    bid_ids: pd.Index
    count: np.ndarray  # By bid.
    route_ids: pd.Index
    full_cost: np.ndarray  # By route, like the next six.
    must_run: np.ndarray
    cost: np.ndarray
    capacity: np.ndarray  # Where it is unlimited, more than everyone.
    legs: np.ndarray
    vehicle: np.ndarray
    operator: np.ndarray
    options: Options

    @classmethod
    def from_scenario(cls, scenario: Scenario) -> "Model":
        bids, routes = scenario.tables["bids"], scenario.tables["routes"]
        route_ids, count = pd.Index(routes["route_id"]), bids["count"].to_numpy(dtype=np.int64)
        stops = np.bincount(positions(scenario.tables["stops"]["route_id"], route_ids), minlength=len(routes))
        capacity = np.minimum(routes["capacity"].to_numpy(dtype=float, na_value=np.inf), count.sum() + 1)
        cost, must_run = routes["cost"].to_numpy(dtype=float), routes["must_run"].to_numpy(dtype=bool)
        vehicle = _owners(routes["vehicle"])
        return cls(
            bid_ids=pd.Index(bids["id"]),
            count=count,
            route_ids=route_ids,
            full_cost=cost,
            must_run=must_run,
            cost=cost * ~must_run,
            capacity=capacity.astype(np.int64) * (must_run | ~np.isin(vehicle, vehicle[must_run])),
            legs=stops - 1,
            vehicle=vehicle,
            operator=_owners(routes["operator"]),
            options=_options(scenario),
        )

    @property
    def bids(self) -> int:
        return len(self.count)

    @property
    def routes(self) -> int:
        return len(self.cost)

    @cached_property
    def vehicles(self) -> int:
        return int(self.vehicle.max(initial=-1)) + 1

    @cached_property
    def best_for_each_leg_first(self) -> np.ndarray:
        """The options route by route, in falling order of payoff for each leg that they ride."""
        options = self.options
        return np.lexsort([-options.payoff / (options.alight - options.board), options.route])

    @cached_property
    def first_option(self) -> np.ndarray:
        """Where each route's options begin, and where the last one's end."""
        return np.searchsorted(self.options.route, np.arange(self.routes + 1))

    @cached_property
    def first_stop(self) -> np.ndarray:
        """Likewise for its stops, when those of all routes are numbered in turn."""
        return np.r_[0, np.cumsum(self.legs + 1)]

    @cached_property
    def committed(self) -> float:
        """The cost of the routes that must run."""
        return float(self.full_cost[self.must_run].sum())

    @cached_property
    def most(self) -> np.ndarray:
        """By option: the most people who could take it."""
        return np.minimum(self.count[self.options.bid], self.capacity[self.options.route])

    @cached_property
    def has_sisters(self) -> np.ndarray:
        """By route: whether its operator has other routes, so that sets of its own customers are exempt."""
        return np.bincount(self.operator)[self.operator] > 1

    @cached_property
    def largest_payoff(self) -> float:
        return float(self.options.payoff[self.most > 0].max(initial=0.0))

    @cached_property
    def money_scale(self) -> float:
        """The largest payoff, or less where it dwarfs every cost, as when a huge trip value says "must travel"."""
        largest = self.largest_payoff or 16.0
        return min(largest, max(64 * float(self.cost.max(initial=0.0)) or largest, largest / 1024))

    def find(self, bids: np.ndarray, routes: np.ndarray) -> np.ndarray:
        """The option of each bid on each route, or -1 if the route does not serve it."""
        known = pd.Index(self.options.route * self.bids + self.options.bid)
        return np.where((bids >= 0) & (routes >= 0), known.get_indexer(routes * self.bids + bids), -1)

    def by_route(self, values: np.ndarray) -> np.ndarray:
        """The sum over each route's options."""
        return np.bincount(self.options.route, values, self.routes).astype(values.dtype)

    def by_bid(self, values: np.ndarray) -> np.ndarray:
        """The sum over each bid's options."""
        return np.bincount(self.options.bid, values, self.bids).astype(values.dtype)

    def running(self, riders: np.ndarray) -> np.ndarray:
        """By route."""
        return self.must_run | (self.by_route(riders) > 0)

    def loads(self, riders: np.ndarray) -> np.ndarray:
        """By stop, numbered as in `first_stop`: the people on board as the route leaves it."""
        start, size = self.first_stop[self.options.route], self.first_stop[-1]
        change = np.bincount(start + self.options.board, riders, size)
        change -= np.bincount(start + self.options.alight, riders, size)
        return np.cumsum(change).astype(np.int64)

    def peak_load(self, riders: np.ndarray) -> np.ndarray:
        """By route: the people on its fullest leg."""
        return np.maximum.reduceat(self.loads(riders), self.first_stop[:-1])

    def welfare(self, riders: np.ndarray) -> float:
        return float(riders @ self.options.payoff) - self.running_cost(riders)

    def running_cost(self, riders: np.ndarray) -> float:
        return float(self.cost[self.by_route(riders) > 0].sum())

    def stake(self, riders: np.ndarray) -> float:
        """The cost of all that runs, beside which the distance to the bound must be small."""
        return self.running_cost(riders) + self.committed

    def covers(self, fare: np.ndarray) -> np.ndarray:
        """By option: whether its payoff is at least this fare."""
        return self.options.payoff >= fare * (1 - _COVERED)

    def by_trip(self, riders: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The bid, route and number of those on each option that is taken, then of those left behind, on route -1."""
        taken, behind = np.flatnonzero(riders), self.count - self.by_bid(riders)
        left = np.flatnonzero(behind)
        route = np.r_[self.options.route[taken], np.full(len(left), -1)]
        return np.r_[self.options.bid[taken], left], route, np.r_[riders[taken], behind[left]]

    def all_on(self, route: np.ndarray) -> np.ndarray:
        """The assignment in which the whole of each bid rides this route, or none if it is -1."""
        return self.count[self.options.bid] * (self.options.route == route[self.options.bid])

    def apart(self, bid: np.ndarray, count: np.ndarray) -> "Model":
        """The model whose bids are so many travellers of each of these. A bid may be named several times."""
        order, copies = np.argsort(bid, kind="stable"), np.bincount(bid, minlength=self.bids)
        option, place = spans((np.cumsum(copies) - copies)[self.options.bid], copies[self.options.bid])
        options = replace(self.options.take(option), bid=order[place])
        options = options.take(np.lexsort([options.bid, options.route]))
        return replace(self, bid_ids=self.bid_ids[bid], count=count, options=options)

    def only(self, options: np.ndarray) -> "Model":
        return replace(self, options=self.options.take(options))

    def valued(self, payoff: np.ndarray) -> "Model":
        return replace(self, options=replace(self.options, payoff=payoff))

    def rescaled(self) -> tuple["Model", float]:
        """The model in a unit of money that makes `money_scale` 16 to 32, and that unit: a power of two."""
        unit = 2.0 ** (math.frexp(self.money_scale)[1] - 5)
        model = self.valued(self.options.payoff / unit)
        return replace(model, cost=self.cost / unit, full_cost=self.full_cost / unit), unit


def is_posted(settings: Mapping[str, Any]) -> bool:
    return any(settings.get(key) is not None for key in ("posted_fare", "posted_fare_per_minute"))


def posted_fares(model: Model, settings: Mapping[str, Any]) -> np.ndarray:
    """By option. They are 0 if no fare is posted."""
    return (settings["posted_fare"] or 0.0) + (settings["posted_fare_per_minute"] or 0.0) * model.options.minutes


def ride_payoff(scenario: Scenario, bid: np.ndarray, wait: np.ndarray, minutes: np.ndarray) -> np.ndarray:
    """What these bids get from such a wait and such a time on board, net of the minimum gains."""
    value, riding, waiting = (
        scenario.bids[name].to_numpy()[bid] for name in ("trip_value", "time_value", "wait_value")
    )
    return value - riding * minutes - waiting * wait - minimum_gains(scenario.settings)


def minimum_gains(settings: Mapping[str, Any]) -> float:
    return settings["min_rider_gain"] + settings["min_operator_gain"]


def window_of(departure: np.ndarray, settings: Mapping[str, Any]) -> np.ndarray:
    """The window that each departure lies in; NaN for one that is not given."""
    return np.floor(departure / (settings["window_minutes"] or np.inf) + ON_TIME) + 0.0


def is_edited(scenario: Scenario) -> bool:
    """Whether someone has changed the shared-taxi routes since they were made."""
    return not as_generated(scenario, (ROUTES, STOPS))


def name_parts(scenario: Scenario) -> tuple[np.ndarray, bool]:
    """Each bid's part in a rival's name, and whether that is its plain id. If any id could mislead, all are quoted."""
    ids = scenario.bids["id"]
    plain = not ids.str.contains('[+#~"]').any()
    return (ids if plain else '"' + ids.str.replace('"', '""') + '"').to_numpy(dtype=object), plain


def with_routes(scenario: Scenario, routes: pd.DataFrame, stops: pd.DataFrame) -> Scenario:
    """The scenario with these routes after its own. One whose `vehicle` is a route's id shares that route's vehicle."""
    if routes.empty:
        return scenario
    routes, stops = (
        pd.concat([scenario.tables[t.name], typed_table(t, new, scenario.source(t.name), [])], ignore_index=True)
        for t, new in ((ROUTES, routes.reset_index(drop=True)), (STOPS, stops.reset_index(drop=True)))
    )
    shared = (routes["vehicle"] == "") & among(routes["route_id"], routes["vehicle"].iloc[len(scenario.routes) :])
    routes["vehicle"] = routes["vehicle"].mask(shared, routes["route_id"])
    return scenario.with_tables(routes=routes, stops=stops)


def _owners(names: pd.Series) -> np.ndarray:
    """A number for each route's vehicle or operator. A route that names none has its own."""
    named = pd.factorize(names)[0]
    return pd.factorize(np.where(names == "", -1 - np.arange(len(names)), named))[0]


def _options(scenario: Scenario) -> Options:
    bids, routes, stops = (scenario.tables[name] for name in ("bids", "routes", "stops"))
    route_of = positions(stops["route_id"], routes["route_id"])
    order = np.argsort(route_of, kind="stable")
    route_of, time = route_of[order], stops["time"].to_numpy()[order]
    bid, board, alight = _visits(scenario, route_of, stops["node_id"].iloc[order])
    route = route_of[board]
    leaves, ready = routes["departure"].to_numpy()[route], bids["departure"].to_numpy()[bid]
    wait, minutes = time[board] + np.nan_to_num(leaves - ready), time[alight] - time[board]
    apart = np.abs(window_of(leaves, scenario.settings) - window_of(ready, scenario.settings)) > 0
    possible = np.flatnonzero((wait >= -ON_TIME) & ~apart)
    wait = np.maximum(wait, 0.0)
    payoff, pair = ride_payoff(scenario, bid, wait, minutes), route * len(bids) + bid
    ranked = possible[np.lexsort([key[possible] for key in (board, alight - board, -payoff.round(9), pair)])]
    best = ranked[np.diff(pair[ranked], prepend=-1) > 0]
    first = np.searchsorted(route_of, route[best])
    payoff = _with_given_payoffs(scenario, pair[best], payoff[best])
    return Options(route[best], bid[best], board[best] - first, alight[best] - first, wait[best], minutes[best], payoff)


def _visits(scenario: Scenario, route_of: np.ndarray, places: pd.Series) -> tuple[np.ndarray, ...]:
    """Each bid with each pair of stops, on one route, at its origin and later at its destination."""
    nodes, bids = pd.Index(scenario.tables["nodes"]["node_id"]), scenario.tables["bids"]
    place = positions(places, nodes)
    wanted = nodes.get_indexer(bids["origin"]) * len(nodes) + nodes.get_indexer(bids["destination"])
    by_ends = np.argsort(wanted, kind="stable")
    wanted = wanted[by_ends]
    ahead = np.searchsorted(route_of, route_of, side="right") - 1 - np.arange(len(route_of))
    found = [np.zeros((3, 0), dtype=np.int64)]
    for legs in range(1, ahead.max(initial=0) + 1):
        board = np.flatnonzero(ahead >= legs)
        ends = place[board] * len(nodes) + place[board + legs]
        first = np.searchsorted(wanted, ends)
        stop, match = spans(first, np.searchsorted(wanted, ends, side="right") - first)
        found.append(np.array([by_ends[match], board[stop], board[stop] + legs]))
    return tuple(np.hstack(found))


def _with_given_payoffs(scenario: Scenario, pairs: np.ndarray, payoff: np.ndarray) -> np.ndarray:
    if (given := scenario.tables.get("payoffs")) is not None:
        bid = pd.Index(scenario.bids["id"]).get_indexer(given["id"])
        route = pd.Index(scenario.routes["route_id"]).get_indexer(given["route_id"])
        option = pd.Index(pairs).get_indexer(route * len(scenario.bids) + bid)
        payoff[option[option >= 0]] = given["payoff"].to_numpy()[option >= 0] - minimum_gains(scenario.settings)
    return payoff
