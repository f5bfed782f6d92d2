"""Find an equilibrium: rounds of trees, with passes of shifts between them."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import numpy as np

from planner.markets.congestion.model import FINEST_GAP, HOME, Choices, Classes, Model, Routes, nests
from planner.markets.congestion.solver.gradient_projection import links as columns
from planner.markets.congestion.solver.gradient_projection.shifts import equilibrate
from planner.markets.congestion.solver.gradient_projection.trees import Demand, Graph, Paths, renew
from planner.markets.congestion.solver.parameters import Parameters
from planner.scenario.progress import update
from planner.solving.deadline import Deadline


@dataclass(frozen=True, eq=False)
class Assignment:
    """People on their choices, under `toll`. It is an equilibrium to within `gap`."""

    paths: Paths
    vehicles: np.ndarray  # (links,), as are the next three.
    toll: np.ndarray
    slope: np.ndarray
    external_cost: np.ndarray  # t' W: what one more vehicle costs the others.
    welfare: float
    total_cost: float  # Tolls included.
    excess: float  # What people could still save.
    shifted: bool  # False while everyone is still where they were first put.

    @property
    def gap(self) -> float:
        return self.excess / self.total_cost if self.total_cost > 0 else 0.0

    @property
    def steps(self) -> int:
        """The links along every choice's route."""
        return int(np.diff(self.paths.start)[self.paths.route].sum())


class Assigner:
    """One network and its demand, to be brought to equilibrium under many tolls. `work` counts the links visited."""

    def __init__(self, model: Model, included: np.ndarray, parameters: Parameters) -> None:
        roads, curves, first = model.roads, model.curves, model.classes.first
        self.model, self.parameters, self.work = model, parameters, 0.0
        bids = np.flatnonzero(included)
        self.bids = bids = bids[np.lexsort((model.kind[bids], model.origin[bids]))]
        by_bid = (
            model.origin,
            model.destination,
            model.count,
            model.trip_value,
            first[model.kind],
            first[model.kind + 1],
        )
        self.demand = Demand(*(each[bids] for each in by_bid))
        self._trip_values = (model.count[bids] * model.arrival_value[bids]).sum()
        leaving = np.argsort(roads.tail, kind="stable")
        leaving_start = np.searchsorted(roads.tail[leaving], np.arange(len(roads.through) + 1))
        self._graph = Graph(leaving_start, leaving, roads.tail, roads.head, model.min_occupancy, roads.through)
        fixed = curves.empty_time, curves.factor, curves.power, curves.capacity, curves.background, model.cost
        self._state = np.zeros((len(leaving), columns.COLUMNS))
        self._state[:, : len(fixed)] = np.column_stack(fixed)
        self._state[:, columns.TIME] = curves.empty_time
        origins = np.r_[np.unique(self.demand.origin, return_index=True)[1], len(bids)]
        self._tree_work = (len(origins) - 1) * len(leaving)
        parts = parameters.threads if self._tree_work >= parameters.threads_from else 1
        self._cuts = origins[np.linspace(0, len(origins) - 1, 4 * parts + 1 if parts > 1 else 2).astype(int)]
        self._origins = origins
        self.closing_seconds = parameters.seconds_per_choice * float(np.diff(first)[model.kind].sum())

    def solve(
        self,
        classes: Classes,
        toll: np.ndarray | None,
        start: Assignment | None,
        gap: float,
        deadline: Deadline,
        label: str = "",
    ) -> Assignment:
        """The equilibrium under `toll`, or with None under marginal-cost tolls. If the deadline passes or the gap stops
        falling, the nearest one that was seen."""
        parameters, spread, marginal = self.parameters, self.model.spread, toll is None
        state, gap = self._state.copy(), max(gap, FINEST_GAP) * 0.9  # The certifier's sums round in another way.
        state[:, columns.TOLL] = 0.0 if toll is None else toll
        rates = np.column_stack([classes.time_value, classes.vehicles, classes.paid, classes.fixed])
        sharing = _tree_sharing(self.model, classes, tolled=toll is None or bool(toll.any()))
        hurried = deadline.remaining < self.closing_seconds and len(self.bids) > 0  # So the start may be the answer.
        if hurried and start and not start.shifted:  # A new start is as good, and people answer the tolls in it.
            start = None
        paths, shifted = (start.paths, start.shifted) if start else (_no_paths(len(self.bids)), False)
        trees, by_bid = (state, rates, classes.size, *sharing, spread), np.empty((2, len(self.bids)))
        best, idle, damping = None, 0, 1.0
        with ThreadPoolExecutor(parameters.threads) as threads:
            if start is None and hurried:
                paths = self._in_turn(trees, paths, marginal, by_bid)
            elif start is None:
                _load_afresh(state, rates, paths, marginal)
                paths = self._renew(threads, trees, paths, False, by_bid)
            while True:
                payers, late = _load_afresh(state, rates, paths, marginal), deadline.passed
                paths, (least, misplaced) = self._renew(threads, trees, paths, late, by_bid), by_bid.sum(axis=1)
                now = self._measured(classes, state, payers, paths, float(misplaced - least), shifted)
                self.work += self._tree_work * len(set(sharing[0][HOME + 1 :])) + 10 * now.steps + 100_000
                best, idle = (now, 0) if best is None or now.gap < best.gap else (best, idle + 1)
                if label:
                    update(f"{label}: relative gap {best.gap:.1e}")
                if best.gap <= gap or deadline.passed or idle >= parameters.most_idle_rounds:
                    break
                if idle and idle % parameters.patience == 0:
                    damping = damping / 2 if damping > 0.1 else 1.0
                paths, shifted = paths._replace(people=paths.people.copy()), True
                enough = max(parameters.progress * now.excess, 0.2 * gap * now.total_cost)
                visits = float(max(parameters.passes * len(paths.people), parameters.least_visits))
                visits = min(visits, 1 + deadline.remaining / parameters.seconds_per_visit)
                equilibrate(self.demand, state, rates, paths, spread, marginal, damping, enough, visits)
        assert best is not None
        return replace(best, welfare=best.welfare + self._tastes(best.paths)) if spread else best

    def choices(self, assignment: Assignment) -> Choices:
        """The choices that anyone makes, in the order of the scenario's bids."""
        paths = assignment.paths
        bid = np.repeat(self.bids, np.diff(paths.first))
        taken = np.flatnonzero(paths.people > 0)
        taken = taken[np.argsort(bid[taken], kind="stable")]
        route, routes = Routes(paths.start, paths.links).distinct(paths.route[taken])
        return Choices(bid[taken], paths.user_class[taken], paths.people[taken], route, routes)

    def _renew(self, threads: ThreadPoolExecutor, trees: tuple, paths: Paths, late: bool, by_bid: np.ndarray) -> Paths:
        """`by_bid` gets each bid's least cost and what it bears for being misplaced. If `late`, the choices stay."""

        def part(ends: tuple[int, int]) -> Paths:
            return renew(self._graph, self.demand, *trees, paths, late, 0.0, *ends, *by_bid)

        parts = list((threads.map if len(self._cuts) > 2 else map)(part, pairwise(self._cuts)))
        return paths if late else _joined(parts)

    def _in_turn(self, trees: tuple, nobody: Paths, marginal: bool, by_bid: np.ndarray) -> Paths:
        """Each origin's first choices, on roads that carry the origins before it. They may have to be the answer."""
        (state, rates, *_), parts, grain = trees, [], self.demand.persons.sum() / self.parameters.grains
        _load_afresh(state, rates, nobody, marginal)
        for ends in pairwise(self._origins):
            parts.append(new := renew(self._graph, self.demand, *trees, nobody, False, grain, *ends, *by_bid))
            columns.load(state, rates, *new[1:], marginal)
        return _joined(parts)

    def _measured(
        self, classes: Classes, state: np.ndarray, payers: np.ndarray, paths: Paths, beyond_total: float, shifted: bool
    ) -> Assignment:
        """`beyond_total` plus the total cost is the excess. Welfare still lacks the tastes."""
        vehicles, time_value, time, slope, toll = state[:, columns.VEHICLES : columns.TOLL + 1].T.copy()
        first = paths.first[:-1]
        at_home = paths.user_class[first] == HOME
        forgone = (paths.people[first[at_home]] * self.demand.trip_value[at_home]).sum()
        driving = (time * time_value + self.model.cost * vehicles).sum()
        real_cost = driving + (paths.people * classes.fixed[paths.user_class]).sum() + forgone
        total = float(real_cost + (toll * payers).sum())
        welfare, excess = float(self._trip_values - real_cost), max(total + beyond_total, 0.0)
        return Assignment(paths, vehicles, toll, slope, slope * time_value, welfare, total, excess, shifted)

    def _tastes(self, paths: Paths) -> float:
        """What `choice_spread` adds to welfare."""
        owner = np.repeat(np.arange(len(self.bids)), np.diff(paths.first))
        nest = nests(owner, paths.user_class)
        shares = np.bincount(nest, paths.people)[nest] / self.demand.persons[owner]
        return float(-self.model.spread * (paths.people @ np.log(shares, out=shares, where=shares > 0)))


