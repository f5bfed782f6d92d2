import re

import pandas as pd

import planner
from planner.graph.tables import GraphTables
from planner.scenario.errors import DatabaseError
from tests.towns import DEVIATION, WELFARE

CURRENT = "MATCH (:Scenario {name: $s})-[:CURRENT]->(run:Run) "
TOLLS = "MATCH (:Place {scenario: $s})-[l:LINK]->() RETURN l.id AS id, l.toll AS toll, l.load AS load ORDER BY id"


def test_a_result_is_stored_as_the_documented_nodes_and_relationships(cypher, solved):
    trip = cypher(
        CURRENT + "MATCH (run)-[:PLANNED]->(t:Trip)-[:ON]->(r:Route)-[stop:STOPS_AT]->(p:Place) "
        "MATCH (b:Bid {id: 'ann'})-[a:ASSIGNED]->(t) WITH * ORDER BY stop.sequence "
        "RETURN r.id AS route, collect([p.id, stop.time]) AS stops, "
        "[a.payment, a.utility, b.payment, b.utility] AS money",
        s=solved,
    )
    assert trip == [{"route": "bridge", "stops": [["north", 0], ["centre", 10]], "money": [10, 80, 10, 80]}]
    tolls = CURRENT + "MATCH (run)-[:PRICED]->(t:Toll) WHERE t.toll > 0 RETURN t.link_id AS id, t.toll AS toll"
    assert cypher(tolls, s=solved) == [{"id": "bridge", "toll": 10}]
    assert cypher(TOLLS, s=solved)[:2] == [
        {"id": "bridge", "toll": 10, "load": 1},
        {"id": "lane", "toll": 0, "load": 1},
    ]
    run = CURRENT + "RETURN run.objective AS objective, run.setting_gap AS gap, run.fingerprint IS NOT NULL AS marked"
    assert cypher(run, s=solved) == [{"objective": WELFARE, "gap": 0, "marked": True}]


def test_a_result_comes_back_as_it_went_in(loaded):
    with planner.connect() as graph:
        result, stored = graph.solve(loaded, periods=8, period_minutes=5), graph.result(loaded)
    assert {**stored.summary, "seconds": None} == {**result.summary, "seconds": None}
    assert stored.seconds["write"] > 0
    assert stored.tables.keys() == result.tables.keys()
    for table, frame in result.tables.items():
        pd.testing.assert_frame_equal(stored.tables[table], frame, check_exact=True)


def test_earlier_runs_stay_and_the_mirror_follows_the_current_one(cli, cypher, solved):
    cli("solve", solved, "--set", "favour=revenue")
    assert cypher(TOLLS, s=solved)[0]["toll"] == 20
    assert cypher(CURRENT + "RETURN run.run AS run", s=solved) == [{"run": 2}]
    with planner.connect() as graph:
        assert graph.result(f"{solved}@1").revenue == 10
        assert graph.verify(f"{solved}@1")
    assert "Its runs are: 1, 2" in cli("verify", f"{solved}@3", status=2).err


def test_list_flags_a_run_whose_input_was_edited(cli, cypher, solved):
    def stale():
        return [run["stale"] for run in cli("list", solved, "--json").json[0]["runs"]]

    change = "MATCH (b:Bid {scenario: $s, id: 'ann'}) SET b.trip_value = $value, b.remark = 'checked'"
    assert stale() == [False]
    cypher(change, s=solved, value=7)
    cli("solve", solved, "--set", "gap=0.1")
    assert stale() == [True, False]
    assert "stale" in cli("list", solved).out
    cypher(change, s=solved, value=100)
    assert stale() == [False, True]


def test_verify_catches_a_result_spoiled_in_the_graph(cli, cypher, solved):
    cypher("MATCH (t:Toll {scenario: $s, link_id: 'bridge'}) SET t.toll = 0", s=solved)
    assert re.search(DEVIATION, cli("verify", solved, status=4).out)


def test_a_write_back_that_fails_half_way_changes_nothing_and_keeps_the_solve(cli, cypher, solved, monkeypatch):
    def fail(*_):
        raise DatabaseError("the connection broke")

    with monkeypatch.context() as patch:
        patch.setattr(GraphTables, "mirror", fail)
        message = cli("solve", solved, "--set", "favour=revenue", status=3).err
    assert cypher("MATCH (run:Run {scenario: $s}) RETURN run.revenue AS revenue", s=solved) == [{"revenue": 10}]
    (command,) = [line for line in message.splitlines() if line.startswith(f"planner publish {solved}")]
    assert command in cli("list", solved).err
    cli(*command.split()[1:])
    assert cypher(TOLLS, s=solved)[0]["toll"] == 20
    assert command not in cli("list", solved).err


def test_publish_refuses_a_result_for_other_input(cli, cypher, loaded, tmp_path):
    cli("run", tmp_path / "town", "--no-db", "--out", tmp_path / "out")
    cypher("MATCH (b:Bid {scenario: $s, id: 'cal'}) SET b.trip_value = 500", s=loaded)
    assert "cal" in cli("publish", loaded, "--result", tmp_path / "out", status=4).err
    assert "has not been solved" in cli("verify", loaded, status=2).err


def test_prune_keeps_the_newest_runs(cli, cypher, solved):
    cli("solve", solved)
    cli("solve", solved)
    cli("prune", solved, "--keep", "2")
    assert cypher("MATCH (n {scenario: $s}) WHERE n.run > 0 RETURN DISTINCT n.run AS run ORDER BY run", s=solved) == [
        {"run": 2},
        {"run": 3},
    ]
    cli("verify", f"{solved}@2")
