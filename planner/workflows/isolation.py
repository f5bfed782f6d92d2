"""Run work in a child process. Native solvers ignore Ctrl-C and can crash, but a child can be ended or outlived."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from planner.scenario.errors import PlannerError
from planner.scenario.progress import log

T = TypeVar("T")


class ChildFailure(Exception):
    """An unexpected error in the child, with its traceback in the message."""


def isolated(work: Callable[..., T], *arguments: Any, meanwhile: Callable[[], object] = lambda: None) -> T:
    """What `work(*arguments)` returns or raises. Its progress is reported here, once `meanwhile` has been done."""
    context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_serve, args=(sender, log.getEffectiveLevel(), work, arguments))
    child.start()
    sender.close()
    try:
        meanwhile()
        while True:
            kind, content = receiver.recv()
            if kind == "error":
                raise content
            if kind == "value":
                return content
            log.handle(content)
    except (EOFError, OSError):
        child.join()
        raise PlannerError(_crash(child.exitcode)) from None
    finally:
        child.kill()
        child.join()
        receiver.close()


def in_process(work: Callable[..., T], *arguments: Any, meanwhile: Callable[[], object] = lambda: None) -> T:
    """As `isolated`, without the child."""
    meanwhile()
    return work(*arguments)


class _Forward(logging.Handler):
    def __init__(self, sender: Connection) -> None:
        super().__init__()
        self._sender = sender

    def emit(self, record: logging.LogRecord) -> None:
        self._sender.send(("log", record))


def _serve(sender: Connection, level: int, work: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    log.handlers, log.propagate = [_Forward(sender)], False
    log.setLevel(level)
    try:
        sender.send(("value", work(*arguments)))
    except (PlannerError, MemoryError) as error:
        sender.send(("error", error))
    except Exception as error:
        sender.send(("error", ChildFailure(f"{error!r}\n{traceback.format_exc()}")))


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    os._exit(1)


def _crash(status: int) -> str:
    cause = signal.strsignal(-status) if status < 0 else f"exit status {status}"
    if status == -getattr(signal, "SIGKILL", 9):
        fix = "The system may have run out of memory: try a smaller scenario or a larger gap."
    else:
        fix = "This is usually CBC: try another gap or seed, and check the input for extreme numbers."
    return f"The solver crashed ({cause}). Nothing was stored. {fix}"
