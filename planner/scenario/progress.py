"""Progress and warnings, sent through the `planner` logger so that only the command line decides how they look."""

import logging

log = logging.getLogger("planner")


def say(message: str) -> None:
    """Report a step that the user may be waiting for."""
    log.info("%s", message)


def warn(message: str) -> None:
    """Report something that is allowed but may not be what the user meant."""
    log.warning("%s", message)


def update(message: str, done: int | None = None, total: int | None = None) -> None:
    """Report the state of a long step. Each update replaces the last, so call it as often as is handy."""
    count = f": {done:,} of {total:,}" if done is not None and total else ""
    log.info("%s%s", message, count, extra={"transient": True})
