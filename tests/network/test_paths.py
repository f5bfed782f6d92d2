import networkx as nx
import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from planner.network.paths import reachable
from planner.network.roads import Roads


@given(st.integers(0, 10_000), st.integers(0, 20))
def test_a_place_is_reachable_over_open_links_and_through_no_zone(seed, links):
    random = np.random.default_rng(seed)
    (tail, head), is_open, through = (
        random.integers(0, 7, (2, links)),
        random.random(links) < 0.8,
        random.random(7) < 0.8,
    )
    roads = Roads(pd.RangeIndex(7), pd.RangeIndex(links), tail, head, random.choice([0.0, 1.0], links), through)
    origin, destination = np.nonzero(~np.eye(7, dtype=bool))

    def by_search(start, end):
        usable = is_open & (through[tail] | (tail == start))
        graph = nx.DiGraph(zip(tail[usable], head[usable], strict=True))
        graph.add_nodes_from(range(7))
        return nx.has_path(graph, start, end)

    assert reachable(roads, is_open, origin, destination).tolist() == [*map(by_search, origin, destination)]
