"""A baseline in CBC with default settings and a time limit. CBC can overrun that by minutes, so it gets a process."""

import math
import multiprocessing
import time
from dataclasses import dataclass

from planner.solving.native import silence

_OVERRUN = 1.5


@dataclass(frozen=True)
class Reached:
    """The objective and bound are NaN if there was no solution in time. The seconds leave out building the program."""

    objective: float
    bound: float
    seconds: float


def within(seconds, build, *arguments):
    """What CBC reaches on the python-mip model that `build(*arguments)` gives."""
    ready, answer = multiprocessing.Event(), multiprocessing.Array("d", [math.nan, math.nan])
    process = multiprocessing.Process(target=_solve, args=(seconds, build, arguments, ready, answer))
    process.start()
    while not ready.wait(1):
        if not process.is_alive():
            raise RuntimeError("The baseline could not be built")
    started = time.perf_counter()
    process.join(_OVERRUN * seconds)
    process.kill()
    return Reached(*answer, time.perf_counter() - started)


def _solve(seconds, build, arguments, ready, answer):
    program = build(*arguments)
    program.verbose = 0
    ready.set()
    with silence():
        program.optimize(max_seconds=seconds)
    if program.num_solutions:
        answer[:] = program.objective_value, program.objective_bound
