"""Write what the graph holds back to a folder."""

from pathlib import Path

from planner.files.folders import RESULT_WORKBOOK, SCENARIO_WORKBOOK, SUMMARY_FILE, write_result, write_scenario
from planner.files.settings import SETTINGS_FILE
from planner.files.staging import staged_folder
from planner.graph.connection import Connection
from planner.graph.pull import pull_scenario
from planner.graph.runs import StoredRun, pull_run, split_reference
from planner.graph.scenarios import lock
from planner.markets import get_market
from planner.pipeline.results import result_tables
from planner.report import geojson
from planner.report.answer import from_stored
from planner.scenario.errors import Fault, InputError
from planner.scenario.progress import warn

_HEADING = "Exported by planner."


def export_tables(connection: Connection, reference: str, folder: Path, workbook: bool = False) -> str:
    """Write the scenario as it is now and, if it has been solved, the run. Returns what was written, in words."""
    name, stored = _find(connection, reference)
    pulled = stored.pulled if stored and not stored.pulled.scope else pull_scenario(connection, name)
    scenario = pulled.validated()
    market = get_market(scenario.model)
    inputs = [SETTINGS_FILE, SCENARIO_WORKBOOK, *(f"{table.name}.csv" for table in market.tables)]
    _refuse_a_users_input(folder, inputs)
    if stored and stored.run.stale:
        warn(f"{name} was edited after run {stored.run.number} was solved, so the two no longer match.")
    results = [SUMMARY_FILE, RESULT_WORKBOOK, *(f"{table.name}.csv" for table in result_tables(market))]
    with staged_folder(folder, [*inputs, *results]) as stage:
        write_scenario(scenario, stage, [_HEADING], workbook=workbook)
        if stored:
            write_result(stored.result, stage, workbook=workbook)
    return _in_words(name, stored)


def export_geojson(connection: Connection, reference: str, folder: Path, crs: str | None = None) -> str:
    """Write the places and lines, with the run's prices and loads if there is one. Returns that in words."""
    name, stored = _find(connection, reference)
    if stored:
        answer = from_stored(stored)
        if answer.stale:
            warn(f"{answer.staleness} It is drawn on the network as it is now.")
        files = geojson.geojson_files(answer.scenario, answer.overview.lines, crs)
    else:
        files = geojson.geojson_files(pull_scenario(connection, name).validated(), None, crs)
    with staged_folder(folder) as stage:
        for file, text in files.items():
            (stage / file).write_text(text, encoding="utf-8")
    return f"{', '.join(files)} for {_in_words(name, stored)}"


def _find(connection: Connection, reference: str) -> tuple[str, StoredRun | None]:
    name, number = connection.read(lambda tx: split_reference(tx, reference))
    solved = number is not None or connection.write(lambda tx: lock(tx, name)).get("_runs")
    return name, pull_run(connection, reference) if solved else None


def _in_words(name: str, stored: StoredRun | None) -> str:
    return f"{name} and run {stored.run.number}" if stored else f"{name}, which has not been solved,"


def _refuse_a_users_input(folder: Path, inputs: list[str]) -> None:
    """An export replaces an earlier export, and no other input."""
    settings = folder / SETTINGS_FILE
    if settings.is_file() and _HEADING.encode() in settings.read_bytes():
        return
    if present := [name for name in inputs if (folder / name).exists()]:
        problem = f"it holds a scenario's {present[0]}, which would be overwritten"
        raise InputError(Fault(str(folder), problem, "Name another folder."))
