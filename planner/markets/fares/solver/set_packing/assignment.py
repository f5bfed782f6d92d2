"""The best assignment, and whether it is worth as much as the packing program.

Rounding the program gives a first assignment. If time runs out before that, a greedy one and the estimate's duals
stand in. The search for a better one may stop at a gap, so a much narrower one comes first: for an assignment that
loses nothing against the program, without which no core exists.
"""

from dataclasses import dataclass, replace

import numpy as np

from planner.markets.fares.model import Model
from planner.markets.fares.solver.by_parts.partition import partition
from planner.markets.fares.solver.by_parts.search import Decomposition
from planner.markets.fares.solver.parameters import Parameters
from planner.markets.fares.solver.set_packing.blocks import Blocks
from planner.markets.fares.solver.set_packing.branching import PackingSearch
from planner.markets.fares.solver.set_packing.fleets import Fleets
from planner.markets.fares.solver.set_packing.greedy import completed, greedy
from planner.markets.fares.solver.set_packing.lagrangian import OPEN, SHUT, LagrangianEstimate
from planner.markets.fares.solver.set_packing.packing import Packing, PackingOptimum
from planner.markets.fares.solver.set_packing.route_choice import choose_routes
from planner.markets.fares.solver.set_packing.separation import TOLERANCE, CoalitionSeparator
from planner.solving.arrays import spans
from planner.solving.deadline import Deadline
from planner.solving.fixing import bound_beyond
from planner.solving.incumbent import Incumbent
from planner.solving.tolerances import is_whole


@dataclass(frozen=True, eq=False)
class Assignment:
    riders: np.ndarray  # By option.
    value: float
    bound: float
    relaxation: PackingOptimum
    reaches: bool | None  # Whether some assignment, then this one, is worth as much as the relaxation. None: open.
    estimate: LagrangianEstimate | None


def assign(
    model: Model,
    gap: float,
    search_seconds: float,
    deadline: Deadline,
    params: Parameters,
    start: np.ndarray | None = None,
) -> Assignment:
    """Unless `gap` is 0, the search that follows the first assignment takes at most `search_seconds`."""
    separator = CoalitionSeparator(model, params=params)
    estimate = LagrangianEstimate.of(model, deadline.share(0.3), params) if is_transit(model, params) else None
    relaxing = deadline.share(0.6 if estimate else 0.8)
    best = Incumbent(np.zeros(len(model.most), dtype=np.int64), 0.0, gap, TOLERANCE)
    packing = None if relaxing.passed else first_program(separator, estimate, relaxing)
    if packing is None or (relaxation := packing.optimum(separator, relaxing)) is None:
        return _by_estimate(model, estimate, best, start, deadline, params)
    best.tighten(relaxation.value)
    for_core, searching, part = relaxation.value - margin_of_error(relaxation.value), deadline.share(0.85), None
    fleets = None if is_whole(relaxation.values) else _fleets(model, params)
    if estimate and not is_whole(relaxation.values):
        part = partition(model, separator.best(relaxation.utility, -np.inf).surplus, params)
        seat_riders(*choose_routes(estimate, 1.0 if part.any() else gap / 4, searching.share(0.5)), best, searching)
    else:
        diving = searching.share(0.2) if fleets else searching
        PackingSearch(packing, best, np.ones(len(packing.blocks)), diving, params).dive()
        while best.value < for_core and _seat_the_rest(model, best, searching, params):
            pass
    if best.value < for_core:
        _offer_quick_plans(model, best, start)
    aim(best, model, gap, params)
    searching = searching.within(search_seconds) if gap else searching
    if fleets and best.value < for_core:
        _search_fleets(fleets, relaxation, best, searching.share(0.7), params)
    if estimate and part is not None and best.value < for_core:
        search_by_parts(estimate, part, relaxation.utility, best, searching)
    unreachable = best.value < for_core and _branch(ColumnStore(packing, separator, relaxation), best, searching)
    bound = best.bound if best.bound > best.value + margin_of_error(best.value) else best.value
    reaches = True if best.value >= for_core else False if unreachable else None
    return Assignment(best.solution, best.value, bound, relaxation, reaches, estimate)


