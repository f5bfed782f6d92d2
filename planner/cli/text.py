"""Print sentences: wrapped on a terminal, one to a line when piped, and never as control codes or markup."""

import json
import shutil
import sys
import textwrap
from typing import Any

import typer

_WIDEST = 100
_status_shown = False


def printable(text: str) -> str:
    """The text with control characters spelled out, so that an id cannot steer the terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def status_line(text: str) -> None:
    """Show `text` on a terminal until anything else is printed."""
    global _status_shown
    if sys.stderr.isatty() and (text or _status_shown):  # Else the line is the shell's, such as during completion.
        _status_shown = bool(text)
        sys.stderr.write(f"\r\x1b[K{text}\r")
        sys.stderr.flush()


def paragraph(text: str = "", err: bool = False, indent: str = "") -> None:
    """Print text. Lines that are commands or indented stay whole, so that they can be copied."""
    status_line("")
    width = min(shutil.get_terminal_size().columns, _WIDEST)
    for line in map(printable, text.split("\n")):
        if (sys.stderr if err else sys.stdout).isatty() and not line.startswith(("planner ", " ", '"')):
            line = textwrap.fill(
                line,
                width,
                initial_indent=indent,
                subsequent_indent=" " * len(indent),
                break_long_words=False,
                break_on_hyphens=False,
            )
        else:
            line = indent + line
        typer.echo(line, err=err)


def heading(text: str) -> None:
    """Print a line that is bold on a terminal."""
    status_line("")
    typer.secho(printable(text), bold=True)


def print_json(value: Any) -> None:
    status_line("")
    typer.echo(json.dumps(value, indent=2))


def confirm(question: str, yes: bool) -> None:
    """On a terminal, ask before something is lost. Scripts are not asked."""
    if not yes and sys.stdin.isatty():
        status_line("")
        typer.confirm(printable(question), abort=True, err=True)
