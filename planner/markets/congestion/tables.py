"""Turn today's choices and the policy's into a result's tables and totals."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from planner.markets.congestion.model import HOME, UNCHANGED, Choices, Model, as_they_come, nests
from planner.markets.congestion.schema import MAX_STOPS
from planner.scenario.result import Result


class Traffic:
    """What follows from people's choices under a toll: on each link, route, choice and bid, and as tables."""

    def __init__(self, model: Model, included: np.ndarray, choices: Choices, toll: np.ndarray) -> None:
        self.model, self.included, self.choices, self.toll = model, included, choices, toll
        classes, own, people, bid = model.classes, choices.user_class, choices.people, choices.bid
        incidence, self.travels = choices.routes.incidence(len(toll)), own != HOME

        self.route_vehicles = np.bincount(choices.route, people * classes.vehicles[own], incidence.shape[0])
        self.route_people = np.bincount(choices.route, people, incidence.shape[0])
        self.vehicles, self.people = self.route_vehicles @ incidence, self.route_people @ incidence
        self.time = model.curves.time(self.vehicles)
        self.route_minutes, self.route_toll = incidence @ self.time, incidence @ toll
        self.revenue = toll * (np.bincount(choices.route, people * classes.paid[own], incidence.shape[0]) @ incidence)
        self.payment = classes.paid[own] * self.route_toll[choices.route]
        cost = classes.time_value[own] * self.route_minutes[choices.route] + classes.fixed[own] + self.payment
        cost += classes.vehicles[own] * (incidence @ model.cost)[choices.route]
        self.total_cost = people @ cost
        self.utility = np.subtract(model.arrival_value[bid], cost, out=cost, where=self.travels)
        nest = nests(bid, own)
        self.taste = -model.spread * np.log(np.minimum(np.bincount(nest, people)[nest] / model.count[bid], 1.0))
        self.mean_utility = self.mean(self.utility + self.taste)
        self.route_names = pd.Index(choices.routes.names(model.roads.link_ids))
        self.trips, self.rows = _trips_and_people(self)

    def mean(self, amounts: np.ndarray) -> np.ndarray:
        """An amount for each choice, as each bid's mean."""
        count = self.model.count
        sums = np.bincount(self.choices.bid, self.choices.people * amounts, len(count))
        return np.divide(sums, count, out=np.zeros(len(count)), where=count > 0)

    def totals(self) -> dict[str, Any]:
        people, used = self.choices.people, self.vehicles > 0
        return {
            "objective": people @ self.utility + people @ self.taste + people @ self.payment,
            "revenue": self.revenue.sum(),
            "vehicle_minutes": self.vehicles @ self.time,
            "delay_minutes": self.vehicles @ (self.time - self.model.roads.time),
            "vehicle_km": self.vehicles[used] @ self.model.length[used],
            "travellers": people[self.travels].sum(),
            "vehicles": self.route_vehicles.sum(),
            "trips_forgone": people[~self.travels].sum(),
        }


def result_of(today: Traffic, policy: Traffic | None, unlimited_vehicles: np.ndarray | None) -> Result:
    """Without a `policy`, today is the answer."""
    now = policy or today
    model, included = now.model, now.included
    summary = now.totals() | {f"today_{key}": value for key, value in today.totals().items()}
    people = model.count[included].sum()
    refund = (summary["revenue"] - summary["today_revenue"]) / people if people else 0.0
    summary |= {"people": people, "left_out": model.count[~included].sum(), "refund": refund}
    change = now.mean_utility - today.mean_utility
    unchanged = UNCHANGED * today.total_cost / people if people else 0.0
    flows = {
        "link_id": model.roads.link_ids,
        "vehicles": now.vehicles,
        "people": now.people,
        "time": now.time,
        "toll": now.toll,
        "today_vehicles": today.vehicles,
        "today_time": today.time,
        "today_toll": today.toll,
        "revenue": now.revenue,
        "unlimited_vehicles": np.nan if unlimited_vehicles is None else unlimited_vehicles,
    }
    tables = {"flows": pd.DataFrame(flows), **_used_routes(now), "trips": now.trips}
    tables["people"] = now.rows.assign(change=np.r_[change[now.choices.bid], change[~included]])
    tables |= {"today_trips": today.trips, "today_people": today.rows} if policy else {}
    tables["gains"] = _gains(model, included, now.mean(now.payment), change, refund, unchanged)
    return Result(summary, tables)


