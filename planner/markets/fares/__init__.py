"""Routes and fares: which routes run, who rides them, and the fares from which no group would break away."""

from planner.markets.fares.market import Fares

MARKET = Fares()
