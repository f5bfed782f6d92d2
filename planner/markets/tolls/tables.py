"""Turn an outcome into the result's tables and summary."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from planner.markets.tolls import schema
from planner.markets.tolls.model import Model
from planner.markets.tolls.solver.gains import gains
from planner.markets.tolls.solver.plans import NOISE, Duals, Outcome, Rides, tolerance
from planner.network.paths import Route
from planner.scenario.result import Result
from planner.solving.arrays import flatten, running_sums, spans
from planner.solving.incumbent import highest_bound
from planner.solving.stopping import is_settled

_QUANTILES = {"min": 0.0, "lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75, "max": 1.0}


def to_result(model: Model, outcome: Outcome, settings: Mapping[str, Any], series_parallel: bool) -> Result:
    rides = Rides(model, outcome.plan)
    price = _cleaned(rides.prices(outcome))
    shortfall = rides.shortfall(outcome.utility, price)
    payment = _cleaned(rides.value - outcome.utility + shortfall)
    names = np.array(_route_names(model, outcome.plan.routes), dtype=object)
    trips = _trips(rides, names, price)
    trip = np.append(trips["trip"].to_numpy(), "")[outcome.plan.vehicle]
    tables = {
        **_used_routes(rides, names),
        "trips": trips,
        "people": pd.DataFrame(
            {"id": model.ids, "trip": trip, "payment": payment, "utility": _cleaned(rides.value - payment)}
        ),
        "tolls": _tolls(rides, outcome),
        **statistics(rides, payment, price),
    }
    if settings["pricing"] == "route":
        tables["route_prices"] = _route_prices(rides, outcome)
    if not outcome.equilibrium:
        tables["uplift"] = _uplift(rides, outcome, shortfall)
    if outcome.proof:
        tables["duals"] = _duals(model, outcome.proof)
        if outcome.proof.cuts.any():
            tables["cuts"] = _cuts(model, outcome.proof.cuts, settings["pricing"])
    gain = np.zeros(0) if outcome.equilibrium else gains(model, outcome, shortfall, settings["pricing"])
    uplift = float(tables["uplift"]["amount"].sum()) if "uplift" in tables else 0.0
    precision = float(min(model.precision, outcome.precision))
    summary = {
        **_optimality(rides, outcome, settings, uplift, min(tolerance(model), precision / 10)),
        "precision": precision,
        "revenue": float(price.sum()),
        "equilibrium": outcome.equilibrium,
        "most_gain": float(_cleaned(gain).max(initial=0.0)),
        "could_gain": int((gain > precision).sum()),
        "favoured": outcome.favoured,
        "series_parallel": series_parallel,
        "method": outcome.method,
        "travellers": len(rides.riders),
        "vehicles": len(price),
        "notes": list(outcome.notes),
    }
    return Result(summary, tables)


def _optimality(
    rides: Rides, outcome: Outcome, settings: Mapping[str, Any], uplift: float, small: float
) -> dict[str, Any]:
    welfare, bound = rides.welfare, max(outcome.bound, rides.welfare)
    if settings["pricing"] == "link":
        bound, own = min(bound, welfare + uplift), {"relaxation": welfare + uplift}
    else:
        own = {"spare_is_free": outcome.spare_is_free}
    if bound - welfare <= small + 1e-12 * welfare:
        bound = welfare
    status = "optimal" if bound <= highest_bound(welfare, settings["gap"], 5 * small) else "feasible"
    stake = max(0.0, float(rides.model.trip_value[rides.riders].sum()) - welfare)
    settled = bool(outcome.settled and is_settled(bound - welfare, settings["gap"], stake, 5 * small))
    return {"status": status, "objective": welfare, "bound": bound, **own, "uplift": uplift, "settled": settled}


def _cleaned(amounts: np.ndarray) -> np.ndarray:
    return np.where(np.abs(amounts) < NOISE, 0.0, amounts)


def _route_names(model: Model, routes: Iterable[Route]) -> list[str]:
    ids = model.roads.link_ids.tolist()
    return [";".join(map(ids.__getitem__, route)) for route in routes]


def _trips(rides: Rides, names: np.ndarray, price: np.ndarray) -> pd.DataFrame:
    columns = {
        "trip": np.array([f"t{number + 1}" for number in range(len(price))], dtype=object),
        "route": names[rides.plan.route],
        "departure": rides.plan.departure,
        "price": price,
        "size": rides.size,
        "time": rides.minutes,
    }
    return pd.DataFrame(columns)


def _used_routes(rides: Rides, names: np.ndarray) -> dict[str, pd.DataFrame]:
    roads, plan = rides.model.roads, rides.plan
    vehicles, people = np.bincount(plan.route), np.bincount(plan.route, rides.size)
    used = np.flatnonzero(vehicles)
    owner, links = flatten([plan.routes[number] for number in used.tolist()])
    length, times = np.bincount(owner, minlength=len(used)), running_sums(owner, roads.time[links])
    last, named = length.cumsum() - 1, pd.Index(names[used], dtype="str")
    first = last + 1 - length
    ends = roads.node_ids[roads.tail[links[first]]], roads.node_ids[roads.head[links[last]]]
    routes = named, *ends, times[last], vehicles[used], people[used]
    route, sequence = spans(np.zeros_like(length), length + 1)
    listed = (length[route] < schema.MAX_STOPS) | (sequence == 0) | (sequence == length[route])
    route, sequence = route[listed], sequence[listed]
    step = first[route] + np.maximum(sequence - 1, 0)
    nodes = np.where(sequence > 0, roads.head[links[step]], roads.tail[links[step]])
    stops = named[route], sequence, roads.node_ids[nodes], times[step] * (sequence > 0)
    return {
        "used_routes": pd.DataFrame(dict(zip(schema.USED_ROUTES.columns, routes, strict=True))),
        "used_stops": pd.DataFrame(dict(zip(schema.USED_STOPS.columns, stops, strict=True))),
    }


def _tolls(rides: Rides, outcome: Outcome) -> pd.DataFrame:
    model, frames = rides.model, []
    payers = [(model.population_ids[p], tolls, rides.load(p)) for p, tolls in outcome.population_tolls.items()]
    for name, tolls, load in payers or [("", outcome.tolls, rides.load())]:
        cells = link, period = np.nonzero((tolls >= NOISE) | (load > 0))
        columns = (model.roads.link_ids[link], period, name, _cleaned(tolls[cells]), load[cells])
        frames.append(pd.DataFrame(dict(zip(schema.TOLLS.columns, columns, strict=True))))
    return pd.concat(frames, ignore_index=True)


def _route_prices(rides: Rides, outcome: Outcome) -> pd.DataFrame:
    model, roads = rides.model, rides.model.roads
    vehicles = Counter({(rides.population[own[0]], route, start): len(own) for route, start, own in rides.path_flows})
    routes, places = list({route for _, route, _ in outcome.route_prices}), roads.node_ids.tolist()
    tail, head = roads.tail.tolist(), roads.head.tolist()
    described = {
        route: (places[tail[route[0]]], places[head[route[-1]]], name)
        for route, name in zip(routes, _route_names(model, routes), strict=True)
    }
    populations = model.population_ids.tolist()
    rows = [
        (populations[population], *described[route], start, price, vehicles[population, route, start])
        for (population, route, start), price in outcome.route_prices.items()
    ]
    table = pd.DataFrame(rows, columns=schema.ROUTE_PRICES.columns)
    return table.sort_values(["population", "origin", "destination", "route", "departure"], ignore_index=True)


def _uplift(rides: Rides, outcome: Outcome, shortfall: np.ndarray) -> pd.DataFrame:
    """Only tolls that everyone pays are owed on spare capacity, as it is in no population's share."""
    model = rides.model
    link, period = np.nonzero(outcome.tolls >= NOISE)
    lost = outcome.tolls[link, period] * (model.capacity - rides.load())[link, period]
    return _itemised(model, shortfall, link, period, lost)


