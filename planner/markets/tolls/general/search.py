"""The search for the best plan: each step either finds a better plan or lowers the bound, until the two are close."""

from collections.abc import Sequence

from planner.markets.tolls.general.cars import Car, worths
from planner.markets.tolls.general.diving import Dive
from planner.markets.tolls.general.integer import Effort, branch_near
from planner.markets.tolls.general.pools import Pools
from planner.markets.tolls.general.pricing import Pricer
from planner.markets.tolls.general.relaxation import Relaxation
from planner.scenario import progress
from planner.solving.cbc import Deadline


class Search:
    def __init__(self, pools: Pools, gap: float, seed: int, deadline: Deadline) -> None:
        self.pools, self.gap, self.deadline = pools, gap, deadline
        self.cars: list[Car] = []
        self.welfare, self.bound = 0.0, float("inf")
        self.pricer = Pricer(pools, seed)
        self.relaxation = Relaxation(self.pricer, self.record)
        self.record(self.relaxation.prices.total)

    @property
    def closed(self) -> bool:
        return self.bound - self.welfare <= self.gap * self.bound + 5 * self.pools.tolerance

    def record(self, bound: float, cars: Sequence[Car] | None = None) -> None:
        if cars is not None and (welfare := float(worths(self.pools, cars).sum())) > self.welfare:
            self.cars, self.welfare = list(cars), welfare
        self.bound = max(min(self.bound, bound), self.welfare)
        gap = 1 - self.welfare / self.bound if self.bound else 0.0
        progress.update(f"Bound {self.bound:,.2f}, best plan {self.welfare:,.2f}, gap {gap:.3%}")

    def relax(self) -> None:
        if self.pools.people > 500 and len(self.pools) > 50:
            self.relaxation.estimate(self.deadline.share(0.5), 60, 1e-4)
        if self.pools.model.periods is None or len(self.pools) <= 50 or not self.gap:
            self.relaxation.solve(self.deadline.share(0.7))

    def improve(self, quick: bool = False) -> None:
        self.record(self.bound, Dive(self.relaxation).run(self.deadline))
        effort = Effort(5000 + 4 * self.pools.people, 200)
        while not self.closed and not self.deadline.passed:
            target = self.welfare / (1 - self.gap)
            found = branch_near(self.pricer, self.relaxation.prices, self.cars, target, effort, self.deadline, self.gap)
            self.record(found.bound, found.cars)
            effort = Effort(effort.columns * 3, effort.nodes * 10)
            if quick:
                break

    def settle(self) -> None:
        """Look for a plan that meets the relaxation, or for proof that there is none."""
        prices = self.relaxation.prices
        effort = Effort(20_000 + 8 * self.pools.people, 500)
        target = prices.total - 1000 * self.pools.tolerance
        found = branch_near(self.pricer, prices, self.cars, target, effort, self.deadline, only_above=True)
        self.record(found.bound, found.cars)
