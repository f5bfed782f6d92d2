"""The shared-taxi routes that are stored: each request alone, and the best order of each pair that gains by sharing.

A pair has four orders in which both are picked up before either is dropped off (Rasulkhani and Chow, section 4.2). A
route leaves as early as it can without reaching a rider who is not ready. Every pair within a window is tried, so the
cost is quadratic in its size. `rivals` adds the other taxis that bear on the answer.

The rule for what is stored cannot change: a route that it names and an edited table lacks was deleted by its user.
"""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from planner.markets.fares.model import minimum_gains, window_of
from planner.markets.fares.solver import taxi_kernels
from planner.network.roads import Roads
from planner.network.skims import QuickestPaths
from planner.scenario.errors import Fault, InputError
from planner.scenario.market import Generated
from planner.scenario.progress import update
from planner.scenario.scenario import Scenario
from planner.solving.arrays import spans
from planner.solving.cores import in_threads

MAX_ROUTES = 500_000
_PAIRS_AT_ONCE = 200_000
_USEFUL = 1e-9
_UNREACHABLE = 1e30  # In place of infinity, which a time value of 0 would turn into NaN.


@dataclass(frozen=True, eq=False)
class Rides:
    """Rides that pick up `first`, then `second`. In a ride alone they are the same."""

    first: np.ndarray
    second: np.ndarray
    first_off: np.ndarray  # Whether `first` is dropped off before `second`.

    def take(self, which: np.ndarray) -> "Rides":
        return Rides(self.first[which], self.second[which], self.first_off[which])


