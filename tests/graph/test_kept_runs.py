"""A run never changes, and keeps the input that it was solved on."""

from dataclasses import replace

import pandas as pd
import pytest

import planner
from planner.graph import edits
from planner.graph.snapshots import Snapshots
from planner.markets import get_market
from planner.scenario.bundled import EXAMPLES
from planner.scenario.schema import Field, Node, Table
from tests.commands import EACH_MARKET
from tests.stores import cells_of, contents, leftovers
from tests.towns import BIDS, LINKS, SETTINGS, WELFARE, town

SNAPSHOTS = "MATCH (n:PlannerSnapshot {owner: $s}) RETURN n.digest AS digest ORDER BY digest"
WITHOUT_ANN = BIDS.replace("ann,north,centre,100,1", "")


def files_of(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*")}


@pytest.mark.parametrize("model", EACH_MARKET)
def test_every_command_shows_a_run_as_it_was_after_its_input_is_deleted(cli, cypher, name, tmp_path, model):
    cli("run", EXAMPLES / get_market(model).starter, "--name", name, "--out", tmp_path / "result")
    person = pd.read_csv(tmp_path / "result" / "people.csv", dtype={"id": str}).dropna(subset="trip")["id"].iloc[0]
    cli("export", f"{name}@1", "--out", tmp_path / "before")
    explained = cli("explain", name, person).out

    cypher("MATCH (n {scenario: $s}) WHERE n.run IS NULL AND NOT n:Scenario DETACH DELETE n", s=name)
    assert "was edited after" in cli("export", name, "--out", tmp_path / "after").err
    assert files_of(tmp_path / "after") == files_of(tmp_path / "before")
    assert cli("explain", name, person).out == explained
    assert "changed with Cypher" not in cli("verify", f"{name}@1").err
    cli("verify", tmp_path / "after", "--result", tmp_path / "after")
    assert "Anyone" not in cli("report", name, "--out", tmp_path / "report.html").err
    assert "were deleted" in cli("query", "gains-by-population", "--param", f"scenario={name}").err


def test_a_comparison_counts_the_person_who_was_removed(cli, database, name, tmp_path):
    cli("run", town(tmp_path / name))
    cli("run", town(tmp_path / name, bids=WITHOUT_ANN))
    changes = cli("compare", f"{name}@1", name, "--json").json
    assert changes["only_before"] in (1, ["ann"])
    assert (changes["before"]["objective"], changes["before"]["input_gone"]) == (WELFARE, False)


def test_an_export_has_the_runs_settings_and_live_has_the_edits(cli, cypher, loaded, tmp_path):
    cli("solve", loaded, "--set", "max_group=2")
    cypher("MATCH (b:Bid {scenario: $s, id: 'ann'}) SET b.remark = 'checked'", s=loaded)
    cli("export", loaded, "--out", tmp_path / "noted")
    noted = planner.read(tmp_path / "noted")
    assert (noted.settings["max_group"], noted.bids["remark"][0]) == (2, "checked")

    cypher("MATCH (b:Bid {scenario: $s, id: 'ann'}) SET b.trip_value = 7", s=loaded)
    assert "--live" in cli("export", loaded, "--out", tmp_path / "run").err
    cli("export", loaded, "--out", tmp_path / "live", "--live")
    run, live = (planner.read(tmp_path / folder) for folder in ("run", "live"))
    assert (run.settings["max_group"], run.bids["trip_value"][0], "remark" in run.bids) == (2, 100, False)
    assert (live.settings["max_group"], live.bids["trip_value"][0]) == (1, 7)
    assert not (tmp_path / "live" / "people.csv").exists()
    assert "exports no run" in cli("export", f"{loaded}@1", "--out", tmp_path / "x", "--live", status=2).err


def test_figures_changed_in_cypher_are_caught_but_do_not_change_the_run(cli, cypher, solved):
    with planner.connect() as store:
        before = contents(store, solved)
        cypher("MATCH (:Bid {scenario: $s, id: 'ann'})-[a:ASSIGNED]->() SET a.payment = 0", s=solved)
        cypher("MATCH (run:Run {scenario: $s}) SET run.objective = 1", s=solved)
        assert contents(store, solved) == before
    assert "changed with Cypher" in cli("verify", solved, status=4).err


def test_unchanged_input_is_kept_once_and_goes_with_its_last_run(cli, cypher, name, tmp_path):
    def kept():
        return {row["digest"] for row in cypher(SNAPSHOTS, s=name)}

    cli("run", town(tmp_path / name))
    first = kept()
    cli("run", tmp_path / name)
    assert kept() == first
    cli("run", town(tmp_path / name, links=LINKS.replace("5,5", "6,5")))
    assert len(kept() - first) == 2  # The links, and their rows' numbers. The answer is the same.
    cli("prune", name)
    assert len(first - kept()) == 1
    cli("drop", name)
    with planner.connect() as store:
        assert leftovers(store, name) == 0


def test_a_damaged_snapshot_is_reported(cli, cypher, solved):
    cypher("MATCH (n:PlannerSnapshot {owner: $s}) DELETE n", s=solved)
    assert "is damaged" in cli("explain", solved, "ann", status=3).err


def test_list_fetches_no_table_and_explain_only_the_rows_that_were_edited(cli, cypher, solved, monkeypatch):
    fetched, sent, get, find = [], [], Snapshots.get, edits.find_edits

    def finding(*arguments):
        found = find(*arguments)
        sent.extend(row["id"] for row in (found.rows if found else ()))
        return found

    monkeypatch.setattr(Snapshots, "get", lambda self, digest: fetched.append(digest) or get(self, digest))
    monkeypatch.setattr("planner.graph.pull.find_edits", finding)
    assert not cli("list", solved, "--json").json[0]["runs"][0]["stale"]
    assert (fetched, sent) == ([], [])
    cypher("MATCH (b:Bid {scenario: $s, id: 'cal'}) SET b.time_value = 1.0000000000000002", s=solved)
    assert cli("explain", solved, "ann", "--json").json["stale"]
    assert sent == ["cal"]


def test_a_bid_moved_in_from_another_scenario_is_an_edit(cli, cypher, solved, tmp_path):
    other = f"{solved}-other"
    cli("load", town(tmp_path / "other", bids=BIDS.replace("centre,100,1", "centre,200,1")), "--name", other)
    cypher("MATCH (b:Bid {scenario: $s, id: 'ann'}) DETACH DELETE b", s=solved)
    cypher("MATCH (b:Bid {scenario: $o, id: 'ann'}) SET b.scenario = $s", s=solved, o=other)
    assert cli("solve", solved, "--json").json["objective"] == WELFARE + 100


def test_a_run_opens_after_its_market_gains_columns_settings_and_tables(cli, database, name, tmp_path, monkeypatch):
    bids = "\n".join(f"{line},{'luggage' if 'origin' in line else 'heavy'}" for line in BIDS.split())
    cli("run", town(tmp_path / name, bids=bids))
    market, explained = get_market("tolls"), cli("explain", name, "ann").out
    gained = (Field("luggage", "number", "Bags", default=0.0), Field("pets", "integer", "Pets", empty="none"))

    def widened(tables, which, fields):
        return tuple(replace(t, fields=(*t.fields, *fields)) if t.name == which else t for t in tables)

    ferries = Table("ferries", "Boats", (Field("boat", "text", "Its name"),), Node("Boat"))
    monkeypatch.setattr(market, "tables", (*widened(market.tables, "bids", gained), ferries))
    monkeypatch.setattr(market, "results", (*widened(market.results, "people", gained[1:]), replace(ferries, name="x")))
    monkeypatch.setattr(market, "settings", (*market.settings, Field("tide", "number", "Its height", default=1.0)))
    cli("verify", name)
    assert cli("explain", name, "ann").out == explained
    cli("export", f"{name}@1", "--out", tmp_path / "out")
    assert list(planner.read(tmp_path / "out").bids.loc[0, ["luggage", "input_luggage"]]) == [0, "heavy"]
    assert "run 2" in cli("run", town(tmp_path / name, SETTINGS + "tide = 2")).out


def test_a_result_table_that_the_graph_does_not_show_is_kept_too(database, name, tmp_path, monkeypatch):
    market = get_market("tolls")
    hidden = tuple(replace(table, stored=None) if table.name == "tolls" else table for table in market.results)
    monkeypatch.setattr(market, "results", hidden)
    with planner.connect() as store:
        result = store.solve(store.load(town(tmp_path), name))
        assert cells_of(store.result(name)) == cells_of(result)
        assert store.verify(name)
