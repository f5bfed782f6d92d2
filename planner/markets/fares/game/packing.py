"""The packing program: run coalitions fractionally, within the supply of travellers and vehicles, for most surplus.

Its duals are the least utilities and profits that no coalition blocks. Blocks enter when they block the duals so far,
and a row only once it is violated: few of the rows that tie a rider to a route are ever needed.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import block_array, csr_array, vstack

from planner.markets.fares.game.blocks import Blocks, Columns, supply
from planner.markets.fares.game.rivals import Rivals
from planner.markets.fares.model import Model
from planner.scenario.progress import update
from planner.solving.cbc import Deadline, Program, Solution

_VIOLATED = 1e-8
_SPARE = 1e-3
_NONE = np.zeros(0, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Relaxation:
    """An optimum of the packing program. `values` go with `Columns.of(model, blocks)`, and only blocks that run are kept."""

    worth: float
    utility: np.ndarray
    profit: np.ndarray
    blocks: Blocks
    values: np.ndarray


class Packing:
    """`matrix`, `limits` and `worth` are the whole program. `program` holds the rows that have been needed so far."""

    def __init__(self, model: Model, blocks: Blocks) -> None:
        self.model, self.blocks = model, blocks.take(_NONE)
        self.program = Program(maximise=True)
        self.runs, self.rides = _NONE, _NONE  # The variable of each block, and of each varying entry.
        self.limits, self.worth = supply(model), np.zeros(0)
        self.matrix = csr_array((len(self.limits), 0))
        self._entered = _NONE  # The rows in `program`, in its order.
        self._odd_sets = csr_array((len(self.limits), model.bids))  # By row: the bids of a cut.
        self._enter(np.arange(model.bids))
        self.add(blocks)

    def add(self, blocks: Blocks) -> None:
        columns, (rows, width) = Columns.of(self.model, blocks), self.matrix.shape
        outer, inner = columns.market.copy(), columns.inner
        outer.resize((rows, outer.shape[1]))
        outer += _pairs_within(self._odd_sets, outer, np.arange(len(blocks)))
        added = self.program.add_variables(columns.worth, columns=outer[self._entered])
        self.worth, self.blocks = np.r_[self.worth, columns.worth], self.blocks + blocks
        self.runs, self.rides = np.r_[self.runs, added[: len(blocks)]], np.r_[self.rides, added[len(blocks) :]]
        self.matrix = block_array([[self.matrix, outer], [csr_array((inner.shape[0], width)), inner]], format="csr")
        self.limits = np.r_[self.limits, np.zeros(inner.shape[0])]
        self._odd_sets.resize((len(self.limits), self.model.bids))
        vehicles = self.model.bids + self.model.vehicle[blocks.route[blocks.block[blocks.varying]]]
        seats = np.arange(rows + columns.ties.shape[0], len(self.limits))
        self._enter(np.r_[np.setdiff1d(vehicles, self._entered), seats])

    def cut(self, odd_sets: csr_array) -> None:
        """For each row's set of bids: the trips hold no more pairs of its travellers than it has."""
        self.matrix = vstack([self.matrix, _pairs_within(odd_sets, self.matrix, self.runs)], format="csr")
        self.limits = np.r_[self.limits, odd_sets @ self.model.count // 2]
        self._odd_sets = vstack([self._odd_sets, odd_sets], format="csr")

    def relax(self, deadline: Deadline) -> Solution:
        """The optimum over the blocks so far, with every row respected."""
        while (solution := self.program.relax(deadline)).optimal:
            excess = self.matrix @ solution.values - self.limits
            excess[self._entered] = 0.0
            if not len(violated := np.flatnonzero(excess > _VIOLATED)):
                break
            self._enter(violated)
        return solution

    def shed(self, solution: Solution) -> None:
        """Take the rows with room to spare in this solution out of the program, until they are violated again."""
        spare = (self.limits - self.matrix @ solution.values)[self._entered] > _SPARE
        spare[: self.model.bids] = False
        self.program.remove_rows(spare)
        self._entered = self._entered[~spare]

    def generate(self, rivals: Rivals, deadline: Deadline) -> Relaxation | None:
        """The optimum over all coalitions that count, or None if the deadline passes first."""
        while (solution := self.relax(deadline)).optimal:
            duals = np.zeros(len(self.limits))
            duals[self._entered] = np.maximum(solution.duals, 0.0)
            utility, profit, _ = np.split(duals, np.cumsum([self.model.bids, self.model.vehicles]))
            if not len(blocks := rivals.blocking(utility, profit)):
                running = np.flatnonzero(solution.values[self.runs] > _VIOLATED)
                rides = self.rides[np.isin(self.blocks.block[self.blocks.varying], running)]
                values = solution.values[np.r_[self.runs[running], rides]]
                return Relaxation(solution.objective, utility, profit, self.blocks.take(running), values)
            update(f"Adding coalitions on {len(blocks):,} routes")
            self.add(blocks)
        return None

    def on_entries(self, values: np.ndarray) -> np.ndarray:
        """The people on each of the blocks' entries, in a solution."""
        people = self.blocks.least * values[self.runs][self.blocks.block]
        people[self.blocks.varying] += values[self.rides]
        return people

    def _enter(self, rows: np.ndarray) -> None:
        if len(rows):
            self.program.add_rows(self.matrix[rows], upper=self.limits[rows])
            self._entered = np.r_[self._entered, rows]


def _pairs_within(sets: csr_array, matrix: csr_array, runs: np.ndarray) -> csr_array:
    """For each set of bids, the pairs of its travellers that the blocks in the columns `runs` are sure to hold."""
    pairs = sets @ matrix[: sets.shape[1]]
    pairs.data = np.where(np.isin(pairs.indices, runs), pairs.data // 2, 0.0)
    pairs.eliminate_zeros()
    return pairs
