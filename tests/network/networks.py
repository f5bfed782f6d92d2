"""Networks from lists of (tail, head), with routes from node 0 to node 1."""

import networkx as nx
import numpy as np
import pandas as pd

from planner.network.roads import Roads


def roads_of(ends, not_through=()):
    tail, head = np.array(ends).T
    nodes = np.arange(max(tail.max(), head.max(), 1) + 1)
    link_ids = pd.Index([f"e{i}" for i in range(len(ends))])
    return Roads(pd.Index(nodes), link_ids, tail, head, np.ones(len(ends)), ~np.isin(nodes, not_through))


def every_route(ends, not_through, closed):
    graph = nx.MultiDiGraph()
    graph.add_nodes_from([0, 1])
    graph.add_edges_from((a, b, i) for i, (a, b) in enumerate(ends) if i not in closed)
    paths = nx.all_simple_edge_paths(graph, 0, 1)
    return {tuple(i for *_, i in path) for path in paths if not any(a in not_through for a, *_ in path[1:])}
