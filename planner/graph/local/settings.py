"""What the server is told at each start: neo4j.conf, its memory, and the style of Neo4j Browser."""

import json
import os
import re
import sys
from contextlib import suppress
from pathlib import Path

import psutil

from planner.graph.local import disk
from planner.graph.local.ports import LOOPBACK, Ports
from planner.scenario.bundled import CYPHER
from planner.scenario.errors import DatabaseError

_YOUNG_MEGABYTES = 600
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_STYLE = CYPHER / "browser" / "style.grass"
_QUOTED = r"""'[^']*'|"[^"]*\""""
_RULE = re.compile(rf"([^{{}}\s][^{{}}]*?)\s*\{{((?:{_QUOTED}|[^{{}}'\"])*)\}}")
_DECLARATION = re.compile(rf"([\w-]+)\s*:\s*({_QUOTED}|[^;]+)")


def heap() -> str:
    """Java's option for the most memory that objects may take. It is a limit: planner's batches need far less.

    The default is a share, as Java knows the limit of any container that it is in.
    """
    return f"-Xmx{_size('PLANNER_HEAP', '')}" if os.environ.get("PLANNER_HEAP") else "-XX:MaxRAMPercentage=25"


def young_heap() -> list[str]:
    """Java's options for the part of a large heap that new objects go to.

    Left alone, that grows to a third of the heap during a load, and fresh memory costs more than using the same again.
    """
    size = _size("PLANNER_HEAP", f"{max(_memory() // 4 >> 20, 1)}m")
    megabytes = int(size[:-1]) * (1024 if size.endswith("g") else 1)
    fixed = [f"-XX:{bound}={_YOUNG_MEGABYTES}m" for bound in ("NewSize", "MaxNewSize")]
    large_pages = ["-XX:+UseTransparentHugePages"] if sys.platform == "linux" else []
    return [*(fixed if megabytes >= 3 * _YOUNG_MEGABYTES else []), *large_pages]


def _memory() -> int:
    """The machine's bytes, or those of the container that this is in."""
    limits = [psutil.virtual_memory().total]
    for file in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(file).read_text(encoding="ascii")))
    return min(limits)


def write(folder: Path, ports: Ports) -> None:
    """Write the neo4j.conf of the server in `folder`."""
    (folder / "conf").mkdir(exist_ok=True)
    disk.write_private(folder / "conf" / "neo4j.conf", _configuration(ports))


def _configuration(ports: Ports) -> str:
    settings = {
        "server.default_listen_address": LOOPBACK,
        "server.default_advertised_address": LOOPBACK,
        "server.bolt.listen_address": f"{LOOPBACK}:{ports.bolt}",
        "server.bolt.advertised_address": f"{LOOPBACK}:{ports.bolt}",
        "server.http.listen_address": f"{LOOPBACK}:{ports.http}",
        "server.http.advertised_address": f"{LOOPBACK}:{ports.http}",
        "dbms.security.auth_enabled": "true",
        "dbms.usage_report.enabled": "false",
        "client.allow_telemetry": "false",
        "server.memory.pagecache.size": _size("PLANNER_PAGE_CACHE", "512m"),
        # Left to their defaults, the transaction logs of an empty store take half a gigabyte.
        "db.tx_log.preallocate": "false",
        "db.tx_log.rotation.retention_policy": "keep_none",
        # Without this, LOAD CSV may read any of the user's files.
        "server.directories.import": "import",
        "internal.dbms.bolt.netty_server_shutdown_quiet_period": "0",
        # Without this, Browser calls outside hosts even with telemetry off.
        "dbms.security.http_static_content_security_policy_header": (
            "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
            f"connect-src 'self' ws://{LOOPBACK}:{ports.bolt}; "
            "base-uri 'none'; object-src 'none'; frame-ancestors 'none'"
        ),
    }
    if style := parse_grass(disk.read_if_present(_STYLE)):
        settings["browser.post_connect_cmd"] = "style " + json.dumps(style, separators=(",", ":"))
    lines = [f"{name}={value}".replace("\\", "\\\\") for name, value in settings.items()]
    return "\n".join(["# Written by planner at every start: edits are lost.", *lines, ""])


def parse_grass(text: str) -> dict[str, dict[str, str]]:
    """A graph style sheet in the form that Browser's `:style` command takes: properties by selector."""
    style: dict[str, dict[str, str]] = {}
    for selector, body in _RULE.findall(re.sub(r"/\*.*?\*/", "", text, flags=re.DOTALL)):
        for name, value in _DECLARATION.findall(body):
            style.setdefault(selector, {})[name] = value[1:-1] if value[0] in "'\"" else value.strip()
    return style


def _size(variable: str, default: str) -> str:
    size = os.environ.get(variable) or default
    match = re.fullmatch(r"([1-9][0-9]*) ?([mg])b?", size.strip().lower())
    if not match:
        raise DatabaseError(f"{variable} is {size!r}, which is not a size. Use a whole number and a unit: 512m or 4g.")
    return match[1] + match[2]
