"""Scenarios and runs in Neo4j, and the local server."""
