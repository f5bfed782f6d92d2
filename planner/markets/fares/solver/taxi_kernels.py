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


@njit(cache=True, inline="always")
def _payoff(trips: Trips, bid: int, departure: float, on: float, off: float) -> float:
    late = departure - trips.ready[bid]
    wait = on if np.isnan(late) else on + late
    value = trips.trip_value[bid] - trips.time_value[bid] * (off - on) - trips.wait_value[bid] * wait
    return value - trips.minimum_gains


@njit(cache=True, inline="always")
def _drive(trips: Trips, first: int, second: int, first_off: bool) -> tuple:
    """The four places, the time to each, the departure and the cost."""
    a, b = trips.origin[first], trips.origin[second]
    c, d = trips.destination[first if first_off else second], trips.destination[second if first_off else first]
    to_b = trips.time[a, b]
    to_c = to_b + trips.time[b, c]
    metres = trips.length[a, b] + trips.length[b, c] + trips.length[c, d]
    departure = np.fmax(trips.ready[first], trips.ready[second] - to_b)
    cost = trips.cost_per_ride + trips.cost_per_km * metres / 1000
    return (a, b, c, d), (0.0, to_b, to_c, to_c + trips.time[c, d]), departure, cost


@njit(cache=True, nogil=True)
def fill_surplus(trips: Trips, one: np.ndarray, other: np.ndarray, surplus: np.ndarray) -> None:
    """By [order, pair]. `one` is picked up first in orders 0 and 1, and the first on is the first off in 0 and 2."""
    for pair in range(len(one)):
        for order in range(4):
            first, second = (one[pair], other[pair]) if order < 2 else (other[pair], one[pair])
            _, times, departure, cost = _drive(trips, first, second, order % 2 == 0)
            value = _payoff(trips, first, departure, 0.0, times[2] if order % 2 == 0 else times[3])
            if first != second:
                value += _payoff(trips, second, departure, times[1], times[3] if order % 2 == 0 else times[2])
            surplus[order, pair] = value - cost if times[3] < trips.unreachable else -np.inf


@njit(cache=True, nogil=True)
def flag_paying(
    trips: Trips, one: np.ndarray, other: np.ndarray, surplus: np.ndarray, utility: np.ndarray, flags: np.ndarray
) -> None:
    """Flag at least the pairs with a best order on which all who could board gain its cost above these utilities."""
    for pair in range(len(one)):
        best = max(surplus[0, pair], surplus[1, pair], surplus[2, pair], surplus[3, pair])
        margin = _ROUNDING * (1 + abs(trips.trip_value[one[pair]]) + abs(trips.trip_value[other[pair]]) + abs(best))
        for order in range(4):
            if surplus[order, pair] < best - margin:
                continue
            first, second = (one[pair], other[pair]) if order < 2 else (other[pair], one[pair])
            places, times, departure, cost = _drive(trips, first, second, order % 2 == 0)
            takings = 0.0
            for on in range(3):
                for off in range(on + 1, 4):
                    bid = trips.wanted_by[places[on], places[off]]
                    while bid >= 0:
                        if not departure + times[on] < trips.ready[bid] - _ROUNDING:
                            gain = _payoff(trips, bid, departure, times[on], times[off]) - utility[bid]
                            takings += trips.most[bid] * max(gain + _ROUNDING * abs(trips.trip_value[bid]), 0.0)
                        bid = trips.also_by[bid]
            if takings >= cost * (1 - _ROUNDING):
                flags[pair] = True
