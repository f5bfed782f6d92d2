"""Arguments and options that several commands take."""

from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from planner.scenario.errors import Fault, InputError

if TYPE_CHECKING:
    from planner.graph.connection import Connection

Name = Annotated[str, typer.Argument(metavar="NAME", help="A stored scenario.")]
RunName = Annotated[str, typer.Argument(metavar="NAME", help="A stored scenario, or NAME@RUN for an earlier run.")]
Folder = Annotated[Path, typer.Argument(metavar="DIR", help="A scenario folder.")]
NewName = Annotated[str | None, typer.Option("--name", help="The name to store it under.", show_default="the folder's")]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Override a setting. May be repeated.")
]
ResultOut = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Also write the result to this folder.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Yes = Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.")]


def pairs(option: str, given: Iterable[str] | None) -> dict[str, str]:
    """The values of a repeated KEY=VALUE option."""
    parts = [text.partition("=") for text in given or ()]
    fix = "Write KEY=VALUE, with no spaces."
    if faults := [Fault(option, f"{key!r} has no value", fix) for key, equals, _ in parts if not equals]:
        raise InputError(faults)
    return {key.strip(): value for key, _, value in parts}


@contextmanager
def connected() -> Iterator["Connection"]:
    from planner.workflows import unpublished
    from planner.workflows.stored import open_store

    unpublished.remind()
    with closing(open_store()) as connection:
        yield connection
