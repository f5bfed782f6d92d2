"""The best assignment, and whether it is worth as much as the packing program.

A dive among the coalitions generated so far gives a first assignment. Any better one loses less than their difference
against the program's duals, so only coalitions within that loss are admitted to the search for it. Where the search
stops short of saying whether an assignment reaches the program's worth, one more admits only those that lose nothing.
"""

from dataclasses import dataclass

import numpy as np

from planner.markets.fares.game.blocks import Blocks
from planner.markets.fares.game.branching import Incumbent, Search
from planner.markets.fares.game.packing import Packing, Relaxation
from planner.markets.fares.game.rivals import TOLERANCE, Rivals
from planner.markets.fares.model import Model, spans
from planner.scenario.errors import TimeLimitError
from planner.solving.deadline import Deadline

_FEW_COALITIONS = 16


@dataclass(frozen=True, eq=False)
class Assignment:
    riders: np.ndarray
    worth: float
    bound: float
    relaxation: Relaxation
    reaches: bool | None  # Whether some assignment, then this one, is worth as much as the relaxation. None: open.


def assign(model: Model, gap: float, deadline: Deadline) -> Assignment:
    rivals = Rivals(model)
    packing = Packing(model, rivals.blocking(np.zeros(model.bids), np.zeros(model.vehicles)))
    if (relaxation := packing.generate(rivals, deadline)) is None:
        raise TimeLimitError("The time limit passed before any assignment was found. Raise time_limit.")
    best, bound = Incumbent(np.zeros(len(model.most), dtype=np.int64), gap), relaxation.worth
    reach, searching = relaxation.worth - margin_of_error(relaxation.worth), deadline.share(0.7)
    Search(packing, best, np.ones(len(packing.blocks)), searching).dive()
    if best.worth < reach:
        whole = np.isin(np.arange(len(packing.blocks)), packing.blocks.block[packing.blocks.varying])
        others = _within(rivals, relaxation, relaxation.worth - best.worth, packing.blocks.route[whole])
        packing.add(others)
        bound = min(bound, Search(packing, best, np.r_[whole, np.ones(len(others))], searching).prove())
    settled = best.worth >= reach or bound < reach
    if not settled:
        best.gap, best.floor = 0.0, reach
        lossless = _within(rivals, relaxation, relaxation.worth - reach, np.zeros(0))
        search = Search(Packing(model, lossless), best, np.ones(len(lossless)), deadline.share(0.5))
        settled = search.prove() <= reach or best.worth >= reach
    bound = bound if bound > best.worth + margin_of_error(best.worth) else best.worth
    return Assignment(best.riders, best.worth, bound, relaxation, best.worth >= reach if settled else None)


def margin_of_error(worth: float) -> float:
    """Totals that differ by less than this are taken as equal."""
    return 2 * TOLERANCE + 1e-12 * abs(worth)


def _within(rivals: Rivals, relaxation: Relaxation, loss: float, skipped: np.ndarray) -> Blocks:
    """Blocks that hold every coalition whose surplus is within `loss` of its vehicle's profit."""
    model = rivals.model
    needed = relaxation.profit[model.vehicle] - loss - TOLERANCE
    offers = rivals.offers(relaxation.utility, needed)
    room, useful = offers.surplus - needed, model.most * (model.options.payoff > 0)
    leeway = np.maximum(room, 0.0)[model.options.route] / np.maximum(np.abs(offers.margin), 1e-12)
    leeway, wanted = np.minimum(leeway, useful).astype(np.int64), offers.margin > 0
    routes = np.setdiff1d(np.flatnonzero(room >= 0), skipped)
    blocks = Blocks.between(model, routes, np.where(wanted, useful - leeway, 0), np.where(wanted, useful, leeway))
    blocks, gain = _split_small(blocks), model.options.payoff - relaxation.utility[model.options.bid]
    best_gain = np.where(gain[blocks.option] > 0, blocks.most, blocks.least) * gain[blocks.option]
    payoffs, cost = blocks.most * model.options.payoff[blocks.option], model.cost[blocks.route]
    near = np.bincount(blocks.block, best_gain, len(blocks)) - cost >= needed[blocks.route]
    return blocks.take(np.flatnonzero(near & (np.bincount(blocks.block, payoffs, len(blocks)) > cost)))


def _split_small(blocks: Blocks) -> Blocks:
    """Blocks of a few coalitions as single ones, on which the odd-set cuts are stronger."""
    choices = blocks.most - blocks.least + 1
    sizes = np.exp(np.minimum(np.bincount(blocks.block, np.log(choices), len(blocks)), 30)).round()
    small, large = (blocks.take(np.flatnonzero(which)) for which in (sizes <= _FEW_COALITIONS, sizes > _FEW_COALITIONS))
    parent, number = spans(np.zeros(len(small), dtype=np.int64), sizes[sizes <= _FEW_COALITIONS].astype(np.int64))
    copies = small.take(parent)
    choices = copies.most - copies.least + 1
    before = np.cumsum(np.log(choices)) - np.log(choices)
    place_value = np.exp(before - before[copies.first[copies.block]]).round().astype(np.int64)
    riders = copies.least + number[copies.block] // place_value % choices
    return Blocks.of(copies.route, copies.block, copies.option, riders, riders, copies.required) + large
