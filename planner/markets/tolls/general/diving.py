"""A first plan from a fractional one: commit the cars that it uses most, solve for those who are left, and repeat."""

from collections.abc import Sequence

import numpy as np

from planner.markets.tolls.general.cars import Car, slots_used
from planner.markets.tolls.general.master import Master
from planner.markets.tolls.general.relaxation import SWEEPS, Relaxation, prune
from planner.solving.cbc import Deadline

STEP = 0.1  # The share of the remaining cars to commit at once.
ROUNDS = 2
SIMPLEX_BELOW = 600
WHOLE = 0.99


class Dive:
    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation, self._pools = relaxation, relaxation.pools
        self._room, self._taken = self._pools.room.copy(), np.zeros(self._pools.people, dtype=bool)
        self._master = Master(self._pools)
        self._plan: list[Car] = []

    def run(self, deadline: Deadline) -> list[Car]:
        cars, shares = self._relaxation.trips
        if not self._relaxation.exact:
            self._master = self._relaxation.master
        self._commit(cars, shares, 0)
        self._master.add(self._fitting(cars))
        while not deadline.passed and not self._taken.all():
            cars, shares = self._resolve(deadline) or (cars, shares)
            if not self._commit(cars, shares, 1 + int(STEP * shares[shares < WHOLE].sum())):
                break
        self._fill(cars, shares)
        return self._plan

    def _resolve(self, deadline: Deadline) -> tuple[list[Car], np.ndarray] | None:
        master, relaxation = self._master, self._relaxation
        waiting: list[Car] = []
        for turn in range(ROUNDS + 1):
            master.add(waiting)
            if relaxation.exact or (~self._taken).sum() < SIMPLEX_BELOW:
                solution = master.relax(deadline)
                if not solution.optimal:
                    return None
            else:
                solution = master.program.estimate(SWEEPS, relaxation.stiffness)
            trips = master.trips(solution.values)
            if turn < ROUNDS or not trips[0]:
                waiting = self._gaining(*master.duals(solution))
            if not waiting:
                break
            prune(master, solution)
        return trips

    def _gaining(self, utility: np.ndarray, tolls: np.ndarray) -> list[Car]:
        if self._taken.all():
            return []
        quote = self._relaxation.pricer.quote(np.where(self._taken, np.inf, utility), tolls, self._room)
        return quote.cars(self._pools.tolerance)

    def _fill(self, cars: list[Car], shares: np.ndarray) -> None:
        """Commit whatever still fits, without solving again."""
        self._take([cars[at] for at in np.argsort(-shares, kind="stable")], len(cars))
        while self._take(cars := self._gaining(np.zeros(len(self._taken)), np.zeros(len(self._room))), len(cars)):
            pass

    def _commit(self, cars: list[Car], shares: np.ndarray, fractional: int) -> int:
        """Commit the whole cars and this many of the rest, no two from one pool. Returns how many."""
        order = np.argsort(-shares, kind="stable").tolist()
        first_of_pool = {cars[at].ride.pool: at for at in reversed(order) if shares[at] < WHOLE}
        count = self._take([cars[at] for at in order if shares[at] >= WHOLE], len(cars))
        count += self._take(
            [
                cars[at]
                for at in order
                if first_of_pool.get(cars[at].ride.pool) == at
                or (shares[at] < WHOLE and self._pools.sizes[cars[at].ride.pool] > 100)
            ],
            fractional,
        )
        self._master.remove(self._master.touching(self._taken, self._room < 1))
        self._master.set_room(self._room.copy())
        return count

    def _take(self, cars: Sequence[Car], most: int) -> int:
        owners, slots = slots_used(self._pools, cars)
        starts, before = np.searchsorted(owners, np.arange(len(cars) + 1)).tolist(), len(self._plan)
        for at, car in enumerate(cars):
            if len(self._plan) - before == most:
                break
            own = slots[starts[at] : starts[at + 1]]
            if not any(map(self._taken.item, car.crew)) and self._room[own].min() >= 1:
                self._taken[list(car.crew)] = True
                self._room[own] -= 1
                self._plan.append(car)
        return len(self._plan) - before

    def _fitting(self, cars: Sequence[Car]) -> list[Car]:
        owners, slots = slots_used(self._pools, cars)
        blocked = np.bincount(owners, self._room[slots] < 1, len(cars)).tolist()
        return [
            car
            for car, full in zip(cars, blocked, strict=True)
            if not full and not any(map(self._taken.item, car.crew))
        ]
