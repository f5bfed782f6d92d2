"""The columns and tables that a result need not have. Those that it has must agree with the rest."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from planner.markets.fares.certificate.claims import Claims
from planner.scenario.checks import no_problems
from planner.scenario.result import Check
from planner.scenario.values import among


def checks(claims: Claims) -> Iterator[Check]:
    tables = claims.result.tables
    yield no_problems("columns", "Loads, costs, profits and tickets follow from the rest.", list(_columns(claims)))
    if "subsidies" in tables:
        yield no_problems("subsidies", "Each is paid just what keeps them.", list(_subsidies(claims)))
    if "fare_ranges" in tables:
        check = no_problems("fare_ranges", "Each fare lies within its stable range.", list(_ranges(claims)))
        yield replace(check, proved=False, detail=check.detail or "The ends of each range rest on the solver.")
    if "policy" in tables:
        yield no_problems("policy", "The policy's transfers follow from the ranges.", list(_policy(claims)))


def pooling(claims: Claims, direct_km: np.ndarray) -> Check:
    model, summary = claims.model, claims.result.summary
    carried, riders = model.by_route(claims.riders), model.by_bid(claims.riders)
    alone = float(riders[riders > 0] @ direct_km[riders > 0])
    driven = claims.scenario.routes["length"].to_numpy()[claims.route].sum() / 1000
    figures = {
        "pooled_share": carried[carried > 1].sum() / max(carried.sum(), 1),
        "vehicle_km": driven,
        "solo_km": alone,
        "distance_saved": 1 - driven / alone if alone else 0.0,
    }
    problems = [
        f"the {key} is {figure:.10g}, not {summary[key]!r}"
        for key, figure in figures.items()
        if key in summary and np.isfinite(figure) and not np.isclose(claims.number(key), figure, rtol=1e-9)
    ]
    return no_problems("pooling", "The share who pool and the distances follow from the trips.", problems)


def _differences(frame: pd.DataFrame, name: str, expected: Mapping[str, np.ndarray], tolerance: float) -> Iterator[str]:
    """A sentence for each filled cell that is not as expected."""
    for column, values in expected.items():
        stated = frame[column].to_numpy(dtype=float, na_value=np.nan)
        for row in np.flatnonzero(~np.isnan(stated) & ~(np.abs(stated - values) <= tolerance)):
            yield f"the {column} of {frame[name].iloc[row]} is {values[row]:.10g}, not {stated[row]:.10g}"


def _columns(claims: Claims) -> Iterator[str]:
    model, route = claims.model, claims.route
    subsidy = claims.paid[model.vehicle[route]]
    trips = {
        "departure": claims.scenario.routes["departure"].fillna(0.0).to_numpy()[route],
        "riders": model.by_route(claims.riders)[route],
        "load": model.peak_load(claims.riders)[route],
        "cost": model.full_cost[route],
        "subsidy": subsidy,
        "profit": claims.revenue + subsidy - model.full_cost[route],
    }
    yield from _differences(claims.trips, "trip", trips, claims.total_tolerance)
    ticket = claims.people["payment"].to_numpy() + claims.scenario.settings["min_operator_gain"] * (claims.option >= 0)
    yield from _differences(claims.people, "id", {"ticket": ticket}, claims.tolerance)


def _subsidies(claims: Claims) -> Iterator[str]:
    model, table = claims.model, claims.result.tables["subsidies"]
    names = {"bid": model.bid_ids, "route": model.route_ids[claims.route], "idle": model.route_ids.delete(claims.route)}
    for kind, rows in table.groupby("kind"):
        yield from (f"{name} is not of the kind {kind}" for name in rows["id"][~among(rows["id"], names[kind])])
    _, first_route = np.unique(model.vehicle, return_index=True)
    vehicles = pd.DataFrame({"route": model.route_ids[first_route], "subsidy": claims.itemised})
    yield from _differences(vehicles, "route", {"subsidy": claims.owed}, claims.total_tolerance)
    paid = table[table["kind"] == "bid"].groupby("id")["amount"].sum().reindex(model.bid_ids, fill_value=0.0)
    bids = pd.DataFrame({"id": model.bid_ids, "subsidy": paid.to_numpy()})
    yield from _differences(bids, "id", {"subsidy": claims.compensation}, claims.total_tolerance)


def _rides(claims: Claims, table: pd.DataFrame) -> np.ndarray | None:
    """The option of each row, if the rows are exactly the rides that are taken."""
    model = claims.model
    option = model.find(model.bid_ids.get_indexer(table["id"]), model.route_ids.get_indexer(table["route"]))
    same = np.array_equal(np.sort(option), np.flatnonzero(claims.riders))
    return option if same and np.array_equal(table["count"], claims.riders[option]) else None


def _ranges(claims: Claims) -> Iterator[str]:
    table, options = claims.result.tables["fare_ranges"], claims.model.options
    if (option := _rides(claims, table)) is None:
        yield "the ranges are not for the rides that are taken"
        return
    fare = claims.on_options(claims.people["payment"].to_numpy(dtype=float))[option]
    expected = {"fare": fare}
    for least, greatest in (("least", "greatest"), ("least_for_all", "greatest_for_all")):
        expected[least] = np.minimum(table[least].to_numpy(), fare)
        expected[greatest] = np.clip(table[greatest].to_numpy(), fare, options.payoff[option])
    yield from _differences(table, "id", expected, claims.tolerance)


def _policy(claims: Claims) -> Iterator[str]:
    table, ranges, scenario = claims.result.tables["policy"], claims.result.tables.get("fare_ranges"), claims.scenario
    option = _rides(claims, table)
    if option is None or ranges is None or (ranged := _rides(claims, ranges)) is None:
        yield "the policy test and the ranges are not for the rides that are taken"
        return
    width = (ranges["greatest"] - ranges["least"]).set_axis(ranged).loc[option].to_numpy()
    extra = scenario.bids["extra_cost"].fillna(scenario.settings["extra_cost"] or 0.0).to_numpy()
    extra = extra[claims.model.options.bid[option]]
    transfer = np.maximum(extra - width, 0.0)
    expected = {"extra_cost": extra, "room": width, "transfer": transfer, "absorbs": table["transfer"].to_numpy() == 0}
    yield from _differences(table, "id", expected, claims.tolerance)
    totals = {"absorbing": table["count"] @ expected["absorbs"], "transfer": table["count"] @ transfer}
    for key, total in totals.items():
        if key in claims.result.summary and not abs(claims.number(key) - total) <= claims.total_tolerance:
            yield f"the summary's {key} should be {total:.10g}"