def _tree_sharing(model: Model, classes: Classes, tolled: bool) -> tuple[np.ndarray, np.ndarray]:
    """For each class, the first whose link costs are in proportion to its own, and the factor between them."""
    rates = np.column_stack([classes.time_value, classes.vehicles * model.cost.any(), classes.paid * tolled])
    scale = np.where(rates.any(axis=1), rates.sum(axis=1), 1.0)
    lanes = np.searchsorted(np.unique(model.min_occupancy), classes.size, side="right")
    keys = np.column_stack([rates / scale[:, None], lanes])
    _, first, same = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    shared = first[same.ravel()]
    return shared, scale / scale[shared]


def _load_afresh(state: np.ndarray, rates: np.ndarray, paths: Paths, marginal: bool) -> np.ndarray:
    """So that rounding never piles up. Gives how many pay each toll."""
    state[:, columns.VEHICLES] = state[:, columns.TIME_VALUE] = 0.0
    return columns.load(state, rates, *paths[1:], marginal)


def _no_paths(bids: int) -> Paths:
    numbers = np.zeros(0, np.int32)
    return Paths(np.zeros(bids + 1, np.int64), numbers, np.zeros(0), numbers, np.zeros(1, np.int64), numbers)


def _joined(parts: list[Paths]) -> Paths:
    if len(parts) == 1:
        return parts[0]
    first, user_class, people, route, start, links = zip(*parts, strict=True)
    for own, before in zip(route[1:], accumulate(len(run) - 1 for run in start), strict=False):
        own += before
    first_all, start_all = (
        np.r_[0, np.concatenate([np.diff(run) for run in runs]).cumsum()] for runs in (first, start)
    )
    return Paths._make((first_all, *map(np.concatenate, (user_class, people, route)), start_all, np.concatenate(links)))
