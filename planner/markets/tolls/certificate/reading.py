"""Read a result that may say anything at all, checking that it describes a plan that could be driven."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from planner.markets.tolls.certificate.claims import EVERYONE, Claims, Ways
from planner.markets.tolls.model import Model
from planner.scenario.checks import no_problems
from planner.scenario.result import Check, Result
from planner.scenario.values import positions
from planner.solving.arrays import running_sums


class Reader:
    def __init__(self, model: Model, settings: Mapping[str, Any], result: Result) -> None:
        self.model, self.settings, self.result = model, settings, result
        self.checks: list[Check] = []

    def read(self) -> Claims | None:
        """The result's claims, or None if `checks` shows that they make no sense."""
        people, trips = self.result.tables["people"], self.result.tables["trips"]
        person, trip = positions(people["id"], self.model.ids), positions(people["trip"], trips["trip"])
        problems = self._roll_call(people, trips, person, trip)
        self._record("people", "Each person appears once, in one listed trip or at home.", problems)
        way, ways = self._ways(trips)
        tolls = self._tolls()
        if not all(check.passed for check in self.checks):
            return None
        row = np.argsort(person)
        payment, utility = (people[column].to_numpy()[row] for column in ("payment", "utility"))
        claims = Claims(self.model, self.settings, self.result, ways, way, trip[row], payment, utility, tolls)
        problems = _group_problems(claims)
        self._record("groups", "Each group shares its route's ends, and has a size that its members accept.", problems)
        return None if problems else claims

    def _record(self, name: str, claim: str, problems: list[str]) -> None:
        self.checks.append(no_problems(name, claim, problems))

    def _roll_call(self, people: pd.DataFrame, trips: pd.DataFrame, person: np.ndarray, trip: np.ndarray) -> list[str]:
        """`person` and `trip` are by row of `people`, and -1 where unknown."""
        ids, taken, listed = pd.Index(people["id"]), pd.Index(people["trip"]), pd.Index(trips["trip"])
        again = trips["trip"].duplicated().to_numpy()
        found = {
            "{} is missing": self.model.ids[np.bincount(person + 1, minlength=len(self.model.ids) + 1)[1:] == 0],
            "{} made no bid": ids[person < 0],
            "{} appears twice": ids[pd.Index(person).duplicated() & (person >= 0)],
            "trip {} appears twice": listed[again],
            "trip {} is not listed": taken[(taken != "") & (trip < 0)],
            "trip {} carries nobody": listed[(np.bincount(trip + 1, minlength=len(listed) + 1)[1:] == 0) & ~again],
        }
        return [problem.format(name) for problem, names in found.items() for name in names]

    def _ways(self, trips: pd.DataFrame) -> tuple[np.ndarray, Ways]:
        """Each trip's way, and the ways, followed by those that only the route prices name."""
        key = ["route", "departure"]
        named = pd.concat([trips[key], self.result.tables.get("route_prices", trips.iloc[:0])[key]])
        every = named.drop_duplicates()
        ways, problems = self._follow(every["route"].tolist(), every["departure"].to_numpy(np.int64))
        self._record("routes", "Each route is a connected path that can be driven in the time allowed.", problems)
        return named.groupby(key, sort=False, dropna=False).ngroup().to_numpy(dtype=np.int64)[: len(trips)], ways

    def _follow(self, routes: list[str], departure: np.ndarray) -> tuple[Ways, list[str]]:
        """The ways, and the first thing that is wrong with each."""
        model, roads = self.model, self.model.roads
        split = pc.split_pattern(pa.array(routes, pa.large_string()), ";")
        names, edges = split.flatten(), split.offsets.to_numpy()
        known = pa.array(roads.link_ids.tolist(), pa.large_string())
        links = pc.index_in(names, value_set=known).fill_null(-1).to_numpy().astype(np.int64)
        owner, last = np.repeat(np.arange(len(routes)), np.diff(edges)), edges[1:] - 1
        tail, head, steps, time = (
            np.append(by_link, 0)[links] for by_link in (roads.tail, roads.head, model.steps, roads.time)
        )
        onward, left = owner == np.append(owner[1:], -1), departure[owner] + running_sums(owner, steps)
        faults: list[tuple[np.ndarray, Callable[[int], str]]] = [
            (links < 0, lambda at: f"names the unknown link {names[at].as_py()!r}"),
            (onward & (head != np.roll(tail, -1)), lambda at: f"breaks after link {names[at].as_py()}"),
            (
                onward & ~np.append(roads.through, True)[head],
                lambda at: f"passes {roads.node_ids[head[at]]}, where routes may only start or end",
            ),
            (
                (departure[owner] < 0) | (left > (model.periods or 0)),
                lambda at: f"cannot leave in period {departure[owner[at]]}",
            ),
        ]
        wrong: dict[int, str] = {}
        for flagged, describe in faults:
            for at in np.flatnonzero(flagged).tolist():
                if owner[at] not in wrong:
                    wrong[owner[at]] = f"route {routes[owner[at]]} {describe(at)}"
        ends, minutes = (tail[edges[:-1]], head[last]), running_sums(owner, time)[last]
        ways = Ways(routes, departure, *ends, minutes, (owner, links, left - steps))
        return ways, [wrong[way] for way in sorted(wrong)]

    def _tolls(self) -> dict[int, np.ndarray]:
        model, pricing, rows = self.model, self.settings["pricing"], self.result.tables.get("tolls")
        if rows is None:
            return {}
        link, period = model.roads.link_ids.get_indexer(rows["link_id"]), rows["period"].to_numpy()
        payer, toll = model.population_ids.get_indexer(rows["population"]), rows["toll"].to_numpy()
        wrong_payer = payer == EVERYONE if pricing == "population" else (rows["population"] != "").to_numpy()
        found = {
            "is not in the network": link < 0,
            "has a toll outside the periods": (period < 0) | (period >= model.entry_periods),
            f"has a toll for a population that {pricing} pricing does not know": wrong_payer,
            "has two rows for one period": rows.duplicated(["link_id", "period", "population"]).to_numpy(),
            "has a negative toll": toll < 0,
            "has a toll, though routes are priced": (toll > 0) & (pricing == "route"),
        }
        problems = [f"link {name} {problem}" for problem, bad in found.items() for name in rows["link_id"][bad]]
        self._record("tolls", "Each toll is for a known link and period, and is not negative.", problems)
        tolls: dict[int, np.ndarray] = {}
        for own in [] if problems else model.groups(payer):
            table = tolls[int(payer[own[0]])] = np.zeros(model.capacity.shape)
            table[link[own], period[own]] = toll[own]
        return tolls


def _group_problems(claims: Claims) -> list[str]:
    model, riders, own = claims.model, claims.riders, claims.trip[claims.riders]
    ends = np.c_[claims.ways.origin, claims.ways.destination][claims.way[own]]
    size, population = claims.size[own], model.population[riders]
    found = {
        "rides between the wrong places": (ends != np.c_[model.origin[riders], model.destination[riders]]).any(axis=1),
        "rides in a group above max_group": size > model.max_group,
        "refuses a group of that size": ~model.accepts[population, np.where(size > model.max_group, 1, size)],
        "shares with another population": (claims.payer[own] != population) & (claims.payer[own] != EVERYONE),
    }
    return [f"{name} {problem}" for problem, bad in found.items() for name in model.ids[riders[bad]]]
