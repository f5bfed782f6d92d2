"""The kernels that shift people between two choices of a bid by Newton steps, and update the links at once."""

from typing import NamedTuple

import numpy as np
from numba import njit

from planner.markets.congestion.model import HOME
from planner.markets.congestion.solver.gradient_projection.links import (
    BEND,
    CLASS_FIXED,
    CLASS_PAID,
    CLASS_TIME_VALUE,
    CLASS_VEHICLES,
    COST,
    SLOPE,
    TIME,
    TIME_VALUE,
    TOLL,
    VEHICLES,
    refresh,
)
from planner.markets.congestion.solver.gradient_projection.trees import Demand, Paths

_FROM, _TO, _BOTH = range(3)  # Which of the two routes a link is on.
_MOST_CORRECTIONS = 10


class _Nests(NamedTuple):
    """One bid's choices, in nests within which choice is exact: the whole bid, or with a spread each class."""

    cost: np.ndarray  # (the bid's choices,), as is the next.
    nest: np.ndarray
    along: np.ndarray  # (the bid's routes, 3): the time, running cost and toll.
    members: np.ndarray  # (nests,), as are the next two.
    cheapest: np.ndarray
    busiest: np.ndarray


class _Move(NamedTuple):
    """What changes when one person moves from one choice to another."""

    mark: np.ndarray  # (links,), all 0 between moves.
    touched: np.ndarray  # The links whose load changes,
    side: np.ndarray  # the side that each is on,
    change: np.ndarray  # and for each side what it gains in W, vehicles and payers: (3, 3).


@njit(cache=True, nogil=True, inline="always", error_model="numpy")
def _fixed_cost(rates: np.ndarray, user_class: int, trip_value: float) -> float:
    return trip_value if user_class == HOME else rates[user_class, CLASS_FIXED]


@njit(cache=True, nogil=True, inline="always", error_model="numpy")
def _survey(
    state: np.ndarray, rates: np.ndarray, paths: Paths, bid: int, trip_value: float, spread: float, nests: _Nests
) -> tuple[int, float]:
    """Fill in a bid's nests. Gives their number, and what its people bear above the cheapest of their nests."""
    low, last, excess, along, summed = paths.first[bid], -1, 0.0, nests.along, 0
    for choice in range(low, paths.first[bid + 1]):
        own, route = paths.user_class[choice], paths.route[choice]
        place = route - paths.route[low]
        if place == summed:
            time = running = toll = 0.0
            for at in range(paths.start[route], paths.start[route + 1]):
                link = paths.links[at]
                time, running, toll = time + state[link, TIME], running + state[link, COST], toll + state[link, TOLL]
            along[place, 0], along[place, 1], along[place, 2] = time, running, toll
            summed += 1
        time, running, toll = along[place, 0], along[place, 1], along[place, 2]
        money = rates[own, CLASS_VEHICLES] * running + rates[own, CLASS_PAID] * toll
        cost = _fixed_cost(rates, own, trip_value) + rates[own, CLASS_TIME_VALUE] * time + money
        if choice == low or (spread > 0 and own != paths.user_class[choice - 1]):
            last += 1
            nests.members[last], nests.cheapest[last], nests.busiest[last] = 0.0, choice, choice
        nests.cost[choice - low], nests.nest[choice - low] = cost, last
        nests.members[last] += paths.people[choice]
        if cost < nests.cost[nests.cheapest[last] - low]:
            nests.cheapest[last] = choice
        if paths.people[choice] >= paths.people[nests.busiest[last]]:
            nests.busiest[last] = choice
    for at in range(paths.first[bid + 1] - low):
        excess += paths.people[low + at] * (nests.cost[at] - nests.cost[nests.cheapest[nests.nest[at]] - low])
    return last + 1, excess


@njit(cache=True, nogil=True, inline="always", error_model="numpy")
def _misplaced(nests: _Nests, count: int, low: int, persons: float, spread: float) -> float:
    """What people bear above the log-sum, for being in classes that hold more than their logit share."""
    if count == 1:
        return 0.0
    least, total, excess = np.inf, 0.0, 0.0
    for nest in range(count):
        least = min(least, nests.cost[nests.cheapest[nest] - low])
    for nest in range(count):
        total += np.exp((least - nests.cost[nests.cheapest[nest] - low]) / spread)
    for nest in range(count):
        members = nests.members[nest]
        if members > 0.0:
            above = nests.cost[nests.cheapest[nest] - low] - least + spread * np.log(total * members / persons)
            excess += members * max(above, 0.0)
    return excess


