"""`planner import`: one command for each public format."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from planner.files.importers.options import MOST_PEOPLE, Sample, Traffic

if TYPE_CHECKING:
    from planner.files.importers.account import Imported

app = typer.Typer(help="Turn public formats into a scenario folder.", no_args_is_help=True)

Out = Annotated[Path, typer.Option(metavar="DIR", help="The scenario folder to write.")]
People = Annotated[int | None, typer.Option(min=1, max=MOST_PEOPLE, metavar="N", help="How many people to draw.")]
Seed = Annotated[int, typer.Option(min=0, metavar="S", help="Seed for everything that is drawn.")]
CapacityScale = Annotated[float, typer.Option(help="Tolls: multiplies the capacities. Lower means more congestion.")]
Periods = Annotated[int | None, typer.Option(min=1, help="Tolls: plan over this many periods, with deadlines.")]
PeriodMinutes = Annotated[float, typer.Option(help="Tolls: the length of a period.")]


@app.command()
def tntp(
    source: Annotated[Path, typer.Argument(help="A folder of TNTP files, or the net file in it.")],
    out: Out,
    people: People = None,
    seed: Seed = 0,
    trips: Annotated[Path | None, typer.Option(help="The trips file, if there are several or it is elsewhere.")] = None,
    time_unit: Annotated[
        Literal["seconds", "minutes", "hours", "centihours"] | None,
        typer.Option(help="Unit of the free-flow times. Without it: minutes, or hours if the speeds say so."),
    ] = None,
    capacity_scale: CapacityScale = 1.0,
    periods: Periods = None,
    period_minutes: PeriodMinutes = 1.0,
) -> None:
    """A TNTP network and its trip table, into tolls.

    \b
    planner import tntp SiouxFalls --out sioux --people 2000
    planner import tntp SiouxFalls --out sioux-peak --periods 20 --period-minutes 2
    """
    from planner.files.importers.tntp import import_tntp

    traffic = Traffic(capacity_scale, periods, period_minutes)
    _write(import_tntp(source, Sample(people, seed), traffic, time_unit, trips), out)


def _write(imported: "Imported", out: Path) -> None:
    from planner.files.folders import write_scenario

    write_scenario(imported.scenario, out, remarks=imported.account.remarks())
    typer.echo("\n".join(imported.account.lines()))
    for warning in imported.account.warnings:
        typer.echo(f"Warning: {warning}", err=True)
