"""How much a second worker speeds up a sweep."""

import tempfile
from pathlib import Path

from benchmarks.command_line import command
from benchmarks.harness import Figure, run, shared

SHORT, LONG = 24, 120  # Samples of each size.


def _sweep(scenario: Path, workers: int, samples: int) -> tuple[str, float]:
    """The table, and the seconds that the whole command took, starting its workers included."""
    with tempfile.TemporaryDirectory() as out:
        words = ["sweep", scenario, "--vary", "demand_scale=5,10", "--samples", samples, "--workers", workers]
        _, seconds = command(*words, "--out", out)
        return (Path(out) / "sweep.csv").read_text(), seconds


def two_workers(seed: int) -> list[Figure]:
    """Corridors of 10,000 and 20,000 people, on one worker and on two. Starting up weighs more on a short sweep."""
    corridor, figures = shared("cases/tolls-corridor-2000"), []
    _sweep(corridor, 1, 1)  # Compiles the kernels, so that neither side pays for that.
    for samples, least in ((SHORT, None), (LONG, 1.6)):
        (serial, one), (parallel, two) = _sweep(corridor, 1, samples), _sweep(corridor, 2, samples)
        assert serial == parallel
        assert "failed" not in serial
        figures += [
            Figure(f"{2 * samples} points on one worker", one, "s"),
            Figure(f"{2 * samples} points on two", two, "s"),
            Figure(f"{2 * samples} points, faster by", one / two, "times", at_least=least),
        ]
    return figures


if __name__ == "__main__":
    run(two_workers)
