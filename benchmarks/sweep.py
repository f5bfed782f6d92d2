"""How much a second worker speeds up a sweep."""

import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.harness import Figure, run, shared, timed

SAMPLES = 24


def _sweep(scenario: Path, workers: int, samples: int) -> tuple[str, float]:
    """The table, and the seconds that the whole command took, starting its workers included."""
    with tempfile.TemporaryDirectory() as out:
        words = ["sweep", scenario, "--vary", "demand_scale=5,10", "--samples", samples, "--workers", workers]
        command = [sys.executable, "-m", "planner", *map(str, words), "--out", out]
        seconds = timed(lambda: subprocess.run(command, check=True, capture_output=True))[1]
        return (Path(out) / "sweep.csv").read_text(), seconds


def two_workers() -> list[Figure]:
    """48 samples of a corridor with 10,000 and 20,000 people, on one worker and on two."""
    corridor = shared("cases/tolls-corridor-2000")
    _sweep(corridor, 1, 1)  # Compiles the kernels, so that neither side pays for that.
    (serial, one), (parallel, two) = _sweep(corridor, 1, SAMPLES), _sweep(corridor, 2, SAMPLES)
    assert serial == parallel
    assert "failed" not in serial
    return [
        Figure("one worker", one, "s"),
        Figure("two workers", two, "s"),
        Figure("speed-up", one / two, "times", at_least=1.6),
    ]


if __name__ == "__main__":
    run(two_workers)
