"""Scenario and result folders, and importers for public formats."""
