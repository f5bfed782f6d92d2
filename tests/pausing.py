"""Run a command as a process of its own, and hold it at a chosen step so that a test can do it harm there."""

import os
import pkgutil
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import psutil
from scipy import sparse

from planner.cli import main

ROOT = Path(__file__).resolve().parent.parent
IN_CBC = "in-cbc"


class Paused:
    def __init__(self, process, gate):
        self.process, self._gate = process, gate

    def resume(self):
        self._gate.unlink()

    def finish(self, seconds=120):
        """The command's exit status and standard error."""
        errors = self.process.communicate(timeout=seconds)[1]
        assert "Traceback" not in errors
        return self.process.returncode, errors

    def children(self):
        return psutil.Process(self.process.pid).children(recursive=True)


@contextmanager
def paused(folder, step, *words):
    """Start a command and wait until it is about to call `step`, given as "module:Class.method", or is IN_CBC."""
    gate = folder / f"gate-{time.monotonic_ns()}"
    command = [sys.executable, "-m", __name__, str(gate), step, *map(str, words)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=ROOT, text=True, start_new_session=True, **pipes) as process:
        try:
            wait_until(lambda: gate.exists() or process.poll() is not None)
            assert gate.exists(), process.stderr.read()
            yield Paused(process, gate)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, 9)


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited too long"
        time.sleep(0.02)


def _hold(gate, step):
    owner_name, _, name = step.rpartition(".") if "." in step.partition(":")[2] else step.rpartition(":")
    owner = pkgutil.resolve_name(owner_name)
    original = getattr(owner, name)

    def held(*arguments, **options):
        setattr(owner, name, original)
        gate.touch()
        wait_until(lambda: not gate.exists(), seconds=300)
        return original(*arguments, **options)

    setattr(owner, name, held)


def _solve_for_ever(gate):
    """Put a market split problem, which branching takes days over, in place of the solve."""
    from planner.solving.cbc import Deadline, Program

    weights = np.random.default_rng(0).integers(0, 100, (7, 60)).astype(float)
    half = weights.sum(axis=1) // 2
    program = Program(maximise=True)
    program.add_variables(np.zeros(60), 0.0, 1.0, True)
    program.add_rows(sparse.csr_array(weights), half, half)
    gate.touch()
    program.solve(Deadline.after(300))


if __name__ == "__main__":
    gate, step, *words = sys.argv[1:]
    if step == IN_CBC:
        type(pkgutil.resolve_name("planner.markets.tolls:MARKET")).solve = lambda *_: _solve_for_ever(Path(gate))
    else:
        _hold(Path(gate), step)
    main(words)
