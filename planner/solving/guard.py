"""Run CBC's branching in a forked copy of this process.

On rare programs CBC corrupts its memory, and then hangs in its own crash handler. It can also overrun a time limit by
minutes. In a copy, neither harms the solve around it. Where there is no fork, as on Windows, the work runs unguarded.
"""

import os
import signal
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe, wait
from typing import Any, NoReturn, TypeVar

from planner.solving.deadline import Deadline

T = TypeVar("T")
_CRASH_HANDLER = b"ERROR while running Cbc"


class Crashed(Exception):
    pass


class Overran(Exception):
    pass


def guarded(work: Callable[[], T], deadline: Deadline) -> T:
    """What `work` returns. Nothing else that it changes lasts."""
    if not hasattr(os, "fork"):
        return work()
    (answers, answering), (errors, erring) = Pipe(), Pipe(duplex=False)
    with answers, errors:
        with answering, erring, warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # About threads, whose locks the copy does not take.
            if not (child := os.fork()):
                answers.close()
                _serve(work, answering, erring)
        try:
            return _answer(answers, errors, deadline)
        finally:
            with suppress(ProcessLookupError, ChildProcessError):
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)


def _serve(work: Callable[[], Any], answering: Connection, erring: Connection) -> NoReturn:
    try:
        os.dup2(erring.fileno(), 2)
        threading.Thread(target=_end_with_parent, args=(answering,), daemon=True).start()
        answering.send(work())
    finally:
        os._exit(0)


def _end_with_parent(answering: Connection) -> None:
    answering.poll(None)  # The parent sends nothing, so this waits for its end to close.
    os._exit(1)


def _answer(answers: Connection, errors: Connection, deadline: Deadline) -> Any:
    said = b""
    while answers not in (ready := wait([answers, errors], min(deadline.remaining, 3600))):
        if ready:
            said = said[-len(_CRASH_HANDLER) :] + os.read(errors.fileno(), 4096)
        if _CRASH_HANDLER in said:
            raise Crashed
        if deadline.passed:
            raise Overran
    try:
        return answers.recv()
    except (EOFError, OSError):
        raise Crashed from None