def _trips_and_people(traffic: Traffic) -> tuple[pd.DataFrame, pd.DataFrame]:
    model, choices, travels = traffic.model, traffic.choices, traffic.travels
    classes, route, own = model.classes, choices.route[travels], choices.user_class[travels]
    kinds, alike = np.unique(np.column_stack([classes.size, classes.share]), axis=0, return_inverse=True)
    number, first = as_they_come(route * np.int64(len(kinds)) + alike.ravel()[own])
    numbers = pc.utf8_replace_slice(pa.array(np.arange(1, len(first) + 1)).cast(pa.large_string()), 0, 0, "t")
    ids = pd.Index(pa.concat_arrays([numbers, pa.array([""], pa.large_string())]), dtype="str")  # And one for home.
    trips = {
        "trip": ids[:-1],
        "route": traffic.route_names.take(route[first]),
        "size": classes.size[own[first]],
        "vehicles": np.bincount(number, choices.people[travels]) * classes.vehicles[own[first]],
        "price": classes.share[own[first]] * traffic.route_toll[route[first]],
    }
    absent = np.flatnonzero(~traffic.included)
    trip = np.full(len(choices.bid) + len(absent), len(first), dtype=np.int32)
    trip[: len(travels)][travels] = number
    bid = np.r_[choices.bid, absent]
    amounts = {"payment": traffic.payment, "utility": traffic.utility, "taste": traffic.taste}
    people = {
        "id": model.ids.take(bid),
        "trip": ids.take(trip),
        "count": np.r_[choices.people, model.count[absent]],
        **{name: np.r_[values, np.zeros(len(absent))] for name, values in amounts.items()},
    }
    return pd.DataFrame(trips, copy=False), pd.DataFrame(people, copy=False)


def _used_routes(traffic: Traffic) -> dict[str, pd.DataFrame]:
    roads, routes = traffic.model.roads, traffic.choices.routes
    driven = np.flatnonzero(np.diff(routes.start))
    begin, last, names = routes.start[driven], routes.start[driven + 1] - 1, traffic.route_names[driven]
    origin = roads.tail[routes.links[begin]]
    used = {
        "route": names,
        "origin": roads.node_ids.take(origin),
        "destination": roads.node_ids.take(roads.head[routes.links[last]]),
        "time": traffic.route_minutes[driven],
        "vehicles": traffic.route_vehicles[driven],
        "people": traffic.route_people[driven],
    }
    if len(routes.links) + len(driven) > MAX_STOPS:
        steps, owner, minutes = last, np.arange(len(driven)), traffic.route_minutes[driven]
    else:
        owner, passed = np.repeat(np.arange(len(driven)), last + 1 - begin), traffic.time[routes.links].cumsum()
        steps, minutes = np.arange(len(owner)), passed - np.r_[0.0, passed][begin[owner]]
    owners = np.r_[np.arange(len(driven)), owner]
    order = np.argsort(owners, kind="stable")
    stops = {
        "route": names.take(owners[order]),
        "sequence": np.r_[np.zeros(len(driven), np.int64), steps - begin[owner] + 1][order],
        "node_id": roads.node_ids.take(np.r_[origin, roads.head[routes.links[steps]]][order]),
        "time": np.r_[np.zeros(len(driven)), minutes][order],
    }
    return {"used_routes": pd.DataFrame(used, copy=False), "used_stops": pd.DataFrame(stops, copy=False)}


def _gains(
    model: Model, included: np.ndarray, payment: np.ndarray, change: np.ndarray, refund: float, unchanged: float
) -> pd.DataFrame:
    count = model.count[included]
    parts = {"people": count, "payment": count * payment[included]}
    for suffix, gain in (("", change[included]), ("_after_refund", change[included] + refund)):
        amounts = {"change": gain, "winners": gain > unchanged, "losers": gain < -unchanged}
        parts |= {name + suffix: count * amount for name, amount in amounts.items()}
    groupings = {"population": (model.population, model.population_ids), "origin": (model.origin, model.roads.node_ids)}
    tables = []
    for by, (number, names) in groupings.items():
        sums = pd.DataFrame(parts).groupby(number[included]).sum()
        means = {name: sums[name] / sums["people"] for name in ("payment", "change", "change_after_refund")}
        tables.append(sums.assign(by=by, name=names.take(sums.index), **means))
    return pd.concat(tables, ignore_index=True)
