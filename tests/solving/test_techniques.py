"""The techniques that the markets share, each against brute force or its definition."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.solving.arrays import running_sums
from planner.solving.branch_and_bound import BranchAndBound, branches
from planner.solving.cbc import Program
from planner.solving.cores import in_threads
from planner.solving.deadline import NEVER, Deadline
from planner.solving.fixing import bound_beyond, ruled_out
from planner.solving.generation import generate
from planner.solving.heuristics import dive, search_neighbourhoods, systematic_sample
from planner.solving.incumbent import Incumbent, highest_bound
from planner.solving.tolerances import fractional

ITEMS = 9
CHOICES = np.array(list(product((0, 1), repeat=ITEMS)))


class Knapsack(BranchAndBound):
    def __init__(self, seed, gap=0.0, deadline=NEVER, plunges=False, trials=0):
        super().__init__(Incumbent(np.zeros(ITEMS), 0.0, gap, 1e-9), ITEMS, deadline)
        random, self.plunges, self._trials = np.random.default_rng(seed), plunges, trials
        self.values, self.weights = random.uniform(1, 9, ITEMS), random.uniform(1, 9, (3, ITEMS))
        self.feasible = CHOICES[(CHOICES @ self.weights.T <= 20).all(axis=1)]
        self.optimum = (self.feasible @ self.values).max()
        self.program = Program(maximise=True)
        self.program.add_variables(self.values, upper=1)
        self.program.add_rows(self.weights, upper=20)

    def relax(self, node):
        bounds = np.array([np.zeros(ITEMS), np.ones(ITEMS)])
        for branch in node:
            bounds[:, branch.item] = branch.limit
        self.program.set_bounds(np.arange(ITEMS), *bounds)
        return self.program.relax(self.deadline)

    def candidates(self, solution):
        return (items := np.flatnonzero(fractional(solution.values))), solution.values[items]

    def accept(self, solution):
        self.best.offer(solution.values.round(), solution.objective)

    def trials(self, items):
        return self._trials


@pytest.mark.parametrize(("plunges", "trials"), [(False, 0), (True, 0), (False, 2), (True, 2)])
@pytest.mark.parametrize("gap", [0, 0.1])
def test_branch_and_bound_brackets_brute_force_within_the_gap(plunges, trials, gap):
    for seed in range(8):
        search = Knapsack(seed, gap, NEVER, plunges, trials)
        bound, best = search.branch_and_bound(np.inf), search.best
        assert best.value - 1e-9 <= search.optimum <= bound + 1e-9 <= best.target + 2e-9
        assert best.value == pytest.approx(best.solution @ search.values)


def test_a_search_that_is_cut_short_keeps_a_true_bound():
    for solves in range(12):
        search, left = Knapsack(3, plunges=True, trials=2), iter(range(solves, -(10**6), -1))

        def relax(node, search=search, left=left):
            search.deadline = search.deadline if next(left) > 0 else Deadline(0.0)
            return Knapsack.relax(search, node)

        search.relax = relax
        assert search.branch_and_bound(100.0) >= search.optimum - 1e-9


@pytest.mark.parametrize("seed", range(5))
def test_fixing_rules_out_no_solution_that_reaches_the_target(seed):
    search = Knapsack(seed)
    root, totals = search.relax(()), search.feasible @ search.values
    costs = np.maximum(-root.reduced_costs, 0)
    out = ruled_out(root.objective, costs, search.optimum - 1e-9)
    assert not search.feasible[totals.argmax(), out].any()
    for threshold in costs[costs > 0]:
        inside = totals[~search.feasible[:, costs >= threshold].any(axis=1)].max()
        assert search.optimum - 1e-9 <= bound_beyond(inside, root.objective, threshold) < root.objective


def test_generating_rows_reaches_the_whole_programs_optimum_or_stops_after_its_rounds():
    whole = Knapsack(0)

    def generated(rounds):
        program = Program(maximise=True)
        program.add_variables(whole.values, upper=1)

        def add_worst(solution):
            excess = whole.weights @ solution.values - 20
            return excess.max() > 1e-7 and len(program.add_rows([whole.weights[excess.argmax()]], upper=20))

        return generate(program.relax, add_worst, NEVER, rounds).objective, program.rows

    assert generated(np.inf)[0] == pytest.approx(whole.relax(()).objective)
    assert (generated(0), generated(1)[1]) == ((pytest.approx(whole.values.sum()), 0), 1)


def test_a_dive_takes_its_second_choice_where_the_first_is_infeasible_and_ends_whole():
    search = Knapsack(0)

    def roundings(point):
        items, levels = search.candidates(point[1])
        return [(*point[0], branch) for branch in branches(items[0], levels[0])[::-1]] if len(items) else []

    def resolve(node):
        return (node, solution) if (solution := search.relax(node)).optimal else None

    *_, (node, last) = dive(resolve(()), roundings, resolve, NEVER)
    assert last.values.round().tolist() in search.feasible.tolist() and not fractional(last.values).any()
    assert {branch.up for branch in node} == {True, False}
    assert len(list(dive(resolve(()), roundings, resolve, Deadline(0.0)))) == 1


@pytest.mark.parametrize(("progress", "tried"), [(0.0, 8), (0.01, 4)])
def test_neighbourhood_search_stops_once_its_patience_brings_too_little(progress, tried):
    best, offers = Incumbent(None, 0.0, bound=100.0), iter([50, 50.1, 50.1, 50.1, 50.2, 0, 0, 0, 99])
    search_neighbourhoods(best, lambda: best.offer(None, next(offers)), 3, lambda: False, progress)
    assert len(list(offers)) == 9 - tried


def test_a_sample_can_hold_someone_from_every_stratum():
    order = np.array([6, 5, 4, 3, 2, 1, 0])
    assert systematic_sample(order, 3)[0].tolist() == [0, 3, 6]
    chosen, share = systematic_sample(order, 3, np.array([0, 0, 0, 0, 4, 5, 5]))
    assert (chosen.tolist(), share) == ([1, 2, 3, 6], 4 / 7)


@given(st.floats(1, 1e6), st.sampled_from([1, -1]), st.floats(0, 0.9))
def test_the_gap_is_a_share_of_the_larger_of_value_and_bound(size, sign, gap):
    assert Incumbent(None, sign * size).gap_to(highest_bound(sign * size, gap)) == pytest.approx(gap, abs=1e-9)


def test_without_a_solution_only_proof_that_there_is_none_closes_the_gap():
    best = Incumbent(None, -np.inf, gap=1.0, bound=5.0)
    assert not best.closed
    best.tighten(-np.inf)
    assert best.closed


def test_running_sums_start_afresh_in_each_list():
    assert running_sums(np.array([0, 0, 0, 2, 5, 5]), np.array([1, 2, 3, 4, 5, 6])).tolist() == [1, 3, 6, 4, 5, 11]
    assert not len(running_sums(np.zeros(0), np.zeros(0)))


def test_work_in_threads_comes_back_in_order(monkeypatch):
    monkeypatch.setattr("planner.solving.cores.cores", lambda: 3)
    numbers = np.arange(100_001)
    found = in_threads(lambda one, other: np.array([one, one + other]), numbers, 2 * numbers)
    assert np.array_equal(found, [numbers, 3 * numbers])
