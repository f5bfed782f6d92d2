"""Neo4j Browser: the address that fills in a query, and the saved queries as favourites."""

import json
import os
import re
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from urllib.parse import quote, urlencode
from zipfile import ZipFile, ZipInfo

from planner.graph.library import Query, saved_queries
from planner.graph.local import Address
from planner.scenario.bundled import CYPHER

STYLE = CYPHER / "browser" / "style.grass"
FAVOURITES_FILE = "favourites.zip"


def address_with_query(address: Address, scenario: str | None = None) -> str:
    """Browser's address, with all but the password filled in and a query that draws a scenario's answer."""
    cypher = standalone(saved_queries()["draw-answer"], {"scenario": scenario})
    server = address.uri.replace("://", f"://{address.username}@")
    fields = {"dbms": server, "cmd": "edit", "arg": re.sub(r"(?m)^//.*\n", "", cypher)}
    return f"{address.browser_url}?{urlencode(fields, quote_via=quote, safe=':/@')}"


def standalone(query: Query, given: Mapping[str, str | None]) -> str:
    """The query with values in place of its parameters, since Browser has no defaults for them."""
    values = query.bound(given)

    def literal(use: re.Match[str]) -> str:
        return use[0] if use[0].startswith("//") else f"/* {use[1]} */ {_literal(values[use[1]])}"

    return re.sub(r"//.*|\$(\w+)", literal, query.cypher).strip()


def write_favourites(path: Path) -> None:
    """The zip file that Browser imports when it is dropped on the page. Each is listed under its question."""
    with ZipFile(path, "w") as archive:
        for query in saved_queries().values():
            archive.writestr(ZipInfo(f"planner/{query.name}.cypher"), standalone(query, {}))


def open_on_desktop(url: str) -> bool:
    """Ask the desktop to open the address, without waiting for it. False if there is no desktop to ask."""
    if sys.platform not in ("win32", "darwin") and not any(map(os.getenv, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))):
        return False
    nowhere = subprocess.DEVNULL  # A browser that runs in the terminal must not take it over.
    command = [sys.executable, "-I", "-m", "webbrowser", "-t", url]
    subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere, start_new_session=True)
    return True


def _literal(value: str | int | None) -> str:
    """Cypher reads strings as JSON does, except that it decodes \\u even after another backslash."""
    return json.dumps(value, ensure_ascii=False).replace("\\\\u", '\\\\" + "u')