def search_by_parts(
    estimate: LagrangianEstimate, part: np.ndarray, utility: np.ndarray, best: Incumbent, deadline: Deadline
) -> None:
    def seat(routes: np.ndarray) -> None:
        choice = np.where(np.isin(np.arange(estimate.model.routes), routes), OPEN, SHUT)
        seat_riders(routes, estimate.refined(choice, estimate.params.settling[0]), best, deadline)

    if not (best.closed or deadline.passed):
        Decomposition(estimate, part, utility, best, seat).search(deadline)


def _fleets(model: Model, params: Parameters) -> Fleets | None:
    fleets = Fleets(model) if (model.count > 1).any() else None
    return fleets if fleets and len(fleets.size) <= params.fleets_per_vehicle * model.vehicles else None


def _search_fleets(
    fleets: Fleets, relaxation: PackingOptimum, best: Incumbent, deadline: Deadline, params: Parameters
) -> None:
    """Among the coalitions of ever larger reduced cost."""
    separator = CoalitionSeparator(fleets.first, params=replace(params, few_coalitions=params.fleet_coalitions))
    threshold = params.proof_reach
    while not (best.closed or deadline.passed):
        blocks = near_best(separator, relaxation, threshold, np.zeros(0, dtype=np.int64))
        best.tighten(bound_beyond(fleets.search(blocks, best, deadline.share(0.6)), relaxation.value, threshold))
        if threshold >= relaxation.value - best.value:
            return
        threshold = min(6 * threshold, relaxation.value - best.value)


def _branch(store: "ColumnStore", best: Incumbent, deadline: Deadline) -> bool:
    """Search the whole market. Returns whether no assignment can be worth as much as the relaxation."""
    packing, params, most = store.packing, store.separator.params, store.relaxation.value
    for_core = most - margin_of_error(most)
    if deadline.passed or (best.closed and best.bound < for_core):
        return best.bound < for_core
    threshold = min(store.modest_threshold(), most - best.value)
    allowed = store.add_within(threshold)
    if not (unreachable := best.bound < for_core):
        gap, best.gap, best.cutoff = best.gap, 0.0, for_core
        unreachable = PackingSearch(packing, best, allowed, deadline.share(0.4), params).prove() <= for_core
        best.gap, best.cutoff = gap, 0.0
    if best.value < for_core:
        best.tighten(bound_beyond(PackingSearch(packing, best, allowed, deadline, params).prove(), most, threshold))
    if most - threshold > best.target and not deadline.passed:
        allowed = store.add_within(most - best.value)
        best.tighten(PackingSearch(packing, best, allowed, deadline, params).prove())
    return unreachable or best.bound < for_core


def _by_estimate(
    model: Model,
    known: LagrangianEstimate | None,
    best: Incumbent[np.ndarray],
    start: np.ndarray | None,
    deadline: Deadline,
    params: Parameters,
) -> Assignment:
    """The best that can be had without the packing program's optimum."""
    estimate = known or LagrangianEstimate.of(model, deadline.share(0.7), params)
    relaxation, riders = estimated_optimum(estimate), seat_by_estimate(estimate)
    best.offer(riders, model.welfare(riders))
    if known and not deadline.passed:
        seat_riders(*choose_routes(known, best.gap / 4, deadline.share(0.6)), best, deadline)
    _offer_quick_plans(model, best, start)
    reaches = relaxation.value <= best.value + margin_of_error(best.value) or None
    return Assignment(
        best.solution, best.value, best.value if reaches else relaxation.value, relaxation, reaches, known
    )


def _offer_quick_plans(model: Model, best: Incumbent[np.ndarray], start: np.ndarray | None) -> None:
    for riders in (completed(model, best.solution), greedy(model), *([] if start is None else [start])):
        best.offer(riders, model.welfare(riders))


def aim(best: Incumbent[np.ndarray], model: Model, gap: float, params: Parameters) -> None:
    """Say when the search may stop. `gap` is a share of welfare after the cost of the routes that must run."""
    # Half the stake leaves room for a better assignment to cost less.
    best.stake = model.stake(best.solution) / 2 if model.bids > params.few_bids else 0.0
    if model.committed:
        least = max(best.value - model.committed, model.committed - best.bound, 0.0)
        best.gap = gap * min(least / best.bound, 1.0) if best.bound > 0 else gap


