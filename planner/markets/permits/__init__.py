"""Bottleneck permits: who passes in which time slot, alone or sharing a car, and the VCG payments for that."""

from planner.markets.permits.market import Permits

MARKET = Permits()
