"""The columns and tables that only restate the plan. Each is checked if the result has it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from planner.markets.tolls.certificate.claims import EVERYONE, Claims
from planner.markets.tolls.schema import MAX_STOPS
from planner.scenario.checks import no_problems, worst
from planner.scenario.result import Check
from planner.solving.arrays import running_sums, spans


def checks(claims: Claims) -> Iterator[Check]:
    if "tolls" in claims.result.tables:
        yield _loads(claims)
    stated = claims.result.tables
    problems: list[str] = []
    for name, table in _restatements(claims):
        if name in stated:
            problems += _differences(name, stated[name], table, claims.tolerance)
    counts = {"travellers": len(claims.riders), "vehicles": len(claims.way)}
    problems += [f"there are {n} {key}" for key, n in counts.items() if claims.result.summary.get(key, n) != n]
    yield no_problems("tables", "The tables of routes, group sizes and payments agree with the plan.", problems)


def _loads(claims: Claims) -> Check:
    model, rows = claims.model, claims.result.tables["tolls"]
    link, period = model.roads.link_ids.get_indexer(rows["link_id"]), rows["period"].to_numpy()
    payer, error = model.population_ids.get_indexer(rows["population"]), np.zeros(model.capacity.shape)
    for who in range(len(model.population_ids)) if claims.pricing == "population" else [EVERYONE]:
        difference = claims.load.copy() if who == EVERYONE else claims.load_of(claims.payer == who)
        difference[link[payer == who], period[payer == who]] -= rows["load"].to_numpy()[payer == who]
        error += np.abs(difference)
    return worst(
        "loads",
        "Each load is the number of vehicles that enter the link.",
        error,
        0,
        lambda at: f"{claims.name_link_period(at)} carries {claims.load.flat[at]}.",
    )


def _differences(name: str, stated: pd.DataFrame, recomputed: pd.DataFrame, tolerance: float) -> Iterator[str]:
    """`recomputed` is indexed by the table's key. An empty cell claims nothing."""
    stated = stated.set_index(recomputed.index.names)
    rows = recomputed.index.get_indexer(stated.index) if len(recomputed) else np.full(len(stated), -1)
    if not np.array_equal(np.sort(rows), np.arange(len(recomputed))):
        yield f"{name} has the wrong rows"
        return
    for column in recomputed.columns:
        right = recomputed[column].array[rows]
        if not pd.api.types.is_numeric_dtype(right):
            wrong = np.asarray(stated[column].array != right)
        else:
            wrong = np.abs(stated[column].to_numpy(dtype=float, na_value=np.nan) - right.to_numpy()) > tolerance
        if wrong.any():
            yield f"{name} has the wrong {column} in row {wrong.argmax() + 2}"


def _restatements(claims: Claims) -> Iterator[tuple[str, pd.DataFrame]]:
    trips = claims.result.tables["trips"][["trip", "route", "departure", "price"]]
    trips = trips.assign(size=claims.size, time=claims.minutes)
    yield "trips", trips.set_index("trip")[["size", "time"]]
    yield from _routes(claims, trips)
    model = claims.model
    people = pd.DataFrame({"population": model.population_ids[model.population], "payment": claims.payment})
    people = people.assign(trip=claims.trip).join(trips[["size", "departure", "price"]], on="trip")
    counts = people.assign(size=people["size"].fillna(0).astype(int)).value_counts(["population", "size"])
    yield "group_sizes", pd.DataFrame({"people": counts, "share": counts / counts.groupby(level=0).transform("sum")})
    riders = people[claims.trip >= 0].astype({"departure": int}).rename(columns={"departure": "period"})
    paid = riders.groupby("population")["payment"]
    payments = paid.agg(people="size", min="min", median="median", max="max", mean="mean")
    yield "payments", payments.assign(lower_quartile=paid.quantile(0.25), upper_quartile=paid.quantile(0.75))
    by_trip = riders.groupby(["population", "period", "trip"])[["size", "price"]].first().groupby(level=[0, 1])
    vehicles = by_trip["price"].agg(vehicles="size", median_price="median", max_price="max")
    leaving = riders.groupby(["population", "period"])["payment"].agg(people="size", mean_payment="mean")
    yield "departures", pd.concat([leaving, vehicles.assign(mean_size=by_trip["size"].mean())], axis=1)


def _routes(claims: Claims, trips: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    roads = claims.model.roads
    by_route = trips.assign(way=claims.way).groupby("route")
    routes = by_route.agg(time=("time", "first"), vehicles=("size", "size"), people=("size", "sum"))
    (owner, links, _), way = claims.ways.entries, by_route["way"].first().to_numpy()
    first, end = np.searchsorted(owner, way), np.searchsorted(owner, way, side="right")
    origin, destination = roads.node_ids[roads.tail[links[first]]], roads.node_ids[roads.head[links[end - 1]]]
    yield "used_routes", routes.assign(origin=origin, destination=destination)
    route, step = spans(first - 1, end - first + 1)  # The link that leads to each stop.
    starts = step < first[route]
    listed = starts | (step == end[route] - 1) | (end - first + 1 <= MAX_STOPS)[route]
    route, step, starts = route[listed], step[listed], starts[listed]
    stops = {
        "node_id": roads.node_ids[np.where(starts, roads.tail[links[first[route]]], roads.head[links[step]])],
        "time": np.where(starts, 0.0, running_sums(owner, roads.time[links])[step]),
    }
    sequence = step + 1 - first[route]
    levels = [routes.index, np.arange(sequence.max(initial=0) + 1)]
    yield "used_stops", pd.DataFrame(stops, pd.MultiIndex(levels, [route, sequence], names=["route", "sequence"]))