def estimated_optimum(estimate: LagrangianEstimate) -> PackingOptimum:
    """The estimate's utilities, with the profits that leave no coalition blocking."""
    model, profit = estimate.model, np.zeros(estimate.model.vehicles)
    separator = CoalitionSeparator(model, params=estimate.params)
    np.maximum.at(profit, model.vehicle, separator.best(estimate.utility).surplus)
    value = float(model.count @ estimate.utility + profit.sum())
    return PackingOptimum(value, estimate.utility, profit, separator.trips, np.zeros(0), exact=False)


def seat_by_estimate(estimate: LagrangianEstimate, routes: np.ndarray | None = None) -> np.ndarray:
    """A greedy assignment that starts from these routes, or those that mostly run, and their likeliest riders."""
    model = estimate.model
    routes = np.flatnonzero(estimate.running > 0.501) if routes is None else routes
    likelihood = (estimate.riders / np.maximum(model.most, 1)).round(2)
    return greedy(model, routes, likelihood + 0.01 * model.options.payoff / (model.largest_payoff or 1.0))


def first_program(separator: CoalitionSeparator, estimate: LagrangianEstimate | None, deadline: Deadline) -> Packing:
    """A packing program from which to generate the rest."""
    model = separator.model
    if estimate is None:
        return Packing(model, separator.trips + separator.blocking(np.zeros(model.bids), np.zeros(model.vehicles)))
    surplus, profit = separator.best(estimate.utility, -np.inf).surplus, np.zeros(model.vehicles)
    np.maximum.at(profit, model.vehicle, surplus)
    close = (estimate.running > 0) | (surplus > profit[model.vehicle] - separator.params.close * model.cost)
    blocks = separator.trips + separator.on_routes(np.flatnonzero(close), estimate.utility)
    return Packing.near(estimate, blocks, deadline)


def is_transit(model: Model, params: Parameters) -> bool:
    """Whether the market is large, and most of it is on routes whose coalitions hold many bids."""
    options = np.diff(model.first_option)
    on_large_routes = options[np.minimum(options, model.capacity) > params.large_route].sum()
    return model.largest_payoff > 0 and on_large_routes > max(params.many_options, options.sum() / 2)


def seat_riders(routes: np.ndarray, estimate: LagrangianEstimate, best: Incumbent, deadline: Deadline) -> None:
    """Offer the incumbent an assignment on just these routes."""
    riders = seat_by_estimate(estimate, routes)
    best.offer(riders, estimate.model.welfare(riders))
    if deadline.passed:
        return
    blocks = CoalitionSeparator(estimate.model, params=estimate.params).on_routes(routes, estimate.utility)
    packing = Packing.near(estimate, blocks, deadline)
    search = PackingSearch(packing, best, np.ones(len(blocks)), deadline, estimate.params)
    search.require(np.arange(len(blocks)))
    search.dive()


def _seat_the_rest(model: Model, best: Incumbent, deadline: Deadline, params: Parameters) -> bool:
    """Whether those left behind could add to the incumbent, on idle vehicles. A dive's program may lack their trips."""
    riders, before = best.solution, best.value
    idle = ~np.isin(model.vehicle, model.vehicle[model.by_route(riders) > 0])
    rest = replace(model, count=model.count - model.by_bid(riders), capacity=model.capacity * idle)
    packing = first_program(separator := CoalitionSeparator(rest, params=params), None, deadline)
    if len(packing.blocks) and packing.optimum(separator, deadline):
        more = Incumbent(np.zeros_like(riders), 0.0)
        PackingSearch(packing, more, np.ones(len(packing.blocks)), deadline, params).dive()
        best.offer(riders + more.solution, model.welfare(riders + more.solution))
    return best.value > before


def margin_of_error(value: float) -> float:
    """Totals that differ by less than this are taken as equal."""
    return 2 * TOLERANCE + 1e-12 * abs(value)


