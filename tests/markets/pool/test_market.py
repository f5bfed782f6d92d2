"""The pool market through the commands, and a real Neo4j."""

import pandas as pd
import pytest

import planner
from tests.commands import write_folder

POOL = 'model = "pool"\n'
LINKS = "link_id,from_node_id,to_node_id,length,time\n1,x,y,1000,2\n2,y,z,9000,10"
BIDS = "id,origin,destination,departure\nann,x,z,0\nbo,y,z,2\n<b>'cy,y,z,3"
GROUPS = "members,cost\na,10\nb,10\nc,10\n"
SHARES = "members,id,cost\na;b,a,5\n"


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"groups": GROUPS + "a;d,12"}, ["groups.csv", "row 5", "'d' has no solo cost"]),
        ({"groups": GROUPS + "a;b;a,12"}, ["groups.csv", "row 5", "'a' is repeated"]),
        ({"groups": GROUPS + "a;b,12\nb; a,11"}, ["row 6", "duplicate"]),
        ({"groups": GROUPS + "a;,12"}, ["row 5", "no id"]),
        ({"groups": GROUPS + "a;b,-1"}, ["row 5", "cost"]),
        ({"groups": GROUPS + "a;b,"}, ["row 5", "cost"]),
        ({"groups": GROUPS + ";".join("abcdefghijklm") + ",1"}, ["row 5", "13 members"]),
        ({"groups": "members,cost"}, ["groups.csv", "nobody"]),
        ({"groups": "members,cost,time_costs\na,1,1;2"}, ["row 2", "a number for each member"]),
        ({"groups": GROUPS, "bids": "id\na\nb\nc\nd"}, ["bids.csv", "row 5", "no solo cost"]),
        ({"groups": GROUPS + "a;b,12", "shares": SHARES}, ["row 5", "'b' has no share"]),
        ({"groups": GROUPS + "a;b,12", "shares": SHARES + "a;b,c,7"}, ["shares.csv", "row 3", "not a member"]),
        ({"links": LINKS, "bids": BIDS + "\ndi,x,q,0"}, ["bids.csv", "row 5", "'q'"]),
        ({"links": LINKS, "bids": BIDS + "\ndi,z,x,0"}, ["bids.csv", "row 5", "no path"]),
        ({"links": LINKS, "bids": BIDS + "\ndi,x,z,"}, ["row 5", "departure"]),
        ({"links": LINKS, "bids": BIDS + "\nd;i,x,z,0"}, ["row 5", "id"]),
        ({"bids": BIDS}, ["links.csv", "groups.csv"]),
    ],
)
def test_bad_input_exits_2_with_the_row(cli, tmp_path, tables, words):
    error = cli("run", write_folder(tmp_path, POOL, **tables), "--no-db", status=2).err
    assert [word for word in words if word not in " ".join(error.split())] == []


def test_parties_that_do_not_fit_exit_2_and_say_by_how_much(cli, tmp_path):
    def error(name, **tables):
        folder = write_folder(tmp_path / name, POOL + "seats = 4", **tables)
        return " ".join(cli("run", folder, "--no-db", status=2).err.split())

    said = error("party", links=LINKS, bids="id,origin,destination,departure,party\nann,x,z,0,4\nbo,y,z,2,6")
    assert "bids.csv, row 3, column party: a party of 6 is 2 more than the 4 seats" in said
    said = error("group", groups=GROUPS + "a;b,12\na;c,12", bids="id,party\na,3\nb,1\nc,2")
    assert "groups.csv, row 6, column members: its 5 passengers are 1 more than the 4 seats" in said


def test_missing_subgroups_count_towards_the_limit(cli, tmp_path):
    folder = write_folder(tmp_path, POOL + "group_limit = 6", groups=GROUPS + "a;b;c,12")
    assert "group_limit" in cli("run", folder, "--no-db", status=2).err


def test_fares_savings_and_gaps(tmp_path):
    folder = write_folder(
        tmp_path, POOL, groups="members,cost,time_costs\na,10,3\nb,6,2\nc,12,4\nb;a,8,3;4\na;c,12,5;6"
    )
    people = planner.solve(planner.read(folder), protocol="equal").people
    assert people[["cost", "payment", "saving", "gap"]].to_numpy().tolist() == [
        [6, 1, 4, 2],
        [6, 4, 0, 2],
        [6, 0, 6, 0],
    ]
    assert people["cheapest_group"].tolist() == ["b;a", "b;a", "a;c"]