@njit(cache=True, nogil=True, inline="always", error_model="numpy")
def _plan(rates: np.ndarray, paths: Paths, source: int, sink: int, move: _Move) -> int:
    """Fill in the move from `source` to `sink`. Gives the number of links that it touches."""
    one, other, size = paths.user_class[source], paths.user_class[sink], 0
    left, taken = paths.route[source], paths.route[sink]
    for column in range(3):
        move.change[_FROM, column], move.change[_TO, column] = -rates[one, column], rates[other, column]
        move.change[_BOTH, column] = rates[other, column] - rates[one, column]
    for at in range(paths.start[left], paths.start[left + 1]):
        move.mark[paths.links[at]] = 1
    for at in range(paths.start[taken], paths.start[taken + 1]):
        link = paths.links[at]
        if move.mark[link] == 0 or one != other:
            move.touched[size], move.side[size] = link, _BOTH if move.mark[link] else _TO
            size += 1
        move.mark[link] = 0
    for at in range(paths.start[left], paths.start[left + 1]):
        link = paths.links[at]
        if move.mark[link]:
            move.touched[size], move.side[size], move.mark[link] = link, _FROM, 0
            size += 1
    return size


@njit(cache=True, nogil=True, inline="always", error_model="numpy")
def _step(state: np.ndarray, move: _Move, size: int, people: float, marginal: bool) -> tuple[float, float]:
    """Move so many people on the links. Gives what one more would save there, and how fast that saving falls."""
    saving = slope = 0.0
    for at in range(size):
        link, side = move.touched[at], move.side[at]
        value, vehicles = move.change[side, CLASS_TIME_VALUE], move.change[side, CLASS_VEHICLES]
        if people != 0.0:
            state[link, VEHICLES] += people * vehicles
            state[link, TIME_VALUE] += people * value
            refresh(state, link, marginal)
        saving -= value * state[link, TIME] + vehicles * state[link, COST]
        saving -= move.change[side, CLASS_PAID] * state[link, TOLL]
        slope += value * vehicles * state[link, SLOPE]
        if marginal:
            slope += vehicles * (value * state[link, SLOPE] + vehicles * state[link, BEND])
    return saving, max(slope, 0.0)


@njit(cache=True, nogil=True, error_model="numpy")
def _logit_step(saving: float, slope: float, leaving: float, joining: float, spread: float) -> float:
    """The d at which saving - slope * d + spread * log((leaving - d) / (joining + d)) is 0.

    It is found in z, the log of the new ratio of the two classes, by Newton steps that keep within a bracket.
    """
    total, step = leaving + joining, 0.0
    if total <= 0.0:
        return step
    low, high = (saving - slope * leaving) / spread, (saving + slope * joining) / spread
    z = min(max(np.log(joining / leaving), low), high)
    for attempt in range(100):
        odds = np.exp(-abs(z))
        fewer = total * odds / (1.0 + odds)
        step, response = fewer - joining if z < 0 else leaving - fewer, fewer / (1.0 + odds)
        rest = saving - slope * step - spread * z
        low, high = (z, high) if rest > 0 else (low, z)
        newton = rest / (spread + slope * response)
        if abs(newton) < 1e-4 or high - low < 1e-9:
            return step + min(max(newton, low - z), high - z) * response
        z = z + newton if low < z + newton < high and attempt % 8 < 5 else 0.5 * (low + high)
    return step


