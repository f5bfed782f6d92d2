"""Shared rides in a city: every attractive group, and a split of its cost under which the best matching is stable."""

from planner.markets.pool.market import Pool

MARKET = Pool()
