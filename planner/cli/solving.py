"""Commands that check, solve and certify."""

import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from planner.cli.options import AsJson, Folder, Force, Name, NewName, ResultOut, Settings, Yes, connected, pairs
from planner.cli.text import confirm, paragraph, print_json
from planner.markets import get_market
from planner.scenario.errors import CertificateError, InputError

if TYPE_CHECKING:
    from planner.graph.connection import Connection
    from planner.pipeline.solve import Solved
    from planner.scenario.scenario import Scenario

app = typer.Typer()

Origin = Annotated[str | None, typer.Option(metavar="NODE", help="Only the bids that start here.")]
Destination = Annotated[str | None, typer.Option(metavar="NODE", help="Only the bids that end here.")]


@app.command()
def check(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A stored scenario, or with --no-db a folder.")],
    settings: Settings = None,
    origin: Origin = None,
    destination: Destination = None,
    no_db: Annotated[bool, typer.Option("--no-db", help="Check a folder, without Neo4j.")] = False,
    as_json: AsJson = False,
) -> None:
    """Say what a scenario's structure guarantees, without solving it.

    \b
    planner check my-town
    planner check my-town --origin north --destination centre --json
    """
    from planner.cli.tables import print_caveats, print_findings
    from planner.pipeline.results import plain
    from planner.pipeline.solve import announce_warnings

    scenario = _read_anywhere(name, pairs("--set", settings), origin, destination, no_db)
    announce_warnings(scenario)
    findings = get_market(scenario.model).check(scenario)
    if as_json:
        print_json({"model": scenario.model, **plain(findings.facts), "notes": findings.sentences})
    else:
        print_findings(findings, scenario)
        print_caveats(scenario)


