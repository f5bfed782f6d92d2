"""The certifier's own compiled look at every pair, which clears those whose taxi is far from paying its way.

It errs only towards keeping a pair: every nearly best order counts, and seats limit each bid but not their sum.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

_NEARLY = 1e-6


class Riders(NamedTuple):
    """By bid."""

    origin: np.ndarray
    destination: np.ndarray
    ready: np.ndarray
    value: np.ndarray  # The payoff of a ride that takes no time.
    time_value: np.ndarray
    wait_value: np.ndarray
    seats: np.ndarray  # The most that it could take.
    utility: np.ndarray


class Streets(NamedTuple):
    minutes: np.ndarray  # By [place, place], like the next two.
    metres: np.ndarray
    trip: np.ndarray  # The bids that make trip `t` are `bids[starts[t] : starts[t + 1]]`. It is -1 if none do.
    starts: np.ndarray
    bids: np.ndarray
    cost_per_ride: float
    cost_per_metre: float
    never: float


@njit(cache=True, nogil=True)
def in_doubt(riders: Riders, streets: Streets, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """By pair."""
    kept = np.zeros(len(one), np.bool_)
    for pair in range(len(one)):
        a, b, two = np.uint64(one[pair]), np.uint64(other[pair]), one[pair] != other[pair]
        surplus = (
            _surplus(riders, streets, a, b, False, two),
            _surplus(riders, streets, a, b, True, two),
            _surplus(riders, streets, b, a, False, two),
            _surplus(riders, streets, b, a, True, two),
        )
        best = max(surplus)
        least = best - _NEARLY * (1 + abs(riders.value[a]) + abs(riders.value[b]) + abs(best))
        for order in range(4):
            if surplus[order] < least:
                continue
            stops, at, leaves, cost = _tour(
                riders, streets, b if order > 1 else a, a if order > 1 else b, order % 2 > 0
            )
            money = 0.0
            for off in range(1, 4):
                for on in range(off):
                    trip = streets.trip[stops[on], stops[off]]
                    if trip < 0:
                        continue
                    for place in range(streets.starts[trip], streets.starts[trip + 1]):
                        bid = np.uint64(streets.bids[place])
                        if not leaves + at[on] < riders.ready[bid] - _NEARLY:
                            gain = _payoff(riders, bid, leaves, at[on], at[off]) - riders.utility[bid]
                            money += riders.seats[bid] * max(0.0, gain + _NEARLY * abs(riders.value[bid]))
            if not money < cost * (1 - _NEARLY):
                kept[pair] = True
    return kept


@njit(cache=True, inline="always")
def _tour(riders: Riders, streets: Streets, outer: np.uint64, inner: np.uint64, nested: bool) -> tuple:
    """The stops, the minutes to each, the departure and the cost. `outer` boards first, and if `nested` leaves last."""
    start, then = np.uint64(riders.origin[outer]), np.uint64(riders.origin[inner])
    drop = np.uint64(riders.destination[inner if nested else outer])
    end = np.uint64(riders.destination[outer if nested else inner])
    legs = streets.minutes[start, then], streets.minutes[then, drop], streets.minutes[drop, end]
    metres = streets.metres[start, then] + streets.metres[then, drop] + streets.metres[drop, end]
    at = 0.0, legs[0], legs[0] + legs[1], legs[0] + legs[1] + legs[2]
    leaves = np.fmax(riders.ready[outer], riders.ready[inner] - legs[0])
    return (start, then, drop, end), at, leaves, streets.cost_per_ride + streets.cost_per_metre * metres


@njit(cache=True, inline="always")
def _surplus(riders: Riders, streets: Streets, outer: np.uint64, inner: np.uint64, nested: bool, two: bool) -> float:
    _, at, leaves, cost = _tour(riders, streets, outer, inner, nested)
    first = _payoff(riders, outer, leaves, 0.0, at[3] if nested else at[2])
    second = _payoff(riders, inner, leaves, at[1], at[2] if nested else at[3])
    return first + (second if two else 0.0) - cost if at[3] < streets.never else -np.inf


@njit(cache=True, inline="always")
def _payoff(riders: Riders, bid: np.uint64, departure: float, on: float, off: float) -> float:
    late = departure - riders.ready[bid]
    wait = on + (0.0 if np.isnan(late) else late)
    return riders.value[bid] - riders.time_value[bid] * (off - on) - riders.wait_value[bid] * wait
