"""The split that lexicographically minimises the largest fare as a share of its ride's payoff.

Raise the share that every open bid keeps, as one level, until some bids stop it. Close those, and go on with the rest.
Parts of the market that no row joins have levels of their own in the same program. Stability is checked after a batch
of levels, since a stable end makes every level before it right, and each batch starts from a smaller region.
"""

import numpy as np
from scipy.sparse import block_array, csr_array
from scipy.sparse.csgraph import connected_components

from planner.markets.fares.game.region import BINDING, PINNED, Region
from planner.markets.fares.game.splits import Splits
from planner.scenario.progress import update

_LONGEST_BATCH = 16
_NEGLIGIBLE = 1e-6  # A payoff of which no share can be told.


def keep_fairest(splits: Splits, payoff: np.ndarray) -> None:
    """Narrow the splits to the fairest. `payoff` is by bid: that of its best ride, or 0 if it does not ride."""
    riding, batch = np.flatnonzero(payoff > _NEGLIGIBLE), 1
    while len(bids := np.intersect1d(riding, splits.region.free)):
        update("Evening out fares", len(riding) - len(bids), len(riding))
        point, narrower = _raise_levels(splits, bids, payoff[bids], batch)
        if splits.accept(point):
            splits.narrow(narrower)
            batch = min(2 * batch, _LONGEST_BATCH)
        else:
            batch = max(batch // 4, 1)


def _raise_levels(splits: Splits, bids: np.ndarray, payoff: np.ndarray, batch: int) -> tuple[np.ndarray, Region]:
    """A point after this many rounds of closing, and the region that those rounds leave."""
    region = splits.region
    program, variable, each = region.program(), np.searchsorted(region.free, bids), np.arange(len(bids))
    part = np.unique(_parts(region)[bids], return_inverse=True)[1]
    levels = program.add_variables(np.ones(part.max() + 1))
    entries = np.r_[np.ones(len(bids)), -payoff], (np.r_[each, each], np.r_[variable, levels[part]])
    shares = program.add_rows(csr_array(entries), lower=0.0)
    is_open = np.ones(len(bids), dtype=bool)
    held_rows, held_variables = np.zeros(region.matrix.shape[0], dtype=bool), np.zeros(len(region.free), dtype=bool)
    for _ in range(batch):
        solution = splits.solved(program)
        point, (rows, variables) = region.point(solution), region.binding(solution)
        stopping = np.abs(solution.duals[shares]) * payoff > BINDING
        closing = is_open & (stopping | (region.bounds[1, bids] <= payoff * solution.values[levels[part]] + PINNED))
        held_rows |= rows
        held_variables |= variables
        held_variables[variable[closing]] = True
        is_open &= ~closing
        if not is_open.any():
            break
        program.set_bounds(variable[closing], point[bids[closing]], point[bids[closing]])
        program.set_row_bounds(shares[closing], lower=-np.inf)
        program.set_bounds(np.setdiff1d(levels, levels[part[is_open]]), upper=0.0)
    return point, region.holding(point, held_rows, held_variables)


def _parts(region: Region) -> np.ndarray:
    """By variable: a number for the part of the region that it is in."""
    joined = block_array([[None, region.matrix.T], [region.matrix, None]])
    return connected_components(joined, directed=False)[1]
