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
def in_doubt(riders: Riders, streets: Streets, orders: np.ndarray, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """By pair. In `orders`, 0 and 1 are the pair's origins, and 2 and 3 their destinations."""
    kept, ends, at = np.zeros(len(one), np.bool_), np.empty(4, np.int64), np.zeros((len(orders), 4))
    departure, cost, surplus = np.empty(len(orders)), np.empty(len(orders)), np.empty(len(orders))
    for pair in range(len(one)):
        a, b, best = one[pair], other[pair], -np.inf
        ends[0], ends[1] = riders.origin[a], riders.origin[b]
        ends[2], ends[3] = riders.destination[a], riders.destination[b]
        for order in range(len(orders)):
            clock = metres = 0.0
            for stop in range(1, 4):
                here, there = ends[orders[order, stop - 1]], ends[orders[order, stop]]
                clock, metres = clock + streets.minutes[here, there], metres + streets.metres[here, there]
                at[order, orders[order, stop]] = clock
            leaves = departure[order] = np.fmax(riders.ready[a] - at[order, 0], riders.ready[b] - at[order, 1])
            cost[order] = streets.cost_per_ride + streets.cost_per_metre * metres
            own = _payoff(riders, a, leaves, at[order, 0], at[order, 2])
            own += _payoff(riders, b, leaves, at[order, 1], at[order, 3]) if a != b else 0.0
            surplus[order] = own - cost[order] if clock < streets.never else -np.inf
            best = max(best, surplus[order])
        least = best - _NEARLY * (1 + abs(riders.value[a]) + abs(riders.value[b]) + abs(best))
        for order in range(len(orders)):
            if surplus[order] < least:
                continue
            money, leaves = 0.0, departure[order]
            for last in range(1, 4):
                for first in range(last):
                    on, off = orders[order, first], orders[order, last]
                    trip = streets.trip[ends[on], ends[off]]
                    if trip < 0:
                        continue
                    for place in range(streets.starts[trip], streets.starts[trip + 1]):
                        bid = streets.bids[place]
                        if not leaves + at[order, on] < riders.ready[bid] - _NEARLY:
                            gain = _payoff(riders, bid, leaves, at[order, on], at[order, off]) - riders.utility[bid]
                            money += riders.seats[bid] * max(0.0, gain + _NEARLY * abs(riders.value[bid]))
            if not money < cost[order] * (1 - _NEARLY):
                kept[pair] = True
    return kept


@njit(cache=True, inline="always")
def _payoff(riders: Riders, bid: int, departure: float, on: float, off: float) -> float:
    wait = on if np.isnan(departure - riders.ready[bid]) else on + (departure - riders.ready[bid])
    return riders.value[bid] - riders.time_value[bid] * (off - on) - riders.wait_value[bid] * wait
