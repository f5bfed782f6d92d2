from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.network import offers
from planner.network.offers import StaticOffers, TimedOffers
from planner.network.paths import shortest_times, some_routes
from tests.network.networks import every_route, roads_of


@st.composite
def tolled_networks(draw):
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    ends, barred = [(0, 2), *random.integers(5, size=(16, 2)).tolist(), (4, 1)], [random.integers(5)]
    roads = replace(roads_of(ends, barred), time=random.integers(6, size=len(ends)).astype(float))
    return roads, np.maximum(5 - roads.time + random.integers(-2, 2, len(ends)), 0), every_route(ends, barred, ())


def points(roads, tolls, routes):
    return np.array([(roads.time[list(route)].sum(), tolls[list(route)].sum()) for route in routes]).reshape(-1, 2)


@given(tolled_networks())
def test_the_hull_holds_a_best_route_for_every_value_of_time(network):
    roads, tolls, routes = network
    (found,) = StaticOffers(roads, tolls).from_origin(0, [1], [np.inf])
    chosen = [found.route(offer) for offer in range(len(found.toll))]
    assert set(chosen) <= routes
    assert points(roads, tolls, chosen).tolist() == np.c_[found.minutes, found.toll].tolist()
    for slope in np.linspace(0, 4, 33):
        best = (points(roads, tolls, routes) @ [slope, 1]).min(initial=1e9)
        assert (found.toll + slope * found.minutes).min(initial=1e9) == pytest.approx(best)


@given(tolled_networks())
def test_with_deadlines_no_route_beats_every_offer(network):
    roads, tolls, routes = network
    (found,) = StaticOffers(roads, tolls).from_origin(0, [1], [-1])
    assert {found.route(offer) for offer in range(len(found.toll))} <= routes
    for minutes, toll in points(roads, tolls, routes):
        assert ((found.minutes <= minutes) & (found.toll <= toll)).any()


@given(tolled_networks())
def test_the_fastest_route_comes_first_among_some(network):
    roads, tolls, routes = network
    is_open, fastest = np.ones(len(tolls), dtype=bool), points(roads, tolls, routes)[:, 0].min(initial=np.inf)
    some = some_routes(roads, is_open, 0, 1, 3)
    assert set(some) <= routes
    assert min(len(routes), 2) <= len(some) <= 3
    assert points(roads, tolls, some[:1])[:, 0].min(initial=np.inf) == fastest
    assert shortest_times(roads, is_open, np.array([0]), np.array([1])) == [fastest]


def test_a_front_that_is_too_large_says_so_and_the_hull_stays_small(monkeypatch):
    stages = [0, *range(2, 41), 1]
    roads = roads_of([(stages[i // 2], stages[i // 2 + 1]) for i in range(80)])
    weights = np.repeat(np.random.default_rng(0).uniform(1, 2, 40), 2)
    search = StaticOffers(replace(roads, time=weights * np.tile([1, 0], 40)), weights * np.tile([0, 1], 40))
    monkeypatch.setattr(offers, "MOST_LABELS", 500)
    hull, front = search.from_origin(0, [1, 1], [np.inf, 1])
    assert (len(hull.toll), hull.complete, front.complete) == (2, True, False)


def test_over_time_a_loop_waits_out_a_toll():
    roads = roads_of([(0, 2), (2, 2), (2, 1)])
    tolls = np.array([[0, 9, 9, 9], [0, 0, 0, 0], [0, 5, 1, 0]], dtype=float)
    (found,) = TimedOffers(roads, np.ones(3, dtype=int), 5, tolls).from_origin(0, [1], [np.inf])
    listed = [(found.route(i), found.departure[i], found.minutes[i], found.toll[i]) for i in range(len(found.toll))]
    assert listed == [((0, 2), 0, 10, 5), ((0, 1, 2), 0, 15, 1)]
