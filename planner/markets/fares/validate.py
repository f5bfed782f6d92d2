"""What is wrong with a fares scenario whose every cell is valid, and what is allowed but may not be meant."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from planner.markets.base import trips_to_nowhere
from planner.markets.fares.model import Model, is_posted
from planner.markets.fares.schema import OPERATORS, ROUTES, STOPS
from planner.scenario.common import NODES
from planner.scenario.errors import Fault, listing
from planner.scenario.scenario import Scenario
from planner.scenario.schema import Table
from planner.scenario.validation import typed_table


def complete(scenario: Scenario) -> Scenario:
    """Add the operators that routes name. Without a table of places, also the places that only bids name."""
    tables = scenario.tables
    if "routes" in tables:
        scenario = _with_keys(scenario, OPERATORS, tables["routes"]["operator"])
    from_stops = "stops" in tables and scenario.source("nodes").name == scenario.source("stops").name
    if "bids" in tables and (from_stops or not tables.keys() & {"stops", "links"}):
        scenario = _with_keys(scenario, NODES, pd.concat([tables["bids"]["origin"], tables["bids"]["destination"]]))
    return scenario


def _with_keys(scenario: Scenario, table: Table, names: pd.Series) -> Scenario:
    (key,), present = table.key, scenario.tables.get(table.name)
    missing = names[(names != "") & ~names.isin([] if present is None else present[key])].drop_duplicates()
    if missing.empty:
        return scenario
    added = typed_table(table, pd.DataFrame({key: missing}), scenario.source(table.name), [])
    tables = {**scenario.tables, table.name: pd.concat([present, added], ignore_index=True)}
    return Scenario(scenario.name, scenario.settings, tables, scenario.sources)


def in_sequence(stops: pd.DataFrame) -> pd.DataFrame:
    """Unvalidated stops with each route's in order. In the graph, rows have no order that an analyst could keep."""
    sequence, route = pd.to_numeric(stops["sequence"], errors="coerce"), pd.factorize(stops["route_id"].astype(str))[0]
    order = np.empty(len(stops), dtype=np.int64)
    order[np.argsort(route, kind="stable")] = np.lexsort([sequence, route])
    return stops.iloc[order].reset_index(drop=True)


def faults(scenario: Scenario) -> Iterator[Fault]:
    bids = scenario.tables["bids"]
    yield from trips_to_nowhere(scenario)
    if {"routes", "stops"} <= scenario.tables.keys():
        yield from _short_routes(scenario)
        yield from _disorder(scenario)
        yield from _required_twice(scenario)
    else:
        yield from _missing_tables(scenario)
    if scenario.settings["window_minutes"]:
        for at in np.flatnonzero(bids["departure"].isna()):
            fix = "Fill it in, or remove the setting window_minutes."
            yield scenario.fault("bids", int(at), "departure", "it is empty, so the bid is in no window", fix)


def _missing_tables(scenario: Scenario) -> Iterator[Fault]:
    given = scenario.tables.keys() & {"routes", "stops"}
    for table in (ROUTES, STOPS) if given or "links" not in scenario.tables else ():
        if table.name not in given:
            columns = listing(column.name for column in table.fields if column.required)
            otherwise = "" if given else " For shared taxis, give links.csv instead."
            fix = f"Add it, with the columns {columns}.{otherwise}"
            yield scenario.fault(table.name, None, "", "this table is missing", fix)


def _short_routes(scenario: Scenario) -> Iterator[Fault]:
    routes, stops = scenario.tables["routes"]["route_id"], scenario.tables["stops"]["route_id"]
    for at in np.flatnonzero(~routes.isin(stops)):
        fix = f"Add two or more to {scenario.source('stops').name}, or remove the route."
        yield scenario.fault("routes", int(at), "route_id", f"route {routes.iloc[at]!r} has no stops", fix)
    for at in np.flatnonzero(~stops.duplicated(keep=False)):
        problem = f"route {stops.iloc[at]!r} has only one stop"
        yield scenario.fault("stops", int(at), "route_id", problem, "Add another stop, or remove the route.")


