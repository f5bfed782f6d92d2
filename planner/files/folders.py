"""Scenario folders and result folders."""

import json
import time
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from planner.files.settings import SETTINGS_FILE, read_settings, settings_text
from planner.files.staging import staged_folder
from planner.files.tables import read_table, write_table
from planner.markets import get_market
from planner.pipeline.build import build_scenario, market_of
from planner.pipeline.results import result_tables, typed_result, with_summary
from planner.scenario.errors import Fault, InputError
from planner.scenario.result import Result
from planner.scenario.scenario import Scenario, Source
from planner.scenario.schema import Table

SUMMARY_FILE = "summary.json"


def read_scenario(folder: Path, overrides: Mapping[str, Any] | None = None, name: str | None = None) -> Scenario:
    """Read and validate a scenario folder. It is named after the folder unless `name` is given."""
    settings = read_settings(folder)
    tables, sources = _read_tables(folder, market_of(settings).tables, {**settings, **(overrides or {})})
    return build_scenario(folder.resolve().name if name is None else name, settings, tables, sources, overrides)


def read_result(folder: Path) -> Result:
    """Read a result folder, checking its form but not its truth."""
    path = folder / SUMMARY_FILE
    try:
        summary = json.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        problem = f"it cannot be read ({getattr(error, 'strerror', None) or error})"
        raise InputError(Fault(str(path), problem, "Name a folder that was written with --out.")) from None
    if not isinstance(summary, dict) or not isinstance(summary.get("settings", {}), dict):
        raise InputError(Fault(str(path), "it is not a result's summary", "Solve or export it again."))
    market = market_of(summary, SUMMARY_FILE)
    tables, sources = _read_tables(folder, result_tables(market), {"decimal": "."})
    return typed_result(market, Result(summary, tables), sources)


def write_scenario(scenario: Scenario, folder: Path, remarks: Iterable[str] = ()) -> None:
    """Write a scenario folder. `remarks` become the opening comments of scenario.toml."""
    with staged_folder(folder, _file_names(get_market(scenario.model).tables)) as stage:
        _write_tables(scenario.tables, stage)
        (stage / SETTINGS_FILE).write_text(settings_text(scenario, remarks), encoding="utf-8")


def write_result(result: Result, folder: Path, timed: bool = False) -> Result:
    """Write a result folder, in place of any result that is there. `timed` records how long that took in it."""
    started = time.perf_counter()
    with staged_folder(folder, _file_names(result_tables(get_market(result.summary["model"])))) as stage:
        _write_tables(result.tables, stage)
        if timed:
            result = with_summary(result, seconds={"write": time.perf_counter() - started})
        (stage / SUMMARY_FILE).write_text(json.dumps(dict(result.summary), indent=2) + "\n", encoding="utf-8")
    return result


def _read_tables(
    folder: Path, declared: Iterable[Table], settings: Mapping[str, Any]
) -> tuple[dict[str, pd.DataFrame], dict[str, Source]]:
    tables, sources = {}, {}
    faults: list[Fault] = []
    for table in declared:
        if (path := folder / f"{table.name}.csv").is_file():
            try:
                tables[table.name], sources[table.name] = read_table(path, table, settings)
            except InputError as error:
                faults.extend(error.faults)
    if faults:
        raise InputError(faults)
    return tables, sources


def _write_tables(tables: Mapping[str, pd.DataFrame], folder: Path) -> None:
    for name, frame in tables.items():
        write_table(frame, folder / f"{name}.csv")


def _file_names(tables: Iterable[Table]) -> list[str]:
    return [f"{table.name}.csv" for table in tables]
