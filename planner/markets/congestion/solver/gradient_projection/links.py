"""Kernels on links: loading people onto them, and keeping their times and tolls in step.

A link's numbers lie side by side in one row of `state`, (links, COLUMNS), as a route visits links in no order.
"""

import numpy as np
from numba import njit

EMPTY_TIME, FACTOR, POWER, CAPACITY, BACKGROUND, COST = range(6)  # Fixed.
VEHICLES, TIME_VALUE = 6, 7  # x, and W: the sum of w over the people on the link.
TIME, SLOPE, TOLL, BEND = range(8, 12)  # t, t', the toll and W t''.
COLUMNS = 12

CLASS_TIME_VALUE, CLASS_VEHICLES, CLASS_PAID, CLASS_FIXED = range(4)  # The columns of `rates`, (classes, 4).


@njit(cache=True, nogil=True, inline="always", error_model="numpy")
def refresh(state: np.ndarray, link: int, marginal: bool) -> None:
    """Bring a link's time and slope up to date with its load, and with `marginal` its toll too."""
    if state[link, FACTOR] == 0.0:
        return
    total, power = max(state[link, VEHICLES], 0.0) + state[link, BACKGROUND], state[link, POWER]
    ratio = total / state[link, CAPACITY]
    raised = (ratio * ratio) * (ratio * ratio) if power == 4.0 else ratio**power
    delay = state[link, EMPTY_TIME] * state[link, FACTOR] * raised
    slope = power * delay / total if total > 0.0 else 0.0
    state[link, TIME], state[link, SLOPE] = state[link, EMPTY_TIME] + delay, slope
    if marginal:
        toll = slope * max(state[link, TIME_VALUE], 0.0)
        state[link, TOLL], state[link, BEND] = toll, toll * (power - 1.0) / total if total > 0.0 else 0.0


@njit(cache=True, nogil=True, error_model="numpy")
def load(
    state: np.ndarray,
    rates: np.ndarray,
    user_class: np.ndarray,
    people: np.ndarray,
    route: np.ndarray,
    start: np.ndarray,
    links: np.ndarray,
    marginal: bool,
) -> np.ndarray:
    """Add these choices' traffic to the links. Gives how many of them pay each toll."""
    on_routes, sums = np.zeros((len(start) - 1, 3)), np.zeros((len(state), 3))
    for choice in range(len(people)):
        own, count = user_class[choice], people[choice]
        on_routes[route[choice], 0] += count * rates[own, CLASS_VEHICLES]
        on_routes[route[choice], 1] += count * rates[own, CLASS_TIME_VALUE]
        on_routes[route[choice], 2] += count * rates[own, CLASS_PAID]
    for each in range(len(on_routes)):
        vehicles, time_value, paid = on_routes[each, 0], on_routes[each, 1], on_routes[each, 2]
        for at in range(start[each], start[each + 1]):
            link = links[at]
            sums[link, 0] += vehicles
            sums[link, 1] += time_value
            sums[link, 2] += paid
    for link in range(len(state)):
        state[link, VEHICLES] += sums[link, 0]
        state[link, TIME_VALUE] += sums[link, 1]
        refresh(state, link, marginal)
    return sums[:, 2].copy()
