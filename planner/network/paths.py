"""Shortest paths over arcs that may be parallel or cost nothing, on SciPy's Dijkstra."""

from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from planner.network.roads import Roads

Route = tuple[int, ...]
_MOST_DISTANCES = 5_000_000  # Held at once.


class Arcs:
    """A directed graph whose shape is prepared once, to be searched under many weights."""

    def __init__(self, nodes: int, tail: np.ndarray, head: np.ndarray) -> None:
        self.nodes = nodes
        keys = tail * nodes + head
        self._order = np.argsort(keys, kind="stable")
        self._keys, starts = np.unique(keys[self._order], return_index=True)
        self._starts = np.r_[starts, len(keys)]
        self._heads = (self._keys % nodes).astype(np.int32)
        self._rows = np.searchsorted(self._keys // nodes, np.arange(nodes + 1)).astype(np.int32)

    def weighted(self, weight: np.ndarray) -> "Weighted":
        """The graph under these weights, none negative. An infinite weight closes an arc."""
        least = np.minimum.reduceat(weight[self._order], self._starts[:-1]) if len(weight) else weight
        return Weighted(self, weight, csr_array((least, self._heads, self._rows), shape=(self.nodes, self.nodes)))

    def lightest(self, nodes: list[int], weight: np.ndarray) -> np.ndarray:
        """The lightest arc from each of these nodes to the next."""
        path = np.array(nodes, dtype=np.int64)
        pairs = np.searchsorted(self._keys, path[:-1] * self.nodes + path[1:])
        first, last = self._starts[pairs], self._starts[pairs + 1]
        arcs = self._order[first]
        for at in np.flatnonzero(last - first > 1):
            parallel = self._order[first[at] : last[at]]
            arcs[at] = parallel[weight[parallel].argmin()]
        return arcs


@dataclass(frozen=True, eq=False)
class Weighted:
    arcs: Arcs
    weight: np.ndarray
    matrix: csr_array

    def tree(self, source: int) -> "Tree":
        return Tree(self, *dijkstra(self.matrix, indices=source, return_predecessors=True))


@dataclass(frozen=True, eq=False)
class Tree:
    """The shortest paths from one node."""

    graph: Weighted
    distance: np.ndarray  # By node, like `previous`.
    previous: np.ndarray

    def path(self, node: int) -> np.ndarray:
        """The arcs that lead to a node that can be reached."""
        nodes = [node]
        while (node := self.previous[node]) >= 0:
            nodes.append(node)
        return self.graph.arcs.lightest(nodes[::-1], self.graph.weight)


def exits(roads: Roads) -> np.ndarray:
    """Where paths leave each node from. A node that is not `through` is left from a copy that no link enters."""
    numbers = np.arange(len(roads.through))
    numbers[~roads.through] = len(numbers) + np.arange((~roads.through).sum())
    return numbers


def road_arcs(roads: Roads) -> tuple[Arcs, np.ndarray]:
    """The roads as arcs, one for each link, and the node to search from for each origin."""
    start = exits(roads)
    return Arcs(len(start) + int((~roads.through).sum()), start[roads.tail], roads.head), start


def least_costs(roads: Roads, weight: np.ndarray, origin: np.ndarray, destination: np.ndarray) -> np.ndarray:
    """The least sum of link weights for each origin and its destination; infinite where there is no route."""
    arcs, start = road_arcs(roads)
    matrix, costs = arcs.weighted(weight).matrix, np.empty(len(origin))
    sources, row = np.unique(origin, return_inverse=True)
    batch = _MOST_DISTANCES // max(arcs.nodes, 1) + 1
    for first in range(0, len(sources), batch):
        here = (row >= first) & (row < first + batch)
        distance = dijkstra(matrix, indices=start[sources[first : first + batch]])
        costs[here] = distance[row[here] - first, destination[here]]
    return costs


def reachable(roads: Roads, is_open: np.ndarray, origin: np.ndarray, destination: np.ndarray) -> np.ndarray:
    """Whether open links lead from each origin to its destination. Most are settled at once, by way of one hub."""
    if not len(origin):
        return np.zeros(0, dtype=bool)
    start = exits(roads)
    nodes, ends = len(start) + int((~roads.through).sum()), (start[roads.tail[is_open]], roads.head[is_open])
    graph = csr_array((np.ones(is_open.sum()), [end.astype(np.int32) for end in ends]), shape=(nodes, nodes))
    part = connected_components(graph, connection="strong")[1]
    hub = int((part == np.bincount(part).argmax()).argmax())
    from_hub, to_hub = (np.isfinite(dijkstra(each, indices=hub)) for each in (graph, graph.T))
    found = to_hub[start[origin]] & from_hub[destination]
    found[~found] = np.isfinite(shortest_times(roads, is_open, origin[~found], destination[~found]))
    return found


def shortest_times(roads: Roads, is_open: np.ndarray, origin: np.ndarray, destination: np.ndarray) -> np.ndarray:
    """The least time over open links for each origin and its destination; infinite where there is no route."""
    return least_costs(roads, np.where(is_open, roads.time, np.inf), origin, destination)


def some_routes(roads: Roads, is_open: np.ndarray, origin: int, destination: int, count: int) -> list[Route]:
    """The fastest route over open links, then the fastest that avoids each link of an earlier one, up to `count`."""
    if not count:
        return []
    arcs, start = road_arcs(roads)
    routes: dict[Route, None] = {}
    avoided: list[list[int]] = [[]]
    for links in islice(avoided, 5 * count):
        time = np.where(is_open, roads.time, np.inf)
        time[links] = np.inf
        tree = arcs.weighted(time).tree(start[origin])
        if np.isfinite(tree.distance[destination]) and len(routes) < count:
            route = tuple(tree.path(destination).tolist())
            avoided += [] if route in routes else [[*links, link] for link in route]
            routes[route] = None
    return list(routes)
