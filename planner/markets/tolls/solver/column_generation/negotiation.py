"""A whole plan from estimated prices, by negotiated congestion (McMurchie and Ebeling, 1995).

Cars may overfill the roads at first, at a price that rises with the excess. In each pass everyone regroups and reroutes
at those prices, and then each toll moves with its excess. A fine for overfilling grows from pass to pass, so the
cheapest ways to make room are taken first. The last passes allow no excess, and count only welfare.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from planner.markets.tolls.solver.column_generation import negotiation_kernels as kernels
from planner.markets.tolls.solver.column_generation.negotiation_kernels import HOME, Menu, Room, Seating, Traffic
from planner.markets.tolls.solver.column_generation.pricing import Pricer, Prices
from planner.markets.tolls.solver.column_generation.ways import Groups, Ways, rows_of_ones
from planner.solving.deadline import NEVER, Deadline


class Negotiation:
    def __init__(self, pricer: Pricer, ways: Ways, prices: Prices, money: float) -> None:
        """`money` is about what a trip costs."""
        self._pricer, self._ways, self._prices, self._money = pricer, ways, prices, money
        self._pairs, self._params, self._random = pricer.pairs, pricer.pairs.params, pricer.random
        self._capacity = np.minimum(self._pairs.capacity, 2.0 * self._pairs.people * len(self._pairs.capacity))
        model = self._pairs.model  # The last fine is more than a move could lose, so every excess is undone.
        self._fine = 2.0 * max(model.max_group, self._params.move_people) * float(np.abs(model.trip_value).max()) + 1

    def run(self, start: Groups, listed: np.ndarray, passes: int, deadline: Deadline) -> Groups:
        """A plan that fits the roads, from those of these trips that clash with no earlier one.

        Cars keep to the `listed` ways, and to those that a few more searches find. If the passes do not fit before the
        deadline, the fine grows faster.
        """
        params, people, tolls = self._params, self._pairs.people, self._prices.tolls.copy()
        self._seating = Seating(np.full(people, HOME), np.arange(people))
        kernels.take_in_turn(start.way, start.members.indptr, start.members.indices, self._seating)
        self._listed = np.arange(len(self._ways))
        self._offer(listed)
        scale, searches = self._money / np.sqrt(np.maximum(self._capacity, 1)), 0
        grace = Deadline.after(deadline.remaining + params.late_pass_seconds)
        for done in _schedule(passes, params.least_passes, deadline):
            if done and grace.passed:
                break
            slope, fine = scale * _between(params.slopes, done), self._money * _between(params.fines, done**2)
            if done * passes >= (searches + 1) * params.passes_each_search and not deadline.passed:
                searches += 1
                self._search(self._traffic(tolls, slope, 0.0).price if searches % 2 else tolls)
            excess = self._pass(self._traffic(tolls, slope, fine), grace)
            tolls = (tolls + slope * excess + fine * (excess > 0)).clip(0)
        self._pass(self._traffic(tolls, slope, self._fine), NEVER)
        return self._fill(deadline)

    def _fill(self, deadline: Deadline) -> Groups:
        """Passes that count only welfare, on the routes that still have room. Large gains may be taken late."""
        free, welfare = np.zeros(len(self._capacity)), self._ways.values(self._groups()).sum()
        grace = Deadline.after(deadline.remaining + self._params.late_pass_seconds)
        for _ in range(self._params.last_passes):
            self._search(np.where(self._excess >= 0, np.inf, 0.0))
            self._pass(self._traffic(free, free, self._fine), grace)
            before, welfare = welfare, self._ways.values(groups := self._groups()).sum()
            if welfare - before <= self._params.last_gains[deadline.passed] * welfare or grace.passed:
                break
        return groups

    def _search(self, tolls: np.ndarray) -> None:
        pareto = self._pricer.price(self._prices.utility, tolls).pareto
        self._offer(np.r_[self._listed, self._ways.of_offers(pareto, np.arange(len(pareto.length)))])

    def _offer(self, listed: np.ndarray) -> None:
        """Make a menu of these ways and those in use."""
        ways, seating, riders = self._ways, self._seating, self._seating.way != HOME
        taken = self._listed[seating.way[riders]]
        listed = np.union1d(listed, taken)
        self._listed = listed = listed[np.argsort(ways.pair[listed], kind="stable")]
        place = np.empty(len(ways), dtype=np.int64)
        place[listed] = np.arange(len(listed))
        seating.way[riders], self._cells = place[taken], ways.cells[listed]
        starts = np.searchsorted(ways.pair[listed], np.arange(len(self._pairs) + 1))
        arrival = ways.departure[listed] * self._pairs.model.period_minutes + ways.minutes[listed]
        self._menu = Menu(starts, ways.minutes[listed], arrival, self._cells.indptr, self._cells.indices)
        self._room = _room(self._params.move_people, self._pairs.model.max_group, int(np.diff(starts).max()))
        groups = self._groups()
        self._excess = np.bincount(place[groups.way], minlength=len(listed)) @ self._cells - self._capacity

    def _traffic(self, tolls: np.ndarray, slope: np.ndarray, fine: float) -> Traffic:
        price = (tolls + slope * (self._excess + 0.5)).clip(0) + fine * (self._excess >= 0)
        return Traffic(self._excess, tolls, slope, price, fine)

    def _pass(self, traffic: Traffic, deadline: Deadline) -> np.ndarray:
        """Move everyone once, or as many as there is time for. Returns the excess."""
        pairs, order = self._pairs, self._random.permutation(self._pairs.people)
        self._room.luck[0] = self._random.integers(1, 2**31 - 1)
        market = pairs.preferences, self._prices.utility, (pairs.pair, pairs.starts), self._menu, traffic
        moved, margin = np.zeros(pairs.people, dtype=bool), self._params.move_margin * self._money
        for some in np.array_split(order, 1 + pairs.people // self._params.people_at_once):
            kernels.improve(*market, self._seating, self._room, some, moved, margin)
            if deadline.passed:
                break
        return self._excess

    def _groups(self) -> Groups:
        people, (way, mate) = self._pairs.people, self._seating
        car = connected_components(coo_array((np.ones(people), (np.arange(people), mate)), (people, people)))[1]
        riders = np.flatnonzero(way != HOME)
        riders = riders[np.argsort(car[riders], kind="stable")]
        _, first, size = np.unique(car[riders], return_index=True, return_counts=True)
        return Groups(self._listed[way[riders[first]]], rows_of_ones(size, riders, people))


def _schedule(passes: int, least: int, deadline: Deadline) -> Iterator[float]:
    """How far each pass is through the negotiation, from 0 towards 1: by count, or by the clock if that is ahead."""
    seconds, done, turn = deadline.remaining, 0.0, 0
    while done < 1:
        yield done
        turn += 1
        spent = 0.0 if seconds == np.inf else 1 - deadline.remaining / seconds if seconds else 1.0
        done = max(turn / passes, min(spent, turn / least))


def _between(ends: tuple[float, float], share: float) -> float:
    return ends[0] * (ends[1] / ends[0]) ** share


def _room(people: int, max_group: int, ways: int) -> Room:
    most, count, (sets, lowest) = max(people, max_group), 1 << people, _sets(people)
    return Room(
        who=np.empty(most, dtype=np.int64),
        car=np.empty((2, most), dtype=np.int64),
        way=np.empty((2, most), dtype=np.int64),
        alone=np.empty((ways, most)),
        margin=np.empty(most),
        shortlist=np.empty(ways + 1, dtype=np.int64),
        sets=sets,
        lowest=lowest,
        gain=np.empty(count),
        total=np.empty(count),
        last=np.empty(count, dtype=np.int64),
        led=np.empty((people, count), dtype=np.int64),
        luck=np.ones(1, dtype=np.int64),
    )


@cache
def _sets(people: int) -> tuple[np.ndarray, np.ndarray]:
    """By size, the sets of that many people, ended by one that is too large. By set, its first person."""
    every = np.arange(1 << people)
    holds = every[:, None] >> np.arange(people) & 1
    sets = np.sort(np.where(holds.sum(axis=1) == np.arange(people + 1)[:, None], every, len(every)), axis=1)
    return sets, holds.argmax(axis=1)
