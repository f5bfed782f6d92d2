"""`planner import`: one command for each public format."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from planner.files.importers.account import Imported

app = typer.Typer(help="Turn public formats into a scenario folder.", no_args_is_help=True)


@app.command()
def tntp(
    source: Annotated[Path, typer.Argument(help="A folder of TNTP files, or the net file in it.")],
    out: Annotated[Path, typer.Option(help="The scenario folder to write.")],
    people: Annotated[int | None, typer.Option(min=1, help="How many people to sample.")] = None,
    seed: Annotated[int, typer.Option(min=0, help="Seed for the sample.")] = 0,
    time_unit: Annotated[str | None, typer.Option(help="Unit of the free-flow times.")] = None,
    capacity_scale: Annotated[float, typer.Option(help="Multiplies the scaled capacities.")] = 1.0,
    periods: Annotated[int | None, typer.Option(min=1, help="Plan over this many periods.")] = None,
    period_minutes: Annotated[float, typer.Option(help="Length of a period.")] = 1.0,
) -> None:
    """A TNTP network and its trip table, into tolls.

    Example: planner import tntp SiouxFalls --out sioux --people 2000
    """
    from planner.files.importers.tntp import import_tntp
    from planner.files.importers.to_tolls import TollsOptions

    _write(import_tntp(source, TollsOptions(people, seed, capacity_scale, periods, period_minutes), time_unit), out)


def _write(imported: "Imported", out: Path) -> None:
    from planner.files.folders import write_scenario

    write_scenario(imported.scenario, out, remarks=imported.account.remarks())
    typer.echo("\n".join(imported.account.lines()))
    for warning in imported.account.warnings:
        typer.echo(f"Warning: {warning}", err=True)
