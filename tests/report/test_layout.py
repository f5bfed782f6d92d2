import networkx as nx
import numpy as np
import pytest
from scipy.spatial import procrustes
from scipy.spatial.distance import pdist

from planner.report.layout import lay_out


def points_of(graph, length=1.0):
    starts, ends = np.array(nx.convert_node_labels_to_integers(graph).edges()).T
    return lay_out(len(graph), starts, ends, np.full(len(starts), length))


@pytest.mark.parametrize("length", [1.0, 0.0, np.nan])
def test_a_city_grid_comes_out_as_a_grid(length):
    grid = nx.grid_2d_graph(70, 50)
    assert procrustes(np.array(grid.nodes, dtype=float), points_of(grid, length))[2] < 0.03


@pytest.mark.parametrize(
    "graph",
    [
        nx.path_graph(2),
        nx.path_graph(3),
        nx.complete_bipartite_graph(2, 6),
        nx.star_graph(9),
        nx.disjoint_union_all([nx.path_graph(2), nx.cycle_graph(4), nx.path_graph(3)]),
    ],
    ids=["a link", "a line", "parallel roads", "a hub", "separate pieces"],
)
def test_no_two_places_of_a_small_network_overlap(graph):
    distances = pdist(points_of(graph))
    assert distances.min() > 0.05 * distances.max()
