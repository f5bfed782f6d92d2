"""The two loopback ports of the server: the usual ones at first, and afterwards those that it last had."""

import json
import os
import socket
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from planner.graph.local import disk
from planner.scenario import progress

LOOPBACK = "127.0.0.1"


class Ports(NamedTuple):
    """Where drivers (`bolt`) and Neo4j Browser (`http`) connect."""

    bolt: int
    http: int


USUAL = Ports(bolt=7687, http=7474)


def remembered(path: Path) -> Ports | None:
    """The ports saved in `path`, unless it is missing or damaged."""
    try:
        ports = Ports(**json.loads(disk.read_if_present(path)))
    except (TypeError, ValueError):
        return None
    return ports if all(isinstance(port, int) and 0 < port < 65536 for port in ports) else None


def remember(path: Path, ports: Ports) -> None:
    """Save the ports for the next start."""
    disk.write_private(path, json.dumps(ports._asdict()))


def choose(wanted: Ports) -> Ports:
    """The wanted ports, with a spare one in place of any that is taken."""
    chosen = Ports(*(port if _is_free(port) else other for port, other in zip(wanted, spare(), strict=True)))
    for old, new in zip(wanted, chosen, strict=True):
        if old != new:
            progress.warn(f"Port {old} is taken by another program, so the local Neo4j uses {new} from now on.")
    return chosen


def spare() -> Ports:
    """Two ports that the system says are free."""
    with ExitStack() as stack:
        held = [stack.enter_context(socket.create_server((LOOPBACK, 0))) for _ in Ports._fields]
        return Ports(*(listener.getsockname()[1] for listener in held))


def _is_free(port: int) -> bool:
    # macOS and Windows let a loopback address be bound beside a wildcard one, so both are tried.
    for host in (LOOPBACK, ""):
        with socket.socket() as probe:
            if os.name == "posix":
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                probe.bind((host, port))
            except OSError:
                return False
    return True
