"""Dijkstra's method for `skims`, compiled. It stops at the last destination."""

from typing import NamedTuple

import numpy as np
from numba import njit


class Streets(NamedTuple):
    """The links that leave node `n` are those from `first[n]` up to `first[n + 1]`."""

    first: np.ndarray
    head: np.ndarray  # By link, like the next two.
    time: np.ndarray
    length: np.ndarray
    same_time: float  # Times within this factor count as equal.


@njit(cache=True, nogil=True)
def fill(
    streets: Streets, sources: np.ndarray, spans: np.ndarray, ends: np.ndarray, time: np.ndarray, length: np.ndarray
) -> None:
    """For each source in turn, append the time and the length to the `ends` within its span."""
    nodes, links, out = len(streets.first) - 1, len(streets.head), 0
    minutes, metres, wanted = np.empty(nodes), np.empty(nodes), np.zeros(nodes, np.bool_)
    order, keys, heap = np.empty(nodes, np.int64), np.empty(links + 2), np.empty(links + 2, np.int64)
    for row in range(len(sources)):
        source, missing = sources[row], 0
        for at in range(spans[row, 0], spans[row, 1]):
            missing += 0 if wanted[ends[at]] else 1
            wanted[ends[at]] = True
        reached = _settle(
            streets.first, streets.head, streets.time, source, wanted, missing, minutes, order, keys, heap
        )
        if not _measure_in_order(streets, order[:reached], minutes, metres):
            usable = _on_time(streets, minutes)
            _settle(streets.first, streets.head, usable, source, wanted, missing, metres, order, keys, heap)
        for at in range(spans[row, 0], spans[row, 1]):
            time[out], length[out], wanted[ends[at]] = minutes[ends[at]], metres[ends[at]], False
            out += 1


@njit(cache=True, nogil=True)
def _settle(
    first: np.ndarray,
    head: np.ndarray,
    weight: np.ndarray,
    source: int,
    wanted: np.ndarray,
    missing: int,
    distance: np.ndarray,
    order: np.ndarray,
    keys: np.ndarray,
    heap: np.ndarray,
) -> int:
    """List the nodes by distance, until a little past the `missing` wanted ones, so as to keep ties. Says how many."""
    distance[:] = np.inf
    distance[source], keys[0], heap[0] = 0.0, 0.0, source
    size, reached, furthest = 1, 0, np.inf
    while size and keys[0] <= furthest:
        here, node = keys[0], heap[0]
        size -= 1
        key, last, at, child = keys[size], heap[size], 0, 1
        keys[size] = np.inf
        while child < size:
            child += int(keys[child + 1] < keys[child])
            if keys[child] >= key:
                break
            keys[at], heap[at], at, child = keys[child], heap[child], child, 2 * child + 1
        keys[at], heap[at] = key, last
        if here > distance[node]:
            continue
        order[reached] = node
        reached += 1
        missing -= int(wanted[node])
        if wanted[node] and not missing:
            furthest = here * (1 + 1e-6)
        for link in range(first[node], first[node + 1]):
            further = here + weight[link]
            if further < distance[head[link]]:
                distance[head[link]], at = further, size
                size += 1
                while at and keys[(at - 1) >> 1] > further:
                    keys[at], heap[at], at = keys[(at - 1) >> 1], heap[(at - 1) >> 1], (at - 1) >> 1
                keys[at], heap[at] = further, head[link]
    return reached


@njit(cache=True, nogil=True)
def _measure_in_order(streets: Streets, order: np.ndarray, minutes: np.ndarray, metres: np.ndarray) -> bool:
    """The lengths, in one pass in order of time. False if a link of no time may have shortened an earlier node."""
    metres[:] = np.inf
    metres[order[0]] = 0.0
    for node in order:
        for link in range(streets.first[node], streets.first[node + 1]):
            head, length = streets.head[link], metres[node] + streets.length[link]
            if minutes[node] + streets.time[link] <= minutes[head] * streets.same_time and length < metres[head]:
                if minutes[head] <= minutes[node] and metres[head] < np.inf:
                    return False
                metres[head] = length
    return True


@njit(cache=True, nogil=True)
def _on_time(streets: Streets, minutes: np.ndarray) -> np.ndarray:
    """By link: its length if it lies on some quickest path, and otherwise infinity."""
    usable = np.full(len(streets.head), np.inf)
    for node in range(len(minutes)):
        for link in range(streets.first[node], streets.first[node + 1]):
            if minutes[node] + streets.time[link] <= minutes[streets.head[link]] * streets.same_time:
                usable[link] = streets.length[link]
    return usable
