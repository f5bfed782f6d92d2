"""Solve a scenario and certify the answer, or certify a result that was made earlier."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from planner.markets import get_market
from planner.pipeline.build import narrow, rebuild
from planner.pipeline.generated import generate
from planner.scenario.common import CERTIFICATE, GENERATOR_SETTINGS
from planner.scenario.errors import CertificateError, Fault, InputError
from planner.scenario.market import Market
from planner.scenario.progress import say, update, warn
from planner.scenario.result import Certificate, Result
from planner.scenario.scenario import Scenario, Source
from planner.scenario.schema import Table
from planner.scenario.validation import typed_table

_BOOKKEEPING = {setting.name for setting in GENERATOR_SETTINGS}


@dataclass(frozen=True)
class Solved:
    """A certified result, and the scenario as it was solved, generated tables included."""

    scenario: Scenario
    result: Result


def result_tables(market: Market) -> tuple[Table, ...]:
    return (*market.results, CERTIFICATE)


def announce_warnings(scenario: Scenario) -> None:
    for message in get_market(scenario.model).warnings(scenario):
        warn(message)


def solve_scenario(scenario: Scenario) -> Solved:
    """Solve a valid scenario. A result that fails its certificate is never returned."""
    market = get_market(scenario.model)
    started = time.perf_counter()
    announce_warnings(scenario)
    scenario, generating = generate(scenario)
    update(f"Solving {scenario.name}")
    result = typed_result(market, market.solve(scenario))
    solved = time.perf_counter()
    update("Certifying")
    summary = {"model": market.name, **_plain(result.summary)}
    summary["settings"] = {key: value for key, value in scenario.settings.items() if key not in _BOOKKEEPING}
    certificate = market.certify(scenario, replace(result, summary=summary), False)
    if not certificate:
        raise CertificateError(
            f"The answer failed its certificate, so it was not kept. This is a fault in planner, or the numbers span "
            f"too many orders of magnitude for the solver.\n{certificate}"
        )
    seconds = {"read": 0.0, "solve": solved - started, "certify": time.perf_counter() - solved, "write": 0.0}
    summary |= {"certified": True, "seconds": {**seconds, **generating, **summary.get("seconds", {})}}
    checks = typed_table(CERTIFICATE, certificate.table(), Source("certificate"), [])
    return Solved(scenario, Result(summary, {**result.tables, CERTIFICATE.name: checks}))


def with_summary(result: Result, **entries: Any) -> Result:
    """A copy with more in its summary. None is left out, and a mapping adds to the one that is there."""
    summary = dict(result.summary)
    for key, value in entries.items():
        if value is not None:
            summary[key] = {**summary.get(key, {}), **value} if isinstance(value, Mapping) else value
    return replace(result, summary=summary)


def as_solved(scenario: Scenario, result: Result) -> Scenario:
    """The scenario with the settings and the choice of bids that a result was solved under."""
    if (model := result.summary.get("model", scenario.model)) != scenario.model:
        raise InputError(f"The result is for the {model} market, but the scenario is for {scenario.model}")
    settings = {k: v for k, v in result.summary.get("settings", {}).items() if k not in _BOOKKEEPING}
    if changed := {key: value for key, value in settings.items() if scenario.settings.get(key) != value}:
        say("The result was solved with " + ", ".join(f"{key} = {value}" for key, value in changed.items()) + ".")
    scenario = narrow(rebuild(scenario, changed), result.summary.get("origin"), result.summary.get("destination"))
    return generate(scenario)[0]


def verify_result(scenario: Scenario, result: Result, thorough: bool = False) -> Certificate:
    """Certify a result afresh."""
    scenario = as_solved(scenario, result)
    market = get_market(scenario.model)
    return market.certify(scenario, typed_result(market, result), thorough)


def typed_result(market: Market, result: Result, sources: Mapping[str, Source] | None = None) -> Result:
    """Give a result's tables their declared types. Whether their values are right is for the certificate."""
    faults: list[Fault] = []
    tables = {}
    for table in result_tables(market):
        source = (sources or {}).get(table.name) or Source(f"{table.name}.csv")
        if table.name in result.tables:
            tables[table.name] = typed_table(table, result.tables[table.name], source, faults)
        elif table.required:
            faults.append(Fault(source.name, "this table is missing from the result", "Solve or export it again."))
    if faults:
        raise InputError(faults)
    return replace(result, tables=tables)


def _plain(value: Any) -> Any:
    """The value with NumPy's types and tuples turned into those of JSON."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float):
        return value + 0.0 if np.isfinite(value) else None
    return value
