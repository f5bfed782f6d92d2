"""The congestion market as arrays, with the formulas that define it.

With x vehicles a link takes  t(x) = time * (1 + delay_factor * ((x + background) / capacity) ^ delay_power).
A person in a group of s adds 1/s vehicles to each link of their route. With w = time_value + per_minute[s] they bear

    fixed[s] + sum over the route's links of (w * t + (cost + share * toll) / s)

and staying home costs them `trip_value`. Shapes are given in links, bids and classes.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from scipy.sparse import csr_array

from planner.network.paths import reachable
from planner.network.roads import Roads
from planner.scenario.scenario import Scenario
from planner.scenario.values import arrow_text

EVERYONE = "all"  # The population of bids that name none.
HOME = 0  # The class of those who stay home.
FINEST_GAP = 1e-12  # Below this, rounding in a sum decides the relative gap.
UNCHANGED = 1e-4  # A bid whose utility moves by less than this share of the mean cost neither gains nor loses.


@dataclass(frozen=True, eq=False)
class Curves:
    """Delay curves, each (links,). A link whose time never changes has `factor` 0, and that time as `empty_time`."""

    empty_time: np.ndarray
    factor: np.ndarray
    power: np.ndarray
    capacity: np.ndarray
    background: np.ndarray

    @classmethod
    def from_table(cls, links: pd.DataFrame) -> "Curves":
        names = ("time", "delay_factor", "delay_power", "capacity", "background")
        time, factor, power, capacity, background = (links[name].to_numpy(float, copy=True) for name in names)
        bends = np.isfinite(capacity) & (factor > 0) & (power > 0) & (time > 0)
        empty_time = time * (1 + factor * (power == 0))
        return cls(empty_time, factor * bends, np.where(bends, power, 1.0), np.where(bends, capacity, 1.0), background)

    def time(self, vehicles: np.ndarray) -> np.ndarray:
        return self.empty_time * (1 + self.factor * ((vehicles + self.background) / self.capacity) ** self.power)

    def slope(self, vehicles: np.ndarray) -> np.ndarray:
        """The minutes that one more vehicle adds. On an empty link, where it delays nobody, this is taken as 0."""
        total = vehicles + self.background
        delay = self.empty_time * self.factor * (total / self.capacity) ** self.power
        return np.divide(self.power * delay, total, out=np.zeros(len(total)), where=total > 0)


@dataclass(frozen=True, eq=False)
class Classes:
    """User classes, each (classes,): a kind of traveller in a group of one size. Class `HOME` has size 0 and no costs.

    A kind is a population with one `time_value`. Its classes are numbered from `first[kind]`, by rising size.
    """

    first: np.ndarray  # (kinds + 1,)
    size: np.ndarray
    time_value: np.ndarray  # w, with the discomfort for each minute.
    fixed: np.ndarray
    share: np.ndarray  # Of the toll.

    @cached_property
    def vehicles(self) -> np.ndarray:
        """What one person adds to a link."""
        return np.divide(1.0, self.size, out=np.zeros(len(self.size)), where=self.size > 0)

    @cached_property
    def paid(self) -> np.ndarray:
        """The part of a toll that one person pays."""
        return self.share * self.vehicles

    def of(self, kind: np.ndarray, size: np.ndarray) -> np.ndarray:
        """The class of each kind at each size; -1 where the kind refuses that size."""
        base, owner = int(self.size.max()) + 2, np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))
        found = pd.Index(owner * base + self.size[HOME + 1 :]).get_indexer(kind * base + np.clip(size, 0, base - 1))
        return np.where(found < 0, -1, found + HOME + 1)


@dataclass(frozen=True, eq=False)
class Limits:
    """What a policy may charge: one price for each toll group, up to its cap. Other links keep their present toll."""

    group: np.ndarray  # (links,), -1 where not tollable.
    cap: np.ndarray  # (groups,), the least of its links' caps.
    present: np.ndarray  # (links,)

    @classmethod
    def from_table(cls, links: pd.DataFrame) -> "Limits":
        tollable, named = links["tollable"].to_numpy(bool), links["toll_group"]
        own = np.where(named == "", len(links) + np.arange(len(links)), pd.factorize(named)[0])
        group = np.full(len(links), -1)
        group[tollable] = pd.factorize(own[tollable])[0]
        cap = np.full(group.max(initial=-1) + 1, np.inf)
        np.fmin.at(cap, group[tollable], links["max_toll"].to_numpy(float)[tollable])
        return cls(group, cap, links["present_toll"].to_numpy(float, copy=True))

    def tolls(self, prices: np.ndarray) -> np.ndarray:
        """Each link's toll, from each group's price."""
        return np.where(self.group >= 0, np.append(prices, 0.0)[self.group], self.present)

    def by_group(self, amounts: np.ndarray) -> np.ndarray:
        """The sum of an amount over each group's links."""
        return np.bincount(self.group + 1, amounts, len(self.cap) + 1)[1:]

    @property
    def unlimited(self) -> bool:
        return len(self.cap) == len(self.group) and bool(np.isinf(self.cap).all())


