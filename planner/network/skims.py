"""Time and length of the quickest path between chosen nodes.

Of equally quick paths the shortest counts, so the answer does not depend on the order of the links. Each origin costs
a run of Dijkstra's method on time, and a pass for length over the links that lie on some quickest path.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from planner.network.paths import road_arcs
from planner.network.roads import Roads

_THREADS_FROM = 200_000  # Origins times links.
_MOST_THREADS = 4
_SAME_TIME = 1e-12  # Sums of the same times in another order differ by less than this fraction.


@dataclass(frozen=True, eq=False)
class Skims:
    """A row for each origin and a column for each destination: zero for the same node, infinite without a path."""

    time: np.ndarray
    length: np.ndarray


class QuickestPaths:
    """Quickest paths over roads whose links have these lengths. Nodes are given by number."""

    def __init__(self, roads: Roads, length: np.ndarray) -> None:
        self._roads, self._length = roads, length
        self._arcs, self._start = road_arcs(roads)
        self._timed = self._arcs.weighted(roads.time)

    def skims(self, origins: np.ndarray, destinations: np.ndarray) -> Skims:
        spans = np.tile([0, len(destinations)], (len(origins), 1))
        time, length = (
            found.reshape(len(origins), len(destinations)) for found in self._to(origins, spans, destinations)
        )
        same = origins[:, None] == destinations
        time[same] = length[same] = 0.0
        return Skims(time, length)

    def times(self, origins: np.ndarray, destinations: np.ndarray) -> np.ndarray:
        """The times of `skims`, where origins may repeat."""
        sources, row = np.unique(origins, return_inverse=True)
        return self.skims(sources, destinations).time[row]

    def legs(self, origins: np.ndarray, destinations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The time and the length from each origin to its own destination."""
        moving = np.flatnonzero(origins != destinations)
        moving = moving[np.argsort(origins[moving], kind="stable")]
        sources, first, count = np.unique(origins[moving], return_index=True, return_counts=True)
        time, length = np.zeros((2, len(origins)))
        time[moving], length[moving] = self._to(sources, np.column_stack([first, first + count]), destinations[moving])
        return time, length

    def _to(self, origins: np.ndarray, spans: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From each origin in turn to the ends within its span."""
        from planner.network import skim_kernels  # Numba, which takes a moment to load.

        roads, tail = self._roads, self._start[self._roads.tail]
        order = np.argsort(tail, kind="stable")
        first = np.searchsorted(tail[order], np.arange(self._arcs.nodes + 1))
        links = roads.head[order], roads.time[order].astype(float), self._length[order].astype(float)
        streets, ends = skim_kernels.Streets(first, *links, 1 + _SAME_TIME), ends.astype(np.int64)
        written = np.r_[0, np.diff(spans).cumsum()]
        time, length = np.empty(written[-1]), np.empty(written[-1])

        def fill(rows: tuple[int, int]) -> None:
            some, own = slice(*rows), slice(*written[list(rows)])
            skim_kernels.fill(streets, self._start[origins[some]], spans[some], ends, time[own], length[own])

        parts = min(os.cpu_count() or 1, _MOST_THREADS) if len(origins) * len(tail) >= _THREADS_FROM else 1
        with ThreadPoolExecutor(parts) as threads:
            list(
                (threads.map if parts > 1 else map)(fill, pairwise(np.linspace(0, len(origins), parts + 1).astype(int)))
            )
        return time, length

    def links(self, origin: int, destination: int) -> np.ndarray:
        """The links along the quickest path to a destination that can be reached."""
        if origin == destination:
            return np.zeros(0, dtype=np.int64)
        roads, source = self._roads, self._start[origin]
        times = self._timed.tree(source).distance
        on_time = times[self._start[roads.tail]] + roads.time <= times[roads.head] * (1 + _SAME_TIME)
        return self._arcs.weighted(np.where(on_time, self._length, np.inf)).tree(source).path(destination)
