"""The linear relaxation over all trips, by column generation (Gilmore and Gomory, 1961).

Markets of many OD pairs start with estimates, which are cheap and steady, and the simplex method finishes from the
trips that the estimate uses. Every round yields prices that no group can beat, so there is a bound whenever it stops.
"""

import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

import numpy as np

from planner.markets.tolls.solver.column_generation.cars import Car, Column, Ride, Seat, Trips, link_entries
from planner.markets.tolls.solver.column_generation.estimate import Estimate
from planner.markets.tolls.solver.column_generation.master import Master
from planner.markets.tolls.solver.column_generation.od_pairs import ODPairs
from planner.markets.tolls.solver.column_generation.pricing import Pricer, Prices
from planner.markets.tolls.solver.column_generation.ways import Ways
from planner.solving.deadline import Deadline
from planner.solving.generation import generate
from planner.solving.solution import Solution

_LEAST_COST = 1e-3  # As a share of trip values, like the next.
_IF_TIME_IS_FREE = 0.1  # Then only tolls give the costs a scale, and they start at nothing.


class TripRelaxation:
    def __init__(self, pricer: Pricer, report: Callable[[float], None] = lambda bound: None) -> None:
        self.pricer, self.pairs, self._report = pricer, pricer.pairs, report
        self.params, self.master = self.pairs.params, Master(self.pairs)
        free_roads = pricer.price(np.zeros(self.pairs.people), np.zeros(len(self.pairs.capacity)))
        self.prices = free_roads.prices()  # Those with the least total so far.
        self.exact = False  # Whether `prices` are proved optimal.
        self.dense = False  # Whether so many link-periods are tolled that the simplex method would be slow.
        self.estimate: Estimate | None = None
        self.rounds, self.latest = 0, self.prices  # Of estimating so far, and the last one's prices.
        self._round_seconds = 0.0  # What the last round took, within reason: it may have had to compile.
        self._trips: Trips | None = ([], np.zeros(0))  # None if the estimate's are the latest.
        self._free_roads, self._able = free_roads, self.prices.utility > 0
        self._waiting: list[Car] = []
        self._likely: list[Column] = []

    @property
    def trips(self) -> Trips:
        """The last solution, as `Master.trips` gives it."""
        if self._trips is None:
            assert self.estimate
            groups, shares = self.estimate.used()
            self._trips = self.estimate.ways.cars(groups), shares
        return self._trips

    def money(self, utility: np.ndarray) -> float:
        """What the average trip costs with its tolls, at these utilities. It is never quite nothing."""
        value = self.pairs.model.trip_value[self._able]
        free = not (self.pairs.preferences.time_cost > 0).any()
        cost = max((value - utility[self._able]).sum(), (_IF_TIME_IS_FREE if free else _LEAST_COST) * value.sum())
        return float(cost) / max(len(value), 1) + self.pairs.tolerance

    def seed(self, cars: Iterable[Car]) -> None:
        """Start the next solve with these trips too."""
        self._waiting += cars

    def finish(self, deadline: Deadline) -> None:
        """After `warm_up`, find the optimum, unless the simplex method would take most of the time."""
        if not self.dense and not deadline.passed:
            self.solve(deadline.share(0.7))

    def try_tolls(self, tolls: np.ndarray) -> None:
        """Take these tolls, with utilities to match, if that lowers the total."""
        self.offer(self.pricer.price(np.zeros(self.pairs.people), tolls).prices())

    def offer(self, prices: Prices) -> None:
        if prices.total < self.prices.total and not self.exact:
            self.prices = prices
        self._report(self.prices.total)

    def warm_up(self, deadline: Deadline, gap: float, is_sample: bool = False) -> None:
        """Give `solve` a head start, where the market is large enough to need one."""
        least = self.params.least_to_sample_again if is_sample else self.params.least_people_to_sample
        if len(self.pairs) >= self.params.least_pairs_to_estimate:
            self._estimate(deadline, gap)
        elif self.pairs.people >= max(least, len(self.pairs) + 1):
            sample = TripRelaxation(Pricer(self.pairs.sample(self.params.sample_one_in), self.pricer.random))
            sample.warm_up(deadline.share(0.6), gap, True)
            small = sample.pairs.people <= self.params.small_market  # Its tolls are worth a moment, however late.
            sample.finish(self.params.however_late(deadline) if small else deadline)
            self.try_tolls(sample.prices.tolls)
            if not deadline.passed:
                self._likely = _likely_columns(self.pairs, sample.trips[0], sample.prices.tolls)

    def _estimate(self, deadline: Deadline, gap: float) -> None:
        """Estimate the optimum: roughly if `solve` can finish the job, else to a part of the gap."""
        params, pairs, totals, share = self.params, self.pairs, [], min(max(gap, 2e-4), 2e-3)
        for turn, (estimate, _) in enumerate(islice(self._estimates(deadline), params.most_rounds), start=1):
            totals.append(total := self.prices.total)
            near = share * min(total, params.dense_stakes * pairs.people * self.money(self.prices.utility))
            tolled = int(np.count_nonzero(estimate.duals[1]))
            self.dense = tolled > params.most_tolled or pairs.people >= params.large_people
            if turn > 3 and totals[-4] - total <= near / 10 and abs(total - estimate.objective) <= near:
                break
            if not self.dense and pairs.model.periods is None and turn >= params.warm_up_rounds:
                break

    def estimated(self, rounds: int, deadline: Deadline) -> Estimate:
        """The estimate after this many more rounds, or as many as there is time for."""
        deque(islice(self._estimates(deadline), rounds), maxlen=0)
        assert self.estimate
        return self.estimate

    def solve(self, deadline: Deadline) -> None:
        """Find the optimum, unless the deadline passes first."""
        self.master = Master(self.pairs)
        self.master.add(self._likely)
        start = self.trips[0] or ([] if self._likely else self._free_roads.cars(0.0))
        self._add_cars([*start, *self._waiting])
        if prices := self._generate(deadline):
            self.prices, self.exact = prices, True

    def favoured(self, favour: str, deadline: Deadline) -> Prices | None:
        """The optimal prices with the least revenue, or the most. None if they could not be proved so.

        A little more of every capacity makes the least revenue the only optimum; a little less, the most.
        """
        for tilt in self.params.tilts:
            self.master.set_capacity(self.pairs.capacity * (1 + tilt if favour == "riders" else 1 - tilt))
            prices = self._generate(deadline)
            if prices and prices.total <= self.prices.total * (1 + 1e-12) + self.pairs.tolerance:
                return prices
        return None

    def leaning_to_revenue(self, deadline: Deadline) -> Prices:
        """Nearly optimal prices with more revenue than the estimate's, which lean to riders as tolls start at zero."""
        tilt, rounds = self.params.leaning_tilt, self.params.leaning_rounds
        assert self.estimate
        self.estimate.capacity = self.pairs.capacity * (1 - tilt)
        found = [self.prices, *(prices for _, prices in islice(self._estimates(deadline), rounds))]
        self.estimate.capacity, self.latest = self.pairs.capacity, self.prices
        return min(found, key=lambda prices: prices.total - tilt * (prices.total - prices.utility.sum()))

    def _estimates(self, deadline: Deadline) -> Iterator[tuple[Estimate, Prices]]:
        """Rounds of estimating, each priced at a running average of the duals (Wentges, 1997).

        The first of all is made however late it is, as a plan starts from it. Another is begun only if it should fit.
        """
        start = self.latest if self.estimate else self.prices
        (utility, tolls), smoothing = (start.utility, start.tolls), self.params.smoothing
        while self.estimate is None or deadline.remaining > self._round_seconds:
            started = time.monotonic()
            if self.estimate is None:
                self.estimate = Estimate(Ways(self.pairs), self.prices, self.pricer.random)
                self.estimate.add(self._free_roads, 0.0)
                if tolls.any():
                    self.estimate.add(self.pricer.price((1 - self.params.penalty / 10) * utility, tolls), 0.0)
            self.estimate.improve(self.params.penalty * self.money(utility), deadline)
            new_utility, new_tolls = self.estimate.duals
            utility = smoothing * utility + (1 - smoothing) * new_utility
            tolls = smoothing * tolls + (1 - smoothing) * new_tolls
            tolls[(new_tolls == 0) & (tolls < _LEAST_COST * self.money(utility))] = 0.0
            priced = self.pricer.price(utility, tolls)
            self.latest = prices = priced.prices()
            self.offer(prices)
            self.estimate.add(priced, self.pairs.tolerance / 20)
            self._trips, self.rounds = self._trips if self.exact else None, self.rounds + 1
            self._round_seconds = min(time.monotonic() - started, self.params.first_seconds)
            yield self.estimate, prices

    def _generate(self, deadline: Deadline) -> Prices | None:
        """Add trips until none gains. Pruning waits for the objective to rise, so that it cannot cycle."""
        prices, pruned_at = self.prices, 0.0

        def add_trips(solution: Solution) -> int:
            nonlocal prices, pruned_at
            prices, cars = self._price(*self.master.duals(solution))
            if not self.exact:
                self._trips = self.master.trips(solution.values)
            if (added := self._add_cars(cars)) and solution.objective > pruned_at + self.pairs.tolerance:
                pruned_at = solution.objective
                self.master.prune(solution)
            return added

        return prices if generate(self.master.relax, add_trips, deadline).optimal and prices.total < np.inf else None

    def _price(self, utility: np.ndarray, tolls: np.ndarray) -> tuple[Prices, list[Car]]:
        priced = self.pricer.price(utility, tolls)
        self.offer(prices := priced.prices())
        return prices, priced.cars(self.pairs.tolerance / 20)

    def _add_cars(self, cars: list[Car]) -> int:
        large = (self.pairs.sizes > self.params.largest_named_pair).tolist()
        columns: list[Column] = []
        for car in cars:
            columns += car.as_seats() if large[car.ride.pair] and car.ride.size > 1 else [car]
        return self.master.add(columns)


def _likely_columns(pairs: ODPairs, cars: list[Car], tolls: np.ndarray) -> list[Column]:
    """The cars that a sample runs, and for everyone a seat on their few best rides at its tolls."""
    cars = list(dict.fromkeys(Car(car.ride, car.route) for car in cars))
    users, link_periods = link_entries(pairs, cars)
    fares: dict[int, dict[Ride, float]] = defaultdict(dict)
    for car, toll in zip(cars, np.bincount(users, tolls[link_periods], len(cars)), strict=True):
        fares[car.ride.pair][car.ride] = toll / car.ride.size
    columns: list[Column] = [*cars]
    for pair, fare in fares.items():
        members, rides = pairs.members(pair), list(fare)
        _, minutes, departure, size = np.array(rides).T
        net = pairs.net_value(members[:, None], size.astype(int), minutes, departure) - np.array([*fare.values()])
        ranked = np.argsort(-net)[:, : pairs.params.sampled_rides_each].tolist()
        for person, values, best in zip(members.tolist(), net, ranked, strict=True):
            columns += [Seat(rides[at], person) for at in best if np.isfinite(values[at])]
    return columns
