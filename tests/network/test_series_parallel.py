from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.network.series_parallel import formula, structure_between
from tests.network.networks import every_route, roads_of


def structure(ends, not_through=(), closed=()):
    return structure_between(roads_of(ends, not_through), ~np.isin(np.arange(len(ends)), closed), 0, 1)


def routes_of(found):
    routes = {link: [(link,)] for link in found.links}
    for at, part in enumerate(found.parts):
        choices = [routes[piece] for piece in part.pieces]
        together = product(*choices) if part.kind == "series" else ((route,) for way in choices for route in way)
        routes[~at] = [sum(pieces, ()) for pieces in together]
    return set(routes[-len(found.parts)] if found.parts else [(link,) for link in found.links])


def assert_embedded(bridge, ends, routes):
    """The five paths touch only at four corners, and one approach and exit make routes of all three ways."""
    paths = [bridge.near_start, bridge.near_end, bridge.far_start, bridge.far_end, bridge.crossing]
    assert all(paths)
    assert len({node for link in bridge.links for node in ends[link]}) == len(bridge.links) - 1
    ways = [paths[0] + paths[1], paths[2] + paths[3], paths[0] + paths[4] + paths[3]]
    around = [
        {(r[:at], r[at + len(way) :]) for r in routes for at in range(len(r)) if list(r[at : at + len(way)]) == way}
        for way in ways
    ]
    assert set.intersection(*around)


@settings(max_examples=400)
@given(st.randoms(use_true_random=True))
def test_the_evidence_agrees_with_a_list_of_every_route(random):
    nodes = random.randint(3, 9)
    ends = [(random.randrange(nodes), random.randrange(nodes)) for _ in range(random.randint(nodes, 2 * nodes))]
    ends += [(b, a) for a, b in ends if random.random() < 0.5]
    not_through, closed = random.sample(range(nodes), random.randint(0, 1)), [random.randrange(len(ends))]
    found, routes = structure(ends, not_through, closed), every_route(ends, not_through, closed)
    if found.series_parallel:
        assert routes_of(found) == routes
    else:
        assert_embedded(found.bridge, ends, routes)


def test_the_formula_names_every_link():
    ends = [(0, 2), (2, 3), (2, 3), (2, 3), (3, 1)]
    assert formula(structure(ends), list("abcde")) == "series(a, parallel(b, c, d), e)"
    assert formula(structure([(0, 1)]), ["a"]) == "a"


def test_a_bridge_counts_only_if_its_crossing_can_be_driven():
    ends = [(0, 2), (2, 1), (0, 3), (3, 1), (2, 4), (4, 3)]
    assert structure(ends).bridge.crossing == [4, 5]
    assert structure(ends, closed=[5]).series_parallel
    assert structure(ends, not_through=[4]).series_parallel


def ladder(rungs):
    """Each rung is in parallel with all that lies beyond it, so the decomposition is as deep as the ladder is long."""
    rails = [(a, b) for a, b in pairwise(range(0, 2 * rungs, 2))] + [
        (b, a) for a, b in pairwise(range(1, 2 * rungs, 2))
    ]
    return rails + [(2 * i, 2 * i + 1) for i in range(rungs)]


@pytest.mark.parametrize(("rungs", "two_way"), [(33_334, False), (5_000, True)])
def test_depth_is_no_limit(rungs, two_way):
    ends = ladder(rungs)
    found = structure(ends + [(b, a) for a, b in ends if two_way])
    assert found.links == list(range(len(ends)))
    assert formula(found, ["x"] * len(ends)).count("parallel(") == rungs - 1


def test_a_bridge_is_found_at_any_depth():
    ends = [*ladder(5_000), (9_996, 9_999)]
    assert structure(ends).series_parallel
    assert not structure([*ends, (9_998, 9_997)]).series_parallel
