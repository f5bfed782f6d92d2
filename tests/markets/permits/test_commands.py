"""The permits market in a real Neo4j, and its own commands on Dask."""

import pandas as pd
import pytest
from distributed import LocalCluster

from tests.markets.permits.auctions import CASES
from tests.towns import town

FOUR = CASES / "permits-four-commuters"


@pytest.fixture
def four(cli, database, name):
    cli("load", FOUR, "--name", name)
    return name


@pytest.fixture(scope="module")
def scheduler():
    """A scheduler with one worker, both in this process."""
    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", **quiet) as cluster:
        yield cluster.scheduler_address


def test_pairs_prices_and_roles_are_in_the_graph(cli, cypher, four):
    assert "deficit of 6.00" in cli("solve", four).err
    cli("solve", four, "--set", "max_shared_rides=1")
    current = "MATCH (:Scenario {name: $s})-[:CURRENT]->(run)"
    pairs = f"{current} MATCH (run)-[:PAIRED]->(p), (d)<-[:DRIVER]-(p)-[:RIDER]->(r) RETURN d.id AS d, r.id AS r"
    assert cypher(pairs, s=four) == [{"d": "3", "r": "4"}]
    prices = f"{current} MATCH (run)-[:PRICED]->(p)-[:FOR]->(s:Slot) RETURN [p.role, s.slot, p.mean] AS x ORDER BY x"
    assert [row["x"] for row in cypher(prices, s=four)] == [["driver", 0, 0], ["rider", 0, 13], ["solo", 1, 2]]
    seats = (
        f"{current} MATCH (run)-[:PLANNED]->(t)-[:ON]->(s:Slot), (b:Bid)-[a:ASSIGNED]->(t) "
        "RETURN [b.id, a.role, b.role, s.slot, s.people] AS x ORDER BY x"
    )
    expected = [["1", "solo", "solo", 1, 1], ["3", "driver", "driver", 0, 2], ["4", "rider", "rider", 0, 2]]
    assert [row["x"] for row in cypher(seats, s=four)] == expected


def test_edits_in_cypher_change_the_next_answer(cli, cypher, four):
    cypher("MATCH (b:Bid {scenario: $s, id: '2'}) SET b.can_drive = false, b.can_ride = false", s=four)
    assert cli("solve", four, "--json").json["objective"] == 22
    cypher("MATCH (x:Slot {scenario: $s, slot: 0}) SET x.capacity = 2", s=four)
    assert cli("solve", four, "--json").json["objective"] == 24
    cypher("MATCH (x:Slot {scenario: $s, slot: 1}) SET x.capacity = -1", s=four)
    assert "capacity" in cli("solve", four, status=2).err


def test_verify_finds_a_payment_changed_in_the_graph(cli, cypher, four):
    cli("solve", four)
    assert "holds*" not in cli("verify", four, "--all").out
    cypher("MATCH (:Bid {scenario: $s, id: '1'})-[a:ASSIGNED]->() SET a.payment = 5, a.utility = 9", s=four)
    assert "without that person" in cli("verify", four, status=4).out


def test_tune_shows_progress_and_stores_its_table_once(cli, cypher, four, scheduler, tmp_path, monkeypatch):
    monkeypatch.setattr("planner.cli.messages._SECONDS_BETWEEN_LOGGED_UPDATES", 0)
    cli("permits", "tune", four, "--samples", 1, "--seed", 9, "--scheduler", scheduler)
    ran = cli("permits", "tune", four, "--samples", 3, "--scheduler", scheduler, "--out", tmp_path, "--json")
    stored = cypher("MATCH (:Scenario {name: $s})-[:STUDIED]->(c:Cap) RETURN c.profit AS p ORDER BY p", s=four)
    written = pd.read_csv(tmp_path / "caps.csv")
    assert [row["p"] for row in stored] == pytest.approx(sorted(written["profit"]))
    assert ran.json["most_profit_cap"] == written["max_shared_rides"][written["profit"].idxmax()]
    assert "Trying 3 caps on 3 days" in ran.err
    cli("drop", four)
    assert cypher("MATCH (n {scenario: $s}) RETURN n", s=four) == []


def test_the_tariff_is_stored_and_is_the_same_without_the_graph(cli, cypher, four, scheduler):
    options = ["--samples", 3, "--set", "max_shared_rides=1", "--scheduler", scheduler, "--json"]
    posted = cli("permits", "tariff", four, *options).json
    assert posted == cli("permits", "tariff", FOUR, "--no-db", *options).json
    stored = cypher("MATCH (:Scenario {name: $s})-[:STUDIED]->(t:Tariff) RETURN t.price AS p ORDER BY p", s=four)
    assert [row["p"] for row in stored] == pytest.approx(sorted(row["price"] for row in posted["tariff"]))


def test_a_scenario_of_another_market_is_refused(cli, tmp_path):
    assert "is a tolls scenario" in cli("permits", "tune", town(tmp_path), "--no-db", status=2).err