def _disorder(scenario: Scenario) -> Iterator[Fault]:
    stops = scenario.tables["stops"]
    before = stops.groupby("route_id")[["sequence", "time"]].shift()
    misplaced = stops["sequence"] < before["sequence"]
    for at in np.flatnonzero(misplaced):
        problem = (
            f"the stops of route {stops['route_id'].iloc[at]!r} are out of order: "
            f"{stops['sequence'].iloc[at]} comes after {before['sequence'].iloc[at]:.0f}"
        )
        yield scenario.fault("stops", int(at), "sequence", problem, "Correct the number, or sort the rows by sequence.")
    for at in np.flatnonzero((stops["time"] < before["time"]) & ~misplaced):
        earlier, (route, time) = before["time"].iloc[at], stops[["route_id", "time"]].iloc[at]
        problem = f"time runs backwards on route {route!r}, from {earlier:g} to {time:g}"
        yield scenario.fault(
            "stops", int(at), "time", problem, f"Write the minutes since its start: {earlier:g} or more."
        )


def _required_twice(scenario: Scenario) -> Iterator[Fault]:
    routes = scenario.tables["routes"]
    vehicle = routes["vehicle"].where(routes["must_run"] & (routes["vehicle"] != ""))
    for at in np.flatnonzero(vehicle.notna() & vehicle.duplicated()):
        both = listing(routes["route_id"][vehicle == vehicle.iloc[at]])
        problem = f"vehicle {vehicle.iloc[at]!r} runs at most one route, but must run {both}"
        yield scenario.fault("routes", int(at), "must_run", problem, "Require only one, or give each its own vehicle.")


def _idle_settings(scenario: Scenario) -> Iterator[str]:
    settings = scenario.settings
    if not is_posted(settings):
        if settings["subsidy_budget"] is not None:
            yield "subsidy_budget has no effect without a posted fare. Set posted_fare, to 0 for free travel."
    elif settings["ranges"] or settings["extra_cost"] is not None or scenario.bids["extra_cost"].notna().any():
        yield "ranges and extra_cost are about stable fares, so they have no effect with a posted fare."


def warnings(scenario: Scenario) -> Iterator[str]:
    yield from _idle_settings(scenario)
    if "routes" not in scenario.tables or scenario.settings["generated_from"]:
        yield from _unreachable(scenario)
        return
    model, routes = Model.from_scenario(scenario), scenario.routes
    if len(unserved := model.bid_ids[~np.isin(np.arange(model.bids), model.options.bid)]):
        yield f"No route serves these bids, so they stay behind: {listing(unserved)}."
    if (payoffs := scenario.tables.get("payoffs")) is not None:
        option = model.find(model.bid_ids.get_indexer(payoffs["id"]), model.route_ids.get_indexer(payoffs["route_id"]))
        if (option < 0).any():
            pairs = listing((payoffs["id"] + " on " + payoffs["route_id"])[option < 0])
            yield f"These payoffs are ignored, as the route does not serve the bid: {pairs}."
    operators = routes[routes["vehicle"] != ""].groupby("vehicle")["operator"].nunique()
    if len(shared := operators.index[operators > 1]):
        yield f"These vehicles have routes of several operators, and still run only one route each: {listing(shared)}."
    if scenario.settings["window_minutes"] and routes["departure"].isna().any():
        timeless = listing(routes["route_id"][routes["departure"].isna()])
        yield f"These routes have no departure, so they serve every window: {timeless}."


def _unreachable(scenario: Scenario) -> Iterator[str]:
    from planner.network.paths import reachable
    from planner.network.roads import Roads

    roads, bids = Roads.from_tables(scenario.nodes, scenario.links), scenario.bids
    ends = roads.numbers(bids["origin"]), roads.numbers(bids["destination"])
    if len(cut_off := bids["id"][~reachable(roads, np.ones(len(roads.time), dtype=bool), *ends)]):
        yield f"No road leads from origin to destination for these bids, so they stay behind: {listing(cut_off)}."
