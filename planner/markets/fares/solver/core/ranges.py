"""Each rider's least and greatest utility over the stable splits.

One of a bid's n travellers has the range that one of n separate rows would have. That can be wider than the range of
a fare that all n pay, as the others can make up the difference. Evening out those others keeps a split stable, so it
is enough to set one traveller apart, however many there are.
"""

import numpy as np

from planner.markets.fares.model import Model
from planner.markets.fares.solver.core.splits import Splits, utility_ranges
from planner.markets.fares.solver.set_packing.assignment import first_program, is_transit
from planner.markets.fares.solver.set_packing.lagrangian import LagrangianEstimate
from planner.markets.fares.solver.set_packing.separation import CoalitionSeparator
from planner.markets.fares.tables import Ranges


def rider_ranges(splits: Splits, riders: np.ndarray) -> Ranges:
    model, params, deadline = splits.model, splits.params, splits.deadline
    together = utility_ranges(splits, model.by_bid(riders) > 0)[:, model.options.bid[riders > 0]]
    each, seated, one = _one_apart(model, riders)
    if (each.count > 0).sum() == (model.count > 0).sum():
        return Ranges(together, together)
    separator = CoalitionSeparator(each, seated, params)
    estimate = LagrangianEstimate.of(each, deadline, params) if is_transit(each, params) else None
    least = first_program(searching := separator.copy(), estimate, deadline).optimum(searching, deadline)
    if least is None:
        return Ranges(np.full_like(together, np.nan), together)
    ends = utility_ranges(Splits(separator, least, deadline), np.isin(np.arange(each.bids), one))
    return Ranges(ends[:, one], together)


def _one_apart(model: Model, riders: np.ndarray) -> tuple[Model, np.ndarray | None, np.ndarray]:
    """The model with single travellers as bids of their own, its riders if they matter, and the single for each ride.

    Without exemptions, a bid that no route can carry whole stays as it is: its travellers could take each other's
    seats, which keeps them level.
    """
    if model.has_sisters.any() and (model.count > 1).any():
        bid, route, count = model.by_trip(riders)
        split, rides = np.flatnonzero((count > 1) & (route >= 0)), np.flatnonzero(route >= 0)
    else:
        bid, route, count = np.arange(model.bids), None, model.count
        fits = model.by_bid((model.most == count[model.options.bid]).astype(int)) > 0
        split, rides = np.flatnonzero((count > 1) & fits & (model.by_bid(riders) > 0)), model.options.bid[riders > 0]
    single, rest = np.arange(len(bid)), count.copy()
    single[split], rest[split] = len(bid) + np.arange(len(split)), count[split] - 1
    each = model.apart(np.r_[bid, bid[split]], np.r_[rest, np.ones_like(split)])
    return each, None if route is None else each.all_on(np.r_[route, route[split]]), single[rides]
