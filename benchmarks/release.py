"""An earlier commit of planner as a baseline: exported to a temporary folder, and run with today's libraries."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from benchmarks.harness import Skipped

CHECKOUT = Path(__file__).resolve().parents[1]
RELEASE = os.environ.get("PLANNER_BASELINE") or "6a4e5ca"


@contextmanager
def exported(commit: str = RELEASE) -> Iterator[Path]:
    """A temporary folder with the commit's files. It has no compiled kernels yet, so warm it up before timing it."""
    try:
        archive = subprocess.run(["git", "archive", commit], cwd=CHECKOUT, check=True, capture_output=True).stdout
    except (OSError, subprocess.CalledProcessError):
        raise Skipped(f"needs git, and a clone that has the commit {commit}") from None
    with tempfile.TemporaryDirectory(prefix="planner-release-") as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extraction_filter = getattr(tarfile, "data_filter", None)
            files.extractall(folder)
        yield Path(folder)


def python(tree: Path, *words: object, environment: Mapping[str, str] | None = None) -> str:
    """What Python prints when it runs with the planner in `tree`: `python(tree, "-m", "planner", "list")`.

    It runs in that folder, so give it absolute paths. `CHECKOUT` is the tree of today's planner.
    """
    ran = subprocess.run(_line(words), cwd=tree, env=_variables(tree, environment), capture_output=True, text=True)
    if ran.returncode:
        raise RuntimeError(f"{' '.join(map(str, words))} exited with {ran.returncode} in {tree}:\n{ran.stderr}")
    return ran.stdout


@contextmanager
def conversation(tree: Path, *words: object) -> Iterator[Callable[[str], str]]:
    """As `python`, for a program that answers each line that it reads with one. Gives the function that asks it."""
    with tempfile.TemporaryFile("w+") as errors:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": errors}
        with subprocess.Popen(_line(words), cwd=tree, env=_variables(tree, None), text=True, **pipes) as process:

            def ask(line: str) -> str:
                print(line, file=process.stdin, flush=True)
                if answer := process.stdout.readline():
                    return answer
                errors.seek(0)
                raise RuntimeError(f"{line} got no answer in {tree}:\n{errors.read()}")

            yield ask


def _line(words: Iterable[object]) -> list[str]:
    return [sys.executable, *map(str, words)]


def _variables(tree: Path, environment: Mapping[str, str] | None) -> dict[str, str]:
    variables = {**(os.environ if environment is None else environment), "PYTHONPATH": str(tree)}
    variables.pop("PYTHONDONTWRITEBYTECODE", None)
    return variables
