"""Flows, costs and the relative gap, from their definitions."""

from functools import cache

import numpy as np
import pandas as pd

from planner.markets.congestion.certificate.reading import Written
from planner.markets.congestion.model import HOME, Model
from planner.network.paths import least_costs


class Recomputed:
    """What the written choices give under `toll`. Amounts are for each link, or for each row of people."""

    def __init__(self, written: Written, toll: np.ndarray) -> None:
        self.written, self.model, self.toll = written, written.model, toll
        model, classes, own, bid = self.model, self.model.classes, written.user_class, written.bid
        self.count = count = written.count * written.included[bid]
        self._incidence = written.routes.incidence(len(toll))
        self._route = np.append(written.route, len(written.route_names))[written.trip]
        self.cars = count * classes.vehicles[own]
        self.vehicles, self.persons = self.on_links(self.cars), self.on_links(count)
        self.time = model.curves.time(self.vehicles)
        self.revenue = toll * self.on_links(self.cars * classes.share[own])
        self.price = classes.share[own] * self._along(toll)
        self.payment = self.price * classes.vehicles[own]
        driving = classes.time_value[own] * self._along(self.time) + classes.vehicles[own] * self._along(model.cost)
        self.cost = classes.fixed[own] + driving + self.payment
        self.utility = (model.arrival_value[bid] - self.cost) * written.travels
        alike = pd.Series(count).groupby(bid * len(classes.size) + own).transform("sum").to_numpy()
        shares = np.divide(alike, model.count[bid], out=np.ones(len(bid)), where=alike > 0)
        self.taste = -model.spread * np.log(shares)
        self.welfare = float(count @ (self.utility + self.taste) + self.revenue.sum())
        self.borne = np.where(written.travels, self.cost, model.arrival_value[bid])
        self.total_cost = float(count @ self.borne)
        self.people = float(count.sum())
        self.mean_cost = self.total_cost / self.people if self.people else 0.0

    def on_links(self, amounts: np.ndarray) -> np.ndarray:
        """The sum on each link of an amount for each row."""
        return self.on_routes(amounts) @ self._incidence

    def on_routes(self, amounts: np.ndarray) -> np.ndarray:
        return np.bincount(self._route, amounts, self._incidence.shape[0] + 1)[:-1]

    def route_times(self) -> np.ndarray:
        return self._incidence @ self.time

    def by_bid(self, amounts: np.ndarray) -> np.ndarray:
        """Each bid's mean of an amount for each row."""
        sums = np.bincount(self.written.bid, self.count * amounts, len(self.model.ids))
        return np.divide(sums, self.model.count, out=np.zeros(len(sums)), where=self.model.count > 0)

    def relative_gap(self) -> float:
        """What people bear above the cheapest route of their class, and their class above their bid's cheapest."""
        least, best = cheapest(self.model, self.time, self.toll)
        taken = self.count > 0
        bid, own = self.written.bid[taken], self.written.user_class[taken]
        in_class = least[bid, np.where(own == HOME, 0, own - self.model.classes.first[self.model.kind[bid]] + 1)]
        above = (self.borne[taken] - in_class) + np.maximum(in_class - self.taste[taken] - best[bid], 0.0)
        return max(float(self.count[taken] @ above), 0.0) / self.total_cost if self.total_cost > 0 else 0.0

    def _along(self, amounts: np.ndarray) -> np.ndarray:
        """The sum along each row's route of an amount for each link."""
        return np.append(self._incidence @ amounts, 0.0)[self._route]


def cheapest(model: Model, time: np.ndarray, toll: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each bid's least cost at home and in each of its classes, (bids, options), and over them all: with
    `choice_spread`, the log-sum."""
    first = model.classes.first
    least = np.full((len(model.ids), 1 + np.diff(first).max(initial=0)), np.inf)
    least[:, 0] = model.trip_value
    classes, by_time = model.classes, not (model.cost.any() or toll.any())

    @cache
    def minutes(occupancy: int) -> np.ndarray:
        """Where nothing is paid, all who may use the same lanes have the same cheapest routes."""
        weight = np.where(model.min_occupancy <= occupancy, time, np.inf)
        return least_costs(model.roads, weight, model.origin, model.destination)

    for kind, bids in pd.Series(model.kind).groupby(model.kind).indices.items():
        for option, user_class in enumerate(range(first[kind], first[kind + 1]), 1):
            if by_time and classes.time_value[user_class] > 0:
                lanes = model.min_occupancy[model.min_occupancy <= classes.size[user_class]].max(initial=0)
                driving = classes.time_value[user_class] * minutes(int(lanes))[bids]
            else:
                weight = model.link_costs(user_class, time, toll)
                driving = least_costs(model.roads, weight, model.origin[bids], model.destination[bids])
            least[bids, option] = classes.fixed[user_class] + driving
    best = least.min(axis=1)
    if model.spread:
        able = np.isfinite(best)
        best[able] -= model.spread * np.log(np.exp((best[able, None] - least[able]) / model.spread).sum(axis=1))
    return least, best
