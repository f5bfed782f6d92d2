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
        self.route_vehicles, self.route_people = self.on_routes(self.cars), self.on_routes(count)
        self.vehicles, self.persons = self.route_vehicles @ self._incidence, self.route_people @ self._incidence
        self.time = model.curves.time(self.vehicles)
        self.revenue = toll * self.on_links(count * classes.paid[own])
        self.payment = self.price * classes.vehicles[own]
        cost = classes.time_value[own] * self._along(self.time) + classes.fixed[own] + self.payment
        cost += classes.vehicles[own] * self._along(model.cost)
        self.travel_cost = float(count @ cost)
        self.utility = (model.arrival_value[bid] - cost) * written.travels
        borne = np.where(written.travels, cost, model.arrival_value[bid])
        option = np.where(own == HOME, 0, own - (classes.first[model.kind] - 1)[bid])
        self.taste = -model.spread * np.log(self._shares(bid * (option.max(initial=0) + 1) + option))
        self.welfare = float(count @ self.utility + count @ self.taste + self.revenue.sum())
        self.total_cost, self.people = float(count @ borne), float(count.sum())
        self.mean_cost = self.total_cost / self.people if self.people else 0.0
        self.relative_gap = self._relative_gap(option, borne)

    @property
    def cars(self) -> np.ndarray:
        return self.count * self.model.classes.vehicles[self.written.user_class]

    @property
    def price(self) -> np.ndarray:
        return self.model.classes.share[self.written.user_class] * self._along(self.toll)

    def _shares(self, nest: np.ndarray) -> np.ndarray:
        """The share of its bid that is in each row's class."""
        alike = np.bincount(nest, self.count)[nest]
        return np.divide(alike, self.model.count[self.written.bid], out=np.ones(len(nest)), where=alike > 0)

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

    def _relative_gap(self, option: np.ndarray, borne: np.ndarray) -> float:
        """What people bear above the cheapest route of their class, and their class above their bid's cheapest."""
        least, best = cheapest(self.model, self.time, self.toll)
        bid, taken = self.written.bid, self.count > 0
        in_class = np.where(taken, least[bid, option], 0.0)
        above = (borne - in_class) + np.maximum(in_class - self.taste - np.where(taken, best[bid], 0.0), 0.0)
        return max(float(self.count @ above), 0.0) / self.total_cost if self.total_cost > 0 else 0.0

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
