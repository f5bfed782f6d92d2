"""`planner query`: parameters, output and slips."""

import pytest

from planner.graph.library import saved_queries


def test_the_saved_queries_are_listed_without_a_server(cli):
    listed = " ".join(cli("query").out.split())
    assert all(name in listed and query.question in listed for name, query in saved_queries().items())
    assert cli("query", "dearest-links", "--show").out.startswith("// Which links")


def test_a_query_is_read_only_unless_told(cli, loaded):
    delete = "query", "MATCH (b:Bid {scenario: $s}) DETACH DELETE b", "--param", f"s={loaded}"
    assert "Add --write" in cli(*delete, status=2).err
    assert "Nodes deleted: 4" in cli(*delete, "--write").err


@pytest.mark.parametrize(
    ("cypher", "given", "value"),
    [
        ("RETURN $n AS v", "n=7", 7),
        ("RETURN $n AS v", "n=007", "007"),
        ("RETURN $n AS v", 'n=["a", 1]', ["a", 1]),
        ("RETURN $id AS v", "id=7", "7"),
        ("WITH {id: $n} AS m RETURN m.id AS v", "n=1e5", "1e5"),
        ("RETURN $n AS v", "n='}) DETACH DELETE n //", "'}) DETACH DELETE n //"),
    ],
)
def test_a_parameter_is_a_value_and_an_id_stays_text(cli, database, cypher, given, value):
    assert cli("query", cypher, "--param", given, "--json").json == [{"v": value}]


def test_a_cypher_error_shows_the_servers_message_and_position(cli, database):
    told = cli("query", "MATCH (b:Bid) RETURN bid", status=2).err
    assert "Variable `bid` not defined (line 1, column 22" in told
    text, caret = told.splitlines()[-2:]
    assert caret.index("^") == text.index("bid")


def test_a_saved_query_gives_its_scenarios_caveats_apart_from_its_rows(cli, solved):
    ask = "query", "dearest-links", "--param", f"scenario={solved}"
    edit = "query", "MATCH (s:Scenario {name: $name}) SET s.caveats = $c, s.demand_scale = 40", "--write"
    plain = cli(*ask)
    assert "Caveats" not in plain.err
    for caveats, said in (('["Made up."]', "- Made up."), ("A sample.", "- A sample."), ("3", "setting caveats")):
        cli(*edit, "--param", f"name={solved}", "--param", f"c={caveats}")
        labelled = cli(*ask)
        assert labelled.out == plain.out
        assert said in labelled.err
        assert "stands for 40" in labelled.err


def test_slips_exit_2_with_the_nearest_names(cli, solved):
    here = "--param", f"scenario={solved}"
    for words, advice in {
        ("dearest-link",): "Did you mean 'dearest-links'",
        ("dearest-links", "--param", "limt=3"): "Did you mean 'limit'",
        ("dearest-links", "--param", "limit=few"): "not a whole number",
        ("dearest-links", "--param", f"scenario={solved}x"): f"Did you mean '{solved}'",
        ("dearest-links", *here, "--param", "run=9"): "no run '9'",
        ("link-users", *here, "--param", "link=brige"): "Did you mean 'bridge'",
        ("who-rides-with-whom", *here, "--param", "person=anne"): "Did you mean 'ann'",
        ("route-loads", *here): "is for the fares market",
        ("RETURN $limit", "--param", "limt=3"): "--param limit=VALUE",
    }.items():
        assert advice in cli("query", *words, status=2).err