@njit(cache=True, nogil=True, error_model="numpy")
def sweep(
    demand: Demand,
    state: np.ndarray,
    rates: np.ndarray,
    paths: Paths,
    bids: np.ndarray,
    spread: float,
    marginal: bool,
    damping: float,
    negligible: float,
    excess: np.ndarray,
) -> None:
    """One pass over `bids`. `excess` gets what each could have saved among its own choices, before its shifts.

    People go from each route to the cheapest of its nest, and then each nest is balanced against the largest. Nobody
    moves for a `negligible` saving for each person.
    """
    people, links, most = paths.people, len(state), 0
    for bid in bids:
        most = max(most, paths.first[bid + 1] - paths.first[bid])
    nest_of, cheapest, busiest = np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most, np.int64)
    nests = _Nests(np.empty(most), nest_of, np.empty((most, 3)), np.empty(most), cheapest, busiest)
    move = _Move(np.zeros(links, np.int8), np.empty(links, np.int32), np.empty(links, np.int8), np.empty((3, 3)))
    members = nests.members
    for bid in bids:
        low, choices = paths.first[bid], paths.first[bid + 1] - paths.first[bid]
        persons, trip_value = demand.persons[bid], demand.trip_value[bid]
        count, on_routes = _survey(state, rates, paths, bid, trip_value, spread, nests)
        in_classes = _misplaced(nests, count, low, persons, spread)
        excess[bid], largest = on_routes + in_classes, 0
        for nest in range(count):
            largest = nest if members[nest] > members[largest] else largest
        if excess[bid] <= negligible * persons:
            continue
        for turn in range(choices + (count if in_classes > 0.5 * negligible * persons else 0)):
            nest = nests.nest[turn] if turn < choices else turn - choices
            if turn < choices:
                source, sink = low + turn, nests.cheapest[nest]
                if people[source] == 0.0 or nests.cost[turn] <= nests.cost[sink - low]:
                    continue
            elif nest == largest:
                continue
            else:
                source, sink = nests.busiest[largest], nests.busiest[nest]
                source = source if people[source] > people[nests.cheapest[largest]] else nests.cheapest[largest]
                sink = sink if people[sink] > people[nests.cheapest[nest]] else nests.cheapest[nest]
            size = _plan(rates, paths, source, sink, move)
            fixed = _fixed_cost(rates, paths.user_class[source], trip_value)
            fixed -= _fixed_cost(rates, paths.user_class[sink], trip_value)
            step = before = expected = 0.0
            for attempt in range(_MOST_CORRECTIONS + 1):
                saving, slope = _step(state, move, size, step, marginal)
                if attempt:  # A step that the curves answered much more than their slopes said gets a secant step.
                    secant = (before - saving) / step
                    if secant <= 1.5 * expected or abs(before - saving) <= negligible or attempt == _MOST_CORRECTIONS:
                        break
                    slope = max(slope, secant)
                if turn >= choices:
                    step = _logit_step(fixed + saving, slope, members[largest], members[nest], spread)
                else:
                    step = (fixed + saving) / slope if slope > 0.0 else np.sign(fixed + saving) * persons
                step = min(max(step * damping, -people[sink]), people[source])
                if step == 0.0:
                    break
                people[source], people[sink] = people[source] - step, people[sink] + step
                if turn >= choices:
                    members[largest], members[nest] = max(members[largest] - step, 0.0), max(members[nest] + step, 0.0)
                before, expected = saving, slope


@njit(cache=True, nogil=True, error_model="numpy")
def equilibrate(
    demand: Demand,
    state: np.ndarray,
    rates: np.ndarray,
    paths: Paths,
    spread: float,
    marginal: bool,
    damping: float,
    enough: float,
    effort: float,
) -> None:
    """Pass over the bids that have two choices or more, until they could save only `enough` among them, or the passes
    have visited `effort` choices. Most passes take only the bids that had much to save in the last full one."""
    excess, choices = np.zeros(len(demand.persons)), paths.first[1:] - paths.first[:-1]
    everyone = np.flatnonzero(choices > 1)
    negligible = 0.05 * enough / demand.persons.sum()
    while effort > 0 and len(everyone):
        sweep(demand, state, rates, paths, everyone, spread, marginal, damping, negligible, excess)
        effort -= choices[everyone].sum()
        if excess[everyone].sum() <= enough:
            return
        undecided = np.zeros(len(excess), np.bool_)
        for bid in everyone:
            used = classes = 0
            for choice in range(paths.first[bid], paths.first[bid + 1]):
                used += paths.people[choice] > 0.0
                classes += choice == paths.first[bid] or paths.user_class[choice] != paths.user_class[choice - 1]
            undecided[bid] = used > (classes if spread > 0 else 1)
        some = np.flatnonzero(undecided)
        visits = choices[some].sum()
        for _ in range(min(30, 2 * choices[everyone].sum() // max(visits, 1)) if len(some) else 0):
            sweep(demand, state, rates, paths, some, spread, marginal, damping, negligible, excess)
            effort -= visits
            if excess[some].sum() <= 0.2 * enough:
                break