@dataclass(frozen=True, eq=False)
class Model:
    roads: Roads
    curves: Curves
    cost: np.ndarray  # (links,), as are the next three.
    length: np.ndarray
    min_occupancy: np.ndarray
    proposed_toll: np.ndarray
    limits: Limits
    classes: Classes
    ids: pd.Index  # (bids,), as are the next six.
    origin: np.ndarray
    destination: np.ndarray
    count: np.ndarray
    trip_value: np.ndarray  # Infinite for those who always travel.
    kind: np.ndarray
    population: np.ndarray
    population_ids: pd.Index
    spread: float

    @classmethod
    def from_scenario(cls, scenario: Scenario) -> "Model":
        links, bids = scenario.tables["links"], scenario.tables["bids"]
        roads = Roads.from_tables(scenario.tables["nodes"], links)
        population, population_ids = pd.factorize(population_names(scenario))
        value, values = pd.factorize(bids["time_value"].to_numpy(float))
        kind, kinds = pd.factorize(value * len(population_ids) + population)
        kind_value, kind_population = np.divmod(kinds, max(len(population_ids), 1))
        return cls(
            roads,
            Curves.from_table(links),
            links["cost"].to_numpy(float, copy=True),
            links["length"].to_numpy(float),
            links["min_occupancy"].to_numpy(np.int64, copy=True),
            links["proposed_toll"].fillna(links["present_toll"]).to_numpy(float, copy=True),
            Limits.from_table(links),
            _classes(scenario, population_ids, kind_population, values[kind_value]),
            pd.Index(bids["id"]),
            roads.numbers(bids["origin"]),
            roads.numbers(bids["destination"]),
            bids["count"].to_numpy(float, copy=True),
            np.nan_to_num(bids["trip_value"].to_numpy(float), nan=np.inf),
            kind,
            population,
            population_ids,
            float(scenario.settings["choice_spread"]),
        )

    def without_discounts(self) -> "Model":
        return replace(self, classes=replace(self.classes, share=np.ones(len(self.classes.share))))

    @property
    def discounted(self) -> bool:
        return bool((self.classes.share < 1).any())

    @property
    def convex(self) -> bool:
        """Whether a minute is worth the same to every vehicle, so that total cost is convex in people's choices."""
        per_vehicle = (self.classes.time_value * self.classes.size)[HOME + 1 :]
        return bool(np.ptp(per_vehicle) <= 1e-12 * per_vehicle.max()) if len(per_vehicle) else True

    @cached_property
    def arrival_value(self) -> np.ndarray:
        """What a trip adds to welfare, (bids,)."""
        return np.where(np.isinf(self.trip_value), 0.0, self.trip_value)

    def link_costs(self, user_class: int, time: np.ndarray, toll: np.ndarray) -> np.ndarray:
        """What each link costs one person of a class; infinite where their vehicle is too empty to enter."""
        classes = self.classes
        money = classes.vehicles[user_class] * self.cost + classes.paid[user_class] * toll
        costs = classes.time_value[user_class] * time + money
        return np.where(self.min_occupancy <= classes.size[user_class], costs, np.inf)

    def routed(self) -> np.ndarray:
        """Which bids have a route, in a group of a size that they accept."""
        lanes = np.unique(np.append(self.min_occupancy, 0))
        largest = self.classes.size[self.classes.first[self.kind + 1] - 1]
        level = lanes[np.searchsorted(lanes, largest, side="right") - 1]
        routed = np.zeros(len(self.ids), dtype=bool)
        for occupancy in np.unique(level):
            here, is_open = level == occupancy, self.min_occupancy <= occupancy
            routed[here] = reachable(self.roads, is_open, self.origin[here], self.destination[here])
        return routed

    def included(self) -> np.ndarray:
        """The bids that take part. The others are left out of the traffic, the gap and the accounts."""
        return (self.count > 0) & (self.origin != self.destination) & self.routed()


def population_names(scenario: Scenario) -> pd.Series:
    names = scenario.tables["bids"]["population"]
    return names.mask(names == "", EVERYONE)


