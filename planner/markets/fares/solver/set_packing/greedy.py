"""A first assignment, at once: open the routes that make most from those who are still unseated, one after another.

It proves nothing, and costs a few passes over the options. It never looks at the clock, so there is always an answer.
"""

import numpy as np
from numba import njit

from planner.markets.fares.model import Model

_NEARLY = 0.9  # A route opens if it makes this share of the most that any still could.


def greedy(model: Model, routes: np.ndarray | None = None, priority: np.ndarray | None = None) -> np.ndarray:
    """Riders by option. `routes`, by default those that must run, are filled first, in order of `priority`."""
    routes = np.flatnonzero(model.must_run) if routes is None else routes
    opened = completed(model, seated(model, routes, model.options.payoff if priority is None else priority))
    moved = completed(model, seated(model, np.flatnonzero(model.by_route(opened)), model.options.payoff))
    return max(opened, moved, key=model.welfare)


def seated(model: Model, routes: np.ndarray, priority: np.ndarray) -> np.ndarray:
    """Riders on just these routes, which share no vehicle, taken in order of `priority`."""
    riders = np.zeros(len(model.most), dtype=np.int64)
    options = np.flatnonzero(np.isin(model.options.route, routes) & (model.options.payoff > 0))
    _seat(options[np.argsort(-priority[options], kind="stable")], *_state(model, riders), True)
    return riders


def topped_up(model: Model, riders: np.ndarray) -> np.ndarray:
    """With those who were left behind in any free seats of the routes that run."""
    riders, payoff = riders.copy(), model.options.payoff
    options = np.flatnonzero(model.running(riders)[model.options.route] & (payoff > 0))
    _seat(options[np.argsort(-payoff[options], kind="stable")], *_state(model, riders), True)
    return riders


def completed(model: Model, riders: np.ndarray) -> np.ndarray:
    """Without the routes that are worth less than they cost, and with any others that are worth more."""
    options = model.options
    riders = topped_up(model, riders * (model.by_route(riders * options.payoff) > model.cost)[options.route])
    busy = np.bincount(model.vehicle, model.running(riders), model.vehicles) > 0
    _open(model.best_for_each_leg_first, (model.first_option, model.vehicle, model.cost, busy), *_state(model, riders))
    return riders


def _state(model: Model, riders: np.ndarray) -> tuple[tuple, tuple]:
    """The options, with their stops numbered through all routes. The people and the seats that are left, and riders."""
    options = model.options
    start = model.first_stop[options.route]
    free = np.repeat(model.capacity, model.legs + 1) - model.loads(riders)
    left = model.count - model.by_bid(riders)
    return (options.bid, start + options.board, start + options.alight, options.payoff), (left, free, riders)


@njit(cache=True)
def _seat(order: np.ndarray, options: tuple, state: tuple, keep: bool) -> float:
    """Seat as many as fit of each of these options in turn, and return their payoff. Unless `keep`, undo it."""
    (bid, board, alight, payoff), (left, free, riders) = options, state
    total, added = 0.0, np.zeros(len(order), dtype=np.int64)
    for at, option in enumerate(order):
        people = left[bid[option]] if payoff[option] > 0 else 0
        for leg in range(board[option], alight[option]):
            people = min(people, free[leg])
        for leg in range(board[option], alight[option]):
            free[leg] -= people
        left[bid[option]] -= people
        added[at] = people
        total += people * payoff[option]
    for at, option in enumerate(order):
        if keep:
            riders[option] += added[at]
        else:
            left[bid[option]] += added[at]
            for leg in range(board[option], alight[option]):
                free[leg] += added[at]
    return total


@njit(cache=True)
def _open(order: np.ndarray, routes: tuple, options: tuple, state: tuple) -> None:
    """A route makes less as others open, so its last surplus says whether it is worth trying again."""
    first, vehicle, cost, busy = routes
    surplus, needed = np.full(len(cost), np.inf), np.inf
    while needed > 1e-9:
        most = 0.0
        for route in range(len(cost)):
            if not busy[vehicle[route]] and surplus[route] >= needed:
                own = order[first[route] : first[route + 1]]
                surplus[route] = _seat(own, options, state, np.bool_(False)) - cost[route]
                if surplus[route] >= needed:
                    _seat(own, options, state, np.bool_(True))
                    busy[vehicle[route]] = True
            if not busy[vehicle[route]]:
                most = max(most, surplus[route])
        needed = _NEARLY * most
