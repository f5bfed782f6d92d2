import numpy as np
import pytest

from planner.solving.cbc import Program
from planner.solving.deadline import Deadline
from tests.solving.test_cbc import hard_packing


def packing(seed):
    random = np.random.default_rng(seed)
    weights = random.integers(1, 30, (3, 14))
    program = Program(maximise=True)
    program.add_variables(random.uniform(1, 20, 14), upper=1, integer=True)
    program.add_rows(weights, upper=weights.sum(axis=1) // 3)
    return program


@pytest.mark.slow
@pytest.mark.parametrize("margin", [0, 1e-6, 8e-6])
def test_an_optimum_that_barely_beats_the_cutoff_is_found(margin):
    for seed in range(15):
        best = packing(seed).solve().objective
        assert packing(seed).solve(cutoff=best - margin).objective == pytest.approx(best, abs=1e-9)


def test_after_a_time_limit_only_the_relaxation_is_believed():
    program = hard_packing()
    root = program.relax().objective
    stopped = program.solve(Deadline.after(0.3))
    assert (stopped.optimal, stopped.bound) == (False, pytest.approx(root))
