import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from planner.network.roads import Roads
from planner.network.skims import QuickestPaths

NODES = np.arange(5)
node, amount = st.integers(0, 4), st.integers(0, 3)


def simple_paths(links, through, visited, time=0, length=0):
    yield visited[-1], (time, length)
    if len(visited) == 1 or through[visited[-1]]:
        for tail, head, minutes, metres in links:
            if tail == visited[-1] and head not in visited:
                yield from simple_paths(links, through, [*visited, head], time + minutes, length + metres)


@given(st.lists(st.tuples(node, node, amount, amount), max_size=12), st.lists(st.booleans(), min_size=5, max_size=5))
def test_skims_are_those_of_the_shortest_of_the_quickest_paths(links, through):
    tail, head, time, length = np.array(links, dtype=np.int64).reshape(-1, 4).T
    roads = Roads(pd.Index(NODES), pd.RangeIndex(len(links)), tail, head, time / 10, np.array(through))
    paths = QuickestPaths(roads, length.astype(float))
    skims = paths.skims(NODES, NODES)
    for origin in NODES:
        reached = list(simple_paths(links, through, [origin]))
        for end in NODES:
            best = min((cost for last, cost in reached if last == end), default=(np.inf, np.inf))
            assert np.allclose((10 * skims.time[origin, end], skims.length[origin, end]), best)
            if np.isfinite(best[0]):
                taken = paths.links(origin, end)
                assert (time[taken].sum(), length[taken].sum()) == best
    assert np.array_equal(paths.legs(NODES, NODES[::-1])[1], skims.length[NODES, NODES[::-1]])


def test_threads_and_a_few_near_destinations_change_nothing(monkeypatch):
    random, nodes = np.random.default_rng(0), np.arange(40)
    tail, head = random.integers(40, size=(2, 160))
    roads = Roads(pd.Index(nodes), pd.RangeIndex(160), tail, head, random.integers(3, size=160) / 10, nodes % 7 > 0)
    paths, ends = QuickestPaths(roads, random.uniform(0, 9, 160)), random.permutation(nodes)
    whole = paths.skims(nodes, nodes)
    monkeypatch.setattr("planner.network.skims._THREADS_FROM", 0)
    assert np.array_equal(paths.legs(nodes, ends), (whole.time[nodes, ends], whole.length[nodes, ends]))
