"""The market as the search for an assignment sees it: with alike bids joined, and in an order of its own.

An operator's exemptions depend on whom it carries, so equally good assignments can need different subsidies. This way
the one that is found does not depend on whether a count is written as rows nor, in a small market, on their order.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from planner.markets.fares.model import Model
from planner.markets.fares.solver.parameters import Parameters
from planner.markets.fares.tables import Proof

_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class Twins:
    """`model` has a bid for each kind of traveller in `given`."""

    given: Model
    model: Model
    kind: np.ndarray  # By bid of `given`.
    route: np.ndarray | None = None  # By route of `given`: its number in `model`, if they were sorted.

    @classmethod
    def of(cls, given: Model, params: Parameters) -> "Twins":
        """Without exemptions, all the best assignments have the same stable splits, so nothing changes."""
        if not given.has_sisters.any() or not len(given.most):
            return cls(given, given, np.arange(given.bids))
        options, order = given.options, np.argsort(given.options.bid, kind="stable")
        rides = np.c_[options.route, options.board, options.alight, options.payoff][order]
        ends = np.searchsorted(options.bid[order], np.arange(1, given.bids))
        kind = pd.factorize(np.array([own.tobytes() for own in np.split(rides, ends)], dtype=object))[0]
        first, count = np.unique(kind, return_index=True)[1], np.bincount(kind, given.count).astype(np.int64)
        model = given if len(first) == given.bids else given.apart(first, count)
        if len(model.most) > params.sorted_options:
            return cls(given, model, kind)
        bids, routes = (np.argsort(marks, kind="stable") for marks in _marks(model))
        model = _with_routes_in_order(model, routes).apart(bids, count[bids])
        return cls(given, model, np.argsort(bids)[kind], np.argsort(routes))

    def seated(self, riders: np.ndarray) -> np.ndarray:
        """The same assignment for the given bids. Each kind fills its routes in turn, from its first bid on."""
        given, model = self.given, self.model
        if model is given:
            return riders
        route = given.options.route if self.route is None else self.route[given.options.route]
        option = model.find(self.kind[given.options.bid], route)
        last_seat = pd.Series(riders).groupby(model.options.bid).cumsum().to_numpy()[option]
        last = pd.Series(given.count).groupby(self.kind).cumsum().to_numpy()[given.options.bid]
        first = np.maximum(last_seat - riders[option], last - given.count[given.options.bid])
        return np.maximum(np.minimum(last_seat, last) - first, 0)

    def proof(self, proof: Proof) -> Proof:
        return replace(proof, utility=proof.utility[self.kind], odd_sets=proof.odd_sets[:, self.kind])


def _marks(model: Model) -> tuple[np.ndarray, np.ndarray]:
    """A hash of each bid and each route, from its own figures and then from those of all that it is linked to."""
    options, scale = model.options, model.largest_payoff or 1.0
    payoff, cost = (np.round(1e9 * money / scale) + 0.0 for money in (options.payoff, model.cost))
    ride = _hashed(options.board, options.alight, payoff)
    bid, route = _hashed(model.count), _hashed(cost, model.capacity, model.legs)
    for _ in range(_ROUNDS):
        link = _hashed(ride, bid[options.bid], route[options.route]) * (model.most > 0)
        owners = (_sums(owner, route, model.routes)[owner] for owner in (model.operator, model.vehicle))
        bid = _hashed(bid, _sums(options.bid, link, model.bids))
        route = _hashed(route, _sums(options.route, link, model.routes), *owners)
    return bid, route


def _hashed(*columns: np.ndarray) -> np.ndarray:
    return pd.util.hash_pandas_object(pd.DataFrame(dict(enumerate(columns))), index=False).to_numpy()


def _sums(group: np.ndarray, marks: np.ndarray, size: int) -> np.ndarray:
    sums = np.zeros(size, dtype=np.uint64)
    np.add.at(sums, group, marks)
    return sums


def _with_routes_in_order(model: Model, order: np.ndarray) -> Model:
    """Its options are left for `apart` to sort."""
    columns = {
        name: getattr(model, name)[order] for name in ("route_ids", "full_cost", "must_run", "cost", "capacity", "legs")
    }
    owners = {name: pd.factorize(getattr(model, name)[order])[0] for name in ("vehicle", "operator")}
    options = replace(model.options, route=np.argsort(order)[model.options.route])
    return replace(model, **columns, **owners, options=options)
