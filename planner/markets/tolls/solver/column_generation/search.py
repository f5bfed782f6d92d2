"""The search for the best plan: each step finds a better plan or lowers the bound, until the two are within the gap.

It then takes a few more steps, until they are also close beside the stake, which is what the plan's trips cost their
riders. A small market aims at the best plan itself.

Cheap steps come first. All are limited by counts, so the answer does not depend on the clock until the deadline.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from planner.markets.tolls.solver.column_generation.car_counts import most_even, search_above
from planner.markets.tolls.solver.column_generation.cars import Car, net_values
from planner.markets.tolls.solver.column_generation.dantzig_wolfe import DantzigWolfe
from planner.markets.tolls.solver.column_generation.enumeration import branch_near, losses
from planner.markets.tolls.solver.column_generation.heuristics import Dive, Neighbourhoods
from planner.markets.tolls.solver.column_generation.negotiation import Negotiation
from planner.markets.tolls.solver.column_generation.od_pairs import ODPairs
from planner.markets.tolls.solver.column_generation.pair_bounds import solve_pairs
from planner.markets.tolls.solver.column_generation.pricing import Pricer, Prices
from planner.markets.tolls.solver.column_generation.relaxation import TripRelaxation
from planner.markets.tolls.solver.parameters import Effort
from planner.scenario import progress
from planner.solving.deadline import Deadline
from planner.solving.heuristics import search_neighbourhoods
from planner.solving.incumbent import Incumbent, highest_bound
from planner.solving.stopping import allowed_distance, is_settled
from planner.solving.tolerances import is_whole


class PlanSearch:
    def __init__(self, pairs: ODPairs, gap: float, seed: int, deadline: Deadline, label: str = "") -> None:
        """`label` opens each report of progress, where this search is not for the answer itself."""
        self.pairs, self.gap, self.deadline, self._label = pairs, gap, deadline, label
        self.small = pairs.people <= pairs.params.small_market
        self.params, self.best = pairs.params, Incumbent[list[Car]]([], 0.0, gap, 5 * pairs.tolerance)
        self.relaxation = TripRelaxation(Pricer(pairs, np.random.default_rng(seed)), self._record)
        self.prices = self.relaxation.prices  # Those that prove the least bound.
        self._record(self.prices.bound)

    @property
    def equilibrium(self) -> bool | None:
        """Whether a plan can meet the relaxation, as far as that is proved."""
        least = self.relaxation.prices.total - 5 * self.pairs.tolerance
        if self.best.value >= least:
            return True
        return False if self.relaxation.exact and self.best.bound < least else None

    @property
    def stake(self) -> float:
        """What the best plan's trips cost their riders in time, discomfort, lateness and running."""
        riders = [person for car in self.best.solution for person in car.group]
        return max(0.0, float(self.pairs.model.trip_value[riders].sum()) - self.best.value)

    def is_settled(self, exactly: bool = False) -> bool:
        best = self.best
        return is_settled(best.bound - best.value, self.gap, 0.0 if exactly else self.stake, best.tolerance)

    def relax(self) -> None:
        """An estimate gives a plan at once, in case the simplex method takes all the time."""
        self.relaxation.warm_up(self.deadline.share(0.6), self.gap)
        if self.relaxation.estimate:
            self._first_plan()
        self.relaxation.finish(self.deadline)

    def close_gap(self, quick: bool = False) -> None:
        self.prices = self.relaxation.prices
        self._start()
        further = 0 if quick else self._further_steps()
        for step in self._steps(quick):
            if further:
                self.best.stake = self._aimed_stake
            if self.best.closed or self.deadline.passed or (self.best.within_gap and not further):
                break
            further -= self.best.within_gap
            step()

    def _start(self) -> None:
        """A dive costs more than a negotiation, and is the likelier to meet a solved relaxation."""
        relaxation = self.relaxation
        if not relaxation.exact and not relaxation.estimate:
            self._first_plan()
        if not relaxation.exact or (relaxation.estimate and self.deadline.passed):
            return
        if self._countable or not self.best.within_gap or is_whole(relaxation.trips[1]):
            self._record(cars=Dive(relaxation).run(self.deadline))

    def _first_plan(self) -> None:
        """However late it is."""
        rounds = max(0, self.params.warm_up_rounds - self.relaxation.rounds)
        self._negotiate(self.params.passes[0], rounds, self.params.however_late(self.deadline))

    def break_ties(self) -> None:
        """In a small market that was solved exactly, choose among the best plans by a rule."""
        best, effort = self.best, self.params.count_effort
        if self.small and self.is_settled(exactly=True):
            time = self.deadline.share(0.5)
            best.solution = most_even(self.relaxation.pricer, self.prices, best.solution, effort, time)

    def _further_steps(self) -> int:
        tiny, small, middling = self.params.further_steps
        if self.relaxation.dense:
            return self.params.dense_steps
        if self.pairs.people <= self.params.tiny_market:
            return tiny
        return (small if self.small else middling) if self._countable else 0

    @property
    def _aimed_stake(self) -> float:
        if self.relaxation.dense:
            return self.params.dense_stakes * self.stake
        return 0.0 if self.small else self.stake

    @property
    def _countable(self) -> bool:
        return self.pairs.people <= self.params.middling_market and not self.relaxation.dense

    @property
    def _aim(self) -> float:
        """The gap at which the search is over, as a share of the bound."""
        best = self.best
        if best.stake == np.inf:
            return self.gap
        return min(self.gap, allowed_distance(self.gap, best.stake) / max(best.bound, best.tolerance))

    def settle(self) -> None:
        """Spend a fixed effort on finding a plan that meets the relaxation, or proof that there is none."""
        neighbourhoods = partial(self._improve, self.params.first_piece, lambda: self.equilibrium is not None)
        for step in (partial(self._decompose, 0.0), neighbourhoods, self._search_face):
            if self.relaxation.exact and self.equilibrium is None and not self.deadline.passed:
                step()

    def _steps(self, quick: bool) -> Iterator[Callable[[], None]]:
        effort, most, piece = self.params.first_effort, self.params.most_effort, self.params.first_piece
        if self.pairs.people <= self.params.tiny_market:
            yield partial(self._branch, effort)
        yield lambda: self._decompose(self._aim)
        for passes in self.params.passes[1:] if self.relaxation.dense and not quick else ():
            yield partial(self._negotiate, passes, self.params.further_rounds, self.deadline)
            yield lambda: self._decompose(self._aim)
        if not quick and self._countable:
            yield self._count
        while not quick:
            yield partial(self._improve, piece, lambda: self.best.closed)
            if self.relaxation.dense:
                yield partial(self._negotiate, self.params.passes[-1], self.params.further_rounds, self.deadline)
            if not self.relaxation.exact:
                yield self._refine
            if self.small and self._countable:
                yield self._count
            yield partial(self._branch, effort)
            effort = Effort(min(3 * effort.columns, most.columns), min(10 * effort.nodes, most.nodes))
            piece += piece // 2

    def _record(self, bound: float = np.inf, cars: Sequence[Car] | None = None) -> None:
        best = self.best
        if cars is not None:
            best.offer(list(cars), float(net_values(self.pairs, cars).sum()))
        best.tighten(bound)
        gap = best.gap_to(best.bound)
        progress.update(f"{self._label}Bound {best.bound:,.2f}, best plan {best.value:,.2f}, gap {gap:.3%}")

    def _negotiate(self, passes: int, rounds: int, deadline: Deadline) -> None:
        """After this many more rounds of estimating."""
        relaxation = self.relaxation
        estimate = relaxation.estimated(rounds, deadline.share(0.5))
        prices = relaxation.prices if relaxation.exact or relaxation.prices.tolls.any() else relaxation.latest
        self._keep(relaxation.prices)
        negotiation = Negotiation(relaxation.pricer, estimate.ways, prices, relaxation.money(prices.utility))
        plan = negotiation.run(estimate.used()[0], estimate.listed_ways, passes, deadline.share(0.7))
        self._record(cars=estimate.ways.cars(plan))

    def _keep(self, prices: Prices) -> None:
        self.prices = min(self.prices, prices, key=lambda prices: prices.bound)
        self._record(self.prices.bound)

    def _decompose(self, gap: float) -> None:
        pricer, prices, cars = self.relaxation.pricer, self.relaxation.prices, self.best.solution
        if self.relaxation.dense:
            known = np.add.reduceat(prices.utility, self.pairs.starts[:-1]) - losses(pricer, prices, cars)
            self._keep(solve_pairs(pricer.price(prices.utility, prices.tolls), known.clip(0), self.deadline).prices)
            return
        plans = DantzigWolfe(pricer, prices, cars)
        plans.tighten(self.deadline.share(0.5), self.params.pair_rounds, gap / 20, self._record)
        self._keep(plans.prices)
        if not self.deadline.passed:
            self._record(cars=plans.combine(cars, self.deadline.share(0.5), gap / 5, self.params.pair_nodes))

    def _improve(self, people: int, done: Callable[[], bool]) -> None:
        """Improve neighbourhoods until several in a row close less than a hundredth of the gap."""
        people, best = min(people, self.pairs.people * 2 // 3 + 1), self.best
        neighbourhoods = Neighbourhoods(self.relaxation, self.prices)

        def improve() -> None:
            self._record(cars=neighbourhoods.improve(best.solution, people, self.deadline))

        patience = self.params.patience + self.pairs.people // people
        search_neighbourhoods(best, improve, patience, lambda: done() or self.deadline.passed, progress=0.01)

    def _refine(self) -> None:
        self.relaxation.solve(self.deadline.share(0.6))
        self._decompose(self._aim)

    def _count(self) -> None:
        """Search ever further below the bound, for as long as each search is completed."""
        best, pricer, top = self.best, self.relaxation.pricer, self.best.bound
        for share in self.params.deepenings:
            floor = max(best.value, top - share * (top - best.value) - best.tolerance)
            found = search_above(pricer, self.prices, floor, self.params.count_effort, self.deadline.share(0.5))
            self._record(found.bound, found.cars)
            if best.closed or found.bound > floor + 2 * self.pairs.tolerance:
                break

    def _branch(self, effort: Effort) -> None:
        target, pricer = highest_bound(self.best.value, self._aim), self.relaxation.pricer
        found = branch_near(pricer, self.prices, self.best.solution, target, effort, self.deadline, self._aim)
        self._record(found.bound, found.cars)

    def _search_face(self) -> None:
        """Branch among the trips that lose next to nothing at the relaxation's prices."""
        prices, pricer = self.relaxation.prices, self.relaxation.pricer
        target, effort = prices.total - 1000 * self.pairs.tolerance, self.params.face_effort
        found = branch_near(pricer, prices, self.best.solution, target, effort, self.deadline, only_above=True)
        self._record(found.bound, found.cars)
