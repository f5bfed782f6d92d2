"""Check that every written figure follows from the written choices."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from planner.markets.congestion.certificate.reading import differing
from planner.markets.congestion.certificate.traffic import Recomputed
from planner.markets.congestion.model import UNCHANGED, spans
from planner.markets.congestion.schema import MAX_STOPS
from planner.scenario.checks import no_problems, number
from planner.scenario.result import Check, Result
from planner.scenario.values import positions


def flows(table: pd.DataFrame, now: Recomputed, today: Recomputed) -> Check:
    due = {
        "vehicles": now.vehicles,
        "people": now.persons,
        "time": now.time,
        "revenue": now.revenue,
        "today_vehicles": today.vehicles,
        "today_time": today.time,
    }
    problems = (
        problem
        for name, amounts in due.items()
        for problem in differing(f"{name} in flows.csv", table[name], amounts, 1e-6 * amounts.max(initial=0))
    )
    return no_problems("flows", "Each link's traffic, time and revenue follow from the choices.", problems)


def people(now: Recomputed, today: Recomputed) -> Check:
    change = _change(now, today)[now.written.bid]
    problems = [
        *_people("", now),
        *differing("change in people.csv", now.written.people["change"], change, now.mean_cost),
    ]
    problems += _people("today_", today) if today is not now else ()
    return no_problems("payments", "Each payment and utility, and each trip's vehicles and price, are right.", problems)


def _people(prefix: str, state: Recomputed) -> Iterator[str]:
    written, scale = state.written, state.mean_cost
    for name in ("payment", "utility", "taste"):
        yield from differing(f"{name} in {prefix}people.csv", written.people[name], getattr(state, name), scale)
    trip, travels = written.trip[written.travels], written.travels
    vehicles = np.bincount(trip, state.cars[travels], len(written.trips))
    yield from differing(f"vehicles in {prefix}trips.csv", written.trips["vehicles"], vehicles)
    price = written.trips["price"].to_numpy()[trip]
    yield from differing(f"the price of the trip of {prefix}people.csv", price, state.price[travels], scale)


def routes(result: Result, now: Recomputed) -> Check:
    return no_problems("routes", "The routes in use, their stops and their loads are right.", _routes(result, now))


def _routes(result: Result, now: Recomputed) -> Iterator[str]:
    table, stops, written, roads = (
        result.tables["used_routes"],
        result.tables["used_stops"],
        now.written,
        now.model.roads,
    )
    route = positions(table["route"], written.route_names)
    if not np.array_equal(np.sort(route), np.arange(len(written.route_names))):
        yield "used_routes.csv does not list each trip's route once"
        return
    due = {"time": now.route_times(), "vehicles": now.route_vehicles, "people": now.route_people}
    for name, amounts in due.items():
        yield from differing(f"{name} in used_routes.csv", table[name], amounts[route])
    start, links = written.routes.start, written.routes.links

    def place(owner: np.ndarray, sequence: np.ndarray) -> np.ndarray:
        step = links[start[owner] + np.maximum(sequence - 1, 0)]
        return np.where(sequence == 0, roads.tail[step], roads.head[step])

    for name, sequence in (("origin", 0 * route), ("destination", np.diff(start)[route])):
        if not np.array_equal(positions(table[name], roads.node_ids), place(route, sequence)):
            yield f"an {name} in used_routes.csv is not its route's"
    owner, sequence = positions(stops["route"], written.route_names), stops["sequence"].to_numpy(np.int64)
    every, lengths = np.arange(len(route)), np.diff(start)
    if len(links) + len(route) > MAX_STOPS:
        due_stops = np.repeat(every, 2), np.column_stack([0 * every, lengths]).ravel()
    else:
        due_stops = np.repeat(every, lengths + 1), spans(0 * every, lengths + 1)
    order = np.lexsort((sequence, owner))
    if not np.array_equal((owner[order], sequence[order]), due_stops):
        yield "used_stops.csv does not list each route's stops once"
        return
    if not np.array_equal(positions(stops["node_id"], roads.node_ids), place(owner, sequence)):
        yield "a place in used_stops.csv is not its route's"
    passed = np.r_[0.0, now.time[links].cumsum()]
    times = passed[start[owner] + sequence] - passed[start[owner]]
    yield from differing("time in used_stops.csv", stops["time"], times, 1e-6 * passed[-1])


def totals(summary: Mapping[str, Any], now: Recomputed, today: Recomputed) -> Check:
    model = now.model
    due = {"people": now.people, "left_out": model.count[~now.written.included].sum(), "refund": _refund(now, today)}
    for prefix, state in (("", now), ("today_", today)):
        figures = {
            "objective": state.welfare,
            "revenue": state.revenue.sum(),
            "vehicle_minutes": state.vehicles @ state.time,
            "delay_minutes": state.vehicles @ (state.time - model.roads.time),
            "vehicle_km": state.vehicles @ np.where(state.vehicles > 0, model.length, 0.0),
            "travellers": state.count @ state.written.travels,
            "vehicles": state.route_vehicles.sum(),
            "trips_forgone": state.count @ ~state.written.travels,
        }
        due |= {prefix + key: value for key, value in figures.items()}
    scales = {"objective": now.total_cost, "today_objective": today.total_cost, "refund": now.mean_cost}
    problems = (
        problem
        for key, value in due.items()
        for problem in differing(key, number(summary.get(key)), value, scales.get(key, 1e-6 * now.people))
    )
    return no_problems("totals", "Welfare, revenue and the other totals are right, for today and the policy.", problems)


def gains(result: Result, now: Recomputed, today: Recomputed) -> Check:
    claim = "The gains and losses by population and by origin are right, before and after the refund."
    return no_problems("gains", claim, _gains(result.tables["gains"], now, today))


def _gains(table: pd.DataFrame, now: Recomputed, today: Recomputed) -> Iterator[str]:
    model, change = now.model, _change(now, today)
    count, unchanged = model.count * now.written.included, UNCHANGED * today.travel_cost / (now.people or 1)
    groupings = {"population": (model.population, model.population_ids), "origin": (model.origin, model.roads.node_ids)}
    for by, (group, names) in groupings.items():
        rows = table[table["by"] == by]
        at, members = positions(rows["name"], names), np.bincount(group, count, len(names))
        if not np.array_equal(np.sort(at), np.flatnonzero(members)):
            yield f"gains.csv does not list each {by} once"
            continue

        def mean(amounts: np.ndarray) -> np.ndarray:
            return np.bincount(group, count * amounts, len(names))[at] / members[at]  # noqa: B023

        yield from differing(f"people by {by} in gains.csv", rows["people"], members[at])
        yield from differing(f"payment by {by}", rows["payment"], mean(now.by_bid(now.payment)), now.mean_cost)
        for suffix, gain in (("", change), ("_after_refund", change + _refund(now, today))):
            yield from differing(f"change{suffix} by {by}", rows[f"change{suffix}"], mean(gain), now.mean_cost)
            for name, amount in (("winners", gain), ("losers", -gain)):
                # Rounding may put a bid that lies on the threshold on either side of it.
                fewest, most = (mean(amount > unchanged * side + (side - 1) * 1e-9) for side in (1.001, 0.999))
                share = rows[name + suffix].to_numpy() / members[at]
                yield from differing(f"the share of {name}{suffix} by {by}", share, np.clip(share, fewest, most), 1.0)


def _change(now: Recomputed, today: Recomputed) -> np.ndarray:
    return now.by_bid(now.utility + now.taste) - today.by_bid(today.utility + today.taste)


def _refund(now: Recomputed, today: Recomputed) -> float:
    return float(now.revenue.sum() - today.revenue.sum()) / now.people if now.people else 0.0
