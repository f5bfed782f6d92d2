"""Carpools and road tolls: who shares a vehicle on which route, and the tolls under which nobody would do otherwise."""

from planner.markets.tolls.market import Tolls

MARKET = Tolls()
