"""A real Neo4j Community server that planner installs, starts and stops for the user."""

from planner.graph.local.server import Address, LocalServer, Status

__all__ = ["Address", "LocalServer", "Status"]
