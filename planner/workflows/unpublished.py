"""Keep a finished result on disk while it is written to the graph, so that no failure there loses a solve."""

import shlex
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from planner.files.folders import write_result
from planner.graph.local import LocalServer
from planner.scenario.errors import InputError
from planner.scenario.progress import warn
from planner.scenario.result import Result

_NAME_FILE = "scenario-name.txt"
_LOCK_FILE = "in-use.lock"


@contextmanager
def kept(name: str, result: Result) -> Iterator[None]:
    """Save the result, and remove it again only if the block ends well."""
    folder = _shelf() / uuid.uuid4().hex[:12]
    lock = FileLock(folder / _LOCK_FILE)
    try:
        folder.mkdir(mode=0o700, parents=True)
        lock.acquire()
        write_result(result, folder)
        (folder / _NAME_FILE).write_text(name, encoding="utf-8")
    except (OSError, InputError):
        warn(f"No spare copy of the result could be kept in {folder.parent}. Check that its disk has room.")
    try:
        yield
    except BaseException:
        if (folder / _NAME_FILE).exists():
            warn(_reminder(folder))
        raise
    finally:
        lock.release(force=True)
    shutil.rmtree(folder, ignore_errors=True)


def remind() -> None:
    """Point out the results that earlier commands left, and clear away copies that they did not finish."""
    for lock_file in sorted(_shelf().glob(f"*/{_LOCK_FILE}")):
        folder = lock_file.parent
        with suppress(Timeout, OSError), FileLock(lock_file, timeout=0):
            if (folder / _NAME_FILE).exists():
                warn(_reminder(folder))
            else:
                shutil.rmtree(folder, ignore_errors=True)


def forget(folder: Path) -> None:
    """Remove a result that was kept here, now that it is published. Any other folder is the user's."""
    if folder.resolve().parent == _shelf().resolve():
        shutil.rmtree(folder, ignore_errors=True)


def _shelf() -> Path:
    return LocalServer().home / "unpublished"


def _reminder(folder: Path) -> str:
    name = (folder / _NAME_FILE).read_text(encoding="utf-8")
    words = ["--result", str(folder), "--", name] if name.startswith("-") else [name, "--result", str(folder)]
    return (
        f"A finished solve of {name!r} was saved but may not be in Neo4j. Delete its folder, or store it with:\n"
        f"planner publish {shlex.join(words)}"
    )
