"""From what Java and Neo4j wrote as they failed to an error with the cause and the fix."""

import re
from pathlib import Path

from planner.graph.local import disk
from planner.scenario.errors import DatabaseError

_NO_ROOM = re.compile(r"No space left|not enough space|quota exceeded|File too large", re.IGNORECASE)
_BUSY_PORT = re.compile(r"already in use|BindException|PortBindException")
_ERROR = re.compile(r"\bERROR\b|^Error|^Failed")
_MEMORY = re.compile(r"Invalid memory configuration|OutOfMemoryError|heap size|maximum heap|object heap|Too small")


class BusyPortError(DatabaseError):
    """A port was free when it was chosen, and taken by the time that the server wanted it."""


def is_out_of_room(output: str) -> bool:
    """Whether Java reported a full disk."""
    return bool(_NO_ROOM.search(output))


def needs_recovery(output: str) -> bool:
    """Whether the administration tool refused a store because the server was not stopped cleanly."""
    return "Active logical log detected" in output


def blames_the_dump(output: str) -> bool:
    """Whether a load failed on what it read, and not on the machine."""
    return "Failed to load database" in output and not is_out_of_room(output)


def failure(what: str, output: str, folder: Path) -> DatabaseError:
    """The error for a job on the server in `folder` that failed with `output`. `what` opens the message."""
    if is_out_of_room(output):
        return DatabaseError(f"{what}. {disk.full(folder, 'PLANNER_HOME')}")
    if _BUSY_PORT.search(output):
        return BusyPortError(f"{what}: another program took its port. Run the command again to use other ports.")
    if _MEMORY.search(output):
        return DatabaseError(
            f"{what}: its memory settings do not suit this machine. "
            "Set PLANNER_HEAP and PLANNER_PAGE_CACHE to sizes that fit in it, such as 1g and 256m."
        )
    return DatabaseError(
        f"{what}: {cause(output)}. The logs are in {folder / 'logs'}. "
        "If the store is damaged, `planner db restore FILE` replaces it with a backup."
    )


def cause(output: str) -> str:
    """The line that says most about a failure: the innermost exception, else the first error, else the last line."""
    lines = [line.strip() for line in output.splitlines() if line.strip() and not line[0].isspace()]
    innermost = [line for line in reversed(lines) if line.startswith("Caused by")]
    errors = [line for line in lines if _ERROR.search(line)]
    line = [*innermost, *errors, *reversed(lines), "it gave no reason"][0]
    return line.removeprefix("Caused by: ").rstrip(".")[:300]
