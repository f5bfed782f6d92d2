"""From the relaxation to the integer optimum.

A plan within some allowance of the relaxation's bound can use only moves whose regrets add up to less than that. So
the search offers just those, and widens the allowance until it holds a plan, which is then the best of all. Each try
adds cuts and branches on the warm program; one that needs many branches goes to CBC's own branch and cut.
"""

import heapq
from dataclasses import dataclass

import numpy as np

from planner.markets.permits.auction import Auction
from planner.markets.permits.cuts import add_cuts
from planner.markets.permits.moves import Moves, fractions, is_whole
from planner.markets.permits.relaxation import Relaxed, Variant
from planner.solving.cbc import NEVER, Deadline, Solution, Status

_CLOSE = 1e-8
_FIRST_MOVES = 10  # For each option.
_LEAST_ALLOWANCE = 1 / 64
_MARGIN = 1.25
_GROWTH = 2.0
_TINY = 1_000  # With no more choices than this, a second try costs more than a generous first one.
_CUT_ROUNDS = 12
_BRANCHES = 400
_CUTOFF_MARGIN = 1e-4  # CBC discards solutions that beat a cutoff only in its sixth digit.


@dataclass(frozen=True, eq=False)
class Optimum:
    plan: np.ndarray
    welfare: float


class _OutOfTime(Exception):
    pass


def optimum(
    auction: Auction, variant: Variant, relaxed: Relaxed, deadline: Deadline, likely_gap: float = 0.0
) -> Optimum | None:
    """The best plan of the variant that was relaxed, or None at the deadline. `likely_gap` only saves time."""
    try:
        plan = relaxed.plan if relaxed.whole else _widen(auction, variant, relaxed, deadline, likely_gap)
    except _OutOfTime:
        return None
    return Optimum(plan, float(auction.value_of(plan).sum()))


def _widen(auction: Auction, variant: Variant, relaxed: Relaxed, deadline: Deadline, likely_gap: float) -> np.ndarray:
    everyone, regret = np.arange(auction.people), relaxed.regret.copy()
    anchor = np.where(regret[everyone, relaxed.plan] <= _CLOSE, relaxed.plan, regret.argmin(axis=1))
    regret[everyone, anchor] = np.inf
    cheapest = regret.min(axis=1)
    first = np.sort(cheapest[np.isfinite(cheapest)])[: _FIRST_MOVES * auction.options]
    allowance = max(_MARGIN * likely_gap or float(np.median(first)), _LEAST_ALLOWANCE)
    if regret.size <= _TINY:
        allowance = max(allowance, 2 * float(np.median(relaxed.surplus)))
    while True:
        moves = _program(auction, variant, anchor, *_affordable(regret, cheapest, anchor, allowance))
        if best := _best_above(moves, relaxed.bound - allowance - moves.welfare, deadline):
            return _settled(moves, variant, best)
        allowance *= _GROWTH


def _affordable(
    regret: np.ndarray, cheapest: np.ndarray, anchor: np.ndarray, allowance: float
) -> tuple[np.ndarray, np.ndarray]:
    """The moves that a best plan within the allowance may need.

    Someone makes a move only if all who could make the same move more cheaply have left too, or the two could swap.
    So each move also bears the least regret of every person ahead of it in that queue.
    """
    person, option = np.nonzero(regret <= allowance + _CLOSE)
    own, queue = regret[person, option], anchor[person] * regret.shape[1] + option
    order = np.lexsort((own, queue))
    person, option, own, queue = person[order], option[order], own[order], queue[order]
    ahead = np.cumsum(cheapest[person]) - cheapest[person]
    kept = own + ahead - ahead[np.searchsorted(queue, queue)] <= allowance + _CLOSE
    return person[kept], option[kept]


def _program(auction: Auction, variant: Variant, plan: np.ndarray, person: np.ndarray, option: np.ndarray) -> Moves:
    moves = Moves(auction, plan)
    moves.offer(person, option)
    if variant.free_place is not None:
        moves.set_free_places(variant.free_place, 1)
    return moves


def _tightened(moves: Moves, floor: float, deadline: Deadline) -> Solution:
    """The relaxation after rounds of cuts. Moves that cannot beat `floor` and cuts that do not bind are dropped."""
    options, first_cut = moves.auction.options, moves.program.rows
    root = _checked(moves.program.relax(deadline))
    for _ in range(_CUT_ROUNDS):
        if root.objective <= floor or is_whole(root.values[:options]) or not add_cuts(moves, root.values):
            break
        moves.withdraw(root.objective + root.reduced_costs[options:] < floor - _CLOSE)
        root = _checked(moves.program.relax(deadline))
    if root.objective > floor and not is_whole(root.values[:options]):
        moves.program.remove_rows(first_cut + np.flatnonzero(np.abs(root.duals[first_cut:]) < _CLOSE))
        moves.withdraw(root.objective + root.reduced_costs[options:] < floor - _CLOSE)
    return root


def _best_above(moves: Moves, floor: float, deadline: Deadline) -> Solution | None:
    """The best solution with whole counts, if it beats `floor`."""
    root = _tightened(moves, floor, deadline)
    if root.objective <= floor:
        return None
    if is_whole(root.values[: moves.auction.options]):
        return root
    best, finished = _branch(moves, floor, deadline)
    if finished:
        return best
    floor = _to_beat(moves, best) if best else floor
    better = _checked(moves.program.solve(deadline, cutoff=floor - _CUTOFF_MARGIN * (1 + abs(floor))))
    return better if better.objective > floor else best


def _to_beat(moves: Moves, best: Solution) -> float:
    """A level that any better solution exceeds."""
    return best.objective + 0.999 * moves.auction.step + _CLOSE


def _branch(moves: Moves, floor: float, deadline: Deadline) -> tuple[Solution | None, bool]:
    """Best-first branching on the counts: the best solution above `floor`, and whether the search was complete."""
    counts = np.arange(moves.auction.options)
    free = np.array([np.zeros(len(counts)), np.full(len(counts), np.inf)])
    best, waiting = None, [(-np.inf, 0, free)]
    for branch in range(_BRANCHES):
        if not waiting or -waiting[0][0] <= floor:
            return best, True
        bounds = heapq.heappop(waiting)[2]
        moves.program.set_bounds(counts, *bounds)
        node = _checked(moves.program.relax(deadline))
        if node.objective <= floor:
            continue
        if is_whole(node.values[counts]):
            best, floor = node, _to_beat(moves, node)
            continue
        split = fractions(node.values[counts]).argmax()
        for side, rounded in enumerate((np.ceil, np.floor)):
            child = bounds.copy()
            child[side, split] = rounded(node.values[split])
            heapq.heappush(waiting, (-round(node.objective, 9), -2 * branch - side, child))
    moves.program.set_bounds(counts, *free)
    return best, False


def _settled(moves: Moves, variant: Variant, solution: Solution) -> np.ndarray:
    """The plan behind whole counts. Cuts can leave its moves split, which a program without them does not."""
    if is_whole(solution.values):
        return moves.plan_of(solution)
    counts = solution.values[: moves.auction.options].round()
    uncut = _program(moves.auction, variant, moves.plan, moves.person, moves.option)
    uncut.program.set_bounds(np.arange(len(counts)), counts, counts)
    return uncut.plan_of(uncut.program.relax(NEVER))


def _checked(solution: Solution) -> Solution:
    if solution.status not in (Status.OPTIMAL, Status.INFEASIBLE):
        raise _OutOfTime
    return solution
