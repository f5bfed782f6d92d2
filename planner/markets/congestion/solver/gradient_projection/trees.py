"""The kernel that grows shortest-path trees, measures each bid against them, and adds the choices that they offer."""

from typing import NamedTuple

import numpy as np
from numba import njit

from planner.markets.congestion.model import HOME
from planner.markets.congestion.solver.gradient_projection.links import (
    CLASS_FIXED,
    CLASS_PAID,
    CLASS_TIME_VALUE,
    CLASS_VEHICLES,
    COST,
    TIME,
    TOLL,
)

_FURTHEST = 40  # Spreads above the log-sum. A class that costs more has a share that rounding would lose.
_GOLDEN = (5**0.5 - 1) / 2


class Graph(NamedTuple):
    leaving_start: np.ndarray  # (nodes + 1,): where each node's links begin in `leaving`.
    leaving: np.ndarray  # (links,), as are the next three.
    tail: np.ndarray
    head: np.ndarray
    min_occupancy: np.ndarray
    through: np.ndarray  # (nodes,)


class Demand(NamedTuple):
    """The bids that take part, by origin and kind. Each is (bids,)."""

    origin: np.ndarray
    destination: np.ndarray
    persons: np.ndarray
    trip_value: np.ndarray
    first_class: np.ndarray
    end_class: np.ndarray


class Paths(NamedTuple):
    """The choices in use. A bid's are together and in order of class, and its classes share its routes.

    Routes are numbered as they first come. Each is a run of `links`.
    """

    first: np.ndarray  # (bids + 1,)
    user_class: np.ndarray  # (choices,), as are the next two.
    people: np.ndarray
    route: np.ndarray
    start: np.ndarray  # (routes + 1,)
    links: np.ndarray


@njit(cache=True, nogil=True, inline="always")
def _push(heap: np.ndarray, at: int, key: float, node: int) -> None:
    """Add to a binary heap of (key, node) that holds `at` entries."""
    while at > 0 and heap[(at - 1) >> 1, 0] > key:
        parent = (at - 1) >> 1
        heap[at, 0], heap[at, 1] = heap[parent, 0], heap[parent, 1]
        at = parent
    heap[at, 0], heap[at, 1] = key, node


@njit(cache=True, nogil=True, inline="always")
def _drop_least(heap: np.ndarray, left: int) -> None:
    """Take the first entry from the heap, which leaves `left`."""
    key, node, at = heap[left, 0], heap[left, 1], 0
    while 2 * at + 1 < left:
        child = 2 * at + 1 + (heap[2 * at + 2, 0] < heap[2 * at + 1, 0])
        if heap[child, 0] >= key:
            break
        heap[at, 0], heap[at, 1] = heap[child, 0], heap[child, 1]
        at = child
    heap[at, 0], heap[at, 1] = key, node


@njit(cache=True, nogil=True, error_model="numpy")
def _grow_tree(
    graph: Graph, weight: np.ndarray, origin: int, distance: np.ndarray, arrival: np.ndarray, heap: np.ndarray
) -> None:
    """Dijkstra's method. `arrival` gets the link by which each node is reached."""
    leaving_start, leaving, head, through = graph.leaving_start, graph.leaving, graph.head, graph.through
    for node in range(len(distance)):
        distance[node], arrival[node] = np.inf, -1
    distance[origin], heap[0, 0], heap[0, 1] = 0.0, 0.0, origin
    waiting = 1
    while waiting > 0:
        reached, node = heap[0, 0], int(heap[0, 1])
        waiting -= 1
        _drop_least(heap, waiting)
        if reached > distance[node]:
            continue
        for position in range(leaving_start[node], leaving_start[node + 1]):
            link = leaving[position]
            onward, key = head[link], reached + weight[link]
            if key < distance[onward]:
                distance[onward], arrival[onward] = key, link
                if through[onward]:
                    _push(heap, waiting, key, onward)
                    waiting += 1


