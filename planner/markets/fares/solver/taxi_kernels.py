"""The compiled passes over pairs of requests: what each order leaves its pair, and whether its taxi could pay."""

from typing import NamedTuple

import numpy as np
from numba import njit

_ROUNDING = (
    1e-6  # Far more than any margin that decides a tie, a wait or a gain. It is a share where amounts are large.
)


class Trips(NamedTuple):
    origin: np.ndarray  # By bid, like the next six.
    destination: np.ndarray
    ready: np.ndarray
    trip_value: np.ndarray
    time_value: np.ndarray
    wait_value: np.ndarray
    most: np.ndarray  # How many could be on one taxi.
    time: np.ndarray  # By [place, place], like the next two.
    length: np.ndarray
    wanted_by: np.ndarray  # A bid that makes this trip, or -1.
    also_by: np.ndarray  # By bid: the next that makes the same trip, or -1.
    minimum_gains: float
    cost_per_ride: float
    cost_per_km: float
    unreachable: float


class _Request(NamedTuple):
    """A bid, read once for all of a pair's orders."""

    origin: np.uint64
    destination: np.uint64
    ready: float
    trip_value: float
    time_value: float
    wait_value: float


@njit(cache=True, inline="always")
def _request(trips: Trips, bid: int) -> _Request:
    at = np.uint64(bid)  # Which spares the look for a negative index.
    ends = np.uint64(trips.origin[at]), np.uint64(trips.destination[at])
    return _Request(ends[0], ends[1], trips.ready[at], trips.trip_value[at], trips.time_value[at], trips.wait_value[at])


@njit(cache=True, inline="always")
def _payoff(rider: _Request, departure: float, on: float, off: float, minimum_gains: float) -> float:
    late = departure - rider.ready
    wait = on if np.isnan(late) else on + late
    return rider.trip_value - rider.time_value * (off - on) - rider.wait_value * wait - minimum_gains


@njit(cache=True, inline="always")
def _drive(trips: Trips, first: _Request, second: _Request, first_off: bool) -> tuple:
    """The four places, the time to each, the departure and the cost."""
    a, b = first.origin, second.origin
    c, d = (first.destination, second.destination) if first_off else (second.destination, first.destination)
    to_b = trips.time[a, b]
    to_c = to_b + trips.time[b, c]
    metres = trips.length[a, b] + trips.length[b, c] + trips.length[c, d]
    departure = np.fmax(first.ready, second.ready - to_b)
    cost = trips.cost_per_ride + trips.cost_per_km * metres / 1000
    return (a, b, c, d), (0.0, to_b, to_c, to_c + trips.time[c, d]), departure, cost


@njit(cache=True, inline="always")
def _surplus(trips: Trips, first: _Request, second: _Request, first_off: bool, shared: bool) -> float:
    _, times, departure, cost = _drive(trips, first, second, first_off)
    value = _payoff(first, departure, 0.0, times[2] if first_off else times[3], trips.minimum_gains)
    more = _payoff(second, departure, times[1], times[3] if first_off else times[2], trips.minimum_gains)
    return (value + more if shared else value) - cost if times[3] < trips.unreachable else -np.inf


@njit(cache=True, nogil=True, error_model="numpy")
def fill_surplus(trips: Trips, one: np.ndarray, other: np.ndarray, surplus: np.ndarray) -> None:
    """By [order, pair]. `one` is picked up first in orders 0 and 1, and the first on is the first off in 0 and 2."""
    for pair in range(len(one)):
        p, q, shared = _request(trips, one[pair]), _request(trips, other[pair]), one[pair] != other[pair]
        surplus[0, pair], surplus[1, pair], surplus[2, pair], surplus[3, pair] = (
            _surplus(trips, p, q, True, shared),
            _surplus(trips, p, q, False, shared),
            _surplus(trips, q, p, True, shared),
            _surplus(trips, q, p, False, shared),
        )


@njit(cache=True, nogil=True, error_model="numpy")
def flag_paying(
    trips: Trips, one: np.ndarray, other: np.ndarray, surplus: np.ndarray, utility: np.ndarray, flags: np.ndarray
) -> None:
    """Flag at least the pairs with a best order on which all who could board gain its cost above these utilities."""
    wanted_by, also_by, most, value = trips.wanted_by, trips.also_by, trips.most, trips.trip_value
    for pair in range(len(one)):
        best = max(surplus[0, pair], surplus[1, pair], surplus[2, pair], surplus[3, pair])
        margin = _ROUNDING * (1 + abs(value[one[pair]]) + abs(value[other[pair]]) + abs(best))
        for order in range(4):
            if surplus[order, pair] < best - margin:
                continue
            first = _request(trips, one[pair] if order < 2 else other[pair])
            second = _request(trips, other[pair] if order < 2 else one[pair])
            places, times, departure, cost = _drive(trips, first, second, order % 2 == 0)
            takings = 0.0
            for on in range(3):
                for off in range(on + 1, 4):
                    bid = wanted_by[places[on], places[off]]
                    while bid >= 0:
                        rider = _request(trips, bid)
                        if not departure + times[on] < rider.ready - _ROUNDING:
                            gain = _payoff(rider, departure, times[on], times[off], trips.minimum_gains) - utility[bid]
                            takings += most[bid] * max(gain + _ROUNDING * abs(rider.trip_value), 0.0)
                        bid = also_by[bid]
            if takings >= cost * (1 - _ROUNDING):
                flags[pair] = True