def _duals(model: Model, proof: Duals) -> pd.DataFrame:
    link, period = np.nonzero((proof.tolls >= NOISE) & (model.capacity > 0))
    return _itemised(model, proof.utility, link, period, proof.tolls[link, period])


def _cuts(model: Model, cuts: np.ndarray, pricing: str) -> pd.DataFrame:
    held, places = np.flatnonzero(cuts), model.roads.node_ids
    population = "" if pricing == "link" else model.population_ids[model.population[held]]
    columns = places[model.origin[held]], places[model.destination[held]], population, cuts[held]
    return pd.DataFrame(dict(zip(schema.CUTS.columns, columns, strict=True)))


def _itemised(
    model: Model, by_person: np.ndarray, link: np.ndarray, period: np.ndarray, by_link: np.ndarray
) -> pd.DataFrame:
    items = [
        pd.DataFrame({"kind": "person", "id": model.ids, "period": np.nan, "amount": by_person}),
        pd.DataFrame({"kind": "link", "id": model.roads.link_ids[link], "period": period, "amount": by_link}),
    ]
    table = pd.concat(items, ignore_index=True)
    return table[table["amount"].abs() >= NOISE].reset_index(drop=True)


def statistics(rides: Rides, payment: np.ndarray, price: np.ndarray) -> dict[str, pd.DataFrame]:
    """`payment` is by person and `price` by vehicle."""
    vehicle = rides.plan.vehicle
    by_vehicle = {"size": rides.size, "period": rides.plan.departure, "price": price}
    people = pd.DataFrame(
        {"population": rides.model.population, "vehicle": vehicle, "payment": payment}
        | {name: np.append(column, 0)[vehicle] for name, column in by_vehicle.items()}
    )
    riders = people[vehicle >= 0]
    tables = {"group_sizes": _group_sizes(people), "payments": _payments(riders), "departures": _departures(riders)}
    names = rides.model.population_ids
    return {key: table.assign(population=names[table["population"]]) for key, table in tables.items()}


def _group_sizes(people: pd.DataFrame) -> pd.DataFrame:
    table = people.groupby(["population", "size"]).size().reset_index(name="people")
    return table.assign(share=table["people"] / table.groupby("population")["people"].transform("sum"))


def _payments(riders: pd.DataFrame) -> pd.DataFrame:
    paid = riders.groupby("population")["payment"]
    quantiles = {name: paid.quantile(fraction) for name, fraction in _QUANTILES.items()}
    return pd.DataFrame({"people": paid.size(), **quantiles, "mean": paid.mean()}).reset_index()


def _departures(riders: pd.DataFrame) -> pd.DataFrame:
    keys = ["population", "period"]
    people, vehicles = riders.groupby(keys), riders.drop_duplicates(["population", "vehicle"]).groupby(keys)
    columns = {
        "people": people.size(),
        "vehicles": vehicles.size(),
        "mean_size": vehicles["size"].mean(),
        "mean_payment": people["payment"].mean(),
        "median_price": vehicles["price"].median(),
        "max_price": vehicles["price"].max(),
    }
    return pd.DataFrame(columns).reset_index()