def _classes(scenario: Scenario, names: pd.Index, population: np.ndarray, time_value: np.ndarray) -> Classes:
    """Each kind's classes: alone, and in every group that its population accepts."""
    groups = pd.DataFrame({"population": names, "size": 1, "fixed": 0.0, "per_minute": 0.0})
    if (listed := scenario.tables.get("populations")) is not None:
        listed = listed[(listed["size"] <= scenario.settings["max_group"]) & listed["population"].isin(names)]
        groups = pd.concat([groups, listed[groups.columns]])
    owner, size = names.get_indexer(groups["population"]), groups["size"].to_numpy(np.int64)
    share = np.ones(len(groups))
    if (discounts := scenario.tables.get("discounts")) is not None and scenario.settings["policy"] != "none":
        for name, only, paid in zip(discounts["population"], discounts["size"], discounts["share"], strict=True):
            applies = ((groups["population"] == name).to_numpy() | (name == "")) & (pd.isna(only) or size == only)
            share[applies] = np.minimum(share[applies], paid)
    order = np.lexsort((size, owner))
    starts = np.searchsorted(owner[order], np.arange(len(names) + 1))
    counts = np.diff(starts)[population]
    rows = order[spans(starts[population], counts)]
    return Classes(
        HOME + 1 + np.r_[0, np.cumsum(counts)],
        np.r_[0, size[rows]],
        np.r_[0.0, np.repeat(time_value, counts) + groups["per_minute"].to_numpy(float)[rows]],
        np.r_[0.0, groups["fixed"].to_numpy(float)[rows]],
        np.r_[1.0, share[rows]],
    )


def spans(starts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """`counts[i]` consecutive numbers from each `starts[i]`, end to end."""
    return np.arange(counts.sum()) + np.repeat(starts - (np.cumsum(counts) - counts), counts)


@dataclass(frozen=True, eq=False)
class Routes:
    """Route `r` is `links[start[r] : start[r + 1]]`, in driving order."""

    start: np.ndarray  # (routes + 1,)
    links: np.ndarray

    @classmethod
    def from_names(cls, names: pd.Series, link_ids: pd.Index) -> "Routes":
        """Read link ids joined by ";". An unknown id becomes -1."""
        split = pc.split_pattern(arrow_text(names), ";")
        links = pc.index_in(split.flatten(), value_set=arrow_text(link_ids)).fill_null(-1)
        return cls(split.offsets.to_numpy().astype(np.int64), links.to_numpy())

    def names(self, link_ids: pd.Index) -> pd.Series:
        lists = pa.LargeListArray.from_arrays(self.start, arrow_text(link_ids).take(self.links))
        return pd.Series(pc.binary_join(lists, pa.scalar(";", pa.large_string())), dtype="str")

    def incidence(self, links: int) -> csr_array:
        """(routes, links): how often each route takes each link."""
        return csr_array((np.ones(len(self.links)), self.links, self.start), shape=(len(self.start) - 1, links))

    def take(self, routes: np.ndarray) -> "Routes":
        taken = pa.LargeListArray.from_arrays(self.start, self.links).take(routes)
        return Routes(taken.offsets.to_numpy(), taken.values.to_numpy())

    def distinct(self, routes: np.ndarray) -> tuple[np.ndarray, "Routes"]:
        """Where each of these is among the different ones, and those, in the order that they first come."""
        buffers = [None, pa.py_buffer(self.start * self.links.itemsize), pa.py_buffer(np.ascontiguousarray(self.links))]
        as_bytes = pa.Array.from_buffers(pa.large_binary(), len(self.start) - 1, buffers)
        same, first = as_they_come(as_bytes.dictionary_encode().indices.to_numpy()[routes])
        return same, self.take(routes[first])


def as_they_come(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Numbers from 0 for keys that are few enough to index an array, and where each first comes."""
    place = np.full(keys.max(initial=-1) + 1, len(keys), dtype=np.int32)
    np.minimum.at(place, keys, np.arange(len(keys), dtype=np.int32))
    first = np.sort(place[place < len(keys)])
    place[keys[first]] = np.arange(len(first))
    return place[keys], first


@dataclass(frozen=True, eq=False)
class Choices:
    """What people do, each (choices,): so many `people` of a bid in a class on a route, which at home is empty."""

    bid: np.ndarray
    user_class: np.ndarray
    people: np.ndarray
    route: np.ndarray  # One of `routes`, which are all different and numbered as they first come.
    routes: Routes


def nests(owner: np.ndarray, user_class: np.ndarray) -> np.ndarray:
    """A number for each choice, from 0, that it shares with its bid's other routes in the same class."""
    nest = np.zeros(len(owner), dtype=np.int64)
    np.cumsum((owner[1:] != owner[:-1]) | (user_class[1:] != user_class[:-1]), out=nest[1:])
    return nest
