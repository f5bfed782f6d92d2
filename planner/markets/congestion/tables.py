"""Turn today's choices and the policy's into a result's tables and totals."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from planner.markets.congestion.model import HOME, UNCHANGED, Choices, Model, firsts, nests
from planner.markets.congestion.schema import MAX_STOPS
from planner.scenario.result import Result


class Traffic:
    """What follows from people's choices under a toll: on each link, for each choice and for each bid."""

    def __init__(self, model: Model, choices: Choices, toll: np.ndarray) -> None:
        self.model, self.choices, self.toll = model, choices, toll
        classes, own, people, bid = model.classes, choices.user_class, choices.people, choices.bid
        incidence, self.travels = choices.routes.incidence(len(toll)), own != HOME

        def on_links(amounts: np.ndarray) -> np.ndarray:
            return np.bincount(choices.route, amounts, incidence.shape[0]) @ incidence

        def along(amounts: np.ndarray) -> np.ndarray:
            return (incidence @ amounts)[choices.route]

        self.cars = people * classes.vehicles[own]
        self.vehicles, self.people = on_links(self.cars), on_links(people)
        self.time = model.curves.time(self.vehicles)
        self.revenue = toll * on_links(people * classes.paid[own])
        self.minutes, self.price = along(self.time), classes.share[own] * along(toll)
        self.payment = self.price * classes.vehicles[own]
        running = classes.vehicles[own] * along(model.cost)
        self.cost = classes.fixed[own] + classes.time_value[own] * self.minutes + running + self.payment
        self.utility = np.where(self.travels, model.arrival_value[bid] - self.cost, 0.0)
        nest = nests(bid, own)
        self.taste = -model.spread * np.log(np.minimum(np.bincount(nest, people)[nest] / model.count[bid], 1.0))
        self.mean_utility = self.mean(self.utility + self.taste)

    def mean(self, amounts: np.ndarray) -> np.ndarray:
        """An amount for each choice, as each bid's mean."""
        count = self.model.count
        sums = np.bincount(self.choices.bid, self.choices.people * amounts, len(count))
        return np.divide(sums, count, out=np.zeros(len(count)), where=count > 0)

    def totals(self) -> dict[str, Any]:
        people, used = self.choices.people, self.vehicles > 0
        return {
            "objective": people @ (self.utility + self.taste + self.payment),
            "revenue": self.revenue.sum(),
            "vehicle_minutes": self.vehicles @ self.time,
            "delay_minutes": self.vehicles @ (self.time - self.model.roads.time),
            "vehicle_km": self.vehicles[used] @ self.model.length[used],
            "travellers": people[self.travels].sum(),
            "vehicles": self.cars.sum(),
            "trips_forgone": people[~self.travels].sum(),
        }


def result_of(
    model: Model, included: np.ndarray, today: Traffic, policy: Traffic | None, unlimited_vehicles: np.ndarray | None
) -> Result:
    """Without a `policy`, today is the answer."""
    now = policy or today
    summary = now.totals() | {f"today_{key}": value for key, value in today.totals().items()}
    people = model.count[included].sum()
    refund = (summary["revenue"] - summary["today_revenue"]) / people if people else 0.0
    summary |= {"people": people, "left_out": model.count[~included].sum(), "refund": refund}
    change = now.mean_utility - today.mean_utility
    unchanged = UNCHANGED * (today.choices.people @ today.cost) / people if people else 0.0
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
    route, names = _named_routes(now)
    tables = {"flows": pd.DataFrame(flows), **_used_routes(now, route, names)}
    tables["trips"], tables["people"] = _trips_and_people(now, included, route, names, change=change)
    if policy:
        tables["today_trips"], tables["today_people"] = _trips_and_people(today, included, *_named_routes(today))
    tables["gains"] = _gains(model, included, now.mean(now.payment), change, refund, unchanged)
    return Result(summary, tables)


def _named_routes(traffic: Traffic) -> tuple[np.ndarray, pd.Index]:
    return traffic.choices.route, pd.Index(traffic.choices.routes.names(traffic.model.roads.link_ids))


def _trips_and_people(
    traffic: Traffic, included: np.ndarray, route: np.ndarray, names: pd.Index, **by_bid: np.ndarray
) -> tuple[pd.DataFrame, pd.DataFrame]:
    model, choices, travels = traffic.model, traffic.choices, np.flatnonzero(traffic.travels)
    alike = np.unique(np.column_stack([model.classes.size, model.classes.share]), axis=0, return_inverse=True)[
        1
    ].ravel()
    number = pd.factorize((route * len(alike) + alike[choices.user_class])[travels])[0]
    first = travels[firsts(number)]
    ids = pd.Series(
        pc.utf8_replace_slice(pa.array(np.arange(1, len(first) + 1)).cast(pa.large_string()), 0, 0, "t"), dtype="str"
    )
    trips = {
        "trip": ids,
        "route": names.take(route[first]),
        "size": model.classes.size[choices.user_class[first]],
        "vehicles": np.bincount(number, traffic.cars[travels]),
        "price": traffic.price[first],
    }
    absent = np.flatnonzero(~included)
    trip = np.full(len(route) + len(absent), len(ids))
    trip[travels] = number
    bid = np.r_[choices.bid, absent]
    amounts = {"payment": traffic.payment, "utility": traffic.utility, "taste": traffic.taste}
    people = {
        "id": model.ids.take(bid),
        "trip": pd.Index(pd.concat([ids, pd.Series([""], dtype="str")])).take(trip),
        "count": np.r_[choices.people, model.count[absent]],
        **{name: np.r_[values, np.zeros(len(absent))] for name, values in amounts.items()},
        **{name: values[bid] for name, values in by_bid.items()},
    }
    return pd.DataFrame(trips, copy=False), pd.DataFrame(people, copy=False)


def _used_routes(traffic: Traffic, route: np.ndarray, names: pd.Index) -> dict[str, pd.DataFrame]:
    roads, first = traffic.model.roads, firsts(route)
    driven = np.flatnonzero(traffic.travels[first])
    routes, minutes, names = traffic.choices.routes.take(driven), traffic.minutes[first[driven]], names[driven]
    begin, lengths = routes.start[:-1], np.diff(routes.start)
    origin, last = roads.tail[routes.links[begin]], routes.start[1:] - 1
    used = {
        "route": names,
        "origin": roads.node_ids.take(origin),
        "destination": roads.node_ids.take(roads.head[routes.links[last]]),
        "time": minutes,
        "vehicles": np.bincount(route, traffic.cars)[driven],
        "people": np.bincount(route, traffic.choices.people)[driven],
    }
    steps = last if len(routes.links) + len(driven) > MAX_STOPS else np.arange(len(routes.links))
    owner, passed = np.repeat(np.arange(len(driven)), lengths)[steps], np.r_[0.0, traffic.time[routes.links].cumsum()]
    owners = np.r_[np.arange(len(driven)), owner]
    stops = {
        "route": names.take(owners),
        "sequence": np.r_[np.zeros(len(driven), np.int64), steps - begin[owner] + 1],
        "node_id": roads.node_ids.take(np.r_[origin, roads.head[routes.links[steps]]]),
        "time": np.r_[np.zeros(len(driven)), passed[steps + 1] - passed[begin[owner]]],
    }
    in_order = pd.DataFrame(stops).take(np.argsort(owners, kind="stable")).reset_index(drop=True)
    return {"used_routes": pd.DataFrame(used), "used_stops": in_order}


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
