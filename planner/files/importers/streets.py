"""A road network on its way into a scenario, and the quickest routes that sampling demand needs."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from planner.network.roads import Roads

CELLS_AT_ONCE = 4_000_000


@dataclass(frozen=True, eq=False)
class Streets:
    """The nodes and links tables of a scenario, with `capacity` still in vehicles per hour (NaN: unlimited)."""

    nodes: pd.DataFrame
    links: pd.DataFrame

    @cached_property
    def roads(self) -> Roads:
        return Roads.from_tables(self.nodes, self.links)

    def quickest(self, trips: pd.DataFrame) -> np.ndarray:
        """Minutes from each trip's origin to its destination; infinite where there is no route."""
        minutes = np.full(len(trips), np.inf)
        for rows, trees, ends, times, _ in self._trees(trips):
            minutes[rows] = times[trees, ends]
        return minutes

    def loads(self, trips: pd.DataFrame) -> np.ndarray:
        """Vehicles on each link if every trip is driven alone on its quickest route."""
        _, links, pairs = self._graph
        loads = np.zeros(len(self.links))
        for _, trees, here, _, before in self._trees(trips):
            while (going := before[trees, here] >= 0).any():
                trees, here = trees[going], here[going]
                previous = before[trees, here].astype(np.int64)
                np.add.at(loads, links[np.searchsorted(pairs, previous * before.shape[1] + here)], 1)
                here = previous
        return loads

    @cached_property
    def _arrival(self) -> np.ndarray:
        """Where a route into each node ends. For a node that cannot be passed, that is a copy with no way out."""
        through = self.roads.through
        return np.arange(len(through)) + np.where(through, 0, len(through))

    @cached_property
    def _graph(self) -> tuple[csr_array, np.ndarray, np.ndarray]:
        """The matrix of times, the quickest link between each pair of nodes, and those pairs as sorted numbers."""
        roads, size = self.roads, 2 * len(self.nodes)
        head = self._arrival[roads.head]
        by_time = np.argsort(roads.time, kind="stable")
        pairs, first = np.unique((roads.tail * size + head)[by_time], return_index=True)
        links = by_time[first]
        return csr_array((roads.time[links], (roads.tail[links], head[links])), shape=(size, size)), links, pairs

    def _trees(self, trips: pd.DataFrame) -> Iterator[tuple[np.ndarray, ...]]:
        """For each batch of origins: its trips, their trees and last nodes, and the trees' times and predecessors."""
        matrix = self._graph[0]
        origins, tree = np.unique(self.roads.numbers(trips["origin"]), return_inverse=True)
        ends = self._arrival[self.roads.numbers(trips["destination"])]
        step = max(1, CELLS_AT_ONCE // matrix.shape[0])
        for first in range(0, len(origins), step):
            rows = np.flatnonzero((tree >= first) & (tree < first + step))
            times, before = dijkstra(matrix, indices=origins[first : first + step], return_predecessors=True)
            yield rows, tree[rows] - first, ends[rows], times, before
