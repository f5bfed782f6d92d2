"""Progress and warnings on standard error: one line that changes on a terminal, and sparse lines in a log."""

import logging
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from planner.cli import text
from planner.scenario.progress import log

_SECONDS_BETWEEN_LOGGED_UPDATES = 5.0


class _Messages(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()
        self._last_line = time.monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        message, now = record.getMessage(), time.monotonic()
        if not getattr(record, "transient", False):
            if message not in self._said:
                self._said.add(message)
                text.paragraph(f"Warning: {message}" if record.levelno >= logging.WARNING else message, err=True)
        elif sys.stderr.isatty():
            text.status_line(text.printable(message)[: shutil.get_terminal_size().columns - 1])
        elif now - self._last_line >= _SECONDS_BETWEEN_LOGGED_UPDATES:
            self._last_line = now
            text.paragraph(message, err=True)


@contextmanager
def show_messages() -> Iterator[None]:
    handler, level = _Messages(), log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        text.status_line("")
        log.removeHandler(handler)
        log.setLevel(level)
