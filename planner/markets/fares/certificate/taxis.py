"""Every shared taxi that could be made from the requests, searched for those that could pay their way.

There is a taxi for each traveller, and one for each two travellers of a window, which may drive any of that pair's
best orders. None is left out on an argument about the others, as in the solver: each is tried at the given utilities.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from planner.markets.fares.certificate.taxi_kernels import Riders, Streets, in_doubt
from planner.markets.fares.model import ON_TIME, TIED_ORDERS, is_edited, name_parts, ride_payoff, window_of, with_routes
from planner.network.roads import Roads
from planner.network.skims import QuickestPaths
from planner.scenario.checks import no_problems
from planner.scenario.result import Check
from planner.scenario.scenario import Scenario
from planner.solving.cores import in_threads

_BATCH = 100_000
_NEVER = 1e30
# The four stops of each order: 0 and 1 are the pair's origins, and 2 and 3 their destinations.
_ORDERS = np.array([(0, 1, 2, 3), (0, 1, 3, 2), (1, 0, 3, 2), (1, 0, 2, 3)])


@dataclass(frozen=True, eq=False)
class _Tours:
    """By tour, or by [stop, tour]."""

    places: np.ndarray
    times: np.ndarray
    departure: np.ndarray
    cost: np.ndarray
    surplus: np.ndarray  # With just its own pair on board.


@dataclass
class _Found:
    routes: list[tuple] = field(default_factory=list)
    stops: list[tuple] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


class Taxis:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.settings, bids = scenario, scenario.settings, scenario.bids
        roads = Roads.from_tables(scenario.nodes, scenario.links)
        ends, nodes = pd.factorize(np.r_[roads.numbers(bids["origin"]), roads.numbers(bids["destination"])])
        skims = QuickestPaths(roads, scenario.links["length"].to_numpy()).skims(nodes, nodes)
        self.minutes, self.metres = np.minimum(skims.time, _NEVER), np.minimum(skims.length, _NEVER)
        self.origin, self.destination = ends.reshape(2, -1)
        self.node_ids, everyone = list(roads.node_ids[nodes]), np.arange(len(bids))
        self.count, self.ready = bids["count"].to_numpy(), bids["departure"].to_numpy()
        trips, trip = np.unique(self.origin * len(nodes) + self.destination, return_inverse=True)
        self.trip = np.full(self.minutes.size, -1, dtype=np.int32)  # By origin and destination: a row of `wanting`.
        self.trip[trips] = np.arange(len(trips))
        self.wanting = csr_array((np.ones(len(bids)), (trip, everyone)), shape=(len(trips), len(bids)))
        self.alone = self.tours(everyone, everyone, _ORDERS[0]).surplus
        (self.parts, plain), self.edited = name_parts(scenario), is_edited(scenario)
        self.by_name = plain and not self.edited  # Whether a taxi is stored exactly if its name is.
        self.stored = dict(zip(scenario.routes["route_id"], scenario.routes["cost"], strict=True))

    def paying(self, utility: np.ndarray, most: float = np.inf) -> tuple[Scenario, Check] | None:
        """The scenario with every taxi that could cover its cost while its riders keep these utilities, and a check
        of those that it has already. None if there are more than `most`."""
        found, arrays = _Found(), self._as_arrays(utility)
        for one, other in self.pairs():
            kept = in_threads(partial(in_doubt, *arrays), one, other)
            self.add(found, one[kept], other[kept], utility)
            if len(found.routes) > most:
                return None
        routes = pd.DataFrame(found.routes, columns=["route_id", "vehicle", "cost", "departure"])
        stops = pd.DataFrame(found.stops, columns=["route_id", "sequence", "node_id", "time"])
        claim = "The checks cover a taxi for every traveller and every pair, stored or not."
        remark = "Routes that you edited count as edited, and those that you deleted do not count." * self.edited
        check = no_problems("taxis", claim, found.problems, remark=remark)
        return with_routes(self.scenario, routes.assign(capacity=self.settings["seats"]), stops), check

    def _as_arrays(self, utility: np.ndarray) -> tuple[Riders, Streets]:
        bids, settings, nothing = self.scenario.bids, self.settings, np.zeros(len(self.count))
        value = ride_payoff(self.scenario, np.arange(len(bids)), nothing, nothing)
        seats = np.minimum(self.count, settings["seats"])
        by_bid = self.ready, value, bids["time_value"], bids["wait_value"], seats, utility
        trips = self.trip.reshape(self.minutes.shape), self.wanting.indptr, self.wanting.indices
        costs = float(settings["cost_per_ride"]), settings["cost_per_km"] / 1000
        riders = Riders(self.origin, self.destination, *(np.array(column, dtype=float) for column in by_bid))
        return riders, Streets(self.minutes, self.metres, *trips, *costs, _NEVER)

    @property
    def direct_km(self) -> np.ndarray:
        """By bid."""
        return self.metres[self.origin, self.destination] / 1000

    def pairs(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Each bid with itself, then with each later one of its window."""
        able = np.flatnonzero((self.count > 0) & np.isfinite(self.alone))
        yield able, able
        if self.settings["seats"] > 1:
            window = np.nan_to_num(window_of(self.ready[able], self.settings))
            for some in np.array_split(np.arange(len(able)), 1 + len(able) ** 2 // (2 * _BATCH)):
                one, other = np.nonzero((window[some, None] == window) & (able[some, None] < able))
                yield able[some[one]], able[other]

    def tours(self, one: np.ndarray, other: np.ndarray, order: np.ndarray) -> _Tours:
        """`order` is one row of `_ORDERS`, or a column of stops for each pair."""
        ends = np.array([self.origin[one], self.origin[other], self.destination[one], self.destination[other]])
        order = np.broadcast_to(order.reshape(4, -1), ends.shape)
        places, times, at = np.take_along_axis(ends, order, 0), np.zeros(ends.shape), np.empty(ends.shape)
        np.cumsum(self.minutes[places[:-1], places[1:]], axis=0, out=times[1:])
        np.put_along_axis(at, order, times, 0)
        departure = np.fmax(self.ready[one] - at[0], self.ready[other] - at[1])
        km = self.metres[places[:-1], places[1:]].sum(axis=0) / 1000
        cost = self.settings["cost_per_ride"] + self.settings["cost_per_km"] * km
        payoffs = self.payoff(one, departure, at[0], at[2]) + self.payoff(other, departure, at[1], at[3]) * (
            one != other
        )
        return _Tours(places, times, departure, cost, np.where(times[3] < _NEVER, payoffs - cost, -np.inf))

    def payoff(self, bid: np.ndarray, departure: np.ndarray, on: np.ndarray, off: np.ndarray) -> np.ndarray:
        return ride_payoff(self.scenario, bid, self.wait(bid, departure, on), off - on)

    def wait(self, bid: np.ndarray, departure: np.ndarray, on: np.ndarray) -> np.ndarray:
        late = departure - self.ready[bid]
        return on + np.where(np.isnan(late), 0.0, late)

    def takings(self, tours: _Tours, utility: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By tour: no less than its riders could pay and keep these utilities, and how many would ride for nothing."""
        people, offers = np.zeros(len(tours.cost)), []
        for off in range(1, 4):
            for on in range(off):
                trip = self.trip[tours.places[on] * len(self.node_ids) + tours.places[off]]
                for stop in {on, off} - {0}:
                    trip[tours.places[stop] == tours.places[stop - 1]] = -1  # The stop before is the same.
                row, bid = self.wanting[trip[trip >= 0]].nonzero()
                tour = np.flatnonzero(trip >= 0)[row]
                leaves, boards = tours.departure[tour], tours.times[on, tour]
                payoff = self.payoff(bid, leaves, boards, tours.times[off, tour])
                count = self.count[bid] * ((payoff > 0) & (self.wait(bid, leaves, boards) >= -2 * ON_TIME))
                gain = np.maximum(payoff - utility[bid], 0.0)
                people += np.bincount(tour, count, len(people))
                leg = 0 if off == 1 else 2 if on == 2 else 1  # One that they all ride.
                offers.append((3 * tour + leg, gain, count))
        leg_of, gain, count = (np.concatenate(column) for column in zip(*offers, strict=True))
        order = np.flatnonzero(gain * count > 0)
        order = order[np.lexsort([-gain[order], leg_of[order]])]
        leg_of, gain, count = leg_of[order], gain[order], count[order]
        ahead = np.cumsum(count) - count
        seated = np.clip(self.settings["seats"] - (ahead - ahead[np.searchsorted(leg_of, leg_of)]), 0, count)
        return np.bincount(leg_of // 3, gain * seated, len(people)), people

    def add(self, found: _Found, one: np.ndarray, other: np.ndarray, utility: np.ndarray) -> None:
        surplus = np.array([self.tours(one, other, order).surplus for order in _ORDERS])
        best, value = surplus.max(axis=0), np.abs(self.scenario.bids["trip_value"].to_numpy())
        margin = TIED_ORDERS + 1e-12 * (value[one] + value[other] + np.abs(best))
        tied = (surplus >= best - margin) & np.isfinite(surplus)
        pair, order = np.nonzero(tied.T)
        tours = self.tours(one[pair], other[pair], _ORDERS[order].T)
        money, people = self.takings(tours, utility)
        paying = np.bincount(pair, money >= tours.cost * (1 - 1e-9), len(one)) > 0
        distinct: dict[int, dict[bytes, int]] = defaultdict(dict)
        for tour in np.flatnonzero(paying[pair]).tolist():
            distinct[pair[tour]].setdefault(tours.places[:, tour].tobytes(), tour)
        for at, orders in distinct.items():
            own = list(orders.values())
            full = int(np.ceil(people[own] / self.settings["seats"]).sum())
            self._add_pair(found, one[at], other[at], best[at], tours, own, full)

    def _add_pair(
        self, found: _Found, one: int, other: int, surplus: float, tours: _Tours, orders: list[int], full: int
    ) -> None:
        """Beyond `full` identical taxis, riders can be merged into fewer. One more stands for all that stay idle."""
        seats, (these, those) = self.settings["seats"], self.count[[one, other]].tolist()
        if one == other:
            names, exist = [self.parts[one]], these * (these + 1) // 2 if seats > 1 else these
        else:
            names, exist = [f"{self.parts[a]}+{self.parts[b]}" for a, b in ((one, other), (other, one))], these * those
        made = one == other or surplus > max(self.alone[one], 0.0) + max(self.alone[other], 0.0) + 1e-9
        as_stored = -(-min(these, those) // seats) if made and not self.by_name else 0  # Kept, edited or deleted.
        for copy in range(as_stored + 1, min(exist, as_stored + full + 1) + 1):
            either = [name if copy == 1 else f"{name}#{copy}" for name in names]
            taxi = next((name for name in either if name in self.stored), either[0])
            if taxi in self.stored:
                if not self.edited and np.abs(tours.cost[orders] - self.stored[taxi]).min() > 1e-9 * self.stored[taxi]:
                    found.problems.append(f"route {taxi} would cost {tours.cost[orders[0]]:.8g}")
                if self.edited or len(orders) == 1:
                    continue
            for number, tour in enumerate(orders, 1):
                name = taxi if len(orders) == 1 else f"{taxi} (order {number})"
                found.routes.append((name, taxi * (len(orders) > 1), tours.cost[tour], tours.departure[tour]))
                places, times = tours.places[:, tour].tolist(), tours.times[:, tour].tolist()
                calls = (stop for stop in range(4) if not stop or places[stop] != places[stop - 1])
                found.stops += [(name, stop, self.node_ids[places[stop]], times[stop]) for stop in calls]
