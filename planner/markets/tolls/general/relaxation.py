"""The linear relaxation over all trips, by column generation (Gilmore and Gomory, 1961).

Large markets start with estimates, which are cheap and steady, and the simplex method then finishes from the trips that
the estimate uses. Every round yields prices that no group can beat, so there is a bound whenever it stops.
"""

from collections.abc import Callable, Iterable

import numpy as np

from planner.markets.tolls.general.cars import Car, Column
from planner.markets.tolls.general.master import Master
from planner.markets.tolls.general.pricing import Pricer, Prices
from planner.solving.cbc import Deadline, Solution

LARGEST_CREWED_POOL = 16
COLUMNS_EACH = 8
SWEEPS = 50
STIFFNESS = 0.05  # As a share of the average utility on free roads.
SMOOTHING = 0.7
_TILTS = (1e-4, 1e-6)


class Relaxation:
    def __init__(self, pricer: Pricer, report: Callable[[float], None] = lambda bound: None) -> None:
        self.pricer, self.pools, self._report = pricer, pricer.pools, report
        self.master = Master(self.pools)
        free_roads = pricer.quote(np.zeros(self.pools.people), np.zeros(len(self.pools.room)))
        self.prices = free_roads.prices()  # Those with the least total so far.
        self.stiffness = STIFFNESS * self.prices.total / self.pools.people + self.pools.tolerance
        self.exact = False
        self.trips: tuple[list[Car], np.ndarray] = ([], np.zeros(0))  # The last solution, as `Master.trips` gives it.
        self._waiting = free_roads.cars(0.0)

    def seed(self, cars: Iterable[Car]) -> None:
        """Start the next solve with these trips too."""
        self._waiting += cars

    def estimate(self, deadline: Deadline, rounds: int, precision: float) -> None:
        """Carry on until the estimate and the bound agree to this fraction."""
        master = self.master
        centre = self.prices.utility, self.prices.tolls
        for _ in range(rounds):
            master.add(self._waiting)
            solution = master.program.estimate(SWEEPS, self.stiffness)
            self.trips = master.trips(solution.values)
            duals = master.duals(solution)
            centre = tuple(SMOOTHING * old + (1 - SMOOTHING) * new for old, new in zip(centre, duals, strict=True))
            self._waiting = self._price(*centre)[1]
            prune(master, solution)
            if deadline.passed or abs(self.prices.total - solution.objective) <= precision * self.prices.total:
                break

    def solve(self, deadline: Deadline) -> None:
        """Find the optimum, unless the deadline passes first."""
        self.master = Master(self.pools)
        self._admit([*self.trips[0], *self._waiting])
        if found := self._generate(deadline):
            solution, prices = found
            self.prices, self.exact, self.trips = prices, True, self.master.trips(solution.values)

    def favoured(self, favour: str, deadline: Deadline) -> Prices | None:
        """The optimal prices with the least revenue, or the most. None if they could not be proved so.

        A little more of every capacity makes the least revenue the only optimum; a little less, the most.
        """
        for tilt in _TILTS:
            self.master.set_room(self.pools.room * (1 + tilt if favour == "riders" else 1 - tilt))
            found = self._generate(deadline)
            if found and found[1].total <= self.prices.total * (1 + 1e-12) + self.pools.tolerance:
                return found[1]
        return None

    def _generate(self, deadline: Deadline) -> tuple[Solution, Prices] | None:
        while (solution := self.master.relax(deadline)).optimal:
            prices, cars = self._price(*self.master.duals(solution))
            if not self.exact:
                self.trips = self.master.trips(solution.values)
            before = len(self.master.columns)
            if not self._admit(cars):
                return (solution, prices) if np.isfinite(prices.total) else None
            if solution.objective > getattr(self, "_pruned_at", 0) + self.pools.tolerance:
                self._pruned_at = solution.objective
                prune(self.master, solution)
        return None

    def _price(self, utility: np.ndarray, tolls: np.ndarray) -> tuple[Prices, list[Car]]:
        quote = self.pricer.quote(utility, tolls)
        prices = quote.prices()
        if prices.total < self.prices.total and not self.exact:
            self.prices = prices
        self._report(self.prices.total)
        return prices, quote.cars(self.pools.tolerance / 20)

    def _admit(self, cars: list[Car]) -> int:
        large = (self.pools.sizes > LARGEST_CREWED_POOL).tolist()
        columns: list[Column] = []
        for car in cars:
            columns += car.as_seats() if large[car.ride.pool] and car.ride.size > 1 else [car]
        return self.master.add(columns)


def prune(master: Master, solution: Solution) -> None:
    """If there are too many columns, drop the least promising of those that this solution leaves unused."""
    limit = COLUMNS_EACH * master.pools.people + 1000
    if len(solution.values) > limit:
        least = min(np.sort(solution.reduced_costs)[-limit * 2 // 3], -master.pools.tolerance)
        unwanted = (solution.reduced_costs < least) & (solution.values <= 0)
        master.remove(np.r_[unwanted, np.zeros(len(master.columns) - len(unwanted), dtype=bool)])
