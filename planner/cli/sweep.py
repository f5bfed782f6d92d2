"""`planner sweep`."""

from pathlib import Path
from typing import Annotated

import typer

from planner.cli.options import Folder, Force, Settings, pairs
from planner.cli.text import paragraph
from planner.scenario.errors import Fault, InputError, PlannerError

app = typer.Typer()

Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler.", show_default="local processes")
]
Workers = Annotated[int | None, typer.Option(min=1, help="How many local processes.", show_default="one a core")]

_MOST_ROWS_SHOWN = 30


@app.command()
def sweep(
    folder: Folder,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the table, chart and finished points go.")],
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=A,B,C", help="A setting, capacity_scale, demand_scale or toll.GROUP. May be repeated."
        ),
    ] = None,
    samples: Annotated[int | None, typer.Option(min=1, metavar="S", help="Resample the bids this many times.")] = None,
    settings: Settings = None,
    scheduler: Scheduler = None,
    workers: Workers = None,
    force: Force = False,
) -> None:
    """Solve many variants of a scenario folder in parallel.

    Run it again after an interruption, and it goes on where it stopped.

    \b
    planner sweep my-town --vary capacity_scale=0.5,1,2 --out sweep
    planner sweep my-town --vary max_group=1,2,4 --samples 20 --out sweep
    planner sweep my-city --vary toll.cordon=0,1,2,3,4,5 --out sweep
    planner sweep my-buses --vary posted_fare=0,1,2,3,4 --out sweep
    """
    from planner.cli.tables import print_caveats, print_table
    from planner.files.folders import read_scenario
    from planner.pipeline.solve import announce_warnings
    from planner.report.cells import unrounded
    from planner.sweep.points import grid
    from planner.sweep.running import CHART_FILE, FAILED, TABLE_FILE, run_sweep

    varied = {key: text.split(",") for key, text in pairs("--vary", vary).items()}
    if len(varied) < len(vary or ()):
        raise InputError(Fault("--vary", "a key is given twice", "Give all its values at once: KEY=A,B,C."))
    if not varied and not samples:
        raise InputError(Fault("", "There is nothing to sweep", "Give --vary KEY=A,B,C or --samples S."))
    scenario = read_scenario(folder, pairs("--set", settings))
    points = grid(scenario, varied, samples)
    announce_warnings(scenario)
    table = run_sweep(scenario, points, out, scheduler, workers, force)
    wanted = [*varied, *["sample"] * bool(samples), "status", "objective", "revenue", "travelling"]
    wanted += ["fleet", "operator_margin", *["deficit", "welfare_lost"] * ("welfare_lost" in table)]
    shown = table[[column for column in wanted if column in table]].head(_MOST_ROWS_SHOWN)
    fine = [key for key in varied if shown[key].dtype.kind == "f" and not shown[key].equals(shown[key].round(2))]
    shown = shown.assign(**{key: unrounded(shown[key]) for key in fine})
    print_table(list(shown.columns), shown.astype(object).to_numpy().tolist())
    failed = int((table["status"] == FAILED).sum())
    if failed == len(table):
        raise PlannerError(f"No point was solved. {out / TABLE_FILE} says why for each. The first: {table['error'][0]}")
    failures = f" {failed:,} failed: the table says why, and running this again retries them." if failed else ""
    paragraph(f"\nSolved and certified {len(table) - failed:,} of {len(table):,} points.{failures}")
    print_caveats(scenario)
    paragraph(f"Wrote {out / TABLE_FILE} and {out / CHART_FILE}.")
