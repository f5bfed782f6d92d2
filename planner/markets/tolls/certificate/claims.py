"""What a well-formed result says, as arrays, and the quantities that follow from it by definition."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from planner.markets.tolls.certificate.routes import Menu, offers_to, runs
from planner.markets.tolls.model import Model, row_ranks
from planner.network.offers import Offers
from planner.network.paths import Route
from planner.scenario.checks import number
from planner.scenario.errors import listing
from planner.scenario.result import Result
from planner.scenario.values import positions

EVERYONE = -1


@dataclass(frozen=True, eq=False)
class Ways:
    """Each is a route and a departure."""

    name: list[str]  # By way, like the next four.
    departure: np.ndarray
    origin: np.ndarray
    destination: np.ndarray
    minutes: np.ndarray
    entries: tuple[np.ndarray, np.ndarray, np.ndarray]  # For each entry to a link, in order: the way, link and period.

    @cached_property
    def keys(self) -> list[tuple[str, int]]:
        return list(zip(self.name, self.departure.tolist(), strict=True))

    def route(self, way: int) -> Route:
        return tuple(self.entries[1][self.entries[0] == way].tolist())


@dataclass(frozen=True, eq=False)
class Claims:
    model: Model
    settings: Mapping[str, Any]
    result: Result
    ways: Ways
    way: np.ndarray  # By trip: a position in `ways`.
    trip: np.ndarray  # By person: a row of the trips table, or -1.
    payment: np.ndarray
    utility: np.ndarray
    tolls: Mapping[int, np.ndarray]  # By population, or EVERYONE: tolls by [link, period of entry].

    @property
    def pricing(self) -> str:
        return self.settings["pricing"]

    @property
    def equilibrium(self) -> bool:
        return self.result.summary.get("equilibrium") is True

    @cached_property
    def tolerance(self) -> float:
        """For one person, trip or toll. A result may ask to be held to less than the model allows, never to more."""
        stated = number(self.result.summary.get("precision"))
        return stated if 0 < stated < self.model.precision else self.model.precision

    @cached_property
    def total_tolerance(self) -> float:
        """For a sum over everyone, which also gathers rounding error."""
        return self.tolerance + 1e-9 * len(self.trip) + 1e-12 * float(np.abs(self.value).sum())

    @cached_property
    def riders(self) -> np.ndarray:
        return np.flatnonzero(self.trip >= 0)

    @cached_property
    def size(self) -> np.ndarray:
        return np.bincount(self.trip[self.riders], minlength=len(self.way))

    @cached_property
    def minutes(self) -> np.ndarray:
        return self.ways.minutes[self.way]

    @cached_property
    def departure(self) -> np.ndarray:
        return self.result.tables["trips"]["departure"].to_numpy()

    @cached_property
    def price(self) -> np.ndarray:
        return self.result.tables["trips"]["price"].to_numpy()

    @cached_property
    def running_cost(self) -> np.ndarray:
        return self.model.rider_cost * self.size * self.minutes

    @cached_property
    def payer(self) -> np.ndarray:
        """By trip: whose prices it pays."""
        payer = np.full(len(self.way), EVERYONE)
        if self.pricing != "link":
            payer[self.trip[self.riders]] = self.model.population[self.riders]
        return payer

    @cached_property
    def value(self) -> np.ndarray:
        value, own = np.zeros(len(self.trip)), self.trip[self.riders]
        value[self.riders] = self.model.value(self.riders, self.size[own], self.minutes[own], self.departure[own])
        return value

    @cached_property
    def welfare(self) -> float:
        return float(self.value.sum() - self.running_cost.sum())

    @cached_property
    def load(self) -> np.ndarray:
        return self.load_of(np.ones(len(self.way), dtype=bool))

    def load_of(self, trips: np.ndarray) -> np.ndarray:
        """The vehicles of these trips by [link, period of entry]."""
        way, links, periods = self.ways.entries
        vehicles, shape = np.bincount(self.way[trips], minlength=len(self.ways.name))[way], self.model.capacity.shape
        return np.bincount(links * shape[1] + periods, vehicles, shape[0] * shape[1]).astype(np.int64).reshape(shape)

    def tolls_for(self, payer: int) -> np.ndarray:
        return self.tolls[payer] if payer in self.tolls else np.zeros(self.model.capacity.shape)

    @cached_property
    def markets(self) -> list[np.ndarray]:
        """The sets of people who may share."""
        model = self.model
        return model.groups(model.origin, model.destination, model.population * (self.pricing != "link"))

    @cached_property
    def promised(self) -> np.ndarray:
        """By person: utility, once any side payment is made."""
        paid = not self.equilibrium and "uplift" in self.result.tables
        return self.value - self.payment + (self.itemised("uplift")[0] if paid else 0.0)

    def itemised(self, table: str) -> tuple[np.ndarray, np.ndarray, list[str]]:
        """A table's amounts by person and by [link, period of entry], and the ids in it that are neither."""
        model, rows = self.model, self.result.tables[table]
        people, links = rows[rows["kind"] == "person"], rows[rows["kind"] == "link"]
        person, link = positions(people["id"], model.ids), positions(links["id"], model.roads.link_ids)
        period = links["period"].fillna(0).to_numpy(dtype=np.int64)
        known, by_link = (link >= 0) & (period >= 0) & (period < model.entry_periods), np.zeros(model.capacity.shape)
        np.add.at(by_link, (link[known], period[known]), links["amount"].to_numpy()[known])
        by_person = np.bincount(person[person >= 0], people["amount"].to_numpy()[person >= 0], len(model.ids))
        return by_person, by_link, [*people["id"][person < 0], *links["id"][~known]]

    @cached_property
    def priced_offers(self) -> list[Menu]:
        """Each market, with the ways worth considering at the prices that it pays."""
        if self.pricing == "route":
            return [self._quoted_offers()]
        if self.pricing == "link":
            return offers_to(self.model, self.markets, self.tolls_for(EVERYONE))
        by_payer: dict[int, list[np.ndarray]] = {}
        for people in self.markets:
            by_payer.setdefault(self.model.population[people[0]], []).append(people)
        return [menu for payer, own in by_payer.items() for menu in offers_to(self.model, own, self.tolls_for(payer))]

    def _quoted_offers(self) -> Menu:
        """The routes with a price of their own. By the rule of route pricing, others cost all that they would gain."""
        model, ways = self.model, self.ways
        payer, way, price = self.payer, self.way, self.price
        if (rows := self.result.tables.get("route_prices")) is not None:
            position = {key: at for at, key in enumerate(ways.keys)}
            listed = [position[key] for key in zip(rows["route"].tolist(), rows["departure"].tolist(), strict=True)]
            payer = np.r_[payer, model.population_ids.get_indexer(rows["population"])]
            way, price = np.r_[way, np.array(listed, dtype=np.int64)], np.r_[price, rows["price"].to_numpy()]
        first = [people[0] for people in self.markets]
        by_market = model.origin[first], model.destination[first], model.population[first]
        numbers = row_ranks(*map(np.append, by_market, (ways.origin[way], ways.destination[way], payer)))
        market, quoted = numbers[: len(first)], numbers[len(first) :]
        order = np.unique(row_ranks(quoted, way, price), return_index=True)[1]
        count, places = runs(quoted[order], market)
        way, price = way[order[places]], price[order[places]]
        offers = Offers(ways.minutes[way], ways.departure[way], price, lambda offer: ways.route(way[offer]))
        return Menu(self.markets, count, offers)

    def name_trip(self, trip: int) -> str:
        members = listing(self.model.ids[self.trip == trip])
        return f"Trip {self.result.tables['trips']['trip'].iloc[trip]} ({members})"

    def name_link_period(self, link_period: int) -> str:
        """A position in a flattened array by [link, period of entry]."""
        link, period = divmod(link_period, self.model.entry_periods)
        return f"Link {self.model.roads.link_ids[link]}" + (f" in period {period}" if self.model.periods else "")
