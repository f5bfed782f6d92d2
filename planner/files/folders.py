"""Scenario folders and result folders."""

import json
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from planner.files.decoding import decode
from planner.files.finding import TableFile, announce_unread, holders, misplaced, slips, table_files
from planner.files.formulas import has_formulas
from planner.files.limits import read_bytes
from planner.files.settings import ESCAPED, SETTINGS_FILE, file_settings, read_settings, settings_text
from planner.files.staging import check_folder, staged_folder
from planner.files.subfolders import subfolders
from planner.files.tables import read_tables, write_table
from planner.files.workbooks import ABOUT_SHEET, write_workbook
from planner.markets import get_market
from planner.pipeline.build import build_scenario, market_of
from planner.pipeline.results import result_tables, typed_result, with_summary
from planner.pipeline.unused import announce_unused_columns
from planner.scenario.errors import Fault, InputError, listing
from planner.scenario.progress import say
from planner.scenario.result import Result
from planner.scenario.scenario import Scenario, Source
from planner.scenario.schema import Table

SUMMARY_FILE = "summary.json"
SCENARIO_WORKBOOK = "scenario.xlsx"
RESULT_WORKBOOK = "result.xlsx"


def read_scenario(folder: Path, overrides: Mapping[str, Any] | None = None, name: str | None = None) -> Scenario:
    """Read and validate a scenario folder. It is named after the folder unless `name` is given."""
    settings = read_settings(folder)
    market = market_of(settings)
    form = file_settings(settings, overrides or {})
    settings.pop(ESCAPED.name, None)
    with _tables(folder, SCENARIO_WORKBOOK, market.tables, (*market.results, *market.studies), form) as (raw, sources):
        scenario = build_scenario(folder.resolve().name if name is None else name, settings, raw, sources, overrides)
    _announce_unused(folder, market.tables, sources)
    announce_unused_columns(scenario, (table for table in raw if table in scenario.tables))
    return scenario


def read_result(folder: Path) -> Result:
    """Read a result folder, checking its form but not its truth."""
    summary = _read_summary(folder / SUMMARY_FILE)
    market = market_of(summary, SUMMARY_FILE)
    others = (*market.tables, *market.studies)
    with _tables(folder, RESULT_WORKBOOK, result_tables(market), others, {ESCAPED.name: True}) as (raw, sources):
        return typed_result(market, Result(summary, raw), sources)


def write_scenario(
    scenario: Scenario, folder: Path, remarks: Iterable[str] = (), workbook: bool = False, force: bool = False
) -> None:
    """Write a scenario folder, its tables as CSV or in one workbook. `remarks` open scenario.toml as comments."""
    with staged_folder(folder, scenario_kind(scenario.model), force, scenario) as stage:
        _write_tables(
            scenario.tables, stage, SCENARIO_WORKBOOK if workbook else None, get_market(scenario.model).tables, scenario
        )
        escaped = not workbook and any(map(has_formulas, scenario.tables.values()))
        (stage / SETTINGS_FILE).write_text(settings_text(scenario, remarks, escaped), encoding="utf-8")


def write_result(
    result: Result,
    folder: Path,
    timed: bool = False,
    workbook: bool = False,
    force: bool = False,
    scenario: Scenario | None = None,
) -> Result:
    """Write a result folder, in place of an untouched one. `timed` records in it how long that took."""
    started = time.perf_counter()
    with staged_folder(folder, result_kind(result.summary["model"]), force, scenario, costly=True) as stage:
        declared = result_tables(get_market(result.summary["model"]))
        _write_tables(result.tables, stage, RESULT_WORKBOOK if workbook else None, declared, scenario)
        if timed:
            result = with_summary(result, seconds={"write": time.perf_counter() - started})
        (stage / SUMMARY_FILE).write_text(json.dumps(dict(result.summary), indent=2) + "\n", encoding="utf-8")
    return result


def check_result_folder(folder: Path, scenario: Scenario, force: bool = False) -> None:
    """Raise now, and not after the solve, if this scenario's result could not be written to `folder`."""
    kind = result_kind(scenario.model)
    check_folder(folder, kind, set(kind["result"]) - {RESULT_WORKBOOK}, force, scenario)


