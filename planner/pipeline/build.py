"""The one way to make a valid scenario, whether its tables come from files, the graph or a program."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from planner.markets import get_market, market_names
from planner.pipeline.generated import generated_names, still_current
from planner.pipeline.plausibility import twins
from planner.pipeline.respelling import with_ends_alike, with_matched_ids, without_dates
from planner.scenario.cells import as_text
from planner.scenario.common import FILE_SETTINGS, NODES
from planner.scenario.errors import Fault, InputError, listing, nearest
from planner.scenario.labels import label_names, source_key
from planner.scenario.market import Frames, Market
from planner.scenario.progress import warn
from planner.scenario.scenario import Scenario, Source
from planner.scenario.validation import currency_faults, duplicate_faults, reference_faults, typed_settings, typed_table


def market_of(settings: Mapping[str, Any], source: str = "scenario.toml") -> Market:
    """The market that unvalidated settings name."""
    model = str(settings.get("model", "")).strip().lower()
    if model not in market_names():
        problem = f"there is no model {model!r}" if model else "the setting 'model' is missing"
        fix = f"{nearest(model, market_names())} Set model to one of: {listing(market_names())}."
        raise InputError(Fault(source, problem, fix.strip()))
    return get_market(model)


def build_scenario(
    name: str,
    settings: Mapping[str, Any],
    tables: Frames,
    sources: Mapping[str, Source] | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> Scenario:
    """Validate raw settings and tables, with `overrides` on top of the settings. The error lists every fault."""
    raw = Scenario(name, settings, tables, sources or {})
    market = market_of(settings, raw.source("settings").name)
    overridden = {
        source_key(label): Source("--set") for label in label_names(market.name) if label in (overrides or ())
    }
    raw = replace(raw, sources={**raw.sources, **overridden})
    faults: list[Fault] = []
    tables = without_dates(market, raw, faults).tables
    scenario = replace(raw, settings=_settings(market, raw, overrides or {}, faults), tables={})
    made = generated_names(market, scenario)
    scenario = _add_tables(market, scenario, {k: v for k, v in tables.items() if k not in made}, faults)
    faults.extend(_missing_tables(market, raw))
    faults.extend(currency_faults((t, tables[t.name], raw.source(t.name)) for t in market.tables if t.name in tables))
    scenario = market.complete(with_matched_ids(market, _add_implied_nodes(market, scenario)))
    if made and not faults and still_current(market, scenario, tables):
        scenario = _add_tables(market, scenario, {k: v for k, v in tables.items() if k in made}, faults)
    elif made:
        scenario = replace(scenario, settings={**scenario.settings, "generated_from": None})
    faults.extend(_reference_faults(market, scenario, faults))
    if not faults and (faults := list(market.faults(scenario))):
        for doubt in twins(scenario):  # They may be why there is no path.
            warn(doubt)
    if faults:
        raise InputError(sorted(faults, key=lambda fault: (fault.source, fault.row or 0)))
    return scenario


def rebuild(scenario: Scenario, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Validate a scenario again, with other settings or after its tables were changed."""
    return build_scenario(scenario.name, scenario.settings, scenario.tables, scenario.sources, overrides)


def narrow(scenario: Scenario, origin: str | None, destination: str | None) -> Scenario:
    """Keep only the bids from `origin` and to `destination`, where given, and the rows that refer to those."""
    ends = {column: node for column, node in (("origin", origin), ("destination", destination)) if node is not None}
    if not ends:
        return scenario
    bids = scenario.tables.get("bids", pd.DataFrame())
    if not set(ends) <= set(bids.columns):
        raise InputError(f"The bids of {scenario.name!r} have no origin or destination to choose by")
    bids = bids[(bids[list(ends)] == list(ends.values())).all(axis=1)]
    kept = {"bids": bids}
    for table in get_market(scenario.model).tables:
        for column in table.fields:
            if column.refers == "bids" and (frame := scenario.tables.get(table.name)) is not None:
                kept[table.name] = frame[frame[column.name].isin(bids["id"])]
    return rebuild(scenario.with_tables(**kept))


def _settings(market: Market, raw: Scenario, overrides: Mapping[str, Any], faults: list[Fault]) -> dict[str, Any]:
    if str(overrides.get("model", market.name)) != market.name:
        faults.append(Fault("--set", "a scenario's model cannot be overridden", "Make a scenario of the other model."))
    own = {key: value for key, value in raw.settings.items() if key not in overrides}
    settings = typed_settings(
        [s for s in market.settings if s.name not in overrides], own, raw.source("settings").name, faults
    )
    optional = [replace(s, required=s.required and s.name in overrides) for s in market.settings]
    settings |= {k: v for k, v in typed_settings(optional, overrides, "--set", faults).items() if k in overrides}
    settings["model"] = market.name
    return {setting.name: settings[setting.name] for setting in market.settings if setting not in FILE_SETTINGS}


def _add_tables(market: Market, scenario: Scenario, raw: Frames, faults: list[Fault]) -> Scenario:
    declared = {table.name: table for table in market.tables}
    tables = dict(scenario.tables)
    for name, frame in raw.items():
        source = scenario.source(name)
        if name not in declared:
            fix = nearest(name, declared, f"Its tables are: {listing(declared)}.")
            faults.append(Fault(source.name, f"the {market.name} market has no table {name!r}", fix))
            continue
        tables[name] = typed_table(declared[name], frame, source, faults)
        faults.extend(duplicate_faults(declared[name], tables[name], source))
    return replace(scenario, tables=tables)


def _missing_tables(market: Market, raw: Scenario) -> Iterator[Fault]:
    for table in market.tables:
        if table.required and table.name not in raw.tables:
            columns = listing((column.name for column in table.fields if column.required), 20)
            yield raw.fault(table.name, None, "", "this table is missing", f"Add it, with the columns {columns}.")


def _add_implied_nodes(market: Market, scenario: Scenario) -> Scenario:
    """Without a nodes table, the places are those that the network's tables name. A bid cannot invent one."""
    naming = [
        (table.name, column.name)
        for table in market.tables
        for column in table.fields
        if column.refers == "nodes" and table.name != "bids" and table.name in scenario.tables
    ]
    if "nodes" in scenario.tables or not naming:
        return scenario
    scenario = with_ends_alike(scenario, naming)
    ids = as_text(pd.concat([scenario.tables[table][column] for table, column in naming])).drop_duplicates()
    source = Source(scenario.source(naming[0][0]).name)
    nodes = typed_table(NODES, pd.DataFrame({"node_id": ids[ids != ""]}), source, [])
    return replace(scenario, tables={"nodes": nodes, **scenario.tables}, sources={**scenario.sources, "nodes": source})


def _reference_faults(market: Market, scenario: Scenario, found: list[Fault]) -> list[Fault]:
    """References are not followed into a table that is missing or lacks its ids, as every one would fail."""
    headless = {(fault.source, fault.column) for fault in found if fault.row is None}
    faults: list[Fault] = []
    for table in market.tables:
        for column in table.fields:
            if not column.refers or table.name not in scenario.tables:
                continue
            target = market.table(column.refers)
            source = scenario.source(target.name).name
            id_columns = {*target.key, "from_node_id", "to_node_id"}
            if not found or (target.name in scenario.tables and not any((source, c) in headless for c in id_columns)):
                faults.extend(reference_faults(scenario, table, column, target))
    return faults
