"""Whole jobs that join folders, the graph and the markets: what the command line and `connect()` call."""
