"""A solve looks at the input again before it publishes, unless it can tell that nothing was committed meanwhile."""

import pytest

import planner
from planner.graph import connection, pull
from planner.pipeline.solve import solve_scenario
from planner.workflows.stored import solve_stored
from tests.servers import private_server

REMAKE_ANN = """
    MATCH (old:Bid {scenario: $s, id: 'ann'}) WITH old, properties(old) AS cells
    CREATE (new:Bid) SET new = cells DETACH DELETE old
"""
PAID = "MATCH (b:Bid {scenario: $s, id: 'ann'})-[a:ASSIGNED]->() RETURN [a.payment, b.payment] AS paid"


@pytest.fixture(scope="module")
def neo4j_server(tmp_path_factory):
    """On the shared server, the tests that run beside these commit all the time."""
    server = private_server(tmp_path_factory.mktemp("quiet"))
    try:
        yield server.start()
    finally:
        server.stop()


@pytest.fixture
def solve_while(loaded, monkeypatch):
    """Solves, with some Cypher run meanwhile. Gives whether the run is stale, and how often the bids were checked."""
    checked, find_edits = [], pull.find_edits

    def counting(access, shape, *rest):
        checked.append(shape.table.name)
        return find_edits(access, shape, *rest)

    def solve(cypher, known=True):
        def solver(scenario, meanwhile):
            meanwhile()
            other.query(cypher, write=True, s=loaded)
            return solve_scenario(scenario)

        if not known:
            monkeypatch.setattr(connection, "_KNOWN_BOOKMARKS", "another server")
        with planner.connect() as store, planner.connect() as other:
            return solve_stored(store._connection, loaded, {}, solver=solver)[1].stale, checked.count("bids")

    monkeypatch.setattr(pull, "find_edits", counting)
    return solve


@pytest.mark.parametrize(
    ("change", "known", "expected"),
    [
        ("RETURN b.id", True, (False, 1)),
        ("RETURN b.id", False, (False, 2)),
        ("SET b.trip_value = 7", True, (True, 2)),
        ("SET b.trip_value = 7", False, (True, 2)),
    ],
)
def test_only_a_commit_has_a_known_server_checked_again(solve_while, change, known, expected):
    assert solve_while("MATCH (b:Bid {scenario: $s, id: 'ann'}) " + change, known) == expected


def test_a_run_leads_to_a_node_that_was_made_again_during_its_solve(solve_while, cypher, loaded):
    solve_while(REMAKE_ANN)
    assert cypher(PAID, s=loaded) == [{"paid": [10, 10]}]
