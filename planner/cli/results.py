"""Commands that look at and share results."""

from pathlib import Path
from typing import Annotated

import typer

from planner.cli.options import RunName, connected
from planner.cli.text import paragraph

app = typer.Typer()


@app.command()
def export(name: RunName, out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.")]) -> None:
    """Write a stored scenario and its result to one folder, which loads and verifies as it stands.

    \b
    planner export my-town --out shared-copy
    """
    from planner.workflows.exporting import export_stored

    with connected() as connection:
        written = export_stored(connection, name, out)
    paragraph(f"Wrote {written} to {out}.")
