import networkx as nx
import pytest

from planner.markets import market_names
from planner.report.networks import to_networkx
from tests.report.answers import starter, starter_scenario, town_answer


def test_roads_can_be_searched_by_the_names_of_places(tmp_path):
    graph = to_networkx(town_answer(tmp_path).scenario)
    assert nx.shortest_path_length(graph, "north", "harbour", weight="time") == 15
    assert graph["north"]["centre"]["ring"] == {"link_id": "ring", "time": 30, "type": "LINK"}
    assert set(graph.successors(("Bid", "007"))) == {"north", "centre"}


def test_a_result_adds_tolls_and_trips(tmp_path):
    answer = town_answer(tmp_path)
    graph = to_networkx(answer.scenario, answer.result)
    assert graph["north"]["centre"]["bridge"]["toll"] == graph.nodes["Bid", "ann"]["payment"] == 10
    assert nx.has_path(graph, ("Bid", "ann"), ("Route", "bridge"))


@pytest.mark.parametrize("model", market_names())
def test_every_traveller_is_joined_to_their_trip(model):
    people = starter(model).result.people
    graph = to_networkx(starter_scenario(model), starter(model).result)
    assigned = {(start[1], end[1]) for start, end, kind in graph.edges(data="type") if kind == "ASSIGNED"}
    assert assigned == {(person, trip) for person, trip in zip(people["id"], people["trip"], strict=True) if trip}
    assert all(label for _, label in graph.nodes(data="label"))
    assert set(to_networkx(starter_scenario(model))) < set(graph)
