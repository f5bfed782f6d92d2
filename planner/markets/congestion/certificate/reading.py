"""Read the written choices, trusting nothing in them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from planner.markets.congestion.model import HOME, Model, Routes
from planner.scenario.errors import listing
from planner.scenario.result import Result
from planner.scenario.values import positions

TOLERANCE = 1e-7  # As a share of the amount, or of the largest of its kind.


class Written:
    """One pair of trips and people tables, as numbers. Unless `problems` is empty, no other attribute may be used.

    `bid`, `trip`, `count`, `user_class` and `travels` are (rows of people,). At home, `trip` is -1.
    """

    def __init__(self, model: Model, included: np.ndarray, result: Result, prefix: str) -> None:
        self.model, self.included, self.prefix = model, included, prefix
        self.trips, self.people = result.tables[f"{prefix}trips"], result.tables[f"{prefix}people"]
        self.bid, self.count = positions(self.people["id"], model.ids), self.people["count"].to_numpy()
        self.trip, self.travels = (
            positions(self.people["trip"], self.trips["trip"]),
            (self.people["trip"] != "").to_numpy(),
        )
        self.route, self.route_names = pd.factorize(self.trips["route"])  # (trips,), and (routes,)
        self.routes = Routes.from_names(self.route_names, model.roads.link_ids)
        self.size = self.trips["size"].to_numpy(np.int64)
        self.problems = list(self._names()) or list(self._choices())

    def _names(self) -> Iterator[str]:
        yield from self._among_people(self.bid < 0, "is no bid")
        yield from self._among_people(self.travels & (self.trip < 0), "takes a trip that is not listed")
        yield from self._among_people(self.count < 0, "has a negative count")
        yield from self._among_trips(self.trips["trip"].duplicated().to_numpy(), "is listed twice")
        yield from self._among_trips(self._any_link(self.routes.links < 0), "has a link that does not exist")

    def _choices(self) -> Iterator[str]:
        model, roads, links, start = self.model, self.model.roads, self.routes.links, self.routes.start
        onward = np.ones(len(links), dtype=bool)
        onward[start[1:] - 1] = False
        ends = roads.head[links]
        yield from self._among_trips(self._any_link(onward & (ends != np.roll(roads.tail[links], -1))), "is broken")
        yield from self._among_trips(
            self._any_link(onward & ~roads.through[ends]), "passes a place that is not through"
        )
        needed = np.maximum.reduceat(model.min_occupancy[links], start[:-1]) if len(links) else links
        yield from self._among_trips(self.size < needed[self.route], "has too few people for a carpool lane")

        origin, destination = (
            np.append(place[self.route], -1)[self.trip]
            for place in (roads.tail[links[start[:-1]]], ends[start[1:] - 1])
        )
        astray = (origin != model.origin[self.bid]) | (destination != model.destination[self.bid])
        yield from self._among_people(self.travels & astray, "takes a route between other places")
        size = np.append(self.size, 0)[self.trip]
        self.user_class = np.where(self.travels, model.classes.of(model.kind[self.bid], size), HOME)
        yield from self._among_people(self.user_class < 0, "is in a group of a size that it refuses")
        takes_part = self.included[self.bid]
        yield from self._among_people(self.travels & ~takes_part, "is left out, but travels")
        bound_to_go = takes_part & np.isinf(model.trip_value[self.bid]) & (self.count > 0)
        yield from self._among_people(~self.travels & bound_to_go, "always travels, but stays home")
        wrong = np.abs(np.bincount(self.bid, self.count, len(model.ids)) - model.count) > 1e-9 * model.count
        if wrong.any():
            yield f"the counts in {self.prefix}people.csv do not add up to that of {listing(model.ids[wrong], 3)}"

    def _any_link(self, flagged: np.ndarray) -> np.ndarray:
        """Which trips' routes hold a flagged step."""
        routes = np.searchsorted(self.routes.start, np.flatnonzero(flagged), side="right") - 1
        return np.isin(self.route, routes)

    def _among_people(self, wrong: np.ndarray, problem: str) -> Iterator[str]:
        if wrong.any():
            yield f"{listing(self.people['id'][wrong].unique(), 3)} in {self.prefix}people.csv {problem}"

    def _among_trips(self, wrong: np.ndarray, problem: str) -> Iterator[str]:
        if wrong.any():
            yield f"trip {listing(self.trips['trip'][wrong], 3)} in {self.prefix}trips.csv {problem}"


def differing(name: str, stated: object, due: object, scale: float = 0.0) -> Iterator[str]:
    """A problem if any stated amount is not what is due. Both being unknown (NaN) is no difference."""
    found, right = np.atleast_1d(np.asarray(stated, dtype=float)), np.atleast_1d(np.asarray(due, dtype=float))
    same = np.abs(found - right) <= TOLERANCE * np.maximum(np.abs(right), scale) + 1e-300
    if len(wrong := np.flatnonzero(~same & ~(np.isnan(found) & np.isnan(right)))):
        where = f" in row {wrong[0] + 2}" * (len(found) > 1)
        yield f"{name} is {found[wrong[0]]:.10g}{where}, not {right[wrong[0]]:.10g}"