@app.command()
def solve(
    name: Name,
    settings: Settings = None,
    origin: Origin = None,
    destination: Destination = None,
    out: ResultOut = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Solve a stored scenario, certify the answer and write it to the graph.

    \b
    planner solve my-town
    planner solve my-town --set favour=revenue --destination centre --out result
    """
    from planner.cli.answers import print_answer
    from planner.files.folders import write_result
    from planner.graph.scope import Scope
    from planner.workflows.stored import solve_stored

    overrides = pairs("--set", settings)

    def check_and_solve(scenario: "Scenario", meanwhile: Callable[[], None]) -> "Solved":
        _check_out(out, scenario, force)
        return solve_apart(scenario, meanwhile)

    with connected() as connection:
        scenario, published = solve_stored(connection, name, overrides, Scope(origin, destination), check_and_solve)
    if out:
        write_result(published.result, out, force=force, scenario=scenario)
    print_answer(scenario, published.result, published.run, out, as_json)


@app.command()
def run(
    folder: Folder,
    settings: Settings = None,
    out: ResultOut = None,
    force: Force = False,
    no_db: Annotated[bool, typer.Option("--no-db", help="Go from files to files, without Neo4j.")] = False,
    name: NewName = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Drop the stored scenario's runs and Cypher edits.")
    ] = False,
    yes: Yes = False,
    as_json: AsJson = False,
) -> None:
    """Load a scenario folder and solve it.

    Running it again, changed or not, adds a run, so that `planner compare` can show what an edit did.

    \b
    planner run my-town
    planner run my-town --no-db --set gap=0 --out result
    """
    from planner.cli.answers import print_answer
    from planner.files.folders import read_scenario, write_result

    started, overrides = time.perf_counter(), pairs("--set", settings)
    scenario = read_scenario(folder, overrides, name)
    _check_out(out, scenario, force)
    if no_db:
        seconds = {"read": time.perf_counter() - started}
        solved = solve_apart(scenario).with_summary(seconds=seconds)
        result = write_result(solved.result, out, timed=True, force=force, scenario=scenario) if out else solved.result
        print_answer(solved.scenario, result, None, out, as_json)
        return

    from planner.workflows.stored import solve_stored

    with connected() as connection:
        _load(connection, _as_filed(folder, scenario) if overrides else scenario, folder, replace, yes)
        scenario, published = solve_stored(connection, scenario.name, overrides, solver=solve_apart)
    if out:
        write_result(published.result, out, force=force, scenario=scenario)
    print_answer(scenario, published.result, published.run, out, as_json)


@app.command()
def verify(
    name: Annotated[str, typer.Argument(metavar="NAME", help="NAME or NAME@RUN; with --result, a scenario folder.")],
    result: Annotated[Path | None, typer.Option(metavar="OUT", help="A result folder to certify.")] = None,
    thorough: Annotated[
        bool, typer.Option("--all", help="Sample nothing, search generated lists afresh, and close bounds with HiGHS.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Certify a result afresh against the input that it was solved on, and name whoever would deviate.

    Bounds are worked out from the result's duals. A check marked holds* rests in part on the solver or on a sample,
    and says how far. --all proves those too, as far as time_limit allows.

    \b
    planner verify my-town
    planner verify my-town --result result
    """
    from planner.cli.answers import print_certificate
    from planner.files.folders import read_result, read_scenario
    from planner.files.studies import read_studies
    from planner.markets import get_market
    from planner.pipeline.solve import verify_result
    from planner.workflows.isolation import isolated

    if result is not None:
        answer = read_result(result)
        try:
            scenario = read_scenario(Path(name))
        except InputError:  # The folder may be whole only with the settings that were given on the command line.
            scenario = read_scenario(Path(name), answer.summary.get("settings"))
        studies = read_studies(result, get_market(scenario.model))
    else:
        from planner.workflows.stored import run_to_verify

        with connected() as connection:
            scenario, answer, studies = run_to_verify(connection, name)
    certificate = isolated(verify_result, scenario, answer, thorough, studies)
    print_certificate(certificate, scenario, as_json)
    if not certificate:
        raise CertificateError(f"The result failed {len(certificate.failures)} of {len(certificate.checks)} checks.")


@app.command()
def publish(name: Name, result: Annotated[Path, typer.Option(metavar="OUT", help="A result folder.")]) -> None:
    """Certify a result folder and store it as a scenario's current run.

    \b
    planner publish my-town --result result
    """
    from planner.workflows.stored import publish_folder

    with connected() as connection:
        published = publish_folder(connection, name, result)
    paragraph(f"Certified, and stored as run {published.run} of {name}.")


def solve_apart(scenario: "Scenario", meanwhile: Callable[[], None] = lambda: None) -> "Solved":
    from planner.pipeline.solve import solve_scenario
    from planner.workflows.isolation import isolated

    return isolated(solve_scenario, scenario, meanwhile=meanwhile)


def _check_out(out: Path | None, scenario: "Scenario", force: bool) -> None:
    """A result with no record may be certified: in a child, as the solver cannot fork from a certifier's threads."""
    from planner.files.folders import SUMMARY_FILE, check_result_folder
    from planner.files.ownership import read_record
    from planner.workflows.isolation import isolated

    if out and os.path.lexists(out / SUMMARY_FILE) and SUMMARY_FILE not in read_record(out):
        isolated(check_result_folder, out, scenario, force)
    elif out:
        check_result_folder(out, scenario, force)


def _read_anywhere(
    name: str, overrides: dict[str, str], origin: str | None, destination: str | None, no_db: bool
) -> "Scenario":
    if no_db:
        from planner.files.folders import read_scenario
        from planner.pipeline.build import narrow

        return narrow(read_scenario(Path(name), overrides), origin, destination)

    from planner.graph.pull import pull_scenario
    from planner.graph.scope import Scope

    with connected() as connection:
        return pull_scenario(connection, name, Scope(origin, destination)).validated(overrides)


def _as_filed(folder: Path, overridden: "Scenario") -> "Scenario":
    """The folder without --set, which is for one run only, unless the folder is not valid without it."""
    from planner.files.folders import read_scenario

    try:
        return read_scenario(folder, name=overridden.name)
    except InputError:
        return overridden


def _load(connection: "Connection", scenario: "Scenario", folder: Path, replace: bool, yes: bool) -> None:
    from planner.graph.pull import scenario_names
    from planner.graph.scenarios import store_scenario

    if replace and scenario.name in scenario_names(connection):
        confirm(f"Replace {scenario.name!r}, and drop its runs and edits?", yes)
    store_scenario(connection, scenario, replace, revise=True, folder=folder)
