import pytest

import planner
from tests.towns import WELFARE

BID = "MATCH (b:Bid {scenario: $s, id: 'ann'}) "
LINK = "MATCH (:Place {scenario: $s})-[l:LINK {id: 'bridge'}]->() "
HARBOUR = "MATCH (h:Place {scenario: $s, id: 'harbour'}) "
EDITS = {
    "capacity": (LINK + "SET l.capacity = 2", WELFARE + 10),
    "unlimited": (LINK + "REMOVE l.capacity", WELFARE + 10),
    "closed road": (LINK + "DELETE l", WELFARE - 20),
    "value": (BID + "SET b.trip_value = 101", WELFARE + 1),
    "deleted bid": (BID + "DETACH DELETE b", WELFARE - 80),
    "setting": ("MATCH (s:Scenario {name: $s}) SET s.max_group = 2", WELFARE + 10),
    "destination as a property": (BID + "SET b.destination = 'harbour'", WELFARE - 5),
    "destination as a relationship": (
        BID + HARBOUR + "MATCH (b)-[t:TO]->() DELETE t CREATE (b)-[:TO]->(h)",
        WELFARE - 5,
    ),
    "renamed place": (HARBOUR + "SET h.id = 'port'", WELFARE),
    "new bid from properties": (
        "CREATE (:Bid {scenario: $s, id: 7, origin: 'centre', destination: 'harbour', trip_value: 9, time_value: 1})",
        WELFARE + 4,
    ),
    "new bid from relationships": (
        HARBOUR + "MATCH (c:Place {scenario: $s, id: 'centre'}) "
        "CREATE (c)<-[:FROM]-(:Bid {scenario: $s, id: 'eve', trip_value: 9, time_value: 1})-[:TO]->(h)",
        WELFARE + 4,
    ),
    "new link": (
        HARBOUR + "MATCH (c:Place {scenario: $s, id: 'centre'}) CREATE (c)-[:LINK {id: 'ferry', time: 1}]->(h)",
        WELFARE + 4,
    ),
}
FAULTS = {
    "negative": (LINK + "SET l.capacity = -1", ["LINK 'bridge'", "capacity", "negative"]),
    "not a number": (BID + "SET b.deadline = 0.0 / 0.0", ["Bid 'ann'", "deadline", "NaN"]),
    "a list": (BID + "SET b.trip_value = [1, 2]", ["Bid 'ann'", "trip_value"]),
    "removed": (BID + "REMOVE b.time_value", ["Bid 'ann'", "time_value", "empty"]),
    "duplicate": (BID + "SET b.id = 'cal'", ["'cal' is a duplicate"]),
    "unknown node": (BID + "SET b.origin = 'nort'", ["Bid 'ann'", "Did you mean 'north'"]),
    "deleted place": (HARBOUR + "DETACH DELETE h", ["Bid 'dan'", "'harbour' is an unknown node"]),
    "two destinations": (BID + HARBOUR + "CREATE (b)-[:TO]->(h)", ["Bid 'ann'", "TO relationships"]),
    "misspelt property": (LINK + "SET l.capcity = 2", ["capcity", "Did you mean 'capacity'"]),
    "misspelt setting": ("MATCH (s:Scenario {name: $s}) SET s.max_grup = 2", ["Did you mean 'max_group'"]),
    "another model": ("MATCH (s:Scenario {name: $s}) SET s.model = 'pool'", ["Set it back to 'tolls'"]),
}


@pytest.mark.parametrize(("edit", "welfare"), EDITS.values(), ids=EDITS)
def test_an_edit_changes_the_next_answer(cli, cypher, loaded, edit, welfare):
    cypher(edit, s=loaded)
    assert cli("solve", loaded, "--json").json["objective"] == pytest.approx(welfare)
    ends = "MATCH (o)<-[:FROM]-(b:Bid {scenario: $s})-[:TO]->(d) "
    ends += "RETURN DISTINCT [o.id, d.id] = [b.origin, b.destination] AS agree"
    assert cypher(ends, s=loaded) == [{"agree": True}]
    cli("verify", loaded)


@pytest.mark.parametrize(("edit", "words"), FAULTS.values(), ids=FAULTS)
def test_an_edit_is_validated_like_a_file(cli, cypher, loaded, edit, words):
    cypher(edit, s=loaded)
    message = cli("solve", loaded, status=2).err
    assert all(word in message for word in words), message


def test_a_scope_pulls_only_the_subgraph_that_matters(loaded):
    with planner.connect() as graph:
        onward = graph.scenario(loaded, origin="centre")
        inward = graph.scenario(loaded, origin="north", destination="centre")
    assert (list(onward.links["link_id"]), list(onward.bids["id"])) == (["lane"], ["dan"])
    assert list(onward.nodes["node_id"]) == ["centre", "harbour"]
    assert (list(inward.links["link_id"]), list(inward.bids["id"])) == (["bridge", "ring"], ["ann", "007", "cal"])


def test_a_scoped_result_verifies_in_the_graph_and_against_the_whole_folder(cli, cypher, solved, tmp_path):
    summary = cli("solve", solved, "--destination", "centre", "--out", tmp_path / "out", "--json").json
    assert (summary["objective"], summary["destination"]) == (175, "centre")
    assert cypher("MATCH (b:Bid {scenario: $s, id: 'dan'}) RETURN b.utility AS u", s=solved) == [{"u": None}]
    cli("verify", solved)
    cli("verify", tmp_path / "town", "--result", tmp_path / "out")


def test_a_scope_must_name_a_place_that_has_bids(cli, loaded):
    assert "Did you mean 'north'" in cli("solve", loaded, "--origin", "nort", status=2).err
    assert "No bid" in cli("solve", loaded, "--origin", "harbour", status=2).err
