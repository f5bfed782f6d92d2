"""Write what the graph holds back to a folder."""

from pathlib import Path

from planner.files.folders import SUMMARY_FILE, write_result, write_scenario
from planner.files.settings import SETTINGS_FILE
from planner.files.staging import staged_folder
from planner.graph.connection import Connection
from planner.graph.pull import pull_scenario
from planner.graph.runs import pull_run, split_reference
from planner.markets import get_market
from planner.pipeline.results import result_tables
from planner.scenario.errors import Fault, InputError
from planner.scenario.progress import warn

_HEADING = "Exported by planner."


def export_stored(connection: Connection, reference: str, folder: Path) -> str:
    """Write the scenario as it is now and, if it has been solved, the run. Returns what was written, in words."""
    _refuse_a_users_scenario(folder)
    name, number = connection.read(lambda tx: split_reference(tx, reference))
    pulled = pull_scenario(connection, name)
    scenario = pulled.validated()
    stored = pull_run(connection, reference) if number is not None or pulled.properties.get("_runs") else None
    if stored and stored.run.stale:
        warn(f"{name} was edited after run {stored.run.number} was solved, so the two no longer match.")
    market = get_market(scenario.model)
    earlier = [SUMMARY_FILE, *(f"{table.name}.csv" for table in (*market.tables, *result_tables(market)))]
    with staged_folder(folder, earlier) as stage:
        write_scenario(scenario, stage, [_HEADING])
        if stored:
            write_result(stored.result, stage)
    return f"{name} and run {stored.run.number}" if stored else f"{name}, which has not been solved,"


def _refuse_a_users_scenario(folder: Path) -> None:
    settings = folder / SETTINGS_FILE
    if settings.is_file() and _HEADING.encode() not in settings.read_bytes():
        raise InputError(Fault(str(folder), "it holds a scenario, which would be overwritten", "Name another folder."))