def test_stored_groups_and_their_edits_last_until_the_input_changes(cli, cypher, name, tmp_path):
    def sizes(*words):
        ran = cli("solve", name, "--json", *words)
        return ran.json["groups_by_size"], " ".join(ran.err.split())

    assert "Generating groups" in cli("run", write_folder(tmp_path / name, POOL, links=LINKS, bids=BIDS)).err
    (ride,) = cypher(
        "MATCH (:Trip {scenario: $s})-[:ON]->(g:Group)<-[m:MEMBER_OF]-(:Bid) "
        "RETURN g.stops AS stops, g.order AS order, g.cost AS cost, sum(m.share) AS shares",
        s=name,
    )
    assert (ride["stops"], ride["order"][:4], ride["shares"]) == ("x;y;y;z;z;z", "ann;", pytest.approx(ride["cost"]))
    for audit in ("audit-budget", "audit-capacity"):
        assert {row["passed"] for row in cli("query", audit, "--param", f"scenario={name}", "--json").json} == {True}
    assert len(cli("query", "shareability-graph", "--param", f"scenario={name}", "--json").json) == 3

    cypher("MATCH (g:Group {scenario: $s}) WHERE size(split(g.members, ';')) = 3 DETACH DELETE g", s=name)
    counts, said = sizes("--set", "protocol=externality")
    assert (counts, "Using the stored groups, with your edits" in said) == ([3, 3], True)
    cli("verify", name)
    cli("export", name, "--out", tmp_path / "copy")
    assert planner.solve(planner.read(tmp_path / "copy")).groups_by_size == [3, 3]

    cypher("MATCH (b:Bid {scenario: $s, id: 'ann'}) SET b.departure = 0.5", s=name)
    counts, said = sizes()
    assert (counts, "edits to them no longer apply" in said, "Generating groups" in said) == ([3, 3, 1], True, True)
    cypher("MATCH (g:Group {scenario: $s, members: 'ann'}) DETACH DELETE g", s=name)
    assert "regenerate=true" in cli("solve", name, status=2).err
    assert sizes("--set", "regenerate=true")[0] == [3, 3, 1]


def test_the_fleet_goes_through_the_graph(cli, cypher, name, example):
    def rows(query):
        return cli("query", query, "--param", f"scenario={name}", "--json").json

    summary = cli("run", example("pool-taxis"), "--name", name, "--json").json
    duties = rows("vehicle-duties")
    assert len(duties) == summary["fleet"] < summary["rides"] == sum(len(duty["trips"]) for duty in duties)
    assert sum(duty["takings"] for duty in duties) == pytest.approx(summary["takings"])
    why = cli("explain", name, "call30", "--json").json
    assert why["trip"] in duties[int(why["vehicle"]) - 1]["trips"]
    cli("verify", name)
    cypher("MATCH (b:Bid {scenario: $s, id: 'call30'}) SET b.party = 5", s=name)
    assert [row["rule"] for row in rows("audit-capacity") if not row["passed"]] == ["passengers in a ride"]


def test_a_deleted_subgroup_of_own_groups_stays_out(cli, cypher, name, tmp_path):
    cli("load", write_folder(tmp_path / name, POOL + 'protocol = "externality"', groups=GROUPS + "a;b;c,12"))
    cypher("MATCH (g:Group {scenario: $s, members: 'a;b'}) DETACH DELETE g", s=name)
    assert cli("solve", name, "--json").json["implied_groups"] == 2
    assert cli("check", name, "--json").json["closed"] is False


def test_own_shares_are_input_in_the_graph(cli, cypher, name, example):
    cli("load", example("pool-three-friends"), "--name", name)
    assert "No strong matching exists" in cli("solve", name).out
    cypher(
        "MATCH (:Bid {scenario: $s, id: 'ben'})-[m:MEMBER_OF]->(:Group {members: 'ada;ben'}) SET m.share = 6", s=name
    )
    assert cli("solve", name, "--json").json["equilibrium"] is True
    why = cli("explain", name, "cleo", "--json").json
    assert (why["shares_with"], why["gap"], why["options"][0]["why not"]) == ([], 3, "ada would lose 1.00")


@pytest.mark.slow
def test_a_sweep_makes_groups_for_each_point(cli, tmp_path):
    folder = write_folder(tmp_path / "line", POOL, links=LINKS, bids=BIDS)
    cli("sweep", folder, "--vary", "max_group=1,3", "--workers", "1", "--out", tmp_path / "out")
    assert pd.read_csv(tmp_path / "out" / "sweep.csv")["vehicles"].tolist() == [3, 1]