class Requests:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, bids = scenario, scenario.bids
        roads, paths = _network(scenario)
        numbers = np.r_[roads.numbers(bids["origin"]), roads.numbers(bids["destination"])]
        places, ends = np.unique(numbers, return_inverse=True)
        skims = paths.skims(places, places)
        self.place_ids, (self.origin, self.destination) = roads.node_ids[places], ends.reshape(2, -1)
        self.time, self.length = (np.minimum(skim, _UNREACHABLE, out=skim) for skim in (skims.time, skims.length))
        self.ready = bids["departure"].to_numpy()
        self.taxis = -(-bids["count"].to_numpy() // scenario.settings["seats"])  # To carry all of a bid.
        self._trips, everyone = self._as_arrays(), np.arange(len(bids))
        self.alone = self.surplus(everyone, everyone)[0]
        self.served = np.flatnonzero(np.isfinite(self.alone) & (self.taxis > 0))

    def gain_by_sharing(self, one: np.ndarray, other: np.ndarray, surplus: np.ndarray) -> np.ndarray:
        """By pair: whether its best order leaves more surplus than the two would have apart."""
        apart = np.maximum(self.alone, 0.0)
        return surplus.max(axis=0) > apart[one] + apart[other] + _USEFUL

    def places(self, rides: Rides) -> np.ndarray:
        """A row for each of the four stops."""
        ends = self.destination[rides.first], self.destination[rides.second]
        starts = self.origin[rides.first], self.origin[rides.second]
        return np.array([*starts, *np.where(rides.first_off, ends, ends[::-1])])

    def timetable(self, rides: Rides) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each ride's departure, the time from then to each stop, and its length."""
        places = self.places(rides)
        times = np.cumsum(np.vstack([np.zeros(len(rides.first)), self.time[places[:-1], places[1:]]]), axis=0)
        departure = np.fmax(self.ready[rides.first], self.ready[rides.second] - times[1])
        return departure, times, self.length[places[:-1], places[1:]].sum(axis=0)

    def cost(self, length: np.ndarray) -> np.ndarray:
        return self.scenario.settings["cost_per_ride"] + self.scenario.settings["cost_per_km"] * length / 1000

    def surplus(self, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        """By [order, pair], with the orders of `pair_orders`."""
        return in_threads(self._surplus, _numbers(one), _numbers(other))

    def may_pay(self, one: np.ndarray, other: np.ndarray, utility: np.ndarray) -> np.ndarray:
        """By pair: False only if no best order could cover its cost while its riders keep these utilities."""
        return in_threads(partial(self._may_pay, utility), _numbers(one), _numbers(other))

    def _surplus(self, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        taxi_kernels.fill_surplus(self._trips, one, other, surplus := np.empty((4, len(one))))
        return surplus

    def _may_pay(self, utility: np.ndarray, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        flags = np.zeros(len(one), dtype=bool)
        taxi_kernels.flag_paying(self._trips, one, other, self._surplus(one, other), utility, flags)
        return flags

    def _as_arrays(self) -> taxi_kernels.Trips:
        bids, settings = self.scenario.bids, self.scenario.settings
        wanted_by, also_by = np.full(self.time.shape, -1, dtype=np.int32), np.empty(len(bids), dtype=np.int32)
        for bid, trip in enumerate(zip(self.origin.tolist(), self.destination.tolist(), strict=True)):
            also_by[bid], wanted_by[trip] = wanted_by[trip], bid
        values = (bids[name].to_numpy(float, copy=True) for name in ("trip_value", "time_value", "wait_value"))
        most = np.minimum(bids["count"].to_numpy(float), settings["seats"])
        by_bid = self.origin, self.destination, self.ready.astype(float), *values, most
        amounts = minimum_gains(settings), settings["cost_per_ride"], settings["cost_per_km"], _UNREACHABLE
        return taxi_kernels.Trips._make((*by_bid, self.time, self.length, wanted_by, also_by, *map(float, amounts)))


def _numbers(bids: np.ndarray) -> np.ndarray:
    """Of one type and layout, so that a kernel is compiled once."""
    return np.ascontiguousarray(bids, dtype=np.int64)


def make_routes(scenario: Scenario) -> Generated:
    started, requests = time.perf_counter(), Requests(scenario)
    served = requests.served
    found, routes = [np.array([served, served, np.ones_like(served)])], requests.taxis[served].sum()
    _check_size(scenario, routes)
    for one, other in pairs_in_windows(requests, served) if scenario.settings["seats"] > 1 else ():
        stored = requests.gain_by_sharing(one, other, requests.surplus(one, other))
        orders, surplus = pair_orders(requests, one[stored], other[stored])
        found.append(orders[best_order(surplus), :, np.arange(stored.sum())].T)
        routes += requests.taxis[found[-1][:2]].min(axis=0).sum()
        _check_size(scenario, routes)
    first, second, first_off = np.hstack(found)
    ride, copy = spans(np.ones_like(first), np.minimum(requests.taxis[first], requests.taxis[second]))
    rides = Rides(first[ride], second[ride], first_off[ride] > 0)
    ids = route_names(scenario.bids["id"].to_numpy(dtype=object), rides, copy)
    ids = ids if ids.is_unique else pd.RangeIndex(1, len(ids) + 1).astype("str")  # Ids with + or # can clash.
    return Generated(route_tables(requests, rides, ids), {"routes": time.perf_counter() - started})


def direct_lengths(scenario: Scenario, bids: np.ndarray) -> np.ndarray:
    """The length of the quickest path for each of these bids."""
    roads, paths = _network(scenario)
    return paths.legs(*(roads.numbers(scenario.bids[end].iloc[bids]) for end in ("origin", "destination")))[1]


def _network(scenario: Scenario) -> tuple[Roads, QuickestPaths]:
    roads = Roads.from_tables(scenario.nodes, scenario.links)
    return roads, QuickestPaths(roads, scenario.links["length"].to_numpy())


def pairs_in_windows(requests: Requests, bids: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Every two of these bids that share a window, in batches."""
    window = np.nan_to_num(window_of(requests.ready[bids], requests.scenario.settings))
    order = np.argsort(window, kind="stable")
    bids, window, position = bids[order], window[order], np.arange(len(bids))
    later = np.searchsorted(window, window, side="right") - position - 1
    for batch in np.split(position, np.flatnonzero(np.diff(np.cumsum(later) // _PAIRS_AT_ONCE)) + 1):
        update("Pairing requests", int(batch.max(initial=0)), len(bids))
        one, other = spans(batch + 1, later[batch])
        yield bids[batch[one]], bids[other]


def pair_orders(requests: Requests, one: np.ndarray, other: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By [order, field of `Rides`, pair], the four orders of these pairs. By [order, pair], their surplus."""
    orders = np.array([(*pair, np.full(len(one), off)) for pair in ((one, other), (other, one)) for off in (1, 0)])
    return orders, requests.surplus(one, other)


def best_order(surplus: np.ndarray) -> np.ndarray:
    return surplus.round(9).argmax(axis=0)


def _check_size(scenario: Scenario, routes: int) -> None:
    if routes > MAX_ROUTES:
        problem = f"these requests make more than {MAX_ROUTES:,} shared-taxi routes"
        fix = "Give the bids a departure and a wait_value, set a shorter window_minutes, or use fewer requests."
        raise InputError(Fault(scenario.source("bids").name, problem, fix))


def route_tables(requests: Requests, rides: Rides, ids: pd.Index) -> dict[str, pd.DataFrame]:
    places, (departure, times, length) = requests.places(rides), requests.timetable(rides)
    seats = requests.scenario.settings["seats"]
    routes = {
        "route_id": ids,
        "cost": requests.cost(length),
        "capacity": seats,
        "departure": departure,
        "length": length,
    }
    moved = np.diff(places, axis=0, prepend=-1) != 0
    ride, stop = np.nonzero(moved.T)
    stops = {
        "route_id": ids[ride],
        "sequence": np.cumsum(moved, axis=0)[stop, ride] - 1,
        "node_id": requests.place_ids[places[stop, ride]],
        "time": times[stop, ride],
    }
    return {"routes": pd.DataFrame(routes), "stops": pd.DataFrame(stops)}


def route_names(bid_ids: np.ndarray, rides: Rides, copy: np.ndarray) -> pd.Index:
    """Such as `ann+bo`, and `ann+bo#2` for its second taxi."""
    names = [
        bid_ids[first] + (f"+{bid_ids[second]}" if second != first else "") + (f"#{number}" if number > 1 else "")
        for first, second, number in zip(rides.first.tolist(), rides.second.tolist(), copy.tolist(), strict=True)
    ]
    return pd.Index(names, dtype="str")
