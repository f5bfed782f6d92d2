import socket

import pytest

from planner.graph import layout
from planner.graph.statements import statement


def test_an_unreachable_database_exits_3_and_says_what_to_do(cli, monkeypatch):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        monkeypatch.setenv("NEO4J_URI", f"bolt://127.0.0.1:{unused.getsockname()[1]}")
        message = cli("list", status=3).err
    assert "cannot be reached" in message
    assert "unset NEO4J_URI" in message


@pytest.mark.parametrize("uri", ["http://127.0.0.1:1", "nonsense", "bolt://neo4j:secret@127.0.0.1:1"])
def test_a_malformed_address_is_explained_without_its_password(cli, monkeypatch, uri):
    monkeypatch.setenv("NEO4J_URI", uri)
    message = cli("list", status=3).err
    assert "Write it like bolt://" in message
    assert "secret" not in message


def test_a_wrong_password_names_the_variable_and_not_the_password(cli, database, monkeypatch):
    monkeypatch.setenv("NEO4J_PASSWORD", "not-the-password")
    message = cli("list", status=3).err
    assert "NEO4J_PASSWORD" in message
    assert "not-the-password" not in message


def test_an_unknown_database_names_the_variable(cli, database, monkeypatch):
    monkeypatch.setenv("NEO4J_DATABASE", "absent")
    assert "NEO4J_DATABASE" in cli("list", status=3).err


def test_the_store_records_its_format_and_an_older_release_refuses_it(cli, cypher, loaded, monkeypatch):
    assert cypher("MATCH (s:PlannerStore) RETURN s.format AS format") == [{"format": layout.FORMAT}]
    monkeypatch.setattr(layout, "FORMAT", layout.FORMAT - 1)
    assert "Upgrade planner" in cli("solve", loaded, status=3).err


def test_only_identifiers_are_ever_put_into_a_statement():
    with pytest.raises(ValueError, match="not a Cypher identifier"):
        statement("store/tables.read_nodes", label="Bid`) DETACH DELETE n //")
