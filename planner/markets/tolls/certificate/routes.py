"""The routes and departures that a group could prefer: those that no other beats on time, arrival and toll."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

from planner.markets.tolls.certificate import kernels
from planner.markets.tolls.model import Model
from planner.network.offers import Offers
from planner.network.paths import Route
from planner.solving.arrays import spans
from planner.solving.cores import cores

MOST_LABELS = 200_000  # From one origin. Beyond this the search turns to the convex hull of time and toll.
_THREADS_FROM = 100_000  # Origins times link-periods.


class Menu(NamedTuple):
    """Markets, each a set of people who may share, and the ways worth considering for each in turn."""

    markets: list[np.ndarray]
    lengths: np.ndarray  # By market: how many of the offers are its own.
    offers: Offers


def by_market(menus: Iterable[Menu]) -> Iterator[tuple[np.ndarray, Offers]]:
    for markets, count, offers in menus:
        for people, own in zip(markets, np.split(np.arange(len(offers.toll)), count.cumsum()[:-1]), strict=True):
            columns = offers.minutes[own], offers.departure[own], offers.toll[own]
            yield people, Offers(*columns, partial(_route_among, offers, own), offers.complete)


def _route_among(offers: Offers, own: np.ndarray, offer: int) -> Route:
    return offers.route(own[offer])


def offers_to(model: Model, markets: list[np.ndarray], tolls: np.ndarray) -> list[Menu]:
    """The ways worth considering for these markets under these tolls."""
    search = _Search(model, tolls)
    by_origin: dict[int, list[np.ndarray]] = {}
    for people in markets:
        by_origin.setdefault(model.origin.item(people[0]), []).append(people)
    with ThreadPoolExecutor(cores()) as threads:
        each = threads.map if len(by_origin) * tolls.size >= _THREADS_FROM else map
        found = each(search.static if model.periods is None else search.timed, by_origin.values())
        return [menu for menus in found for menu in menus]


class _Search:
    """Its searches are for markets with one origin. A route is traced only if it is asked for, by searching again."""

    def __init__(self, model: Model, tolls: np.ndarray) -> None:
        self._model, self._tolls, roads = model, np.ascontiguousarray(tolls.T, dtype=float), model.roads
        links = np.argsort(roads.tail, kind="stable")
        first = np.searchsorted(roads.tail[links], np.arange(len(roads.through) + 1))
        by_link = (np.array(column) for column in (roads.head, roads.time.astype(float), model.steps, roads.through))
        self._network = kernels.Network(first, links, *by_link)

    def _journeys(self, markets: list[np.ndarray]) -> tuple[int, np.ndarray, float]:
        """The origin, the destinations, and the least that a minute costs anyone."""
        model = self._model
        rate = float(model.time_value[np.concatenate(markets)].min() + model.rider_cost)
        return model.origin.item(markets[0][0]), model.destination[[people[0] for people in markets]], rate

    def static(self, markets: list[np.ndarray]) -> list[Menu]:
        origin, destinations, rate = self._journeys(markets)
        labels = self._labels(origin, rate)
        if labels is None:
            punctual = [self._model.punctual_until(people) for people in markets]
            found = self._model.route_search(self._tolls.T).from_origin(origin, destinations.tolist(), punctual)
            return [Menu([people], np.array([len(own.toll)]), own) for people, own in zip(markets, found, strict=True)]
        order = np.argsort(labels[:, 0], kind="stable")
        count, places = runs(labels[order, 0], destinations)
        own = order[places]
        route = partial(self._static_route, origin, rate, own)
        return [Menu(markets, count, Offers(labels[own, 1], np.zeros_like(own), labels[own, 2], route))]

    def _labels(self, origin: int, rate: float) -> np.ndarray | None:
        labels = np.empty((MOST_LABELS, 5))
        count = kernels.static_front(self._network, self._tolls[0], origin, rate, labels)
        return None if count < 0 else labels[:count]

    def _static_route(self, origin: int, rate: float, ends: np.ndarray, offer: int) -> Route:
        labels, label, links = self._labels(origin, rate), ends[offer], []
        assert labels is not None
        while label:
            link, label = labels[label, 3:].astype(int).tolist()
            links.append(link)
        return tuple(links[::-1])

    def timed(self, markets: list[np.ndarray]) -> list[Menu]:
        (origin, destinations, rate), minutes = self._journeys(markets), self._model.period_minutes
        ways, rate = self._sweep(origin, rate * minutes, destinations, 0)[0], rate * minutes
        ways, kept = ways[np.lexsort(ways.T[[2, 1, 3, 0]])], np.empty(len(ways), dtype=bool)
        kernels.not_beaten_earlier(ways, rate, len(self._tolls), kept)
        count, places = runs(ways[kept, 0], destinations)
        own = ways[kept][places]
        route = partial(self._timed_route, origin, rate, own)
        return [Menu(markets, count, Offers(own[:, 1] * minutes, own[:, 3].astype(int), own[:, 2], route))]

    def _sweep(self, origin: int, rate: float, ends: np.ndarray, earliest: int) -> tuple[np.ndarray, np.ndarray]:
        nodes = len(self._network.through)
        wanted, via = np.bincount(ends, minlength=nodes) > 0, np.empty((len(self._tolls), nodes), dtype=np.int64)
        found = kernels.timed_front(self._network, self._tolls, origin, rate, wanted, earliest, via)
        return np.array(found).reshape(-1, 4), via

    def _timed_route(self, origin: int, rate: float, ways: np.ndarray, offer: int) -> Route:
        node, steps, departure = ways[offer, [0, 1, 3]].astype(int).tolist()
        via, period, links = self._sweep(origin, rate, np.array([node]), departure)[1], departure + steps, []
        while node != origin:
            links.append(link := via.item(period, node))
            node, period = self._model.roads.tail[link], period - self._model.steps[link]
        return tuple(links[::-1])


def runs(numbers: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How often each wanted number is among these sorted ones, and those places, end to end."""
    first, last = (np.searchsorted(numbers, wanted, side) for side in ("left", "right"))
    return last - first, spans(first, last - first)[1]
