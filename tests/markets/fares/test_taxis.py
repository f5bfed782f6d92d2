from itertools import combinations, pairwise, permutations

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import planner
from planner.markets.fares import MARKET
from planner.markets.fares.certificate import taxis as certified
from planner.markets.fares.model import Model
from planner.markets.fares.solver import taxis
from planner.markets.fares.solver.rivals import Rivals
from planner.pipeline.build import build_scenario
from planner.pipeline.generated import generate
from planner.scenario.bundled import EXAMPLES
from planner.scenario.errors import InputError
from tests.markets.fares.every_taxi import requests
from tests.markets.fares.markets import bid


def street(bids, **settings):
    """Requests on a one-way street a, b, c, d, with a km and a minute from each place to the next."""
    links = pd.DataFrame(
        {"link_id": [*"123"], "from_node_id": [*"abc"], "to_node_id": [*"bcd"], "length": 1000, "time": 1}
    )
    tables = {"links": links, "bids": pd.DataFrame([{"id": name, **wish} for name, wish in bids.items()])}
    return build_scenario("street", {"model": "fares", **settings}, tables)


def routes_of(scenario):
    return generate(scenario)[0].stops.groupby("route_id")["node_id"].agg("".join).to_dict()


def test_a_pair_shares_and_the_saving_is_reported():
    scenario = street({"ann": bid("a d", 10), "bo": bid("b c", 10), "cy": bid("a b", 1)})
    assert routes_of(scenario)["ann+bo"] == "abcd"
    result = planner.solve(street({"ann": bid("a d", 10), "bo": bid("b c", 10)}))
    assert (result.pooled_share, result.vehicle_km, result.solo_km, result.distance_saved) == (1, 3, 4, 0.25)


@pytest.mark.parametrize(("settings", "shared"), [({}, 1), ({"window_minutes": 5}, 0), ({"window_minutes": 7}, 1)])
def test_people_share_only_within_a_window(settings, shared):
    scenario = street({"ann": bid("a d", 10, departure=4), "bo": bid("b d", 10, departure=6)}, **settings)
    assert planner.solve(scenario).pooled_share == shared


def test_a_taxi_waits_to_leave_and_a_long_wait_spoils_the_pair():
    def pair(wait_value):
        return street({"ann": bid("a d", 10, departure=0, wait_value=wait_value), "bo": bid("b d", 10, departure=5)})

    result = planner.solve(pair(0.5))
    assert (result.trips["departure"][0], result.objective) == (4, 20 - 4 - 2)
    assert "ann+bo" not in routes_of(pair(1))


def test_a_party_gets_enough_taxis_and_one_seat_makes_no_pairs():
    assert planner.solve(street({"all": bid("a d", 10, count=7)})).riders == 7
    assert set(routes_of(street({"ann": bid("a d", 10), "bo": bid("a d", 10)}, seats=1))) == {"ann", "bo"}


def test_a_request_with_no_road_stays_behind_with_a_warning():
    scenario = street({"ann": bid("d a", 10)})
    assert "ann" in next(iter(MARKET.warnings(scenario)))
    assert planner.solve(scenario).riders == 0


def test_an_order_that_is_stored_though_worse_in_the_tenth_decimal_counts_as_best():
    ends = {"link_id": [*"1234"], "from_node_id": [*"aabc"], "to_node_id": [*"bccb"]}
    links = pd.DataFrame(ends | {"length": [5000, 5000, 100, 200], "time": [5, 5, 1.1 + 4e-10, 1]})
    bids = pd.DataFrame([{"id": "ann", **bid("a b", 20, 1)}, {"id": "bo", **bid("a c", 20, 1)}])
    scenario = build_scenario("fork", {"model": "fares"}, {"links": links, "bids": bids})
    assert routes_of(scenario)["ann+bo"] == "abc"
    assert planner.solve(scenario).pooled_share == 1


def test_ids_that_would_clash_give_numbered_routes():
    assert "1" in routes_of(street(dict.fromkeys(("x", "y", "x+y"), bid("a d", 10))))


def test_too_many_routes_are_refused_with_a_way_out(monkeypatch):
    monkeypatch.setattr(taxis, "MAX_ROUTES", 2)
    with pytest.raises(InputError, match="window_minutes"):
        generate(street(dict.fromkeys("xy", bid("a d", 10))))


@pytest.mark.parametrize("seed", range(6))
def test_the_compiled_screens_clear_only_pairs_that_the_exact_tests_would(seed, monkeypatch):
    scenario = generate(requests(seed, bids=14, most=1 + seed % 2, ties=seed < 4, seats=2 + seed % 2))[0]
    utility = np.random.default_rng(seed).choice([1.0, 4.0, 20.0], 14)

    def kept():
        return Rivals(scenario).listed(10**6).routes, certified.Taxis(scenario).paying(utility)[0].routes

    screened, pairs = kept(), np.triu_indices(14, 1)
    assert not taxis.Requests(scenario).may_pay(*pairs, np.full(14, 30.0)).any()
    monkeypatch.setattr(taxis.Requests, "may_pay", lambda _, one, *rest: one >= 0)
    monkeypatch.setattr(certified, "in_doubt", lambda *given: given[-1] >= 0)
    for some, every in zip(screened, kept(), strict=True):
        assert len(every) > len(scenario.routes)
        pd.testing.assert_frame_equal(some, every)


def test_the_example_has_the_best_order_of_exactly_the_useful_pairs():
    scenario = planner.read(EXAMPLES / "fares-taxis")
    roads = nx.from_pandas_edgelist(scenario.links, "from_node_id", "to_node_id", True, nx.DiGraph)
    for _, _, link in roads.edges(data=True):
        link["rank"] = link["time"] + 1e-9 * link["length"]
    paths = dict(nx.all_pairs_dijkstra_path(roads, weight="rank"))

    def surplus(on, off):
        places = [one.origin for one in on] + [one.destination for one in off]
        legs = [paths[start][end] for start, end in pairwise(places)]
        times, lengths = (
            np.cumsum([0, *(nx.path_weight(roads, leg, key) for leg in legs)]) for key in ("time", "length")
        )
        leaves, total = max(one.departure - times[at] for at, one in enumerate(on)), -1 - lengths[-1] / 1000
        for at, one in enumerate(on):
            riding, waiting = times[len(on) + off.index(one)] - times[at], leaves + times[at] - one.departure
            total += one.trip_value - one.time_value * riding - one.wait_value * waiting
        return total

    expected = {}
    for pair in combinations(scenario.bids.itertuples(), 2):
        best = max(surplus(on, off) for on in permutations(pair) for off in permutations(pair))
        if best > sum(max(surplus([one], [one]), 0) for one in pair) + 1e-6:
            expected[frozenset(one.id for one in pair)] = best
    made = generate(scenario)[0]
    model, found = Model.from_scenario(made), {}
    for route, name in enumerate(made.routes["route_id"]):
        if len(ids := name.split("+")) == 2:
            options = model.find(model.bid_ids.get_indexer(ids), np.array([route, route]))
            found[frozenset(ids)] = model.options.payoff[options].sum() - model.cost[route]
    assert len(expected) > 10
    assert found == pytest.approx(expected)