@njit(cache=True, nogil=True, inline="always")
def _numbered(start: np.ndarray, links: np.ndarray, earliest: int, latest: int) -> int:
    """The first of the routes from `earliest` on that has the same links as `latest`."""
    steps = start[latest + 1] - start[latest]
    for route in range(earliest, latest):
        if start[route + 1] - start[route] == steps:
            at = 0
            while at < steps and links[start[route] + at] == links[start[latest] + at]:
                at += 1
            if at == steps:
                return route
    return latest


@njit(cache=True, nogil=True, inline="always")
def _in_grains(share: np.ndarray, options: int, grains: float, bid: int) -> None:
    """Round shares by systematic sampling. Its start moves from bid to bid, so that totals over many stay right."""
    offset, total, reached, given = 0.001 + 0.998 * (bid * _GOLDEN % 1), 0.0, 0.0, 0.0
    for option in range(options):
        total += share[option]
    for option in range(options):
        reached += share[option]
        so_far = np.floor(reached / total * grains + offset)
        share[option], given = (so_far - given) / grains, so_far


@njit(cache=True, nogil=True, error_model="numpy")
def renew(
    graph: Graph,
    demand: Demand,
    state: np.ndarray,
    rates: np.ndarray,
    size: np.ndarray,
    tree_class: np.ndarray,
    tree_scale: np.ndarray,
    spread: float,
    old: Paths,
    only_measure: bool,
    grain: float,
    begin: int,
    end: int,
    least: np.ndarray,
    misplaced: np.ndarray,
) -> Paths:
    """The choices of bids `begin` to `end`, less those that nobody takes, and with the cheapest that they lack.

    A class uses the tree of `tree_class`, whose costs times `tree_scale` are its own. A bid with no choices yet is put
    on the cheapest, or with `spread` on each in its logit share, which is rounded to whole grains unless `grain` is 0.
    For each bid, `least` gets what its people would bear if each took the cheapest route in their class, and
    `misplaced` how much more that is than the cheapest class, or with `spread` than the log-sum.
    With `only_measure`, that is all, and no choices are returned.
    """
    nodes, most, most_held = len(graph.through), 1, 0
    for bid in range(begin, end):
        most_held = max(most_held, old.first[bid + 1] - old.first[bid])
        most = max(most, demand.end_class[bid] - demand.first_class[bid])
    distance, arrival = np.empty((most, nodes)), np.empty((most, nodes), np.int32)
    weight, heap = np.empty((most, len(state))), np.empty((len(state) + 2, 2))
    held_class, held_origin, slot_of = np.full(most, -1), np.full(most, -1), np.empty(most, np.int64)
    cost, members, share, trail = np.empty(most + 1), np.empty(most + 1), np.empty(most + 1), np.empty(nodes, np.int32)

    renumbered, traced = np.empty(most_held, np.int64), np.empty(most + 1, np.int64)  # By old route, and by slot.

    held = 0 if only_measure else old.first[end] - old.first[begin]
    room = 0 if only_measure else held + (end - begin) * (most + 1 if spread > 0 else 1)
    first, user_class, people = np.zeros(end - begin + 1, np.int64), np.empty(room, np.int32), np.empty(room)
    route, start = np.empty(room, np.int32), np.empty(room + 2, np.int64)
    held_links = old.start[old.route[old.first[end] - 1] + 1] - old.start[old.route[old.first[begin]]] if held else 0
    links = np.empty(held_links + 2 * room + nodes, np.int32)
    count = routes = start[0] = 0
    for bid in range(begin, end):
        origin, destination, base = demand.origin[bid], demand.destination[bid], demand.first_class[bid]
        options = demand.end_class[bid] - base + 1  # Option 0 is staying home, and option i is class base + i - 1.
        cost[0] = demand.trip_value[bid]
        for option in range(1, options):
            own, slot = base + option - 1, option - 1
            shared = tree_class[own]
            for earlier in range(slot):
                if tree_class[base + earlier] == shared:
                    slot = slot_of[earlier]
                    break
            if held_class[slot] != shared:
                for link in range(len(state)):
                    money = rates[shared, CLASS_VEHICLES] * state[link, COST]
                    money += rates[shared, CLASS_PAID] * state[link, TOLL]
                    allowed = graph.min_occupancy[link] <= size[shared]
                    weight[slot, link] = (
                        money + rates[shared, CLASS_TIME_VALUE] * state[link, TIME] if allowed else np.inf
                    )
            if held_class[slot] != shared or held_origin[slot] != origin:
                _grow_tree(graph, weight[slot], origin, distance[slot], arrival[slot], heap)
                held_class[slot], held_origin[slot] = shared, origin
            slot_of[option - 1] = slot
            cost[option] = rates[own, CLASS_FIXED] + tree_scale[own] * distance[slot, destination]

        best = options - 1
        for option in range(options):
            members[option] = 0.0
            if cost[option] < cost[best] or (option and best and cost[option] == cost[best] and option < best):
                best = option
        log_sum = cost[best]
        if spread > 0:
            total = 0.0
            for option in range(options):
                total += np.exp((cost[best] - cost[option]) / spread)
            log_sum -= spread * np.log(total)

        choice, last = old.first[bid], old.first[bid + 1]
        fresh, own_routes = choice == last, routes
        old_routes = 0 if fresh else old.route[choice]
        for option in range(options if fresh else 0):
            above = cost[option] - log_sum
            share[option] = np.exp(-above / spread) if above < _FURTHEST * spread else 1.0 * (option == best)
        if fresh and grain > 0:
            _in_grains(share, options, np.ceil(demand.persons[bid] / grain), bid)
        for at in range(last - choice):
            renumbered[at] = -1
        for at in range(most + 1):
            traced[at] = -1
        least[bid] = misplaced[bid] = 0.0
        for option in range(options):
            own, slot = (base + option - 1, slot_of[option - 1]) if option else (HOME, most)
            wanted = not only_measure and (option == best or cost[option] - log_sum < _FURTHEST * spread)
            wanted &= not fresh or share[option] > 0
            while choice < last and old.user_class[choice] == own:
                members[option] += old.people[choice]
                if old.people[choice] > 0.0 and not only_measure:
                    known = old.route[choice]
                    low, high = old.start[known], old.start[known + 1]
                    if renumbered[known - old_routes] < 0:
                        if start[routes] + high - low > len(links):
                            links = np.concatenate((links, links))
                        for at in range(low, high):
                            links[start[routes] + at - low] = old.links[at]
                        start[routes + 1] = start[routes] + high - low
                        renumbered[known - old_routes] = _numbered(start, links, own_routes, routes)
                        routes += renumbered[known - old_routes] == routes
                    if wanted and traced[slot] < 0:
                        while low < high and arrival[slot, graph.head[old.links[low]]] == old.links[low]:
                            low += 1
                        if low == high:
                            traced[slot] = renumbered[known - old_routes]
                    wanted &= traced[slot] != renumbered[known - old_routes]
                    user_class[count], people[count] = own, old.people[choice]
                    route[count] = renumbered[known - old_routes]
                    count += 1
                choice += 1
            if wanted:
                if traced[slot] < 0:
                    steps, node = 0, destination if option else origin
                    while node != origin:
                        trail[steps] = arrival[slot, node]
                        node, steps = graph.tail[trail[steps]], steps + 1
                    if start[routes] + steps > len(links):
                        links = np.concatenate((links, links))
                    for at in range(steps):
                        links[start[routes] + at] = trail[steps - 1 - at]
                    start[routes + 1] = start[routes] + steps
                    traced[slot] = _numbered(start, links, own_routes, routes)
                    routes += traced[slot] == routes
                user_class[count], people[count] = own, demand.persons[bid] * share[option] if fresh else 0.0
                route[count] = traced[slot]
                count += 1
            if members[option] > 0.0:
                taste = spread * np.log(members[option] / demand.persons[bid]) if spread > 0 else 0.0
                least[bid] += members[option] * cost[option]
                misplaced[bid] += members[option] * max(cost[option] + taste - log_sum, 0.0)
        first[bid - begin + 1] = count
    return Paths(first, user_class[:count], people[:count], route[:count], start[: routes + 1], links[: start[routes]])