class ColumnStore:
    """The coalitions whose reduced cost is within a threshold. No other is in an assignment that near the bound."""

    def __init__(self, packing: Packing, separator: CoalitionSeparator, relaxation: PackingOptimum) -> None:
        self.packing, self.separator, self.relaxation = packing, separator, relaxation
        self._whole = np.unique(packing.blocks.block[packing.blocks.varying])  # Each holds all its route's coalitions.

    def modest_threshold(self) -> float:
        """A reduced-cost threshold within which the routes are few enough for a quick search."""
        model, relaxation = self.separator.model, self.relaxation
        if model.routes <= (most := self.separator.params.routes_per_bid * model.bids):
            return np.inf
        reduced_costs = relaxation.profit[model.vehicle] - self.separator.best(relaxation.utility, -np.inf).surplus
        return max(float(np.partition(reduced_costs, most)[most]), self.separator.params.least_threshold)

    def add_within(self, threshold: float) -> np.ndarray:
        """Add the coalitions of no more reduced cost to the program, and say which of its blocks hold them."""
        packing, before = self.packing, len(self.packing.blocks)
        packing.add(near_best(self.separator, self.relaxation, threshold, packing.blocks.route[self._whole]))
        blocks = np.arange(len(packing.blocks))
        return (blocks >= before) | np.isin(blocks, self._whole)


def near_best(
    separator: CoalitionSeparator, relaxation: PackingOptimum, threshold: float, skipped: np.ndarray
) -> Blocks:
    """Blocks that hold every coalition whose surplus is within `threshold` of its vehicle's profit."""
    model = separator.model
    needed = relaxation.profit[model.vehicle] - threshold - TOLERANCE
    best = separator.best(relaxation.utility, needed)
    slack, useful = best.surplus - needed, model.most * (model.options.payoff > 0)
    leeway = np.maximum(slack, 0.0)[model.options.route] / np.maximum(np.abs(best.margin), 1e-12)
    leeway, wanted = np.minimum(leeway, useful).astype(np.int64), best.margin > 0
    routes = np.setdiff1d(np.flatnonzero(slack >= 0), skipped)
    blocks = Blocks.between(model, routes, np.where(wanted, useful - leeway, 0), np.where(wanted, useful, leeway))
    blocks = _split_small(blocks, separator.params.few_coalitions)
    gain = model.options.payoff - relaxation.utility[model.options.bid]
    best_gain = np.where(gain[blocks.option] > 0, blocks.most, blocks.least) * gain[blocks.option]
    payoffs, cost = blocks.most * model.options.payoff[blocks.option], model.cost[blocks.route]
    near = np.bincount(blocks.block, best_gain, len(blocks)) - cost >= needed[blocks.route]
    pays = np.bincount(blocks.block, payoffs, len(blocks)) > cost
    return blocks.take(np.flatnonzero(near & pays)).expecting(best.riders)


def paying_blocks(model: Model) -> Blocks:
    """Blocks that hold every coalition whose payoffs exceed its route's cost."""
    useful = model.most * (model.options.payoff > 0)
    routes = np.flatnonzero(model.by_route(useful * model.options.payoff) > model.cost)
    return Blocks.between(model, routes, 0 * useful, useful)


def _split_small(blocks: Blocks, few: int) -> Blocks:
    """Blocks of a few coalitions as single ones, on which the odd-set cuts are stronger."""
    choices = blocks.most - blocks.least + 1
    sizes = np.exp(np.minimum(np.bincount(blocks.block, np.log(choices), len(blocks)), 30)).round()
    small, large = (blocks.take(np.flatnonzero(which)) for which in (sizes <= few, sizes > few))
    parent, number = spans(np.zeros(len(small), dtype=np.int64), sizes[sizes <= few].astype(np.int64))
    copies = small.take(parent)
    choices = copies.most - copies.least + 1
    before = np.cumsum(np.log(choices)) - np.log(choices)
    place_value = np.exp(before - before[copies.first[copies.block]]).round().astype(np.int64)
    riders = copies.least + number[copies.block] // place_value % choices
    return Blocks.of(copies.route, copies.block, copies.option, riders, riders, copies.required) + large
