import os
from urllib.parse import urlsplit

from neo4j import GraphDatabase

from planner.graph.local import ports


def test_the_database_fixture_names_a_real_server_off_the_usual_ports(database):
    auth = os.environ["NEO4J_USERNAME"], os.environ["NEO4J_PASSWORD"]
    with GraphDatabase.driver(os.environ["NEO4J_URI"], auth=auth) as driver:
        assert driver.get_server_info().agent.startswith("Neo4j/5.26")
    assert urlsplit(database.uri).port not in ports.USUAL
