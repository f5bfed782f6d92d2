"""Positions for a network that has no coordinates.

Pivot MDS (Brandes and Pich) places every node from its distances to a few far-apart ones, in one shortest-path search
for each. With driving times for lengths, a city comes out close to its true shape. A small network is then relaxed by
Kamada-Kawai with equal lengths, which pulls apart the nodes that pivots cannot tell from one another.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

_PIVOTS = 30
_MOST_RELAXED = 120


def lay_out(count: int, starts: np.ndarray, ends: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """A point for each of `count` nodes, given the edges' ends. The longer axis runs from left to right."""
    if count < 3:
        return np.column_stack([np.arange(count, dtype=float), np.zeros(count)])
    small = count <= _MOST_RELAXED
    graph = _connected(count, starts, ends, np.ones(len(starts)) if small else _positive(lengths))
    points = _pivot_mds(graph)
    if small:
        points = _relaxed(graph, points)
    points -= points.mean(axis=0)
    points = points @ np.linalg.svd(points, full_matrices=False)[2].T
    return points * np.where(points[0] > 0, -1, 1)


def _positive(lengths: np.ndarray) -> np.ndarray:
    """Lengths kept near the usual one, as zero-time connectors and closed roads would warp the picture."""
    known = lengths[lengths > 0]
    usual = np.median(known) if len(known) else 1.0
    return np.clip(np.where(lengths > 0, lengths, usual), usual / 20, usual * 20)


def _connected(count: int, starts: np.ndarray, ends: np.ndarray, lengths: np.ndarray) -> csr_array:
    """The graph with one edge for each pair, and with each separate piece tied to the first."""
    once = np.unique(starts * count + ends, return_index=True)[1]
    graph = csr_array((lengths[once], (starts[once], ends[once])), shape=(count, count))
    firsts = np.unique(connected_components(graph, directed=False)[1], return_index=True)[1][1:]
    ties = np.full(len(firsts), 2 * lengths.max(initial=1.0))
    return graph + csr_array((ties, (np.zeros_like(firsts), firsts)), shape=(count, count))


def _pivot_mds(graph: csr_array) -> np.ndarray:
    distances = [dijkstra(graph, directed=False, indices=0)]
    nearest = distances[0]
    for _ in range(min(_PIVOTS, graph.shape[0]) - 1):
        distances.append(dijkstra(graph, directed=False, indices=nearest.argmax()))
        nearest = np.minimum(nearest, distances[-1])
    squares = np.array(distances).T ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    axes, weights, _ = np.linalg.svd(centred, full_matrices=False)
    return axes[:, :2] * np.sqrt(weights[:2])


def _relaxed(graph: csr_array, points: np.ndarray) -> np.ndarray:
    import networkx as nx

    distances = dijkstra(graph, directed=False)
    nudges = np.random.default_rng(0).normal(scale=0.1, size=points.shape)
    start = points * distances.max() / np.ptp(points, axis=0).max() + nudges
    placed = nx.kamada_kawai_layout(
        nx.empty_graph(len(points)),
        dist={node: dict(enumerate(row)) for node, row in enumerate(distances)},
        pos=dict(enumerate(start)),
    )
    return np.array([placed[node] for node in range(len(points))])
