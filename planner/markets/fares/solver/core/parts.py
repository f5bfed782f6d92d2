"""Bids divided by the trip that their travellers take, so that a count has the splits of as many rows.

Travellers of one bid on one trip can swap places, so evening out their utilities keeps a split stable. Those on
different trips may keep different amounts, for either of two reasons:

- An operator with several routes is spared its own customers, and not their twins who ride with another.
- The core is empty, and the packing program's optimum never parts the bid, though the assignment does.

Otherwise some coalition that binds has one of them and not the other, either way round, which keeps them level.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from planner.markets.fares.model import Model
from planner.markets.fares.solver.set_packing.blocks import Blocks
from planner.markets.fares.solver.set_packing.lagrangian import LagrangianEstimate
from planner.markets.fares.solver.set_packing.packing import PackingOptimum
from planner.markets.fares.tables import WHOLE, Coalition
from planner.solving.arrays import spans
from planner.solving.tolerances import ZERO


@dataclass(frozen=True, eq=False)
class Parts:
    """`model` has a bid for each part, in the order of the bids of `whole`."""

    whole: Model
    model: Model
    bid: np.ndarray  # By part.
    route: np.ndarray  # By part: the one that it rides, -1 if it is left behind, or WHOLE for an undivided bid.
    riders: np.ndarray  # By option of `model`.

    @classmethod
    def of(cls, whole: Model, riders: np.ndarray, may_differ: np.ndarray) -> "Parts":
        """`may_differ` is by bid. Of those, the ones that take several trips are divided."""
        bid, route, count = whole.by_trip(riders)
        divided = may_differ & (np.bincount(bid, minlength=whole.bids) > 1)
        if not divided.any():
            return cls(whole, whole, np.arange(whole.bids), np.full(whole.bids, WHOLE), riders)
        rest = np.flatnonzero(~divided)
        parts = np.c_[
            np.array([bid, route, count])[:, divided[bid]], [rest, np.full(len(rest), WHOLE), whole.count[rest]]
        ]
        bid, route, count = parts[:, np.argsort(parts[0], kind="stable")]
        model = whole.apart(bid, count)
        seated = np.where(
            route[model.options.bid] == WHOLE, riders[_options_in(whole, model, bid)], model.all_on(route)
        )
        return cls(whole, model, bid, route, seated)

    @cached_property
    def option(self) -> np.ndarray:
        """By option of `model`: that of `whole`."""
        return (
            np.arange(len(self.riders)) if self.model is self.whole else _options_in(self.whole, self.model, self.bid)
        )

    def least(self, utility: np.ndarray) -> np.ndarray:
        """By bid: the least of its parts' utilities."""
        least = np.full(self.whole.bids, np.inf)
        np.minimum.at(least, self.bid, utility)
        return least

    def by_trip(self, utility: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The utility of those who take each option, and by bid that of those who are left behind."""
        behind = self.least(utility)
        kept, taken = behind[self.whole.options.bid], self.riders > 0
        kept[self.option[taken]] = utility[self.model.options.bid[taken]]
        behind[self.bid[self.route == -1]] = utility[self.route == -1]
        return kept, behind

    def members(self, coalition: tuple[tuple[int, int], ...]) -> Coalition:
        return tuple((self.option[at], riders, self.route[self.model.options.bid[at]]) for at, riders in coalition)

    def optimum(self, optimum: PackingOptimum) -> PackingOptimum:
        """The same optimum for the parts, given that it keeps each divided bid together."""
        if self.model is self.whole:
            return optimum
        blocks, (runs, rides) = optimum.blocks, np.split(optimum.values, [len(optimum.blocks)])
        order, copies = np.argsort(self.option, kind="stable"), np.bincount(self.option, minlength=len(self.whole.most))
        entry, place = spans((np.cumsum(copies) - copies)[blocks.option], copies[blocks.option])
        option, divided = order[place], copies[blocks.option][entry] > 1
        aboard = self.model.most[option] * (blocks.people(runs, rides)[entry] > ZERO)
        least, most = (np.where(divided, aboard, limit[entry]) for limit in (blocks.least, blocks.most))
        entries = blocks.block[entry], option, least, most, blocks.required[entry], blocks.down[entry]
        apart = Blocks(blocks.route, *(column[most > 0] for column in entries))
        values = np.r_[runs, rides[copies[blocks.option[blocks.varying]] == 1]]
        return replace(optimum, utility=optimum.utility[self.bid], blocks=apart, values=values)


def kept_together(model: Model, optimum: PackingOptimum) -> np.ndarray:
    """By bid: whether the optimum uses it up, and each block that runs has all of its travellers or none."""
    blocks, (runs, rides) = optimum.blocks, np.split(optimum.values, [len(optimum.blocks)])
    people, bid = blocks.people(runs, rides), model.options.bid[blocks.option]
    some = (people > ZERO) & (people < model.count[bid] * runs[blocks.block] - ZERO)
    return (np.bincount(bid, some, model.bids) == 0) & (np.bincount(bid, people, model.bids) > model.count - 1e-7)


def estimate_for(model: Model, bid: np.ndarray, estimate: LagrangianEstimate | None) -> LagrangianEstimate | None:
    """The estimate for a model whose bids are parts of these bids of its own."""
    if estimate is None or estimate.model is model:
        return estimate
    option = _options_in(estimate.model, model, bid)
    share = estimate.riders[option] / np.maximum(estimate.model.most[option], 1)
    return replace(estimate, model=model, utility=estimate.utility[bid], riders=share * model.most)


def _options_in(whole: Model, model: Model, bid: np.ndarray) -> np.ndarray:
    return whole.find(bid[model.options.bid], model.options.route)
