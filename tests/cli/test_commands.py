import json
import re
import subprocess
import sys

import pytest

import planner
from planner.markets import get_market
from tests.commands import EACH_MARKET
from tests.towns import BIDS, DEVIATION, LINKS, SETTINGS, WELFARE, town

pytestmark = pytest.mark.core


def files_of(folder):
    """A result's files, timings aside."""
    files = {path.name: path.read_text(encoding="utf-8") for path in folder.glob("[!.]*")}
    return files | {"summary.json": json.loads(files["summary.json"]) | {"seconds": None}}


@pytest.mark.parametrize("model", EACH_MARKET)
def test_every_market_goes_from_init_through_every_command(cli, database, name, tmp_path, model):
    folder, direct, stored, copy = (tmp_path / part for part in (name, "direct", "stored", "copy"))
    cli("init", model, folder)
    commented = (folder / "scenario.toml").read_text()
    assert all(f"{table.name}.csv" in commented for table in get_market(model).tables)
    cli("run", folder, "--no-db", "--out", direct)
    cli("load", folder)
    assert cli("check", name, "--json").json["model"] == model
    assert "Certified" in cli("solve", name, "--out", stored).out
    assert files_of(stored) == files_of(direct)
    cli("verify", name)
    cli("verify", folder, "--result", stored)
    cli("export", name, "--out", copy)
    assert files_of(stored).items() <= files_of(copy).items()
    cli("verify", copy, "--result", copy)
    assert planner.solve(planner.read(copy)).objective == pytest.approx(files_of(direct)["summary.json"]["objective"])
    assert "stale" not in cli("list", name).out
    cli("drop", name)
    assert cli("query", "MATCH (n {scenario: $s}) RETURN n", "--param", f"s={name}", "--json").json == []


def test_the_summary_has_the_documented_keys(cli, tmp_path):
    cli("run", town(tmp_path / "town"), "--no-db", "--set", "favour=revenue", "--out", tmp_path / "out")
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    expected = {"model": "tolls", "status": "optimal", "objective": WELFARE, "bound": WELFARE, "certified": True}
    assert expected.items() <= summary.items()
    assert summary["settings"]["favour"] == "revenue"
    assert all(summary["seconds"][step] > 0 for step in ("read", "solve", "certify", "write"))


def test_verify_exits_4_on_a_spoiled_folder_and_names_who_would_deviate(cli, tmp_path):
    cli("run", town(tmp_path / "town"), "--no-db", "--out", tmp_path / "out")
    tolls = tmp_path / "out" / "tolls.csv"
    tolls.write_text(tolls.read_text().replace("10.0", "2.0"))
    assert re.search(DEVIATION, cli("verify", tmp_path / "town", "--result", tmp_path / "out", status=4).out)


def test_an_unreachable_destination_is_a_warning_and_that_person_stays_home(cli, tmp_path):
    ran = cli("run", town(tmp_path, bids=BIDS + "eve,harbour,north,99,1"), "--no-db", "--json")
    assert ran.json["objective"] == WELFARE
    assert "Warning" in ran.err
    assert "eve" in ran.err


@pytest.mark.slow
def test_run_adds_a_run_whether_or_not_the_folder_has_changed(cli, cypher, name, tmp_path):
    folder = town(tmp_path / name)
    cli("run", folder)
    assert "run 2" in cli("run", folder, "--set", "max_group=2").out
    town(folder, SETTINGS + "seed = 1", links=LINKS.replace("centre,1,10", "centre,2,10"))
    assert "run 3" in cli("run", folder).out
    assert [run["stale"] for run in cli("list", name, "--json").json[0]["runs"]] == [True, True, False]
    assert "Better off: 2 people, by 20.00 in all" in cli("compare", f"{name}@1", name).out
    paid = "MATCH (:Bid {scenario: $s, id: 'ann'})-[a:ASSIGNED]->() WHERE a.run <> 2 RETURN a.payment ORDER BY a.run"
    assert [row["a.payment"] for row in cypher(paid, s=name)] == [10, 0]
    assert "run 1" in cli("run", folder, "--replace").out


@pytest.mark.parametrize("model", EACH_MARKET)
def test_a_run_is_whole_again_once_its_folder_is_changed_back(cli, database, name, example, tmp_path, model):
    folder = example(get_market(model).starter)
    settings = (folder / "scenario.toml").read_text()
    for text in (settings, "seed = 5\n" + settings, settings):
        (folder / "scenario.toml").write_text(text)
        cli("run", folder, "--name", name, "--out", tmp_path / "solved")
    cli("verify", f"{name}@1")
    cli("export", f"{name}@1", "--out", tmp_path / "kept")
    assert files_of(tmp_path / "solved").items() <= files_of(tmp_path / "kept").items()


def test_run_does_not_replace_a_scenario_of_another_market_unasked(cli, loaded, example):
    assert "--replace" in cli("run", example(get_market("fares").starter), "--name", loaded, status=2).err


@pytest.mark.slow
def test_run_does_not_drop_edits_unasked(cli, cypher, name, tmp_path):
    cli("run", town(tmp_path / name))
    cypher("MATCH (b:Bid {scenario: $s}) SET b.trip_value = 0", s=name)
    assert "edited with Cypher" in cli("run", tmp_path / name, status=2).err
    assert cli("run", tmp_path / name, "--replace", "--json").json["objective"] == WELFARE


def test_nothing_overwrites_a_users_scenario(cli, database, name, tmp_path):
    folder = town(tmp_path / name)
    cli("load", folder)
    cli("init", "tolls", folder, status=2)
    cli("export", name, "--out", folder, status=2)
    assert (folder / "scenario.toml").read_text() == SETTINGS


def test_an_out_that_cannot_be_written_is_refused_before_solving(cli, tmp_path):
    (tmp_path / "file").touch()
    assert "cannot be written" in cli("run", town(tmp_path), "--no-db", "--out", tmp_path / "file" / "x", status=2).err


@pytest.mark.parametrize(("setting", "words"), [("gap", "KEY=VALUE"), ("gap=-1", "negative"), ("model=pool", "model")])
def test_a_bad_override_exits_2(cli, tmp_path, setting, words):
    assert words in cli("run", town(tmp_path), "--no-db", "--set", setting, status=2).err


def test_ids_reach_the_terminal_as_text(cli, tmp_path):
    bids = BIDS + "[red]\x1b[2J,harbour,north,99,1"
    assert "[red]\\x1b[2J" in cli("run", town(tmp_path, bids=bids), "--no-db").err


def test_help_loads_nothing_heavy():
    code = "import sys, planner.cli; print(*{'pandas', 'numpy', 'neo4j', 'mip', 'numba'} & sys.modules.keys())"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"
