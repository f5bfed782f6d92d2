"""The reference page on the commands, from their own help."""

import inspect
import re
from collections.abc import Iterator
from typing import Any

import typer
from typer.main import get_group

from planner.cli import app


def commands_page() -> str:
    found = list(_commands(get_group(app), "planner", None))
    index = [(f"[`{name}`](#{name.replace(' ', '-')})", _paragraphs(command)[0]) for name, command, _ in found]
    blocks = [
        "# Commands",
        "<!-- Written by `make docs` from the commands' help. -->",
        "`--help` after any command prints the same. [Folders](folders.md#exit-status) lists the exit statuses.",
        _table(("Command", "Does"), index),
    ]
    for name, command, context in found:
        usage = " ".join([name, *command.collect_usage_pieces(context)]).replace("{", "").replace("}", "")
        blocks += [f"## {name}", f"`{usage}`", *_paragraphs(command)]
        records = [record for each in command.params if (record := each.get_help_record(context))]
        rows = [(f"`{words}`", _prose(meaning)) for words, meaning in records]
        blocks += [_table(("Takes", "Meaning"), rows)] if rows else []
    return "\n\n".join(blocks) + "\n"


def _commands(command: Any, word: str, parent: typer.Context | None) -> Iterator[tuple[str, Any, typer.Context]]:
    context = typer.Context(command, parent, word)
    if not hasattr(command, "commands"):
        yield context.command_path, command, context
    for name, each in getattr(command, "commands", {}).items():
        yield from _commands(each, name, context) if not each.hidden else ()


def _paragraphs(command: Any) -> list[str]:
    """The help, where a paragraph that starts with a backspace is laid out by hand: those are the examples."""
    parts = inspect.cleandoc(command.help).split("\n\n")
    return [f"```console\n{part[1:].strip()}\n```" if part.startswith("\b") else _prose(part) for part in parts]


def _prose(text: str) -> str:
    text = re.sub(r"([$*\[\]])", r"\\\1", " ".join(text.split())).replace("<", "&lt;")
    return re.sub(r"(?<![\w-])--\w[\w-]*", r"`\g<0>`", text)


def _table(header: tuple[str, str], rows: list[tuple[str, str]]) -> str:
    lines = [header, ("---", "---"), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", ", ") for cell in line) + " |" for line in lines)