def scenario_kind(model: str) -> dict[str, list[str]]:
    return {"scenario": [SETTINGS_FILE, *_file_names(get_market(model).tables, SCENARIO_WORKBOOK)]}


def result_kind(model: str) -> dict[str, list[str]]:
    return {"result": [SUMMARY_FILE, *_file_names(result_tables(get_market(model)), RESULT_WORKBOOK)]}


def _announce_unused(folder: Path, declared: Sequence[Table], sources: Mapping[str, Source]) -> None:
    """Name each file, subfolder, sheet and title of a scenario folder that no table came from."""
    files = [file for file in table_files(folder, SCENARIO_WORKBOOK) if file.name.lower() != SETTINGS_FILE]
    files += [TableFile(folder / source.name, sheet) for source in sources.values() for sheet in source.other_sheets]
    files = [file for file in files if (file.path.name, file.sheet) != (SCENARIO_WORKBOOK, ABOUT_SHEET)]
    read = {table: source.name for table, source in sources.items()}
    below = [inner for inner in subfolders(folder) if inner.name not in read.values()]
    named = {*read.values(), *(inner.name for inner in below if inner.files)}
    announce_unread([file for file in files if file.name not in named], below, declared, read)
    for source in sources.values():
        if source.title:
            say(f"Not used: in {source.name}, {source.title}.")


def _read_summary(path: Path) -> dict[str, Any]:
    fix = "Name a folder that was written with --out."
    if not path.is_file():
        raise InputError(Fault(str(path), "there is no such file", fix))
    try:
        summary = json.loads(decode(read_bytes(path), path.name))
    except (ValueError, RecursionError) as error:
        raise InputError(Fault(str(path), f"it cannot be read ({error})", fix)) from None
    if not isinstance(summary, dict) or not isinstance(summary.get("settings", {}), dict):
        raise InputError(Fault(str(path), "it is not a result's summary", "Solve or export it again."))
    return summary


@contextmanager
def _tables(
    folder: Path, workbook: str, declared: Sequence[Table], others: Sequence[Table], form: Mapping[str, Any]
) -> Iterator[tuple[dict[str, pd.DataFrame], dict[str, Source]]]:
    """The folder's raw tables, to be validated in the block. One error then lists the faults of both steps.

    A table that cannot be read is given with no columns, so that nothing which refers to it is blamed.
    """
    files = table_files(folder, workbook)
    faults: list[Fault] = []
    chosen, names = [], {}
    for table in declared:
        found = holders(files, table, declared)
        if len(found) == 1:
            chosen.append((table, found[0]))
        elif found:
            problem = f"the table {table.name} is in more than one file: {listing(file.name for file in found)}"
            faults.append(Fault(found[0].name, problem, "Keep one, and move or rename the rest."))
        elif meant := list(slips(files, table, (*declared, *others))) or list(misplaced(folder, table)):
            faults += meant
            names[table.name] = meant[0].source
        if found:
            names[table.name] = found[0].name
    read = read_tables(chosen, form, faults)
    unread = {table: (pd.DataFrame(), Source(name)) for table, name in names.items() if table not in read}
    tables = {table: (read | unread)[table] for table in names}
    try:
        yield {name: pair[0] for name, pair in tables.items()}, {name: pair[1] for name, pair in tables.items()}
    except InputError as error:
        if not faults:
            raise
        faults += [fault for fault in error.faults if fault.source not in {names[table] for table in unread}]
    if faults:
        raise InputError(sorted(faults, key=lambda fault: (fault.source, fault.row or 0))) from None


def _write_tables(
    tables: Mapping[str, pd.DataFrame],
    folder: Path,
    workbook: str | None,
    declared: Sequence[Table],
    scenario: Scenario | None,
) -> None:
    if workbook:
        write_workbook(tables, folder / workbook, declared, scenario)
        return
    for name, frame in tables.items():
        write_table(frame, folder / f"{name}.csv")


def _file_names(tables: Iterable[Table], workbook: str) -> list[str]:
    return [workbook, *(f"{table.name}.csv" for table in tables)]
